"""The code for one channel: its moves, the loops in them, and what makes the cycle repeat."""

import math
from collections.abc import Iterator, Sequence
from enum import Enum, auto

from ledchips_ros.chips.lp5562.engine.compiler import fades
from ledchips_ros.chips.lp5562.engine.compiler.blocks import Block, Loop, size, stretched
from ledchips_ros.chips.lp5562.engine.compiler.moves import (
    KEYFRAME_TOLERANCE,
    Move,
    Way,
    jump,
    whole_ticks,
)
from ledchips_ros.chips.lp5562.engine.compiler.repeats import Repeats
from ledchips_ros.chips.lp5562.engine.compiler.runs import RepeatedMoves, find_runs
from ledchips_ros.chips.lp5562.engine.compiler.schedule import Schedule
from ledchips_ros.chips.lp5562.engine.instructions import WORDS, SetPwm, Start

MAX_LOOP_BODIES = 12
"""How many stretches of one channel are tried as the body of a loop."""


class Effort(Enum):
    """Tried in this order."""

    QUICK = auto()
    THOROUGH = auto()
    """Also loops, and more ways for each fade."""
    LENIENT = auto()
    """Also lets a fade get to its keyframe early, within its 10%, and wait there."""


class Channel:
    """A channel's schedule for any of some periods. Its last tick is the jump back to the top."""

    def __init__(
        self,
        moves: Sequence[Move],
        periods: Sequence[int],
        repeats: Repeats,
        log_scale: bool,
        effort: Effort,
    ) -> None:
        self._repeats, self._log_scale, self._effort = repeats, log_scale, effort
        self._thorough = effort is not Effort.QUICK
        self._bodies_left = MAX_LOOP_BODIES if self._thorough else 0
        first = moves[0]
        shows = first.before and (first.fade or first.keyframe > 1)
        self._opening: Block = (SetPwm(first.before),) if shows else ()
        self._budget = repeats.budget - len(self._opening)
        self._schedule = self._plan(moves, (len(self._opening), max(periods)), self._budget)
        self._words = self._schedule.close(min(periods) - 1, max(periods))
        self.stuck = moves[self._schedule.reached] if self._schedule.reached < len(moves) else None
        """The first move that cannot be made."""

    def fits(self, period: int) -> bool:
        if self._repeats.count:
            return period - 1 in self._words
        wraps = self._repeats.room == WORDS and period in self._words
        return wraps or self._words.get(period - 1, WORDS) < self._budget

    def code(self, period: int) -> Block | None:
        if self._repeats.count:
            cycle = self._cycle(period - 1, self._budget)
            return self._repeats.around(cycle) if cycle else None
        if cycle := self._cycle(period - 1, self._budget - 1):
            return (*cycle, Start())
        if self._repeats.room < WORDS:
            return None
        cycle = self._cycle(period, self._budget)  # full memory wraps round with no start
        while cycle and size(cycle) < WORDS:
            cycle = stretched(cycle)
        return cycle

    def _cycle(self, length: int, budget: int) -> Block | None:
        if self._words.get(length, math.inf) > budget:
            return None
        return self._opening + self._schedule.code(length, budget)[0]

    def ways(self, move: Move) -> Sequence[Way]:
        if not move.fade:
            return (jump(move.after),)
        ways = fades.ways(move.before, move.after, move.fade, self._log_scale, self._thorough)
        if self._effort is Effort.LENIENT:
            return ways
        punctual = (way for way in ways if way.punctual <= way.late)
        return [way._replace(early=max(way.early, way.punctual)) for way in punctual]

    def _plan(
        self, moves: Sequence[Move], within: tuple[int, int], budget: int, drift: float = 0.0
    ) -> Schedule:
        """Schedule moves so that they are still on time if they all come `drift` later."""

        def options(index: int) -> list[tuple[int, Way]]:
            found = [(1, way) for way in self.ways(moves[index])]
            for run in find_runs(moves, index, within) if self._bodies_left else ():
                found += [(len(run.body) * run.passes, way) for way in self._loops(run, budget)]
            if not drift:
                return found
            sooner, later = min(drift, 0), max(drift, 0)
            return [(n, w._replace(early=w.early - sooner, late=w.late - later)) for n, w in found]

        return Schedule(moves, options, moves[0].before, within[0], budget)

    def _loops(self, run: RepeatedMoves, budget: int) -> Iterator[Way]:
        """A pass lasts whole ticks, and what it is off by adds up from one pass to the next."""
        begin = run.body[0].begin
        room = (2 * KEYFRAME_TOLERANCE - 1) / (run.passes - 1)
        for length in whole_ticks(run.period, room)[:3]:
            if not self._bodies_left:
                return
            self._bodies_left -= 1
            drift = (length - run.period) * (run.passes - 1)
            start = round(begin - run.lead - drift / 2)
            end = start + length - 1  # the branch takes the last tick
            schedule = self._plan(run.body, (start, end), budget - 1, drift)
            if words := schedule.close(end, end).get(end):
                block, early, late = schedule.code(end, words)
                at, loop = start - begin, (Loop(block, run.passes),)
                yield Way(loop, words + 1, length * run.passes, at + early, at + late, at, 0.0)
                if words <= 2 * len(run.body):  # a word for each move, and one for its hold
                    return
                budget = words
