"""ledchips demo: show a simulated vehicle in the terminal."""

import argparse
import os
import sys

from ledchips_ros.cli.options import add_duration, add_namespace, require_ros
from ledchips_ros.cli.view import show
from ledchips_ros.files.places import config_file
from ledchips_ros.loopback import loopback_variables
from ledchips_ros.nodes.stop import StopSignal
from ledchips_ros.rig.file import load_rig


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_duration(parser)
    add_namespace(parser)
    # It publishes an emergency stop and a flat battery, which no real robot should hear.
    parser.set_defaults(namespace='demo')


def run(args: argparse.Namespace) -> int:
    rig = load_rig(config_file('demo.yaml'), namespace=args.namespace, simulate=True)
    require_ros()
    os.environ.update(loopback_variables())
    stop = StopSignal()
    from ledchips_ros.nodes.clients.watch import WatchNode
    from ledchips_ros.nodes.demo.node import ROUND, DemoNode
    from ledchips_ros.nodes.host import Host

    once = args.duration is None and not sys.stdout.isatty()
    with Host(stop, ['--ros-args', '--disable-stdout-logs']) as host:
        host.add_rig(rig)
        demo = host.add(DemoNode(rig.namespace))
        watch = host.add(WatchNode(rig.namespace))
        host.start()
        show(lambda: (demo.caption, watch.sight()), stop, ROUND if once else args.duration, True)
    return 0
