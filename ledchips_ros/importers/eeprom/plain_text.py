"""Images as plain numbers: hexadecimal bytes, lists in brackets, and lines of address and value."""

import re
from typing import NamedTuple

from ledchips_ros.chips.eeprom.formats import could_be_pairs, layout_of_size, sized, two_readings
from ledchips_ros.chips.eeprom.layout import EepromImage
from ledchips_ros.errors import InputError, quote
from ledchips_ros.importers.eeprom import pairs
from ledchips_ros.importers.eeprom.tables import ADDRESS_HEADING, BYTE, VALUE_HEADING
from ledchips_ros.importers.i2c_script import Write

_SEPARATORS = re.compile(r'->|=>|\|(?!=)|[\s,;=:"\'(){}\[\]]')
_JOINED = re.compile(rf'(?i)\b({BYTE})["\']?[ \t]*(?:=>|->|[=:])[ \t]*["\']?({BYTE})\b')
_MARKED_HEX = re.compile(r'(?i)0x([0-9a-f]{1,2})|0?([0-9a-f]{1,2})h')
_BRACKETED = re.compile(r'[\[(]([^\[\]()]*)[\])]')
_NOTED = re.compile(
    rf'(?i)\s*(?:(?:regs?|register|addr|address|eeprom)\b[ \t:=\[]*)?({BYTE})[ \t,:=\]]+'
    rf'(?:(?:val|value|data)\b[ \t:=]*)?({BYTE})((?:[ \t]*;|[ \t]+[a-z(]|$).*)'
)
_JSON_NUMBER = re.compile(r'(["\']\s*:\s*)(0|[1-9][0-9]{0,2})\b')  # it is always decimal
_DECIMALS = re.compile(r'\s*(?:[0-9]{1,3}[ \t]*[,;]\s*)+(?:[0-9]{1,3}\s*)?')
_CALL = re.compile(r'(?i)\w\s*\([^()\n]{0,80}\b0xa[0-7]\s*,')
_CELL_END = re.compile(r'[,;|\t]')
_COLUMNS = (ADDRESS_HEADING, VALUE_HEADING)
_ASSIGNED = re.compile(r'\A\s*\w+\s*=\s*(?=[{\[(])')


class _PairRow(NamedTuple):
    line: int
    words: list[str]


def parse_plain(text: str, whole_file: str) -> EepromImage:
    """Read `text`, which is `whole_file` without its comments."""
    text = _JSON_NUMBER.sub(lambda found: f'{found[1]}{int(found[2]):#x}', text)
    if rows := _pair_rows(text):
        pairs.check_not_for_a_sibling(whole_file)
        return pairs.from_pairs(_writes(rows))
    lists = _lists(text)
    if len(lists) > 1:
        raise InputError(f'it must hold one list of bytes in brackets, and it has {len(lists)}')
    if lists:
        return pairs.from_bytes(bytes(map(literal, lists[0].replace(',', ' ').split())))
    if _DECIMALS.fullmatch(text) and re.search(r'\b[0-9]{3}\b', text):
        return pairs.from_bytes(bytes(map(literal, _words(text))))
    if _CALL.search(text):
        raise InputError(
            'it is code that calls functions, which is not read; write each pair like "A0=7F"'
        )
    return _from_hex(text)


def has_joined_pairs(text: str) -> bool:
    """Tell whether the text consists of pairs like `A0=7F` or `"0xA0": "0x7F"`, and no more."""
    rest, count = _JOINED.subn('', _ASSIGNED.sub('', text))
    return bool(count) and not _words(rest)


def literal(word: str) -> int:
    """Read a byte as C, Python and device trees spell it."""
    spelt = re.fullmatch(r'(?i)0x[0-9a-f]{1,8}|0|[1-9][0-9]{0,2}|0b[01]{1,8}', word)
    if spelt and (value := int(word, 0)) <= 0xFF:
        return value
    raise InputError(f'{quote(word)} is no byte; write it like 0x7F or 127')


def _words(text: str) -> list[str]:
    return [word for word in _SEPARATORS.split(text) if word.strip('-`')]


def _lists(text: str) -> list[str]:
    return [found for found in re.findall(r'\[([^\[\]]*)\]', text) if ',' in found]


def _pair_rows(text: str) -> list[_PairRow]:
    """Return the text's pairs of address and value, or nothing if it is not made of pairs."""
    if has_joined_pairs(text):
        found = enumerate(map(_JOINED.findall, text.split('\n')), 1)
        rows = [_PairRow(number, list(pair)) for number, on_line in found for pair in on_line]
        offsets = ':' in text and not any(_in_eeprom(row.words[0]) for row in rows)
        return [] if offsets else rows
    lines = dict(enumerate(map(_without_note, text.split('\n')), 1))
    rows = [_PairRow(number, words) for number, line in lines.items() if (words := _words(line))]
    inner = [
        _PairRow(n, _words(found))
        for n, line in lines.items()
        for found in _BRACKETED.findall(line)
    ]
    outside = _words(_BRACKETED.sub('', _ASSIGNED.sub('', text)))
    if inner and not outside and all(len(row.words) == 2 for row in inner):
        return inner
    if len(rows) == 2 and _are_addresses_over_values(*rows):
        return [
            _PairRow(rows[1].line, list(pair))
            for pair in zip(*(r.words for r in rows), strict=True)
        ]
    start = next((at for at, row in enumerate(rows) if not _is_heading(row)), 0)
    if start and not _lists(text):
        return _table_rows(lines[rows[start - 1].line], rows[start:], lines)
    if not rows or any(not _is_pair(row.words) for row in rows):
        return []
    stored = [_in_eeprom(row.words[0]) for row in rows]
    if all(stored):
        return rows
    return [] if layout_of_size(2 * len(rows)) or not (any(stored) or len(rows) > 8) else rows


def _are_addresses_over_values(top: _PairRow, below: _PairRow) -> bool:
    """Two rows of four could also be data, and rows of two are pairs."""
    count = len(top.words)
    return count == len(below.words) and count not in (1, 2, 4) and all(map(_in_eeprom, top.words))


def _without_note(line: str) -> str:
    """Remove the words around a pair, as in `reg A1 = B1 ; slope 50 ms` or `A1 B1 slope`."""
    noted = _NOTED.match(line)
    if not (noted and _in_eeprom(noted[1])):
        return line
    note = _words(noted[3])
    is_comment = noted[3].lstrip().startswith(';') and not (
        all(map(_is_byte, note)) or any(map(_in_eeprom, note[:1]))
    )
    return f'{noted[1]} {noted[2]}' if is_comment or not any(map(_is_byte, note)) else line


def _table_rows(heading: str, rows: list[_PairRow], lines: dict[int, str]) -> list[_PairRow]:
    """Read the rows under a heading. It may put the two columns in any order, beside notes."""
    names = _CELL_END.split(heading.lower())
    columns = [[at for at, name in enumerate(names) if re.search(sign, name)] for sign in _COLUMNS]
    named = all(len(found) == 1 for found in columns) and columns[0] != columns[1]
    table = []
    for line, words in rows:
        cells = [_words(cell) for cell in _CELL_END.split(lines[line])]
        if named and len(cells) > max(columns)[0]:
            address, value = (cells[at] for (at,) in columns)
            if sum(map(_is_byte, words)) <= 2:  # a third number could be a mask, or the new value
                words = address + value
        if len(words) != 2:
            raise InputError(
                f'line {line}: under a heading, each line must give one address and one value; '
                'if the heading is only a note, put # before it'
            )
        table.append(_PairRow(line, words))
    return table


def _is_pair(words: list[str]) -> bool:
    """Tell an address and its value, which may be mistyped, from several bytes run together."""
    if len(words) != 2 or not _is_byte(words[0]):
        return False
    return _is_byte(words[1]) or not re.fullmatch(r'(?i)(?:0x)?(?:[0-9a-f]{2}){2,}h?', words[1])


def _is_heading(row: _PairRow) -> bool:
    has_prose = any(re.search(r'(?i)[^0-9a-fhx]', word) for word in row.words)
    return has_prose and not any(map(_is_byte, row.words))


def _is_byte(word: str) -> bool:
    """Tell whether a word looks like a byte. A single character is too little to go by."""
    return len(word) > 1 and bool(re.fullmatch(BYTE, word, re.IGNORECASE))


def _in_eeprom(word: str) -> bool:
    return bool(re.fullmatch(r'(?i)(?:0x)?0?a[0-7]h?|16[0-7]', word))


def _writes(rows: list[_PairRow]) -> list[Write]:
    """Numbers with no 0x or h follow the addresses: `A0 60` is hexadecimal, `160 96` decimal."""
    bare = [w for row in rows for w in row.words if not _MARKED_HEX.fullmatch(w) and len(w) < 10]
    base = None
    if any(re.fullmatch(r'(?i).*[a-f].*|0[0-9]', word) for word in bare):
        base = 16
    elif any(len(word) == 3 for word in bare):
        base = 10
    return [Write(n, _byte(at, base, n), _byte(value, base, n)) for n, (at, value) in rows]


def _byte(word: str, base: int | None, line: int) -> int:
    if marked := _MARKED_HEX.fullmatch(word):
        return int(marked[1] or marked[2], 16)
    if re.fullmatch(r'(?i)0b[01]{8}', word):
        return int(word, 2)
    if base is None and re.fullmatch(r'[0-9]{2}', word):
        raise _hex_or_decimal(word, line)
    if (
        re.fullmatch(r'(?i)[0-9a-f]{1,2}' if base == 16 else r'[0-9]{1,3}', word)
        and (value := int(word, base or 10)) <= 0xFF
    ):
        return value
    raise InputError(f'line {line}: {quote(word)} is no byte; write it like 0x7F')


def _hex_or_decimal(word: str, line: int) -> InputError:
    return InputError(
        f'line {line}: {quote(word)} has two readings, hexadecimal {word}h and decimal {word} '
        f'({int(word):02X}h); write every byte with 0x'
    )


def _from_hex(text: str) -> EepromImage:
    """A line may start with the address of its first byte, as in `A0: 7F B5`."""
    data = bytearray()
    rows = []
    labelled = False
    for number, line in enumerate(text.split('\n'), 1):
        if label := re.match(r'(?i)\s*(?:0x)?([0-9a-f]{1,8})h?:', line):
            if int(label[1], 16) not in (len(data), pairs.LP8545_ADDRESSES[0] + len(data)):
                raise InputError(f'line {number}: address {label[1]} does not follow the last one')
            line, labelled = line[label.end() :], True
        if words := re.sub(r'[,;\[\]"]', ' ', line).split():
            rows.append(_PairRow(number, words))
        for word in words:
            digits = re.fullmatch(r'(?i)0x([0-9a-f])|(?:0x)?((?:[0-9a-f]{2})+)h?', word)
            if not digits:
                raise InputError(
                    f'line {number}: {quote(word)} is no byte in hexadecimal, like 7F '
                    '(a raw image should have a name that ends in .bin)'
                )
            data += bytes.fromhex(digits[2] or f'0{digits[1]}')
    if labelled:
        return sized(bytes(data))
    _check_base(rows, listed=bool(re.search('[,;]', text)))
    if len(data) == 2 * len(rows) and layout_of_size(len(data)) and _has_address_column(data):
        raise InputError(two_readings(bytes(data)))
    _check_no_addresses(rows, bytes(data))
    return pairs.from_bytes(bytes(data))


def _check_base(rows: list[_PairRow], listed: bool) -> None:
    """Refuse bare digits beside 0x or between commas, unless another word shows them to be hex."""
    words = [(row.line, word) for row in rows for word in row.words]
    bare = [(line, word) for line, word in words if not re.match(r'(?i)0x|.*h$', word)]
    doubtful = all(re.fullmatch(r'[1-9][0-9]', word) for _, word in bare)
    if bare and doubtful and (listed or len(bare) < len(words)):
        raise _hex_or_decimal(bare[0][1], bare[0][0])


def _check_no_addresses(rows: list[_PairRow], data: bytes) -> None:
    """Refuse addresses before each line or in the first line, and pairs padded to 16 bits."""
    padded = all(re.fullmatch(r'(?i)(?:0x)?00\w\w', word) for row in rows for word in row.words)
    led = len(rows) > 1 and all(row.words[1:] and _in_eeprom(row.words[0]) for row in rows)
    headed = len(rows) == 2 and rows[0].words[1:] and all(map(_in_eeprom, rows[0].words))
    if len(data) == len(pairs.LP8545_ADDRESSES) and (
        led or headed or (padded and could_be_pairs(data[1::2]))
    ):
        raise InputError(
            f'it has two readings: {len(data)} data bytes, or addresses with their values; '
            'put data bytes on one line, two digits each, or write each pair like "A0=7F"'
        )


def _has_address_column(data: bytearray) -> bool:
    """Tell whether one of two columns looks like addresses, perhaps those of another chip."""
    for column in (data[::2], data[1::2]):
        distinct = len(set(column)) == len(column)
        if distinct and max(column) - min(column) < max(2 * len(column), 32):
            return True
    return False
