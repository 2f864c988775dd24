"""What the behavior nodes share: they listen to the robot, and claim lights."""

import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from rclpy.node import Node

from ledchips_ros.behaviors.health import DISCOVERY_TIME
from ledchips_ros.behaviors.sender import Sender
from ledchips_ros.behaviors.settings import settled_groups
from ledchips_ros.msg import Pattern
from ledchips_ros.nodes.base import (
    Diagnostics,
    Hosted,
    Refusals,
    level_for,
    node_options,
    steady_timer,
)
from ledchips_ros.nodes.behaviors.listener import PLAIN, Listener, Policy
from ledchips_ros.nodes.clients.network import RosNetwork
from ledchips_ros.nodes.parameters import starting_values
from ledchips_ros.nodes.timing import lease_timer, ros_time
from ledchips_ros.settings import Values

M = TypeVar('M')

TICK = 0.2  # seconds: how exactly a time-out is kept
FAREWELL_TIME = 0.5  # seconds that the last releases have to reach the chip nodes
NO_CLOCK = 'use_sim_time is set, but no time has come on /clock, so no time-out can pass'


class BehaviorNode(Hosted, Node):
    def __init__(
        self, kind: str, name: str | None, namespace: str | None, given: Values | None
    ) -> None:
        Node.__init__(self, name or kind, **node_options(namespace, given))
        self.values: Values = starting_values(self, kind, given)
        self.network, self.sender = self.make_sender()
        self.network.drive(self.sender)
        self._stopped = False
        self._listeners: list[Listener[Any]] = []
        self._diagnostics = Diagnostics(self)
        self._logged: list[str] = []
        self._started_at = time.monotonic()
        self._refusals = Refusals()
        self._ticker = lease_timer(self, TICK, self.refresh)
        steady_timer(self, 1.0, self._every_second)

    # What each node provides.

    def make_sender(self) -> tuple[RosNetwork, Sender]:
        network, values = RosNetwork(self, self.command_kinds()), self.values
        groups = settled_groups(values)
        return network, Sender(network.identity, network, time.monotonic, values['lease'], groups)

    def command_kinds(self) -> list[type]:
        """Return the messages whose publishers should be ready before the first claim."""
        return [Pattern]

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
    def uptime(self) -> float:
        return time.monotonic() - self._started_at

    @property
    def discovered(self) -> bool:
        """Whether the node has had the time to discover the rest of the graph."""
        return self.uptime > DISCOVERY_TIME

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
        listener = Listener(
            self,
            kinds,
            topic,
            take,
            self.refresh,
            self.refuse,
            raw=raw,
            expected=expected,
            depth=depth,
        )
        self._listeners.append(listener)
        return listener

    def refuse(self, error: Exception, sender_knows: bool = False) -> None:
        """Record that a message was refused. The next report says why."""
        self._refusals.add(error, sender_knows)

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
        if not ros_time(self):
            advice = [*advice, NO_CLOCK]
        own_level = level_for(errors, warnings or self._refusals.recent_unknown)
        if self._refusals.recent:
            warnings.append(f'refused a message: {self._refusals.last}')
        with self.network:
            lights = self.sender.health.trouble()
        errors, warnings = errors + lights.errors, warnings + lights.warnings + advice
        problems = list(dict.fromkeys(errors + warnings))
        for problem in problems:
            if problem not in self._logged:
                self.get_logger().warning(problem)
        self._logged = problems
        self._diagnostics.publish(
            level_for(errors, warnings),
            own_level,
            '; '.join(problems) or 'ok',
            {'showing': self.summary(), 'refused messages': self._refusals.count},
        )

    def stop(self) -> None:
        """Give up the leases at once. A claim that is no lease is meant to outlive the node."""
        self._stopped = True
        with self.network:
            self.sender.stop()

    def finish(self) -> None:
        self.network.flush(FAREWELL_TIME)

    def _every_second(self) -> None:
        for listener in self._listeners:
            listener.look()
        self.look()
        self.report()
