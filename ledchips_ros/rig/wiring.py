"""Chips of one rig that are wired so that they cannot both work."""

import os
from collections.abc import Iterable

from ledchips_ros import chips
from ledchips_ros.bus.adapters import share_wires
from ledchips_ros.bus.device_file import is_spi
from ledchips_ros.errors import InputError, SettingError
from ledchips_ros.rig.model import Entry

_PINS = ('enable_pin', 'fault_pin')


def check_wiring(entry: Entry, earlier: Iterable[Entry]) -> None:
    """Refuse a chip that needs an address, a GPIO line or an LED that is taken already."""
    if not entry.has_lights:
        return
    simulated = entry.values['simulate']
    others = [o for o in earlier if o.has_lights and o.values['simulate'] == simulated]
    if not chips.is_chip(entry.type):
        _check_outputs(entry, [other for other in others if other.type == entry.type])
        return
    others = [other for other in others if chips.is_chip(other.type)]
    for other in others:
        _check_bus(entry, other)
    if not simulated:  # in the simulator each chip has lines of its own
        _check_pins(entry, others)


def _check_outputs(entry: Entry, others: list[Entry]) -> None:
    wanted = chips.make_device(entry.values).holdings()
    for other in others:
        rival = chips.make_device(other.values)
        if shared := [name for key, name in rival.holdings().items() if key in wanted]:
            raise InputError(
                f'{other.name} drives {min(shared)} at {rival.place} too; give it to one node'
            )


def _check_bus(entry: Entry, other: Entry) -> None:
    bus, address, other_bus = entry.values['bus'], entry.values['address'], other.values['bus']
    same = os.path.realpath(bus) == os.path.realpath(other_bus)
    if not (same or (not entry.values['simulate'] and share_wires(bus, other_bus))):
        return
    if is_spi(bus):
        raise SettingError('bus', f'{other.name} uses it too; give each its own chip select')
    if address == other.values['address']:
        problem = f'{other.name} is at 0x{address:02X} on {other_bus} too'
        if not same:
            problem += f", and {bus} shares its wires, as a mux's channel does with its parent"
        raise SettingError('address', f'{problem}; give each its own')


def _check_pins(entry: Entry, others: list[Entry]) -> None:
    """Linux gives a GPIO line to one user at a time, also within one process."""
    taken: dict[str, str] = {}
    for chip in (*others, entry):
        for key in _PINS:
            if (line := chip.values.get(key)) in taken:
                raise SettingError(
                    key,
                    f'{line} is {taken[line]} too, and Linux gives a line to one user at a time; '
                    'if the pins are wired together, name the line only once',
                )
            if line:
                taken[line] = f'the {key} of {chip.name}'
