"""The LED pattern lines of mce, the mode control daemon of Maemo and Sailfish OS.

A line is `Name=priority;screen;time-out;R;G;B`, or has one pattern in place of the last three.
"""

import re
from collections import Counter
from functools import partial

from ledchips_ros.chips.lp5562.engine.instructions import ENGINES, Program
from ledchips_ros.errors import InputError
from ledchips_ros.importers.programs.found import (
    LINUX_OUTPUTS,
    LP5523,
    Candidate,
    ParsedProgram,
    from_firmware,
)

_LINE = re.compile(r'\s*(?:(\w+)\s*=\s*)?(?:-?[0-9]+\s*;\s*){3}([\w;\s]+)$')
_SECTION = re.compile(r'\s*\[(\w+)\]\s*$')


def find(text: str) -> list[Candidate]:
    """List the patterns in text without comments. Those for other hardware count only if alone."""
    patterns = []
    section = ''
    for number, line in enumerate(text.split('\n'), 1):
        if heading := _SECTION.match(line):
            section = heading[1]
        elif pattern := _LINE.match(line):
            fields = [field.strip() for field in pattern[2].split(';')]
            while len(fields) not in (1, len(ENGINES)) and not fields[-1]:
                fields.pop()  # a list may end in its separator
            patterns.append((section, pattern[1] or f'line {number}', fields, number))
    patterns = [each for each in patterns if not _problem(each[2])] or patterns[:1]
    counts = Counter(name for _, name, _, _ in patterns)
    return [
        Candidate(
            f'{section}/{name}' if section and counts[name] > 1 else name,
            partial(_read, fields, number),
            (name, name.removeprefix('Pattern')),
        )
        for section, name, fields, number in patterns
    ]


def _problem(fields: list[str]) -> str:
    """Say why these fields, which follow the time-out, are no program for the LP5562."""
    if any(field.lower().startswith('9d80') for field in fields):
        return f'this mce pattern is in {LP5523}'
    if len(fields) == len(ENGINES) and fields[0].isdecimal() and len(fields[2]) in (1, 2, 6):
        return 'this mce pattern gives on and off times, and no engine program; it is not read'
    if len(fields) not in (1, len(ENGINES)):
        return 'an mce pattern needs a priority, a screen mode, a time-out, and words for R, G, B'
    return ''


def _read(fields: list[str], line: int) -> ParsedProgram:
    if problem := _problem(fields):
        raise InputError(f'line {line}: {problem}')
    engines: dict[int, tuple[int, ...]] = {}
    for number, digits in enumerate(fields, 1):
        engines |= from_firmware(digits, number, line)
    outputs = {number: LINUX_OUTPUTS[number] for number in engines} if len(fields) > 1 else {}
    return ParsedProgram(Program(engines), outputs)
