"""Merges what a reliable and a best-effort subscription to one topic hear.

Only a best-effort subscription hears a best-effort publisher, but it hears the reliable publishers
too, and rclpy does not say who sent a message. So a message that comes both ways is known by its
bytes. This file uses no ROS, and the time is an argument.
"""

import math
from collections import Counter, deque

HOLD_TIME = 0.05
"""How long a best-effort message waits for a reliable copy, while reliable publishers are busy."""
MEMORY_TIME = 5.0
"""How long a copy is expected. Fast DDS can take 3 s to send a lost message again."""


class _Messages:
    """Messages in order of arrival, any of which can be struck off quickly."""

    def __init__(self) -> None:
        self._queue: deque[tuple[float, bytes]] = deque()
        self._open: Counter[bytes] = Counter()
        self._struck: Counter[bytes] = Counter()

    def __bool__(self) -> bool:
        return bool(self._open)

    def add(self, data: bytes, now: float) -> None:
        self._queue.append((now, data))
        self._open[data] += 1

    def strike(self, data: bytes) -> bool:
        """Remove the oldest message with these bytes, and say whether there was one."""
        if found := _take_one(self._open, data):
            self._struck[data] += 1
        return found

    def pop_until(self, time: float) -> list[bytes]:
        """Remove and return the messages that arrived no later than `time`."""
        popped = []
        while self._queue and self._queue[0][0] <= time:
            data = self._queue.popleft()[1]
            if not _take_one(self._struck, data):
                _take_one(self._open, data)
                popped.append(data)
        return popped


def _take_one(counts: Counter[bytes], data: bytes) -> bool:
    count = counts.pop(data, 0)
    if count > 1:
        counts[data] = count - 1
    return count > 0


class DuplicateFilter:
    """Says which of the messages that the two subscriptions hear are to be handled, and when.

    The reliable subscription decides the order. A message is handled a second time only if it
    overtook one that DDS had to send again, so that the publisher's last word still counts.
    """

    def __init__(self, newest_only: bool = False) -> None:
        """Pass `newest_only` for queues of one, where a reliable copy may be overwritten."""
        self._newest_only = newest_only
        self._held = _Messages()  # heard best-effort, and waiting for a reliable copy
        self._early = _Messages()  # heard best-effort, and handled without one
        self._handled = _Messages()  # heard reliably, with the best-effort copy still to come
        self._reliable_at = -math.inf

    @property
    def waiting(self) -> bool:
        """Whether a message is being held back, so that `due` has to be called."""
        return bool(self._held)

    def reliable(self, data: bytes, now: float) -> bool:
        """Take a message of the reliable subscription, and say whether to handle it."""
        self._forget(now)
        self._reliable_at = now
        if self._early.strike(data):  # first, since of two equal messages this is the older
            return False
        if not self._held.strike(data):
            self._handled.add(data, now)
        self._drop_overtaken(now)
        self._early.pop_until(now)  # their reliable copies, if any come, are newer than this
        return True

    def best_effort(self, data: bytes, now: float) -> list[bytes]:
        """Take a message of the best-effort subscription, and return those that are due."""
        self._forget(now)
        if self._handled.strike(data):
            self._drop_overtaken(now)
        else:
            self._held.add(data, now)
        return self.due(now)

    def due(self, now: float) -> list[bytes]:
        """Return the best-effort messages that have waited long enough, in order."""
        mixed = now - self._reliable_at < MEMORY_TIME
        messages = self._held.pop_until(now - HOLD_TIME if mixed else now)
        for data in messages:
            self._early.add(data, now)
        return messages

    def _drop_overtaken(self, now: float) -> None:
        if self._newest_only:
            self._held.pop_until(now)

    def _forget(self, now: float) -> None:
        self._early.pop_until(now - MEMORY_TIME)
        self._handled.pop_until(now - MEMORY_TIME)
