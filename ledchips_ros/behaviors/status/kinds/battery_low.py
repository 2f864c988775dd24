"""Some pack of the battery is low, and the robot is off the charger."""

import math

from ledchips_ros.behaviors.status.kind import Appearance
from ledchips_ros.behaviors.status.kinds._packs import BatteryPack
from ledchips_ros.behaviors.status.kinds.battery import (
    BatteryCondition,
    battery_kind,
    lowest_charge,
)
from ledchips_ros.settings import Number, Setting, Values


class LowBatteryCondition(BatteryCondition):
    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self._below: float = settings['below']
        self._hysteresis: float = settings['hysteresis']

    def meets(self, packs: list[BatteryPack]) -> bool | None:
        not_full = [pack for pack in packs if not pack.full]
        if not not_full or any(pack.charging for pack in packs):
            return False
        charge = lowest_charge(not_full)
        limit = self._below + self._hysteresis if self._met else self._below
        return None if math.isnan(charge) else charge < limit


KIND = battery_kind(
    LowBatteryCondition,
    Appearance('blink', 'orange', 150),
    Setting('below', Number(0, 1), 0.2, 'A battery is low below this charge.'),
    Setting('hysteresis', Number(0, 1), 0.03, 'How far above that it must charge again.'),
)
