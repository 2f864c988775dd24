"""The status node: a robot's state on its lights, by the rules of the rig."""

from ledchips_ros.behaviors.status.logic import StatusLogic
from ledchips_ros.behaviors.status.settings import SCHEMA
from ledchips_ros.lighting.requests import Request
from ledchips_ros.msg import Dim, Pattern
from ledchips_ros.nodes.behaviors.base import BehaviorNode
from ledchips_ros.nodes.parameters import Parameters
from ledchips_ros.nodes.status.feeds import feed_for
from ledchips_ros.nodes.timing import lease_time, ros_time
from ledchips_ros.settings import Values


class StatusNode(BehaviorNode):
    def __init__(
        self, name: str | None = None, namespace: str | None = None, given: Values | None = None
    ) -> None:
        super().__init__('status', name, namespace, given)
        self._settings = Parameters(self, SCHEMA, self.values)
        self._logic = StatusLogic(self.values, self.values['source'] or self.get_name())
        self._wanted: list[Request] = []
        self.sender.watch(light for rule in self._logic.rules for light in rule.lights)
        self._epoch = 0.0
        self._feeds = [feed_for(self, self._logic, each, self._now) for each in self._logic.inputs]

    def command_kinds(self) -> list[type]:
        dims = any(name.endswith('.dim') for name in self.values)
        return [Dim, Pattern] if dims else [Pattern]

    def update(self) -> None:
        wanted = self._logic.requests(self._now(), ros_time(self))
        if wanted != self._wanted:
            self._wanted = wanted
            with self.network:
                self.sender.hold_only(wanted)

    def waiting(self) -> bool:
        return self._logic.waiting

    def summary(self) -> str:
        return ', '.join(self._logic.active())

    def look(self) -> None:
        for feed in self._feeds:
            feed.look()
        if not self._epoch:  # with no /clock, the timer would never make the first decision
            self.refresh()

    def warnings(self) -> list[str]:
        return self._logic.problems()

    def advice(self) -> list[str]:
        return [line for feed in self._feeds for line in feed.advice()]

    def _now(self) -> float:
        """Count from the first time that is not zero, so that the first /clock ends no delay."""
        now = lease_time(self)
        self._epoch = self._epoch or now
        return now - self._epoch
