"""A channel as its changes of level, and the test of whether some code makes one on time.

Times are ticks from the start of the cycle.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ledchips_ros.chips.lp5562.engine import curve
from ledchips_ros.chips.lp5562.engine.compiler.blocks import Block, Loop, duration, size
from ledchips_ros.chips.lp5562.engine.instructions import TICK_HZ, RampWait, SetPwm, ticks

PERIOD_TOLERANCE = 0.001 * TICK_HZ
KEYFRAME_TOLERANCE = 0.002 * TICK_HZ
FADE_TOLERANCE = 0.1


class Move(NamedTuple):
    """A change from one PWM code to another: a fade, or a jump if `fade` is 0."""

    before: int
    after: int
    begin: float
    fade: float
    keyframe: int

    @property
    def end(self) -> float:
        return self.begin + self.fade


class Way(NamedTuple):
    """Code that makes a move, if it starts between `early` and `late` after the move's begin."""

    block: Block
    words: int
    length: int
    early: float
    late: float
    best: float
    """The start that is closest to the pattern."""
    error: float
    """How far it is off even then, as a share of what is allowed."""
    punctual: float = -math.inf
    """From this start on, a fade does not get to its keyframe early."""


class Corridor:
    """When each level of a fade may appear, in ticks from the fade's begin.

    A level is due when the straight line, rounded, gets to it. The datasheet does not say when in
    its tick a set_pwm acts, so the early side of each bound keeps a tick in hand.
    """

    def __init__(self, before: int, after: int, fade: float, log_scale: bool) -> None:
        self.before, self.after, self.fade = before, after, fade
        self.sign = 1 if after > before else -1
        self.steps = abs(after - before)
        self.slack = max(FADE_TOLERANCE * fade - 1, KEYFRAME_TOLERANCE - 1)
        self.first = 1 - KEYFRAME_TOLERANCE
        self.last = fade + KEYFRAME_TOLERANCE
        knees = (self.sign * (knee - before) for knee in curve.KNEES if log_scale)
        self.knees = sorted(step for step in knees if 0 < step < self.steps)
        self.due = [0.0]
        """By step, from 1."""
        low, high = curve.duty(before, log_scale), curve.duty(after, log_scale)
        for left, right in zip([0, *self.knees], [*self.knees, self.steps], strict=True):
            start, stop = (
                fade * (curve.duty(self.level(step), log_scale) - low) / (high - low)
                for step in (left, right)
            )
            pace = (stop - start) / (right - left)
            self.due += [start + pace * (step + 0.5) for step in range(right - left)]

    def level(self, step: int) -> int:
        return self.before + self.sign * step

    def way(self, block: Block) -> Way | None:
        """Judge some code. Between the points that are looked at, both lines are straight."""
        points = list(self._points(block, 0, 0))
        if points[-1][0] != self.steps:
            return None
        leads = [self.due[step] - time for step, time in points]
        most, least = max(leads), min(leads)
        early = max(most - self.slack, self.first - points[0][1])
        late = min(least + self.slack, self.last - points[-1][1])
        if late < early:
            return None
        best = min(max((most + least) / 2, early), late)
        error = max(most - best, best - least) / self.slack
        punctual = self.due[-1] + self.first - points[-1][1]
        return Way(block, size(block), duration(block), early, late, best, error, punctual)

    def _points(self, block: Block, step: int, time: int) -> Iterator[tuple[int, int]]:
        """Steps, and when the block makes them. A loop must not cross a knee."""
        for each in block:
            if isinstance(each, Loop):
                once = list(self._points(each.body, step, time))
                rise, length = once[-1][0] - step if once else 0, duration(each.body) + 1
                more = each.passes - 1
                yield from once
                yield from ((s + more * rise, t + more * length) for s, t in once)
                step, time = step + each.passes * rise, time + each.passes * length
                continue
            if isinstance(each, RampWait):
                count = abs(each.steps)
                bends = [k + d - step for k in self.knees for d in (0, 1) if 0 < k - step < count]
                yield from ((step + n, time + n * each.step_ticks) for n in (1, *bends, count))
                step += count
            elif isinstance(each, SetPwm):
                yield step + 1, time + 1
                step = abs(each.value - self.before)
                yield step, time + 1
            time += ticks(each)


def jump(level: int) -> Way:
    return Way((SetPwm(level),), 1, 1, -KEYFRAME_TOLERANCE, KEYFRAME_TOLERANCE - 1, 0.0, 0.0)


def moves_of(codes: Sequence[int], timing: Sequence[tuple[float, float]]) -> list[Move]:
    """The moves of one cycle, from each keyframe's code and its fade and hold in seconds."""
    moves = []
    time = 0.0
    for index, (fade, hold) in enumerate(timing):
        if codes[index] != codes[index - 1]:
            length = fade * TICK_HZ if fade * TICK_HZ >= 1 else 0.0
            begin = (time + fade) * TICK_HZ - length
            moves.append(Move(codes[index - 1], codes[index], begin, length, index + 1))
        time += fade + hold
    return moves


def whole_ticks(ideal: float, tolerance: float) -> list[int]:
    """The lengths within a tolerance of an ideal one, nearest first."""
    lengths = range(max(math.ceil(ideal - tolerance), 1), math.floor(ideal + tolerance) + 1)
    return sorted(lengths, key=lambda length: abs(length - ideal))
