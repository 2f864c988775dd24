"""The LP8545's driver. SNVS635C."""

from typing import Any

from ledchips_ros.bus.link import Link
from ledchips_ros.chips.driver import OutputLevels
from ledchips_ros.chips.eeprom.driver import EepromDriver
from ledchips_ros.chips.findings import Finding
from ledchips_ros.chips.lp8545 import ratings, settings
from ledchips_ros.chips.lp8545 import registers as r
from ledchips_ros.chips.lp8545.eeprom import AWAKE, STANDBY, Lp8545Port
from ledchips_ros.chips.lp8545.faults import FaultWatch
from ledchips_ros.chips.ratings import is_simulated
from ledchips_ros.chips.sensors import Pace, Reading
from ledchips_ros.errors import InputError, SettingError
from ledchips_ros.registers import Image, Register
from ledchips_ros.registers.cache import SETTLE_MARGIN
from ledchips_ros.settings import Values, group


class Lp8545Driver(EepromDriver):
    CHIP = r.CHIP
    PORT = Lp8545Port
    USUAL_IMAGE = r.FACTORY_IMAGE
    FEATURES = ('eeprom', 'sensors')
    SENSORS = ('temperature', 'temperature_code')
    port: Lp8545Port

    def __init__(self, link: Link, values: Values | None = None) -> None:
        super().__init__(link, values)
        self._found_control: int | None = None
        """What DEVICE_CONTROL held before our first write."""
        self._watch = FaultWatch()
        self._pace = Pace()

    @classmethod
    def identify(cls, link: Link) -> bool:
        """The ID register is read-only, and any revision will do."""
        return (link.read(r.ID.address)[0] ^ r.ID.reset) & ~r.REV.mask == 0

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
        return {'current_ma': settings.highest_ma(values, image, self._simulated)}

    def warnings(self) -> list[str]:
        values, image = self.values, self._planned(self.values)
        found = [] if self._simulated else list(ratings.unknown_current(values, image))
        if excess := ratings.stored_excess(values, self.stored, self._simulated):
            cause = 'the PWM pin would' if self._follows_pin else 'a brief fault can'
            found.append(f'{cause} start the chip with {excess}')
        return [
            *super().warnings(),
            *found,
            *ratings.boost_load(values, image),
            *ratings.late_boost_settings(values, image, self.stored),
            *ratings.enable_advice(values),
        ]

    @property
    def _simulated(self) -> bool:
        return is_simulated(self.link, self.values)

    def _cap_currents(self, values: Values, image: Image, limit: float) -> None:
        settings.cap_current(values, image, limit, self._simulated)

    def write_raw(self, address: int, data: bytes) -> None:
        self.confirm_powered()  # a write to DEVICE_CONTROL would start it with the stored current
        super().write_raw(address, data)
        if address >= r.EEPROM[0].address:
            self._unset_stored_parameters()

    def _check_raw_write(self, register: Register, byte: int) -> None:
        if register is r.DEVICE_CONTROL and not r.BL_CTL.of(byte):
            raise InputError('BL_CTL must stay 1: the chip would reload its EEPROM unseen')
        if register is r.EN_I_RES.register and r.EN_I_RES.of(byte) > self.registers[r.EN_I_RES]:
            self._check_resistor(Image({**self.registers.bytes, register.address: byte}))

    def _check_resistor(self, image: Image) -> None:
        if settings.is_unbounded(self.values, image):
            raise InputError(
                'the ISET resistor would scale the current, which may then pass max_current_ma; '
                'give iset_resistor_ohm'
            )

    # The light.

    @property
    def _follows_pin(self) -> bool:
        return bool(self.values['brightness_mode'] != 'register')

    def unavailable(self, output: str, values: Values) -> str:
        mode = values['brightness_mode']
        return '' if mode == 'register' else f'brightness_mode is {mode}, so the PWM pin rules'

    def shown(self, levels: OutputLevels) -> OutputLevels:
        level = 0.0 if self._follows_pin else max(levels.values())
        return {o: 1.0 if self.values[r.DIRECT[o].parameter] else level for o in levels}

    def codes(self, levels: OutputLevels) -> int:
        return round(max({**self.levels, **levels}.values()) * 255)

    def _stage(self, levels: OutputLevels) -> None:
        stored_is_risky = self.pending or self.values.get('max_current_ma') is not None
        dark = self.darkened or self._held_dark or (self._watch.may_reload and stored_is_risky)
        mode = 'register' if dark else self.values['brightness_mode']
        self.registers[r.BRT] = self.codes(levels) if mode == 'register' and not dark else 0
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
        self._note_light()

    def _send_settings(self) -> None:
        """The settings come first, so that a new brightness never shows an old current."""
        if any(self.registers.on_chip(at) != self.registers[at] for at in r.EEPROM):
            self._send_working_copy()
        self._show(self.levels)

    def _send_working_copy(self) -> None:
        """A current is a code times a scale. A higher code goes last, or it meets the old scale."""
        code, *rest = (self.registers[at] for at in r.EEPROM)
        if code > self.registers.read(r.CURRENT):
            self.registers.write(r.EEPROM[1], *rest)
            self.registers.write(r.EEPROM[0], code)
        else:
            self.registers.write(r.EEPROM[0], code, *rest)

    def _note_light(self) -> None:
        """The PWM pin cannot be read, so the strings count as lit while it rules."""
        registers = self.registers
        by_pin = registers[r.DEVICE_CONTROL] != AWAKE
        lit = by_pin or bool(registers[r.BRT] or registers[r.DIRECT_CONTROL])
        self._watch.note_light(lit, self.link.clock.now())

    def rest(self) -> None:
        """Standby stops the boost. Clearing EN_BOOST too could mislead the next driver."""
        self.resting = True
        self.registers.override(r.DEVICE_CONTROL, STANDBY)
        if self.enable and self.values['enable_low_when_off']:
            self.reached = False
            self.enable.switch_off()

    def _leave_pin_mode(self) -> None:
        """With its pin low the chip was off, and it starts with the stored current."""
        wanted = self.registers.copy()
        self.registers.forget()
        self._wake()
        self._replay()
        self.registers.bytes = wanted.bytes

    def _wake(self) -> None:
        if self._found_control is None:
            self._found_control = self.port.get(r.DEVICE_CONTROL)
        self._watch.forget_light()
        self.port.wake()

    def _adopt(self) -> None:
        found = self.port.read()
        if not r.BL_CTL.of(self._found_control or 0):  # it was off, unless its PWM pin is in use
            self.stored = found
        self._inherit(found)
        old, new = settings.registers_of(found), self._planned(self.values)
        rises = new[r.CURRENT] > old[r.CURRENT] or new[r.EN_I_RES] != old[r.EN_I_RES]
        if rises and self._found_control != STANDBY:  # a light that is fading out would flash
            self.port.let_fade()

    def _replay(self) -> None:
        self.registers.adopt(r.BRT.register, 0)
        self.registers.adopt(r.DIRECT_CONTROL, 0)
        self.registers.adopt(r.DEVICE_CONTROL, AWAKE)
        self._send_working_copy()

    # The poll.

    def findings(self) -> list[Finding]:
        clock, watch = self.link.clock, self._watch
        adaptive = bool(self.registers[r.EN_BOOST] and self.registers[r.EN_ADAPT])
        if self._pace.due(clock.now(), self.values['sensor_rate_hz']):
            self._read_temperature()
        if watch.due(clock.now(), adaptive):
            watch.note_reading(self.registers.read(r.FAULT), clock.now())
        if watch.may_reload:
            self._show(self.levels)  # dark, if the stored current must not show
        if watch.restarting:
            clock.sleep((self.chip.power.startup + self.chip.power.boost_startup) * SETTLE_MARGIN)
        # The chip loads its stored settings whenever it starts up, also by itself.
        if (watch.troubled or self._follows_pin) and not self.registers.verify(r.EEPROM):
            self._send_working_copy()
        if watch.troubled:
            watch.restarting = False
            self._show(self.levels)
        return watch.report()

    def clear_faults(self) -> None:
        self._watch.retry()

    def _audited(self) -> list[Register]:
        reloads = self._follows_pin or self._watch.troubled
        return [at for at in super()._audited() if not (reloads and at in r.EEPROM)]

    def _read_temperature(self) -> None:
        high, low = self.link.read(r.TEMP_MSB.register.address, 2)
        code = high << 3 | r.TEMP_LSB.of(low)
        self.emit(Reading('temperature_code', code))
        scale, offset = self.values['temperature.scale'], self.values['temperature.offset']
        if scale is not None and offset is not None:
            self.emit(Reading('temperature', offset + scale * code))

    # The EEPROM.

    def check_image(self, data: bytes) -> None:
        image = settings.registers_of(data)
        self._check_resistor(image)
        self.check_currents(self.values, image)

    def _why_dark(self) -> str:
        if self._follows_pin and not self._must_examine:
            if self.pending:
                return 'the PWM pin would start the chip from an EEPROM that may be damaged'
            if excess := ratings.stored_excess(self.values, self.stored, self._simulated):
                return f'the PWM pin would start the chip with {excess}'
        return super()._why_dark()

    def _needs_stored_copy(self) -> bool:
        """The chip can start by itself with its stored current, so a limit must know that one."""
        limited = self.values.get('max_current_ma') is not None
        return limited and (self._follows_pin or self.stored is None)

    def _take(self, data: bytes) -> None:
        self.registers.bytes.update(settings.registers_of(data).bytes)

    def _stored_parameters(self) -> list[str]:
        fields = (field for register in r.EEPROM for field in self.chip.table.fields_of(register))
        return [*settings.COMPUTED, *(field.parameter for field in fields if field.parameter)]
