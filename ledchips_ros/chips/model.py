"""What every simulated chip does. A model sees only bus bytes and pins."""

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from itertools import count
from typing import ClassVar, NamedTuple

from ledchips_ros.chips.questions import ANSWERS, BARE_READ, Question, choose_answers
from ledchips_ros.chips.spec import Chip
from ledchips_ros.errors import InputError, pick
from ledchips_ros.registers import Register
from ledchips_ros.settings import Values, group

SAMPLE_TIME = 0.01  # how often watchers hear of a ramp
MAX_VIOLATIONS = 1000


class Output(NamedTuple):
    duty: float
    current_ma: float
    """While on."""


Watcher = Callable[[float, Mapping[str, Output]], None]


class NoAcknowledge(Exception):
    """The chip did not acknowledge a byte."""


class Ramp(NamedTuple):
    """A value on its way to a target, in a straight line."""

    start: float = 0.0
    target: float = 0.0
    began: float = 0.0
    duration: float = 0.0

    def moving(self, now: float) -> bool:
        return now < self.began + self.duration

    def at(self, now: float) -> float:
        if not self.moving(now):
            return self.target
        return self.start + (self.target - self.start) * (now - self.began) / self.duration

    def toward(self, target: float, now: float, duration: float) -> 'Ramp':
        """Return a ramp from the present value. One that has this target already goes on."""
        if target == self.target and duration:
            return self
        return Ramp(self.at(now), target, now, duration)


class Model(ABC):
    """Event-driven and lazy: it catches up with the clock whenever it is touched."""

    CHIP: ClassVar[Chip]
    INPUTS: ClassVar[Mapping[str, float]] = {'temperature_c': 25.0}
    FAULTS: ClassVar[tuple[str, ...]] = ('led_open', 'led_short', 'undervoltage', 'overtemperature')
    QUESTIONS: ClassVar[tuple[Question, ...]] = ()

    def __init__(self, clock: Callable[[], float], board: Values | None = None) -> None:
        """`board` holds what is soldered next to the chip, under the names of its settings."""
        self.board = board or {}
        self.chip = self.CHIP.on_board(self.board)
        self.answers = choose_answers(self.QUESTIONS, group(self.board, ANSWERS))
        self.enabled = not self.board.get('enable_pin')
        """The level of the enable pin: tied high, or else low until the computer drives it."""
        self.on_fault_pin: Callable[[], None] | None = None
        """Called at every edge of the fault pin."""
        self._fault_pin_was = False
        self._enable_changed_at = -math.inf
        self.inputs = dict(self.INPUTS)
        self.faults: set[tuple[str, str]] = set()
        self.violations: list[str] = []
        self.remarks: list[str] = []
        """Traffic that breaks no rule, but whose effect was lost."""
        self.now = clock()
        self._clock = clock
        self._timers: list[tuple[float, int, Callable[[], None]]] = []
        self._order = count()
        self._watchers: list[Watcher] = []
        self._told: Mapping[str, Output] = {}
        self._told_at = self.now
        self._build()
        self.reset()

    # What each chip provides or refines. Hooks may trust `self.now`.

    @abstractmethod
    def _pins(self) -> dict[str, Output]:
        """The outputs while the chip is in its normal state."""

    def _build(self) -> None:  # noqa: B027
        """Make what a reset does not touch, such as non-volatile memory."""

    def _on_reset(self) -> None:  # noqa: B027
        """Make or clear all other state."""

    def _on_startup(self) -> None:  # noqa: B027
        """The chip has just left standby."""

    def _on_change(self) -> None:  # noqa: B027
        """Runs after every write, input, fault and timer."""

    def _write_register(self, register: Register, byte: int) -> None:
        mask = self.chip.table.writable_bits(register)
        self.registers[register] = self.registers[register] & ~mask | byte & mask

    def _read_register(self, register: Register) -> int:
        byte = self.registers[register]
        if register.clear_on_read:
            self.registers[register] = 0
        return byte

    def _wants_power(self) -> bool:
        return bool(self.registers[self.chip.power.enable])

    def _wants_boost(self) -> bool:
        return self.chip.power.boost is not None and bool(self.registers[self.chip.power.boost])

    def _moving(self) -> bool:
        """An output is in a ramp."""
        return False

    def _next_edge(self) -> float:
        """Return when the pins next change by something other than a timer."""
        return math.inf

    def _advance(self, time: float) -> None:
        self.now = time

    def _on_enable_pin(self) -> None:
        """The enable pin has changed to `self.enabled`."""
        if not self.enabled:
            self.reset()

    def _supply_failed(self) -> bool:
        """A chip with no undervoltage lock-out sits in power-on reset instead."""
        return self.has('undervoltage')

    @property
    def fault_pin_active(self) -> bool:
        return False

    @property
    def in_reset(self) -> bool:
        """The chip acknowledges nothing."""
        return not self.enabled or self._supply_failed()

    # For the hooks.

    def has(self, fault: str, output: str = '') -> bool:
        return (fault, output) in self.faults

    @property
    def temperature(self) -> float:
        """The temperature of the junction, in °C."""
        if self.has('overtemperature'):
            return self.chip.power.shutdown_c + 10
        return self.inputs['temperature_c']

    def duty_input(self, name: str) -> float:
        return min(max(self.inputs[name], 0.0), 1.0)

    def after(self, delay: float, action: Callable[[], None] = lambda: None) -> None:
        """Run something later, unless a reset comes first."""
        heapq.heappush(self._timers, (self.now + delay, next(self._order), action))

    def violate(self, rule: str) -> None:
        if len(self.violations) < MAX_VIOLATIONS:
            self.violations.append(rule)

    def remark(self, text: str) -> None:
        if len(self.remarks) < MAX_VIOLATIONS:
            self.remarks.append(text)

    @property
    def started(self) -> bool:
        """The internal start-up is over."""
        return self.now >= self._started_at

    @property
    def running(self) -> bool:
        """The normal state: the outputs work."""
        return self.started and self.now >= self._boosted_at

    def reset(self) -> None:
        self.registers = self.chip.table.at_reset()
        self.overheated = False
        self.powered = self._boosting = False
        self._started_at = math.inf
        self._boosted_at = 0.0
        self._written_at: dict[int | str, float] = {}
        self._timers.clear()
        self._on_reset()
        self._changed()

    # The bus.

    def write(self, address: int, data: bytes) -> None:
        self.sync()
        try:
            for at, byte in enumerate(data, address):
                if register := self._register(at, 'write to'):
                    self._check_write(register, byte)
                    self._write_register(register, byte)
                    self._follow_power()
        finally:
            self._changed()

    def read(self, address: int, length: int) -> bytes:
        self.sync()
        registers = (self._register(at, 'read of') for at in range(address, address + length))
        data = bytes(self._read_register(register) if register else 0 for register in registers)
        self._changed()
        return data

    def receive(self, pointer: int, length: int) -> bytes:
        """Answer a read that no register pointer came before.

        No datasheet describes one. Unless the chip has that question, it is assumed to go on from
        where the pointer stands.
        """
        answer = self.answers.get(BARE_READ)
        if answer == 'refused':
            raise NoAcknowledge
        if answer == 'all_ones':
            return b'\xff' * length
        return b''.join(self.read((pointer + offset) & 0xFF, 1) for offset in range(length))

    def pointer_after_read(self, pointer: int, length: int) -> int:
        """Only a byte that the master acknowledges moves the pointer, and the last one never is.

        SNVS820B and SNVS458D say so in 7.5.2.7, and SNVS635C too. For the others it is assumed.
        """
        last = pointer + max(length - 1, 0)
        return last + 1 if self.answers.get(BARE_READ) == 'past_last_read' else last

    def _register(self, address: int, access: str) -> Register | None:
        if (pin := self.chip.enable_pin) and self._since_enable_changed() < pin.ready_time:
            self.violate(
                f'{access} {address:02X}h within {pin.ready_time:g} s of {pin.name} rising'
            )
        register = self.chip.table.registers.get(address)
        if register is None:
            self.violate(f'{access} {address:02X}h, where there is no register')
        return register

    def _since_enable_changed(self) -> float:
        return self.now - self._enable_changed_at + 1e-9

    def _check_write(self, register: Register, byte: int) -> None:
        where = f'{register.name} ({register.address:02X}h)'
        if register.read_only:
            self.violate(f'write to the read-only register {where}')
        elif stray := byte & self.chip.table.reserved_bits(register):
            self.violate(f'write of the reserved bits {stray:02X}h of {where}')
        if register.settle:
            group = register.settle_group or register.address
            gap = self.now - self._written_at.get(group, -math.inf)
            if gap < register.settle - 1e-9:
                needed = register.settle * 1e6
                self.violate(f'{where} written after {gap * 1e6:.0f} µs; it needs {needed:.0f} µs')
            self._written_at[group] = self.now

    # The test bench.

    @property
    def outputs(self) -> dict[str, Output]:
        self.sync()
        return self._outputs()

    def inject(self, fault: str, output: str = '', active: bool = True) -> None:
        self.sync()
        if fault == 'power_cycle':
            if active:
                self.reset()
            return
        if fault not in self.FAULTS:
            raise InputError(f'the {self.chip.name.upper()} model has no fault {fault!r}')
        if fault.startswith('led_') and active and not output:
            raise InputError(f'{fault} needs an output: {", ".join(self.chip.outputs)}')
        outputs: tuple[str, ...] = ('',)
        if fault.startswith('led_'):
            outputs = (pick(output, self.chip.outputs, 'output'),) if output else self.chip.outputs
        marks = {(fault, name) for name in outputs}
        self.faults = self.faults | marks if active else self.faults - marks
        if self.in_reset:
            self.reset()
        self._changed()

    def set_input(self, name: str, value: float) -> None:
        if not math.isfinite(value):
            raise InputError(f'an input must be a finite number, not {value}')
        self.sync()
        self.inputs[pick(name, self.inputs, 'input')] = value
        self._changed()

    def set_enable_pin(self, level: bool) -> None:
        self.sync()
        pin = self.chip.enable_pin
        if pin is None:
            raise InputError(f'the {self.chip.name.upper()} has no enable pin')
        if level != self.enabled:
            if level and self._since_enable_changed() < pin.low_time:
                self.violate(f'{pin.name} was low for less than {pin.low_time:g} s')
            self.enabled, self._enable_changed_at = level, self.now
            self._on_enable_pin()
            self._changed()

    def watch(self, watcher: Watcher) -> None:
        """Call `watcher(time, outputs)` now, and whenever the outputs change."""
        self.sync()
        self._told, self._told_at = self._outputs(), self.now
        self._watchers.append(watcher)
        watcher(self.now, self._told)

    def next_event(self) -> float:
        due = self._timers[0][0] if self._timers else math.inf
        if self._watchers:
            sample = max(self._told_at + SAMPLE_TIME, self.now) if self._moving() else math.inf
            due = min(due, self._next_edge(), sample)
        return due

    def sync(self) -> None:
        target = max(self._clock(), self.now)
        while (due := self.next_event()) <= target:
            self._advance(max(due, self.now))
            while self._timers and self._timers[0][0] <= self.now:
                heapq.heappop(self._timers)[2]()
            self._changed()
        self._advance(target)

    def _outputs(self) -> dict[str, Output]:
        on = self.running
        return {
            name: Output(pin.duty if on else 0.0, 0.0 if self.has('led_open', name) else pin[1])
            for name, pin in self._pins().items()
        }

    def _follow_power(self) -> None:
        power = self.chip.power
        self.overheated = self.temperature >= (
            power.resume_c if self.overheated else power.shutdown_c
        )
        powered = self._wants_power() and not self.in_reset
        woke, self.powered = powered and not self.powered, powered
        if not powered or self.overheated:
            self._started_at, self._boosting = math.inf, False
            if woke:
                self._on_startup()
            return
        if self._started_at == math.inf:
            self._started_at = self.now + power.startup
            self.after(power.startup)
        if woke:
            self._on_startup()
        boosting = self._wants_boost()
        if boosting and not self._boosting:
            delay = max(self._started_at - self.now, 0.0) + power.boost_startup
            self._boosted_at = self.now + delay
            self.after(delay)
        elif not boosting:
            self._boosted_at = 0.0
        self._boosting = boosting

    def _changed(self) -> None:
        self._follow_power()
        self._on_change()
        if self.on_fault_pin and self.fault_pin_active != self._fault_pin_was:
            self._fault_pin_was = not self._fault_pin_was
            self.on_fault_pin()
        if self._watchers:
            self._told_at = self.now
            if (outputs := self._outputs()) != self._told:
                self._told = outputs
                for watcher in self._watchers:
                    watcher(self.now, outputs)
