"""Images in C source: an array of bytes, or a table of addresses and values."""

import re

from ledchips_ros.chips.eeprom.formats import could_be_pairs, layout_of_size
from ledchips_ros.chips.eeprom.layout import EepromImage
from ledchips_ros.errors import InputError, printable, quote
from ledchips_ros.importers.c_source import Initializer, Item, parse_source
from ledchips_ros.importers.eeprom import pairs
from ledchips_ros.importers.i2c_script import Write

_ADDRESS_FIELD = re.compile(r'(?i).*(?:addr|reg|offset).*')
_EEPROM = {*pairs.LP8545_ADDRESSES, *pairs.LP5520_ADDRESSES}


def parse_c(text: str) -> EepromImage:
    found = parse_source(text).initializers
    if found and all(not n and v.is_flat and len(v.items or ()) == 2 for n, _, v in found):
        rows = [each.value for each in found]  # a table's rows, copied without its declaration
        found = [Initializer('', '', Item(rows[0].line, items=rows))]
    if len(found) > 1:
        found = [each for each in found if _could_be_image(each)]
    if len(found) != 1:
        names = printable(', '.join(each.name[:40] or 'one with no name' for each in found[:5]))
        raise InputError(
            f'it holds {len(found)} tables that could be the image ({names}); keep one'
            if found
            else 'it is C source, but has no array of 8 or 128 bytes, and no table of EEPROM '
            'addresses and values'
        )
    name, _, table = found[0]
    table.check_unconditional()
    pairs.check_not_for_a_sibling(name)
    items = [item for item in table.items or () if item.items != []]
    inner = [item.items for item in items if item.items]
    if (
        len(inner) == 1
        and layout_of_size(len(inner[0]))
        and (len(items) == 1 or items[0].designator)
    ):
        items = inner[0]  # as in std::array, or in JSON's {"data": [...]}
    if all(item.items is None and not item.designator for item in items):
        return pairs.from_bytes(bytes(map(_byte, items)))
    pairs.check_not_for_a_sibling(text)
    writes = [_write(item) for item in items]
    ends_in_a_mark = writes[-1].register == 0xFF  # no chip has this register
    return pairs.from_pairs(writes[:-1] if ends_in_a_mark else writes)


def _could_be_image(found: Initializer) -> bool:
    items = found.value.items or []
    if 'rom_data' in found.declaration:  # the type of the tables for Linux's lp855x driver
        return True
    if not found.value.is_flat:
        return any(field.number in _EEPROM for item in items for field in (item.items or [])[:2])
    numbers = [item.number for item in items if not item.designator]
    data = bytes(number for number in numbers if number is not None and 0 <= number <= 0xFF)
    return bool(layout_of_size(len(numbers)) or (data and could_be_pairs(data)))


def _write(row: Item) -> Write:
    if row.items is None and re.fullmatch(r'(?i)0x[0-9a-f]{2}', row.designator):
        return Write(row.line, int(row.designator, 16), _byte(row))
    if row.items is None or len(row.items) != 2:
        raise InputError(
            f'line {row.line}: each row of the table must be {{address, value}} and no more; '
            'a third column, such as a mask, has no agreed meaning'
        )
    address, value = sorted(row.items, key=lambda f: not _ADDRESS_FIELD.fullmatch(f.designator))
    return Write(row.line, _byte(address), _byte(value))


def _byte(item: Item) -> int:
    if re.fullmatch(r'0[0-9]+', item.text) and int(item.text[:9]) > 7:
        raise InputError(
            f'line {item.line}: {quote(item.text)} has two readings, since C takes a leading 0 '
            'for octal; write it with 0x'
        )
    if (number := item.number) is None or not 0 <= number <= 0xFF:
        raise InputError(
            f'line {item.line}: {quote(item.text)} is no byte; write it like 0x7F or 127, or '
            'give it one #define in this file'
        )
    return number
