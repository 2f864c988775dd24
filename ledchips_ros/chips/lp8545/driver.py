"""The LP8545's driver. SNVS635C."""

from collections.abc import Iterator
from typing import Any

from ledchips_ros.bus.link import Link
from ledchips_ros.chips.driver import OutputLevels
from ledchips_ros.chips.eeprom.driver import EepromDriver
from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.chips.lp8545 import registers as r
from ledchips_ros.chips.lp8545 import settings
from ledchips_ros.chips.lp8545.eeprom import AWAKE, Lp8545Port, is_lp8545
from ledchips_ros.chips.sensors import Pace, Reading
from ledchips_ros.errors import InputError, SettingError
from ledchips_ros.registers import Image, Register
from ledchips_ros.settings import Values, group

_FINDINGS = {
    r.OPEN: (FaultCode.LED_OPEN, 'a string is open; {strings} failed'),
    r.SHORT: (FaultCode.LED_SHORT, 'a string is shorted; {strings} failed'),
    r.OCP: (FaultCode.OVERCURRENT, 'the boost converter was overloaded and shut down'),
    r.TSD: (FaultCode.OVERTEMPERATURE, 'the chip reached 150 °C; it is dark until 130 °C'),
    r.UVLO_FAULT: (FaultCode.UNDERVOLTAGE, 'VIN fell below uvlo_v; the outputs are off meanwhile'),
}


class Lp8545Driver(EepromDriver):
    CHIP = r.CHIP
    PORT = Lp8545Port
    FEATURES = ('eeprom', 'sensors')
    SENSORS = ('temperature', 'temperature_code')
    port: Lp8545Port

    def __init__(self, link: Link, values: Values | None = None) -> None:
        super().__init__(link, values)
        self._overheated = False
        self._unreported = 0
        """Fault bits that a read has cleared, kept here in case the bus fails next."""
        self._pace = Pace()

    @classmethod
    def identify(cls, link: Link) -> bool:
        return is_lp8545(link.read(r.ID.address)[0])

    # Settings.

    def encode(self, values: Values, image: Image) -> None:
        if len(lights := list(group(values, 'lights'))) > 1:
            raise SettingError(
                f'lights.{lights[1]}', 'the LP8545 has one brightness; put the outputs in one light'
            )
        before = image.copy()
        super().encode(values, image)
        settings.encode(values, image, before)

    def decode(self, values: Values, image: Image) -> dict[str, Any]:
        return {**super().decode(values, image), **settings.decode(values, image)}

    def currents(self, values: Values, image: Image) -> dict[str, float]:
        current = settings.current_ma(image, values.get('iset_resistor_ohm'))
        return {'current_ma': settings.MOST_MA if current is None else current}

    def check_currents(self, values: Values, image: Image) -> None:
        unknown = settings.current_ma(image, values.get('iset_resistor_ohm')) is None
        limit = values.get('max_current_ma')
        if unknown and limit is not None and limit < settings.MOST_MA:
            raise InputError(
                'the ISET resistor would scale the current, which may then pass max_current_ma; '
                'give iset_resistor_ohm'
            )
        super().check_currents(values, image)

    def _cap_currents(self, values: Values, image: Image, limit: float) -> None:
        settings.cap_current(values, image, limit)

    def write_raw(self, address: int, data: bytes) -> None:
        self.confirm_powered()  # a write to DEVICE_CONTROL would start it with the stored current
        super().write_raw(address, data)
        if address >= r.EEPROM[0].address:
            self._unset_stored_parameters()

    def _check_raw_write(self, register: Register, byte: int) -> None:
        if register is r.DEVICE_CONTROL and not r.BL_CTL.of(byte):
            raise InputError('BL_CTL must stay 1: the chip would reload its EEPROM unseen')

    # The light.

    def unavailable(self, output: str, values: Values) -> str:
        mode = values['brightness_mode']
        return '' if mode == 'register' else f'brightness_mode is {mode}, so the PWM pin rules'

    def shown(self, levels: OutputLevels) -> OutputLevels:
        level = max(levels.values()) if self.values['brightness_mode'] == 'register' else 0.0
        return {o: 1.0 if self.values[r.DIRECT[o].parameter] else level for o in levels}

    def _stage(self, levels: OutputLevels) -> None:
        # After a thermal shutdown the chip would come back by itself, with the stored current.
        dark = self.darkened or (self._overheated and self.values.get('max_current_ma') is not None)
        mode = 'register' if dark else self.values['brightness_mode']
        level = max({**self.levels, **levels}.values())
        self.registers[r.BRT] = round(level * 255) if mode == 'register' and not dark else 0
        self.registers[r.BRT_MODE] = r.BRT_MODE.unit.encode(mode)
        for field in r.DIRECT.values():
            self.registers[field] = int(self.values[field.parameter] and not dark)

    def _send_levels(self) -> None:
        if self.registers.on_chip(r.DEVICE_CONTROL) != self.registers[r.DEVICE_CONTROL]:
            if self.registers[r.DEVICE_CONTROL] == AWAKE:
                self._leave_pin_mode()
            self.registers.flush([r.DEVICE_CONTROL])
            self.registers.confirm(r.EEPROM)  # that write may have hidden a brown-out
        self.registers.flush((r.BRT.register, r.DIRECT_CONTROL))

    def _leave_pin_mode(self) -> None:
        """With its pin low the chip was off, and it starts with the stored current."""
        wanted = self.registers.copy()
        self.registers.forget()
        self._wake()
        self._replay()
        self.registers.bytes = wanted.bytes

    def _wake(self) -> None:
        self.port.wake()

    def _adopt(self) -> None:
        self._take(self.port.read())

    def _replay(self) -> None:
        self.registers.adopt(r.BRT.register, 0)
        self.registers.adopt(r.DIRECT_CONTROL, 0)
        self.registers.adopt(r.DEVICE_CONTROL, AWAKE)
        self.registers.flush(r.EEPROM)

    # The poll.

    def findings(self) -> list[Finding]:
        if self._pace.due(self.link.clock.now(), self.values['sensor_rate_hz']):
            self._read_temperature()
        self._unreported |= self.registers.read(r.FAULT)
        was_overheated, self._overheated = self._overheated, bool(r.TSD.of(self._unreported))
        if was_overheated or self._overheated or self.values['brightness_mode'] != 'register':
            self._undo_reload()
        if was_overheated != self._overheated:
            self._send_settings()
        faults, self._unreported = self._unreported, 0
        return list(self._explain(faults))

    def _undo_reload(self) -> None:
        """The chip loads its stored settings whenever it starts up, also by itself."""
        if not self.registers.verify(r.EEPROM):
            self.registers.write(r.EEPROM[0], *(self.registers[at] for at in r.EEPROM))

    def _explain(self, faults: int) -> Iterator[Finding]:
        strings = 'two or more have' if r.TWO_CHANNELS.of(faults) else 'one has'
        for field, (code, message) in _FINDINGS.items():
            if field.of(faults):
                yield Finding(code, message.format(strings=strings))

    def _read_temperature(self) -> None:
        high, low = self.link.read(r.TEMP_MSB.register.address, 2)
        code = high << 3 | r.TEMP_LSB.of(low)
        self.emit(Reading('temperature_code', code))
        scale, offset = self.values['temperature.scale'], self.values['temperature.offset']
        if scale is not None and offset is not None:
            self.emit(Reading('temperature', offset + scale * code))

    # The EEPROM.

    def check_image(self, data: bytes) -> None:
        self.check_currents(self.values, settings.registers_of(data))

    def _take(self, data: bytes) -> None:
        self.registers.bytes.update(settings.registers_of(data).bytes)

    def _stored_parameters(self) -> list[str]:
        fields = (field for register in r.EEPROM for field in self.chip.table.fields_of(register))
        return [*settings.COMPUTED, *(field.parameter for field in fields if field.parameter)]
