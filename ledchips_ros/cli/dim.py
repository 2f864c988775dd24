"""ledchips dim: scale what the lower priorities show on a light."""

import argparse
from dataclasses import replace

from ledchips_ros.cli.claiming import add_claim, inquiry, request_of
from ledchips_ros.cli.options import duration
from ledchips_ros.lighting.color import unquoted
from ledchips_ros.lighting.requests import DIM_PRIORITY, dim_factor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_claim(parser, 'FACTOR', 'above 0 and up to 1, as for brightness', DIM_PRIORITY)
    parser.add_argument('--fade', type=duration, default=0.0, metavar='S', help='ease it in or out')


def run(args: argparse.Namespace) -> int:
    request = request_of(args, 'a factor')
    factor = 1.0 if args.release else dim_factor(unquoted(args.look))
    request = replace(request, dim=factor, fade=args.fade, release=args.release)
    with inquiry(args) as asking:
        print(f'{args.light}: {asking.dim(request)}')
    return 0
