"""Finds what is wrong with a program before it reaches a chip."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations, groupby

from ledchips_ros.chips.lp5562.engine.instructions import (
    CLOCK_HZ,
    TICK_HZ,
    Program,
    RampWait,
    SetPwm,
    Start,
    Undefined,
    decode,
    padded,
    reachable,
    ticks,
)
from ledchips_ros.chips.lp5562.engine.timing import Ends, Fate, Loops, Stalls, fates, triggers

TIME_TOLERANCE = 0.05
"""The share by which a ramp or a wait may miss the time in its source without a warning."""


@dataclass
class ProgramReport:
    errors: list[str] = field(default_factory=list)
    """Reasons not to load the program."""
    warnings: list[str] = field(default_factory=list)
    periods: dict[int, float] = field(default_factory=dict)
    """Seconds on a nominal clock, for each engine that loops for ever."""
    durations: dict[int, float] = field(default_factory=dict)
    """Seconds on a nominal clock, for each engine that ends."""


def check(program: Program) -> ProgramReport:
    """Check a program whose engines start together from address 0."""
    report = ProgramReport()
    found = fates(program)
    for engine, fate in sorted(found.items()):
        report.errors += _undefined(program, engine)
        report.warnings += _mistimed(program, engine)
        report.warnings += _unreachable(program, engine)
        match fate:
            case Loops(period):
                report.periods[engine] = float(period / CLOCK_HZ)
            case Ends(cycle):
                report.durations[engine] = cycle / CLOCK_HZ
            case Stalls(address, lacks, passed_before):
                wait = f'{_place(program, engine, address)}: it waits for ever for {_named(lacks)}'
                if passed_before and all(isinstance(found.get(n), Ends) for n in lacks):
                    report.warnings.append(f'{wait}, after the program there has ended')
                else:
                    report.errors.append(f'deadlock in {wait}; {_excuse(found, engine, lacks)}')
            case None:
                report.errors += _unanswered(program, engine)
                report.warnings.append(
                    f'engine {engine}: its loops are too long to follow, so its period is unknown '
                    'and a late deadlock is not ruled out'
                )
    report.warnings += _drifts(program, found)
    return report


def _place(program: Program, engine: int, address: int) -> str:
    origin = program.origins.get((engine, address))
    return f'engine {engine}, ' + (f'line {origin.line}' if origin else f'address {address}')


def _named(engines: frozenset[int]) -> str:
    return ('engines ' if len(engines) > 1 else 'engine ') + ' and '.join(map(str, sorted(engines)))


def _excuse(found: dict[int, Fate], engine: int, lacks: frozenset[int]) -> str:
    if engine in lacks:
        return 'that is its own trigger'
    if not lacks & found.keys():
        return 'there is no program there'
    if all(isinstance(found.get(number), Stalls) for number in lacks):
        return 'the program there is stuck too'
    return 'no such trigger is sent'


def _undefined(program: Program, engine: int) -> Iterator[str]:
    words = program.engines[engine]
    for address in sorted(reachable(words)):
        if isinstance(each := decode(padded(words)[address]), Undefined):
            yield (
                f'{_place(program, engine, address)}: {each.word:04X}h is no LP5562 instruction; '
                'the program may be for the LP5523'
            )


def _unanswered(program: Program, engine: int) -> Iterator[str]:
    """The deadlocks that show without running anything."""
    senders = {
        number
        for number, words in program.engines.items()
        if any(engine in trigger.send for trigger in triggers(words).values())
    }
    for address, trigger in triggers(program.engines[engine]).items():
        if silent := trigger.wait - senders:
            place = _place(program, engine, address)
            yield f'deadlock in {place}: it waits for {_named(silent)}; no such trigger is sent'


def _mistimed(program: Program, engine: int) -> Iterator[str]:
    for address, word in enumerate(program.engines[engine]):
        origin = program.origins.get((engine, address))
        if origin is None or origin.asked_ms is None:
            continue
        instruction, place = decode(word), _place(program, engine, address)
        asked, real = origin.asked_ms, ticks(instruction) * 1000 / TICK_HZ
        kind = 'ramp' if isinstance(instruction, RampWait) else 'wait'
        if origin.asked_steps and kind == 'wait':
            yield f'{place}: a ramp of one step is a wait and changes nothing; use set_pwm'
        if abs(real - asked) > max(TIME_TOLERANCE * asked, 0.5):
            pace = 'slower' if real > asked else 'faster'
            yield f'{place}: the {kind} is {pace} than asked: it takes {real:.1f} ms, not {asked:g}'


def _unreachable(program: Program, engine: int) -> Iterator[str]:
    words = program.engines[engine]
    live = reachable(words)
    for runs, stretch in groupby(range(len(words)), key=live.__contains__):
        dead = [address for address in stretch if decode(words[address]) != Start()]
        if dead and not runs:
            what = f'{len(dead)} instructions never run' if dead[1:] else 'this never runs'
            yield f'{_place(program, engine, dead[0])}: unreachable code: {what}'


def _drifts(program: Program, found: dict[int, Fate]) -> Iterator[str]:
    periods = {
        engine: fate.period
        for engine, fate in sorted(found.items())
        if isinstance(fate, Loops) and _animates(program.engines[engine])
    }
    for first, second in combinations(periods, 2):
        short, long = sorted((periods[first], periods[second]))
        if slip := abs(long - round(long / short) * short):
            one, other, by = (
                f'{float(cycles * 1000 / CLOCK_HZ):.2f} ms'
                for cycles in (periods[first], periods[second], slip)
            )
            yield (
                f'engines {first} and {second} drift apart by {by} a loop: their periods are '
                f'{one} and {other}; make them equal, or join them with a trigger'
            )


def _animates(words: tuple[int, ...]) -> bool:
    code = {decode(padded(words)[address]) for address in reachable(words)}
    levels = [each for each in code if isinstance(each, SetPwm)]
    return len(levels) > 1 or any(isinstance(each, RampWait) for each in code)
