"""Some pack of the battery is charging."""

from ledchips_ros.behaviors.status.kind import Appearance
from ledchips_ros.behaviors.status.kinds._packs import BatteryPack
from ledchips_ros.behaviors.status.kinds.battery import BatteryCondition, battery_kind


class ChargingCondition(BatteryCondition):
    NEEDS_CHARGE = False

    def meets(self, packs: list[BatteryPack]) -> bool:
        return any(pack.charging for pack in packs)


KIND = battery_kind(ChargingCondition, Appearance('progress', 'lime', 110))
