"""ledchips run: host a rig's nodes in one process."""

import argparse

from ledchips_ros.cli.options import add_duration, add_namespace, require_ros
from ledchips_ros.nodes.stop import StopSignal
from ledchips_ros.rig.file import load_rig


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('rig', metavar='RIG', help='the rig file')
    parser.add_argument('--sim', action='store_true', help='simulate every chip')
    add_duration(parser)
    add_namespace(parser)
    parser.add_argument('--ros-args', nargs=argparse.REMAINDER, default=[], help='for ROS')


def run(args: argparse.Namespace) -> int:
    rig = load_rig(args.rig, namespace=args.namespace, simulate=args.sim)
    require_ros()
    stop = StopSignal()
    from ledchips_ros.nodes.host import Host

    with Host(stop, ['--ros-args', *args.ros_args]) as host:
        host.add_rig(rig)
        host.start()
        print(f'running {", ".join(entry.path for entry in rig.entries)}', flush=True)
        stop.wait(args.duration)
    return 0
