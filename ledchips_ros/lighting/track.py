"""A pattern as the levels of particular outputs over time."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from ledchips_ros.lighting.color import Levels

_EDGE = 1e-7  # seconds: a time this near a step's edge is past it, whatever the rounding did


class Step(NamedTuple):
    """Fade in a straight line from the step before (the first from the last), then hold."""

    levels: Levels
    fade: float
    hold: float


def blend(start: Levels, end: Levels, share: float) -> Levels:
    share = min(max(share, 0.0), 1.0)
    return tuple([a + (b - a) * share for a, b in zip(start, end, strict=True)])


@dataclass(frozen=True)
class Track:
    """One cycle. Every step has one level for each channel."""

    steps: tuple[Step, ...]

    @cached_property
    def _ends(self) -> list[float]:
        return list(accumulate(step.fade + step.hold for step in self.steps))

    @property
    def period(self) -> float:
        return self._ends[-1]

    @cached_property
    def steady(self) -> bool:
        return all(step.levels == self.steps[0].levels for step in self.steps)

    def at(self, time: float) -> tuple[Levels, float]:
        """The levels at a time from the origin, and how long they stay: 0 within a fade."""
        if self.steady:
            return self.steps[0].levels, math.inf
        phase = (time + _EDGE) % self.period
        index = min(bisect_right(self._ends, phase), len(self.steps) - 1)
        step, before = self.steps[index], self.steps[index - 1]
        into = phase - (self._ends[index - 1] if index else 0.0)
        if into < step.fade and before.levels != step.levels:
            return blend(before.levels, step.levels, (into - _EDGE) / step.fade), 0.0
        return step.levels, self._ends[index] - phase + _EDGE

    def fade_left(self, time: float) -> float:
        """The seconds until the fade that is under way at this time reaches its keyframe."""
        phase = (time + _EDGE) % self.period
        index = min(bisect_right(self._ends, phase), len(self.steps) - 1)
        return max(self._ends[index] - self.steps[index].hold - phase + _EDGE, 0.0)

    def padded(self, extra: float) -> 'Track':
        """The same track with a longer last hold."""
        *others, last = self.steps
        return Track((*others, last._replace(hold=last.hold + extra)))
