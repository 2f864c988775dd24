"""ledchips schema: print a JSON Schema, with which an editor completes and checks a file."""

import argparse
import json
import sys
from collections.abc import Iterator

from ledchips_ros import chips
from ledchips_ros.errors import InputError
from ledchips_ros.rig.json_schema import patterns_schema, rig_schema


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--patterns', action='store_true', help='for pattern files, and not rigs')


def run(args: argparse.Namespace) -> int:
    schema = patterns_schema() if args.patterns else rig_schema(_usable_plugins())
    print(json.dumps(schema, indent=1))
    return 0


def _usable_plugins() -> Iterator[str]:
    for name in chips.PLUGINS:
        try:
            chips.device_class(name)
        except InputError as error:
            print(f'warning: {error}', file=sys.stderr)
        else:
            yield name
