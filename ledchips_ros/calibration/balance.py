"""The PWM values that keep an LED's white, as the LP5520's ten segments. SNVS440A, figure 9."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ledchips_ros.calibration import led as optics
from ledchips_ros.calibration.led import Array, Led
from ledchips_ros.calibration.measurements import COLORS, Measurement
from ledchips_ros.chips.eeprom.layout import EepromImage
from ledchips_ros.chips.lp5520 import memory_map as m
from ledchips_ros.chips.lp5520.registers import MILLIAMPS, OUTPUTS
from ledchips_ros.errors import InputError

GOAL = 0.003
"""The datasheet's bound on the error in x and y."""


@dataclass(frozen=True)
class Goal:
    hold_below: float = m.COLDEST
    saturate_above: float = 104
    reference: float = 25
    """Without `white`, the colour that the LED has at this temperature is the one to keep."""
    white: Sequence[float] | None = None
    primaries: Sequence[float] = optics.TYPICAL_PRIMARIES
    currents_ma: Sequence[float] = (20, 20, 20)
    sensor: Mapping[str, int] = field(default_factory=dict)
    """Of lm20k, lm20b and shf, those that are not to stay as the chip has them."""


class Calibration:
    """`celsius` has every degree from `hold_below` to `saturate_above`; so do the other arrays."""

    def __init__(self, measurements: Sequence[Measurement], goal: Goal) -> None:
        if goal.hold_below >= goal.saturate_above:
            raise InputError('--hold-below must be colder than --saturate-above')
        optics.check_coverage(measurements, goal.hold_below, goal.saturate_above)
        self.goal = goal
        self.celsius = np.arange(round(goal.hold_below), round(goal.saturate_above) + 1.0)
        with np.errstate(all='ignore'):  # wild input gives infinities, which `_solve` refuses
            self.led = Led(measurements, goal.primaries)
            light, at = self._light(absolute=bool(goal.white or measurements[0].chromaticities))
            target = optics.tristimulus(*goal.white) if goal.white else light[at].sum(axis=1)
            ideal = _solve(light, target)
        self.white = optics.chromaticity(target)
        self.image = self._image(ideal * m.FULL_PWM / ideal.max())
        self.pwm = self.table(self.celsius)
        self.before = optics.chromaticity(light @ ideal[at]) - self.white
        """The error in x and y with the PWM values that are right at the reference."""
        self.after = optics.chromaticity(np.einsum('tij,tj->ti', light, self.pwm)) - self.white

    def table(self, celsius: Array) -> Array:
        """The PWM values that the image gives."""
        data = self.image.data
        return np.array([[m.table_pwm(data, o, t) for o in OUTPUTS] for t in celsius], dtype=float)

    def _light(self, absolute: bool) -> tuple[Array, int]:
        """The LED's light, and the index of the reference temperature.

        Intensities in unknown units tell only how each colour drifts. To put that in x and y, we
        take the LED to be D65 at the reference.
        """
        light = self.led.light(self.celsius)
        at = int(np.abs(self.celsius - self.goal.reference).argmin())
        if not absolute:
            light = light * _solve(light[at : at + 1], optics.tristimulus(*optics.D65))[0]
        return light, at

    def _image(self, ideal: Array) -> EepromImage:
        data, given = bytearray(m.SIZE), bytearray(m.SIZE)
        codes = [(m.SENSOR[name], code) for name, code in self.goal.sensor.items()]
        degrees = np.arange(m.COLDEST, m.HOTTEST + 1)
        for output, color, wanted in zip(OUTPUTS, COLORS, ideal.T, strict=True):
            held = np.interp(degrees, self.celsius, wanted)  # flat beyond both ends
            for index, segment in enumerate(held.reshape(m.SEGMENTS, m.SEGMENT)):
                base, slope = _line(segment)
                if not -128 <= slope <= 127:
                    start = m.COLDEST + index * m.SEGMENT
                    raise InputError(
                        f'{color} changes too fast above {start} °C for the chip to follow; '
                        'check those measurements'
                    )
                codes.append((m.BASES[output][index], base))
                codes.append((m.COEFFICIENTS[output][index], m.SIGNED.encode(slope)))
        for slot, code in codes:
            slot.put(data, code)
            slot.put(given, slot.full)
        for offset, current in zip(m.CURRENTS.values(), self.goal.currents_ma, strict=True):
            data[offset], given[offset] = MILLIAMPS.encode(current), 0xFF
        return EepromImage(m.LAYOUT, bytes(data), bytes(given))


def _solve(light: Array, target: Array) -> Array:
    """At each temperature, the duties that mix to the target."""
    try:
        duties = np.linalg.inv(light) @ target
    except np.linalg.LinAlgError:
        duties = np.array([np.nan])
    if not (np.isfinite(duties).all() and (duties > 1e-4 * duties.max()).all()):
        raise InputError(
            'these three colours cannot mix to that white; check the measurements, '
            '--white and --primaries'
        )
    return duties


def _line(values: Array) -> tuple[int, int]:
    """A whole slope, and the base that suits it once it is rounded."""
    degrees = np.arange(len(values))
    slope = round(np.polyfit(degrees, values, 1)[0])
    return int(np.clip(round(np.mean(values - slope * degrees)), 0, m.FULL_PWM)), slope
