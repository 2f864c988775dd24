"""The formats that hold only words: TI's .hex, .he2 and .bin, and Linux firmware. Also writers."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ledchips_ros.chips.lp5562.engine.instructions import ENGINES, WORDS, Program, padded, reachable
from ledchips_ros.errors import InputError, quote
from ledchips_ros.importers.c_tokens import Token, evaluate
from ledchips_ros.importers.hexdump import parse_hexdump
from ledchips_ros.importers.programs.c_arrays import words_of
from ledchips_ros.importers.programs.found import (
    Candidate,
    ParsedProgram,
    check_no_addresses,
    from_firmware,
    to_engines,
    to_words,
)

_TOKEN = re.compile(r'[^\s,]+')
_BINARY = re.compile(r'[01]{16}')
_XXD_ROW = 60  # hexadecimal digits in a line of `xxd -p`
_TI_ROW = 16


class _HexText(NamedTuple):
    line: int
    text: str

    def refused(self, problem: str) -> InputError:
        return InputError(f'line {self.line}: {quote(self.text)} {problem}')


def find(text: str) -> list[Candidate]:
    """List the programs in text without comments, or none if it does not start with words."""
    lines = enumerate(text.lower().split('\n'), 1)
    rows = [row for n, line in lines if (row := [_HexText(n, t) for t in _TOKEN.findall(line)])]
    if not rows or not re.match(r'(?!.*:$)(?:[:0-9]|(?:[0-9a-f]{2})+\b(?!:))', rows[0][0].text):
        return []
    unbroken = all(len(row) == 1 and re.fullmatch(r'(?:[0-9a-f]{4})+', row[0].text) for row in rows)
    if unbroken and len(rows) > len(ENGINES) and _is_ragged([len(row[0].text) for row in rows]):
        return [Candidate(f'line {row[0].line}', partial(_read, [row], False)) for row in rows]
    return [Candidate('words', partial(_read, rows, ',' in text))]


def is_only_numbers(text: str) -> bool:
    """Tell whether text without comments has only words."""
    return bool(re.fullmatch(r'(?i)[0-9a-fxul,\s]*', text))


def read_hexdump(text: str) -> ParsedProgram:
    start, data = parse_hexdump(text)
    if start or re.fullmatch(rb'[0-9A-Fa-fx,\s]+', data):
        raise InputError(
            'it is a dump of a text file, or of a part of a file; give that file itself'
        )
    last = text.rstrip().count('\n') + 1
    return ParsedProgram(Program(to_engines(to_words(data, last), 1, last)))


def _read(rows: list[list[_HexText]], has_commas: bool) -> ParsedProgram:
    tokens = [token for row in rows for token in row]
    last = tokens[-1].line
    if tokens[0].text.startswith(':'):
        raise tokens[0].refused("looks like Intel HEX, but TI's .hex is plain bytes such as 40 FF")
    if marks := [token for token in tokens if token.text.startswith('@')]:
        raise marks[0].refused('marks an LP5523 image, whose words the LP5562 cannot run')
    if _BINARY.fullmatch(tokens[0].text):
        return ParsedProgram(Program(to_engines([_binary(token) for token in tokens], 1, last)))
    decimal = has_commas and all(token.text.isdecimal() for token in tokens)
    warnings = []
    if decimal or any('0x' in token.text for token in tokens):
        words = words_of([(*token, evaluate([Token(*token)])) for token in tokens], '')
    else:
        lines = [''.join(map(_hex, row)) for row in rows]
        if _is_engine_a_line(rows, lines):
            engines: dict[int, tuple[int, ...]] = {}
            for number, (row, own) in enumerate(zip(rows, lines, strict=True), 1):
                engines |= from_firmware(own, number, row[0].line)
            if len(rows) < len(ENGINES):
                warnings.append('the two lines are taken as two engines; for one, join them')
            elif any(row[1:] for row in rows) and not _is_ragged(list(map(len, lines))):
                warnings.append('the three lines are taken as three engines; for one, join them')
            return ParsedProgram(Program(engines), warnings=tuple(warnings))
        words = to_words(bytes.fromhex(''.join(lines)), last)
        if len(rows) == len(ENGINES):
            warnings.append(
                'the three lines are taken as one engine; for three, write each line with no '
                'spaces and with at least two words, adding 0000 if needed'
            )
    check_no_addresses(words)
    return ParsedProgram(Program(to_engines(words, 1, last)), warnings=tuple(warnings))


def _is_engine_a_line(rows: list[list[_HexText]], lines: list[str]) -> bool:
    """Tell firmware strings, one for each engine, from one engine's words on several lines."""
    widths = [len(line) for line in lines]
    if len(rows) not in (2, len(ENGINES)) or any(width % 4 for width in widths):
        return False
    if max(widths) == 4:  # three levels with no wait between them make sense only as a colour
        return len(rows) == len(ENGINES) and all(re.match('40|0000', line) for line in lines)
    if all(len(row) == 1 for row in rows):
        return widths != [_XXD_ROW, 4 * WORDS - _XXD_ROW]
    as_ti_writes = widths[0] == _TI_ROW and len(rows[0][0].text) == 2
    wrapped = as_ti_writes or widths[-1] < widths[0] or not lines[-1].strip('0')
    return len(rows) == len(ENGINES) and (_is_ragged(widths) or not wrapped)


def _is_ragged(widths: list[int]) -> bool:
    """Tell whether lines of these widths cannot be one long line that was wrapped."""
    return len(set(widths[:-1])) > 1 or widths[-1] > widths[0]


def _binary(token: _HexText) -> int:
    if not _BINARY.fullmatch(token.text):
        raise token.refused('is not a word of 16 binary digits')
    return int(token.text, 2)


def _hex(token: _HexText) -> str:
    if not re.fullmatch(r'(?:[0-9a-f]{2})+', token.text):
        raise token.refused('is not hex bytes of two digits each')
    return token.text


def _memory(program: Program) -> list[int]:
    return [word for number in ENGINES for word in padded(program.engines.get(number, ()))]


def _rows(program: Program) -> list[bytes]:
    data = b''.join(word.to_bytes(2, 'big') for word in _memory(program))
    return [data[at : at + 8] for at in range(0, len(data), 8)]


def _terminated(words: Sequence[int]) -> list[int]:
    """Add every 0000h that the words run into, for loaders that do not clear the memory."""
    return padded(words)[: max(len(words), max(reachable(words)) + 1)]


def write_hex(program: Program) -> str:
    return ''.join(row.hex(' ').upper() + '\r\n' for row in _rows(program))


def write_he2(program: Program) -> str:
    return ''.join(' '.join(f'0x{byte:02X},' for byte in row) + '\r\n' for row in _rows(program))


def write_bin(program: Program) -> str:
    return ''.join(f'{word:016b}\r\n' for word in _memory(program))


def write_linux(program: Program) -> str:
    if len(program.engines) != 1:
        raise InputError('Linux firmware holds one engine; choose it with --engine')
    (words,) = program.engines.values()
    return ''.join(f'{word:04X}' for word in words) + '\n'


def write_c(program: Program) -> str:
    lines = []
    for number, words in sorted(program.engines.items()):
        lines.append(f'static const uint8_t lp5562_engine{number}[] = {{')
        lines += [f'    0x{word >> 8:02X}, 0x{word & 0xFF:02X},' for word in _terminated(words)]
        lines.append('};')
    return '\n'.join(lines) + '\n'
