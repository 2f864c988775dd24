"""What all our nodes share."""

import math
import time
from typing import Any

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile

from ledchips_ros.errors import printable
from ledchips_ros.nodes.stop import StopSignal
from ledchips_ros.rig.types import belongs_to_ros
from ledchips_ros.settings import Values

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
REFUSAL_WARNING_TIME = 5.0


class Hosted:
    """The steps that a Host takes a node through. ROS is up during all three."""

    def start(self, stop: StopSignal) -> None:
        """Every node exists, and the executor is about to spin."""

    def stop(self) -> None:
        """Begin to stop; do not block."""

    def finish(self) -> None:
        """Every node has been told to stop. The last one added finishes first."""


def node_options(namespace: str | None, given: Values | None) -> dict[str, Any]:
    """rclpy's arguments for a node that a rig describes."""
    overrides = [Parameter(k, value=v) for k, v in (given or {}).items() if belongs_to_ros(k)]
    return {'namespace': namespace, 'parameter_overrides': overrides}


def steady_timer(node: Any, period: float, callback: Any) -> Any:
    """A timer that neither /clock nor a step of the wall clock can stall."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def to_stamp(seconds: float) -> Time:
    sec, nanosec = divmod(round(seconds * 1e9), 1_000_000_000)
    return Time(sec=sec, nanosec=nanosec)


def nanoseconds(stamp: Time) -> int:
    return int(stamp.sec * 1_000_000_000 + stamp.nanosec)


class Refusals:
    """A message on a topic has no reply, so its sender learns of a refusal from diagnostics."""

    def __init__(self) -> None:
        self.count = 0
        self.last = ''
        self._at = -math.inf

    def add(self, error: Exception) -> None:
        self.count += 1
        self.last = printable(str(error))
        self._at = time.monotonic()

    @property
    def recent(self) -> bool:
        return time.monotonic() - self._at < REFUSAL_WARNING_TIME


class Diagnostics:
    """A node's one status on the diagnostics topic."""

    def __init__(self, node: Any, hardware_id: str = '') -> None:
        self._node = node
        self._hardware_id = hardware_id
        self._publisher = node.create_publisher(DiagnosticArray, 'diagnostics', 10)

    def publish(self, level: bytes, message: str, values: Values) -> None:
        status = DiagnosticStatus(
            level=level,
            name=self._node.get_fully_qualified_name(),
            message=message,
            hardware_id=self._hardware_id,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)
