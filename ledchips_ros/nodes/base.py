"""What all our nodes share."""

import math
import time
from collections.abc import Callable
from typing import TypedDict

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.timer import Timer

from ledchips_ros.errors import printable
from ledchips_ros.nodes import qos
from ledchips_ros.nodes.stop import StopSignal
from ledchips_ros.rig.types import belongs_to_ros
from ledchips_ros.settings import Values

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
REFUSAL_WARNING_TIME = 5.0
NODE_KEY = 'ledchips node'
"""The key of the value that marks a diagnostic status as coming from one of our nodes."""
OWN_LEVEL_KEY = 'own level'
"""The key of the status's level, less what is wrong only with lights that a sender asked for.

A status node judges itself, and the nodes of its lights, by this. Otherwise a rule on diagnostics
whose light cannot show would keep itself active.
"""


class Hosted(Node):
    """A node with the steps that a Host takes it through. ROS is up during all three."""

    def start(self, stop: StopSignal) -> None:
        """Begin to work. Every node exists, and the executor is about to spin."""

    def stop(self) -> None:
        """Begin to stop, without blocking."""

    def finish(self) -> None:
        """Wait until stopped. Every node has been told to stop, and the newest finishes first."""


class NodeOptions(TypedDict):
    namespace: str | None
    parameter_overrides: list[Parameter]


def node_options(namespace: str | None, given: Values | None) -> NodeOptions:
    """Return rclpy's arguments for a node that a rig describes."""
    overrides = [Parameter(k, value=v) for k, v in (given or {}).items() if belongs_to_ros(k)]
    return {'namespace': namespace, 'parameter_overrides': overrides}


def steady_timer(node: Node, period: float, callback: Callable[[], object]) -> Timer:
    """Create a timer that neither /clock nor a step of the wall clock can stall."""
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
        self._at = self._unknown_at = -math.inf

    def add(self, reason: Exception | str, sender_knows: bool = False) -> None:
        self.count += 1
        self.last = printable(str(reason))
        self._at = time.monotonic()
        if not sender_knows:
            self._unknown_at = self._at

    @property
    def recent(self) -> bool:
        return time.monotonic() - self._at < REFUSAL_WARNING_TIME

    @property
    def recent_unknown(self) -> bool:
        """Whether a recent refusal was of a sender that reads no reports."""
        return time.monotonic() - self._unknown_at < REFUSAL_WARNING_TIME


def diagnostic_topics(node: Node) -> list[str]:
    """Return the names under which to publish diagnostics, or to listen for them.

    Upstream's updater and aggregator use `/diagnostics`, and a robot in a namespace may keep its
    own `diagnostics`. Where the two are one topic, by namespace or by remapping, it is named once.
    """
    by_topic = {node.resolve_topic_name(name): name for name in ('/diagnostics', 'diagnostics')}
    return list(by_topic.values())


def sender_of(status: DiagnosticStatus) -> str:
    """Return the full name of the node of this package that sent a status, or '' for any other."""
    return next((str(pair.value) for pair in status.values if pair.key == NODE_KEY), '')


def own_level(status: DiagnosticStatus) -> int:
    """Return the level of a status as OWN_LEVEL_KEY describes it."""
    given = next((str(pair.value) for pair in status.values if pair.key == OWN_LEVEL_KEY), '')
    return int(given) if given in ('0', '1', '2') else ord(status.level)


def level_for(errors: object, warnings: object) -> bytes:
    if errors:
        return bytes(DiagnosticStatus.ERROR)
    return bytes(DiagnosticStatus.WARN if warnings else DiagnosticStatus.OK)


class Diagnostics:
    """Publishes a node's one diagnostic status."""

    def __init__(self, node: Node, hardware_id: str = '') -> None:
        self._node = node
        self._hardware_id = hardware_id
        self._publishers = [
            qos.publisher(node, DiagnosticArray, topic, 10) for topic in diagnostic_topics(node)
        ]

    def publish(self, level: bytes, own: bytes, message: str, values: Values) -> None:
        name = self._node.get_fully_qualified_name()
        values = {**values, OWN_LEVEL_KEY: ord(own), NODE_KEY: name}
        status = DiagnosticStatus(
            level=level,
            name=name,
            message=message,
            hardware_id=self._hardware_id,
            values=[KeyValue(key=k, value=str(v)) for k, v in values.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        for publisher in self._publishers:
            publisher.publish(array)
