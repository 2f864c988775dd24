"""What a health poll can find, and the faults that keep a chip from starting."""

from enum import IntEnum
from typing import NamedTuple

from ledchips_ros.bus.link import BusError


class FaultCode(IntEnum):
    """The constants of msg/Fault.msg."""

    BUS_ERROR = 1
    CHIP_RESET = 2
    LED_OPEN = 3
    LED_SHORT = 4
    OVERCURRENT = 5
    UNDERVOLTAGE = 6
    OVERTEMPERATURE = 7
    CLOCK_LOSS = 8
    FLASH_TIMEOUT = 9
    EEPROM_ERROR = 10
    WRONG_CHIP = 11
    FOREIGN_WRITE = 12
    HELD_DARK = 13
    PROGRAM_ERROR = 14
    FAILSAFE = 15
    LED_MISSING = 16


class Finding(NamedTuple):
    code: FaultCode
    message: str
    output: str = ''

    @property
    def label(self) -> str:
        return f'{self.code.name} {self.output}'.strip()

    @property
    def text(self) -> str:
        return f'{self.label}: {self.message}'


class ChipRefused(BusError):
    """The bus works, but the driver will not use the chip. It tries again, as after a bus error."""

    code: FaultCode


class WrongChip(ChipRefused):
    code = FaultCode.WRONG_CHIP


class HeldDark(ChipRefused):
    """Lighting the chip may be unsafe. The message says why, and what to do."""

    code = FaultCode.HELD_DARK
