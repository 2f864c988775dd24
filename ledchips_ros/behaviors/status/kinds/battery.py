"""The charge is known. All battery rules read `sensor_msgs/BatteryState` as this one does."""

import math
from typing import TYPE_CHECKING, Any

from ledchips_ros.behaviors.status.condition import LastMessage
from ledchips_ros.behaviors.status.kind import Appearance, RuleKind, topic_settings
from ledchips_ros.behaviors.status.kinds._packs import BatteryPack, Packs
from ledchips_ros.errors import SettingError
from ledchips_ros.settings import Number, Setting, Values

if TYPE_CHECKING:
    from sensor_msgs.msg import BatteryState


class BatteryCondition(LastMessage['BatteryState']):
    NEEDS_CHARGE = True

    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self._known = Packs(settings.get('scale'))
        self._packs: list[BatteryPack] = []
        """Those that count now."""

    def meets(self, packs: list[BatteryPack]) -> bool | None:
        """Judge the packs, of which there is at least one."""
        return None if math.isnan(lowest_charge(packs)) else True

    def hear(self, message: 'BatteryState', now: float) -> None:
        self._packs = self._known.hear(message, now)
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
    scale = Setting('scale', Number(1, 1e6), None, 'The percentage of a full battery, often 100.')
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
