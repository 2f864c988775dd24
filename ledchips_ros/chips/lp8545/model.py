"""A simulated LP8545. SNVS635C."""

import math
from collections.abc import Mapping
from typing import ClassVar

from ledchips_ros.chips.eeprom.model import EepromModel
from ledchips_ros.chips.lp8545 import pwm, settings
from ledchips_ros.chips.lp8545 import registers as r
from ledchips_ros.chips.lp8545.questions import QUESTIONS
from ledchips_ros.chips.model import Model, Output, Ramp
from ledchips_ros.registers import Register

TURN_OFF_DELAY = 0.05
DERATING = 0.02  # of full scale, for each degree
UVLO_VOLTS = {1: (2.70, 2.76), 2: (5.40, 5.70), 3: (8.10, 8.73)}  # falling, rising

_FIRST = r.EEPROM[0].address


class Lp8545Model(EepromModel):
    CHIP = r.CHIP
    IMAGE = r.FACTORY_IMAGE
    QUESTIONS = QUESTIONS
    INPUTS: ClassVar[Mapping[str, float]] = {
        **Model.INPUTS,
        'vin_v': 12.0,
        'led_supply_v': 0.0,
        'pwm_duty': 0.0,
        'short_v': 6.0,
        'temperature_code': 0.0,
    }
    FAULTS = (*Model.FAULTS, 'overcurrent')

    def _on_reset(self) -> None:
        super()._on_reset()
        self._mirror()
        self._slope = Ramp()
        self._detected = 0.0
        self._pin_active_until = -math.inf
        self._was_overheated = self._undervoltage = False
        self._cleared, self._detected_again_at = 0, 0.0
        self.boost_surges = 0
        """How often the adaptive boost has chased an open string that it had given up before."""
        self.startups = 0
        """Since EN was last low. With VSYNC, the PLL is sure to work only after the first."""

    def _on_startup(self) -> None:
        super()._on_startup()
        self.startups += 1

    def _supply_failed(self) -> bool:
        return False  # it has a lock-out

    @property
    def pwm(self) -> pwm.Pwm:
        """A floating FSET counts as the largest resistor."""
        found = settings.pwm_of(self.registers, self.board.get('fset_resistor_ohm') or math.inf)
        return found or pwm.nearest(4808, self.registers[r.PWM_RESOLUTION])

    @property
    def phase_delay(self) -> float:
        """Seconds from one output to the next."""
        shifts = self.registers[r.EN_PSPWM] and self._mode != 'pwm_direct'
        return 1 / (6 * self.pwm.hz) if shifts else 0.0

    @property
    def fault_pin_active(self) -> bool:
        return bool(self.registers[r.FAULT])

    fault_pin_low = fault_pin_active

    # Power.

    @property
    def _mode(self) -> str:
        return str(self.registers.value(r.BRT_MODE))

    @property
    def _pin(self) -> float:
        return self.duty_input('pwm_duty')

    def _wants_power(self) -> bool:
        if self._pin:
            self._pin_active_until = math.inf
        elif self._pin_active_until == math.inf:
            delay = TURN_OFF_DELAY + self._slope_time
            self._pin_active_until = self.now + delay
            self.after(delay)
        if self._mode == 'register':
            return bool(self.registers[r.BL_CTL])
        return self.now < self._pin_active_until

    def _load(self, duration: float = 0.0) -> None:
        super()._load(duration)
        self._mirror()

    def _mirror(self) -> None:
        self.registers.bytes.update(enumerate(self.eeprom.working, _FIRST))

    @property
    def _halted(self) -> bool:
        return self.overheated or self._undervoltage

    def _on_change(self) -> None:
        if self.powered and self._was_overheated and not self.overheated:
            super()._on_startup()  # it reloads its EEPROM
        self._was_overheated = self.overheated
        super()._on_change()
        self._watch_supply()
        if self._halted or not self.powered:
            self.eeprom.interrupt()
        self._follow_brightness()
        self._latch_faults()
        if self.registers[r.OCP]:
            self._slope = Ramp()

    # Faults.

    def _watch_supply(self) -> None:
        volts = 0.0 if self.has('undervoltage') else self.inputs['vin_v']
        falling, rising = UVLO_VOLTS.get(self.registers[r.UVLO], (-math.inf, -math.inf))
        was_low = self._undervoltage
        self._undervoltage = self.powered and volts < (rising if was_low else falling)
        if was_low and self.powered and not self._undervoltage:
            self._recover()

    def _recover(self) -> None:
        if self.answers['recovery'] == 'reloads':
            self._load()

    def _clear_faults(self) -> None:
        """Reading the fault register clears it, and restarts a boost that was overloaded."""
        if self.registers[r.OCP] and self.powered:
            self._recover()
            if not self.has('overcurrent'):
                self._boosted_at = self.now + self.chip.power.boost_startup
                self.after(self.chip.power.boost_startup)
        adapts = self._lit and self.registers[r.EN_BOOST] and self.registers[r.EN_ADAPT]
        if adapts and self.registers[r.OPEN] and self.answers['open_string'] == 'rejoins':
            self.boost_surges += 1
        if self.registers[r.FAULT] and self.answers['fault_return'] == 'after_detection':
            self._cleared = self.registers[r.FAULT]
            self._detected_again_at = self.now + r.DETECTION_TIME
            self.after(r.DETECTION_TIME)

    def _watched_strings(self) -> list[str]:
        if not (self.running and self.registers[r.EN_LED_FAULT]):
            return []
        if self.answers['led_detection'] == 'always' or self._slope.target or self._moving():
            return list(r.OUTPUTS)
        return [output for output, field in r.DIRECT.items() if self._lit and self.registers[field]]

    def _latch_faults(self) -> None:
        watched = self._watched_strings()
        visible = self.inputs['short_v'] > self.registers.value(r.LED_FAULT_THR)
        opens = {output for output in watched if self.has('led_open', output)}
        shorts = {output for output in watched if visible and self.has('led_short', output)}
        failed = len(opens | shorts)
        present = {
            r.OPEN: opens,
            r.SHORT: shorts,
            r.TWO_CHANNELS: failed > 1,
            r.ONE_CHANNEL: failed == 1,
            r.BL_FAULT: failed,
            r.OCP: self.running and self.registers[r.EN_BOOST] and self.has('overcurrent'),
            r.TSD: self.powered and self.overheated,
            r.UVLO_FAULT: self._undervoltage,
        }
        bits = sum(field.mask for field, there in present.items() if there)
        waiting = self._cleared if self.now < self._detected_again_at else 0
        self.registers[r.FAULT] |= bits & ~waiting

    # Brightness.

    @property
    def _slope_time(self) -> float:
        return 0.0 if self._mode == 'pwm_direct' else self.registers.value(r.SLOPE) / 1000

    @property
    def _lit(self) -> bool:
        supplied = self.registers[r.EN_BOOST] or self.inputs['led_supply_v'] > 0
        return bool(supplied) and self.running and not (self._undervoltage or self.registers[r.OCP])

    def _follow_brightness(self) -> None:
        bits = self.registers.value(r.HYSTERESIS)
        step = 0.0 if bits == 'off' else 2.0**-bits
        if abs(self._pin - self._detected) >= step or self._pin in (0, 1):
            self._detected = self._pin
        if not self._lit:
            self._slope = Ramp()
        elif (target := self._target()) != self._slope.target:
            self._slope = self._slope.toward(target, self.now, self._slope_time)

    def _target(self) -> float:
        if self._mode == 'pwm_direct':
            return self._pin
        duty = self.registers[r.BRT] / 255 if self._mode == 'register' else self._detected
        if (limit := self.registers.value(r.TEMP_LIM)) != 'off':
            duty -= DERATING * max(self.temperature - limit, 0.0)
        return max(duty, 0.0)

    def _moving(self) -> bool:
        return self._slope.moving(self.now)

    def _pins(self) -> dict[str, Output]:
        duty = self._slope.at(self.now)
        if duty and self._mode != 'pwm_direct':
            steps = 255 << self.pwm.bits - 8 + self._moving() * self.registers[r.DITHER]
            duty = round(duty * steps) / steps
        current = settings.likely_ma(self.board, self.registers)
        forced = self.registers[r.DIRECT_CONTROL] if self._lit else 0
        return {o: Output(1.0 if f.of(forced) else duty, current) for o, f in r.DIRECT.items()}

    # The registers.

    def _write_register(self, register: Register, byte: int) -> None:
        if register is r.EEPROM_CONTROL:
            self._command(byte)
        elif register.address >= _FIRST:
            if self.eeprom.busy:
                self.violate(f'{register.address:02X}h written while the EEPROM is busy')
            self._write_working(register.address - _FIRST, byte)
        super()._write_register(register, byte)

    def _command(self, byte: int) -> None:
        if self.eeprom.busy:
            self.violate('EEPROM_CONTROL written within 200 ms of a command')
            self.eeprom.interrupt()
        programs, reads = r.EE_PROG.of(byte), r.EE_READ.of(byte)
        if not (programs or reads):
            return
        if not self.registers[r.EE_INIT] or r.EE_INIT.of(byte) or (programs and reads):
            self.violate('an EEPROM command needs 04h in EEPROM_CONTROL first, then 01h or 02h')
        elif not self.powered:
            self.violate('an EEPROM command needs the chip turned on')
        elif programs and self._obeys('EE_PROG'):
            self.eeprom.burn(r.EEPROM_TIME, erases_first=True)
        elif reads and self._obeys('EE_READ'):
            self._load(r.EEPROM_TIME)

    def _read_register(self, register: Register) -> int:
        if register is r.EEPROM_CONTROL:
            self.registers[r.EE_READY] = int(self.powered and not self.eeprom.busy)
        elif register is r.FAULT:
            self._clear_faults()
        elif register is r.TEMP_MSB.register:
            self.registers[r.TEMP_MSB], self.registers[r.TEMP_LSB] = divmod(self._sensor(), 8)
        return super()._read_register(register)

    def _sensor(self) -> int:
        scale, offset = self.board.get('temperature.scale'), self.board.get('temperature.offset')
        code = self.inputs['temperature_code']
        if scale and offset is not None:
            code = (self.temperature - offset) / scale
        return round(min(max(code, 0), 0x7FF))
