"""Every pack of the battery is full."""

from ledchips_ros.behaviors.status.kind import Appearance
from ledchips_ros.behaviors.status.kinds._packs import BatteryPack
from ledchips_ros.behaviors.status.kinds.battery import BatteryCondition, battery_kind


class FullBatteryCondition(BatteryCondition):
    NEEDS_CHARGE = False

    def meets(self, packs: list[BatteryPack]) -> bool:
        return all(pack.full for pack in packs)


KIND = battery_kind(FullBatteryCondition, Appearance('solid', 'lime', 110))
