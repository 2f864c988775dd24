"""The listings (.lst) of TI's assembler: a line number, an address, a word and the source."""

import re
from functools import partial

from ledchips_ros.chips.lp5562.engine.instructions import ENGINES, WORDS, Program
from ledchips_ros.errors import InputError
from ledchips_ros.importers.programs.found import LP5523, Candidate, ParsedProgram
from ledchips_ros.importers.programs.source import noted_outputs

_WORD = re.compile(
    r'(?i)[ \t*]*[0-9]+[ \t]+([0-9a-f]{2})[ \t]+([0-9a-f]{4})[ \t]+(?![0-9a-f]+(?:\s|$))[a-z_]'
)
_TITLE = re.compile(r'[ \t*]*=+ ?([^=\s]+?)(?:\.lst)? ?=+\s*$')
_HEADING = re.compile(r'(?i)\.engine\s*1')
_OTHER_DIALECT = re.compile(r'(?i)\.segment|\bmux_|\bdw\b')
_ERRORS = re.compile(r'(?i)\s*errors?:\s*[1-9]')

_Lines = list[tuple[int, str]]


def find(text: str) -> list[Candidate]:
    """List the listings in text without comments. A title or a repeated address starts one."""
    listings: list[tuple[str, _Lines]] = [('', [])]
    seen: set[str] = set()
    for number, line in enumerate(text.split('\n'), 1):
        title, word = _TITLE.match(line), _WORD.match(line)
        again = word[1].upper() in seen if word else '00' in seen and _HEADING.search(line)
        if title or again:
            listings.append((title[1] if title else '', []))
            seen = set()
        if word:
            seen.add(word[1].upper())
        listings[-1][1].append((number, line))
    return [
        Candidate(name or f'line {lines[0][0]}', partial(_read, lines))
        for name, lines in listings
        if any(_WORD.match(line) for _, line in lines)
    ]


def _read(lines: _Lines) -> ParsedProgram:
    engines: dict[int, tuple[int, ...]] = {}
    for number, line in lines:
        if other := _OTHER_DIALECT.search(line.partition(';')[0]):
            raise InputError(f'line {number}: {other[0]!r} belongs to {LP5523}')
        if _ERRORS.match(line):
            raise InputError(f"line {number}: TI's assembler reported errors; correct the source")
    for number, line in lines:
        if word := _WORD.match(line):
            page, address = divmod(int(word[1], 16), WORDS)
            if page + 1 not in ENGINES or address != len(engines.get(page + 1, ())):
                raise InputError(
                    f'line {number}: address {word[1]} does not follow the last one; '
                    'the listing has lost a line, or is for another chip'
                )
            engines[page + 1] = (*engines.get(page + 1, ()), int(word[2], 16))
    notes = noted_outputs('\n'.join(line for _, line in lines))
    return ParsedProgram(Program(dict(sorted(engines.items()))), notes=notes)
