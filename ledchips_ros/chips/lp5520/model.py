"""A simulated LP5520. SNVS440A."""

import math
from collections.abc import Mapping
from typing import ClassVar

from ledchips_ros.chips.eeprom.model import EepromModel
from ledchips_ros.chips.lp5520 import memory_map as m
from ledchips_ros.chips.lp5520 import registers as r
from ledchips_ros.chips.lp5520.questions import QUESTIONS
from ledchips_ros.chips.model import Model, Output, Ramp
from ledchips_ros.registers import Field, Register

BRC_TIMEOUT = 0.015
BRC_RISING = (1, 20, 35, 48, 58, 68, 82, 97)
"""The duty in % at which each level is reached from below."""
BRC_FALLING = (15, 28, 42, 52, 62, 75, 90)
"""And from above."""

_UNUSED_BIT = {'bit_4': 0x08, 'bit_3': 0x10}
_WINDOW = r.PAGE[0].address
_COMMANDS = (r.EE_ERASE, r.EE_PROG, r.EE_READ)


class Lp5520Model(EepromModel):
    CHIP = r.CHIP
    IMAGE = m.FLAT_IMAGE
    QUESTIONS = QUESTIONS
    INPUTS: ClassVar[Mapping[str, float]] = {
        **Model.INPUTS,
        's2_v': 0.0,
        'brc_duty': 0.0,
        'pwm_r': 1.0,
        'pwm_g': 1.0,
        'pwm_b': 1.0,
        'trigger_hz': m.SIMULATED_TRIGGER_HZ,
    }

    def _on_reset(self) -> None:
        super()._on_reset()
        self._gains = dict.fromkeys(r.OUTPUTS, Ramp())
        self._averages = [Ramp(target=volts) for volts in self._sensor_volts()]
        self._brc_level = -1
        self._brc_active_until = -math.inf
        self._raised_at = 0.0
        self._was_overheated = False

    @property
    def pwm_frequency_hz(self) -> float:
        return float(self.registers.value(r.PWM_FAST))

    # Power, and the BRC pin.

    @property
    def stand_alone(self) -> bool:
        return not self.registers[r.BRC_OFF] and self.now < self._brc_active_until

    def _wants_power(self) -> bool:
        self._follow_brc()
        return self.stand_alone or super()._wants_power()

    def _wants_boost(self) -> bool:
        return self.stand_alone or super()._wants_boost()

    def _follow_brc(self) -> None:
        percent = round(self.inputs['brc_duty'] * 100, 6)
        if percent > 0:
            self._brc_active_until = math.inf
            while self._brc_level < 7 and percent >= BRC_RISING[self._brc_level + 1]:
                self._brc_level += 1
            while self._brc_level > 0 and percent <= BRC_FALLING[self._brc_level - 1]:
                self._brc_level -= 1
        elif self._brc_active_until == math.inf:
            self._brc_level, self._brc_active_until = -1, self.now + BRC_TIMEOUT
            self.after(BRC_TIMEOUT)

    def _on_change(self) -> None:
        cooled = self.powered and self._was_overheated and not self.overheated
        self._was_overheated = self.overheated
        if cooled and self.answers['thermal_restart'] == 'reloads':
            self._on_startup()
        super()._on_change()
        if self.eeprom.busy and (self.overheated or not self._can_burn):
            if not self.overheated:
                self.violate('the boost, its voltage or NSTBY changed while the EEPROM was busy')
            self.eeprom.interrupt()
        for index, volts in enumerate(self._sensor_volts()):
            self._averages[index] = self._averages[index].toward(volts, self.now, m.ADC_AVERAGING)
        fades = self.registers[r.EN_FADE] and self.running and not self.stand_alone
        for output, ramp in self._gains.items():
            self._gains[output] = ramp.toward(self._gain(output), self.now, r.FADE_TIME * fades)

    # The ADC.

    def _sensor_volts(self) -> tuple[float, float]:
        s1, s2 = m.lm20_volts(self.inputs['temperature_c']), self.inputs['s2_v']
        return min(max(s1, 0.0), m.ADC_VOLTS), min(max(s2, 0.0), m.ADC_VOLTS)

    def _adc(self, channel: int) -> int:
        code = round(self._averages[channel].at(self.now) / m.ADC_VOLTS * m.ADC_CODES)
        return min(code, m.ADC_CODES - 1) if self.started else 0

    # The outputs.

    def _gain(self, output: str) -> float:
        registers = self.registers
        if not self.running:
            return 0.0
        if self.stand_alone:
            return m.multiplier(self._brc_level) if self._brc_level >= 0 else 0.0
        on = registers[r.RGB_AUTO] and registers[r.EN[output]] and registers[r.BRC_OFF]
        return m.multiplier(registers[r.BRI]) if on else 0.0

    def _moving(self) -> bool:
        ramps = (*self._gains.values(), *self._averages)
        return any(ramp.moving(self.now) for ramp in ramps)

    def _pins(self) -> dict[str, Output]:
        return {output: self._pin(output) for output in r.OUTPUTS}

    def _pin(self, output: str) -> Output:
        registers, gain = self.registers, self._gains[output].at(self.now)
        share = self.duty_input(f'pwm_{output.lower()}')
        if not (registers[r.RGB_AUTO] or self.stand_alone or gain):
            current = registers.value(r.CURRENT[output])
            return Output(share if registers[r.EN[output]] and current else 0.0, current)
        if registers[r.SEQ_MODE]:
            share = m.sequence_share(registers.value(r.SEQ_MODE), self.inputs['trigger_hz'])
        volts = self._adc(registers[r.COMP_SEL]) * m.ADC_VOLTS / m.ADC_CODES
        celsius = m.lm20_celsius(volts) + m.SEGMENT * (self.answers['sensor_bytes'] != 'matched')
        table = m.table_pwm(self.eeprom.working, output, celsius, self.answers['coefficient'])
        correction = registers[r.CORRECTION[output]]
        corrected = round(table * correction / 128)
        if corrected > m.FULL_PWM and self.answers['pwm_overflow'] == 'wraps':
            table, correction = corrected & m.FULL_PWM, 128
        duty = m.duty(table, correction, gain) * share
        return Output(duty, r.MILLIAMPS.decode(self.eeprom.working[m.CURRENTS[output]]))

    # The registers.

    def _write_register(self, register: Register, byte: int) -> None:
        if register.address >= _WINDOW:
            self._write_working(self._offset(register), byte)
            return
        if register is r.PWM_BRIGHTNESS:
            byte &= ~_UNUSED_BIT[self.answers['brc_off']]
        before = self.registers[register]
        super()._write_register(register, byte)
        if register is r.EEPROM_CONTROL:
            if sum(command.of(byte) for command in _COMMANDS) > 1:
                self.violate('two EEPROM commands at once')
                self.registers[register] = r.EE_PAGE.of(byte)
                return
            for command in _COMMANDS:
                if command.of(byte) > command.of(before):
                    self._raised_at = self.now
                elif command.of(byte) < command.of(before):
                    self._run(command, r.EE_PAGE.of(before))

    @property
    def _can_burn(self) -> bool:
        registers = self.registers
        boost_off = registers[r.NSTBY] and not registers[r.EN_BOOST]
        return bool(boost_off) and registers[r.VPROG] == r.EEPROM_VOLTS

    def _run(self, command: Field, page: int) -> None:
        """It starts when its bit falls, and ends 100 ms after that bit rose."""
        duration = self._raised_at + r.EEPROM_TIME - self.now
        if not self._accessible(command.name):
            return
        if not (self.powered if command is r.EE_READ else self._can_burn):
            needs = '' if command is r.EE_READ else ', and the boost off and set to 18 V'
            self.violate(f'{command.name} needs the chip active{needs}')
        elif not self._obeys(command.name):
            return
        elif command is r.EE_READ:
            self._load()
        elif command is r.EE_ERASE:
            self.eeprom.erase(range(page * len(r.PAGE), (page + 1) * len(r.PAGE)), duration)
        else:
            if set(self.eeprom.stored) != {self.eeprom.erased}:
                self.violate('EE_PROG needs every page erased first')
            self.eeprom.burn(duration, erases_first=False)

    def _register(self, address: int, access: str) -> Register | None:
        """The datasheet has no rule against reading a gap, and identification needs to."""
        address &= 0xFF
        if access == 'read of' and address not in self.chip.table.registers:
            return None
        return super()._register(address, access)

    def _accessible(self, what: str) -> bool:
        if self.registers[r.RGB_AUTO]:
            self.violate(f'{what} while RGB_AUTO is on')
        elif self.eeprom.busy:
            self.violate(f'{what} while the EEPROM is busy')
        else:
            return True
        return False

    def _offset(self, register: Register) -> int:
        self._accessible('an access to the EEPROM page')
        return self.registers[r.EE_PAGE] * len(r.PAGE) + register.address - _WINDOW

    def _read_register(self, register: Register) -> int:
        if register.address >= _WINDOW:
            return self.eeprom.working[self._offset(register)]
        if register is r.EEPROM_CONTROL:
            awake = self.powered or self.answers['ready_in_standby'] == 'high'
            self.registers[r.EE_READY] = int(awake and not self.eeprom.busy)
        elif register is r.ADC_HIGH.register:
            code = self._adc(self.registers[r.ADC_CH])
            self.registers[r.ADC_HIGH], self.registers[r.ADC_LOW] = divmod(code, 256)
        return super()._read_register(register)
