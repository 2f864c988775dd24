"""The rule is always active. It is what shows when nothing else does."""

from ledchips_ros.behaviors.status.condition import Condition
from ledchips_ros.behaviors.status.kind import RULES, Appearance, RuleKind


class AlwaysCondition(Condition[object]):
    def hear(self, message: object, now: float) -> None:
        pass

    def active(self, now: float) -> bool:
        return True

    def waiting(self, now: float) -> bool:
        return False


KIND = RuleKind(AlwaysCondition, reads=RULES, shows=Appearance('solid', 'white', 1), settings=[])
