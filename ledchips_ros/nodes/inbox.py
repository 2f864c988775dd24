"""A subscription for commands, which takes them from reliable and best-effort publishers alike."""

import time
from collections.abc import Callable
from copy import copy
from typing import Generic, TypeVar

from rclpy.node import Node
from rclpy.qos import QoSPolicyKind, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from ledchips_ros.errors import InputError
from ledchips_ros.nodes.base import steady_timer
from ledchips_ros.nodes.compat.events import on_unfit_publisher
from ledchips_ros.nodes.compat.raw import subscribe_raw
from ledchips_ros.nodes.duplicates import HOLD_TIME, DuplicateFilter
from ledchips_ros.nodes.qos import overriding

M = TypeVar('M')

# Deep, or a burst for one light would push out another light's command. Fast DDS has also stalled
# when a queue overflowed while it was resending what a burst had lost.
QUEUE_DEPTH = 20_000


class Inbox(Generic[M]):
    """Gives each message on a topic to `take`, and honours `qos_overrides`.

    `take` may raise InputError. That error goes to `refuse`, and so does one for bytes that are no
    message of this kind. The subscription is reliable. A second, best-effort one is added when the
    first best-effort publisher appears, since every DDS endpoint costs memory.
    """

    def __init__(
        self,
        node: Node,
        kind: type[M],
        topic: str,
        take: Callable[[M], object],
        refuse: Callable[[InputError], None],
        depth: int = QUEUE_DEPTH,
    ) -> None:
        self._node = node
        self._kind = kind
        self._topic = topic
        self._take = take
        self._refuse = refuse
        self._copies: DuplicateFilter | None = None
        # Raw, because an executor either raises or stays silent when it cannot decode a message.
        with overriding(node, topic, 'subscription') as options:
            self._subscription = subscribe_raw(
                node,
                kind,
                topic,
                self._hear,
                QoSProfile(depth=depth),
                event_callbacks=on_unfit_publisher(self._meet_publisher),
                qos_overriding_options=options,
            )

    def _hear(self, data: bytes) -> None:
        if self._copies is None or self._copies.reliable(data, time.monotonic()):
            self._handle(data)

    def _handle(self, data: bytes) -> None:
        try:
            self._take(self._decode(data))
        except InputError as error:
            self._refuse(error)

    def _decode(self, data: bytes) -> M:
        try:
            message: M = deserialize_message(data, self._kind)
        except Exception:  # the type depends on the flaw and the distribution
            raise InputError(
                f'the message is no {self._kind.__name__}; '
                'build its publisher against the same version of the message'
            ) from None
        return message

    def _meet_publisher(self, policy: QoSPolicyKind) -> None:
        if policy != QoSPolicyKind.RELIABILITY:
            self._refuse(
                InputError(
                    f'a publisher on {self._subscription.topic_name} is not heard: '
                    f'its QoS does not fit ({policy.name}); see qos_overrides'
                )
            )
        elif self._copies is None:
            self._add_best_effort()

    def _add_best_effort(self) -> None:
        qos = copy(self._subscription.qos_profile)
        qos.reliability = ReliabilityPolicy.BEST_EFFORT
        copies = self._copies = DuplicateFilter(newest_only=qos.depth == 1)

        def handle(messages: list[bytes]) -> None:
            for data in messages:
                self._handle(data)
            if not copies.waiting:
                timer.cancel()
            elif timer.is_canceled():
                timer.reset()

        def hear(data: bytes) -> None:
            handle(copies.best_effort(data, time.monotonic()))

        timer = steady_timer(
            self._node, HOLD_TIME / 5, lambda: handle(copies.due(time.monotonic()))
        )
        subscribe_raw(self._node, self._kind, self._topic, hear, qos)
