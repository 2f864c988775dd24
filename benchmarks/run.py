"""Print the benchmarks as one Markdown table. Run it with scripts/benchmark, on an idle machine."""

import argparse
import os
import platform

import commands
import engines
import groups
import memory
import patterns
import scale
import senders
import signals
import status

from ledchips_ros.loopback import loopback_variables

USUAL = (
    *(commands.latency, commands.stream, commands.burst, commands.stuck_bus),
    *(patterns.at_rest, patterns.host_edges, signals.hazard, status.value_rules),
    *(senders.against_earlier, senders.chip_restart, senders.traffic_at_rest),
    *(groups.group_chase, groups.group_frames),
    *(memory.single_process, scale.many_chips_i2c, scale.many_chips, scale.verbs),
    *(engines.engine_model, engines.compiler),
)
"""Each is a group of rows: a function that takes `quick`, and returns them."""
KNOWN = {group.__name__: group for group in (*USUAL, patterns.drift)}


def _listing():
    summaries = {name: (group.__doc__ or '').partition('\n')[0] for name, group in KNOWN.items()}
    return '\n'.join(['groups of rows:', *(f'  {n:16}{text}' for n, text in summaries.items())])


def main():
    os.environ.update(loopback_variables(), ROS_DOMAIN_ID=str(os.getpid() % 100 + 1))
    os.environ.pop('PYTHONDONTWRITEBYTECODE', None)  # an installed package has its bytecode
    parser = argparse.ArgumentParser(
        prog='scripts/benchmark',
        description=__doc__,
        epilog=_listing(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument('names', nargs='*', metavar='NAME', help='run only these groups of rows')
    parser.add_argument('--quick', action='store_true', help='take fewer samples')
    args = parser.parse_args()
    if strangers := set(args.names) - KNOWN.keys():
        parser.error(f'there is no benchmark {min(strangers)}; choose from {", ".join(KNOWN)}')
    print(f'{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n')
    print('| Measure | Result | Target | |\n|---|---|---|---|')
    for group in [KNOWN[name] for name in args.names] or USUAL:
        for row in group(args.quick):
            verdict = {True: 'met', False: '**missed**', None: ''}[row.met]
            print(f'| {row.measure} | {row.result} | {row.target} | {verdict} |', flush=True)


if __name__ == '__main__':
    main()
