"""Every benchmark, as one Markdown table. Run it with scripts/benchmark, on an idle machine."""

import argparse
import os
import platform

import commands
import engines
import patterns
import scale
import signals


def main():
    os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    os.environ['ROS_DOMAIN_ID'] = str(os.getpid() % 100 + 1)
    os.environ.pop('PYTHONDONTWRITEBYTECODE', None)  # an installed package has its bytecode
    groups = (
        *(commands.latency, commands.burst, commands.stuck_bus),
        *(patterns.at_rest, patterns.host_edges, signals.hazard),
        *(scale.memory, scale.many_chips, scale.verbs),
        *(engines.engine_model, engines.compiler),
    )
    known = {group.__name__: group for group in groups}
    parser = argparse.ArgumentParser(prog='scripts/benchmark', description=__doc__)
    parser.add_argument('names', nargs='*', metavar='NAME', help=f'of {", ".join(known)}')
    parser.add_argument('--quick', action='store_true', help='a few minutes in place of 16')
    args = parser.parse_args()
    if strangers := set(args.names) - known.keys():
        parser.error(f'there is no benchmark {min(strangers)}; choose from {", ".join(known)}')
    print(f'{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n')
    print('| Measure | Result | Target | |\n|---|---|---|---|')
    for name in args.names or known:
        for row in known[name](args.quick):
            verdict = {True: 'met', False: '**missed**', None: ''}[row.met]
            print(f'| {row.measure} | {row.result} | {row.target} | {verdict} |', flush=True)


if __name__ == '__main__':
    main()
