"""The PWM values that keep an LED's white, as the LP5520's ten segments. SNVS440A, figure 9."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ledchips_ros.chips.eeprom.layout import EepromImage
from ledchips_ros.chips.lp5520 import memory_map as m
from ledchips_ros.chips.lp5520.calibration.led import TYPICAL_PRIMARIES, Array
from ledchips_ros.chips.lp5520.calibration.measurements import COLORS, Measurement
from ledchips_ros.chips.lp5520.calibration.white import ROOM_C, WhiteBalance
from ledchips_ros.chips.lp5520.registers import MILLIAMPS, OUTPUTS
from ledchips_ros.errors import InputError

GOAL = 0.003
"""The datasheet's bound on the error in x and y."""


@dataclass(frozen=True)
class WhiteTarget:
    hold_below: float = m.COLDEST
    saturate_above: float = 104
    reference: float = ROOM_C
    """Without `white`, the colour that the LED has at this temperature is the one to keep."""
    white: Sequence[float] | None = None
    primaries: Sequence[float] = TYPICAL_PRIMARIES
    currents_ma: Sequence[float] = (20, 20, 20)
    sensor: Mapping[str, int] = field(default_factory=dict)
    """Of lm20k, lm20b and shf, those that are not to stay as the chip has them."""


class Calibration:
    """`celsius` has every degree from `hold_below` to `saturate_above`; so do the other arrays."""

    def __init__(self, measurements: Sequence[Measurement], goal: WhiteTarget) -> None:
        if goal.hold_below >= goal.saturate_above:
            raise InputError('--hold-below must be colder than --saturate-above')
        self.goal = goal
        balance = WhiteBalance(
            measurements,
            goal.hold_below,
            goal.saturate_above,
            reference=goal.reference,
            white=goal.white,
            primaries=goal.primaries,
        )
        self.celsius, self.led, self.white = balance.celsius, balance.led, balance.white
        self.image = self._image(balance.duties * m.FULL_PWM)
        self.pwm = self.table(self.celsius)
        self.before = balance.errors(balance.reference_duties)
        """The error in x and y with the PWM values that are right at the reference."""
        self.after = balance.errors(self.pwm)

    def table(self, celsius: Array) -> Array:
        """The PWM values that the image gives."""
        data = self.image.data
        return np.array([[m.table_pwm(data, o, t) for o in OUTPUTS] for t in celsius], dtype=float)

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


def _line(values: Array) -> tuple[int, int]:
    """A whole slope, and the base that suits it once it is rounded."""
    degrees = np.arange(len(values))
    slope = round(np.polyfit(degrees, values, 1)[0])
    return int(np.clip(round(np.mean(values - slope * degrees)), 0, m.FULL_PWM)), slope
