"""Outputs whose current is part of their level, so that the chip cannot hold the set current."""

import math
from functools import lru_cache
from typing import NamedTuple

from ledchips_ros.errors import SettingError
from ledchips_ros.registers import Linear
from ledchips_ros.settings import Values

MIRROR_MV = 100 * 1230  # a 1:100 mirror of 1.23 V across a resistor
ROUNDING = 0.01  # so that 50 mA finds 50.2 mA
COARSE = 63  # with fewer codes than this, the difference from what was asked is worth reporting


class Quarters(NamedTuple):
    """A current that a resistor sets, and that two bits cut to one to four quarters of it."""

    full_ma: float

    @classmethod
    def of_resistor(cls, ohms: float) -> 'Quarters':
        return cls(MIRROR_MV / ohms)

    def milliamps(self, quarters: int) -> float:
        return math.floor(self.full_ma * quarters / 4 * 1e4 + 1e-6) / 1e4

    def within(self, limit: float | None) -> int:
        """The most quarters that stay within a limit; one, even if that does not."""
        if limit is None:
            return 4
        return next((n for n in (4, 3, 2) if self.milliamps(n) <= limit), 1)

    def chosen(self, values: Values, name: str, unset: int) -> int:
        """The steps are coarse, so a current is rounded down, not to the nearest."""
        quarters, limit = unset, values.get('max_current_ma')
        if limit is not None and self.milliamps(1) > limit:
            raise SettingError(
                name,
                f'{self.milliamps(1):.4g} mA is above max_current_ma ({limit:g} mA), and the chip '
                'has no lower step; check r_rgb_ohm',
            )
        if (asked := values.get(name)) is not None:
            if not self.milliamps(1) * (1 - ROUNDING) <= asked <= self.full_ma * (1 + ROUNDING):
                steps = ', '.join(f'{self.milliamps(n):.4g}' for n in range(1, 5))
                raise SettingError(
                    name, f'{asked:g} is out of range; with this r_rgb_ohm, give one of {steps} mA'
                )
            quarters = self.within(asked / (1 - ROUNDING))
        return min(quarters, self.within(limit))


class Dac(NamedTuple):
    """A sink with no PWM, dimmed by its current. `top` is the code of full level."""

    unit: Linear
    top: int

    @classmethod
    def chosen(cls, unit: Linear, values: Values, name: str, unset_ma: float) -> 'Dac':
        asked = values.get(name)
        return _dac(unit, unset_ma if asked is None else asked, values.get('max_current_ma'))

    @property
    def full_ma(self) -> float:
        return self.unit.decode(self.top)

    def code(self, level: float) -> int:
        return round(level * self.top)

    def shown(self, level: float) -> float:
        return level if self.top >= COARSE else self.code(level) / max(self.top, 1)

    def level(self, duty: float, current_ma: float) -> float:
        return duty * current_ma / self.full_ma if self.top else 0.0


@lru_cache(maxsize=256)  # every frame asks
def _dac(unit: Linear, milliamps: float, limit: float | None) -> Dac:
    top = unit.encode(milliamps)
    return Dac(unit, top if limit is None else min(top, unit.encode_at_most(limit)))
