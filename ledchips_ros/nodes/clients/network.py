"""Connects a sender to ROS: it carries the commands and the reports, and runs the timers."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from threading import RLock

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.publisher import Publisher

from ledchips_ros.behaviors.sender import TICK, Sender
from ledchips_ros.lighting.reports import NodeReport
from ledchips_ros.lighting.requests import Request
from ledchips_ros.lighting.tickets import Identity, new_run
from ledchips_ros.msg import ClaimReport
from ledchips_ros.nodes.base import LATCHED, steady_timer
from ledchips_ros.nodes.clients.earlier import EarlierNode
from ledchips_ros.nodes.clients.messages import TOPICS, kind_of, to_message
from ledchips_ros.nodes.clients.report_messages import report_in
from ledchips_ros.nodes.timing import lease_timer

QUEUE_DEPTH = 100


class RosNetwork:
    """Use the sender inside `with network:`, from any thread.

    No decision here depends on who subscribes, so a bag recorder or an echo changes nothing.
    """

    def __init__(self, node: Node, kinds: Iterable[type] = ()) -> None:
        """Publishers of these `kinds` are made early, which saves the first claim the discovery."""
        self.identity = Identity(node.get_fully_qualified_name(), new_run())
        self.after_step: Callable[[], None] = lambda: None
        """It is called after the sender has heard a report or taken a step."""
        self._node = node
        self._kinds = tuple(kinds)
        self._publishers: dict[tuple[str, type], Publisher] = {}
        self._earlier: dict[str, EarlierNode] = {}
        self._lock = RLock()

    def drive(self, sender: Sender) -> None:
        """Begin to run the sender that was made with this network."""
        with self._lock:  # the node may be spinning already
            self._sender = sender
            self._ticker = steady_timer(self._node, TICK, self._tick)
        steady_timer(self._node, 1.0, self._step)
        if sender.renewal_interval:
            lease_timer(self._node, sender.renewal_interval, self._renew)

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        try:
            if self._ticker.is_canceled() and self._sender.busy:
                self._ticker.reset()
        finally:
            self._lock.release()

    def flush(self, seconds: float) -> None:
        """Wait until the last commands have arrived, as a node that is about to exit must."""
        deadline = time.monotonic() + seconds
        for publisher in list(self._publishers.values()):
            left = max(deadline - time.monotonic(), 0.0)
            with suppress(RuntimeError):  # not every middleware can tell
                publisher.wait_for_all_acked(Duration(nanoseconds=round(left * 1e9)))

    # What the sender uses.

    def follow(self, node: str) -> None:
        take = partial(self._hear_message, node)
        self._node.create_subscription(ClaimReport, f'{node}/claims', take, LATCHED)
        for kind in self._kinds:
            self._publisher(node, kind)

    def send(self, request: Request) -> None:
        self._publisher(request.node, kind_of(request)).publish(to_message(request))

    def exists(self, node: str) -> bool:
        return self._publishes(node, 'state')

    def _publishes(self, node: str, topic: str) -> bool:
        return bool(self._node.count_publishers(self._node.resolve_topic_name(f'{node}/{topic}')))

    def _publisher(self, node: str, kind: type) -> Publisher:
        if (node, kind) not in self._publishers:
            topic = f'{node}/{TOPICS[kind]}'
            self._publishers[node, kind] = self._node.create_publisher(kind, topic, QUEUE_DEPTH)
        return self._publishers[node, kind]

    # What drives the sender.

    def _hear_message(self, node: str, message: ClaimReport) -> None:
        self._hear(node, report_in(message))

    def _hear(self, node: str, report: NodeReport) -> None:
        with self:
            if report.confirms or not self._publishes(node, 'claims'):
                self._sender.hear(node, report)
                self.after_step()

    def _renew(self) -> None:  # with a parameter, Kilted would pass it the timer's times
        with self._lock:
            self._sender.renew()

    def _tick(self) -> None:
        with self._lock:
            self._ticker.cancel()
            self._step()

    def _step(self) -> None:
        with self:
            self._find_earlier_nodes()
            self._sender.step()
            self.after_step()

    def _find_earlier_nodes(self) -> None:
        """A node of this release announces `~/claims` before `~/state`."""
        directory = self._sender.directory
        for node in list(directory.followed):
            if directory.current(node) or not self.exists(node) or self._publishes(node, 'claims'):
                continue
            if node not in self._earlier:
                self._earlier[node] = EarlierNode(self._node, node, partial(self._hear, node))
            self._earlier[node].report()
