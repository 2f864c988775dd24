"""The colours that the LP5526 can show: one duty for all three outputs, and a step for each."""

from collections.abc import Iterable, Sequence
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
    power = 1 / gamma
    wanted = [level**power for level in levels]

    def best_at(percent: float) -> tuple[float, Mix]:
        fits = [
            min((((percent / 100 * n / top) ** power - part) ** 2, n) for n in range(top + 1))
            for part, top in zip(wanted, tops, strict=True)
        ]
        return round(sum(error for error, _ in fits), 12), Mix(percent, tuple(n for _, n in fits))

    return min(map(best_at, percents))[1]
