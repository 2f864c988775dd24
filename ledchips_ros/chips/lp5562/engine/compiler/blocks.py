"""Code before it has addresses: instructions and loops."""

from collections.abc import Iterator
from dataclasses import dataclass

from ledchips_ros.chips.lp5562.engine.instructions import (
    MAX_COUNT,
    PRESCALE,
    Branch,
    End,
    RampWait,
    SetPwm,
    Start,
    Wait,
    encode,
    ticks,
)

MAX_PASSES = MAX_COUNT + 1


@dataclass(frozen=True)
class Loop:
    """A body and the branch after it, run 2 to 64 times."""

    body: 'Block'
    passes: int


Block = tuple[RampWait | Wait | SetPwm | Start | End | Loop, ...]


def size(block: Block) -> int:
    """The number of instruction words that the block takes."""
    return sum([size(each.body) + 1 if isinstance(each, Loop) else 1 for each in block])


def duration(block: Block) -> int:
    """The number of ticks that the block takes."""
    return sum(
        [(duration(e.body) + 1) * e.passes if isinstance(e, Loop) else ticks(e) for e in block]
    )


def link(block: Block, engine: int, origin: int = 0) -> tuple[int, ...]:
    """Give the words of a block that lies at `origin`. A `Start` goes back to there."""
    words: list[int] = []
    for each in block:
        if isinstance(each, Start) and origin:
            words.append(encode(Branch(0, origin), engine))
        elif isinstance(each, Loop):
            top = origin + len(words)
            words += [*link(each.body, engine, top), encode(Branch(each.passes - 1, top), engine)]
        else:
            words.append(encode(each))
    return tuple(words)


def stretched(block: Block) -> Block | None:
    """The same behaviour in one word more, if a wait or a ramp can be cut in two."""
    return next(_cuts(block), None)


def _cuts(block: Block) -> Iterator[Block]:
    for index, each in enumerate(block):
        before, after = block[:index], block[index + 1 :]
        if isinstance(each, Wait) and each.ticks > 1:
            part = 1 if each.ticks <= 2 * PRESCALE else PRESCALE
            yield (*before, Wait(each.ticks - part), Wait(part), *after)
        elif isinstance(each, RampWait) and abs(each.steps) >= 4:
            half = each.steps // 2
            halves = RampWait(each.step_ticks, half), RampWait(each.step_ticks, each.steps - half)
            yield (*before, *halves, *after)
        elif isinstance(each, Loop):
            yield from ((*before, Loop(cut, each.passes), *after) for cut in _cuts(each.body))
