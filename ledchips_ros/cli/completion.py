"""Completes a command line for the shell. An argument's metavar says what to offer for it."""

import argparse
from collections.abc import Callable, Iterable
from typing import Any, cast

from argcomplete import autocomplete
from argcomplete.completers import FilesCompleter

from ledchips_ros import chips
from ledchips_ros.cli.options import require_ros
from ledchips_ros.errors import LedchipsError
from ledchips_ros.lighting.color import color_names
from ledchips_ros.lighting.pattern_file import library
from ledchips_ros.lighting.requests import namespace_name
from ledchips_ros.nodes.stop import StopSignal

DISCOVERY_TIME = 1.5


def _running_lights(args: argparse.Namespace) -> list[str]:
    try:
        require_ros()
        from ledchips_ros.nodes.clients.watch import WatchNode
        from ledchips_ros.nodes.host import Host

        with Host(StopSignal()) as host:
            watch = host.add(WatchNode(namespace_name(args.namespace)))
            host.run(DISCOVERY_TIME)
            return watch.sight().names()
    except LedchipsError:
        return []


_OFFERS: dict[object, Callable[[argparse.Namespace], Iterable[str]]] = {
    'CHIP': lambda _: chips.NAMES,
    'COLOUR': lambda _: color_names(),
    'LIGHT': _running_lights,
    'PATTERN': lambda _: library(),
}


def _offer(action: argparse.Action, parsed_args: argparse.Namespace, **rest: Any) -> list[str]:
    if action.metavar in _OFFERS:
        return list(_OFFERS[action.metavar](parsed_args))
    return list(FilesCompleter()(**rest))


def complete(parser: argparse.ArgumentParser) -> None:
    """Hand the completions to the shell, and end the process."""
    # Any function is a completer. The base class that mypy asks for is not in Ubuntu 22.04.
    autocomplete(parser, default_completer=cast(Any, _offer), always_complete_options=False)
