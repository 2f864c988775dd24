"""What the rules on other rules share."""

from collections.abc import Callable
from functools import partial

from ledchips_ros.behaviors.status.condition import LastMessage
from ledchips_ros.behaviors.status.kind import RULE_NAMES, RULES, Appearance, RuleKind
from ledchips_ros.errors import SettingError
from ledchips_ros.settings import Setting, Values


class CombinedCondition(LastMessage[list[bool]]):
    def __init__(self, combine: Callable[[list[bool]], bool], settings: Values) -> None:
        super().__init__(settings)
        self._combine = combine

    def judge(self, message: list[bool]) -> bool:
        return self._combine(message)


def _check(given: Values) -> Values:
    if not given.get('of'):
        raise SettingError('of', 'it is missing; name other rules, as in "of: [charging, hot]"')
    return {}


def combined_kind(combine: Callable[[list[bool]], bool]) -> RuleKind:
    return RuleKind(
        partial(CombinedCondition, combine),
        reads=RULES,
        shows=Appearance('solid', 'white', 120),
        settings=[Setting('of', RULE_NAMES, None, 'The rules to combine.')],
        check=_check,
    )
