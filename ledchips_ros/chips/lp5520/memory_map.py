"""The LP5520's calibration memory, and the PWM values that it gives. SNVS440A, tables 1 and 2."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from ledchips_ros.chips.eeprom.layout import Bits, ImageField, Layout, Slot
from ledchips_ros.chips.lp5520 import registers as r
from ledchips_ros.registers import Raw, Unit
from ledchips_ros.settings import Number

SIZE = 128
FULL_PWM = 4095
COLDEST, SEGMENT, SEGMENTS = -40, 16, 10
HOTTEST = COLDEST + SEGMENT * SEGMENTS - 1
ADC_VOLTS, ADC_CODES = 2.8, 4096
ADC_AVERAGING = 0.134
PWM_CYCLE = 820e-6
SIMULATED_TRIGGER_HZ = 100.0

_LM20 = (1.8639, -0.0115, -3.88e-6)  # volts, by powers of °C


class Signed(Unit):
    """A byte in two's complement."""

    _SPAN = Number(-128, 127, integer=True)

    def parse(self, value: Any) -> int:
        return int(self._SPAN.parse(value))

    def describe(self) -> str:
        return self._SPAN.describe()

    def encode(self, value: Any) -> int:
        return self.parse(value) & 0xFF

    def decode(self, code: int) -> int:
        return (code ^ 0x80) - 0x80


SIGNED = Signed()


def _bytes(*offsets: int) -> tuple[Slot, ...]:
    return tuple(Slot(Bits(offset)) for offset in offsets)


def _base(index: int) -> Slot:
    """The high nibbles run backwards from the end of the memory."""
    return Slot(Bits(0x7F - index // 2, 4 * (index % 2), 4), Bits(index))


BASES = {o: tuple(_base(10 * i + n) for n in range(SEGMENTS)) for i, o in enumerate(r.OUTPUTS)}
COEFFICIENTS = {o: _bytes(*range(0x40 + 10 * i, 0x4A + 10 * i)) for i, o in enumerate(r.OUTPUTS)}
COEFFICIENT_BYTES = slice(0x40, 0x5E)
CURRENTS = dict(zip(r.OUTPUTS, (0x5F, 0x60, 0x61), strict=True))
SENSOR = {
    'lm20k': Slot(Bits(0x70, 0, 4), Bits(0x1E)),
    'lm20b': Slot(Bits(0x70, 4, 4), Bits(0x1F)),
    'shf': Slot(Bits(0x5E)),
}


def _entries() -> Iterator[ImageField]:
    for output, color in zip(r.OUTPUTS, ('red', 'green', 'blue'), strict=True):
        yield ImageField(f'{color}_pwm', Raw(12), BASES[output], 'at -40, -24, ... 104 °C')
        yield ImageField(
            f'{color}_coefficients', SIGNED, COEFFICIENTS[output], 'counts/°C [assumed]'
        )
        yield ImageField(f'{color}_current', r.MILLIAMPS, _bytes(CURRENTS[output]))
    yield ImageField('lm20k', Raw(12), (SENSOR['lm20k'],), "the temperature sensor's coefficient")
    yield ImageField('lm20b', Raw(12), (SENSOR['lm20b'],), 'its reading at 0 °C')
    yield ImageField('shf', Raw(8), (SENSOR['shf'],), 'self-heating at full red PWM')
    yield ImageField('user_data_20h', Raw(8), _bytes(*range(0x20, 0x40)))
    yield ImageField('user_data_62h', Raw(8), _bytes(*range(0x62, 0x70)))


LAYOUT = Layout(
    'lp5520',
    SIZE,
    tuple(_entries()),
    window=tuple(register.address for register in r.PAGE),
    page_register=r.EEPROM_CONTROL.address,
)


def flattened(image: bytes, pwm: int) -> bytes:
    """Return the image with one PWM value for every output at every temperature."""
    data = bytearray(image)
    for output in r.OUTPUTS:
        for base, coefficient in zip(BASES[output], COEFFICIENTS[output], strict=True):
            base.put(data, pwm)
            coefficient.put(data, 0)
    return bytes(data)


FLAT_IMAGE = flattened(bytes(0x55 * (at in CURRENTS.values()) for at in range(SIZE)), FULL_PWM)
"""What a simulated chip starts with: full PWM, and 20 mA."""

_COUNTS_PER_DEGREE: dict[str, Callable[[int], float]] = {
    'per_degree': SIGNED.decode,
    'per_segment': lambda code: SIGNED.decode(code) / SEGMENT,
    'unsigned': float,
}


def table_pwm(
    data: bytes | bytearray, output: str, celsius: float, coefficient: str = 'per_degree'
) -> int:
    """Look a PWM value up. `coefficient` answers the open question of that name."""
    segment, degrees = divmod(round(min(max(celsius, COLDEST), HOTTEST)) - COLDEST, SEGMENT)
    slope = _COUNTS_PER_DEGREE[coefficient](COEFFICIENTS[output][segment].get(data))
    return min(max(BASES[output][segment].get(data) + round(slope * degrees), 0), FULL_PWM)


@lru_cache(maxsize=256)  # every frame asks
def top_correction(data: bytes, output: str) -> int:
    """Return the highest correction code that takes no value of this table past full PWM.

    That holds at any temperature, and whatever a coefficient means.
    """
    starts = range(COLDEST, HOTTEST, SEGMENT)
    peak = max(
        table_pwm(data, output, celsius, meaning)
        for start in starts
        for celsius in (start, start + SEGMENT - 1)
        for meaning in _COUNTS_PER_DEGREE
    )
    return min(FULL_PWM * 128 // max(peak, 1), 255)


def duty(table: int, correction: int, gain: float) -> float:
    """The three factors of figure 12, in 12 bits."""
    return min(round(table * correction / 128 * gain), FULL_PWM) / FULL_PWM


def multiplier(brightness: int) -> float:
    return 2.0 ** (brightness - 7)


def sequence_share(pulses: int, trigger_hz: float) -> float:
    """The share of the time for which an output runs in sequential mode."""
    return min(max(pulses * PWM_CYCLE * trigger_hz, 0.0), 1.0)


def lm20_volts(celsius: float) -> float:
    celsius = min(max(celsius, -273.0), 1000.0)
    return _LM20[0] + _LM20[1] * celsius + _LM20[2] * celsius**2


def lm20_celsius(volts: float) -> float:
    constant, linear, square = _LM20
    return (-linear - math.sqrt(linear**2 - 4 * square * (constant - volts))) / (2 * square)
