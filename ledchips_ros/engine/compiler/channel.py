"""The code for one channel: its moves, the loops in them, and what makes the cycle repeat."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from ledchips_ros.engine.compiler import fades
from ledchips_ros.engine.compiler.blocks import MAX_PASSES, Block, Loop, size, stretched
from ledchips_ros.engine.compiler.moves import KEYFRAME_TOLERANCE, Move, Way, jump, whole_ticks
from ledchips_ros.engine.compiler.repeats import Repeats
from ledchips_ros.engine.compiler.schedule import Schedule
from ledchips_ros.engine.instructions import WORDS, SetPwm, Start

MAX_LOOP_BODIES = 48
"""How many stretches of one channel are tried as the body of a loop."""

_SAME = 1e-3  # ticks


class Channel:
    """A channel's schedule for any of some periods. Its last tick is the jump back to the top."""

    def __init__(
        self,
        moves: Sequence[Move],
        periods: Sequence[int],
        repeats: Repeats,
        log_scale: bool,
        thorough: bool,
    ) -> None:
        self._repeats, self._log_scale, self._thorough = repeats, log_scale, thorough
        self._bodies_left = MAX_LOOP_BODIES if thorough else 0
        first = moves[0]
        shows = first.before and (first.fade or first.begin >= 1)
        self._opening: Block = (SetPwm(first.before),) if shows else ()
        self._budget = repeats.budget - len(self._opening)
        self._schedule = self._plan(moves, len(self._opening), self._budget)
        self._words = self._schedule.close(min(periods) - 1, max(periods))
        self.stuck = moves[self._schedule.reached] if self._schedule.reached < len(moves) else None
        """The first move that cannot be made."""

    def fits(self, period: int) -> bool:
        if self._repeats.count:
            return period - 1 in self._words
        return self._words.get(period - 1, WORDS) < self._budget or period in self._words

    def code(self, period: int) -> Block | None:
        if self._repeats.count:
            cycle = self._cycle(period - 1, self._budget)
            return self._repeats.around(cycle) if cycle else None
        if cycle := self._cycle(period - 1, self._budget - 1):
            return (*cycle, Start())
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
        return fades.ways(move.before, move.after, move.fade, self._log_scale, self._thorough)

    def _plan(self, moves: Sequence[Move], start: int, budget: int, drift: float = 0) -> Schedule:
        options = partial(self._options, moves, budget, drift)
        return Schedule(moves, options, moves[0].before, start, budget)

    def _options(
        self, moves: Sequence[Move], budget: int, drift: float, index: int
    ) -> list[tuple[int, Way]]:
        """Ways for a move and the loops that begin with it, good for any shift up to `drift`."""
        found = [(1, way) for way in self.ways(moves[index])]
        for length, passes in _repetitions(moves, index) if self._bodies_left else ():
            body = moves[index : index + length]
            period = moves[index + length].begin - moves[index].begin
            found += [(length * passes, way) for way in self._loops(body, period, passes, budget)]
        return [
            (count, way._replace(early=way.early - min(drift, 0), late=way.late - max(drift, 0)))
            if drift
            else (count, way)
            for count, way in found
        ]

    def _loops(
        self, body: Sequence[Move], period: float, passes: int, budget: int
    ) -> Iterator[Way]:
        """A loop of some moves, with the hold between its passes at the end or at the top."""
        first = body[0]
        pause = first.begin + period - body[-1].end
        room = (2 * KEYFRAME_TOLERANCE - 1) / (passes - 1)
        for lead in (0.0, pause) if first.before == body[-1].after and pause >= 1 else (0.0,):
            fewest = budget
            for length in whole_ticks(period, room)[:4]:
                if not self._bodies_left or fewest <= 2 * len(body) + 1 < budget:
                    break
                self._bodies_left -= 1
                drift = (length - period) * (passes - 1)
                start = round(first.begin - lead - drift / 2)
                schedule = self._plan(body, start, fewest - 1, drift)
                end = start + length - 1
                if words := schedule.close(end, end).get(end):
                    block, early, late = schedule.code(end, words)
                    at, fewest = start - first.begin, words
                    loop = (Loop(block, passes),)
                    yield Way(loop, words + 1, length * passes, at + early, at + late, at, 0.0)


def _repetitions(moves: Sequence[Move], index: int) -> Iterator[tuple[int, int]]:
    """The stretches from `index` that repeat at once: their moves, and how many passes to try."""
    covered = 0
    for length in range(1, (len(moves) - index) // 2 + 1):
        period = moves[index + length].begin - moves[index].begin
        same = 0
        for one, other in zip(moves[index:], moves[index + length :], strict=False):
            if (
                one.after != other.after
                or (one.fade and one.before != other.before)
                or abs(one.fade - other.fade) > _SAME
                or abs(other.begin - one.begin - period) > _SAME
            ):
                break
            same += 1
        passes = min(same // length + 1, MAX_PASSES)
        if passes > 1 and length * passes > covered:
            covered = length * passes
            yield from ((length, count) for count in (passes, passes - 1) if count > 1)
