"""The LP8545's EEPROM: its fields and its two sequences. SNVS635C, "EEPROM Control"."""

from collections.abc import Callable, Iterator

from ledchips_ros.chips.eeprom.layout import Bits, ImageField, Layout, Slot
from ledchips_ros.chips.eeprom.port import Port
from ledchips_ros.chips.lp8545 import registers as r
from ledchips_ros.chips.lp8545 import settings
from ledchips_ros.registers import Field, Raw

AWAKE = 0x05  # BL_CTL, in register mode
STANDBY = 0x04  # in register mode, where the PWM pin cannot start the chip

_FIRST = r.EEPROM[0].address
_NOTES = {
    r.CURRENT: '255 is 30 mA, or with the resistor 738 V / R_ISET',
    r.PWM_FREQ: "a row of the datasheet's table of frequencies",
}


def _bits(field: Field) -> Bits:
    return Bits(field.register.address - _FIRST, field.low, field.width)


def _entries() -> Iterator[ImageField]:
    for register in r.EEPROM:
        for field in r.CHIP.table.fields_of(register):
            if field is r.PLL_HIGH:
                slot = Slot(_bits(r.PLL_HIGH), _bits(r.PLL_LOW))
                yield ImageField('pll', Raw(13), (slot,), 'the count for the VSYNC rate')
            elif field is not r.PLL_LOW:
                note = _NOTES.get(field, field.parameter)
                yield ImageField(field.name.lower(), field.unit, (Slot(_bits(field)),), note)


def _summary(data: bytes) -> list[str]:
    image = settings.registers_of(data)
    current = f'{settings.current_ma(image, settings.TYPICAL_ISET_OHM):.2f} mA'
    timing, vsync = settings.pwm_of(image, None), settings.vsync_hz(image)
    return [
        f'Current: {current}' + (' if the ISET resistor is 16 kohm' if image[r.EN_I_RES] else ''),
        f'PWM: {timing.hz} Hz, {timing.bits} bits' if timing else 'PWM: set by the FSET resistor',
        f'VSYNC: {vsync:g} Hz' if vsync and image[r.EN_VSYNC] else 'VSYNC: not used',
    ]


LAYOUT = Layout(
    'lp8545',
    len(r.EEPROM),
    tuple(_entries()),
    _summary,
    window=tuple(register.address for register in r.EEPROM),
    registers=frozenset(r.CHIP.table.registers),
)


class Lp8545Port(Port):
    LAYOUT = LAYOUT
    READY = r.EE_READY
    ENABLE = r.BL_CTL
    DISTURBED = (r.BRT.register, r.DIRECT_CONTROL, r.DEVICE_CONTROL)
    MARK = 7  # HYSTERESIS, which register mode does not use

    def wake(self) -> None:
        """The brightness comes before register mode, or the panel would flash."""
        self.put(r.BRT.register, 0)
        self.put(r.DIRECT_CONTROL, 0)
        self.put(r.DEVICE_CONTROL, AWAKE)
        self._pause(r.CHIP.power.startup + r.CHIP.power.boost_startup)
        if self.get(r.EEPROM_CONTROL) & ~r.EE_READY.mask:  # a sequence was cut short
            self._finish()

    def open(self) -> None:
        self.wake()
        self.let_fade()

    def let_fade(self) -> None:
        """Wait until the slope has taken the brightness to 0."""
        self._pause(r.SLOPE.unit.decode(r.SLOPE.of(self.get(r.SLOPE.register))) / 1000)

    def park(self) -> None:
        self.put(r.DEVICE_CONTROL, STANDBY)

    def burn(self, data: bytes, tell: Callable[[str], None]) -> None:
        tell('programming')
        self.write(data)
        self._run(r.EE_PROG)

    def _fetch(self) -> bytes:
        return self.link.read(_FIRST, len(r.EEPROM))

    def _send(self, offset: int, data: bytes) -> None:
        self.link.write(_FIRST + offset, data)

    def _load(self) -> None:
        self._run(r.EE_READ)

    def _run(self, command: Field) -> None:
        self.put(r.EEPROM_CONTROL, r.EE_INIT.mask)
        self.put(r.EEPROM_CONTROL, command.mask)
        self._finish()

    def _finish(self) -> None:
        self._pause(r.EEPROM_TIME)
        self.put(r.EEPROM_CONTROL, 0)
        self._await_ready()
