"""ledchips set: give a light a colour."""

import argparse

from ledchips_ros.cli.claiming import add_claim, color_of, send
from ledchips_ros.cli.options import duration


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_claim(parser, 'COLOUR', 'a CSS name, ff8000, 1,0.5,0 or off')
    parser.add_argument('--fade', type=duration, default=0.0, metavar='S', help='fade to it')


def run(args: argparse.Namespace) -> int:
    return send(args, 'a colour', color=color_of(args.look or 'off'), fade=args.fade)
