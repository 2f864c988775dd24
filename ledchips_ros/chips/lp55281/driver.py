"""The LP55281's driver. SNVS458D, 7.3 and 7.4."""

import contextlib
import math
from typing import Any

from ledchips_ros.bus.link import BusError, Link
from ledchips_ros.chips.driver import Driver, OutputLevels
from ledchips_ros.chips.findings import Finding
from ledchips_ros.chips.lp55281 import dimming
from ledchips_ros.chips.lp55281 import registers as r
from ledchips_ros.chips.lp55281.led_test import LedTest, Report
from ledchips_ros.chips.scales import Dac, Quarters
from ledchips_ros.errors import InputError, SettingError
from ledchips_ros.registers import Image, Register
from ledchips_ros.registers.cache import SETTLE_MARGIN
from ledchips_ros.settings import Values, group

TEST_SETUP_TIME = 0.020  # 7.3.4.1, step 20
TESTS_AT_ONCE = 3  # between two frames; about 1.3 ms at 400 kHz

_FRAME = [*r.LED.values(), r.ALED.register, r.AUDIO_SYNC_CTRL1]


class Lp55281Driver(Driver):
    CHIP = r.CHIP
    FEATURES = ('led_test',)

    def __init__(self, link: Link, values: Values | None = None) -> None:
        super().__init__(link, values)
        self._resistor = Quarters.of_resistor(self.values['r_rgb_ohm'])
        self._held = dict.fromkeys(r.LED, 1)
        self._scaled_for: Values | None = None
        self._scales = self._scale(self.values)
        self._test = LedTest(self.registers)
        self._test_at_start = self.values['led_test.at_start']

    @classmethod
    def identify(cls, link: Link) -> bool:
        """There is no ID register, but few other chips would hold a thermometer code at 0Fh."""
        first = r.AUDIO_SYNC_CTRL2.address
        data = link.read(first, 5)
        image = Image(enumerate(data, first))
        valid = image[r.BOOST] in r.BOOST_CODES and bool(image[r.FRQ_SEL])
        return valid and r.CHIP.table.admits(first, data)

    # Settings.

    def _scale(self, values: Values) -> tuple[dict[str, int], Dac]:
        """The set current of each RGB output in quarters, and ALED's scale."""
        quarters = {
            output: self._resistor.chosen(values, f'current_ma.{output}', held)
            for output, held in self._held.items()
        }
        return quarters, Dac.chosen(r.ALED_UNIT, values, 'current_ma.ALED', r.ALED_MA)

    @property
    def _set_currents(self) -> tuple[dict[str, int], Dac]:
        if self._scaled_for is not self.values:
            self._scales, self._scaled_for = self._scale(self.values), self.values
        return self._scales

    def encode(self, values: Values, image: Image) -> None:
        super().encode(values, image)
        for output, quarters in self._scale(values)[0].items():
            image[r.IPLS[output]] = quarters - 1
        if values['led_test.min_forward_voltage'] >= values['led_test.max_forward_voltage']:
            raise SettingError(
                'led_test.min_forward_voltage', 'it must be below led_test.max_forward_voltage'
            )

    def decode(self, values: Values, image: Image) -> dict[str, Any]:
        aled = self._scale(values)[1].full_ma
        return {**super().decode(values, image), **self._pulses(image), 'current_ma.ALED': aled}

    def _pulses(self, image: Image) -> dict[str, float]:
        milliamps = self._resistor.milliamps
        return {f'current_ma.{output}': milliamps(image[f] + 1) for output, f in r.IPLS.items()}

    def currents(self, values: Values, image: Image) -> dict[str, float]:
        return {
            **self._pulses(image),
            'current_ma.ALED': image.value(r.ALED),
            'audio.sync': r.ALED_MA * image[r.EN_SYNC],
        }

    def _check_raw_write(self, register: Register, byte: int) -> None:
        if register is r.BOOST_OUTPUT and byte not in r.BOOST_CODES:
            codes = ', '.join(f'0x{code:02X}' for code in r.BOOST_CODES)
            raise InputError(f'0x{byte:02X} is no boost voltage; give one of {codes}')
        if register is r.FREQUENCY_SELECTIONS and not r.FRQ_SEL.of(byte):
            raise InputError('FRQ_SEL 0 is no boost frequency; give 1 to 7')

    # Lights.

    def unavailable(self, output: str, values: Values) -> str:
        if output == 'ALED':
            return 'it follows the audio; set audio.sync to false' if values['audio.sync'] else ''
        name = r.EN_RGB[r.SET_OF[output]].parameter
        return '' if values[name] else f'{output} is disabled; set {name} to true'

    def shown(self, levels: OutputLevels) -> OutputLevels:
        values = self.values
        shown = {o: 0.0 if self.unavailable(o, values) else level for o, level in levels.items()}
        if 'ALED' in shown:
            shown['ALED'] = self._set_currents[1].shown(shown['ALED'])
        return shown

    def level_of(self, output: str, duty: float, current_ma: float) -> float:
        quarters, aled = self._set_currents
        if output == 'ALED':
            return aled.level(duty, current_ma)
        if self.values['fine_dimming']:
            return duty * current_ma / self._resistor.milliamps(quarters[output])
        return super().level_of(output, duty, current_ma)

    def _stage(self, levels: OutputLevels) -> None:
        quarters, aled = self._set_currents
        code = dimming.fine if self.values['fine_dimming'] else dimming.coarse
        for output, level in levels.items():
            if output == 'ALED':
                self.registers[r.ALED] = aled.code(level)
                self.registers[r.EN_SYNC] = int(self.values['audio.sync'] and not self.darkened)
            else:
                self.registers[r.LED[output]] = code(level, quarters[output])

    def _send_levels(self) -> None:
        self.registers.flush(_FRAME, bridge=len(_FRAME))

    # Starting.

    def reset(self) -> None:
        """Reset the chip. `start` puts the settings back."""
        with contextlib.suppress(BusError):  # it may reset before it can acknowledge
            self.registers.write(r.RESET, 0x00)
        self.registers.forget()
        if self.registers.read(r.ENABLES):
            raise BusError(f'the chip at {self.link.name} did not reset')

    def _adopt(self) -> None:
        if self.identify(self.link):  # on SPI, a chip with no power reads as all 0 or all 1
            super()._adopt()
        self._held = {output: self.registers[field] + 1 for output, field in r.IPLS.items()}
        self._scaled_for = None

    def _replay(self) -> None:
        self.registers[r.LED_TEST] = 0
        super()._replay()

    def _dumps(self, register: Register) -> bool:
        return register is not r.RESET

    def _readable(self, register: Register) -> bool:
        return register is not r.RESET

    # The LED test.

    def used_outputs(self) -> list[str]:
        """Those of a light, less those that are disabled or have no current."""
        values = self.values
        lights = group(values, 'lights') or self.chip.lights
        outputs = (output for outputs in lights.values() for output in outputs)
        aled = self._set_currents[1]
        return [
            o for o in outputs if (aled.top if o == 'ALED' else not self.unavailable(o, values))
        ]

    def test_leds(self) -> Report:
        """Procedure 7.3.4.1, and then the lights as they were."""
        wanted = self.registers.copy()
        try:
            self.reset()
            self.registers.write(r.LED['R1'], *self._test_setup())
            self.link.clock.sleep(TEST_SETUP_TIME * SETTLE_MARGIN)
            self.registers.confirm()
            report = self._test.measure(r.OUTPUTS, self.values)
            self.confirm_powered()
        finally:
            self.registers.bytes = wanted.bytes
        self._test.record(r.OUTPUTS, report)
        self.start()
        return report

    def _test_setup(self) -> list[int]:
        """Registers 00h to 11h, with every output on at its set current."""
        image = self.registers.copy()
        quarters, aled = self._set_currents
        for output, register in r.LED.items():
            image[register] = dimming.coarse(1.0, quarters[output])
        image[r.ALED] = aled.top
        image[r.AUDIO_SYNC_CTRL1] = image[r.AUDIO_SYNC_CTRL2] = 0
        for field in (r.NSTBY, *r.EN_RGB.values()):
            image[field] = 1
        return [image.bytes[address] for address in range(r.ENABLES.address + 1)]

    def tend(self) -> float:
        if self._test_at_start:
            self.test_leds()
            self._test_at_start = False
        period = self.values['led_test.period']
        if not period:
            return math.inf
        tested_at, now = self._test.tested_at, self.link.clock.now()
        lit = sorted(filter(self._fully_on, self.used_outputs()), key=tested_at.__getitem__)
        if due := [output for output in lit[:TESTS_AT_ONCE] if tested_at[output] + period <= now]:
            report = self._test.measure(due, self.values)
            if self._test.is_news(report):  # a reset or a thermal shutdown may have cut into it
                report = self._test.measure(due, self.values)
                self.confirm_powered()
            self._test.record(due, report)
        return min((tested_at[output] + period for output in lit), default=math.inf)

    def _fully_on(self, output: str) -> bool:
        registers = self.registers
        if output == 'ALED':
            return not registers[r.EN_SYNC] and registers[r.ALED] >= self._set_currents[1].top
        return registers[r.PWM[output]] == r.FULL_PWM

    def standing_findings(self) -> list[Finding]:
        return self._test.findings(self.used_outputs())
