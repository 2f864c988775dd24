"""The LP5520's driver. SNVS440A."""

from typing import Any

from ledchips_ros.bus.link import Link
from ledchips_ros.chips.driver import OutputLevels
from ledchips_ros.chips.eeprom.driver import EepromDriver
from ledchips_ros.chips.findings import Finding
from ledchips_ros.chips.lp5520 import memory_map as m
from ledchips_ros.chips.lp5520 import registers as r
from ledchips_ros.chips.lp5520.eeprom import Lp5520Port
from ledchips_ros.chips.scales import Dac
from ledchips_ros.chips.sensors import Pace, Reading
from ledchips_ros.errors import InputError, SettingError
from ledchips_ros.registers import Image, Register
from ledchips_ros.registers.cache import SETTLE_MARGIN
from ledchips_ros.settings import Values

ROOM_C = 25.0

_CORRECTIONS = [field.register for field in r.CORRECTION.values()]
_DRIVERS_OWN = (r.SEQ_MODE, r.RGB_AUTO, r.BRC_OFF, r.NSTBY)


class Lp5520Driver(EepromDriver):
    CHIP = r.CHIP
    PORT = Lp5520Port
    FEATURES = ('eeprom', 'sensors')
    SENSORS = ('temperature', 'illuminance')
    port: Lp5520Port

    def __init__(self, link: Link, values: Values | None = None) -> None:
        super().__init__(link, values)
        self._held: bytes | None = None
        """The working copy, before parameters and the limit."""
        self._pace = Pace()
        self._adc_settled_at = 0.0

    @classmethod
    def identify(cls, link: Link) -> bool:
        """There is no ID register. The reserved bits must read 0, and not all the others."""
        head = link.read(0x00, 7)
        return any(head) and r.CHIP.table.admits(0x00, head)

    # Settings.

    def encode(self, values: Values, image: Image) -> None:
        if values.get('boost.voltage') is not None:
            image[r.VOUT_AUTO] = 0
        super().encode(values, image)

    def decode(self, values: Values, image: Image) -> dict[str, Any]:
        decoded = super().decode(values, image)
        for output in r.OUTPUTS:
            decoded[f'current_ma.{output}'] = r.MILLIAMPS.decode(self._full(values, output))
            decoded[f'correction.{output}'] = r.FACTOR.decode(_trim(values, output))
        return decoded

    def currents(self, values: Values, image: Image) -> dict[str, float]:
        return {
            f'current_ma.{output}': r.MILLIAMPS.decode(max(self._full(values, output), image[f]))
            for output, f in r.CURRENT.items()
        }

    def configure(self, values: Values) -> None:
        same_memory = _is_manual(values) or self._working(values) == self._working(self.values)
        if values['mode'] == self.values['mode'] and same_memory:
            super().configure(values)
            return
        self._planned(values)
        self.values = values
        self.start()

    def _check_raw_write(self, register: Register, byte: int) -> None:
        for field in _DRIVERS_OWN:
            if field.register is register and field.of(byte) != self.registers[field]:
                raise InputError(f'{field.name} follows the mode; write it back unchanged')

    def _full(self, values: Values, output: str) -> int:
        """The current code of an output at full level."""
        if _is_manual(values):
            return _current(values, output, r.CURRENT[output].register.reset)
        return _current(values, output, (self._held or m.FLAT_IMAGE)[m.CURRENTS[output]])

    def _working(self, values: Values) -> bytes:
        """Manual mode has its own currents, so there only the limit touches the memory."""
        if _is_manual(values):
            values = {'max_current_ma': values.get('max_current_ma')}
        data = bytearray(self._held or m.FLAT_IMAGE)
        for output, offset in m.CURRENTS.items():
            data[offset] = _current(values, output, data[offset])
        return bytes(data)

    # The light.

    def unavailable(self, output: str, values: Values) -> str:
        mode = values['mode']
        return f'mode is {mode}, so the BRC pin rules' if mode == 'stand_alone' else ''

    def shown(self, levels: OutputLevels) -> OutputLevels:
        shown = {}
        for output, level in levels.items():
            full = self._full(self.values, output)
            if _is_manual(self.values):
                duty, code = 1.0, round(level * full)
            else:
                correction = round(level * _trim(self.values, output))
                duty = m.duty(self._room_pwm(output), correction, self._gain) * self._share
                code = 0 if self.unavailable(output, self.values) else full
            shown[output] = self.level_of(output, duty, r.MILLIAMPS.decode(code))
        return shown

    def level_of(self, output: str, duty: float, current_ma: float) -> float:
        """Outside manual mode, as at room temperature."""
        if _is_manual(self.values):
            part, whole = duty * current_ma, r.MILLIAMPS.decode(self._full(self.values, output))
        else:
            part = duty if current_ma else 0.0
            whole = self._room_pwm(output) / m.FULL_PWM * self._gain * self._share
            whole *= _trim(self.values, output) / 128
        return min(part / whole, 1.0) if whole else 0.0

    def _room_pwm(self, output: str) -> int:
        return m.table_pwm(self._held or m.FLAT_IMAGE, output, ROOM_C)

    @property
    def _gain(self) -> float:
        return m.multiplier(r.BRI.unit.encode(self.values['log_brightness']))

    @property
    def _share(self) -> float:
        if self.values['mode'] != 'sequential':
            return 1.0
        return m.sequence_share(self.values['sequential_pulses'], m.SIMULATED_TRIGGER_HZ)

    def _stage(self, levels: OutputLevels) -> None:
        registers, mode = self.registers, self.values['mode']
        by_pin = mode == 'stand_alone' and not self.darkened
        levels = dict.fromkeys(r.OUTPUTS, 1.0) if by_pin else {**self.levels, **levels}
        pulses = self.values['sequential_pulses']
        # "Fade In / Fade Out": the currents are 0, and leaving automatic mode turns the LEDs off.
        automatic = mode != 'manual' and any(levels.values())
        registers[r.RGB_AUTO] = int(automatic)
        registers[r.SEQ_MODE] = pulses - 1 if automatic and mode == 'sequential' else 0
        registers[r.BRC_OFF] = 0 if by_pin else 0b11
        for output, level in levels.items():
            code = round(level * self._full(self.values, output)) if mode == 'manual' else 0
            registers[r.CURRENT[output]] = code
            registers[r.EN[output]] = int(code > 0 or mode != 'manual')
            if automatic:
                registers[r.CORRECTION[output]] = round(level * _trim(self.values, output))

    def _send_levels(self) -> None:
        self.registers.flush(_CORRECTIONS)  # before automatic mode shows them
        self.registers.flush()

    def _wake(self) -> None:
        self.port.finish()

    def _adopt(self) -> None:
        """The fixed 18 V of a commit that was killed is not a setting to keep."""
        super()._adopt()
        registers = self.registers
        if (registers[r.CONTROL], registers[r.VPROG]) == (r.NSTBY.mask, r.EEPROM_VOLTS):
            registers[r.VOUT_AUTO], registers[r.VPROG] = 1, 0

    def _replay(self) -> None:
        """RGB_CONTROL is left to `show`, so the chip is dark until the rest has read back."""
        self.port.turn_off_outputs()
        self.registers[r.BRC_OFF] = 0b11
        self.registers.flush(at for at in self._cached() if at not in (r.RGB_CONTROL, r.CONTROL))
        self._switch_on()
        clock = self.link.clock
        clock.sleep(self.chip.power.startup * SETTLE_MARGIN)  # it may have been on for a moment
        self._adc_settled_at = clock.now() + m.ADC_AVERAGING * SETTLE_MARGIN
        held = self.port.read()
        self._held = self._held or held
        self.port.write(self._working(self.values), held)

    def _dumps(self, register: Register) -> bool:
        return register not in r.PAGE

    def _readable(self, register: Register) -> bool:
        return register not in r.PAGE or not self.registers.read(r.RGB_AUTO)

    # The sensors.

    def findings(self) -> list[Finding]:
        scale = self.values['illuminance.lux_per_volt']
        inputs = [0] * self.values['temperature.enable'] + [1] * bool(scale)
        now, channel = self.link.clock.now(), self.registers[r.ADC_CH]
        if not inputs or now < self._adc_settled_at:
            return []
        if channel in inputs:
            if not self._pace.due(now, self.values['sensor_rate_hz'] * len(inputs)):
                return []
            high, low = self.link.read(r.ADC_HIGH.register.address, 2)
            volts = (r.ADC_HIGH.of(high) << 8 | low) * m.ADC_VOLTS / m.ADC_CODES
            lux, celsius = volts * (scale or 0), m.lm20_celsius(volts)
            self.confirm_powered()  # or a brown-out would read as 154 °C
            self.emit(Reading('illuminance', lux) if channel else Reading('temperature', celsius))
        if 1 - channel in inputs:
            self._select_input(1 - channel)
        return []

    def _select_input(self, channel: int) -> None:
        self.registers[r.ADC_CH] = channel
        self.registers.flush([r.CONTROL])
        self._adc_settled_at = self.link.clock.now() + m.ADC_AVERAGING * SETTLE_MARGIN
        self.registers.confirm()  # that write may have hidden a brown-out

    # The EEPROM.

    def check_image(self, data: bytes) -> None:
        limit = self.values.get('max_current_ma')
        for output, offset in m.CURRENTS.items():
            if limit is not None and (current := r.MILLIAMPS.decode(data[offset])) > limit + 1e-6:
                raise SettingError(
                    f'current_ma.{output}', f'{current:g} mA is above max_current_ma ({limit:g} mA)'
                )

    def _take(self, data: bytes) -> None:
        self._held = data

    def _stored_parameters(self) -> list[str]:
        return [] if _is_manual(self.values) else [f'current_ma.{o}' for o in r.OUTPUTS]

    def _readable_while_lit(self) -> bool:
        return not self.registers[r.RGB_AUTO]

    def _rests_on_assumption(self, old: bytes, new: bytes) -> str:
        coefficients = new[m.COEFFICIENT_BYTES]
        if coefficients == old[m.COEFFICIENT_BYTES] or not any(coefficients):
            return ''
        return (
            'the image has new temperature coefficients, and the datasheet does not give their '
            'scale, so ours is assumed; to burn it all the same, set accept_assumed_scale '
            '(--accept-assumed-scale)'
        )


def _is_manual(values: Values) -> bool:
    return bool(values['mode'] == 'manual')


def _trim(values: Values, output: str) -> int:
    return r.FACTOR.encode(values[f'correction.{output}'])


def _current(values: Values, output: str, unset: int) -> int:
    return Dac.chosen(r.MILLIAMPS, values, f'current_ma.{output}', r.MILLIAMPS.decode(unset)).top
