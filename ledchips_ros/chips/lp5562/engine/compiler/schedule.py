"""Choosing a way for each move of a channel, and the holds between them.

Going forwards, a frontier records every time at which the moves so far can be over, under the
fewest words that achieve it. Going back from the end of the cycle then picks, among the choices
that still fit, those closest to the pattern.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ledchips_ros.chips.lp5562.engine.compiler import waits
from ledchips_ros.chips.lp5562.engine.compiler.blocks import Block, duration, size
from ledchips_ros.chips.lp5562.engine.compiler.moves import Move, Way
from ledchips_ros.chips.lp5562.engine.compiler.times import (
    earliest,
    latest,
    nearest,
    shifted,
    span,
    sums,
)

SPARE_WORDS = 2
"""Times that cost more than this above the cheapest are dropped: a hold could reach them."""
REACH = 1024  # ticks
GOOD_ENOUGH = 0.25
"""No word is spent on an error below this share of what is allowed."""

Options = Callable[[int], Sequence[tuple[int, Way]]]
"""For a move's index: the ways that begin with it, each with the number of moves that it makes."""


@dataclass
class _Frontier:
    """Sets of times, counted from `base`, by the words used to get there."""

    base: int
    times: dict[int, int] = field(default_factory=dict)

    def add(self, words: int, times: int, base: int) -> None:
        if times:
            if base < self.base:
                self.times = {key: old << self.base - base for key, old in self.times.items()}
                self.base = base
            self.times[words] = self.times.get(words, 0) | times << base - self.base

    def prune(self) -> None:
        kept, seen = {}, 0
        for words in sorted(self.times):
            if (new := self.times[words] & ~seen) and words <= min(self.times) + SPARE_WORDS:
                kept[words] = new
                seen |= new
        self.times = kept

    def narrow(self) -> None:
        """Keep the times near the cheapest: the ways of a slow fade can end minutes apart."""
        centre = earliest(self.times[min(self.times)])
        skip = max(centre - REACH, 0)
        cut = {n: times >> skip & span(0, 2 * REACH) for n, times in self.times.items()}
        self.base, self.times = self.base + skip, {n: times for n, times in cut.items() if times}

    def words(self, time: int) -> int | None:
        at = time - self.base
        return next((n for n, times in self.times.items() if at >= 0 and times >> at & 1), None)


class _Gap:
    """The hold from a frontier to some time between `first` and `last`."""

    def __init__(self, ends: _Frontier, level: int, first: int, last: int, budget: int) -> None:
        self.level, self.ends = level, ends
        self.starts = _Frontier(first)
        width = max(map(latest, ends.times.values()))
        self.bulk: Block = ()
        if last - ends.base >= waits.LIMIT and (shortest := first - ends.base - width) > 128:
            self.bulk = waits.bulk(shortest, level)[0]
        self.base = ends.base + duration(self.bulk)
        low, high = max(first - self.base - width, 0), last - self.base
        window = span(0, last - first)
        for count, table in enumerate(waits.lengths(level) if high >= 0 else ()):
            gaps = int(table[low : high + 1][::-1] or '0', 2)
            for used, times in ends.times.items():
                if gaps and (words := used + size(self.bulk) + count) <= budget:
                    reached = shifted(sums(times, gaps), self.base + low - first)
                    self.starts.add(words, reached & window, first)
        self.starts.prune()

    def back(self, start: int, budget: int, ideal: float, loose: float) -> tuple[int, Block]:
        """Choose when the hold before `start` begins: within `loose` of `ideal` is as good."""
        longest = start - self.base
        choices = []
        for count, table in enumerate(waits.lengths(self.level)):
            for used, times in self.ends.times.items():
                if used + size(self.bulk) + count <= budget:
                    gaps = table[max(longest - latest(times), 0) : longest + 1]
                    skipped = max(longest + 1 - waits.LIMIT, 0)
                    if fitting := times & int(gaps or '0', 2) << skipped:
                        at = nearest(fitting, ideal - self.ends.base)
                        off = abs(self.ends.base + at - ideal)
                        choices.append((max(off, loose), used + count, off, at))
        at = min(choices)[-1]
        return self.ends.base + at, (*self.bulk, *waits.hold(longest - at, self.level))


class Schedule:
    """Every way to make some moves within a budget of words, from one time to a range of others."""

    def __init__(
        self, moves: Sequence[Move], options: Options, level: int, start: int, budget: int
    ) -> None:
        self._moves, self._budget = moves, budget
        self._ends = {0: _Frontier(start, {0: 1})}
        self._gaps: dict[int, _Gap] = {}
        self._arrivals: dict[int, list[tuple[int, Way, int, int]]] = {}
        self._levels = [level, *(move.after for move in moves)]
        self.reached = 0
        """How many moves can be made."""
        for index in range(len(moves)):
            if index in self._ends:
                self._extend(index, options(index))

    def _extend(self, index: int, options: Sequence[tuple[int, Way]]) -> None:
        begin = self._moves[index].begin
        windows = [
            (index + count, way, first, last)
            for count, way in options
            if (first := math.ceil(begin + way.early)) <= (last := math.floor(begin + way.late))
        ]
        if not windows:
            return
        gap = self._gap(index, min(w[2] for w in windows), max(w[3] for w in windows))
        for to, way, first, last in windows:
            for used, times in gap.starts.times.items():
                fitting = times >> first - gap.starts.base & span(0, last - first)
                if fitting and used + way.words <= self._budget:
                    skip = earliest(fitting)
                    base = first + skip + way.length
                    ends = self._ends.setdefault(to, _Frontier(base))
                    ends.add(used + way.words, fitting >> skip, base)
                    self.reached = max(self.reached, to)
            self._arrivals.setdefault(to, []).append((index, way, first, last))

    def _gap(self, index: int, first: int, last: int) -> _Gap:
        self._ends[index].prune()
        self._ends[index].narrow()
        self._gaps[index] = _Gap(self._ends[index], self._levels[index], first, last, self._budget)
        return self._gaps[index]

    def close(self, first: int, last: int) -> dict[int, int]:
        """Add the last hold. Give the fewest words for each end from `first` to `last`."""
        if self.reached < len(self._moves):
            return {}
        starts = self._gap(len(self._moves), first, last).starts
        return {end: n for end in range(first, last + 1) if (n := starts.words(end)) is not None}

    def code(self, end: int, budget: int) -> tuple[Block, float, float]:
        """The code for an end that `close` gave, and how much earlier and later it could start."""
        block: Block = ()
        early, late = -math.inf, math.inf
        index, time = len(self._moves), end
        while index:
            move = self._moves[index - 1]
            loose = max(0.5, 0.02 * move.fade)
            ideal = move.end + (not move.fade)
            time, hold = self._gaps[index].back(time, budget - size(block), ideal, loose)
            block = hold + block
            index, way = self._way_to(index, time, budget - size(block))
            block, time = way.block + block, time - way.length
            offset = time - self._moves[index].begin
            early, late = max(early, way.early - offset), min(late, way.late - offset)
        return self._gaps[0].back(time, budget - size(block), time, 0)[1] + block, early, late

    def _way_to(self, index: int, end: int, budget: int) -> tuple[int, Way]:
        choices = []
        for origin, way, first, last in self._arrivals[index]:
            start = end - way.length
            used = self._gaps[origin].starts.words(start) if first <= start <= last else None
            if used is not None and used + way.words <= budget:
                move = self._moves[origin]
                error = way.error + abs(start - move.begin - way.best) / max(0.1 * move.fade, 4)
                choices.append(((max(error, GOOD_ENOUGH), used + way.words, error), origin, way))
        return min(choices, key=lambda choice: choice[0])[1:]
