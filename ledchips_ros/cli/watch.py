"""ledchips watch: show a running rig in the terminal."""

import argparse
import posixpath
import sys
import time
from typing import TYPE_CHECKING

from ledchips_ros.cli.options import add_duration, add_namespace, require_ros
from ledchips_ros.cli.view import show
from ledchips_ros.errors import printable
from ledchips_ros.lighting.requests import namespace_name, seen_from
from ledchips_ros.nodes.stop import StopSignal

if TYPE_CHECKING:
    from ledchips_ros.nodes.clients.watch import Sight

NOTICE_INTERVAL = 1.5  # enough for discovery, as a rule


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('names', nargs='*', metavar='LIGHT', help='only these lights or groups')
    parser.add_argument('--markers', action='store_true', help='publish light_markers for RViz')
    add_duration(parser)
    add_namespace(parser)
    parser.add_argument('--ros-args', nargs=argparse.REMAINDER, default=[], help='for ROS')


def run(args: argparse.Namespace) -> int:
    namespace = namespace_name(args.namespace)
    require_ros()
    stop = StopSignal()
    from ledchips_ros.nodes.clients.markers import ReportedMarkers
    from ledchips_ros.nodes.clients.watch import WatchNode
    from ledchips_ros.nodes.host import Host

    with Host(stop, ['--ros-args', *args.ros_args]) as host:
        node = host.add(WatchNode(namespace))
        names = [seen_from(node.get_namespace(), x) for name in args.names for x in _each(name)]
        if args.markers:
            ReportedMarkers(node, names)
        host.start()
        notices = _Notices(node.get_namespace(), names)

        def look() -> tuple[str, 'Sight']:
            everything = node.sight()
            notices.update(everything)
            sight = everything.only(names) if names else everything
            wanted = ', '.join(args.names) or 'chip nodes'
            doing = 'The lights of' if sight.lights else f'Looking for {wanted} in'
            return f'{doing} {node.get_namespace()}', sight

        show(look, stop, args.duration)
    return 0


def _each(name: str) -> list[str]:
    """Spell `front/rgb,white` out."""
    first, *others = name.split(',')
    return [first, *(posixpath.join(posixpath.dirname(first), light) for light in others)]


class _Notices:
    """Says on stderr what has not appeared yet. That is no error, since nodes may start late."""

    def __init__(self, namespace: str, names: list[str]) -> None:
        self._namespace = namespace
        self._unseen = names or ['']  # with no names, any light will do
        self._due = time.monotonic() + NOTICE_INTERVAL
        self._said: set[str] = set()

    def update(self, sight: 'Sight') -> None:
        self._unseen = [n for n in self._unseen if not (sight.only([n]) if n else sight).names()]
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + NOTICE_INTERVAL
        for name in self._unseen:
            notice = f'waiting for {name or "chip nodes"} in {self._namespace}; {sight.hint(name)}'
            if notice not in self._said:
                self._said.add(notice)
                print(f'ledchips: {printable(notice)}', file=sys.stderr)
