"""The LP55281's driver. SNVS458D, 7.3 and 7.4."""

import contextlib
import math
from typing import Any

from ledchips_ros.bus.link import BusError, Link
from ledchips_ros.chips.driver import Driver, OutputLevels
from ledchips_ros.chips.findings import Finding, WrongChip
from ledchips_ros.chips.lp55281 import dimming
from ledchips_ros.chips.lp55281 import registers as r
from ledchips_ros.chips.lp55281.led_test import LedTest, LedTestReport, batches
from ledchips_ros.chips.ratings import overloaded_boost, unset_resistor
from ledchips_ros.chips.scales import Dac, Quarters
from ledchips_ros.errors import InputError, SettingError
from ledchips_ros.registers import Image, Register
from ledchips_ros.registers.cache import SETTLE_MARGIN
from ledchips_ros.settings import Values, group

TEST_SETUP_TIME = 0.020  # 7.3.4.1, step 20
TESTS_AT_ONCE = 3  # between two frames; about 1.3 ms at 400 kHz

_FRAME = [*r.LED.values(), r.ALED.register, r.AUDIO_SYNC_CTRL1]
_ADDRESSES = {output: address for address, output in enumerate(r.OUTPUTS)}
_WITH_UNUSED_BITS = (r.AUDIO_SYNC_CTRL2, r.FREQUENCY_SELECTIONS, r.ENABLES, r.LED_TEST)


class Lp55281Driver(Driver):
    CHIP = r.CHIP
    FEATURES = ('led_test',)

    def __init__(self, link: Link, values: Values | None = None) -> None:
        super().__init__(link, values)
        self._ohms = self.values['r_rgb_ohm'] or r.DEFAULT_R_RGB
        self._resistor = Quarters.of_resistor(self._ohms)
        self._held = dict.fromkeys(r.LED, 1)
        self._scaled_for: Values | None = None
        self._scales = self._scale(self.values)
        self._test = LedTest(self.registers)
        self._test_at_start = self.values['led_test.at_start']

    @classmethod
    def identify(cls, link: Link) -> bool:
        """There is no ID register. The unused bits must be 0, and the address must increment.

        Any boost code and frequency pass, because 7.3.4.1 lets a driver write them all.
        """
        held = {register.address: link.read(register.address) for register in _WITH_UNUSED_BITS}
        first, last = r.AUDIO_SYNC_CTRL2.address, r.FREQUENCY_SELECTIONS.address
        return (
            all(r.CHIP.table.admits(address, byte) for address, byte in held.items())
            and link.read(first, last - first + 1)[-1:] == held[last]
            and not _may_be_silence(link)
        )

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
        if image[r.BOOST] not in r.BOOST_CODES:  # another driver left a code with no meaning
            image[r.BOOST] = r.BOOST_OUTPUT.reset
        if not image[r.FRQ_SEL]:
            image[r.FRQ_SEL] = r.FRQ_SEL.of(r.FREQUENCY_SELECTIONS.reset)
        super().encode(values, image)
        for output, quarters in self._scale(values)[0].items():
            image[r.IPLS[output]] = quarters - 1
        if values['led_test.min_forward_voltage'] >= values['led_test.max_forward_voltage']:
            raise SettingError(
                'led_test.min_forward_voltage', 'it must be below led_test.max_forward_voltage'
            )

    def decode(self, values: Values, image: Image) -> dict[str, Any]:
        return {
            **super().decode(values, image),
            **self._pulses(image),
            'current_ma.ALED': self._scale(values)[1].full_ma,
            'r_rgb_ohm': self._ohms,
        }

    def _pulses(self, image: Image) -> dict[str, float]:
        milliamps = self._resistor.milliamps
        return {f'current_ma.{output}': milliamps(image[f] + 1) for output, f in r.IPLS.items()}

    def currents(self, values: Values, image: Image) -> dict[str, float]:
        return {
            **self._pulses(image),
            'current_ma.ALED': image.value(r.ALED),
            'audio.sync': r.ALED_MA * image[r.EN_SYNC],
        }

    def warnings(self) -> list[str]:
        values = self.values
        found = unset_resistor(self.link, values, 'r_rgb_ohm', 'IRGB', r.DEFAULT_R_RGB)
        if values['boost.enable'] and not values['led_supply_voltage']:
            currents = self._full_currents()
            if values['audio.sync']:
                currents['ALED'] = r.ALED_MA
            load = sum(currents[output] for output in self.used_outputs())
            volts = self._planned(values).value(r.BOOST)
            cure = 'lower current_ma, or set led_supply_voltage if the LEDs have another supply'
            found += overloaded_boost(load, r.rated_load_ma(volts), volts, cure)
        return found

    def _full_currents(self) -> dict[str, float]:
        """Return the mA at full level of every output that is not in a disabled set."""
        quarters, aled = self._set_currents
        enabled = (output for output in quarters if not self.unavailable(output, self.values))
        return {**{o: self._resistor.milliamps(quarters[o]) for o in enabled}, 'ALED': aled.full_ma}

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

    def codes(self, levels: OutputLevels) -> dict[str, int]:
        quarters, aled = self._set_currents
        code = dimming.fine if self.values['fine_dimming'] else dimming.coarse
        return {
            output: aled.code(level) if output == 'ALED' else code(level, quarters[output])
            for output, level in levels.items()
        }

    def _stage(self, levels: OutputLevels) -> None:
        staged = self.registers.bytes
        for output, code in self.codes(levels).items():
            staged[_ADDRESSES[output]] = code
        if 'ALED' in levels:
            self.registers[r.EN_SYNC] = int(self.values['audio.sync'] and not self.darkened)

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

    def reach(self) -> None:
        """On SPI, only a write can tell silence from a chip that holds all zeros.

        So `start` goes on with either, and its read-back finds a chip that is missing.
        """
        try:
            super().reach()
        except WrongChip:
            if not _may_be_silence(self.link):
                raise
            self.reached = True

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
        """Return the outputs of the lights, without those that are disabled or have no current."""
        values = self.values
        lights = group(values, 'lights') or self.chip.lights
        outputs = (output for outputs in lights.values() for output in outputs)
        aled = self._set_currents[1]
        return [
            o for o in outputs if (aled.top if o == 'ALED' else not self.unavailable(o, values))
        ]

    def test_leds(self) -> LedTestReport:
        """Run procedure 7.3.4.1, and then put the lights back.

        Only as many outputs are on together as the boost converter is rated for.
        """
        wanted, currents = self.registers.copy(), self._full_currents()
        reports: list[LedTestReport] = []
        try:
            self.reset()
            for batch in batches(currents, r.rated_load_ma(wanted.value(r.BOOST))):
                self._stage_test(batch)
                if reports:
                    self._send_levels()  # in address order, so the last batch goes dark first
                else:
                    self._start_test()
                reports.append(self._test.measure(batch, self.values))
            self.confirm_powered()
        finally:
            self.registers.bytes = wanted.bytes
        results = [result for report in reports for result in report.results]
        lowest = min(report.boost_voltage for report in reports)
        report = LedTestReport(lowest, results if len(results) == len(currents) else [])
        self._test.record(list(currents), report)
        self.start()
        return report

    def _stage_test(self, batch: list[str]) -> None:
        """Stage these outputs as fully on at their set currents, and the others as dark."""
        quarters, aled = self._set_currents
        for output, register in r.LED.items():
            self.registers[register] = dimming.coarse(output in batch, quarters[output])
        self.registers[r.ALED] = aled.code('ALED' in batch)
        self.registers[r.AUDIO_SYNC_CTRL1] = self.registers[r.AUDIO_SYNC_CTRL2] = 0

    def _start_test(self) -> None:
        setup = (self.registers.bytes[address] for address in range(r.ENABLES.address + 1))
        self.registers.write(r.LED['R1'], *setup)
        self.link.clock.sleep(TEST_SETUP_TIME * SETTLE_MARGIN)
        self.registers.confirm()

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


def _may_be_silence(link: Link) -> bool:
    """SPI has no acknowledge, so a chip that is missing or has no power reads as zeros."""
    return link.address is None and not any(link.read(r.AUDIO_SYNC_CTRL1.address, 6))
