"""The formats that hold assembled words: TI's .hex, .he2 and .bin, Linux firmware and C arrays."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ledchips_ros.engine.instructions import ENGINES, WORDS, Program, padded, reachable
from ledchips_ros.errors import InputError, quote

_TOKEN = re.compile(r'[^\s,]+')
_C_NUMBER = re.compile(r'(0x[0-9a-f]{1,8}|0b[01]{1,32}|0[0-7]{0,10}|[1-9][0-9]{0,9})[ul]{0,3}')
_WORD_TYPE = re.compile(r'\b(?:u?int16_t|_*[us]16|short|word)\b')
_BYTE_TYPE = re.compile(r'\b(?:u?int8_t|_*[us]8|char|byte)\b')
_ENGINE_NAME = re.compile(r'eng(?:ine)?_?([123])(?![0-9])')


class _Token(NamedTuple):
    line: int
    text: str

    def refused(self, problem: str) -> InputError:
        return InputError(f'line {self.line}: {quote(self.text)} {problem}')


def recognise(text: str) -> bool:
    """Whether text without comments holds words rather than source."""
    first = next(iter(text.lower().split()), '')
    if first.startswith(('.', ';')) or first.endswith(':'):
        return False
    return bool(re.search(r'=\s*\{', text) or re.match(r'[{:0-9]|(?:[0-9a-f]{2})+\b(?!:)', first))


def parse(text: str) -> Program:
    text = text.lower()
    if '{' in text:
        return Program(_c_arrays(text))
    tokens = list(_tokens(text))
    if tokens[0].text.startswith(':'):
        raise tokens[0].refused("looks like Intel HEX, but TI's .hex is plain bytes such as 40 FF")
    if marks := [token for token in tokens if token.text.startswith('@')]:
        raise marks[0].refused('marks an LP5523 image, whose words the LP5562 cannot run')
    if re.fullmatch(r'[01]{16}', tokens[0].text):
        words = [_binary(token) for token in tokens]
    elif '0x' in text or (',' in text and all(token.text.isdecimal() for token in tokens)):
        words = _c_words(tokens, '')
    else:
        words = _pair([byte for token in tokens for byte in _hex(token)], tokens[-1])
    return Program(_split(words, 1, tokens[-1]))


def _tokens(text: str, first_line: int = 1) -> Iterator[_Token]:
    for number, line in enumerate(text.split('\n'), first_line):
        yield from (_Token(number, token) for token in _TOKEN.findall(line))


def _binary(token: _Token) -> int:
    if not re.fullmatch(r'[01]{16}', token.text):
        raise token.refused('is not a word of 16 binary digits')
    return int(token.text, 2)


def _hex(token: _Token) -> bytes:
    try:
        return bytes.fromhex(token.text)
    except ValueError:
        raise token.refused('is not hex bytes of two digits each') from None


def _pair(data: Sequence[int], last: _Token) -> list[int]:
    if len(data) % 2:
        raise InputError(f'line {last.line}: the last word lacks its low byte')
    return [high << 8 | low for high, low in zip(data[::2], data[1::2], strict=True)]


def _split(words: list[int], engine: int, last: _Token) -> dict[int, tuple[int, ...]]:
    """Share words out: they are one engine's, or else the whole memory."""
    if len(words) <= WORDS:
        return {engine: tuple(words)} if any(words) else {}
    if len(words) != WORDS * len(ENGINES):
        raise InputError(
            f'line {last.line}: there are {len(words)} words; give up to {WORDS} for one engine, '
            f'or {WORDS * len(ENGINES)} for all three'
        )
    engines = {}
    for number in ENGINES:
        own = words[(number - 1) * WORDS : number * WORDS]
        while own and not own[-1]:
            own.pop()
        if own:
            engines[number] = tuple(own)
    return engines


def _c_arrays(text: str) -> dict[int, tuple[int, ...]]:
    """Each innermost pair of braces is an engine: the one in its name, or else the next."""
    if text.count('{') != text.count('}'):
        line = text.count('\n', 0, text.rindex('{')) + 1
        raise InputError(f'line {line}: the braces do not pair up')
    engines: dict[int, tuple[int, ...]] = {}
    engine = after = 0
    for array in re.finditer(r'\{([^{}]*)\}', text):
        line = text.count('\n', 0, array.start()) + 1
        named = _ENGINE_NAME.findall(text[after : array.start()].rpartition(';')[2])
        engine, after = int(named[-1]) if named else engine + 1, array.end()
        if engine not in ENGINES:
            raise InputError(f'line {line}: this array comes after engine 3, the last there is')
        if tokens := list(_tokens(array[1], line)):
            declaration = text[: array.start()].rpartition(';')[2]
            found = _split(_c_words(tokens, declaration), engine, tokens[-1])
            if twice := found.keys() & engines.keys():
                raise InputError(f'line {line}: this is a second array for engine {min(twice)}')
            engines |= found
    return dict(sorted(engines.items()))


def _c_words(tokens: list[_Token], declaration: str) -> list[int]:
    values = [_c_number(token) for token in tokens]
    wide = not _BYTE_TYPE.search(declaration) and bool(
        _WORD_TYPE.search(declaration)
        or any(re.match(r'0x[0-9a-f]{4}', token.text) for token in tokens)
        or sum(value > 0xFF for value in values) > sum(0 < value <= 0xFF for value in values)
    )
    for token, value in zip(tokens, values, strict=True):
        if value > (0xFFFF if wide else 0xFF):
            raise token.refused(f'does not fit a {"word" if wide else "byte"}')
    return values if wide else _pair(values, tokens[-1])


def _c_number(token: _Token) -> int:
    if not (number := _C_NUMBER.fullmatch(token.text)):
        raise token.refused('is not a number such as 0x40 or 64')
    return int(number[1], 8 if number[1].isdigit() and number[1][0] == '0' else 0)


def _memory(program: Program) -> list[int]:
    return [word for number in ENGINES for word in padded(program.engines.get(number, ()))]


def _rows(program: Program) -> list[bytes]:
    data = b''.join(word.to_bytes(2, 'big') for word in _memory(program))
    return [data[at : at + 8] for at in range(0, len(data), 8)]


def _terminated(words: Sequence[int]) -> list[int]:
    """The words with every 0000h that they run into, for loaders that do not clear the memory."""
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
