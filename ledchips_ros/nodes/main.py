"""The entry point of every node executable."""

import sys
from importlib import import_module

from ledchips_ros import chips
from ledchips_ros.errors import LedchipsError
from ledchips_ros.nodes.stop import StopSignal


def main(kind: str) -> int:
    stop = StopSignal()  # first, so that Ctrl-C during the slow imports leaves no traceback
    from ledchips_ros.nodes.host import Host

    try:
        with Host(stop, sys.argv) as host:
            if kind in chips.NAMES:
                host.add(import_module('ledchips_ros.nodes.chip').ChipNode(kind))
            else:
                module = import_module(f'ledchips_ros.nodes.{kind}')
                host.add(getattr(module, f'{kind.title()}Node')())
            host.run()
    except LedchipsError as error:
        print(f'{kind}_node: {error}', file=sys.stderr)
        return 1
    return 0
