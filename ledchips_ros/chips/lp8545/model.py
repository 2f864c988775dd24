"""A simulated LP8545. SNVS635C."""

import math
from collections.abc import Mapping
from typing import ClassVar

from ledchips_ros.chips.eeprom.memory import Memory
from ledchips_ros.chips.lp8545 import pwm, settings
from ledchips_ros.chips.lp8545 import registers as r
from ledchips_ros.chips.model import Model, Output, Ramp
from ledchips_ros.registers import Register

TURN_OFF_DELAY = 0.05
DERATING = 0.02  # of full scale, for each degree
UVLO_VOLTS = {1: (2.70, 2.76), 2: (5.40, 5.70), 3: (8.10, 8.73)}  # falling, rising

_FIRST = r.EEPROM[0].address


class Lp8545Model(Model):
    CHIP = r.CHIP
    INPUTS: ClassVar[Mapping[str, float]] = {
        **Model.INPUTS,
        'vin_v': 12.0,
        'pwm_duty': 0.0,
        'short_v': 6.0,
        'temperature_code': 0.0,
    }
    FAULTS = (*Model.FAULTS, 'overcurrent')

    def _build(self) -> None:
        self.eeprom = Memory(r.FACTORY_IMAGE, lambda: self.now)

    def _on_reset(self) -> None:
        self.eeprom.power_off()
        self._mirror()
        self._slope = Ramp()
        self._detected = 0.0
        self._pin_active_until = -math.inf
        self._was_started = self._undervoltage = False

    @property
    def in_reset(self) -> bool:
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
    def fault_pin_low(self) -> bool:
        return bool(self.registers[r.FAULT])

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

    def _on_startup(self) -> None:
        self._load()

    def _load(self, duration: float = 0.0) -> None:
        self.eeprom.load(duration)
        self._mirror()

    def _mirror(self) -> None:
        self.registers.bytes.update(enumerate(self.eeprom.working, _FIRST))

    @property
    def _healthy(self) -> bool:
        return self.started and not self._undervoltage

    def _on_change(self) -> None:
        if self.started and not self._was_started:  # what was written during start-up is lost
            self._load()
        self._was_started = self.started
        self._watch_supply()
        if not self._healthy:
            self.eeprom.interrupt()
        self._latch_faults()
        self._follow_brightness()

    # Faults.

    def _watch_supply(self) -> None:
        volts = 0.0 if self.has('undervoltage') else self.inputs['vin_v']
        falling, rising = UVLO_VOLTS.get(self.registers[r.UVLO], (-math.inf, -math.inf))
        self._undervoltage = self.powered and volts < (rising if self._undervoltage else falling)

    def _latch_faults(self) -> None:
        opens = shorts = set[str]()
        if self.running and self.registers[r.EN_LED_FAULT]:
            opens = {output for output in r.OUTPUTS if self.has('led_open', output)}
            if self.inputs['short_v'] > self.registers.value(r.LED_FAULT_THR):
                shorts = {output for output in r.OUTPUTS if self.has('led_short', output)}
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
        self.registers[r.FAULT] |= sum(field.mask for field, there in present.items() if there)

    # Brightness.

    @property
    def _slope_time(self) -> float:
        return 0.0 if self._mode == 'pwm_direct' else self.registers.value(r.SLOPE) / 1000

    @property
    def _lit(self) -> bool:
        return self.running and not (self._undervoltage or self.registers[r.OCP])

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
        ohms = self.board.get('iset_resistor_ohm') or settings.TYPICAL_ISET_OHM
        current = settings.current_ma(self.registers, ohms) or 0.0
        forced = self.registers[r.DIRECT_CONTROL] if self._lit else 0
        return {o: Output(1.0 if f.of(forced) else duty, current) for o, f in r.DIRECT.items()}

    # The registers.

    def _write_register(self, register: Register, byte: int) -> None:
        if register is r.EEPROM_CONTROL:
            self._command(byte)
        elif register.address >= _FIRST:
            if self.eeprom.busy:
                self.violate(f'{register.address:02X}h written while the EEPROM is busy')
            self.eeprom.working[register.address - _FIRST] = byte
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
        elif self._healthy and programs:
            self.eeprom.burn(r.EEPROM_TIME, erases_first=True)
        elif self._healthy:
            self._load(r.EEPROM_TIME)

    def _read_register(self, register: Register) -> int:
        if register is r.EEPROM_CONTROL:
            self.registers[r.EE_READY] = int(self.powered and not self.eeprom.busy)
        elif register is r.TEMP_MSB.register:
            self.registers[r.TEMP_MSB], self.registers[r.TEMP_LSB] = divmod(self._sensor(), 8)
        return super()._read_register(register)

    def _sensor(self) -> int:
        scale, offset = self.board.get('temperature.scale'), self.board.get('temperature.offset')
        code = self.inputs['temperature_code']
        if scale and offset is not None:
            code = (self.temperature - offset) / scale
        return round(min(max(code, 0), 0x7FF))
