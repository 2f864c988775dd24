"""ledchips why: explain what a light or a group shows."""

import argparse
import json

from ledchips_ros.cli.claiming import add_light, inquiry, lights_in


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_light(parser)
    parser.add_argument('--json', action='store_true', help='print a list, with an item per light')


def run(args: argparse.Namespace) -> int:
    request = lights_in(args)
    with inquiry(args) as asking:
        lights = asking.explain(request)
    if args.json:
        print(json.dumps([light.as_data() for light in lights], indent=2))
    else:
        print('\n'.join(line for light in lights for line in light.lines()))
    return int(any(light.problem for light in lights))
