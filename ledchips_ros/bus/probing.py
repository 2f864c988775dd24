"""Finds out, by reading alone, whether a device may be sent a register pointer.

A register read starts by writing the pointer. Most devices only remember it, but a few common ones
have no registers, and take that byte as a command. Read without a pointer, those repeat themselves,
where one of our chips walks through its registers. It does that only within one transfer, so on an
adapter that reads single bytes, our chips repeat themselves too.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from ledchips_ros.bus.link import Link, NoAnswer

PIECE = 16
WHOLE_ROUND = 18 * PIECE
"""This many bytes pass every register, although each piece starts with the last one's last byte."""
CONVERTER_NOISE = 4
KEEP_OUTPUT = 0x40
"""The control byte with which a converter keeps its analog output, and measures its first input."""


def _like_a_port(heard: bytes) -> bool:
    """A port repeats its 8 or 16 pins. One of its inputs may change, or bounce, meanwhile.

    Registers that are nearly all 00h give two values too, and rise from 00h and fall back to it.
    """
    return all(
        len(set(run)) <= 2 and (0 not in run or sum(a != b for a, b in pairwise(run)) <= 1)
        for run in (heard[0::2], heard[1::2])
    )


def _like_a_converter(heard: bytes) -> bool:
    """A converter gives an old result first, and then measures one to four inputs in turn."""
    fresh = heard[1:]
    return any(
        all(max(run) - min(run) <= CONVERTER_NOISE for run in (fresh[i::n] for i in range(n)))
        for n in (1, 2, 3, 4)
    )


class _Hazard(NamedTuple):
    addresses: range
    device: str
    resembles: Callable[[bytes], bool]
    is_port: bool
    """The device reads back what it was sent, and often sends nothing but 00h or FFh."""
    at_power_on: int
    """The byte that it holds once powered, and that therefore cannot change it then."""


_HAZARDS = (
    # Any byte written to it becomes its pins.
    _Hazard(range(0x20, 0x28), 'a port expander such as the PCF8574', _like_a_port, True, 0xFF),
    # The first byte written to it selects its input, and switches its analog output on or off.
    _Hazard(range(0x48, 0x50), 'a converter such as the PCF8591', _like_a_converter, False, 0x00),
)


def pointer_risk(link: Link, *, expected: bool = True, may_ask: bool = False) -> str:
    """Say why a register pointer could disturb what answers on a link, or return nothing.

    `expected` means that the user has named one of our chips at this address. No datasheet says
    what those send without a pointer, so a blank reply then counts against them only where it is
    typical of the other device. `may_ask` allows the pointer KEEP_OUTPUT, where the adapter leaves
    no other way. Raises BusError if nothing answers.
    """
    hazard = next((hazard for hazard in _HAZARDS if link.address in hazard.addresses), None)
    if hazard is None:
        return ''
    try:
        heard = link.receive(PIECE)
    except NoAnswer:
        # The other devices acknowledge every read, but one of ours may insist on a pointer.
        link.read(hazard.at_power_on)
        try:
            heard = link.receive(PIECE)
        except NoAnswer:
            return ''
    undecided = f'this adapter cannot tell it from {hazard.device}'
    if heard is None:
        return '' if expected else undecided
    while hazard.resembles(heard) and len(heard) < WHOLE_ROUND:
        heard += link.receive(PIECE) or b''
    if not hazard.resembles(heard):
        return ''
    like_our_chip = not link.receives_blocks and len(set(heard)) == 1
    if hazard.is_port:
        # A port whose pins are all high holds FFh already, so that one pointer cannot change it.
        ruled_out = set(heard) == {0xFF} and not hazard.resembles(link.read(0xFF, PIECE))
    else:
        ruled_out = expected and set(heard) in ({0x00}, {0xFF})
        if may_ask and like_our_chip and not ruled_out:
            # After any control byte, a converter first sends the result that it has already.
            ruled_out = link.read(KEEP_OUTPUT) != heard[:1]
    if ruled_out:
        return ''
    return undecided if like_our_chip else f'it answers like {hazard.device}'
