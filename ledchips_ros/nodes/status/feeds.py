"""Brings each topic's messages to the status rules that read it."""

import math
import posixpath
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from ledchips_ros.behaviors.status.conditions.action import Action, Goal
from ledchips_ros.behaviors.status.conditions.diagnostics import Report
from ledchips_ros.behaviors.status.conditions.fields import find_type
from ledchips_ros.behaviors.status.conditions.value import Value
from ledchips_ros.behaviors.status.rules import DIAGNOSTICS, Rule
from ledchips_ros.behaviors.status.settings import rules_of
from ledchips_ros.lighting.requests import by_node
from ledchips_ros.nodes.base import diagnostic_topics, nanoseconds, sender_of
from ledchips_ros.nodes.behaviors.base import BehaviorNode
from ledchips_ros.nodes.behaviors.listener import LATCHED, Listener
from ledchips_ros.nodes.timing import lease_time, ros_time

DIAGNOSTICS_DEPTH = 200  # nodes that were started together all report at the same moment
GOAL_STATUSES = {
    GoalStatus.STATUS_EXECUTING: 'executing',
    GoalStatus.STATUS_CANCELING: 'executing',
    GoalStatus.STATUS_SUCCEEDED: 'succeeded',
    GoalStatus.STATUS_ABORTED: 'aborted',
    GoalStatus.STATUS_CANCELED: 'canceled',
}


class Feed:
    """Listens for rules that read one topic in the same way. This base only notes each arrival."""

    _listener: Listener[Any]

    def __init__(self, node: BehaviorNode, rules: list[Rule]) -> None:
        self._node = node
        self._rules = rules
        self._topic = rules[0].topic
        self._listen()

    def look(self) -> None:
        """React to changes in the ROS graph. This runs once a second."""

    def advice(self) -> list[str]:
        """Return warnings about the topic's publishers."""
        if self._node.discovered and not self._listener.publisher_count:
            return [f'{self._absence()} (for {", ".join(rule.name for rule in self._rules)})']
        return []

    def _listen(self) -> None:
        self._listener = self._node.listen([], self._topic, self._pass_on, raw=True)

    def _absence(self) -> str:
        return f'{self._listener.topic} has no publisher'

    def _pass_on(self, message: object) -> None:
        now = lease_time(self._node)
        for rule in self._rules:
            rule.condition.hear(message, now)


class FlagFeed(Feed):
    def advice(self) -> list[str]:
        count = self._listener.publisher_count
        if count > 1 and any(rule.when == 'emergency_stop' for rule in self._rules):
            return [
                f'{self._listener.topic} has {count} publishers, and the last message wins; '
                'give each stop its own topic and rule'
            ]
        return super().advice()

    def _listen(self) -> None:
        self._listener = self._node.listen([Bool], self._topic, self._pass_on)


class BatteryFeed(Feed):
    def _listen(self) -> None:
        self._listener = self._node.listen([BatteryState], self._topic, self._pass_on)


class ValueFeed(Feed):
    def look(self) -> None:
        """Check the rules against the topic's type, without waiting for a message."""
        for rule in self._rules:
            if self._listener.kind and isinstance(rule.condition, Value):
                rule.condition.fit(self._listener.kind)

    def _listen(self) -> None:
        name = self._rules[0].type
        kind = find_type(name) if name else None
        self._listener = self._node.listen([kind] if kind else [], self._topic, self._pass_on)


class DiagnosticsFeed(Feed):
    """The default topic stands for both `diagnostics` and `/diagnostics`."""

    def advice(self) -> list[str]:
        return [] if self._topic == DIAGNOSTICS else super().advice()  # the node publishes there

    def _listen(self) -> None:
        node = self._node
        self._home = node.get_namespace()
        lights = [light for rule in rules_of(node.values) for light in rule.lights]
        named = [*by_node(lights), *node.values['remote_nodes']]
        self._namespaces = {posixpath.dirname(posixpath.join(self._home, name)) for name in named}
        self._namespaces.add(self._home)
        shared = node.resolve_topic_name('/diagnostics')
        for topic in diagnostic_topics(node) if self._topic == DIAGNOSTICS else [self._topic]:
            take = self._take_shared if node.resolve_topic_name(topic) == shared else self._take
            self._listener = node.listen([DiagnosticArray], topic, take, depth=DIAGNOSTICS_DEPTH)

    def _take_shared(self, message: DiagnosticArray) -> None:
        """Every robot's nodes of this package report on `/diagnostics`, so drop the others'."""
        message.status = [s for s in message.status if self._on_this_robot(sender_of(s))]
        self._take(message)

    def _on_this_robot(self, sender: str) -> bool:
        """Everything is below the root namespace, so there only the namespace itself counts."""
        below = sender.startswith(f'{self._home}/')
        return not sender or below or posixpath.dirname(sender) in self._namespaces

    def _take(self, message: DiagnosticArray) -> None:
        """The node's advice does not count, or a topic with no publisher would light the ring."""
        own_name, health = self._node.get_fully_qualified_name(), self._node.health
        self._pass_on(
            [
                Report(s.name, s.hardware_id, ord(health if s.name == own_name else s.level))
                for s in message.status
            ]
        )


class ActionFeed(Feed):
    """Reads an action's status topic, which has the same type for every action."""

    def __init__(self, node: BehaviorNode, rules: list[Rule]) -> None:
        self._action = node.resolve_topic_name(rules[0].topic)
        self._known: set[bytes] = set()
        self._senders: set[bytes] | None = None
        """The publishers that the last message may have come from."""
        super().__init__(node, rules)

    def look(self) -> None:
        """Notice that the server has gone, even if another has taken its place."""
        if self._senders is None:
            return
        present = self._listener.publisher_ids()
        if not self._senders:  # its message came before the graph listed it
            self._senders = self._known = present
        if not self._senders & present:
            self._senders = None
            for rule in self._rules:
                if isinstance(rule.condition, Action):
                    rule.condition.lose_server()
            self._node.refresh()

    def _listen(self) -> None:
        self._listener = self._node.listen(
            [GoalStatusArray], f'{self._action}/_action/status', self._take, expected=LATCHED
        )

    def _absence(self) -> str:
        return f'the action {self._action} has no server'

    def _take(self, message: GoalStatusArray) -> None:
        # A killed server stays in the graph for a while, beside the one that replaces it.
        present = self._listener.publisher_ids()
        self._senders = present - self._known or present & (self._senders or present)
        self._known = present
        self._pass_on([self._goal(entry) for entry in message.status_list])

    def _goal(self, entry: GoalStatus) -> Goal:
        accepted = nanoseconds(entry.goal_info.stamp) / 1e9
        return Goal(
            bytes(entry.goal_info.goal_id.uuid),
            GOAL_STATUSES.get(entry.status, ''),
            ros_time(self._node) - accepted if accepted else math.inf,
        )


FEEDS: dict[str, type[Feed]] = {
    'anything': Feed,
    'flag': FlagFeed,
    'battery': BatteryFeed,
    'value': ValueFeed,
    'diagnostics': DiagnosticsFeed,
    'action': ActionFeed,
}
"""By what a condition reads."""
