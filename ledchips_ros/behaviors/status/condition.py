"""What every condition offers, and the base of those that depend on the last message alone."""

import math
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from ledchips_ros.settings import Values

M = TypeVar('M')


class Condition(ABC, Generic[M]):
    """It is built from its rule's settings. `now` is in seconds, and never goes back."""

    def __init__(self, settings: Values) -> None:
        self.timeout: float = settings.get('timeout', 0.0)
        self.on_timeout: str = settings.get('on_timeout', 'inactive')
        self.problem = ''
        """Why the condition cannot use what it hears, or empty."""
        self.unchanged = False
        """`hear` may set this for a message that surely changed nothing, to save work."""

    @abstractmethod
    def hear(self, message: M, now: float) -> None: ...

    @abstractmethod
    def active(self, now: float) -> bool | None:
        """Return None if that is not known. The rule's `on_unknown` then decides."""

    @abstractmethod
    def waiting(self, now: float) -> bool:
        """Tell whether time alone could change what the rule shows."""

    def progress(self, now: float) -> float:
        """Return the place on a progress bar or a dim's curve, from 0 to 1, or NaN if unknown."""
        return math.nan

    def learn_type(self, kind: type) -> None:
        """Take note of the topic's message type, which may be known before its first message."""

    def advice(self, publishers: int) -> str:
        """Return what is doubtful about the topic, as words to follow its name."""
        return ''

    def _expired(self, then: float, now: float) -> bool:
        return bool(self.timeout) and now - then >= self.timeout


class LastMessage(Condition[M]):
    """The last message decides, until the time-out. Silence counts from the start."""

    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self._met: bool | None = None
        self._progress = math.nan
        self._can_expire = bool(self.timeout) and self.on_timeout != 'keep'
        self._heard: float | None = None

    @abstractmethod
    def judge(self, message: M) -> bool | None:
        """Tell whether a message meets the condition, or return None if it does not say.

        This may also set `_progress`.
        """

    def hear(self, message: M, now: float) -> None:
        self._met, self._heard = self.judge(message), now

    def active(self, now: float) -> bool | None:
        return self.on_timeout == 'active' if self._can_expire and self._silent(now) else self._met

    def waiting(self, now: float) -> bool:
        ended_anyway = self._met is False and self.on_timeout == 'inactive'
        return self._can_expire and not ended_anyway and not self._silent(now)

    def progress(self, now: float) -> float:
        return math.nan if self._can_expire and self._silent(now) else self._progress

    def _silent(self, now: float) -> bool:
        if self._heard is None:
            self._heard = now
        return self._expired(self._heard, now)
