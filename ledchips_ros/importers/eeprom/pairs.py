"""Images that are given as addresses with their values, and bytes that could be read that way."""

import re
from collections.abc import Sequence

from ledchips_ros.chips.eeprom.formats import could_be_pairs, layout_of_size, sized, two_readings
from ledchips_ros.chips.eeprom.layout import EepromImage, Layout, unpadded
from ledchips_ros.chips.lp5520 import memory_map
from ledchips_ros.chips.lp5520 import registers as lp5520
from ledchips_ros.chips.lp8545 import eeprom as lp8545_eeprom
from ledchips_ros.chips.lp8545 import registers as lp8545
from ledchips_ros.errors import InputError
from ledchips_ros.importers.i2c_script import Write

LP8545_ADDRESSES = lp8545_eeprom.LAYOUT.window
LP5520_ADDRESSES = memory_map.LAYOUT.window


def from_bytes(data: bytes) -> EepromImage:
    """Read bytes that nothing marks as data or as pairs, and refuse them if they could be both."""
    if not could_be_pairs(data):
        return sized(data)
    if layout_of_size(len(data)):
        raise InputError(two_readings(data))
    data = unpadded(data)
    return from_pairs([Write(0, *pair) for pair in zip(data[::2], data[1::2], strict=True)])


def from_pairs(writes: Sequence[Write]) -> EepromImage:
    """Collect the writes to EEPROM registers. The bytes that they leave out are kept.

    Writes to the chip's other registers, such as those of the burn itself, are passed over.
    """
    registers = [write.register for write in writes]
    if set(registers) & set(LP8545_ADDRESSES):
        _check_registers(writes, 'lp8545', set(lp8545.CHIP.table.registers))
        own = (write for write in writes if write.register in LP8545_ADDRESSES)
        return _image(lp8545_eeprom.LAYOUT, [(LP8545_ADDRESSES.index(w.register), w) for w in own])
    if sorted(registers) == list(range(memory_map.SIZE)):
        return _image(memory_map.LAYOUT, [(write.register, write) for write in writes])
    if set(registers) & set(LP5520_ADDRESSES):
        _check_registers(writes, 'lp5520', set(lp5520.CHIP.table.registers))
        return _image(memory_map.LAYOUT, _paged(writes))
    raise InputError(
        'it gives addresses with values, but no address is in an EEPROM: A0h to A7h on an LP8545, '
        'or 40h to 5Fh on an LP5520'
    )


def check_not_for_a_sibling(text: str) -> None:
    """Refuse text that names another LP85xx and not the LP8545. They share their addresses."""
    named = {name.upper() for name in re.findall(r'(?i)lp85[0-9]{2}', text)}
    if named and 'LP8545' not in named:
        raise InputError(f'it is for an {min(named)}, whose EEPROM bits mean other things')


def _where(write: Write) -> str:
    return f'line {write.line}: ' if write.line else ''


def _check_registers(writes: Sequence[Write], chip: str, registers: set[int]) -> None:
    for write in writes:
        if write.register not in registers:
            raise InputError(
                f'{_where(write)}an {chip.upper()} has no register {write.register:02X}h; '
                'the file may be for another chip'
            )


def _paged(writes: Sequence[Write]) -> list[tuple[int, Write]]:
    placed = []
    page = None
    for write in writes:
        if write.register == lp5520.EEPROM_CONTROL.address:
            whole = write.mask & lp5520.EE_PAGE.mask == lp5520.EE_PAGE.mask
            page = lp5520.EE_PAGE.of(write.value) if whole else page
        elif write.register in LP5520_ADDRESSES:
            if page is None:
                raise InputError(
                    f'{_where(write)}{write.register:02X}h could be on any of the four pages of an '
                    'LP5520; choose the page first, with a write to 0Dh'
                )
            offset = page * len(LP5520_ADDRESSES) + LP5520_ADDRESSES.index(write.register)
            placed.append((offset, write))
    return placed


def _image(layout: Layout, placed: list[tuple[int, Write]]) -> EepromImage:
    data, given = bytearray(layout.size), bytearray(layout.size)
    for offset, write in placed:
        if (data[offset] ^ write.value) & given[offset] & write.mask:
            raise InputError(
                f'{_where(write)}address {write.register:02X}h has two values, '
                f'{data[offset]:02X}h and {write.value:02X}h; remove one'
            )
        data[offset] |= write.value & write.mask
        given[offset] |= write.mask
    return EepromImage(layout, bytes(data), bytes(given))
