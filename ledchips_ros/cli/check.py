"""ledchips check: validate a rig file, and start nothing."""

import argparse

from ledchips_ros.cli.options import add_namespace
from ledchips_ros.control.config import lights_of, make_driver
from ledchips_ros.errors import InputError
from ledchips_ros.rig.file import load_rig


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('rig', metavar='RIG', help='the rig file')
    parser.add_argument('--sim', action='store_true', help='check it for the simulator only')
    add_namespace(parser)


def run(args: argparse.Namespace) -> int:
    rig = load_rig(args.rig, namespace=args.namespace, simulate=args.sim)
    for entry in rig.entries:
        if entry not in rig.chips:
            print(f'{entry.path}: {entry.type}')
            continue
        driver = make_driver(entry.values)
        print(f'{entry.path}: {entry.type} at {driver.link.name}')
        for name, outputs in lights_of(driver.chip, entry.values).items():
            print(f'  light {name}: {" ".join(outputs)}')
        for name, value in sorted(driver.preview(entry.values).items()):
            if name in entry.given:
                print(f'  {name}: {value}')
        try:
            if not entry.values['simulate']:
                driver.check_hardware_use()
        except InputError as error:
            print(f'  for the simulator only: {error}')
    print('The rig is valid.')
    return 0
