"""The output of i2cdump in byte mode, also after a paste has lost its line breaks or blanks."""

import re
from typing import NamedTuple

from ledchips_ros.errors import InputError

Dump = dict[int, int | None]
"""The registers that a dump shows. One that gave no answer (XX) is None."""

_WIDTH = 16
_CELL = r'(?:[0-9a-f]{2}|XX)(?!\S)'
_HEADER = re.compile(r'(?i)\b' + r'\s+'.join('0123456789abcdef') + r'\b')
_WORD_HEADER = re.compile(r'\b0,8\s+1,9\s+2,a\b')
_ROW = re.compile(rf'(?i)([0-9a-f]0):([ \t]{{1,46}})({_CELL}(?:\s{{1,3}}{_CELL}){{0,15}})')
_CHARACTERS = re.compile(r'[ \t]+[^\s#/][^\n]{0,15}(?<=[.?])|[ \t]+[.?]')
_RANGE = re.compile(r'(?i)-r\s*(0x[0-9a-f]{1,2}|[1-9][0-9]{0,2}|0)-')


class _DumpRow(NamedTuple):
    address: int
    blanks: int
    """The number of cells that are left blank before the first one."""
    cells: list[str]


def is_dump(text: str) -> bool:
    """Tell whether text has i2cdump's heading, or a row with its column of characters."""
    rows = list(_ROW.finditer(text))
    full = (row for row in rows if len(row[3].split()) == _WIDTH)
    return bool(
        _WORD_HEADER.search(text)
        or (rows and _HEADER.search(text))
        or any(_CHARACTERS.match(text, row.end()) or int(row[1], 16) >= 0x80 for row in full)
        or any(map(_has_its_characters, rows))
    )


def _has_its_characters(row: re.Match[str]) -> bool:
    """Tell whether a row is followed by exactly the characters that i2cdump shows for it."""
    codes = [int(cell, 16) for cell in row[3].split() if cell.upper() != 'XX']
    shown = ''.join('.' if c in (0, 0xFF) else chr(c) if 32 <= c < 127 else '?' for c in codes)
    return len(codes) >= _WIDTH // 2 and row.string[row.end() :][:80].lstrip(' ').startswith(shown)


def parse_dumps(text: str) -> list[Dump]:
    """Read each dump in the text. A new one starts at a heading, or where the addresses go back."""
    if _WORD_HEADER.search(text):
        raise InputError('it is an i2cdump in word mode, which is not read; dump it in mode b')
    dumps: list[tuple[str, list[_DumpRow]]] = []
    end = 0
    for found in _ROW.finditer(text):
        row = _DumpRow(int(found[1], 16), (len(found[2]) - 1) // 3, found[3].split())
        before, end = text[end : found.start()], found.end()
        if not dumps or row.address <= dumps[-1][1][-1].address or _HEADER.search(before):
            dumps.append((before, []))
        dumps[-1][1].append(row)
    return [_registers(*dump) for dump in dumps]


def _registers(command: str, rows: list[_DumpRow]) -> Dump:
    dump: Dump = {}
    for row in rows:
        free = _WIDTH - len(row.cells)
        start = row.address + min(row.blanks, free)
        if row is rows[0] and free and not row.blanks:  # the blanks may have been lost
            if asked := _RANGE.search(command):
                start = max(start, int(asked[1], 0))
            elif len(rows) > 1 and rows[1].address == row.address + _WIDTH:
                start += free
        for address, cell in enumerate(row.cells, start):
            dump[address] = None if cell.upper() == 'XX' else int(cell, 16)
    return dump
