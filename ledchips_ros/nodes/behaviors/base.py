"""What the behavior nodes share: they listen to the robot, and claim lights."""

import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node

from ledchips_ros.nodes.base import Diagnostics, Hosted, Refusals, node_options, steady_timer
from ledchips_ros.nodes.behaviors.listener import PLAIN, Listener, Policy
from ledchips_ros.nodes.clients.leases import Leases
from ledchips_ros.nodes.parameters import starting_values
from ledchips_ros.nodes.timing import lease_timer
from ledchips_ros.settings import Values

M = TypeVar('M')

TICK = 0.2  # seconds: how exactly a time-out is kept
DISCOVERY_TIME = 5.0  # seconds before a node or a publisher counts as missing


class BehaviorNode(Hosted, Node):
    def __init__(
        self, kind: str, name: str | None, namespace: str | None, given: Values | None
    ) -> None:
        Node.__init__(self, name or kind, **node_options(namespace, given))
        self.values: Values = starting_values(self, kind, given)
        self.leases = Leases(self, self.values['lease'])
        self.health: bytes = DiagnosticStatus.OK
        """The level of the node's last report, leaving out its `advice`."""
        self._stopped = False
        self._listeners: list[Listener[Any]] = []
        self._diagnostics = Diagnostics(self)
        self._logged: list[str] = []
        self._started_at = time.monotonic()
        self._refusals = Refusals()
        self._ticker = lease_timer(self, TICK, self.refresh)
        steady_timer(self, 1.0, self._every_second)

    # What each node provides.

    def update(self) -> None:
        """Bring the claims in line with what has been heard."""
        raise NotImplementedError

    def waiting(self) -> bool:
        """Tell whether time alone could change the claims."""
        raise NotImplementedError

    def summary(self) -> str:
        """Say what the node shows, for its diagnostics."""
        raise NotImplementedError

    def look(self) -> None:
        """React to changes in the ROS graph. This runs once a second, before the report."""

    def errors(self) -> list[str]:
        return []

    def warnings(self) -> list[str]:
        return []

    def advice(self) -> list[str]:
        """Return warnings about the rest of the robot, which say nothing of this node's health."""
        return []

    # What each node may use.

    @property
    def discovered(self) -> bool:
        """Whether the node has had the time to discover the rest of the graph."""
        return time.monotonic() - self._started_at > DISCOVERY_TIME

    def listen(
        self,
        kinds: Sequence[type],
        topic: str,
        take: Callable[[M], bool | None],
        *,
        raw: bool = False,
        expected: Policy = PLAIN,
        depth: int = 10,
    ) -> Listener[M]:
        """Add a Listener, and refresh after each message unless `take` returns False.

        `take` may raise InputError.
        """

        def heard(message: M) -> None:
            if take(message) is not False:
                self.refresh()

        listener = Listener(
            self, kinds, topic, heard, self.refuse, raw=raw, expected=expected, depth=depth
        )
        self._listeners.append(listener)
        return listener

    def refuse(self, error: Exception) -> None:
        """Record that a message was refused. The next report says why."""
        self._refusals.add(error)

    def refresh(self) -> None:
        """Update the claims, and run the timer only while time could change them."""
        if not self._stopped:
            self.update()
            if not self.waiting():
                self._ticker.cancel()
            elif self._ticker.is_canceled():
                self._ticker.reset()

    def report(self) -> None:
        """Publish the diagnostics, and log each problem when it begins."""
        errors, advice = self.errors(), self.advice()
        warnings = [listener.problem for listener in self._listeners if listener.problem]
        warnings += self.warnings()
        if self.discovered:
            for name in self.leases.absent():
                warnings.append(f'the chip node {name} is not there, nor a group of that name')
        if self._refusals.recent:
            warnings.append(f'refused a message: {self._refusals.last}')
        problems = list(dict.fromkeys(errors + warnings + advice))
        for problem in problems:
            if problem not in self._logged:
                self.get_logger().warning(problem)
        self._logged = problems
        self.health = _level(errors, warnings)
        self._diagnostics.publish(
            _level(errors, warnings + advice),
            '; '.join(problems) or 'ok',
            {'showing': self.summary(), 'refused messages': self._refusals.count},
        )

    def stop(self) -> None:
        """Give up the leases at once. A claim that is no lease is meant to outlive the node."""
        self._stopped = True
        self.leases.end([request for request in self.leases.held if request.terms.timeout])

    def _every_second(self) -> None:
        for listener in self._listeners:
            listener.look()
        self.look()
        self.report()


def _level(errors: list[str], warnings: list[str]) -> bytes:
    if errors:
        return bytes(DiagnosticStatus.ERROR)
    return bytes(DiagnosticStatus.WARN if warnings else DiagnosticStatus.OK)
