"""The chips. Each is a folder here with registers.py, driver.py and model.py."""

import pkgutil
from importlib import import_module
from typing import TYPE_CHECKING

from ledchips_ros.errors import pick

if TYPE_CHECKING:
    from ledchips_ros.chips.driver import Driver
    from ledchips_ros.chips.model import Model

NAMES = tuple(m.name for m in pkgutil.iter_modules(__path__) if m.ispkg and m.name.startswith('lp'))


def driver_class(chip: str) -> type['Driver']:
    name = pick(chip, NAMES, 'chip')
    found: type[Driver] = getattr(
        import_module(f'{__name__}.{name}.driver'), f'{name.title()}Driver'
    )
    return found


def model_class(chip: str) -> type['Model']:
    name = pick(chip, NAMES, 'chip')
    found: type[Model] = getattr(import_module(f'{__name__}.{name}.model'), f'{name.title()}Model')
    return found
