"""Reads the simulated pins of a chip as the levels of its lights."""

import contextlib
from collections.abc import Mapping

from rcl_interfaces.msg import ParameterEvent
from rclpy.parameter import parameter_value_to_python

from ledchips_ros.chips.driver import Driver
from ledchips_ros.chips.model import Output
from ledchips_ros.control.config import chip_schema, make_driver
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.color import Levels
from ledchips_ros.settings import Values

PARAMETER_EVENTS = '/parameter_events'


class PinLevels:
    """A level is a share of full light, which depends on settings such as `current_ma`."""

    def __init__(self, values: Values) -> None:
        self._driver = make_driver(values)
        self.lights = self._driver.lights

    def of(self, light: str, pins: Mapping[str, Output]) -> Levels:
        if isinstance(self._driver, Driver):
            return tuple(self._driver.level_of(name, *pins[name]) for name in self.lights[light])
        return tuple(pins[name].duty for name in self.lights[light])

    def follow(self, event: ParameterEvent) -> None:
        """Take the parameters that the chip's node has changed, or has declared as it started."""
        values = self._driver.values
        schema = chip_schema(values['type'])
        for parameter in (*event.new_parameters, *event.changed_parameters):
            if (found := schema.find(parameter.name)) and not found[1].fixed:
                with contextlib.suppress(InputError):  # it is not set, or not from the node
                    value = parameter_value_to_python(parameter.value)
                    values = {**values, **schema.parse({parameter.name: value})}
        if values != self._driver.values:
            self._driver = make_driver(values)
