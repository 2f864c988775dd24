"""ledchips dump: a chip's registers, decoded. It is safe beside a running node."""

import argparse
from contextlib import closing

from ledchips_ros import chips
from ledchips_ros.cli.options import add_bus, bus_of, chip_link
from ledchips_ros.control.config import chip_schema


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('chip', metavar='CHIP', help=', '.join(chips.NAMES))
    add_bus(parser)
    parser.add_argument('--address', help="on I2C; the default is the chip's first")
    parser.add_argument(
        '--set', action='append', default=[], metavar='NAME=VALUE', help="a node's parameter"
    )


def run(args: argparse.Namespace) -> int:
    chip, link = chip_link(args.chip, bus_of(args), args.address, exclusive=False)
    values = chip_schema(chip.name).parse(dict(word.partition('=')[::2] for word in args.set))
    driver = chips.driver_class(chip.name)(link, values)
    with closing(link):
        contents = driver.dump()
    table = driver.chip.table
    for address, byte in contents.items():
        name = table.registers[address].name
        if byte is None:
            contents_text = '--   not read: that would disturb the chip'
        else:
            contents_text = f'{byte:02X}h  {", ".join(table.explain(address, byte))}'
        print(f'{address:02X}h  {name:16} {contents_text}')
    return 0
