"""The LP5562's engine test and experiments. SNVS820B, 7.3.3.

No output is mapped to an engine meanwhile, so none of these programs can light anything.
"""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from ledchips_ros.bus.link import BusError
from ledchips_ros.chips.lp5562 import registers as r
from ledchips_ros.chips.lp5562.clock import DETECTION_TIME
from ledchips_ros.chips.lp5562.driver import Lp5562Driver
from ledchips_ros.chips.lp5562.engine.instructions import (
    ENGINES,
    WORDS,
    Branch,
    End,
    Instruction,
    Start,
    Trigger,
    Undefined,
    Wait,
    encode,
)
from ledchips_ros.chips.lp5562.engine.machine import Execution, Mode
from ledchips_ros.doctor.record import Answer, Verdict
from ledchips_ros.doctor.routine import Probes, Routine
from ledchips_ros.settings import Values

RUN_TIME = 0.1  # every program here ends within 60 ms, unless it waits for a trigger
STEP_TIME = 0.005  # an instruction takes 0.49 ms

Programs = Mapping[int, Sequence[Instruction]]

_SEND = (Trigger(send=frozenset({2})), End())
_RECEIVE = (Trigger(wait=frozenset({1})), End())


class Lp5562Routine(Routine):
    UNSETTLEABLE: ClassVar[Mapping[str, str]] = {
        'load_mode': 'its test writes within 153 µs of a mode change, which one answer forbids',
        'sequential_read': 'the datasheet forbids such a read',
        'set_pwm': 'no register shows the PWM of an engine; it takes an oscilloscope',
    }
    driver: Lp5562Driver

    def test_settings(self) -> Values:
        plain = {'clock_source': 'internal', 'power_save': False, 'fine_dimming': False}
        return {**super().test_settings(), **plain}

    def test(self) -> None:
        self._test_engines()
        if self.rig['clock_source'] in ('external', 'auto'):
            self._test_clock_pin()

    def writing_probes(self) -> Probes:
        return {
            'read_back': self._probe_read_back,
            'loop_counters': self._probe_loop_counters,
            'stored_triggers': self._probe_stored_triggers,
            'undefined_word': self._probe_undefined_word,
            'reset_write': lambda: self.probe_reset(self.driver.reset),  # clears those programs
        }

    def _test_engines(self) -> None:
        waits = {n: [Wait(1 + (n + at) % 8) for at in range(WORDS - 1)] for n in ENGINES}
        ended, interrupted = self._run({n: [*waits[n], End(interrupt=True)] for n in ENGINES})
        if stuck := sorted(set(ENGINES) - (ended & interrupted)):
            text = f'engine {stuck[0]} did not finish its program; check the supply and the heat'
            self.record.add(Verdict.FAIL, 'engines', text)
        else:
            self.record.add(Verdict.PASS, 'engines', 'all three kept a program, and ran it')

    def _test_clock_pin(self) -> None:
        driver, values = self.driver, self.driver.values
        driver.configure({**values, 'clock_source': 'auto'})
        self.link.clock.sleep(DETECTION_TIME)
        present = driver.registers.read(r.EXT_CLK_USED)
        driver.configure(values)
        if present:
            self.record.add(Verdict.PASS, 'clock', 'CLK_32K has a clock')
        elif self.rig['clock_source'] == 'auto':
            self.record.add(Verdict.WARN, 'clock', 'CLK_32K has no clock, so the internal one runs')
        else:
            text = 'CLK_32K has no clock, which the rig needs; or set "clock_source: internal"'
            self.record.add(Verdict.FAIL, 'clock', text)

    def _probe_read_back(self) -> Answer:
        """Read an EXEC field just after a write. Its engine is disabled, so nothing runs."""
        engines, registers, clock = self.driver.engines, self.driver.registers, self.link.clock
        engines.stop(ENGINES)
        registers.settle(r.ENABLE)
        registers[r.EXEC[1]], began = Execution.RUN, clock.now()
        registers.flush([r.ENABLE])
        seen = r.EXEC[1].of(self.link.read(r.ENABLE.address)[0])
        took = clock.now() - began
        engines.stop(ENGINES)
        engines.check()
        if seen != Execution.RUN:
            return Answer('delayed', 'the EXEC bits still read as they were before a write')
        if took < r.ENABLE.settle / 2:
            return Answer('at_once', 'the EXEC bits read back within 244 µs')
        return Answer(None, 'the bus is too slow to read the EXEC bits within 244 µs of a write')

    def _probe_loop_counters(self) -> Answer:
        """The branch jumps once, to address 2. At its second turn it passes on to address 1."""
        program = (Branch(1, 2), Wait(1), Start())
        self._prepare_steps(program)
        if (path := [self._step() for _ in range(3)]) != [2, 0, 1]:
            return Answer(None, f'single steps through a loop went to {path}, not to [2, 0, 1]')
        self._prepare_steps(program)
        self._step()
        self.driver.engines.set_pc([1], 0)
        reached = self._step()
        self.driver.engines.stop(ENGINES)
        seen = f'a spent branch {"jumped" if reached == 2 else "passed"} after a write to the PC'
        return Answer({2: 'cleared', 1: 'kept'}.get(reached or 0), seen)

    def _probe_stored_triggers(self) -> Answer:
        if 2 not in self._run({1: _SEND, 2: (Wait(16), *_RECEIVE)})[0]:
            return Answer(None, 'engine 2 did not store a trigger even within one program')
        self._run({1: _SEND, 2: (Wait(16), End())})
        if 2 in self._run({2: _RECEIVE})[0]:
            return Answer('kept', 'a trigger that was sent to one program ended a wait of the next')
        return Answer('dropped', 'a trigger that was sent to one program did not reach the next')

    def _probe_undefined_word(self) -> Answer:
        ended, interrupted = self._run({1: (Undefined(0x8000), End(interrupt=True))})
        if 1 in interrupted:
            return Answer('skipped', 'the instruction after the word 8000h ran')
        if 1 in ended:
            return Answer('ends', 'the engine stopped at the word 8000h')
        return Answer(None, 'the engine neither passed the word 8000h nor stopped')

    def _load(self, programs: Programs) -> dict[int, list[int]]:
        engines = self.driver.engines
        words = {n: [encode(each, n) for each in program] for n, program in programs.items()}
        engines.stop(ENGINES)
        if failed := engines.load(words, read_all=True):
            raise BusError(
                f'the program of engine {failed[0]} did not read back from {self.link.name}; '
                'check the pull-up resistors, or lower the speed of the bus'
            )
        return words

    def _run(self, programs: Programs) -> tuple[set[int], set[int]]:
        """Return the engines that came to an end, and those that raised their interrupt."""
        engines = self.driver.engines
        engines.start(self._load(programs))
        self.link.clock.sleep(RUN_TIME)
        engines.refresh()
        ended = {number for number in programs if engines.execution(number) is Execution.HOLD}
        status = self.driver.registers.read(r.STATUS)
        engines.stop(ENGINES)
        engines.check()
        return ended, {number for number in programs if r.INTERRUPT[number].of(status)}

    def _prepare_steps(self, program: Sequence[Instruction]) -> None:
        self._load({1: program})
        self.driver.registers[r.MODE[1]] = Mode.RUN
        self.driver.registers.flush([r.OP_MODE])

    def _step(self) -> int | None:
        """Execute one instruction of engine 1, and return its PC."""
        engines = self.driver.engines
        engines.execute([1], Execution.STEP)
        self.link.clock.sleep(STEP_TIME)
        engines.refresh()
        pc = engines.pc(1)
        engines.check()
        return pc
