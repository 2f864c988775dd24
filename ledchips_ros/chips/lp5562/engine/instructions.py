"""The engines' instruction set, and programs made of it. LP5562 SNVS820B, 7.3.3.4.

Every instruction lasts a whole number of ticks. A tick is 16 clock cycles, or 1/2048 s.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

CLOCK_HZ = 32768
TICK = 16
TICK_HZ = CLOCK_HZ // TICK
WORDS = 16
ENGINES = (1, 2, 3)
MAX_PWM = 255
MAX_STEPS = 128
MAX_COUNT = 63
PRESCALE = 32
STEP_TICKS: tuple[int, ...] = (*range(1, 64), *range(2 * PRESCALE, 64 * PRESCALE, PRESCALE))
"""Every time that a wait, or one step of a ramp, can take."""


@dataclass(frozen=True)
class RampWait:
    """Move the PWM by one at the end of each step; down if `steps` is negative."""

    step_ticks: int
    steps: int


@dataclass(frozen=True)
class Wait:
    ticks: int


@dataclass(frozen=True)
class SetPwm:
    value: int


@dataclass(frozen=True)
class Start:
    """Go to address 0."""


@dataclass(frozen=True)
class Branch:
    """Jump `count` times and then pass, so a loop runs `count` + 1 times. 0 jumps for ever."""

    count: int
    target: int


@dataclass(frozen=True)
class End:
    interrupt: bool = False
    reset: bool = False


@dataclass(frozen=True)
class Trigger:
    """Send to some engines, and then wait for some."""

    send: frozenset[int] = frozenset()
    wait: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Undefined:
    """A word to which the datasheet gives no meaning."""

    word: int


Instruction = RampWait | Wait | SetPwm | Start | Branch | End | Trigger | Undefined


class Origin(NamedTuple):
    """The source line of a word, and what it asked for if it is a ramp or a wait."""

    line: int
    asked_ms: float | None = None
    asked_steps: int = 0


@dataclass(frozen=True)
class Program:
    """The words of each engine that has code. The rest of its memory is taken to be 0000h."""

    engines: Mapping[int, tuple[int, ...]]
    origins: Mapping[tuple[int, int], Origin] = field(default_factory=dict, compare=False)
    """By engine and address, for a program that was assembled from source."""

    def __hash__(self) -> int:
        return hash(frozenset(self.engines.items()))


@lru_cache(maxsize=1024)
def decode(word: int) -> Instruction:
    if word == 0:
        return Start()
    if word >> 8 == 0x40:
        return SetPwm(word & 0xFF)
    if word < 0x8000 and (step_time := word >> 8 & 0x3F):
        step_ticks = step_time * PRESCALE if word & 0x4000 else step_time
        if not (increment := word & 0x7F):
            return Wait(step_ticks)
        return RampWait(step_ticks, -(increment + 1) if word & 0x80 else increment + 1)
    if word >> 13 == 0b101:
        return Branch(word >> 7 & 0x3F, word & 0x0F)
    if word >> 13 == 0b110:
        return End(interrupt=bool(word & 0x1000), reset=bool(word & 0x0800))
    if word >> 13 == 0b111:
        return Trigger(send=_engines(word >> 1), wait=_engines(word >> 7))
    return Undefined(word)


def encode(instruction: Instruction, engine: int = 1) -> int:
    """Give the word. Like TI's assembler, put the engine's offset in a branch's spare bits."""
    match instruction:
        case RampWait(step_ticks, steps) if 2 <= abs(steps) <= MAX_STEPS:
            return encode(Wait(step_ticks)) | (steps < 0) << 7 | abs(steps) - 1
        case Wait(length) if length in STEP_TICKS:
            return (length if length < 64 else 0x40 | length // PRESCALE) << 8
        case SetPwm(value) if 0 <= value <= MAX_PWM:
            return 0x4000 | value
        case Start():
            return 0x0000
        case Branch(count, target) if 0 <= count <= MAX_COUNT and 0 <= target < WORDS:
            return 0xA000 | count << 7 | (engine - 1) * WORDS | target
        case End(interrupt, reset):
            return 0xC000 | interrupt << 12 | reset << 11
        case Trigger(send, wait):
            return 0xE000 | _mask(wait) << 7 | _mask(send) << 1
        case Undefined(word):
            return word
    raise ValueError(f'{instruction} does not fit a word')


def ticks(instruction: Instruction) -> int:
    """Return how long an instruction takes. A trigger that waits may take longer."""
    if isinstance(instruction, RampWait):
        return instruction.step_ticks * abs(instruction.steps)
    return instruction.ticks if isinstance(instruction, Wait) else 1


def padded(words: Sequence[int]) -> list[int]:
    """An engine's whole memory."""
    return [*words, *[0] * (WORDS - len(words))]


def reachable(words: Sequence[int]) -> set[int]:
    """The addresses that can execute from 0, including any in the 0000h after the words."""
    memory = padded(words)
    seen: set[int] = set()
    pending = [0]
    while pending:
        if (address := pending.pop()) in seen:
            continue
        seen.add(address)
        match decode(memory[address]):
            case Start() | End():
                pass
            case Branch(0, target):
                pending.append(target)
            case Branch(_, target):
                pending += [target, (address + 1) % WORDS]
            case _:
                pending.append((address + 1) % WORDS)
    return seen


def can_end(words: Sequence[int]) -> bool:
    memory = padded(words)
    return any(isinstance(decode(memory[address]), End) for address in reachable(words))


def _engines(mask: int) -> frozenset[int]:
    return frozenset(engine for engine in ENGINES if mask >> (engine - 1) & 1)


def _mask(engines: Iterable[int]) -> int:
    return sum(1 << (engine - 1) for engine in engines)
