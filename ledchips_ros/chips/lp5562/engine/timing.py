"""What each engine of a program does in the long run: loop, end, or wait for ever.

Levels never steer an engine, so the program runs on a machine that only keeps time, until its
state repeats. A loop with no trigger in it is one long wait there, however deeply it nests.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ledchips_ros.chips.lp5562.engine.instructions import (
    Branch,
    Instruction,
    Program,
    RampWait,
    SetPwm,
    Trigger,
    Undefined,
    Wait,
    decode,
    padded,
    reachable,
    ticks,
)
from ledchips_ros.chips.lp5562.engine.machine import Engine, Machine

MAX_EVENTS = 5_000


@dataclass(frozen=True)
class Loops:
    period: Fraction
    """In clock cycles; the mean, where triggers make some passes longer than others."""


@dataclass(frozen=True)
class Ends:
    cycle: int


@dataclass(frozen=True)
class Stalls:
    address: int
    lacks: frozenset[int]
    """The engines whose triggers never come."""
    passed_before: bool


Fate = Loops | Ends | Stalls | None
"""None if it takes more than `MAX_EVENTS` to find out."""


def fates(program: Program) -> dict[int, Fate]:
    codes = {number: _timing_only(words) for number, words in program.engines.items()}
    runs: dict[frozenset[int], _TimedRun] = {}
    found: dict[int, Fate] = {}
    for number, code in codes.items():
        group = _leaders(program, number)
        if group not in runs:
            runs[group] = _TimedRun({member: codes[member] for member in group})
        found[number] = runs[group].fate(number, code)
    return found


def triggers(words: Sequence[int]) -> dict[int, Trigger]:
    """The triggers that can execute, by address."""
    memory = padded(words)
    code = {address: decode(memory[address]) for address in sorted(reachable(words))}
    return {address: each for address, each in code.items() if isinstance(each, Trigger)}


def _leaders(program: Program, number: int) -> frozenset[int]:
    """An engine, and all those that it waits for, directly or through another."""
    group = {number}
    for _ in program.engines:
        waits = [each.wait for n in group for each in triggers(program.engines[n]).values()]
        group = group.union(*waits) & program.engines.keys()
    return frozenset(group)


def _timing_only(words: Sequence[int]) -> list[Instruction]:
    code: list[Instruction] = []
    for address, word in enumerate(padded(words)):
        each = decode(word)
        if isinstance(each, RampWait | SetPwm | Undefined):
            each = Wait(ticks(each))
        elif isinstance(each, Branch) and each.count and each.target <= address:
            body = code[each.target :]
            if all(isinstance(part, Wait) for part in body):
                each = Wait(1 + each.count * (1 + sum(map(ticks, body))))
        code.append(each)
    return code


class _Timekeeper(Engine):
    def __init__(self, number: int, code: list[Instruction]) -> None:
        super().__init__(number)
        self.code = code
        self.fetches = [0] * len(code)

    def fetch(self) -> Instruction:
        self.fetches[self.pc] += 1
        return self.code[self.pc]


class _TimedRun:
    """Some engines, run until they have all stopped or their joint state repeats."""

    def __init__(self, codes: dict[int, list[Instruction]]) -> None:
        self.engines = {number: _Timekeeper(number, code) for number, code in codes.items()}
        machine = Machine()
        machine.engines.update(self.engines)
        machine.start(codes)
        self.ended: dict[int, int] = {}
        self.settled = True
        self.cycles = 0
        self.fetched = dict.fromkeys(codes, 0)  # like `cycles`, in one joint period
        seen: dict[Hashable, tuple[int, list[int]]] = {}
        while (gap := machine.next_event()) is not None:
            counts = [sum(engine.fetches) for engine in self.engines.values()]
            then, before = seen.setdefault(machine.state(), (machine.cycle, counts))
            if then != machine.cycle:
                self.cycles = machine.cycle - then
                self.fetched = {n: a - b for n, a, b in zip(codes, counts, before, strict=True)}
                return
            if len(seen) > MAX_EVENTS:
                self.settled = False
                return
            machine.run(gap)
            for number, engine in self.engines.items():
                if not engine.execution:
                    self.ended.setdefault(number, machine.cycle)

    def fate(self, number: int, code: list[Instruction]) -> Fate:
        engine = self.engines[number]
        if number in self.ended:
            return Ends(self.ended[number])
        if not self.settled:
            return None
        if not self.fetched[number] and isinstance(engine.instruction, Trigger):
            lacks = engine.instruction.wait - engine.received
            return Stalls(engine.pc, lacks, passed_before=engine.fetches[engine.pc] > 1)
        if len(self.engines) == 1:
            return Loops(Fraction(self.cycles))
        # Triggers delay an engine but never change its path, so one pass can be counted alone.
        alone = _TimedRun(
            {number: [Wait(1) if isinstance(each, Trigger) else each for each in code]}
        )
        return Loops(Fraction(self.cycles * alone.fetched[number], self.fetched[number]))
