"""Turns levels into PWM codes, and with fine dimming into lower currents too. Uses no bus.

A current here is its register's code, in steps of 0.1 mA (SNVS820B, 7.3.1.1).
"""

import math
from bisect import bisect
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from ledchips_ros.chips.lp5562.engine import curve
from ledchips_ros.chips.lp5562.engine.instructions import MAX_PWM

LEAST_CODE = 32  # below this PWM code, a lower current gives the better resolution


class Drive(NamedTuple):
    code: int
    current: int | None = None
    """None is the set current."""


class Dimming(NamedTuple):
    set_currents: Mapping[str, int]
    """The current of each output at full level."""
    fine: bool
    log_scale: bool

    def drive(self, output: str, level: float) -> Drive:
        """Return the PWM code and the current whose light is nearest to a level."""
        full = self.set_currents[output]
        if not (self.fine and full):
            return Drive(curve.code(level, self.log_scale))
        bounds, drives = _scale(full, self.log_scale)
        return drives[bisect(bounds, level * full)]

    def current_for(self, output: str, peak: float) -> int | None:
        """Return the least current that reaches a level, or None if that is the set current.

        An engine can change only the PWM, so a pattern keeps one current throughout.
        """
        full = self.set_currents[output]
        current = math.ceil(peak * full)
        return current if self.fine and 0 < current < full else None


@lru_cache(maxsize=32)
def _scale(full: int, log_scale: bool) -> tuple[list[float], list[Drive]]:
    """List the drives in order of their light, with the lights that lie halfway between them.

    The current halves whenever the PWM runs short, so most frames of a fade change the PWM alone.
    """
    lights: list[float] = []
    drives: list[Drive] = []
    for halvings in range(full.bit_length()):
        current = full >> halvings
        for code in range(MAX_PWM, LEAST_CODE - 1 if current > 1 else -1, -1):
            light = current * curve.duty(code, log_scale)
            if not lights or light < lights[-1] - 1e-9:
                lights.append(light)
                drives.append(Drive(code, current))
    return [(low + high) / 2 for low, high in pairwise(reversed(lights))], drives[::-1]
