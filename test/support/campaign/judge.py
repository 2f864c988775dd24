"""Compares what the pins did over some time with what the oracle allows."""

from itertools import pairwise

TOLERANCE = 0.02  # of full light; an LP55281 has 64 steps
BLIP = 0.005  # seconds; the outputs of a light are not all written in the same instant


def spans(changes, outputs, start, end):
    """Return the levels that a light had between two times, each with its duration."""
    found = []
    for (since, pins), (until, _) in pairwise([*changes, (end, None)]):
        if (duration := min(until, end) - max(since, start)) > BLIP:
            levels = tuple(pins[output].duty * bool(pins[output].current_ma) for output in outputs)
            if found and found[-1][0] == levels:
                duration += found.pop()[1]
            found.append((levels, duration))
    return found


def shows_throughout(seen, shown):
    if not shown.period:
        return all(_near(levels, shown.levels) for levels, _ in seen)
    half = shown.period / 2
    return (
        all(_near(levels, shown.levels) or not any(levels) for levels, _ in seen)
        and all(duration < 1.1 * half for _, duration in seen)
        and all(duration > 0.9 * half for _, duration in seen[1:-1])
    )


def shows_at_times(seen, shown):
    lit = any(_near(levels, shown.levels) for levels, _ in seen)
    return lit and (not shown.period or any(not any(levels) for levels, _ in seen))


def _near(levels, wanted):
    return all(abs(a - b) < TOLERANCE for a, b in zip(levels, wanted, strict=True))
