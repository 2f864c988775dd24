"""ledchips play: play a pattern on a light."""

import argparse
from dataclasses import replace

from ledchips_ros.cli.claiming import add_brightness, add_claim, request_of, send, whole
from ledchips_ros.cli.options import duration
from ledchips_ros.errors import check_name
from ledchips_ros.lighting.color import share, typed_color
from ledchips_ros.lighting.requests import tinted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_claim(parser, 'PATTERN', 'a name that the node knows, such as breathe')
    add_brightness(parser)
    parser.add_argument('--color', '--colour', metavar='COLOUR', help='tint it')
    parser.add_argument('--period', type=duration, default=0.0, metavar='S', help='of one cycle')
    parser.add_argument('--repeat', type=int, default=0, metavar='N', help='end after N cycles')
    parser.add_argument('--progress', type=float, metavar='P', help='of a bar, from 0 to 1')


def run(args: argparse.Namespace) -> int:
    request = replace(
        request_of(args, 'a pattern'),
        pattern=check_name(args.look or '', 'pattern name'),
        period=args.period,
        repeat=whole(args.repeat, 65535, 'repeat'),
        progress=-1.0 if args.progress is None else share(args.progress, 'progress'),
    )
    return send(tinted(request, typed_color(args.color) if args.color else None), args)
