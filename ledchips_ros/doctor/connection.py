"""A chip's bus and pins, on a real board or on a simulated one."""

from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

from ledchips_ros.bus import gpio
from ledchips_ros.chips.driver import Driver
from ledchips_ros.chips.pins import Enable
from ledchips_ros.control.config import make_chip_driver
from ledchips_ros.rig.file import Entry
from ledchips_ros.sim import Board


class ChipConnection(NamedTuple):
    driver: Driver
    """It has no pins, so that it cannot drive one unasked, and it always identifies its chip."""
    enable: Enable | None
    fault_pin_low: Callable[[], bool]
    """Takes the line that `fault_pin` names, and reads it."""


def prepare_connection(entry: Entry, board: Board) -> ChipConnection:
    """Prepare the way to a chip, and touch nothing. A simulated chip is added to `board`."""
    values = {**entry.values, 'verify_identity': True}
    if values['simulate']:
        place = {'address': values['address'], 'bus': values['bus']}
        device = board.add(entry.type, name=entry.path, values=values, **place)
        return _unwired(board.driver(device, values), lambda: device.model.fault_pin_active)
    return _unwired(make_chip_driver(values), lambda: _is_low(values['fault_pin']))


def _unwired(driver: Driver, fault_pin_low: Callable[[], bool]) -> ChipConnection:
    enable, driver.enable, driver.alarm = driver.enable, None, None
    return ChipConnection(driver, enable, fault_pin_low)


def _is_low(line: str) -> bool:
    with closing(gpio.InputPin(line)) as pin:
        return not pin.level()
