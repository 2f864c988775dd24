"""The three engines, timed in clock cycles. LP5562 SNVS820B, 7.3.3.

Time moves from one instruction boundary to the next, so a ramp is one event however long it is.

`Variant` holds the choices that the datasheet leaves open. These are assumed in every variant:
- A trigger is sent when its 16 cycles are over.
- Each branch has a counter of its own.
- Leaving run mode drops the instruction under way, and clears those counters.
"""

from collections.abc import Hashable, Iterable
from enum import IntEnum
from typing import NamedTuple

from ledchips_ros.chips.lp5562.engine.instructions import (
    ENGINES,
    MAX_PWM,
    TICK,
    WORDS,
    Branch,
    End,
    Instruction,
    Program,
    RampWait,
    SetPwm,
    Start,
    Trigger,
    Undefined,
    decode,
    padded,
    ticks,
)


class Mode(IntEnum):
    """ENGx_MODE, table 7."""

    DISABLED = 0
    LOAD = 1
    RUN = 2
    DIRECT = 3


class Execution(IntEnum):
    """ENGx_EXEC, table 6."""

    HOLD = 0
    STEP = 1
    RUN = 2
    EXECUTE = 3


class Variant(NamedTuple):
    """The ways in which real engines may differ from the most likely reading of the datasheet."""

    sets_pwm_early: bool = False
    """`set_pwm` acts when its 16 cycles begin, and not when they end."""
    keeps_counters: bool = False
    """A write to the PC leaves the counters of the branches as they are."""
    keeps_triggers: bool = False
    """Stored triggers outlast run mode."""
    ends_at_undefined: bool = False
    """An undefined word ends the program. Otherwise it does nothing for 16 cycles."""


USUAL = Variant()


class Engine:
    """One engine. Write `memory` and clear `interrupt` here; change the rest through `Machine`."""

    def __init__(self, number: int, variant: Variant = USUAL) -> None:
        self.number = number
        self._variant = variant
        self.reset()

    def reset(self) -> None:
        self.memory = [0] * WORDS
        self.mode = Mode.DISABLED
        self.execution = Execution.HOLD
        self.interrupt = False
        self.pc = 0
        self.instruction: Instruction | None = None
        """The one under way."""
        self.left = 0
        """Its cycles still to run; 0 while it waits for a trigger."""
        self.received: frozenset[int] = frozenset()
        self._level = 0  # the PWM when the instruction began
        self._jumps = [0] * WORDS
        self._moved = False  # the PC was written while the instruction ran

    @property
    def pwm(self) -> int:
        ramp = self.instruction
        if not isinstance(ramp, RampWait):
            return self._level
        done = (ticks(ramp) * TICK - self.left) // (ramp.step_ticks * TICK)
        return min(self._level + done, MAX_PWM) if ramp.steps > 0 else max(self._level - done, 0)

    @property
    def ramping(self) -> bool:
        ramp = self.instruction
        return isinstance(ramp, RampWait) and self.pwm != (MAX_PWM if ramp.steps > 0 else 0)

    def fetch(self) -> Instruction:
        instruction = decode(self.memory[self.pc])
        if self._variant.ends_at_undefined and isinstance(instruction, Undefined):
            return End()
        return instruction

    def state(self) -> Hashable:
        """Everything that changes as the engine runs."""
        flags = self.execution, self.interrupt, self._moved, self.instruction is None
        return self.pc, self.left, self._level, self.received, flags, *self._jumps

    def begin(self) -> None:
        """Start an instruction, if the engine is idle and may run."""
        if self.instruction is None and self.mode is Mode.RUN and self.execution:
            self.instruction = self.fetch()
            self.left = ticks(self.instruction) * TICK
            self._moved = False
            if self._variant.sets_pwm_early and isinstance(self.instruction, SetPwm):
                self._level = self.instruction.value

    def finish(self) -> None:
        """Complete the instruction whose time is up, unless it still lacks a trigger."""
        following = self.pc if self.execution is Execution.EXECUTE else (self.pc + 1) % WORDS
        match self.instruction:
            case RampWait():
                self._level = self.pwm
            case SetPwm(value):
                self._level = value
            case Start():
                following = 0
            case Branch(count, target) if not self._moved:
                if not count or self._jumps[self.pc] < count:
                    self._jumps[self.pc] += bool(count)
                    following = target
                else:
                    self._jumps[self.pc] = 0
            case End(interrupt, reset):
                self.interrupt |= interrupt
                self._level = 0 if reset else self._level
                self.execution = Execution.HOLD
                self._rewind()
            case Trigger(_, wait):
                if not wait <= self.received:
                    return
                self.received -= wait
        self.instruction = None
        if not self._moved:
            self.pc = following
        if self.execution is not Execution.RUN:
            self.execution = Execution.HOLD

    def move(self, pc: int) -> None:
        self.pc, self._moved = pc, True
        if not self._variant.keeps_counters:
            self._jumps = [0] * WORDS

    def stop(self) -> None:
        self._level = 0 if self.mode is Mode.DISABLED else self.pwm
        self.instruction = None
        self.left = 0
        if not self._variant.keeps_triggers:
            self.received = frozenset()
        self._rewind()

    def _rewind(self) -> None:
        self.move(0)
        self._jumps = [0] * WORDS


class Machine:
    """The engines and the trigger lines between them. `cycle` counts every cycle that was run."""

    def __init__(self, variant: Variant = USUAL) -> None:
        self.cycle = 0
        self.engines = {number: Engine(number, variant) for number in ENGINES}

    @classmethod
    def running(cls, program: Program) -> 'Machine':
        """A machine whose engines have just started this program together."""
        machine = cls()
        for number, words in program.engines.items():
            machine.engines[number].memory[:] = padded(words)
        machine.start(program.engines)
        return machine

    @property
    def frozen(self) -> bool:
        """No engine moves while any is in load mode (7.3.3.2.1)."""
        return any(engine.mode is Mode.LOAD for engine in self.engines.values())

    @property
    def ramping(self) -> bool:
        return not self.frozen and any(engine.ramping for engine in self.engines.values())

    def reset(self) -> None:
        """Return the engines and their memory to the power-on state. `cycle` keeps counting."""
        for engine in self.engines.values():
            engine.reset()

    def start(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            self.set_mode(number, Mode.RUN)
            self.set_execution(number, Execution.RUN)

    def set_mode(self, number: int, mode: Mode) -> None:
        engine = self.engines[number]
        if engine.mode != mode:
            engine.mode = Mode(mode)
            if engine.mode is not Mode.RUN:
                engine.stop()
            engine.begin()

    def set_execution(self, number: int, execution: Execution) -> None:
        """An instruction that is under way always finishes first."""
        engine = self.engines[number]
        engine.execution = Execution(execution)
        engine.begin()

    def set_pc(self, number: int, pc: int) -> None:
        """The write is ignored unless the engine is in hold (table 6)."""
        engine = self.engines[number]
        if engine.execution is Execution.HOLD:
            engine.move(pc % WORDS)

    def next_event(self) -> int | None:
        """The cycles until an instruction ends, or None if none ever will."""
        if self.frozen:
            return None
        return min((engine.left for engine in self.engines.values() if engine.left), default=None)

    def run(self, cycles: int) -> None:
        """Advance. Once the state repeats (Brent's method), whole periods are skipped."""
        stop = self.cycle + cycles
        events, mark_at = 0, 16
        mark: tuple[Hashable, int] | None = None
        while (gap := self.next_event()) is not None and self.cycle + gap <= stop:
            self._advance(gap)
            events += 1
            if mark and mark[0] == self.state():
                period = self.cycle - mark[1]
                self.cycle += (stop - self.cycle) // period * period
                mark, mark_at = None, 0
            elif events == mark_at:
                mark, mark_at = (self.state(), self.cycle), 2 * mark_at
        if gap is not None:
            self._advance(stop - self.cycle)
        self.cycle = stop

    def state(self) -> Hashable:
        """Equal at two moments of one run only if all that follows is the same."""
        return tuple([engine.state() for engine in self.engines.values()])

    def _advance(self, cycles: int) -> None:
        """Move on by no more than `next_event()`."""
        self.cycle += cycles
        for engine in self.engines.values():
            if engine.left:
                engine.left -= cycles
                if not engine.left and isinstance(engine.instruction, Trigger):
                    for number in engine.instruction.send:
                        if self.engines[number].mode is Mode.RUN:
                            self.engines[number].received |= {engine.number}
        for engine in self.engines.values():
            if engine.instruction is not None and not engine.left:
                engine.finish()
                engine.begin()
