"""The clock of claims and time-outs: simulated time if there is any, else a steady one."""

import time
from collections.abc import Callable

from rclpy.node import Node
from rclpy.timer import Timer

from ledchips_ros.nodes.base import steady_timer


def wall_clock_lead() -> float:
    """Return how far the wall clock is ahead of the steady one.

    A thread that is held up between reading the two gets it wrong by that long, which would put a
    lamp out of phase. So this is the quickest of three readings.
    """

    def reading() -> tuple[float, float]:
        before, wall, after = time.monotonic(), time.time(), time.monotonic()
        return after - before, wall - (before + after) / 2

    return min(reading(), reading(), reading())[1]


def uses_sim_time(node: Node) -> bool:
    """Read the parameter, because asking the clock takes several calls into rcl."""
    return bool(node.get_parameter('use_sim_time').value)


def ros_time(node: Node) -> float:
    return float(node.get_clock().now().nanoseconds / 1e9)


def lease_time(node: Node) -> float:
    return ros_time(node) if uses_sim_time(node) else time.monotonic()


def lease_timer(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    if uses_sim_time(node):
        return node.create_timer(period, callback)
    return steady_timer(node, period, callback)
