"""The charge is known. All battery rules read `sensor_msgs/BatteryState` as this one does."""

import math
from typing import TYPE_CHECKING, Any

from ledchips_ros.behaviors.status.condition import LastMessage
from ledchips_ros.behaviors.status.kind import Appearance, RuleKind, topic_settings
from ledchips_ros.errors import SettingError
from ledchips_ros.settings import Number, Setting, Values

if TYPE_CHECKING:
    from sensor_msgs.msg import BatteryState

LOWEST, HIGHEST = -0.25, 1.5
"""A gauge can read past empty and past full. Beyond these, such as at -1, it means "unknown"."""
FORGET_AFTER = 30.0  # seconds
MAX_PACKS = 64


class BatteryPack:
    """What is known of one of the packs that report on a topic."""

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
        self.heard = now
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


class BatteryCondition(LastMessage['BatteryState']):
    NEEDS_CHARGE = True

    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self._scale: float | None = settings.get('scale')
        self._known: dict[tuple[str, str, str], BatteryPack] = {}
        """The one that was heard last comes last."""
        self._packs: list[BatteryPack] = []
        """Those that count now."""

    def meets(self, packs: list[BatteryPack]) -> bool | None:
        """Judge the packs, of which there is at least one."""
        return None if math.isnan(lowest_charge(packs)) else True

    def hear(self, message: 'BatteryState', now: float) -> None:
        name = (message.location, message.serial_number, message.header.frame_id)
        self._known[name] = (
            self._known.pop(name) if name in self._known else BatteryPack(self._scale)
        )
        self._known[name].hear(message, now)
        if len(self._known) > MAX_PACKS:
            del self._known[next(iter(self._known))]
        recent = (pack for pack in self._known.values() if now - pack.heard < FORGET_AFTER)
        self._packs = [pack for pack in recent if pack.present]
        super().hear(message, now)

    def judge(self, message: 'BatteryState') -> bool | None:
        self._progress = lowest_charge(self._packs)
        return self.meets(self._packs) if self._packs else None

    def advice(self, publishers: int) -> str:
        if self.NEEDS_CHARGE and any(pack.voltage_only for pack in self._packs):
            return (
                'has a voltage, but its percentage has always been 0, so the charge is unknown; '
                'use a value rule on the voltage, or set scale if 0 does mean empty'
            )
        return ''


def lowest_charge(packs: list[BatteryPack]) -> float:
    return min((pack.charge for pack in packs if not math.isnan(pack.charge)), default=math.nan)


def _is_blank(message: 'BatteryState') -> bool:
    """Tell whether a driver has nothing to report. Many never set `present`, even so."""
    readings = (message.percentage, message.charge, message.voltage)
    measured = any(reading and not math.isnan(reading) for reading in readings)
    return not (message.present or measured or message.power_supply_status)


def _share_scales(rules: dict[str, dict[str, Any]]) -> None:
    """Give all the rules on a topic the scale that one of them sets."""
    scales: dict[str, tuple[str, float]] = {}
    for name, rule in rules.items():
        if 'scale' in rule:
            first, scale = scales.setdefault(rule['topic'], (name, rule['scale']))
            if rule['scale'] != scale:
                problem = f'the rule {first} gives the same battery the scale {scale:g}'
                raise SettingError(f'rules.{name}.scale', problem)
    for rule in rules.values():
        if rule['topic'] in scales:
            rule['scale'] = scales[rule['topic']][1]


def battery_kind(condition: type[BatteryCondition], shows: Appearance, *own: Setting) -> RuleKind:
    scale = Setting('scale', Number(1, 1e6), None, 'The percentage of a full battery: 1 or 100.')
    return RuleKind(
        condition,
        reads='sensor_msgs/msg/BatteryState',
        shows=shows,
        settings=[
            *topic_settings('battery_state'),
            scale,
            *own,
        ],
        check_together=_share_scales,
    )


KIND = battery_kind(BatteryCondition, Appearance('progress', 'lime', 100))
