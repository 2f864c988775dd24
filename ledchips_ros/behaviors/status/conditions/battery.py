"""Conditions on a `sensor_msgs/BatteryState`, as real drivers fill it in."""

import math
from typing import TYPE_CHECKING

from ledchips_ros.behaviors.status.conditions.base import LastMessage
from ledchips_ros.settings import Values

if TYPE_CHECKING:
    from sensor_msgs.msg import BatteryState

LOWEST, HIGHEST = -0.25, 1.5
"""A gauge can read past empty and past full. Beyond these, such as at -1, it means "unknown"."""


class Battery(LastMessage['BatteryState']):
    """The charge is known."""

    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self._scale: float | None = settings.get('scale')
        """The `percentage` of a full battery, once it is known."""

    def _judge(self, message: 'BatteryState') -> bool:
        self._progress = math.nan if _is_blank(message) else self._charge(message)
        return self._meets(message)

    def _meets(self, message: 'BatteryState') -> bool:
        return not math.isnan(self._progress)

    def _charge(self, message: 'BatteryState') -> float:
        percentage = message.percentage
        ratio = message.charge / message.capacity if message.capacity > 0 else math.nan
        if self._scale is None and HIGHEST < percentage <= 100 * HIGHEST:
            self._scale = 100.0
        guess = 100.0 if math.isclose(percentage, 100 * ratio, rel_tol=0.5) else 1.0
        reported = percentage / (self._scale or guess)
        # Drivers that measure only the charge leave the percentage at zero or NaN.
        for charge in (reported,) if percentage > 0 else (ratio, reported):
            if LOWEST <= charge <= HIGHEST:
                return float(min(max(charge, 0.0), 1.0))
        return math.nan


class BatteryLow(Battery):
    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self._below: float = settings.get('below', 0.2)
        self._hysteresis: float = settings.get('hysteresis', 0.03)

    def _meets(self, message: 'BatteryState') -> bool:
        on_charger = (
            type(message).POWER_SUPPLY_STATUS_CHARGING,
            type(message).POWER_SUPPLY_STATUS_FULL,
        )
        low = self._progress < self._below + self._met * self._hysteresis
        return low and message.power_supply_status not in on_charger


class BatteryCharging(Battery):
    def _meets(self, message: 'BatteryState') -> bool:
        return bool(message.power_supply_status == type(message).POWER_SUPPLY_STATUS_CHARGING)


class BatteryFull(Battery):
    def _meets(self, message: 'BatteryState') -> bool:
        return bool(message.power_supply_status == type(message).POWER_SUPPLY_STATUS_FULL)


def _is_blank(message: 'BatteryState') -> bool:
    """Tell whether a driver has nothing to report. Many never set `present`, even so."""
    readings = (message.percentage, message.charge, message.voltage)
    measured = any(reading and not math.isnan(reading) for reading in readings)
    return not (message.present or measured or message.power_supply_status)
