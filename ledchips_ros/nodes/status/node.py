"""The status node: a robot's state on its lights, by the rules of the rig."""

from ledchips_ros.behaviors.status.rules import CONDITIONS, Rule
from ledchips_ros.behaviors.status.settings import SCHEMA, rules_of
from ledchips_ros.lighting.requests import by_node
from ledchips_ros.nodes.behaviors.base import BehaviorNode
from ledchips_ros.nodes.parameters import Parameters
from ledchips_ros.nodes.status.feeds import FEEDS
from ledchips_ros.nodes.timing import lease_time, ros_time
from ledchips_ros.settings import Values

LEAD = 0.04  # seconds that a pattern has to reach several chips, so that they begin it together


class StatusNode(BehaviorNode):
    def __init__(
        self, name: str | None = None, namespace: str | None = None, given: Values | None = None
    ) -> None:
        super().__init__('status', name, namespace, given)
        self._settings = Parameters(self, SCHEMA, self.values)
        self._rules = rules_of(self.values)
        self._active: dict[Rule, float] = {}
        """The active rules, each with its progress."""
        self._updated_at = 0.0
        readers: dict[tuple[str, str, str], list[Rule]] = {}
        for rule in self._rules:
            reads = CONDITIONS[rule.when].reads
            readers.setdefault((reads, rule.topic, rule.type), []).append(rule)
            for chip in by_node(rule.lights):
                self.leases.connect(chip)
        self._feeds = [FEEDS[reads](self, rules) for (reads, _, _), rules in readers.items()]

    def update(self) -> None:
        now = self._updated_at = lease_time(self)
        outcomes = ((rule, rule.outcome(now)) for rule in self._rules)
        active = {rule: progress for rule, progress in outcomes if progress is not None}
        if active != self._active:
            self._active = active
            stamp = ros_time(self) + LEAD
            self.leases.hold_only(
                [
                    request
                    for rule, progress in active.items()
                    for request in rule.requests(
                        progress, stamp, self.get_name(), self.values['lease']
                    )
                ]
            )

    def waiting(self) -> bool:
        # At a later time, a time-out that `update` has not yet seen could count as past.
        return any(rule.condition.waiting(self._updated_at) for rule in self._rules)

    def summary(self) -> str:
        return ', '.join(rule.name for rule in self._active)

    def look(self) -> None:
        for feed in self._feeds:
            feed.look()

    def warnings(self) -> list[str]:
        troubled = (rule for rule in self._rules if rule.condition.problem)
        return [f'rules.{rule.name}.{rule.condition.problem}' for rule in troubled]

    def advice(self) -> list[str]:
        return [line for feed in self._feeds for line in feed.advice()]
