"""All that a status node decides. It takes messages and the time, and returns requests."""

from typing import NamedTuple

from ledchips_ros.behaviors.status.rules import Rule
from ledchips_ros.behaviors.status.settings import rules_of
from ledchips_ros.lighting.requests import Request
from ledchips_ros.settings import Values

LEAD = 0.04  # seconds that a pattern has to reach several chips, so that they begin it together


class RuleInput(NamedTuple):
    """One stream of messages that rules read."""

    topic: str
    """As the rules spell it. For rules on an action, this is the action's name."""
    reads: str
    """A message type, or one of the constants in kind.py."""


class StatusLogic:
    """Call `requests` at the start, after each message, and a few times a second while `waiting`.

    `now` is in seconds, on a steady clock or in simulated time.
    """

    def __init__(self, values: Values, source: str) -> None:
        """`values` are the node's checked settings. A rule claims as `<source>/<rule>`."""
        self.rules = rules_of(values)
        self.inputs: dict[RuleInput, list[Rule]] = {}
        for rule in self.rules:
            self.inputs.setdefault(RuleInput(rule.topic, rule.reads), []).append(rule)
        self.waiting = True
        """Whether time alone could change what `requests` last returned."""
        self._source = source
        self._lease: float = values['lease']
        self._active: dict[Rule, float] = {}
        """The active rules, each with its progress."""

    def hear(self, heard_on: RuleInput, message: object, now: float) -> None:
        for rule in self.inputs[heard_on]:
            rule.condition.hear(message, now)

    def requests(self, now: float, ros_time: float) -> list[Request]:
        """Return all that the rules want now. Patterns on several chips begin by `ros_time`."""
        outcomes = ((rule, rule.outcome(now)) for rule in self.rules)
        self._active = {rule: progress for rule, progress in outcomes if progress is not None}
        self.waiting = any(rule.condition.waiting(now) for rule in self.rules)
        return [
            request
            for rule, progress in self._active.items()
            for request in rule.requests(progress, ros_time + LEAD, self._source, self._lease)
        ]

    def active(self) -> list[str]:
        """Name the rules that were active at the last call of `requests`."""
        return [rule.name for rule in self._active]

    def problems(self) -> list[str]:
        """Say which rules cannot use the messages that they hear, and why."""
        troubled = (rule for rule in self.rules if rule.condition.problem)
        return [f'rules.{rule.name}.{rule.condition.problem}' for rule in troubled]
