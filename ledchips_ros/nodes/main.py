"""The entry point of every node executable."""

import sys
import traceback

from ledchips_ros.errors import LedchipsError
from ledchips_ros.nodes.kinds import node_factory
from ledchips_ros.nodes.stop import CRASHED, StopSignal, exit_status


def main(kind: str) -> int:
    stop = StopSignal()  # first, so that Ctrl-C during the slow imports leaves no traceback
    try:
        from ledchips_ros.nodes.host import Host

        with Host(stop, sys.argv) as host:
            host.add(node_factory(kind)())
            host.run()
    except LedchipsError as error:
        print(f'{kind}_node: {error}', file=sys.stderr)
        return exit_status(error)
    except Exception:  # Python's own status would be that of a refused configuration
        traceback.print_exc()
        return CRASHED
    return 0
