"""A simulated LP5562. SNVS820B, 7.3 to 7.6."""

import math
from collections.abc import Mapping
from typing import ClassVar

from ledchips_ros.chips.lp5562 import registers as r
from ledchips_ros.chips.lp5562.engine import curve
from ledchips_ros.chips.lp5562.engine.instructions import CLOCK_HZ
from ledchips_ros.chips.lp5562.engine.machine import Execution, Machine, Mode, Variant
from ledchips_ros.chips.lp5562.questions import QUESTIONS
from ledchips_ros.chips.model import Model, NoAcknowledge, Output
from ledchips_ros.registers import Register

_DETECTABLE_HZ = 4000  # 7.3.5
_DIRECT_SOURCE = {1: 'B', 2: 'G', 3: 'R'}  # 7.3.1.2
_CLOCKED_BITS = 0x3F  # the modes in OP_MODE, and the EXEC bits in ENABLE (7.6.1, 7.6.2)
_BYTE_TIME = 9 / 400e3  # on the fastest bus (6.8)
_PC_OF = {field.register: number for number, field in r.PC.items()}


class Lp5562Model(Model):
    CHIP = r.CHIP
    INPUTS: ClassVar[Mapping[str, float]] = {
        **Model.INPUTS,
        'clock_error': 0.0,
        'external_clock_hz': CLOCK_HZ,
    }
    FAULTS = (*Model.FAULTS, 'clock_loss')
    QUESTIONS = QUESTIONS

    def _on_reset(self) -> None:
        variant = Variant(
            sets_pwm_early=self.answers['set_pwm'] == 'start_of_tick',
            keeps_counters=self.answers['loop_counters'] == 'kept',
            keeps_triggers=self.answers['stored_triggers'] == 'kept',
            ends_at_undefined=self.answers['undefined_word'] == 'ends',
        )
        self.machine = Machine(variant)
        self._spare_cycles = 0.0
        self._loads_from = dict.fromkeys(r.MODE, 0.0)
        self._lagging: dict[Register, tuple[float, int]] = {}
        """Until when a register reads as it did before the last write, and that byte."""

    def _on_enable_pin(self) -> None:
        """A low EN clears CHIP_EN, and leaves the other registers as they are (7.4)."""
        if not self.enabled:
            self.registers[r.CHIP_EN] = 0

    @property
    def pwm_frequency_hz(self) -> float:
        return float(self.registers.value(r.PWM_HF))

    @property
    def power_saving(self) -> bool:
        """Table 20, without the look-ahead filter: it changes only the supply current."""
        dark = not any(output.duty for output in self.outputs.values())
        return bool(self.registers[r.PS_EN]) and dark and not self.machine.frozen

    def _pins(self) -> dict[str, Output]:
        log_scale = bool(self.registers[r.LOG_EN])
        return {
            output: Output(
                curve.duty(self._code(output), log_scale), self.registers.value(r.CURRENT[output])
            )
            for output in self.chip.outputs
        }

    def _code(self, output: str) -> int:
        if number := self.registers[r.ENG_SEL[output]]:
            engine = self.machine.engines[number]
            if engine.mode is not Mode.DIRECT:
                return engine.pwm
            output = _DIRECT_SOURCE[number]
        return self.registers[r.PWM[output]]

    # The clock.

    @property
    def _external_hz(self) -> float:
        return 0.0 if self.has('clock_loss') else max(self.inputs['external_clock_hz'], 0.0)

    @property
    def _detects_external(self) -> bool:
        return self.registers.value(r.CLOCK) == 'auto' and self._external_hz >= _DETECTABLE_HZ

    @property
    def _rate(self) -> float:
        if not self.running:
            return 0.0
        if self.registers.value(r.CLOCK) == 'external' or self._detects_external:
            return min(self._external_hz, 4 * CLOCK_HZ)  # the bound keeps the simulation quick
        return CLOCK_HZ * min(max(1 + self.inputs['clock_error'], 0.0), 4.0)

    def _advance(self, time: float) -> None:
        if self.machine.next_event() is not None:
            cycles = self._spare_cycles + (time - self.now) * self._rate
            whole = int(cycles + 1e-3)  # an edge computed below must count, however it rounded
            self._spare_cycles = cycles - whole
            self.machine.run(whole)
        self.now = time

    def _next_edge(self) -> float:
        cycles = self.machine.next_event()
        if cycles is None or not (rate := self._rate):
            return math.inf
        return self.now + (cycles - self._spare_cycles) / rate

    def _moving(self) -> bool:
        return self.machine.ramping and self._rate > 0

    # The registers.

    def _write_register(self, register: Register, byte: int) -> None:
        self._check_started(register, byte)
        if register is r.RESET and byte == r.RESET_CODE:
            self.reset()
            if self.answers['reset_write'] == 'unacknowledged':
                raise NoAcknowledge
        elif register in _PC_OF:
            if self._holds(_PC_OF[register], 'written'):
                self.machine.set_pc(_PC_OF[register], byte & 0x0F)
        elif 0x10 <= register.address < 0x70:
            self._write_memory(register.address, byte)
        else:
            if register in (r.ENABLE, r.OP_MODE):
                self._lagging[register] = self.now + register.settle, self._read_register(register)
            super()._write_register(register, byte)
            if register is r.ENABLE:
                for number, field in r.EXEC.items():
                    self.machine.set_execution(number, Execution(field.of(byte)))
            elif register is r.OP_MODE:
                for number, field in r.MODE.items():
                    self._set_mode(number, Mode(field.of(byte)))

    def _check_started(self, register: Register, byte: int) -> None:
        """Only what is synchronised to the engines' clock has to wait for the start-up.

        That is a change of mode, and the PCs. ENABLE has a pause of its own.
        """
        clocked = register in _PC_OF or (register is r.OP_MODE and byte != self.registers[register])
        if clocked and self.powered and not (self.started or self.overheated):
            self.violate(f'{register.name} written within 500 µs of CHIP_EN (7.6.1)')

    def _set_mode(self, number: int, mode: Mode) -> None:
        before = self.machine.engines[number].mode
        if before is not Mode.LOAD and self.answers['load_mode'] == 'delayed':
            self._loads_from[number] = self.now + r.OP_MODE.settle
        if before is Mode.RUN and mode in (Mode.LOAD, Mode.DIRECT):
            self.violate(
                f'engine {number} went from run straight to {mode.name.lower()} (7.3.3.2.1)'
            )
        self.machine.set_mode(number, mode)

    def _write_memory(self, address: int, byte: int) -> None:
        index, offset = divmod(address - 0x10, 0x20)
        engine = self.machine.engines[index + 1]
        if engine.mode is not Mode.LOAD:
            self.violate(f'memory at {address:02X}h written outside load mode (7.3.3.2.1)')
            return
        if self.now < self._loads_from[engine.number] - 1e-9:
            self.violate(f'memory at {address:02X}h written within 153 µs of load mode, and lost')
            return
        word = engine.memory[offset // 2]
        engine.memory[offset // 2] = word & 0xFF00 | byte if offset % 2 else word & 0xFF | byte << 8

    def _holds(self, number: int, access: str) -> bool:
        if self.machine.engines[number].execution is not Execution.HOLD:
            self.violate(f'the PC of engine {number} was {access} outside hold (7.6.10)')
            return False
        return True

    def read(self, address: int, length: int) -> bytes:
        if length > 1 and address < 0x70 and address + length > 0x10:
            self.violate('program memory cannot be read sequentially (7.5.1)')
            first = super().read(address, 1)
            filler = first if self.answers['sequential_read'] == 'repeated' else b'\0'
            return first + filler * (length - 1)
        data = bytearray(super().read(address, length))
        for register, (until, before) in self._lagging.items():
            index = register.address - address
            sent_at = self.now - (length - index) * _BYTE_TIME  # `now` is the end of the transfer
            if 0 <= index < length and sent_at < until and self.answers['read_back'] == 'delayed':
                data[index] = data[index] & ~_CLOCKED_BITS | before & _CLOCKED_BITS
        return bytes(data)

    def _read_register(self, register: Register) -> int:
        engines = self.machine.engines
        if register is r.ENABLE:
            for number, field in r.EXEC.items():
                self.registers[field] = engines[number].execution
        elif register is r.STATUS:
            self.registers[r.EXT_CLK_USED] = int(self._detects_external and self.running)
            for number, field in r.INTERRUPT.items():
                self.registers[field] = int(engines[number].interrupt)
                engines[number].interrupt = False
        elif register in _PC_OF:
            self._holds(_PC_OF[register], 'read')
            return engines[_PC_OF[register]].pc
        elif 0x10 <= register.address < 0x70:
            if not self.machine.frozen:
                self.violate('program memory read with no engine in load mode (7.3.3.2.1)')
                return 0
            index, offset = divmod(register.address - 0x10, 0x20)
            return engines[index + 1].memory[offset // 2].to_bytes(2, 'big')[offset % 2]
        return super()._read_register(register)
