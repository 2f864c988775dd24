"""Tells the form of an image from its text, and reads scripts, dumps and device trees."""

import re

from ledchips_ros.chips.eeprom.formats import as_text, layout_of_size, sized
from ledchips_ros.chips.eeprom.layout import EepromImage
from ledchips_ros.chips.lp5520 import registers as lp5520
from ledchips_ros.chips.lp8545 import registers as lp8545
from ledchips_ros.errors import InputError, quote
from ledchips_ros.files.text import without_comments, without_fences
from ledchips_ros.importers.eeprom import pairs
from ledchips_ros.importers.eeprom.c_tables import parse_c
from ledchips_ros.importers.eeprom.pairs import LP5520_ADDRESSES, LP8545_ADDRESSES
from ledchips_ros.importers.eeprom.plain_text import has_joined_pairs, literal, parse_plain
from ledchips_ros.importers.eeprom.tables import without_notes
from ledchips_ros.importers.hexdump import is_hexdump, parse_hexdump
from ledchips_ros.importers.i2c_script import Write, mentions_i2c_tools, parse_writes, writes_to
from ledchips_ros.importers.i2cdump import is_dump, parse_dumps
from ledchips_ros.importers.literals import as_c

_BYTE = re.compile(r'(?i)\b0x[0-9a-f]|(?<![^\s"])[0-9a-f]{2}h?[\s,=:"]|\b[0-9]{2,3}, ?[0-9]')
_LITERAL = re.compile(r"""\{\s*["']|\bb["']|(?:\A|=)\s*\(\s*\w+\s*,\s*\w+\s*,""")
_ROM_PROPERTY = re.compile(r'(?i)\brom-(addr|val)\b([^;{}]*)')


def read(text: str) -> EepromImage:
    text = without_notes(without_fences(text))
    bare = without_comments(text)
    if is_hexdump(bare):
        return _from_hexdump(text)
    # A `#` may be a prompt. It starts a comment if there are bytes outside the comments.
    session = text if not _BYTE.search(bare) or is_dump(bare) or mentions_i2c_tools(bare) else ''
    writes = parse_writes(session) if mentions_i2c_tools(session) else []
    if is_dump(session):
        return _from_i2cdump(text, writes)
    if writes:
        return _from_script(text, writes)
    if _ROM_PROPERTY.search(bare):
        return _from_device_tree(bare)
    if _LITERAL.search(bare) and not has_joined_pairs(bare) and (source := as_c(text)):
        return parse_c(source)
    if '{' in bare and not has_joined_pairs(bare):
        return parse_c(text)
    if mentions_i2c_tools(text) and not bare.strip():
        raise InputError('its i2cset commands are all comments; if # is a prompt, remove it')
    return parse_plain(bare, text)


def _from_hexdump(text: str) -> EepromImage:
    start, data = parse_hexdump(text)
    if start and not ((layout := layout_of_size(len(data))) and start == layout.first_address):
        raise InputError(f'the dump starts at offset {start:X}h; dump the whole image')
    if as_text(data):
        raise InputError('it is a dump of a text file; give that file itself')
    return pairs.from_bytes(data)


def _from_script(text: str, writes: list[Write]) -> EepromImage:
    pairs.check_not_for_a_sibling(text)
    stored = {*LP8545_ADDRESSES, *LP5520_ADDRESSES}
    programmed = {write.device for write in writes if write.register in stored}
    addresses = (*lp8545.CHIP.addresses, *lp5520.CHIP.addresses)
    own = writes_to([write for write in writes if write.device in programmed], addresses)
    if not own:
        raise InputError(
            'it is a script, but it writes neither A0h to A7h of an LP8545 at 0x2C, nor 40h to 5Fh '
            'of an LP5520 at 0x20 or 0x21'
        )
    first, *others = (write for write in own if write.register in stored)
    if other := next((write for write in others if write.branch != first.branch), None):
        raise InputError(
            f'it has more than one reading, since an "if" or a "case" decides whether lines '
            f'{first.line} and {other.line} both run; keep only the commands that count'
        )
    image = pairs.from_pairs(own)
    chip = lp8545.CHIP if image.layout.chip == lp8545.CHIP.name else lp5520.CHIP
    if own[0].device not in (*chip.addresses, None):
        raise InputError(f'it writes to 0x{own[0].device:02X}, where no {chip.name.upper()} can be')
    return image


def _from_device_tree(text: str) -> EepromImage:
    """Read the nodes of Linux's lp855x binding. They need not give every byte."""
    pairs.check_not_for_a_sibling(' '.join(re.findall(r'(?i)"ti,\w+"', text)))
    writes = []
    properties = _ROM_PROPERTY.findall(text)
    for at in range(0, len(properties), 2):
        pair = {name.lower(): _cell(value) for name, value in properties[at : at + 2]}
        if len(pair) != 2:
            raise InputError(f'pair {at // 2 + 1} needs one rom-addr and one rom-val')
        if pair['addr'] not in LP8545_ADDRESSES:
            raise InputError(f'rom-addr 0x{pair["addr"]:02X} is outside 0xA0 to 0xA7')
        writes.append(Write(0, pair['addr'], pair['val']))
    return pairs.from_pairs(writes)


def _cell(value: str) -> int:
    """Read `= /bits/ 8 <0xa0>`, or `= [a0]` from a decompiled tree."""
    if found := re.fullmatch(r'\s*=\s*(?:/bits/\s*8\s*)?<\s*(\w+)\s*>\s*', value):
        return literal(found[1])
    if found := re.fullmatch(r'\s*=\s*\[\s*(\w\w)\s*\]\s*', value):
        return literal(f'0x{found[1]}')
    raise InputError(f'{quote(value.strip())} is no byte; write it like "= /bits/ 8 <0xA0>;"')


def _from_i2cdump(text: str, writes: list[Write]) -> EepromImage:
    """An LP5520 shows a page at a time, so its file has four dumps, each with its page in 0Dh."""
    dumps = [{at: b for at, b in dump.items() if b is not None} for dump in parse_dumps(text)]
    pages: dict[int, bytes] = {}
    for dump in dumps:
        foreign = (
            dump.get(lp8545.ID.address, lp8545.ID.reset) ^ lp8545.ID.reset
        ) & ~lp8545.REV.mask
        if all(at in dump for at in LP8545_ADDRESSES) and not foreign:
            if len(dumps) > 1:
                raise InputError(f'it holds {len(dumps)} dumps of an LP8545; keep one')
            for write in writes:
                if write.register in LP8545_ADDRESSES and write.value != dump[write.register]:
                    raise InputError(
                        f'it has two readings: {write.register:02X}h is {dump[write.register]:02X}h'
                        f' in its dump, and {write.value:02X}h in line {write.line}; keep one'
                    )
            return sized(bytes(dump[at] for at in LP8545_ADDRESSES))
        if all(at in dump for at in (lp5520.EEPROM_CONTROL.address, *LP5520_ADDRESSES)):
            page = lp5520.EE_PAGE.of(dump[lp5520.EEPROM_CONTROL.address])
            data = bytes(dump[at] for at in LP5520_ADDRESSES)
            if pages.setdefault(page, data) != data:
                raise InputError(f'it holds two different dumps of page {page}; keep one')
    if len(pages) < 4:
        raise InputError(
            'the dump has neither A0h to A7h of an LP8545 (whose 03h reads FCh), nor 0Dh and 40h '
            'to 5Fh of an LP5520 for each of its four pages'
        )
    return sized(b''.join(pages[page] for page in range(4)))
