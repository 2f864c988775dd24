"""A goal of an action server is executing, or has just ended."""

from collections.abc import Sequence
from typing import NamedTuple

from ledchips_ros.behaviors.settings import TOPIC
from ledchips_ros.behaviors.status.condition import Condition
from ledchips_ros.behaviors.status.kind import (
    GOALS,
    ON_UNKNOWN,
    Appearance,
    RuleKind,
    timeout_setting,
)
from ledchips_ros.errors import SettingError, pick
from ledchips_ros.settings import Boolean, Checked, ListOf, Setting, Text, Values

APPEARANCES = {
    'executing': Appearance('breathe', 'blue', 115),
    'succeeded': Appearance('solid', 'lime', 125),
    'aborted': Appearance('blink', 'red', 125),
    'canceled': Appearance('solid', 'yellow', 125),
}
ENDINGS = ('succeeded', 'aborted', 'canceled')
JUST_NOW = 3.0
"""Seconds. It is also how long an ended goal shows by default."""


class ActionGoal(NamedTuple):
    id: bytes
    status: str
    """`executing`, one of ENDINGS, or empty while the goal waits for its turn."""
    age: float
    """The seconds since the server accepted it."""


class ActionCondition(Condition[Sequence[ActionGoal] | None]):
    """A goal is executing, or has ended within the time-out.

    A server lists its goals whenever one of them changes. The list is latched, it keeps ended goals
    for minutes, and it does not say when they ended. So an ending counts when it is first seen,
    except in a server's first list, where only a goal that was accepted just now can be new.
    """

    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self._wanted: list[str] = settings['status']
        self._ignore_preempted: bool = settings['ignore_preempted']
        self._goals: dict[bytes, str] | None = None
        self._ended: float | None = None

    def hear(self, message: Sequence[ActionGoal] | None, now: float) -> None:
        if message is None:  # the server has gone, and will never report the end of its goals
            self._goals = None
            return
        known = self._goals
        self._goals = {goal.id: goal.status for goal in message}
        running = [goal for goal in message if goal.status not in ENDINGS]
        if not self.timeout and any(goal.id not in (known or ()) for goal in running):
            self._ended = None
        for goal in message:
            if goal.status not in ENDINGS or goal.status not in self._wanted:
                continue
            new = 0 <= goal.age < JUST_NOW if known is None else known.get(goal.id) not in ENDINGS
            preempted = goal.status == 'aborted' and any(other.age < goal.age for other in running)
            if new and not (preempted and self._ignore_preempted):
                self._ended = now

    def active(self, now: float) -> bool | None:
        if self._ended is not None and not self._expired(self._ended, now):
            return True
        if self._goals is None:
            return None
        return 'executing' in self._wanted and 'executing' in self._goals.values()

    def waiting(self, now: float) -> bool:
        if not self.timeout or self._ended is None:
            return False
        return not self._expired(self._ended, now)


def _goal_status(value: object) -> str:
    name = Text('a status').parse(value).casefold()
    return pick('canceled' if name == 'cancelled' else name, APPEARANCES, 'status')


def _check(given: Values) -> Values:
    if not given.get('action'):
        raise SettingError('action', 'it is missing; give a name such as navigate_to_pose')
    status = given.get('status', ['executing'])
    if not status:
        raise SettingError('status', f'it is empty; choose from {", ".join(APPEARANCES)}')
    return {'topic': given['action'], **APPEARANCES[status[0]]._asdict()}


_STATUSES = ListOf(Checked(_goal_status, f'one of {", ".join(APPEARANCES)}'))
KIND = RuleKind(
    ActionCondition,
    reads=GOALS,
    shows=APPEARANCES['executing'],
    settings=[
        timeout_setting(JUST_NOW),
        ON_UNKNOWN,
        Setting('action', TOPIC, None, 'The action whose goals the rule follows.'),
        Setting('status', _STATUSES, ['executing'], 'The states of a goal that count.'),
        Setting(
            'ignore_preempted', Boolean(), False, 'A goal that a newer one replaced does not count.'
        ),
    ],
    check=_check,
)
