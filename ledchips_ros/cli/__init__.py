"""The `ledchips` command. Each verb is a module with `add_arguments(parser)` and `run(args)`."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ledchips_ros.errors import LedchipsError
from ledchips_ros.nodes.stop import exit_status

VERBS = {
    'run': "host a rig's nodes in one process",
    'check': 'validate a rig file, and start nothing',
    'schema': 'print a JSON Schema of rigs or pattern files, for an editor',
    'doctor': 'check the boards of a rig, and say why a chip does not work',
    'demo': 'show a simulated vehicle in the terminal',
    'watch': 'show a running rig in the terminal',
    'set': 'give a light a colour',
    'play': 'play a pattern on a light',
    'dim': 'scale what the lower priorities show on a light',
    'why': 'explain what a light or a group shows',
    'scan': "list the supported chips that answer on a bus, or the kernel's LEDs",
    'dump': "print a chip's registers, decoded",
    'pattern': 'compile or plot a pattern',
    'program': 'assemble, disassemble, check or plot an LP5562 program',
    'eeprom': 'read, write, decode or compare EEPROM images',
    'calibrate': 'make an LP5520 white-balance image from measurements',
}


class _ShowVersion(argparse.Action):
    """Looks the version up only when asked, since that would slow the start of every verb."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from ledchips_ros.version import version

        print(f'{parser.prog} {version()}')
        parser.exit()


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog='ledchips', description='Lighting on TI LED drivers.')
    parser.add_argument('--version', action=_ShowVersion, nargs=0, help='show the version and exit')
    verbs = parser.add_subparsers(title='verbs', metavar='VERB', required=True)
    for name, summary in VERBS.items():
        verb = verbs.add_parser(name, help=summary, description=summary)
        if name in words[:1]:  # import no other verb: most need no ROS, and should start fast
            module = import_module(f'{__name__}.{name}')
            module.add_arguments(verb)
            verb.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if '_ARGCOMPLETE' in os.environ:  # the shell asks for completions
        from ledchips_ros.cli.completion import complete

        complete(_parser(os.environ.get('COMP_LINE', '').split()[1:]))
    words = list(sys.argv[1:] if argv is None else argv)
    args = _parser(words).parse_args(words or ['--help'])
    try:
        status = int(args.run(args) or 0)
        sys.stdout.flush()
    except LedchipsError as error:
        print(f'ledchips: {error}', file=sys.stderr)
        return exit_status(error)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status
