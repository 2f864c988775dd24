"""Ways to make a fade out of ramps, whose step times are whole ticks and so rarely the right one.

The functions here only propose code. `Corridor.way` decides whether it keeps the bounds.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise, product

from ledchips_ros.chips.lp5562.engine.compiler.blocks import MAX_PASSES, Block, Loop, duration, size
from ledchips_ros.chips.lp5562.engine.compiler.moves import Corridor, Way
from ledchips_ros.chips.lp5562.engine.compiler.waits import rough_hold
from ledchips_ros.chips.lp5562.engine.instructions import (
    MAX_STEPS,
    STEP_TICKS,
    TICK_HZ,
    RampWait,
    SetPwm,
    Wait,
)

MAX_FADE = 3600 * TICK_HZ
MAX_WORDS = 12
BEAM = 4
BAND = 512  # ticks


@lru_cache(maxsize=512)
def ways(before: int, after: int, fade: float, log_scale: bool, thorough: bool) -> tuple[Way, ...]:
    """Ways of different lengths and sizes, for the scheduler to choose from."""
    if fade > MAX_FADE:
        return ()
    corridor = Corridor(before, after, fade, log_scale)
    found = _judged(corridor, _steady(corridor))
    if thorough or not any(way.error < 0.25 for way in found):
        found += _judged(corridor, _mixed(corridor, thorough))
    fewest = min((way.words for way in found), default=MAX_WORDS)
    if thorough or not found:
        found += _judged(corridor, (b for b in _looped(corridor) if size(b) <= fewest + 1))
        found += _judged(corridor, _stairs(corridor))
        fewest = min((way.words for way in found), default=MAX_WORDS)
        if fewest > 2 or corridor.knees or fade < corridor.steps:
            found += _judged(corridor, _searched(corridor, fewest))
    return tuple(_narrowed(found) if found and corridor.slack > BAND else found)


def _narrowed(found: list[Way]) -> Iterator[Way]:
    """A slow fade could start at a million different ticks. Keep those near its best way's."""
    anchor = min(
        found, key=lambda way: (way.late < 2, way.words, way.late < way.punctual, way.error)
    )
    centre = min(max(anchor.best, anchor.punctual, 0), anchor.late)
    for way in found:
        early, late = max(way.early, centre - BAND), min(way.late, centre + BAND)
        if early <= late:
            yield way._replace(early=early, late=late)


def _judged(corridor: Corridor, blocks: Iterable[Block]) -> list[Way]:
    return [way for block in dict.fromkeys(blocks) if (way := corridor.way(block))]


def _around(pace: float) -> tuple[int, ...]:
    """The step times on either side of a pace."""
    index = bisect_right(STEP_TICKS, pace)
    return STEP_TICKS[max(index - 1, 0) : index + 1]


def _pieces(corridor: Corridor) -> list[tuple[int, int, float]]:
    """The straight parts of the fade: the step before each, its steps, and the ticks for one."""
    due = corridor.due
    return [
        (left, right - left, due[right] - due[right - 1] if right - left > 1 else 1.0)
        for left, right in pairwise([0, *corridor.knees, corridor.steps])
    ]


def _ramps(corridor: Corridor, done: int, *parts: tuple[int, int]) -> Block:
    """Make each part's number of steps at its step time. No ramp has one step, but set_pwm does."""
    block: Block = ()
    for steps, step_ticks in parts:
        done += steps
        if steps == 1:
            block += (SetPwm(corridor.level(done)),)
        elif steps:
            counts = (steps,) if steps <= MAX_STEPS else (steps // 2, steps - steps // 2)
            block += tuple(RampWait(step_ticks, corridor.sign * count) for count in counts)
    return block


def _steady(corridor: Corridor) -> Iterator[Block]:
    """One step time for each straight part. A quicker ramp leaves room for the waits to differ."""
    pieces = _pieces(corridor)
    if len(pieces) == 1:
        pace = pieces[0][2]
        for step in (*_around(pace), *(_around(pace * share)[0] for share in (0.95, 0.9, 0.85))):
            yield _ramps(corridor, 0, (corridor.steps, step))
    else:
        for parts in product(*([(n, step) for step in _around(pace)] for _, n, pace in pieces)):
            yield _ramps(corridor, 0, *parts)


def _mixed(corridor: Corridor, thorough: bool) -> Iterator[Block]:
    """Two step times in one straight part, shared out to give the fade a chosen length."""
    pieces = _pieces(corridor)
    shortfalls = [0.0, 0.05 * corridor.fade]
    if thorough:
        shortfalls += [-3, 2, 4, 0.1 * corridor.fade, 0.15 * corridor.fade]
    for index, (done, steps, pace) in enumerate(pieces):
        others = [(n, min(_around(p), key=lambda step: abs(step - p))) for _, n, p in pieces]
        head = _ramps(corridor, 0, *others[:index])
        tail = _ramps(corridor, done + steps, *others[index + 1 :])
        for shortfall in shortfalls:
            length = corridor.fade - shortfall - duration(head + tail)
            if len(pair := _around(length / steps)) < 2:
                continue
            quick, slow = pair
            slows = min(max(int((length - quick * steps) / (slow - quick)), 2), steps - 2)
            if slows < 2:
                continue
            parts = (steps - slows, quick), (slows, slow)
            for one, other in (parts, parts[::-1]):
                yield head + _ramps(corridor, done, one, other) + tail
                if pace < 4 or 64 <= pace < 128:  # the step times are far apart
                    halves = (one[0] // 2, one[1]), other, (one[0] - one[0] // 2, one[1])
                    yield head + _ramps(corridor, done, *halves) + tail


def _looped(corridor: Corridor) -> Iterator[Block]:
    """A short ramp in a loop, whose branch and any wait in it make up the missing time."""
    pieces = _pieces(corridor)
    options = [list(_loops(corridor, *piece)) for piece in pieces]
    if len(pieces) == 1:
        yield from options[0]
    elif all(options):
        yield sum((min(each, key=size) for each in options), ())


def _loops(corridor: Corridor, done: int, steps: int, pace: float) -> Iterator[Block]:
    if pace < 1 or steps < 4:
        yield _ramps(corridor, done, (steps, _around(pace)[0]))
        return
    step = _around(pace)[0]
    rises = range(max(math.ceil(steps / MAX_PASSES), 2), max(steps // 5, 2) + 1)
    even = sorted(rises, key=lambda rise: (steps % rise > 0, rise))[:2]
    bare = [rise for rise in rises if 0.82 * pace <= step + 1 / rise <= 1.02 * pace]
    for rise in (*even, *sorted(bare, key=lambda rise: steps % rise > 0)[:3]):
        passes, rest = divmod(steps, rise)
        ramp = RampWait(step, corridor.sign * rise)
        tail = _ramps(corridor, done + steps - rest, (rest, step))
        if rise in bare:
            yield (Loop((ramp,), passes), *tail)
        for share in (1.0, 0.92) if rise in even else ():
            if (missing := int((share * pace - step) * rise) - 1) > 0:
                pause = rough_hold(missing)
                yield (Loop((ramp, *pause), passes), *tail)
                yield (Loop((*pause, ramp), passes), *tail)


def _stairs(corridor: Corridor) -> Iterator[Block]:
    """A few levels, where a ramp's first step comes too late or no step time is long enough."""
    if not 2 <= corridor.steps <= 6:
        return
    first: Block = (SetPwm(corridor.level(1)),)
    pace = (corridor.due[-1] - corridor.due[1]) / (corridor.steps - 1)
    if corridor.steps > 2:
        yield from (first + _ramps(corridor, 1, (corridor.steps - 1, s)) for s in _around(pace))
    pause = rough_hold(int(pace) - 1)
    later = range(2, corridor.steps + 1)
    yield sum(((*pause, SetPwm(corridor.level(step))) for step in later), first)


def _searched(corridor: Corridor, most_words: int) -> Iterator[Block]:
    """Go as far along the corridor as each word can. This mixes jumps into the quickest fades."""
    due, slack = corridor.due, corridor.slack
    starts = {0.0, max(due[1] + slack - 2.5, 0.0), slack / 2}
    beam: list[tuple[int, float, Block]] = [(0, start, ()) for start in sorted(starts)]
    for _ in range(most_words):
        reached = {
            (step, time): (*block, word)
            for done, now, block in beam
            for step, time, word in _advances(corridor, done, now)
        }
        yield from (block for (step, _), block in reached.items() if step == corridor.steps)
        going = [key for key in reached if key[0] < corridor.steps]
        # The best are furthest on in level, in time, or in both.
        kept = {
            key: reached[key]
            for weight in (0.1, 0.5, 0.9)
            for key in sorted(going, key=lambda k: -weight * due[k[0]] - (1 - weight) * k[1])[:BEAM]
        }
        beam = [(step, time, block) for (step, time), block in kept.items()]


def _advances(
    corridor: Corridor, done: int, now: float
) -> Iterator[tuple[int, float, RampWait | SetPwm | Wait]]:
    due, slack = corridor.due, corridor.slack - 0.5  # leaves a whole tick to start on
    deadline = min(due[done + 1] + slack, corridor.last - 0.5)
    if now + 1 > deadline:
        return
    if (step := bisect_right(due, now + 1 + slack) - 1) > done:
        yield step, now + 1, SetPwm(corridor.level(step))
    if done and deadline - now >= 2:
        wait = Wait(_around(deadline - now - 1)[0])
        yield done, now + wait.ticks, wait
    if (most := min(corridor.steps - done, MAX_STEPS)) < 2:
        return
    paces = (due[done + 2] - due[done + 1], (due[done + most] - now) / most)
    for pace in {step for each in paces for step in _around(each)}:

        def strays(count: int, pace: int = pace) -> bool:
            marks = [1, count, *(k - done for k in corridor.knees if 0 < k - done < count)]
            latest = corridor.last - 0.5
            if done + count < corridor.steps:  # the next word needs a tick
                latest = min(latest, due[done + count + 1] + slack) - 1
            return now + count * pace > latest or any(
                abs(due[done + n] - now - n * pace) > slack for n in marks
            )

        if (count := bisect_left(range(1, most + 1), True, key=strays)) >= 2:
            yield done + count, now + count * pace, RampWait(pace, corridor.sign * count)
