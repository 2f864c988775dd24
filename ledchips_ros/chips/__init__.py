"""What makes light: our chips, our other devices, and the plugins of other packages.

A chip is a folder here with registers.py, driver.py and model.py. Another device has a device.py.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ledchips_ros.errors import InputError, PluginError, pick, printable
from ledchips_ros.registry import Plugins, Registry
from ledchips_ros.settings import Values

if TYPE_CHECKING:
    from ledchips_ros.chips.device import LightDevice
    from ledchips_ros.chips.driver import Driver
    from ledchips_ros.chips.model import Model

GROUP = 'ledchips_ros.chips'
"""The entry point group of plugins."""


def _plugin_problem(name: str, kind: object) -> str:
    from ledchips_ros.chips.device import LightDevice
    from ledchips_ros.chips.driver import Driver

    if name in ('chip', 'demo', 'plugin', 'simulator'):
        return 'that name belongs to one of our own nodes'
    if not (isinstance(kind, type) and LightDevice in kind.__mro__):
        return 'it is no subclass of LightDevice or Driver'
    if inspect.isabstract(kind):
        return f'it lacks {", ".join(sorted(vars(kind)["__abstractmethods__"]))}'
    if issubclass(kind, Driver) and kind.CHIP.name != name:
        return f'its chip is named {kind.CHIP.name}, and the entry point must be too'
    if issubclass(kind, Driver) and not hasattr(kind, 'MODEL'):
        return 'it has no MODEL, which names the class of its simulated chip'
    return ''


DRIVERS: Registry[type['Driver']] = Registry('chips/lp*/driver.py', '{Name}Driver')
MODELS: Registry[type['Model']] = Registry('chips/lp*/model.py', '{Name}Model')
DEVICES: Registry[type['LightDevice']] = Registry('chips/*/device.py', '{Name}Device')
PLUGINS: Plugins[type['LightDevice']] = Plugins(GROUP, _plugin_problem)
NAMES = tuple(DRIVERS)
"""Our own chips."""


def device_class(kind: str) -> type['LightDevice']:
    """Return the class for a rig's `type`. Plugins are searched only if it is none of ours."""
    for registry in (DRIVERS, DEVICES, PLUGINS):
        if kind in registry:
            return registry[kind]
    return device_class(pick(kind, (*NAMES, *PLUGINS), 'chip'))


def is_chip(kind: str) -> bool:
    """Tell a device with registers and a model from any other."""
    from ledchips_ros.chips.driver import Driver

    return kind in DRIVERS or issubclass(device_class(kind), Driver)


def make_device(values: Values) -> 'LightDevice':
    """Make a device that is no chip from its checked settings."""
    make: Callable[[Values], LightDevice] = device_class(values['type'])
    with blaming_plugin(values['type']):
        device = make(values)
        if unset := [name for name in ('values', 'lights', 'place') if not hasattr(device, name)]:
            raise AttributeError(f'__init__ must set {" and ".join(unset)}')
    return device


@contextmanager
def blaming_plugin(kind: str) -> Iterator[None]:
    """Turn an exception from making a plugin's device into a refusal that names the plugin."""
    try:
        yield
    except (Exception, SystemExit) as error:
        if isinstance(error, InputError) or kind in DRIVERS or kind in DEVICES:
            raise
        problem = f'the plugin {kind} cannot make its device: {type(error).__name__}: {error}'
        raise PluginError(printable(problem)) from error


def driver_class(chip: str) -> type['Driver']:
    from ledchips_ros.chips.driver import Driver

    if not issubclass(kind := device_class(chip), Driver):
        raise InputError(f'{chip} has no registers; choose from {", ".join(NAMES)}')
    return kind


def model_class(chip: str) -> type['Model']:
    kind = driver_class(chip)
    return MODELS.get(kind.CHIP.name) or kind.MODEL
