"""Tells apart the packs of a battery that report on one topic, and reads the charge of each."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sensor_msgs.msg import BatteryState

LOWEST, HIGHEST = -0.25, 1.5
"""A gauge can read past empty and past full. Beyond these, such as at -1, it means "unknown"."""
FORGET_AFTER = 30.0  # seconds
MAX_PACKS = 64


class BatteryPack:
    """What is known of one of the packs that report on a topic."""

    message: 'BatteryState'
    """The last one."""

    def __init__(self, scale: float | None) -> None:
        self.heard = -math.inf
        self.present = self.charging = self.full = False
        self.charge = math.nan
        """From 0 to 1, or NaN."""
        self.voltage_only = False
        """Its percentage of 0 seems to be a field that the driver never fills in."""
        self._scale = scale
        """The `percentage` of a full battery, once it is known."""
        self._has_gauge = scale is not None

    def hear(self, message: 'BatteryState', now: float) -> None:
        self.message, self.heard = message, now
        self.present = not _is_blank(message)
        self.charging = message.power_supply_status == type(message).POWER_SUPPLY_STATUS_CHARGING
        self.full = message.power_supply_status == type(message).POWER_SUPPLY_STATUS_FULL
        charge = self._charge(message)
        self._has_gauge = self._has_gauge or charge > 0
        unfilled = message.percentage == 0 and charge == 0 and message.voltage > 0
        self.voltage_only = unfilled and not self._has_gauge
        self.charge = math.nan if self.voltage_only else charge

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


class Packs:
    def __init__(self, scale: float | None = None) -> None:
        self._scale = scale
        self._known: dict[tuple[str, str, str], BatteryPack] = {}
        """The one that was heard last comes last."""

    def hear(self, message: 'BatteryState', now: float) -> list[BatteryPack]:
        """Return the packs that count now. The lowest is first, and any of unknown charge last."""
        name = (message.location, message.serial_number, message.header.frame_id)
        pack = self._known.pop(name) if name in self._known else BatteryPack(self._scale)
        self._known[name] = pack
        pack.hear(message, now)
        if len(self._known) > MAX_PACKS:
            del self._known[next(iter(self._known))]
        packs = (self._known[name] for name in sorted(self._known))  # a fixed order among equals
        counting = [pack for pack in packs if pack.present and now - pack.heard < FORGET_AFTER]
        return sorted(counting, key=lambda p: math.inf if math.isnan(p.charge) else p.charge)


def _is_blank(message: 'BatteryState') -> bool:
    """Tell whether a driver has nothing to report. Many never set `present`, even so."""
    readings = (message.percentage, message.charge, message.voltage)
    measured = any(reading and not math.isnan(reading) for reading in readings)
    return not (message.present or measured or message.power_supply_status)
