"""What the verbs that name a light share: `set`, `play`, `dim` and `why`."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from ledchips_ros.cli.options import add_namespace, duration, require_ros
from ledchips_ros.errors import InputError, check_name
from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.color import share
from ledchips_ros.lighting.requests import ALL, Request, namespace_name, split_light
from ledchips_ros.nodes.stop import StopSignal

if TYPE_CHECKING:
    from ledchips_ros.nodes.clients.inquiry import Inquiry
    from ledchips_ros.nodes.clients.watch import WatchNode


def add_light(parser: argparse.ArgumentParser) -> None:
    example = 'such as front/rgb, rear/rgb1,rgb2, or the name of a group'
    parser.add_argument('light', metavar='LIGHT', help=example)
    patience = 'how long to wait for the node (default: 5)'
    parser.add_argument('--wait', type=duration, default=5.0, metavar='S', help=patience)
    add_namespace(parser)


def add_claim(parser: argparse.ArgumentParser, what: str, about: str, priority: int = 0) -> None:
    add_light(parser)
    parser.add_argument('look', nargs='?', metavar=what, help=about)
    ranks = f'from 0 to 255 (default: {priority})'
    parser.add_argument('--priority', type=int, default=priority, metavar='P', help=ranks)
    parser.add_argument('--source', default='cli', help='the owner of the claim (default: cli)')
    parser.add_argument('--timeout', type=duration, default=0.0, metavar='S', help='let it lapse')
    parser.add_argument('--release', action='store_true', help='give the claim up instead')


def add_brightness(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--brightness', type=float, default=1.0, metavar='B', help='from 0 to 1')


def whole(value: int, limit: int, what: str) -> int:
    if not 0 <= value <= limit:
        raise InputError(f'{what} must be from 0 to {limit}')
    return value


def lights_in(args: argparse.Namespace) -> Request:
    """Return a request that only names the lights."""
    first, *others = args.light.split(',')
    node, light = split_light(first)
    if others and light == ALL:
        raise InputError('name one group at a time')
    return Request(node, (light, *others), Terms())


def request_of(args: argparse.Namespace, what: str) -> Request:
    """Check the arguments of `add_claim`. The request has no colour, pattern or dim yet."""
    if bool(args.look) == args.release:
        raise InputError(f'give either {what} or --release')
    request = lights_in(args)
    terms = Terms(
        check_name(args.source, 'source'), whole(args.priority, 255, 'priority'), args.timeout
    )
    brightness = share(getattr(args, 'brightness', 1.0), 'brightness')
    return replace(request, terms=terms, brightness=brightness)


def send(request: Request, args: argparse.Namespace) -> int:
    with _watching(args) as (watch, stop):
        from ledchips_ros.nodes.clients.command_claim import CommandClaim
        from ledchips_ros.nodes.clients.inquiry import Inquiry

        sender = CommandClaim(watch, stop, request, args.wait)
        if args.release:
            outcome = sender.release()
        else:
            outcome = sender.claim()
            if problems := Inquiry(watch, stop, args.wait).problems(request):
                outcome = f'the claim is made, but does not show on {problems}'
        print(f'{args.light}: {outcome}')
    return 0


@contextmanager
def inquiry(args: argparse.Namespace) -> Iterator['Inquiry']:
    with _watching(args) as (watch, stop):
        from ledchips_ros.nodes.clients.inquiry import Inquiry

        yield Inquiry(watch, stop, args.wait)


@contextmanager
def _watching(args: argparse.Namespace) -> Iterator[tuple['WatchNode', StopSignal]]:
    namespace = namespace_name(args.namespace)
    require_ros()
    stop = StopSignal()
    from ledchips_ros.nodes.clients.watch import WatchNode
    from ledchips_ros.nodes.host import Host

    with Host(stop) as host:
        watch = host.add(WatchNode(namespace))
        host.start()
        yield watch, stop
