"""The chips. Each is a folder here with registers.py, driver.py and model.py."""

from typing import TYPE_CHECKING

from ledchips_ros.errors import pick
from ledchips_ros.registry import Registry

if TYPE_CHECKING:
    from ledchips_ros.chips.driver import Driver
    from ledchips_ros.chips.model import Model

DRIVERS: Registry[type['Driver']] = Registry('chips/lp*/driver.py', '{Name}Driver')
MODELS: Registry[type['Model']] = Registry('chips/lp*/model.py', '{Name}Model')
NAMES = tuple(DRIVERS)


def driver_class(chip: str) -> type['Driver']:
    return DRIVERS[pick(chip, NAMES, 'chip')]


def model_class(chip: str) -> type['Model']:
    return MODELS[pick(chip, NAMES, 'chip')]
