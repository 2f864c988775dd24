"""What the rest of the package knows of a chip, as data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ledchips_ros.bus.device_file import is_spi
from ledchips_ros.bus.i2c import I2cLink
from ledchips_ros.bus.link import Link
from ledchips_ros.bus.spi import DEFAULT_SPEED_HZ, SpiLink
from ledchips_ros.chips.pins import EnablePin
from ledchips_ros.errors import InputError, quote
from ledchips_ros.registers import Field, Table
from ledchips_ros.settings import Setting, Values, as_address


@dataclass(frozen=True)
class Power:
    """The states that these chips share: standby, start-up, boost start-up, normal."""

    enable: Field
    """1 leaves standby. A reset clears it, which is how a brown-out is noticed."""
    startup: float
    shutdown_c: float
    resume_c: float
    boost: Field | None = None
    boost_startup: float = 0.0


@dataclass(frozen=True)
class Spi:
    bursts: bool
    """The register address increments within one chip select."""


@dataclass(frozen=True)
class Chip:
    name: str
    summary: str
    datasheet: str
    addresses: tuple[int, ...]
    outputs: tuple[str, ...]
    lights: Mapping[str, tuple[str, ...]]
    table: Table
    power: Power
    spi: Spi | None = None
    settings: tuple[Setting, ...] = ()
    """Those that are not just one field: facts about the board, and computed values."""
    notes: str = ''
    """Markdown for a generated page. The chips here keep theirs in docs/chips/ instead."""
    variant: Callable[[Values], 'Chip'] | None = None
    """For a chip whose table depends on its settings."""
    enable_pin: EnablePin | None = None
    fault_pin: str = ''
    """The name of the pin that signals a fault, if the chip has one."""
    wiring: tuple[tuple[str, str], ...] = ()
    """The rows of the reference page's wiring table: a pin, and what to connect it to."""

    @property
    def pins(self) -> dict[str, str]:
        """The names of the pins that a GPIO line may be wired to, by the setting for that line."""
        names = {
            'enable_pin': self.enable_pin.name if self.enable_pin else '',
            'fault_pin': self.fault_pin,
        }
        return {setting: name for setting, name in names.items() if name}

    def on_board(self, values: Values) -> 'Chip':
        return self.variant(values) if self.variant else self

    def all_settings(self) -> list[Setting]:
        return [*self.table.settings(), *self.settings]

    def parse_address(self, value: object) -> int:
        """Accept 0x30, 48, "0x30" or "30h"."""
        number = as_address(value)
        if number in self.addresses:
            return int(number or 0)
        choices = ', '.join(f'0x{address:02X}' for address in self.addresses)
        problem = f'{quote(value)} is no address of an {self.name.upper()}; give {choices}'
        if number is not None and number.is_integer() and 0 <= number <= 0xFF:
            given = int(number)
            problem = f'0x{given:02X} is no address of an {self.name.upper()}; give {choices}'
            if given >> 1 in self.addresses:
                problem = f'0x{given:02X} is an 8-bit address; give the 7-bit 0x{given >> 1:02X}'
            elif int(str(given), 16) in self.addresses:
                problem = f'{given} is read as decimal; write 0x{given}'
        raise InputError(problem)

    def link(
        self, bus: str, address: int | None = None, speed_hz: int = DEFAULT_SPEED_HZ, **how: Any
    ) -> Link:
        """An unopened link to this chip. `how` goes to the transport."""
        if not is_spi(bus):
            return I2cLink(bus, address or self.addresses[0], **how)
        if self.spi is None:
            raise InputError(f'the {self.name.upper()} has no SPI; give an I2C bus like /dev/i2c-1')
        return SpiLink(bus, bursts=self.spi.bursts, speed_hz=speed_hz, **how)
