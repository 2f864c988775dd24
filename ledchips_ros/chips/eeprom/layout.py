"""The named fields of an EEPROM, and images that may leave some of them as the chip has them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ledchips_ros.errors import InputError
from ledchips_ros.registers import Unit


class Bits(NamedTuple):
    offset: int
    low: int = 0
    width: int = 8


class Slot:
    """Where one value is, from its most significant bits to its least."""

    def __init__(self, *parts: Bits) -> None:
        self.parts = parts
        self.full = (1 << sum(part.width for part in parts)) - 1

    def get(self, data: bytes | bytearray) -> int:
        code = 0
        for offset, low, width in self.parts:
            code = code << width | data[offset] >> low & (1 << width) - 1
        return code

    def put(self, data: bytearray, code: int) -> None:
        for offset, low, width in reversed(self.parts):
            mask = (1 << width) - 1
            data[offset] = data[offset] & ~(mask << low) | (code & mask) << low
            code >>= width


class ImageField(NamedTuple):
    """A field of an image. With several slots it is a list."""

    name: str
    unit: Unit
    slots: tuple[Slot, ...]
    note: str = ''

    def labelled(self) -> Iterator[tuple[str, Slot]]:
        for index, slot in enumerate(self.slots):
            yield (f'{self.name}[{index}]' if len(self.slots) > 1 else self.name), slot


@dataclass(frozen=True)
class Layout:
    """The entries cover every bit once."""

    chip: str
    size: int
    entries: tuple[ImageField, ...]
    summary: Callable[[bytes], list[str]] = lambda data: []
    """What several fields mean together."""
    window: tuple[int, ...] = ()
    """The addresses of the registers that show the EEPROM, or one page of it."""
    page_register: int | None = None
    """The address of the register that chooses the page, if there are pages."""
    registers: frozenset[int] = frozenset()
    """The addresses of all the chip's registers."""

    @property
    def first_address(self) -> int:
        """The address of a whole image's first byte. With pages, the bytes are counted from 0."""
        return self.window[0] if len(self.window) == self.size else 0

    def could_be_pairs(self, data: bytes) -> bool:
        """Tell whether every other byte reads as an address that programming it would write."""
        if len(data) % 2:
            return False
        addresses = unpadded(data)[::2]
        distinct = set(addresses)
        if self.page_register is not None:
            paged = distinct <= {self.page_register, *self.window}
            whole = list(addresses) == list(range(self.size))
            return whole or (paged and len(distinct) >= len(self.window))
        stored = distinct.intersection(self.window)
        if distinct <= self.registers:
            return bool(stored) and (len(distinct) > 1 or len(addresses) == 1)
        return len(stored) > len(addresses) // 2  # most of them, as with one mistyped address

    def check_chip(self, image: 'EepromImage') -> None:
        if image.layout is not self:
            raise InputError(
                f'the image is for an {image.layout.chip.upper()}, not an {self.chip.upper()}'
            )

    def whole(self, data: bytes) -> 'EepromImage':
        if len(data) != self.size:
            raise InputError(
                f'an {self.chip.upper()} image has {self.size} bytes, and this has {len(data)}'
            )
        return EepromImage(self, bytes(data), b'\xff' * self.size)


@dataclass(frozen=True)
class EepromImage:
    layout: Layout
    data: bytes
    given: bytes
    """A mask. The other bits are 0 in `data`, and stay as the chip has them."""
    warning: str = field(default='', compare=False)
    """Another way in which the file or the request could have been meant."""

    @property
    def kept(self) -> list[str]:
        """The fields that this image does not wholly give."""
        entries = self.layout.entries
        return [e.name for e in entries if any(s.get(self.given) != s.full for s in e.slots)]

    def over(self, base: bytes) -> bytes:
        triples = zip(self.data, self.given, base, strict=True)
        return bytes(byte & mask | old & ~mask for byte, mask, old in triples)

    def differences(self, other: 'EepromImage') -> Iterator[tuple[str, Unit, int, int]]:
        """Name, unit and both codes, wherever the two give different bits."""
        for entry in self.layout.entries:
            for label, slot in entry.labelled():
                mine, theirs = slot.get(self.data), slot.get(other.data)
                if (mine ^ theirs) & slot.get(self.given) & slot.get(other.given):
                    yield label, entry.unit, mine, theirs


def unpadded(data: bytes) -> bytes:
    """Drop the pairs with which C arrays are ended or filled up. FFh is no chip's address."""
    while data[-2:] in (b'\xff\xff', b'\xff\x00'):
        data = data[:-2]
    return data
