"""Hears another node's topic, whatever quality of service its publishers chose."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from ledchips_ros.behaviors.status.fields import find_type
from ledchips_ros.errors import InputError, printable
from ledchips_ros.nodes.base import steady_timer
from ledchips_ros.nodes.compat.events import on_any_publisher
from ledchips_ros.nodes.compat.raw import subscribe_raw

M = TypeVar('M')
Policy = tuple[ReliabilityPolicy, DurabilityPolicy]

PLAIN: Policy = (ReliabilityPolicy.RELIABLE, DurabilityPolicy.VOLATILE)
LATCHED: Policy = (ReliabilityPolicy.RELIABLE, DurabilityPolicy.TRANSIENT_LOCAL)
_LOSSY: Policy = (ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE)
HISTORY_TIME = 0.05  # seconds that a latched publisher has to deliver the rest of its history


class Listener(Generic[M]):
    """Subscribes once for each sort of publisher that turns up, so a message may come twice.

    No single subscription gets both a latched message and those of a volatile publisher. With one
    type in `kinds`, a subscription with the policy `expected` is made at once. With several, the
    first publisher chooses among them, and with none it may have any installed type. With `raw`,
    the callback gets the newest message as bytes. `refuse` gets any InputError that the callback
    raises, and one for each message that cannot be decoded. `act` follows each callback that does
    not return False, but runs only once for all the old messages of a latched publisher.
    """

    def __init__(
        self,
        node: Node,
        kinds: Sequence[type],
        topic: str,
        callback: Callable[[M], bool | None],
        act: Callable[[], None],
        refuse: Callable[[InputError], None],
        *,
        raw: bool = False,
        expected: Policy = PLAIN,
        depth: int = 10,
    ) -> None:
        self._node = node
        self._given_topic = topic  # rclpy would remap a resolved name a second time
        self._callback = callback
        self._act = act
        self._refuse = refuse
        self._kinds = {_type_name(kind): kind for kind in kinds}
        self._raw = raw
        self._depth = 1 if raw else depth
        self._policies: set[Policy] = set()
        self._changed = True
        self.topic: str = node.resolve_topic_name(topic)
        self.kind: type | None = None
        """The type of the messages, once there is a subscription."""
        self.publisher_count = 0
        self.problem = ''
        if len(kinds) == 1:
            self._subscribe(kinds[0], expected)

    def look(self) -> None:
        """Adapt to the publishers that are in the graph. Call this about once a second."""
        count = self._node.count_publishers(self.topic)
        if self._changed or count != self.publisher_count:
            self._changed, self.publisher_count = False, count
            self._adapt()

    def publisher_ids(self) -> set[bytes]:
        publishers = self._node.get_publishers_info_by_topic(self._given_topic)
        return {bytes(publisher.endpoint_gid) for publisher in publishers}

    def _hear(self, *messages: bytes) -> None:
        news = False
        for data in messages:
            try:
                news |= self._callback(self._decode(data)) is not False
            except InputError as error:
                self._refuse(error)
        if news:
            self._act()

    def _decode(self, data: bytes) -> Any:
        try:
            return data if self._raw else deserialize_message(data, self.kind)
        except Exception:  # the type depends on the flaw and the distribution
            (name,) = self._kinds
            raise InputError(f'it is no {name}, although it came on {self.topic}') from None

    def _hear_of_publisher(self) -> None:
        self._changed = True  # the graph may not list it yet, so look again later
        self._adapt()

    def _adapt(self) -> None:
        self.problem = ''
        for publisher in self._node.get_publishers_info_by_topic(self._given_topic):
            try:
                kind = self._accept(publisher.topic_type)
            except InputError as error:
                self.problem = f'{self.topic} carries {printable(publisher.topic_type)}, {error}'
                continue
            policy = _LOSSY if self._raw else _fitting(publisher.qos_profile)
            if policy not in self._policies:
                self._subscribe(kind, policy)

    def _accept(self, name: str) -> type:
        """Return the class for a publisher's type. DDS allows a process one type per topic."""
        try:
            kind = self._kinds.get(name) if self._kinds else find_type(name)
        except InputError as error:
            raise InputError(f'but {error}') from None
        if kind is None:
            raise InputError(f'not {" or ".join(self._kinds) or "a type that is installed here"}')
        self._kinds = {name: kind}
        return kind

    def _subscribe(self, kind: type, policy: Policy) -> None:
        latched = policy[1] == DurabilityPolicy.TRANSIENT_LOCAL
        try:
            subscribe_raw(  # an executor would stop the node over a message that it cannot decode
                self._node,
                kind,
                self._given_topic,
                _History(self._node, self._hear).hear if latched else self._hear,
                QoSProfile(depth=self._depth, reliability=policy[0], durability=policy[1]),
                event_callbacks=on_any_publisher(self._hear_of_publisher),
            )
        except Exception as error:  # rclpy's error types are private
            reason = printable(' '.join(str(error).split())[:200])
            self.problem = f'cannot subscribe to {self.topic} as {_type_name(kind)}: {reason}'
        else:
            self.kind = kind
            self._policies.add(policy)


class _History:
    """Passes on a latched subscription's first messages together, as they may be long past."""

    def __init__(self, node: Node, pass_on: Callable[..., None]) -> None:
        self._pass_on = pass_on
        self._messages: list[bytes] = []
        self._over = False
        self._timer = steady_timer(node, HISTORY_TIME, self._end)
        self._timer.cancel()

    def hear(self, data: bytes) -> None:
        if self._over:
            self._pass_on(data)
            return
        if not self._messages:
            self._timer.reset()
        self._messages.append(data)

    def _end(self) -> None:
        self._timer.cancel()
        if messages := self._messages:
            self._over, self._messages = True, []
            self._pass_on(*messages)


def _type_name(kind: type) -> str:
    package, folder, *_ = kind.__module__.split('.')
    return f'{package}/{folder}/{kind.__name__}'


def _fitting(offered: QoSProfile) -> Policy:
    """Return the policy that gets the most from a publisher."""
    lossy = offered.reliability == ReliabilityPolicy.BEST_EFFORT
    latched = offered.durability == DurabilityPolicy.TRANSIENT_LOCAL
    return (_LOSSY if lossy else PLAIN)[0], (LATCHED if latched else PLAIN)[1]
