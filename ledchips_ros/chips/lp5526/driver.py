"""The LP5526's driver. It names fields, because a layout file may have moved any of them."""

import math
from typing import Any

from ledchips_ros.bus.link import Link
from ledchips_ros.chips.driver import Driver, OutputLevels
from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.chips.lp5526 import registers as r
from ledchips_ros.chips.lp5526.cc_sw import confirm_cc_sw
from ledchips_ros.chips.lp5526.colors import Mix, nearest
from ledchips_ros.chips.lp5526.flash import GUARDS, SWITCHES, Flash, FlashRequest
from ledchips_ros.chips.lp5526.gpio import Gpio, Pins
from ledchips_ros.chips.lp5526.layout import UNVERIFIED, Fields, to_check
from ledchips_ros.chips.ratings import overloaded_boost, unset_resistor
from ledchips_ros.chips.scales import Dac, Quarters
from ledchips_ros.errors import InputError, SettingError
from ledchips_ros.registers import Choice, Image, Register
from ledchips_ros.settings import Values, group

TRIP_SHOWN = 2.0  # seconds for which a trip is an active fault

_TRIP = Finding(FaultCode.FLASH_TIMEOUT, 'a flash lasted a second, and the safety timer ended it')
_PCA9685_ADDRESSES = {0x03: 0xE4, 0x04: 0xE8, 0x05: 0xE0}  # SUBADR2, SUBADR3 and ALLCALLADR
_ENABLES = (*SWITCHES, 'EN_MAIN', 'EN_SUB')


class Lp5526Driver(Driver):
    CHIP = r.CHIP
    FEATURES = ('flash', 'gpio')

    def __init__(self, link: Link, values: Values | None = None) -> None:
        super().__init__(link, values)
        link.bursts = False  # the datasheet does not say that the address increments
        self._fields = Fields(self.chip.table, self.registers)
        self._ohms = self.values['r_rgb_ohm'] or r.DEFAULT_R_RGB
        self._resistor = Quarters.of_resistor(self._ohms + r.R_INTERNAL)
        self._cc_sw_in_doubt = False
        self._switching = self.values['rgb.mode'] == 'switch'
        self._gpio = Gpio(self.registers)
        self._pins: Pins | None = None
        self.flash = Flash(self.registers, lambda: self._gpio.read().level[0])

    @classmethod
    def identify(cls, link: Link) -> bool:
        """There is no ID register, and only GPIO_DATA has bits that are known to be unused.

        A PCA9685 can pass that test, but its own registers give it away.
        """
        pins = r.GPIO_DATA.address
        return r.CHIP.table.admits(pins, link.read(pins)) and any(
            link.read(address)[0] != byte for address, byte in _PCA9685_ADDRESSES.items()
        )

    def check_hardware_use(self) -> None:
        if not self.values['accept_unverified_layout']:
            raise InputError(
                "most of the LP5526's bit positions are assumed, and a wrong one can drive LEDs "
                'with no current limit. Check these against the datasheet, correct any in a '
                'layout_file, and set accept_unverified_layout to true: '
                f'{to_check(self.chip.table) or "nothing is left"}'
            )

    def warnings(self) -> list[str]:
        values, found = self.values, []
        if not self._switching:
            found += unset_resistor(self.link, values, 'r_rgb_ohm', 'IRGB', r.DEFAULT_R_RGB)
        if self._cc_sw_in_doubt and not self.link.simulated:
            found.append(
                'CC_SW could not be checked, because the chip has been used since its last reset; '
                'switch it off and on before the node starts, or confirm CC_SW in a layout_file'
            )
        if values['boost.enable']:
            volts = self._planned(values).value(self.chip.table.fields['BOOST'])
            cure = 'lower current_ma, or set rgb.supply to separate if R, G and B have their own'
            found += overloaded_boost(self._boost_load(), r.RATED_LOAD_MA, volts, cure)
        return found

    def _boost_load(self) -> float:
        """Return the most mA that the lights draw from the boost converter, without a flash."""
        values = self.values
        lights = group(values, 'lights') or self.chip.lights
        used = {output for outputs in lights.values() for output in outputs}
        if values['join_backlights'] and 'MAIN' in used:
            used.add('SUB')
        load = sum(self._dac(values, output).full_ma for output in r.BACKLIGHTS if output in used)
        if values['rgb.supply'] == 'separate':
            return load
        ballast = values['rgb.ballast_current_ma'] or 0.0
        colors = [
            ballast if self._switching else self._resistor.milliamps(top)
            for output, top in zip(r.RGB, self._tops(values), strict=True)
            if output in used
        ]
        return load + (sum(colors) if values['rgb.overlap'] else max(colors, default=0.0))

    def _guard_real_bus(self) -> None:
        if not self.link.simulated:
            self.check_hardware_use()

    def dump(self, addresses: range | None = None) -> dict[int, int | None]:
        self._guard_real_bus()
        return super().dump(addresses)

    # Settings.

    def _tops(self, values: Values) -> list[int]:
        """The highest step of R, G and B. 02h is never read, so an unset one is the lowest."""
        if self._switching:
            return [1, 1, 1]
        return [self._resistor.chosen(values, f'current_ma.{output}', 1) for output in r.RGB]

    def _dac(self, values: Values, output: str) -> Dac:
        source = 'MAIN' if values['join_backlights'] else output
        return Dac.chosen(r.BACKLIGHT_UNIT, values, f'current_ma.{source}', r.BACKLIGHT_MA)

    def encode(self, values: Values, image: Image) -> None:
        super().encode(values, image)
        fields = Fields(self.chip.table, image)
        fields['CC_SW'] = self._switching
        fields['EN_PWM_PIN'] = any(group(values, 'external_pwm').values())
        for output, top in zip(r.RGB, self._tops(values), strict=True):
            fields[f'I{output}'] = fields.code(f'I{output}', 25 * top)
            if self._switching and values[f'current_ma.{output}'] is not None:
                problem = 'in switch mode the ballast resistor sets it; remove it'
                raise SettingError(f'current_ma.{output}', problem)

    def decode(self, values: Values, image: Image) -> dict[str, Any]:
        backlights = {f'current_ma.{o}': self._dac(values, o).full_ma for o in r.BACKLIGHTS}
        currents = {**self._pulses(image), **backlights, 'r_rgb_ohm': self._ohms}
        return {**super().decode(values, image), **currents}

    def _pulses(self, image: Image) -> dict[str, float]:
        fields, milliamps = Fields(self.chip.table, image), self._resistor.milliamps
        outputs = () if self._switching else r.RGB
        return {f'current_ma.{o}': milliamps(fields.value(f'I{o}') // 25) for o in outputs}

    def currents(self, values: Values, image: Image) -> dict[str, float]:
        fields = Fields(self.chip.table, image)
        currents = {f'current_ma.{output}': fields.value(output) for output in r.BACKLIGHTS}
        if self._switching and values.get('max_current_ma') is not None:
            name = 'rgb.ballast_current_ma'
            if values[name] is None:
                raise SettingError(name, 'in switch mode max_current_ma needs it; give it')
            currents[name] = values[name]
        return {**currents, **self._pulses(image)}

    def write_raw(self, address: int, data: bytes) -> None:
        if len(data) > 1:
            raise InputError('the LP5526 takes one register at a time')
        super().write_raw(address, data)

    def _check_raw_write(self, register: Register, byte: int) -> None:
        if self.flash.phase:
            raise InputError('a flash is under way; wait for it to end')
        for field in self.chip.table.fields_of(register):
            if field.name == 'CC_SW' and field.of(byte) != self._switching:
                raise InputError('CC_SW follows rgb.mode, which is fixed at start')
            if field.name in GUARDS and field.of(byte):
                raise InputError(f'{field.name} is for ~/flash alone')

    # Lights.

    def unavailable(self, output: str, values: Values) -> str:
        with_main = any({'MAIN', 'SUB'} <= set(held) for held in group(values, 'lights').values())
        if output == 'SUB' and values['join_backlights'] and not with_main:
            return 'SUB follows MAIN; set join_backlights to false'
        return ''

    def _mix(self, levels: OutputLevels, tops: list[int]) -> Mix:
        bright = self.chip.table.fields['BRIGHT'].unit
        assert isinstance(bright, Choice)
        wanted = [levels[output] for output in r.RGB]
        if self.values['rgb.overlap']:
            return nearest(wanted, tops, bright.codes, self.values.get('gamma', 2.2))
        percent, (on,) = nearest([max(wanted)], [1], bright.codes, self.values.get('gamma', 2.2))
        return Mix(percent, tuple(on * top for top in tops))

    def shown(self, levels: OutputLevels) -> OutputLevels:
        asked, tops = {**self.levels, **levels}, self._tops(self.values)
        share = 1 if self.values['rgb.overlap'] else 1 / 3
        mixed = self._mix(asked, tops).levels(tops)
        shown = {output: share * level for output, level in zip(r.RGB, mixed, strict=True)}
        for output in r.BACKLIGHTS:
            source = 'MAIN' if self.values['join_backlights'] else output
            shown[output] = self._dac(self.values, output).shown(asked[source])
        return {output: shown[output] for output in levels}

    def level_of(self, output: str, duty: float, current_ma: float) -> float:
        if output in r.BACKLIGHTS:
            return self._dac(self.values, output).level(duty, current_ma)
        if self._switching:
            return super().level_of(output, duty, current_ma)
        top = self._tops(self.values)[r.RGB.index(output)]
        return min(duty * current_ma / self._resistor.milliamps(top), 1.0)  # a flash is brighter

    def codes(self, levels: OutputLevels) -> tuple[Mix, dict[str, int]]:
        values, levels = self.values, {**self.levels, **levels}
        sources = {o: 'MAIN' if values['join_backlights'] else o for o in r.BACKLIGHTS}
        backlights = {o: self._dac(values, o).code(levels[source]) for o, source in sources.items()}
        return self._mix(levels, self._tops(values)), backlights

    def _stage(self, levels: OutputLevels) -> None:
        fields, ((percent, steps), backlights) = self._fields, self.codes(levels)
        for output, code in backlights.items():
            fields[output] = code
            if fields[output]:  # it stays enabled at 0, or the chip could not fade out
                fields[f'EN_{output}'] = 1
        if self.flash.phase:
            for name, code in self.flash.held.items():
                fields[name] = code
            return
        fields['RGB_PWM'] = fields['EN_RGB'] = any(steps)  # a lone bit would look like CC_SW
        for output, step in zip(r.RGB, steps, strict=True):
            fields[f'{output}SW'] = bool(step)
            if step:
                fields[f'I{output}'] = fields.code(f'I{output}', 25 * step)
                fields['BRIGHT'] = fields.code('BRIGHT', percent)

    def _send_levels(self) -> None:
        """The switches go last, so that nothing lights at an earlier colour's or a flash's step."""
        gate, switches = self.chip.power.enable.register, self._fields.registers(*SWITCHES)
        wakes = self.registers.on_chip(gate) != self.registers[gate]  # only in a corrected layout
        self.registers.flush(register for register in self._cached() if register not in switches)
        self.registers.flush(switches)
        if wakes:
            self.registers.confirm()

    def _send_settings(self) -> None:
        self._stage(self.levels)
        self._send_levels()

    def darken(self) -> None:
        """Darken at once, without the hardware fade, and end any flash."""
        self.levels = dict.fromkeys(self.chip.outputs, 0.0)
        if self.flash.phase:
            self._end_flash()
        self._fields['EN_MAIN'] = self._fields['EN_SUB'] = 0
        self._pause_fade()
        self._send_settings()

    def _pause_fade(self) -> None:
        """Clear EN_FADE until the next flush, or a backlight that is disabled may fade out."""
        field = self.chip.table.fields['EN_FADE']
        if self.registers[field] and field.register is not self.chip.power.enable.register:
            self.registers.override(field.register, field.into(self.registers[field.register], 0))

    def can_rest(self) -> bool:
        """Standby may release the GPIO outputs, and other parts of the board depend on them."""
        return not self._gpio.any_output

    def rest(self) -> None:
        super().rest()
        if not self.resting:  # the boost converter can stop all the same
            boost = self.chip.table.fields['EN_BOOST']
            self.resting = True
            self.registers.override(boost.register, boost.into(self.registers[boost.register], 0))

    # Starting.

    def start(self, levels: OutputLevels | None = None) -> None:
        self._guard_real_bus()
        super().start(levels)

    def _wake(self) -> None:
        if self.flash.phase:  # the bus failed in the middle of it
            self.flash.put_out()

    def _adopt(self) -> None:
        self.registers.load(register for register in self._cached() if not register.read_acts)
        confirmed = confirm_cc_sw(self.registers)
        self._cc_sw_in_doubt = not confirmed and self.chip.table.fields['CC_SW'].grade in UNVERIFIED
        self._gpio.adopt()

    def _replay(self) -> None:
        """Dark first: clearing the safety bits would light a flash that a dead node left on."""
        for name in (*_ENABLES, *GUARDS):
            self._fields[name] = 0
        self._pause_fade()
        gate = self.chip.power.enable.register
        self.registers.flush(set(self._fields.registers(*_ENABLES)) - {gate})
        self._gpio.replay()
        super()._replay()

    # The flash and the pins.

    def start_flash(self, request: FlashRequest) -> None:
        """Returns at once. `tend` does the rest."""
        request.check()
        if self.flash.phase not in ('', 'armed'):
            raise InputError('a flash is under way; wait for it to end')
        top = 1 if self._switching else self._resistor.within(self.values.get('max_current_ma'))
        if request.pin_triggered:
            self._check_trigger(top)
        if self.flash.phase:
            self._end_flash()
        self.flash.begin(request, top)
        if not self.flash.phase:
            self._end_flash()

    def _check_trigger(self, top: int) -> None:
        if top < 4 and not self._switching:
            raise InputError(
                f'the pin flashes at the full {self._resistor.full_ma:.1f} mA, which is above '
                'max_current_ma; use REGISTER_TIMED'
            )
        if any(group(self.values, 'external_pwm').values()):
            raise InputError('GPIO[0] is the PWM input; set every external_pwm to false')
        pins = self._gpio.read()
        if pins.is_output[0]:
            raise InputError('GPIO[0] is an output; set gpio0.direction to input')
        if pins.level[0]:
            raise InputError('GPIO[0]/PWM is high; it must be low until the flash is armed')

    def _end_flash(self) -> None:
        if self.flash.phase:
            self.flash.finish()
        self.registers.bytes = self._planned(self.values).bytes
        self._send_settings()

    def tend(self) -> float:
        if not self.flash.phase:
            return math.inf
        due = self.flash.tend()
        if not self.flash.phase:
            self._end_flash()
        return due

    def set_gpio(self, pin: int, level: bool) -> None:
        self._gpio.drive(pin, level, self.values)

    def findings(self) -> list[Finding]:
        if (pins := self._gpio.read()) != self._pins:
            self._pins = pins
            self.emit(pins)
        return []

    def standing_findings(self) -> list[Finding]:
        return [_TRIP] if self.link.clock.now() < self.flash.tripped_at + TRIP_SHOWN else []
