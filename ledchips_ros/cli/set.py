"""ledchips set: give a light a colour."""

import argparse
from dataclasses import replace

from ledchips_ros.cli.claiming import add_brightness, add_claim, request_of, send
from ledchips_ros.cli.options import duration
from ledchips_ros.lighting.color import typed_color


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_claim(parser, 'COLOUR', 'a CSS name, ff8000, 1,0.5,0 or off')
    add_brightness(parser)
    parser.add_argument('--fade', type=duration, default=0.0, metavar='S', help='fade to it')


def run(args: argparse.Namespace) -> int:
    request = request_of(args, 'a colour')
    return send(replace(request, color=typed_color(args.look or 'off'), fade=args.fade), args)
