"""Image files in every form that we read, and the forms that we write."""

import re
from collections.abc import Iterable
from pathlib import Path

from ledchips_ros.chips.eeprom import image_file
from ledchips_ros.chips.eeprom.layout import EepromImage, Layout
from ledchips_ros.chips.lp5520 import memory_map
from ledchips_ros.chips.lp5520 import registers as lp5520
from ledchips_ros.chips.lp8545 import eeprom as lp8545_eeprom
from ledchips_ros.chips.lp8545 import registers as lp8545
from ledchips_ros.errors import InputError, quote
from ledchips_ros.files.text import decode, read_bytes
from ledchips_ros.files.yaml_file import parse_yaml

LAYOUTS = {layout.chip: layout for layout in (lp8545_eeprom.LAYOUT, memory_map.LAYOUT)}
FORMATS = ('yaml', 'hex', 'bin', 'list')

_BY_SIZE = {layout.size: layout for layout in LAYOUTS.values()}
_LP8545_ADDRESSES = [register.address for register in lp8545.EEPROM]
_YAML_KEY = re.compile(r'(?m)^[ \t{]*["\']?(?:format|fields|chip)["\']? *:')
_DUMP_HEADER = re.compile(r'(?im)^[ \t]*0[ \t]+1[ \t]+2[ \t]+3[ \t]+4[ \t].*$')
_DUMP_ROW = re.compile(r'(?im)^[ \t]*([0-9a-f]0):(.*)$')
_COMMENT = re.compile(r'/\*.*?(?:\*/|\Z)|(?://|#)[^\n]*', re.DOTALL)
_ROM_PROPERTY = re.compile(r'(?i)\brom-(addr|val)\b([^;{}]*)')


def read_image(path: str | Path) -> EepromImage:
    data = read_bytes(path)
    try:
        return parse_image(data, binary=Path(path).suffix.lower() == '.bin')
    except InputError as error:
        raise InputError(f'{path}: {error}') from None


def parse_image(data: bytes, binary: bool = False) -> EepromImage:
    """The form is told from the contents. `binary` settles it for bytes that look like text."""
    text = _as_text(data)
    if text is None or (binary and len(data) in _BY_SIZE):
        return _sized(data)
    if _YAML_KEY.search(text):
        return image_file.from_tree(parse_yaml(text, 'as YAML'), LAYOUTS)
    if _DUMP_HEADER.search(text):
        return _from_i2cdump(text)
    text = _COMMENT.sub(lambda comment: '\n' * comment[0].count('\n') or ' ', text)
    if _ROM_PROPERTY.search(text):
        return _from_device_tree(text)
    return _sized(_from_array(text) if re.search(r'[{\[][^\]}]{0,200},', text) else _from_hex(text))


def render(image: EepromImage, form: str, comments: Iterable[str] = ()) -> bytes:
    if form == 'yaml':
        return image_file.to_yaml(image, comments).encode()
    if image.kept:
        raise InputError(
            f'only YAML can leave {", ".join(image.kept[:3])}{" and more" * (len(image.kept) > 3)} '
            'as the chip has them; give --base with an image read from the chip'
        )
    if form == 'list':
        return f'{list(image.data)}\n'.encode()
    rows = (image.data[start : start + 16] for start in range(0, len(image.data), 16))
    return (
        image.data if form == 'bin' else b''.join(r.hex(' ').upper().encode() + b'\n' for r in rows)
    )


def _as_text(data: bytes) -> str | None:
    try:
        text = decode(data)
    except InputError:
        return None
    if len(data) not in _BY_SIZE:
        controls = re.findall(r'[\x00-\x08\x0e-\x1f\x7f\ufffd]', text)
        return text if len(controls) <= len(text) // 20 else None
    plain = sum(' ' <= letter <= '~' or letter in '\t\n' for letter in text)
    return text if plain >= 6 and plain >= 0.9 * len(text) else None


def _sized(data: bytes) -> EepromImage:
    if len(data) not in _BY_SIZE:
        sizes = ' and '.join(f'an {one.chip.upper()} has {one.size}' for one in LAYOUTS.values())
        raise InputError(f'as an image it holds {len(data)} bytes; {sizes}')
    return _BY_SIZE[len(data)].whole(data)


def _partial(layout: Layout, known: dict[int, int]) -> EepromImage:
    offsets = range(layout.size)
    data = bytes(known.get(offset, 0) for offset in offsets)
    return EepromImage(layout, data, bytes(0xFF * (offset in known) for offset in offsets))


def _literal(word: str) -> int:
    """A byte as C and device trees spell it."""
    spelt = re.fullmatch(r'(?i)0x[0-9a-f]{1,8}|0|[1-9][0-9]{0,2}|0b[01]{1,8}', word)
    if spelt and (value := int(word, 0)) <= 0xFF:
        return value
    raise InputError(f'{quote(word)} is no byte; write it like 0x7F or 127')


def _from_array(text: str) -> bytes:
    """A C array, or the list that a service call prints."""
    lists = [found for found in re.findall(r'[{\[]([^\[\]{}]*)[\]}]', text) if ',' in found]
    if len(lists) != 1:
        raise InputError(f'it must hold one list of bytes in brackets, and it has {len(lists)}')
    return bytes(_literal(word) for word in lists[0].replace(',', ' ').split())


def _from_hex(text: str) -> bytes:
    """A line may start with the address of its first byte, as in `A0: 7F B5`."""
    data = bytearray()
    for number, line in enumerate(text.split('\n'), 1):
        if label := re.match(r'(?i)\s*(?:0x)?([0-9a-f]{1,8})h?:', line):
            if int(label[1], 16) not in (len(data), _LP8545_ADDRESSES[0] + len(data)):
                raise InputError(f'line {number}: address {label[1]} does not follow the last one')
            line = line[label.end() :]
        for word in re.sub(r'[,;\[\]]', ' ', line).split():
            digits = re.fullmatch(r'(?i)0x([0-9a-f])|(?:0x)?((?:[0-9a-f]{2})+)h?', word)
            if not digits:
                raise InputError(
                    f'line {number}: {quote(word)} is no byte in hexadecimal, like 7F '
                    '(a raw image should have a name that ends in .bin)'
                )
            data += bytes.fromhex(digits[2] or f'0{digits[1]}')
    return bytes(data)


def _from_device_tree(text: str) -> EepromImage:
    """The nodes of Linux's lp855x binding. They need not give every byte."""
    if other := re.search(r'(?i)"ti,(lp85(?!45)\d\d)"', text):
        raise InputError(f'it is for an {other[1].upper()}, whose EEPROM bits mean other things')
    known: dict[int, int] = {}
    properties = _ROM_PROPERTY.findall(text)
    for at in range(0, len(properties), 2):
        pair = {name.lower(): _cell(value) for name, value in properties[at : at + 2]}
        if len(pair) != 2:
            raise InputError(f'pair {at // 2 + 1} needs one rom-addr and one rom-val')
        if pair['addr'] not in _LP8545_ADDRESSES:
            raise InputError(f'rom-addr 0x{pair["addr"]:02X} is outside 0xA0 to 0xA7')
        if known.setdefault(_LP8545_ADDRESSES.index(pair['addr']), pair['val']) != pair['val']:
            raise InputError(f'rom-addr 0x{pair["addr"]:02X} has two values; remove one')
    return _partial(lp8545_eeprom.LAYOUT, known)


def _cell(value: str) -> int:
    """`= /bits/ 8 <0xa0>`, or `= [a0]` from a decompiled tree."""
    if found := re.fullmatch(r'\s*=\s*(?:/bits/\s*8\s*)?<\s*(\w+)\s*>\s*', value):
        return _literal(found[1])
    if found := re.fullmatch(r'\s*=\s*\[\s*(\w\w)\s*\]\s*', value):
        return _literal(f'0x{found[1]}')
    raise InputError(f'{quote(value.strip())} is no byte; write it like "= /bits/ 8 <0xA0>;"')


def _from_i2cdump(text: str) -> EepromImage:
    """An LP5520 shows a page at a time, so its file has four dumps, each with its page in 0Dh."""
    dumps = [_dumped_bytes(part) for part in _DUMP_HEADER.split(text)[1:]]
    pages: dict[int, bytes] = {}
    for dump in dumps:
        identity = dump.get(lp8545.ID.address, lp8545.ID.reset)
        if all(at in dump for at in _LP8545_ADDRESSES) and lp8545_eeprom.is_lp8545(identity):
            if len(dumps) > 1:
                raise InputError(f'it holds {len(dumps)} dumps of an LP8545; keep one')
            return _sized(bytes(dump[at] for at in _LP8545_ADDRESSES))
        if all(r.address in dump for r in (lp5520.EEPROM_CONTROL, *lp5520.PAGE)):
            page = lp5520.EE_PAGE.of(dump[lp5520.EEPROM_CONTROL.address])
            pages[page] = bytes(dump[register.address] for register in lp5520.PAGE)
    if len(pages) < 4:
        raise InputError(
            'the dump has neither A0h to A7h of an LP8545, nor 0Dh and 40h to 5Fh of an LP5520 '
            'for each of its four pages'
        )
    return _sized(b''.join(pages[page] for page in range(4)))


def _dumped_bytes(dump: str) -> dict[int, int]:
    """Cells are found by their columns: one outside the dumped range is blank."""
    known = {}
    for row, cells in _DUMP_ROW.findall(dump):
        for column in range(16):
            if re.fullmatch(r'\s[0-9a-fA-F]{2}', cell := cells[3 * column : 3 * column + 3]):
                known[int(row, 16) + column] = int(cell, 16)
    return known
