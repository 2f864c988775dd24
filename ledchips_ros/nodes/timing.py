"""The clock of leases and time-outs: simulated time if there is any, else a steady one."""

import time
from collections.abc import Callable
from typing import Any

from ledchips_ros.nodes.base import steady_timer


def ros_time(node: Any) -> float:
    return float(node.get_clock().now().nanoseconds / 1e9)


def lease_time(node: Any) -> float:
    return ros_time(node) if node.get_clock().ros_time_is_active else time.monotonic()


def lease_timer(node: Any, period: float, callback: Callable[[], None]) -> Any:
    if node.get_clock().ros_time_is_active:
        return node.create_timer(period, callback)
    return steady_timer(node, period, callback)
