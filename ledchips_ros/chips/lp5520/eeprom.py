"""The LP5520's EEPROM sequences. SNVS440A, "Calibration Memory"."""

from collections.abc import Callable

from ledchips_ros.bus.link import BusError
from ledchips_ros.chips.eeprom.port import Port
from ledchips_ros.chips.lp5520 import registers as r
from ledchips_ros.chips.lp5520.memory_map import LAYOUT, SIZE
from ledchips_ros.registers import Field

PAGE_SIZE = len(r.PAGE)
PAGES = range(SIZE // PAGE_SIZE)

_WINDOW = r.PAGE[0].address
_COMMANDS = r.EE_ERASE.mask | r.EE_PROG.mask | r.EE_READ.mask


class Lp5520Port(Port):
    LAYOUT = LAYOUT
    READY = r.EE_READY
    ENABLE = r.NSTBY
    DISTURBED = (r.VPROG.register, r.CONTROL, r.PWM_BRIGHTNESS, r.RGB_CONTROL)
    BURN_STEPS = len(PAGES) + 1
    MARK = 0x20  # the chip does not use it

    def finish(self) -> None:
        """Let a sequence that was cut short run out, before the boost or its voltage changes."""
        if r.NSTBY.of(self.get(r.CONTROL)):
            if (control := self.get(r.EEPROM_CONTROL)) & _COMMANDS:
                self.put(r.EEPROM_CONTROL, control & r.EE_PAGE.mask)
            self._await_ready()

    def darken(self) -> None:
        """Turn the outputs off with no fade, end automatic mode, and inhibit the BRC pin.

        Sequential mode ends last. It shortens the pulses of a chip that its pin keeps lit.
        """
        control = self.get(r.RGB_CONTROL)
        self.put(r.RGB_CONTROL, control & (r.PWM_FAST.mask | r.SEQ_MODE.mask))
        self.put(r.PWM_BRIGHTNESS, self.get(r.PWM_BRIGHTNESS) & r.BRI.mask | r.BRC_OFF.mask)
        if r.SEQ_MODE.of(control):
            self.put(r.RGB_CONTROL, control & r.PWM_FAST.mask)

    def open(self) -> None:
        self.finish()
        self.darken()
        self.put(r.CONTROL, r.NSTBY.mask)
        self.put(r.VPROG.register, r.EEPROM_VOLTS)
        self._pause(r.CHIP.power.startup)
        self._check_conditions()

    def burn(self, data: bytes, tell: Callable[[str], None]) -> None:
        for page in PAGES:
            tell(f'erasing page {page}')
            self._run(r.EE_ERASE, page)
        tell('programming')
        self.write(data)  # only now: an erase wipes the working copy too
        self._run(r.EE_PROG)

    def read_byte(self, offset: int) -> int:
        """Read one byte of the working copy."""
        page, start = divmod(offset, PAGE_SIZE)
        self.put(r.EEPROM_CONTROL, page)
        return self.get(r.PAGE[start])

    def _fetch(self) -> bytes:
        data = b''
        for page in PAGES:
            self.put(r.EEPROM_CONTROL, page)
            data += self.link.read(_WINDOW, PAGE_SIZE)
        return data

    def _send(self, offset: int, data: bytes) -> None:
        while data:
            page, start = divmod(offset, PAGE_SIZE)
            part, data = data[: PAGE_SIZE - start], data[PAGE_SIZE - start :]
            self.put(r.EEPROM_CONTROL, page)
            self.link.write(_WINDOW + start, part)
            offset += len(part)

    def _load(self) -> None:
        self._run(r.EE_READ)

    def _run(self, command: Field, page: int = 0) -> None:
        self._check_conditions()
        self.put(r.EEPROM_CONTROL, command.mask | page)
        self.put(r.EEPROM_CONTROL, page)
        if command is not r.EE_READ:
            self._pause(r.EEPROM_TIME)
        self._await_ready()

    def _check_conditions(self) -> None:
        if self.link.read(r.VPROG.register.address, 2) != bytes([r.EEPROM_VOLTS, r.NSTBY.mask]):
            raise BusError(
                f'what is at {self.link.name} does not stay ready for EEPROM access; '
                'check its supply and the wiring, and that it is an LP5520'
            )
