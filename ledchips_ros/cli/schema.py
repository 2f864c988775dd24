"""ledchips schema: print a JSON Schema, with which an editor completes and checks a file."""

import argparse
import json

from ledchips_ros.rig.json_schema import patterns_schema, rig_schema


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--patterns', action='store_true', help='for pattern files, and not rigs')


def run(args: argparse.Namespace) -> int:
    print(json.dumps(patterns_schema() if args.patterns else rig_schema(), indent=1))
    return 0
