"""The colours that the LP5526 can show: one duty for all three outputs, and a step for each."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple


class Mix(NamedTuple):
    percent: float
    steps: tuple[int, ...]
    """0 is off."""

    def levels(self, tops: Sequence[int]) -> list[float]:
        return [self.percent / 100 * n / top for n, top in zip(self.steps, tops, strict=True)]


def nearest(
    levels: Sequence[float], tops: Sequence[int], percents: Iterable[float], gamma: float
) -> Mix:
    """Nearest as colour components, not as levels: the eye is quick to see dim differences."""
    wanted = [level ** (1 / gamma) for level in levels]
    candidates = []
    for percent in percents:
        total, steps = 0.0, []
        for part, top in zip(wanted, tops, strict=True):
            bounds, components = _steps(percent, top, gamma)
            step = bisect_left(bounds, part) if percent else 0
            total += (components[step] - part) ** 2
            steps.append(step)
        candidates.append((round(total, 12), percent, steps))
    _, percent, steps = min(candidates)
    return Mix(percent, tuple(steps))


@lru_cache(maxsize=256)  # every frame asks
def _steps(percent: float, top: int, gamma: float) -> tuple[list[float], list[float]]:
    """Return the colour components halfway between the steps, and those of the steps."""
    components = [(percent / 100 * n / top) ** (1 / gamma) for n in range(top + 1)]
    return [(low + high) / 2 for low, high in pairwise(components)], components
