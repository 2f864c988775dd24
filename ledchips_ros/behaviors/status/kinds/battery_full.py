"""The battery is full."""

from typing import TYPE_CHECKING

from ledchips_ros.behaviors.status.kind import Appearance
from ledchips_ros.behaviors.status.kinds.battery import BatteryCondition, battery_kind

if TYPE_CHECKING:
    from sensor_msgs.msg import BatteryState


class FullBatteryCondition(BatteryCondition):
    def meets(self, message: 'BatteryState') -> bool:
        return bool(message.power_supply_status == type(message).POWER_SUPPLY_STATUS_FULL)


KIND = battery_kind(FullBatteryCondition, Appearance('solid', 'lime', 110))
