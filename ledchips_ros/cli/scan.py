"""ledchips scan: which of our chips answer on a bus. It writes no register."""

import argparse
from contextlib import closing

from ledchips_ros import chips
from ledchips_ros.bus.device_file import is_spi
from ledchips_ros.bus.link import BusError, BusUnavailable, HeldByKernel
from ledchips_ros.cli.options import add_bus, bus_of
from ledchips_ros.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_bus(parser)


def run(args: argparse.Namespace) -> int:
    bus = bus_of(args)
    if is_spi(bus):
        raise InputError('SPI has no addresses to scan; use "ledchips dump" with the chip\'s type')
    answers = {}
    for name in chips.NAMES:
        driver = chips.driver_class(name)
        for address in driver.CHIP.addresses:
            with closing(driver.CHIP.link(bus, address, exclusive=False)) as link:
                try:
                    known = driver.identify(link)
                    answers[address] = name if known else f'a device that is not like an {name}'
                except HeldByKernel:
                    answers[address] = f'held by a kernel driver; an {name} would be here'
                except BusUnavailable:
                    raise
                except BusError:
                    continue
    for address, answer in sorted(answers.items()):
        print(f'0x{address:02X}  {answer}')
    if not answers:
        raise InputError(f'no supported chip answers on {bus}; check the power and the enable pins')
    return 0
