"""A simulated LP55281. SNVS458D, 7.3 to 7.6."""

import math
from collections.abc import Mapping
from typing import ClassVar

from ledchips_ros.bus.probing import KEEP_OUTPUT
from ledchips_ros.chips.lp55281 import registers as r
from ledchips_ros.chips.lp55281.questions import QUESTIONS
from ledchips_ros.chips.model import Model, NoAcknowledge, Output
from ledchips_ros.chips.scales import Quarters
from ledchips_ros.registers import Register

_SCHOTTKY_DROP = 0.3  # 8.2.2.1.2
_TYPICAL_FORWARD = {'R': 2.0, 'G': 3.0, 'B': 3.0, 'A': 3.0}
_AUDIO_RANGES_MV = ((0, 10), (0, 20), (0, 40), (1, 85), (3, 170), (5, 400), (10, 800), (20, 1600))
_FASTEST_HZ = {'double': 30.0, 'quadruple': 60.0}
_TRICKLE = 0.75  # the share of its forward voltage that a simulated LED drops into the divider


class Lp55281Model(Model):
    CHIP = r.CHIP
    INPUTS: ClassVar[Mapping[str, float]] = {
        **Model.INPUTS,
        'battery_voltage': 3.6,
        'audio_mv': 0.0,
        'audio_hz': 2000.0,
        **{f'forward_voltage.{output}': _TYPICAL_FORWARD[output[0]] for output in r.OUTPUTS},
    }
    QUESTIONS = QUESTIONS

    def _build(self) -> None:
        resistor = Quarters.of_resistor(self.board.get('r_rgb_ohm') or r.DEFAULT_R_RGB)
        self._pulse_ma = [resistor.milliamps(quarters) for quarters in range(1, 5)]

    def _on_reset(self) -> None:
        self._selected_at = -math.inf
        self._audio_code = 0
        self._refresh_pending = False

    @property
    def pwm_frequency_hz(self) -> float:
        return float(self.registers.value(r.FPWM))

    @property
    def boost_voltage(self) -> float:
        """With the converter off, the battery still reaches the output through the diode (6.5)."""
        passed = max(self.inputs['battery_voltage'] - _SCHOTTKY_DROP, 0.0)
        if not (self.running and self.registers[r.EN_BOOST]):
            return passed
        code = r.BOOST_CODES[self.registers[r.BOOST].bit_count()]
        return max(float(r.BOOST.unit.decode(code)), passed)

    def _pins(self) -> dict[str, Output]:
        registers, pins = self.registers, {}
        for number, outputs in r.SETS.items():
            enabled = registers[r.EN_RGB[number]]
            for output in outputs:
                step, pwm = divmod(registers[r.LED[output]], r.FULL_PWM + 1)
                pins[output] = Output(enabled * pwm / r.FULL_PWM, self._pulse_ma[step])
        code = self._audio_code if registers[r.EN_SYNC] else registers[r.ALED]
        return {**pins, 'ALED': Output(float(code > 0), r.ALED_UNIT.decode(code))}

    # The registers.

    def _write_register(self, register: Register, byte: int) -> None:
        if register is r.RESET:
            self.reset()
            if self.answers['reset_write'] == 'unacknowledged':
                raise NoAcknowledge
            return
        if register is r.BOOST_OUTPUT and byte not in r.BOOST_CODES:
            self.violate(f'{byte:02X}h is not one of the nine boost codes (7.3.1.2)')
        if register is r.LED_TEST:
            self._convert()
            self._selected_at = self.now
        super()._write_register(register, byte)

    def _register(self, address: int, access: str) -> Register | None:
        """The datasheet has no rule against reading a gap, and identification may need to."""
        if access == 'read of' and address == KEEP_OUTPUT:
            return None
        return super()._register(address, access)

    def _read_register(self, register: Register) -> int:
        if register is r.ADC_OUTPUT.register and self.registers[r.EN_LTEST]:
            if not self._convert():
                self.violate('the ADC was read within 128 µs of selecting its input (7.3.4)')
            elif self.running and 0 < self._selected_duty() < 1:
                self.violate('an output was measured with its PWM below 100% (7.3.4)')
        return super()._read_register(register)

    # The LED test.

    def _selected_duty(self) -> float:
        channel = self.registers[r.MUX_LED]
        return self._pins()[r.OUTPUTS[channel]].duty if channel < len(r.OUTPUTS) else 0.0

    def _convert(self) -> bool:
        """Bring the ADC's register up to date, if a conversion has had the time."""
        if self.now - self._selected_at < r.CONVERSION_TIME - 1e-9:
            return False
        stale = self.overheated and self.answers['hot_adc'] == 'stale'
        if self.registers[r.EN_LTEST] and not stale:
            volts = self._selected_voltage() if self.running else 0.0
            self.registers[r.ADC_OUTPUT] = r.ADC_OUTPUT.unit.encode(min(max(volts, 0.0), 6.97))
        return True

    def _selected_voltage(self) -> float:
        channel = self.registers[r.MUX_LED]
        if channel == r.MUX_BOOST:
            return self.boost_voltage
        if channel >= len(r.OUTPUTS) or self.has('led_open', output := r.OUTPUTS[channel]):
            return 0.0
        supply = float(self.board.get('led_supply_voltage') or self.boost_voltage)
        if self.has('led_short', output):
            return supply
        on = self.now * self.pwm_frequency_hz % 1 < self._selected_duty()
        return supply - self.inputs[f'forward_voltage.{output}'] * (1.0 if on else _TRICKLE)

    # Audio synchronisation.

    def _on_change(self) -> None:
        if not (self.registers[r.EN_SYNC] and self.running):
            self._audio_code = 0
        elif not self._refresh_pending and self._audio_code != self._loudness():
            speed = self.registers.value(r.SPEED_CTRL)
            fastest = _FASTEST_HZ[self.answers['fastest_speed']]
            period = 1 / (fastest if speed == 'fastest' else speed)
            self._refresh_pending = True
            self.after(period - self.now % period, self._refresh)

    def _refresh(self) -> None:
        self._refresh_pending = False
        self._audio_code = self._loudness()

    def _loudness(self) -> int:
        answers, registers = self.answers, self.registers
        order = 2 if answers['audio_filter'] == 'second_order' else 1
        tone = min(abs(self.inputs['audio_hz']), 1e9) ** order
        passed = tone / math.hypot(tone, registers.value(r.DC_FREQ) ** order)
        amplitude = abs(self.inputs['audio_mv']) * passed
        low, high = _AUDIO_RANGES_MV[registers[r.GAIN_SEL]]
        if registers[r.EN_AGC]:
            needed = amplitude * (2 if answers['agc_gain'] == 'headroom' else 1)
            fitting = (span for span in _AUDIO_RANGES_MV if needed <= span[1])
            low, high = next(fitting, _AUDIO_RANGES_MV[-1])
        digits = 1 if answers['threshold_steps'] == 'tenths' else 2
        if amplitude < max(low, round(registers.value(r.THRESHOLD), digits)):
            return 0
        share = min(amplitude / high, 1.0)
        return round(255 * (share if answers['audio_response'] == 'linear' else math.sqrt(share)))
