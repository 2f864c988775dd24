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


class BatteryCondition(LastMessage['BatteryState']):
    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self._scale: float | None = settings.get('scale')
        """The `percentage` of a full battery, once it is known."""

    def judge(self, message: 'BatteryState') -> bool:
        self._progress = math.nan if _is_blank(message) else self._charge(message)
        return self.meets(message)

    def meets(self, message: 'BatteryState') -> bool:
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
