"""A condition on the goals of an action server."""

from collections.abc import Sequence
from typing import NamedTuple

from ledchips_ros.behaviors.status.conditions.base import Condition
from ledchips_ros.settings import Values

ENDINGS = ('succeeded', 'aborted', 'canceled')
JUST_NOW = 3.0
"""Seconds. It is also how long an ended goal shows by default."""


class Goal(NamedTuple):
    id: bytes
    status: str
    """`executing`, one of ENDINGS, or empty while the goal waits for its turn."""
    age: float
    """The seconds since the server accepted it."""


class Action(Condition[Sequence[Goal]]):
    """A goal is executing, or has ended within the time-out.

    A server lists its goals whenever one of them changes. The list is latched, it keeps ended goals
    for minutes, and it does not say when they ended. So an ending counts when it is first seen,
    except in a server's first list, where only a goal that was accepted just now can be new.
    """

    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self._wanted: list[str] = settings['status']
        self._ignore_preempted: bool = settings.get('ignore_preempted', False)
        self._goals: dict[bytes, str] | None = None
        self._ended: float | None = None

    def hear(self, message: Sequence[Goal], now: float) -> None:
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

    def lose_server(self) -> None:
        """Forget the goals of a server that has gone. It will never report their end."""
        self._goals = None

    def active(self, now: float) -> bool:
        if self._ended is not None:
            ended = min(self._ended, now)  # simulated time may jump back
            self._ended = None if self._expired(ended, now) else ended
        executing = 'executing' in self._wanted and 'executing' in (self._goals or {}).values()
        return executing or self._ended is not None

    def waiting(self, now: float) -> bool:
        return bool(self.timeout) and self._ended is not None
