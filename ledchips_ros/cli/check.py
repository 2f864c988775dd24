"""ledchips check: validate a rig file, and start nothing."""

import argparse

from ledchips_ros.chips.driver import Driver
from ledchips_ros.cli.options import add_namespace
from ledchips_ros.control.config import is_failsafe, make_driver
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.requests import seen_from
from ledchips_ros.rig.file import Entry, load_rig
from ledchips_ros.rig.lights import members_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('rig', metavar='RIG', help='the rig file')
    parser.add_argument('--sim', action='store_true', help='check it for the simulator only')
    add_namespace(parser)


def run(args: argparse.Namespace) -> int:
    rig = load_rig(args.rig, namespace=args.namespace, simulate=args.sim)
    warnings = list(rig.warnings)
    for entry in rig.entries:
        if entry in rig.chips:
            warnings += [f'{entry.path}: {warning}' for warning in _describe_chip(entry)]
        else:
            print(f'{entry.path}: {entry.type}')
        if entry.type == 'group':
            members = (seen_from(entry.namespace, light) for light in members_of(entry, rig))
            print(f'  members: {" ".join(members)}')
    for warning in warnings:
        print(f'warning: {warning}')
    print('The rig is valid.')
    return 0


def _describe_chip(entry: Entry) -> list[str]:
    """Print a chip's lights, currents, limit and other given settings, and return its warnings."""
    driver = make_driver(entry.values)
    print(f'{entry.path}: {entry.type} at {driver.place}')
    for name, outputs in driver.lights.items():
        print(f'  light {name}: {" ".join(outputs)}')
    if not isinstance(driver, Driver):
        return driver.warnings()
    driver.link.simulated = entry.values['simulate']
    in_effect = driver.preview(entry.values)
    currents = [name for name in in_effect if name.partition('.')[0] == 'current_ma']
    for name in currents:
        print(f'  {name}: {_current(in_effect[name], entry.values.get(name) is not None)}')
    limit = entry.values['max_current_ma']
    print(f'  max_current_ma: {"not set, so there is no limit" if limit is None else limit}')
    failsafe = {name: value for name, value in entry.values.items() if is_failsafe(name)}
    for name, value in sorted({**in_effect, **failsafe}.items()):
        if name in entry.given and name not in currents:
            print(f'  {name}: {value}')
    try:
        if not entry.values['simulate']:
            driver.check_hardware_use()
    except InputError as error:
        print(f'  for the simulator only: {error}')
    return driver.warnings()


def _current(milliamps: float | None, given: bool) -> str:
    if milliamps is None:
        return 'not set, and not known'
    return f'{milliamps}' if given else f'{milliamps} (not set; a chip may hold another value)'
