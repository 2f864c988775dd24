"""Brings each topic's messages to the status rules that read it."""

import math
import posixpath
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from diagnostic_msgs.msg import DiagnosticArray

from ledchips_ros.behaviors.status.fields import find_type
from ledchips_ros.behaviors.status.kind import ANY_TYPE, ARRIVALS, DIAGNOSTICS, GOALS
from ledchips_ros.behaviors.status.kinds._diagnostics import DEFAULT_TOPIC, ReportedStatus
from ledchips_ros.behaviors.status.kinds.action import ActionGoal
from ledchips_ros.behaviors.status.logic import RuleInput, StatusLogic
from ledchips_ros.lighting.requests import by_node
from ledchips_ros.nodes.base import diagnostic_topics, nanoseconds, own_level, sender_of
from ledchips_ros.nodes.behaviors.base import BehaviorNode
from ledchips_ros.nodes.behaviors.listener import LATCHED, Listener
from ledchips_ros.nodes.timing import ros_time

DIAGNOSTICS_DEPTH = 200  # nodes that were started together all report at the same moment
GRACE = 2  # seconds that a new publisher has to be heard
GOAL_STATUSES = {
    GoalStatus.STATUS_EXECUTING: 'executing',
    GoalStatus.STATUS_CANCELING: 'executing',
    GoalStatus.STATUS_SUCCEEDED: 'succeeded',
    GoalStatus.STATUS_ABORTED: 'aborted',
    GoalStatus.STATUS_CANCELED: 'canceled',
}


class Feed:
    """Listens for the rules that read one topic in the same way."""

    _listener: Listener[Any]

    def __init__(
        self,
        node: BehaviorNode,
        logic: StatusLogic,
        rule_input: RuleInput,
        now: Callable[[], float],
    ) -> None:
        self._node = node
        self._logic = logic
        self._input = rule_input
        self._now = now
        self._topic = rule_input.topic
        self._rules = logic.inputs[rule_input]
        self._published_for = 0
        """The seconds for which the topic has had a publisher."""
        self._listen()

    def look(self) -> None:
        """React to changes in the ROS graph. This runs once a second."""
        self._published_for = self._published_for + 1 if self._listener.publisher_count else 0
        if self._listener.kind:
            for rule in self._rules:
                rule.condition.learn_type(self._listener.kind)

    def advice(self) -> list[str]:
        """Return warnings about the topic's publishers."""
        count = self._listener.publisher_count
        if self._node.discovered and not count:
            return [f'{self._absence()} (for {", ".join(rule.name for rule in self._rules)})']
        if self._published_for <= GRACE:
            return []
        doubts = (rule.condition.advice(count) for rule in self._rules)
        return [f'{self._listener.topic} {doubt}' for doubt in doubts if doubt]

    def _listen(self) -> None:
        reads = self._input.reads
        kind = None if reads in (ANY_TYPE, ARRIVALS) else find_type(reads)
        self._listener = self._node.listen(
            [kind] if kind else [], self._topic, self._pass_on, raw=reads == ARRIVALS
        )

    def _absence(self) -> str:
        return f'{self._listener.topic} has no publisher'

    def _pass_on(self, message: object) -> bool:
        return self._logic.hear(self._input, message, self._now())


class DiagnosticsFeed(Feed):
    """The default topic stands for both `diagnostics` and `/diagnostics`."""

    def advice(self) -> list[str]:
        return [] if self._topic == DEFAULT_TOPIC else super().advice()  # the node publishes there

    def _listen(self) -> None:
        node = self._node
        self._home = node.get_namespace()
        lights = [light for rule in self._logic.rules for light in rule.lights]
        named = [*by_node(lights), *node.values['remote_nodes']]
        self._namespaces = {posixpath.dirname(posixpath.join(self._home, name)) for name in named}
        self._namespaces.add(self._home)
        shared = node.resolve_topic_name('/diagnostics')
        for topic in diagnostic_topics(node) if self._topic == DEFAULT_TOPIC else [self._topic]:
            take = self._take_shared if node.resolve_topic_name(topic) == shared else self._take
            self._listener = node.listen([DiagnosticArray], topic, take, depth=DIAGNOSTICS_DEPTH)

    def _take_shared(self, message: DiagnosticArray) -> bool:
        """Every robot's nodes of this package report on `/diagnostics`, so drop the others'."""
        message.status = [s for s in message.status if self._on_this_robot(sender_of(s))]
        return self._take(message)

    def _on_this_robot(self, sender: str) -> bool:
        """Everything is below the root namespace, so there only the namespace itself counts."""
        below = sender.startswith(f'{self._home}/')
        return not sender or below or posixpath.dirname(sender) in self._namespaces

    def _take(self, message: DiagnosticArray) -> bool:
        """A light that cannot show, or the node's own advice, must not activate a rule."""
        ours = {self._node.get_fully_qualified_name(), *self._node.sender.directory.followed}
        levels = ((s, own_level(s) if s.name in ours else ord(s.level)) for s in message.status)
        return self._pass_on([ReportedStatus(s.name, s.hardware_id, level) for s, level in levels])


class ActionFeed(Feed):
    """Reads an action's status topic, which has the same type for every action."""

    def _listen(self) -> None:
        self._action = self._node.resolve_topic_name(self._topic)
        self._known: set[bytes] = set()
        self._senders: set[bytes] | None = None
        """The publishers that the last message may have come from."""
        self._listener = self._node.listen(
            [GoalStatusArray], f'{self._action}/_action/status', self._take, expected=LATCHED
        )

    def look(self) -> None:
        """Notice that the server has gone, even if another has taken its place."""
        if self._senders is None:
            return
        present = self._listener.publisher_ids()
        if not self._senders:  # its message came before the graph listed it
            self._senders = self._known = present
        if not self._senders & present:
            self._senders = None
            self._pass_on(None)
            self._node.refresh()

    def _absence(self) -> str:
        return f'the action {self._action} has no server'

    def _take(self, message: GoalStatusArray) -> bool:
        # A killed server stays in the graph for a while, beside the one that replaces it.
        present = self._listener.publisher_ids()
        self._senders = present - self._known or present & (self._senders or present)
        self._known = present
        return self._pass_on([self._goal(entry) for entry in message.status_list])

    def _goal(self, entry: GoalStatus) -> ActionGoal:
        accepted = nanoseconds(entry.goal_info.stamp) / 1e9
        return ActionGoal(
            bytes(entry.goal_info.goal_id.uuid),
            GOAL_STATUSES.get(entry.status, ''),
            ros_time(self._node) - accepted if accepted else math.inf,
        )


def feed_for(
    node: BehaviorNode, logic: StatusLogic, rule_input: RuleInput, now: Callable[[], float]
) -> Feed:
    special = {DIAGNOSTICS: DiagnosticsFeed, GOALS: ActionFeed}
    return special.get(rule_input.reads, Feed)(node, logic, rule_input, now)
