"""Holding a level for an exact number of ticks, in as few words as possible.

A hold is made of coarse and fine waits and loops around them. At level 0 or 255 a ramp into the
limit is a wait too, of any step time multiplied by 2 to 128.
"""

from bisect import bisect_right
from functools import cache, lru_cache

from ledchips_ros.chips.lp5562.engine.compiler.blocks import MAX_PASSES, Block, Loop
from ledchips_ros.chips.lp5562.engine.compiler.times import smeared, span
from ledchips_ros.chips.lp5562.engine.instructions import (
    MAX_PWM,
    MAX_STEPS,
    PRESCALE,
    STEP_TICKS,
    RampWait,
    Wait,
)

LIMIT = MAX_PASSES * STEP_TICKS[-1]
"""The tables cover holds shorter than this, about a minute."""

_ONE_WAIT = frozenset(STEP_TICKS)


def lengths(level: int) -> tuple[str, ...]:
    """For 0 words, 1 word and so on: a '1' at each number of ticks that so many can hold."""
    return _tables(level in (0, MAX_PWM))


@cache
def _tables(at_limit: bool) -> tuple[str, ...]:
    waits = sum(1 << length for length in STEP_TICKS)
    one = waits | (_multiples(0, MAX_STEPS) if at_limit else 0)
    sets = [1, one, _and_a_wait(one) | _multiples(1, MAX_PASSES)]
    while ~sets[-1] & span(1, LIMIT - 1):
        sets.append(sets[-1] | _and_a_wait(sets[-1]))
    return tuple(f'{times:0{LIMIT}b}'[::-1][:LIMIT] for times in sets)


def _multiples(overhead: int, most: int) -> int:
    times = 0
    for length in STEP_TICKS:
        times |= smeared(1 << length + overhead, most, length + overhead)
    return times


def _and_a_wait(times: int) -> int:
    return times | smeared(times << 1, 63) | smeared(times << PRESCALE, 63, PRESCALE)


@lru_cache(maxsize=1024)
def hold(length: int, level: int = 1) -> Block:
    """Keep the PWM at `level`, by default one that is at neither limit, for exactly this long."""
    if not length:
        return ()
    if length in _ONE_WAIT:
        return (Wait(length),)
    if length >= LIMIT:
        loop, rest = bulk(length, level)
        return (*loop, *hold(rest, level))
    tables = lengths(level)
    words = next(count for count, table in enumerate(tables) if table[length] == '1')
    if words == 1:
        step = next(s for s in STEP_TICKS if not length % s and length // s <= MAX_STEPS)
        return (RampWait(step, length // step if level else -length // step),)
    for last in STEP_TICKS:
        if last < length and tables[words - 1][length - last] == '1':
            return (*hold(length - last, level), Wait(last))
    passes = next(
        n for n in range(2, MAX_PASSES + 1) if not length % n and length // n - 1 in _ONE_WAIT
    )
    return (Loop((Wait(length // passes - 1),), passes),)


def bulk(length: int, level: int) -> tuple[Block, int]:
    """Return one loop for nearly all of a long hold, and the ticks that are left over."""
    tables = lengths(level)

    def words(passes: int) -> int:
        inner = length // passes - 1
        return next(count for count, table in enumerate(tables) if table[inner] == '1')

    choices = range(max(length // LIMIT + 1, 2), MAX_PASSES + 1)
    passes = min(choices, key=lambda n: (words(n), length % n), default=MAX_PASSES)
    return (Loop(hold(length // passes - 1, level), passes),), length % passes


def rough_hold(length: int) -> Block:
    """A short way to hold for this long or a little less, inside a fade."""
    if length < 1:
        return ()
    if length <= STEP_TICKS[-1]:
        return (Wait(STEP_TICKS[bisect_right(STEP_TICKS, length) - 1]),)
    passes = min(length // STEP_TICKS[-1] + 1, MAX_PASSES)
    return (Loop(rough_hold(length // passes - 1), passes),)
