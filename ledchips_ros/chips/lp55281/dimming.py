"""The scale of an RGB output: from a level to its current step and PWM. SNVS458D, 7.3.2."""

from bisect import bisect
from functools import cache
from itertools import pairwise

from ledchips_ros.chips.lp55281.registers import FULL_PWM


def coarse(level: float, quarters: int) -> int:
    """The register's byte, with PWM alone."""
    return (quarters - 1) << 6 | round(level * FULL_PWM)


def fine(level: float, quarters: int) -> int:
    """The byte whose light is nearest, with no more than this current."""
    bounds, codes = _scale(quarters)
    return codes[bisect(bounds, level)]


@cache
def _scale(top: int) -> tuple[list[float], list[int]]:
    """Of two codes that give the same light, the one nearer the set current is kept."""
    by_light = {
        quarters * pwm: _byte(quarters, pwm)
        for quarters in range(1, top + 1)
        for pwm in range(FULL_PWM + 1)
    }
    lights = sorted(by_light)
    bounds = [(low + high) / (2 * top * FULL_PWM) for low, high in pairwise(lights)]
    return bounds, [by_light[light] for light in lights]


def _byte(quarters: int, pwm: int) -> int:
    return (quarters - 1) << 6 | pwm
