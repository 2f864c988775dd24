"""What every condition offers, and the conditions that depend on the last message alone."""

import math
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from ledchips_ros.settings import Values

M = TypeVar('M')


class Condition(ABC, Generic[M]):
    """It is built from its rule's settings. `now` is in seconds, on a clock that does not step."""

    def __init__(self, settings: Values) -> None:
        self.timeout: float = settings['timeout']
        self.on_timeout: str = settings.get('on_timeout', 'inactive')
        self.problem = ''
        """Why the condition cannot use what it hears, or empty."""

    @abstractmethod
    def hear(self, message: M, now: float) -> None: ...

    @abstractmethod
    def active(self, now: float) -> bool: ...

    @abstractmethod
    def waiting(self, now: float) -> bool:
        """Tell whether time alone could change what the rule shows."""

    def progress(self, now: float) -> float:
        """Return how far to fill a progress bar, from 0 to 1, or NaN if that is not known."""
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
        self._met = False
        self._progress = math.nan
        self._heard = math.inf  # until the first look at the clock

    @abstractmethod
    def judge(self, message: M) -> bool:
        """Tell whether a message meets the condition. This may also set the progress."""

    def hear(self, message: M, now: float) -> None:
        self._met, self._heard = self.judge(message), now

    def active(self, now: float) -> bool:
        return self.on_timeout == 'active' if self._silent(now) else self._met

    def waiting(self, now: float) -> bool:
        matters = self.on_timeout == 'active' or (self.on_timeout == 'inactive' and self._met)
        return matters and bool(self.timeout) and not self._silent(now)

    def progress(self, now: float) -> float:
        return math.nan if self._silent(now) else self._progress

    def _silent(self, now: float) -> bool:
        self._heard = min(self._heard, now)  # simulated time may jump back
        return self.on_timeout != 'keep' and self._expired(self._heard, now)
