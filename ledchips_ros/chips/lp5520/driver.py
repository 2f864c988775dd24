"""The LP5520's driver. SNVS440A."""

import math
from typing import Any

from ledchips_ros.bus.link import Link
from ledchips_ros.chips.driver import OutputLevels
from ledchips_ros.chips.eeprom.driver import EepromDriver, ImageSource
from ledchips_ros.chips.eeprom.layout import EepromImage
from ledchips_ros.chips.findings import Finding
from ledchips_ros.chips.lp5520 import memory_map as m
from ledchips_ros.chips.lp5520 import registers as r
from ledchips_ros.chips.lp5520 import settings
from ledchips_ros.chips.lp5520.adc import S1, S2, Adc
from ledchips_ros.chips.lp5520.compensation import FLAT_PWM, TOP_CODE, Compensation
from ledchips_ros.chips.lp5520.eeprom import Lp5520Port
from ledchips_ros.chips.lp5520.identity import is_lp5520
from ledchips_ros.chips.lp5520.reloads import RELOADED, ReloadWatch
from ledchips_ros.chips.sensors import Reading
from ledchips_ros.errors import InputError, SettingError
from ledchips_ros.registers import Image, Register
from ledchips_ros.registers.cache import SETTLE_MARGIN
from ledchips_ros.settings import Values

ROOM_C = 25.0

_CORRECTIONS = [field.register for field in r.CORRECTION.values()]
_DRIVERS_OWN = (r.SEQ_MODE, r.RGB_AUTO, r.BRC_OFF, r.NSTBY)
_FADED = (r.RGB_AUTO, r.BRI)
_TABLE_REPLACED = 'calibration_file replaces the table of any image; remove it to try one'


class Lp5520Driver(EepromDriver):
    CHIP = r.CHIP
    PORT = Lp5520Port
    USUAL_IMAGE = m.FLAT_IMAGE
    FEATURES = ('eeprom', 'sensors')
    SENSORS = ('temperature', 'illuminance')
    port: Lp5520Port
    _held: bytes
    """The working copy, before parameters and the limit."""

    def __init__(self, link: Link, values: Values | None = None) -> None:
        super().__init__(link, values)
        self._adc = Adc(self.registers)
        self._known_codes: tuple[object, object, dict[str, int]] = (None, None, {})
        self._reloads = ReloadWatch(self.registers, self.port)
        self._brc_off = 0b11
        """The code of BRC_OFF that the chip keeps when both bits are written."""
        self._calibration = Compensation(self.values) if self.values['calibration_file'] else None
        if self._calibration and self._trial:
            raise SettingError('eeprom_image', _TABLE_REPLACED)

    @classmethod
    def identify(cls, link: Link) -> bool:
        return is_lp5520(link)

    # Settings.

    def encode(self, values: Values, image: Image) -> None:
        if values.get('boost.voltage') is not None:
            image[r.VOUT_AUTO] = 0
        super().encode(values, image)

    def decode(self, values: Values, image: Image) -> dict[str, Any]:
        decoded = {**super().decode(values, image), 'mode': settings.mode(values)}
        for output in r.OUTPUTS:
            decoded[f'current_ma.{output}'] = r.MILLIAMPS.decode(self._full(values, output))
            decoded[f'correction.{output}'] = r.FACTOR.decode(settings.trim(values, output))
        return decoded

    def currents(self, values: Values, image: Image) -> dict[str, float]:
        return {
            f'current_ma.{output}': r.MILLIAMPS.decode(max(self._full(values, output), image[f]))
            for output, f in r.CURRENT.items()
        }

    def warnings(self) -> list[str]:
        found = settings.boost_warnings(self.values, self._planned(self.values), self._held)
        if self._source is ImageSource.CHIP:
            found += settings.stored_current_warnings(self.values, self.stored or self._held)
            found += settings.correction_warnings(self.values, self._held)
        if self._compensation:
            found += self._compensation.warnings()
        elif self._calibration:
            found.append('calibration_file has no effect while mode is manual')
        return super().warnings() + found

    def can_rest(self) -> bool:
        """In standby, an edge on the BRC pin may start the chip with its stored currents."""
        return self._mode != 'stand_alone'

    def configure(self, values: Values) -> None:
        old, new = (settings.working_copy(v, self._held) for v in (self.values, values))
        if settings.mode(values) == self._mode and old == new:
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
        return settings.full_code(values, output, self._held)

    @property
    def _full_codes(self) -> dict[str, int]:
        """`_full` of each output with the present settings, which every frame asks for."""
        values, held, codes = self._known_codes
        if values is not self.values or held is not self._held:
            values, held = self.values, self._held
            codes = {output: settings.full_code(values, output, held) for output in r.OUTPUTS}
            self._known_codes = values, held, codes
        return codes

    @property
    def _mode(self) -> str:
        return settings.mode(self.values)

    @property
    def _compensation(self) -> Compensation | None:
        return self._calibration if settings.is_compensated(self.values) else None

    # The light.

    def unavailable(self, output: str, values: Values) -> str:
        by_pin = settings.mode(values) == 'stand_alone'
        return 'mode is stand_alone, so the BRC pin rules' if by_pin else ''

    def shown(self, levels: OutputLevels) -> OutputLevels:
        shown = {}
        brightness, corrections = self._pwm_codes({**self.levels, **levels})
        for output, level in levels.items():
            full = self._full_codes[output]
            if self._mode == 'manual':
                duty, code = 1.0, round(level * full)
            else:
                gain = m.multiplier(brightness)
                duty = m.duty(self._room_pwm(output), corrections[output], gain) * self._share
                code = 0 if self.unavailable(output, self.values) else full
            shown[output] = self.level_of(output, duty, r.MILLIAMPS.decode(code))
        return shown

    def codes(self, levels: OutputLevels) -> object:
        if self._mode != 'manual':
            return self.shown(levels)
        full = self._full_codes
        return [round(level * full[output]) for output, level in levels.items()]

    def level_of(self, output: str, duty: float, current_ma: float) -> float:
        """Outside manual mode, the LED is taken to be at 25 °C unless the driver knows better."""
        if self._mode == 'manual':
            part, whole = duty * current_ma, r.MILLIAMPS.decode(self._full_codes[output])
        else:
            part = duty if current_ma else 0.0
            whole = self._room_pwm(output) / m.FULL_PWM * self._share
            whole *= m.multiplier(self._brightness) * self._full_correction(output) / 128
        return min(part / whole, 1.0) if whole else 0.0

    def _room_pwm(self, output: str) -> int:
        return FLAT_PWM if self._compensation else m.table_pwm(self._held, output, ROOM_C)

    def _full_correction(self, output: str) -> float:
        white = self._compensation.codes[output] if self._compensation else 128
        return white * settings.trim(self.values, output) / 128

    @property
    def _brightness(self) -> int:
        return r.BRI.unit.encode(self.values['log_brightness'])

    @property
    def _share(self) -> float:
        if self._mode != 'sequential':
            return 1.0
        return m.sequence_share(self.values['sequential_pulses'], m.SIMULATED_TRIGGER_HZ)

    def _pwm_codes(self, levels: OutputLevels) -> tuple[int, dict[str, int]]:
        """Return the codes for BRI and for the corrections.

        Small corrections are too coarse for a white balance, so with a calibration BRI does as
        much of the dimming as it can. The chip's own fade would turn those steps into flicker.
        """
        exact = {output: level * self._full_correction(output) for output, level in levels.items()}
        peak, halvings = max(exact.values()), 0
        steps_freely = self._mode != 'stand_alone' and not self.registers[r.EN_FADE]
        if self._compensation and steps_freely and 0 < peak < TOP_CODE:
            halvings = int(min(math.log2(TOP_CODE / peak), self._brightness))
        codes = {o: min(round(code * 2**halvings), self._top_code(o)) for o, code in exact.items()}
        return self._brightness - halvings, codes

    def _top_code(self, output: str) -> int:
        return TOP_CODE if self._compensation else m.top_correction(self._held, output)

    def _stage(self, levels: OutputLevels) -> None:
        registers, mode, held_dark = self.registers, self._mode, self._held_dark
        by_pin = mode == 'stand_alone' and not (self.darkened or held_dark)
        levels = {**self.levels, **levels}
        if mode == 'stand_alone' or held_dark:
            levels = dict.fromkeys(r.OUTPUTS, float(by_pin))
        pulses = self.values['sequential_pulses']
        # "Fade In / Fade Out": the currents are 0, and leaving automatic mode turns the LEDs off.
        automatic = mode != 'manual' and any(levels.values())
        registers[r.RGB_AUTO] = int(automatic)
        registers[r.SEQ_MODE] = pulses - 1 if automatic and mode == 'sequential' else 0
        registers[r.BRC_OFF] = 0 if by_pin else self._brc_off
        full = self._full_codes
        for output, level in levels.items():
            code = round(level * full[output]) if mode == 'manual' else 0
            registers[r.CURRENT[output]] = code
            registers[r.EN[output]] = int(code > 0 or mode != 'manual')
        if automatic:
            registers[r.BRI], corrections = self._pwm_codes(levels)
            for output, code in corrections.items():
                registers[r.CORRECTION[output]] = code

    def _send_levels(self) -> None:
        """Write what dims before what brightens, and both before automatic mode shows them."""
        registers = self.registers
        if registers[r.EN_FADE] and any(registers.on_chip(f) != registers[f] for f in _FADED):
            self._reloads.note_fade()
        if registers[r.BRI] < (registers.on_chip(r.BRI) or 0):
            registers.flush([r.PWM_BRIGHTNESS])
        registers.flush(_CORRECTIONS)
        registers.flush()

    def _send_settings(self) -> None:
        self._show(self.levels)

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
        registers, clock = self.registers, self.link.clock
        measures = self._compensation and (self._source is ImageSource.UNREAD or self.resting)
        self.port.darken()
        registers.forget()  # the port writes past the cache
        registers[r.BRC_OFF] = self._brc_off = registers.read(r.BRC_OFF) or 0b11
        if measures:
            registers[r.ADC_CH] = S1
        registers.flush(at for at in self._cached() if at not in (r.RGB_CONTROL, r.CONTROL))
        self._switch_on()
        clock.sleep(self.chip.power.startup * SETTLE_MARGIN)  # it may have been on for a moment
        self._adc.restart()
        if measures:  # so that the first light has the right colour
            clock.sleep(self._adc.wait)
            self._read_input(publish=False)
        held = self.port.read()
        if self._source is ImageSource.UNREAD:
            self._inherit(held)
        working = settings.working_copy(self.values, self._held)
        self.port.write(working, held)
        self._reloads.expect(working, self.stored or working)

    def _dumps(self, register: Register) -> bool:
        return register not in r.PAGE

    def _readable(self, register: Register) -> bool:
        return register not in r.PAGE or not self.registers.read(r.RGB_AUTO)

    # The poll.

    def findings(self) -> list[Finding]:
        self._poll_sensors()
        if self._mode == 'manual' or self.darkened or not self._reloads.due():
            return []
        if not self._reloads.has_reloaded(self._mean_currents()):
            self._show(self.levels)
            return []
        self.confirm_powered()  # a reset changes the working copy too
        self.start()
        return [RELOADED]

    def _mean_currents(self) -> dict[str, int]:
        """Return the current codes that give the present light with no PWM."""
        if self._mode == 'stand_alone':  # its light does not depend on RGB_AUTO
            return {}
        registers, gain = self.registers, m.multiplier(self.registers[r.BRI])
        duties = {o: m.duty(self._room_pwm(o), registers[f], gain) for o, f in r.CORRECTION.items()}
        return {o: round(duty * self._full_codes[o]) for o, duty in duties.items()}

    def _poll_sensors(self) -> None:
        values, adc = self.values, self._adc
        published = [S1] if values['temperature.enable'] else []
        published += [S2] if values['illuminance.lux_per_volt'] else []
        used = [S1, *published] if self._compensation else published
        if used and not adc.wait:
            publish = adc.due(published, values['sensor_rate_hz'])
            if (publish or self._compensation) and self._read_input(publish):
                self._show(self.levels)
            adc.move_on(used[0])

    def _read_input(self, publish: bool) -> bool:
        """Read the selected input of the ADC, and tell whether the white balance has moved."""
        volts = self._adc.volts()
        self.confirm_powered()  # or a brown-out would read as 154 °C
        if self._adc.channel == S2:
            if publish:
                self.emit(Reading('illuminance', volts * self.values['illuminance.lux_per_volt']))
            return False
        self._reloads.note_sensor(volts)
        celsius = m.lm20_celsius(volts)
        if publish:
            self.emit(Reading('temperature', celsius))
        moved = self._calibration is not None and self._calibration.follow(celsius)
        return moved and self._compensation is not None

    # The EEPROM.

    def try_image(self, image: EepromImage) -> bool:
        if self._compensation:
            raise InputError(_TABLE_REPLACED)
        return super().try_image(image)

    def _why_dark(self) -> str:
        if not settings.uses_table(self.values):
            return ''
        if set(self._held) in ({0x00}, {0xFF}):
            return 'the EEPROM is blank; set calibration_file, or commit an image'
        return super()._why_dark()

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
        return [f'current_ma.{o}' for o in r.OUTPUTS] if settings.uses_table(self.values) else []

    def _needs_stored_copy(self) -> bool:
        return self._mode != 'manual'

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
