"""The table of features. A feature is one group of a chip node's topics and services.

Every device has the common ones. A chip has raw access too, and those that its driver names in
FEATURES. A process imports only the features that it uses, with their message types.
"""

from collections.abc import Callable

from ledchips_ros.chips.driver import Driver
from ledchips_ros.nodes.chip.commands import Commands
from ledchips_ros.nodes.chip.core import ChipCore
from ledchips_ros.nodes.chip.maintenance import Maintenance, RawAccess

Feature = Callable[[ChipCore], object]


def _eeprom(node: ChipCore) -> object:
    from ledchips_ros.nodes.chip.eeprom import EepromServices

    return EepromServices(node)


def _engines(node: ChipCore) -> object:
    from ledchips_ros.nodes.chip.engines import EngineServices

    return EngineServices(node)


def _flash(node: ChipCore) -> object:
    from ledchips_ros.nodes.chip.flash import FlashServices

    return FlashServices(node)


def _gpio(node: ChipCore) -> object:
    from ledchips_ros.nodes.chip.gpio import GpioServices

    return GpioServices(node)


def _led_test(node: ChipCore) -> object:
    from ledchips_ros.nodes.chip.led_test import LedTestServices

    return LedTestServices(node)


def _sensors(node: ChipCore) -> object:
    from ledchips_ros.nodes.chip.sensors import Sensors

    return Sensors(node)


COMMON: tuple[Feature, ...] = (Commands, Maintenance)
FEATURES: dict[str, Feature] = {
    'eeprom': _eeprom,
    'engines': _engines,
    'flash': _flash,
    'gpio': _gpio,
    'led_test': _led_test,
    'sensors': _sensors,
}


def attach(node: ChipCore) -> list[object]:
    driver = node.driver
    own = (
        [RawAccess, *map(FEATURES.__getitem__, driver.FEATURES)]
        if isinstance(driver, Driver)
        else []
    )
    return [add(node) for add in (*COMMON, *own)]
