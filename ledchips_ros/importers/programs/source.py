"""TI's assembly language (.src), read and written. LP5562 SNVS820B, 8.2.2.5."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ledchips_ros.chips.lp5562.engine.instructions import (
    MAX_COUNT,
    MAX_PWM,
    MAX_STEPS,
    PRESCALE,
    STEP_TICKS,
    TICK_HZ,
    WORDS,
    Branch,
    End,
    Instruction,
    Origin,
    Program,
    RampWait,
    SetPwm,
    Start,
    Trigger,
    Undefined,
    Wait,
    decode,
    encode,
    padded,
    reachable,
)
from ledchips_ros.errors import InputError, nearest, quote, suggest
from ledchips_ros.importers.programs.found import LP5523, ParsedProgram

MAX_STEP_MS = 1000

_USAGE = {
    'ramp': 'ramp TOTAL_MS, STEPS',
    'wait': 'wait MS',
    'set_pwm': 'set_pwm LEVEL',
    'start': 'start',
    'gotostart': 'gotostart',
    'branch': 'branch COUNT, LABEL',
    'end': 'end, end i, end r or end i, r',
    'trigger': 'trigger s23, w1',
}
_SECTION = re.compile(r'\.engine\s*([123])\s*(?:\(.*\))?\s*:?')
_NOTE = re.compile(r'(?i)\.engine\s*([123])\s*\(([RGBW]{1,4})\)')
_LABEL = re.compile(r'\s*(\w+)\s*:')
_LP5523_WORD = re.compile(r'\.segment|dw|ds|rst|mux_\w*|j(?:ne|l|ge|e)|ld|add|sub')


@dataclass
class _Segment:
    labels: dict[str, int] = field(default_factory=dict)
    statements: list[tuple[int, str, list[str]]] = field(default_factory=list)
    """Each is a line number, a mnemonic and its operands."""


def read(text: str) -> ParsedProgram:
    return ParsedProgram(assemble(text), notes=noted_outputs(text))


def noted_outputs(text: str) -> dict[int, str]:
    """Return the outputs that headings such as `.ENGINE1(R)` note for their engines."""
    return {int(number): letters.upper() for number, letters in _NOTE.findall(text)}


def resembles_source(text: str) -> bool:
    """Tell whether most lines are headings or instructions, although they may have mistakes."""
    lines = [line.partition(';')[0].replace(',', ' ') for line in text.lower().split('\n')]
    statements = [words for line in lines if (words := line.rpartition(':')[2].split())][:200]
    firsts = ['' if '=' in words else words[0] for words in statements]
    firsts += ['.engine' for line in lines if _SECTION.fullmatch(line.strip())]
    known = sum(map(_resembles_mnemonic, firsts))
    return known > 0 and 2 * known >= len(firsts)


def _resembles_mnemonic(word: str) -> bool:
    if re.fullmatch(r'\.[a-z]\S*', word) or _LP5523_WORD.fullmatch(word):
        return True
    return word.isidentifier() and len(word) > 2 and nearest(word, _USAGE) is not None


def assemble(text: str) -> Program:
    engines: dict[int, tuple[int, ...]] = {}
    origins = {}
    for engine, section in sorted(_sections(text).items()):
        for address, (line, mnemonic, operands) in enumerate(section.statements):
            try:
                instruction = _instruction(mnemonic, operands, section.labels)
            except InputError as error:
                raise InputError(f'line {line}: {error}') from None
            engines[engine] = (*engines.get(engine, ()), encode(instruction, engine))
            origins[engine, address] = Origin(
                line,
                _milliseconds(operands[0]) if mnemonic in ('ramp', 'wait') else None,
                _steps(operands[1]) if mnemonic == 'ramp' else 0,
            )
    return Program(engines, origins)


def _sections(text: str) -> dict[int, _Segment]:
    sections: dict[int, _Segment] = {}
    engine = 1  # a lone program needs no heading
    for number, whole in enumerate(text.lower().split('\n'), 1):
        if not (line := whole.partition(';')[0].strip()):
            continue
        try:
            if heading := _SECTION.fullmatch(line):
                engine = int(heading[1])
                if engine in sections:
                    raise InputError(f'engine {engine} already has a section; join the two')
                sections[engine] = _Segment()
            else:
                _add_line(sections.setdefault(engine, _Segment()), number, line)
        except InputError as error:
            raise InputError(f'line {number}: {error}') from None
    return sections


def _add_line(section: _Segment, number: int, line: str) -> None:
    while label := _LABEL.match(line):
        if label[1] in section.labels:
            raise InputError(f'the label {quote(label[1])} appears twice in this engine')
        section.labels[label[1]] = len(section.statements)
        line = line[label.end() :]
    line = ' '.join(line.replace(',', ' ').replace('−', '-').split())
    if not (words := re.sub(r'(?<=[-+]) |(?<=[0-9]) (?=m?s\b)', '', line).split()):
        return
    mnemonic, *operands = words
    if _LP5523_WORD.fullmatch(mnemonic):
        raise InputError(f'{quote(mnemonic)} belongs to {LP5523}')
    if mnemonic.startswith('.'):
        raise InputError(f'unknown heading {quote(line)}; write .ENGINE1, .ENGINE2 or .ENGINE3')
    if mnemonic not in _USAGE:
        raise InputError(f'unknown instruction {quote(mnemonic)}; {suggest(mnemonic, _USAGE)}')
    if len(section.statements) == WORDS:
        raise InputError(f'an engine holds {WORDS} instructions, and this is one more')
    section.statements.append((number, mnemonic, operands))


def _instruction(mnemonic: str, operands: list[str], labels: Mapping[str, int]) -> Instruction:
    match mnemonic, operands:
        case 'ramp', [time, count]:
            total, steps = _milliseconds(time), _steps(count)
            step = step_ticks(total / max(abs(steps), 1))
            return RampWait(step, steps) if abs(steps) > 1 else Wait(step)
        case 'wait', [time]:
            return Wait(step_ticks(_milliseconds(time)))
        case 'set_pwm', [level]:
            return SetPwm(_integer(level, 0, MAX_PWM, 'the level'))
        case 'start' | 'gotostart', []:
            return Start()
        case 'branch', [count, label]:
            return Branch(_integer(count, 0, MAX_COUNT, 'the count'), _target(label, labels))
        case 'end', flags if set(letters := ''.join(flags)) <= {'i', 'r'}:
            return End(interrupt='i' in letters, reset='r' in letters)
        case 'trigger', parts if re.fullmatch(r'(?:[sw][123]+)*', masks := ''.join(parts)):
            send, wait = (''.join(re.findall(f'{kind}([123]+)', masks)) for kind in 'sw')
            return Trigger(frozenset(map(int, send)), frozenset(map(int, wait)))
        case 'trigger', parts if '{' in ''.join(parts):
            raise InputError(f'a trigger with braces belongs to {LP5523}')
    written = quote(f'{mnemonic} {", ".join(operands)}'.strip())
    raise InputError(f'cannot read {written}; the form is {_USAGE[mnemonic]}')


def step_ticks(milliseconds: float) -> int:
    """Round a step time as TI's assembler does."""
    if milliseconds > MAX_STEP_MS:
        raise InputError(
            f'a wait, or one step of a ramp, lasts at most {MAX_STEP_MS} ms, not '
            f'{milliseconds:g}; repeat a shorter one with a branch'
        )
    exact = milliseconds * TICK_HZ / 1000
    if (fine := math.floor(exact + 0.5)) < 2 * PRESCALE:
        return max(fine, 1)
    return min(math.floor(exact / PRESCALE + 0.5) * PRESCALE, STEP_TICKS[-1])


def _milliseconds(text: str) -> float:
    if not (time := re.fullmatch(r'\+?([0-9]{1,9}(?:\.[0-9]*)?|\.[0-9]+)(m?s)?', text)):
        raise InputError(f'{quote(text)} is not a time in milliseconds')
    value = float(time[1])
    if time[2] == 's' or (not time[2] and '.' in text and value < 10):
        raise InputError(
            f'{quote(text)} reads as seconds, which belong to {LP5523}; '
            f'write {value * 1000:g} for that time, or {value:g}ms if you mean milliseconds'
        )
    return value


def _steps(text: str) -> int:
    return _integer(text, -MAX_STEPS, MAX_STEPS, 'the steps of one ramp')


def _integer(text: str, low: int, high: int, what: str) -> int:
    if re.fullmatch(r'[-+]?(?:[0-9]{1,9}|0x[0-9a-f]{1,8})', text):
        value = int(text, 16 if 'x' in text else 10)
        if low <= value <= high:
            return value
    raise InputError(f'{what} must be a whole number from {low} to {high}, not {quote(text)}')


def _target(label: str, labels: Mapping[str, int]) -> int:
    if label in labels:
        return labels[label] % WORDS
    if label.isdecimal():
        return _integer(label, 0, WORDS - 1, 'the address')
    raise InputError(f'this engine has no label {quote(label)}; {suggest(label, labels)}')


def disassemble(program: Program) -> str:
    """Write source that assembles to the same behaviour."""
    return '\n'.join(_listing(number, words) for number, words in sorted(program.engines.items()))


def _listing(engine: int, words: tuple[int, ...]) -> str:
    instructions = [decode(word) for word in padded(words)]
    targets = {each.target for each in instructions if isinstance(each, Branch)}
    lines = [f'.ENGINE{engine}']
    for address in range(max([len(words), *(target + 1 for target in targets)])):
        instruction = instructions[address]
        if isinstance(instruction, Undefined) and address in reachable(words):
            raise InputError(
                f'engine {engine}, address {address}: {instruction.word:04X}h is no LP5562 '
                'instruction; the program may be for the LP5523'
            )
        if address in targets:
            lines.append(f'{_label(engine, address)}:')
        lines.append(f'    {_statement(instruction, engine):<24}# {padded(words)[address]:04X}')
    return '\n'.join(lines) + '\n'


def _label(engine: int, address: int) -> str:
    return f'loop{engine}_{address}'


def _statement(instruction: Instruction, engine: int) -> str:
    match instruction:
        case RampWait(step, steps):
            return f'ramp {_time(step, abs(steps))}, {steps}'
        case Wait(length):
            return f'wait {_time(length, 1)}'
        case SetPwm(value):
            return f'set_pwm {value}'
        case Branch(count, target):
            return f'branch {count}, {_label(engine, target)}'
        case End(interrupt, reset):
            return f'end {", ".join(("i" if interrupt else "") + ("r" if reset else ""))}'
        case Trigger(send, wait):
            masks = (('s', sorted(send)), ('w', sorted(wait)))
            return 'trigger ' + ', '.join(k + ''.join(map(str, on)) for k, on in masks if on)
    return 'start'  # also holds the place of an undefined word that never runs


def _time(step: int, steps: int) -> str:
    """Write whole milliseconds, unless they would assemble to another step time."""
    total = step * steps * 1000 / TICK_HZ
    whole = round(total)
    return str(whole) if whole and step_ticks(whole / steps) == step else f'{total:.2f}ms'
