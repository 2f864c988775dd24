"""Sets of times, held as the bits of an integer so that a whole set moves in one operation."""

from collections.abc import Iterator


def span(first: int, last: int) -> int:
    """Return the set of all times from `first` to `last` that are not negative."""
    first = max(first, 0)
    return (1 << last + 1) - (1 << first) if last >= first else 0


def shifted(times: int, by: int) -> int:
    return times << by if by >= 0 else times >> -by


def smeared(times: int, count: int, stride: int = 1) -> int:
    """The set moved by each of 0, 1, ... `count` - 1 strides."""
    done = 1
    while done < count:
        more = min(done, count - done)
        times |= times << more * stride
        done += more
    return times


def earliest(times: int) -> int:
    return (times & -times).bit_length() - 1


def latest(times: int) -> int:
    return times.bit_length() - 1


def nearest(times: int, ideal: float) -> int:
    """The member of a set, which must have one, that is nearest to a time."""
    split = min(max(int(ideal) + 1, 0), times.bit_length())
    below, above = times & (1 << split) - 1, times >> split
    options = [latest(below)] if below else []
    if above:
        options.append(split + earliest(above))
    return min(options, key=lambda time: abs(time - ideal))


def sums(times: int, gaps: int) -> int:
    """Return the set of all sums of one of the times and one of the gaps."""
    total = 0
    by_length: dict[int, int] = {}
    for first, length in _runs(times):
        if length not in by_length:
            by_length[length] = smeared(gaps, length)
        total |= by_length[length] << first
    return total


def _runs(times: int) -> Iterator[tuple[int, int]]:
    at = 0
    while times:
        skip = earliest(times)
        times >>= skip
        length = earliest(times + 1)
        times >>= length
        yield at + skip, length
        at += skip + length
