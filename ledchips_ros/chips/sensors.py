"""Readings of a chip's sensors, and when the next is due."""

import math
from typing import NamedTuple

from ledchips_ros.settings import Number, Setting, Text

SETTINGS = (
    Setting(
        'sensor_rate_hz',
        Number(0, 100, 'Hz'),
        1.0,
        'How often a sensor is read, at most once in each fault poll. 0 is never.',
    ),
    Setting('sensor_frame', Text('a TF frame'), '', 'The frame_id of the readings.'),
)


class Reading(NamedTuple):
    topic: str
    value: float


class Pace:
    def __init__(self) -> None:
        self._last = -math.inf

    def due(self, now: float, rate_hz: float) -> bool:
        """A poll that comes a little early counts, or every reading would slip by a poll."""
        if not rate_hz or (now - self._last) * rate_hz < 0.95:
            return False
        self._last = now
        return True
