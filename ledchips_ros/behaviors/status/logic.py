"""All that a status node decides. It takes messages and the time, and returns requests."""

import math
from typing import NamedTuple

from ledchips_ros.behaviors.status.kind import ANY_TYPE, RULES
from ledchips_ros.behaviors.status.outputs import RuleClaim
from ledchips_ros.behaviors.status.rules import Rule
from ledchips_ros.behaviors.status.settings import SHARE, deciding_order, rules_of
from ledchips_ros.errors import MAX_NAME
from ledchips_ros.lighting.requests import Request
from ledchips_ros.settings import Values


class RuleInput(NamedTuple):
    """One stream of messages that rules read."""

    topic: str
    """As the rules spell it. For rules on an action, this is the action's name."""
    reads: str
    """A message type, or one of the constants in kind.py."""


class StatusLogic:
    """Call `requests` at the start, when `hear` says so, and a few times a second while `waiting`.

    `now` is in seconds, on a steady clock or in simulated time.
    """

    def __init__(self, values: Values, source: str) -> None:
        """`values` are the node's checked settings. A rule claims as `<source>/<rule>`."""
        self.rules = rules_of(values)
        self.inputs = _by_input(self.rules)
        self.waiting = True
        """Whether time alone could change what `requests` last returned."""
        self._source = source
        self._lease: float = values['lease']
        self._by_name = {rule.name: rule for rule in self.rules}
        self._order = deciding_order({rule.name: rule.settings for rule in self.rules})
        self._active: list[Rule] = []
        """Oldest first, because a light shows the newest of equal claims."""
        self._held_back: set[tuple[Rule, int]] = set()
        """The claims that were not sent, each as its rule and its occasion."""
        self._latest = -math.inf
        self._jumps = 0.0

    def hear(self, heard_on: RuleInput, message: object, now: float) -> bool:
        """Return False if the message has surely changed neither the requests nor `waiting`."""
        now, news = self._onward(now), False
        for rule in self.inputs[heard_on]:
            rule.condition.hear(message, now)
            news = news or (not rule.condition.unchanged and rule.has_news(now))
        return news

    def requests(self, now: float, ros_time: float) -> list[Request]:
        """Return all that the rules want now. Patterns on several chips begin by `ros_time`.

        The dims come first, so that a claim does not flash at full light before them.
        """
        now = self._onward(now)
        for name in self._order:
            self._by_name[name].update(lambda other: self._by_name[other].active, now, ros_time)
        self.waiting = any(rule.waiting(now) for rule in self.rules)
        self._active = [r for r in dict.fromkeys([*self._active, *self.rules]) if r.active]
        held_back = self._hold_back()
        dims_first = sorted(self._active, key=lambda rule: isinstance(rule.output, RuleClaim))
        return [
            request
            for rule in dims_first
            if rule not in held_back
            for request in rule.requests(
                now, f'{self._source}/{rule.name}'[-MAX_NAME:], self._lease
            )
        ]

    def active(self) -> list[str]:
        """Name the rules that were active at the last call of `requests`."""
        return [rule.name for rule in self.rules if rule.active]

    def problems(self) -> list[str]:
        """Say which rules cannot use the messages that they hear, and why."""
        troubled = (rule for rule in self.rules if rule.condition.problem)
        return [f'rules.{rule.name}.{rule.condition.problem}' for rule in troubled]

    def _hold_back(self) -> set[Rule]:
        """Choose the claims not to send, so that a light never runs out of room.

        Beyond the highest few, a claim waits here while others cover all its lights. It goes on
        waiting when there is room again, or it would be the newest and displace an equal one.
        A pattern with repeats misses its turn, as it would have on the chip.
        """
        covered: set[str] = set()
        before, self._held_back = self._held_back, set()
        ranked = sorted(self._active, key=lambda rule: rule.priority)[::-1]
        claims = [(rule, rule.output) for rule in ranked if isinstance(rule.output, RuleClaim)]
        for place, (rule, claim) in enumerate(claims):
            waited = (rule, claim.occasion) in before
            hidden = covered.issuperset(rule.lights)
            if (hidden and (waited or place >= SHARE)) or (waited and claim.repeat):
                self._held_back.add((rule, claim.occasion))
            elif not claim.repeat:
                covered.update(rule.lights)
        return {rule for rule, _ in self._held_back}

    def _onward(self, now: float) -> float:
        """Leave out the jumps back that simulated time makes, so that no timer starts over."""
        if now < self._latest:
            self._jumps += self._latest - now
        self._latest = now
        return now + self._jumps


def _by_input(rules: list[Rule]) -> dict[RuleInput, list[Rule]]:
    """Let a rule on any type share the messages of a rule that knows the topic's type.

    A rule that combines the two then never sees one of them a message ahead of the other.
    """
    types = {rule.topic: rule.reads for rule in rules if '/' in rule.reads}
    inputs: dict[RuleInput, list[Rule]] = {}
    for rule in rules:
        if rule.reads != RULES:
            reads = types.get(rule.topic, ANY_TYPE) if rule.reads == ANY_TYPE else rule.reads
            inputs.setdefault(RuleInput(rule.topic, reads), []).append(rule)
    return inputs
