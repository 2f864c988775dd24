"""Finding the stretches of a channel's moves that repeat, and so can be loops."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ledchips_ros.chips.lp5562.engine.compiler.blocks import MAX_PASSES
from ledchips_ros.chips.lp5562.engine.compiler.moves import KEYFRAME_TOLERANCE, Move

_SAME = 1e-3  # ticks


class RepeatedMoves(NamedTuple):
    body: Sequence[Move]
    passes: int
    period: float
    lead: float
    """How much of the hold between two passes comes at the top of the loop, not the end."""


def find_runs(
    moves: Sequence[Move], index: int, within: tuple[int, int]
) -> Iterator[RepeatedMoves]:
    """The runs that begin with a move. All the moves lie `within` two times."""
    covered = 0
    for length in range(1, (len(moves) - index) // 2 + 1):
        if 2 * length <= covered:
            continue  # a shorter body already repeats over as much
        period = moves[index + length].begin - moves[index].begin
        pairs = enumerate(zip(moves[index:], moves[index + length :], strict=False))
        unlike = (count for count, pair in pairs if not _alike(*pair, period))
        passes = next(unlike, len(moves) - index - length) // length + 1
        if passes < 2 or passes * length <= covered:
            continue
        covered = passes * length
        earlier = zip(moves[max(index - length, 0) : index], moves[index:], strict=False)
        if length <= index < MAX_PASSES * length and all(_alike(*two, period) for two in earlier):
            continue  # the same loop could have begun a pass ago
        run = RepeatedMoves(moves[index : index + length], min(passes, MAX_PASSES), period, 0.0)
        yield from _placed(run, moves, index, within)


def _alike(one: Move, other: Move, period: float) -> bool:
    return (
        one.after == other.after
        and (not one.fade or one.before == other.before)
        and abs(one.fade - other.fade) <= _SAME
        and abs(other.begin - one.begin - period) <= _SAME
    )


def _placed(
    run: RepeatedMoves, moves: Sequence[Move], index: int, within: tuple[int, int]
) -> Iterator[RepeatedMoves]:
    """Every pass includes the hold between passes, so the holds around the run must have room."""
    first, after = run.body[0], index + len(run.body) * run.passes
    pause = first.begin + run.period - run.body[-1].end
    room_before = first.begin - (moves[index - 1].end if index else within[0])
    room_after = (moves[after].begin if after < len(moves) else within[1]) - moves[after - 1].end
    lead = max(pause - room_after, 0.0)
    if lead <= KEYFRAME_TOLERANCE:
        yield run
    elif first.before == run.body[-1].after and lead <= room_before + KEYFRAME_TOLERANCE:
        yield run._replace(lead=pause if pause <= room_before + KEYFRAME_TOLERANCE else lead)
    elif run.passes > 2:
        yield run._replace(passes=run.passes - 1)
