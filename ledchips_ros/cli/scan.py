"""ledchips scan: which of our chips answer on a bus, or which LEDs the kernel has.

By default it changes no device.
"""

import argparse
import os
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from ledchips_ros import chips
from ledchips_ros.bus.device_file import is_spi
from ledchips_ros.bus.i2c import quirks_of
from ledchips_ros.bus.link import BusError, BusUnavailable, HeldByKernel, NoAnswer, Transfer
from ledchips_ros.bus.probing import pointer_risk
from ledchips_ros.chips.linux_leds.sysfs import CLASS_FOLDER, LedFolder, led_names
from ledchips_ros.cli.options import add_bus, bus_of
from ledchips_ros.errors import InputError, printable


class Sighting(NamedTuple):
    """What the scan found at one address."""

    text: str = ''
    """Empty where nothing answers."""
    heard: bytes = b''
    failure: BusError | None = None
    held: bool = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_bus(parser)
    parser.epilog = f'With "leds" for BUS, or with no BUS, it lists the LEDs in {CLASS_FOLDER}.'
    parser.add_argument(
        '--probe',
        action='store_true',
        help='also identify devices that this could disturb, such as a PCF8574 on a relay board',
    )


def run(args: argparse.Namespace) -> int:
    where = args.bus or args.bus_argument or 'leds'
    if where in ('leds', 'linux_leds'):
        return _list_leds(Path(CLASS_FOLDER))
    if '/' in where and os.path.isdir(where):
        return _list_leds(Path(where))
    bus = bus_of(args)
    if is_spi(bus):
        raise InputError('SPI has no addresses to scan; use "ledchips dump" with the chip\'s type')
    places = sorted(
        (address, name)
        for name in chips.NAMES
        for address in chips.driver_class(name).CHIP.addresses
    )
    found = {address: _look(bus, address, name, args.probe) for address, name in places}
    _check_not_stuck(bus, [sighting for sighting in found.values() if not sighting.held])
    for address, sighting in found.items():
        if sighting.text:
            print(f'0x{address:02X}  {sighting.text}')
    if any(sighting.held for sighting in found.values()):
        print(
            'For a chip that a kernel driver holds, use "type: linux_leds" with the names that '
            '"ledchips scan leds" lists.'
        )
    if not any(sighting.heard or sighting.held for sighting in found.values()):
        cure = 'check the power and the enable pins'
        if quirks_of(bus).hides_stuck_bus:
            cure += ', and that SDA and SCL are high: this adapter cannot report a stuck bus'
        raise InputError(f'no supported chip answers on {bus}; {cure}')
    return 0


def _list_leds(folder: Path) -> int:
    names = led_names(folder)
    if not names:
        raise InputError(
            f'{folder} has no LED; to look for chips, name the bus, such as 1 or /dev/i2c-1'
        )
    for name in names:
        try:
            with closing(LedFolder(folder / name)) as led:
                text = led.summary()
        except OSError as error:
            text = f'cannot be read: {error.strerror}'
        print(f'{printable(name):<{max(map(len, names))}}  {text}')
    print('A node with "type: linux_leds" drives these, by name.')
    return 0


def _look(bus: str, address: int, name: str, probe: bool) -> Sighting:
    driver = chips.driver_class(name)
    transfers: list[Transfer] = []
    with closing(driver.CHIP.link(bus, address, exclusive=False)) as link:
        link.trace = transfers.append
        try:
            if not probe and (risk := pointer_risk(link, expected=False)):
                seen = 'something answers' if transfers else 'not tried'
                text = f'{seen}: {risk}; --probe looks for an {name}, and may change such a device'
            else:
                text = name if driver.identify(link) else f'a device that is not like an {name}'
        except HeldByKernel:
            return Sighting(f'held by a kernel driver; an {name} would be here', held=True)
        except BusUnavailable:
            raise
        except NoAnswer:  # some devices acknowledge their address, and not a register of ours
            answered = any(transfer.data for transfer in transfers)
            text = f'a device that is not like an {name}' if answered else ''
        except BusError as error:
            return Sighting(str(error), failure=error)
    return Sighting(text, b''.join(transfer.data for transfer in transfers))


def _check_not_stuck(bus: str, sightings: list[Sighting]) -> None:
    """A line that is held low fails every transfer, or acknowledges each one and reads as zeros."""
    if sightings and all(sighting.failure for sighting in sightings):
        raise BusError(
            f'the bus {bus} is stuck: every transfer fails, as in "{sightings[0].failure}"'
        )
    if sightings and all(set(sighting.heard) == {0} for sighting in sightings):
        raise BusError(
            f'the bus {bus} is stuck: every address answers with zeros; check that nothing holds '
            'SDA low, and that it has a pull-up resistor'
        )
