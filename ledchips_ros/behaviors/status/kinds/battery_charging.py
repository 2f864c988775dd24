"""The battery is charging."""

from typing import TYPE_CHECKING

from ledchips_ros.behaviors.status.kind import Appearance
from ledchips_ros.behaviors.status.kinds.battery import BatteryCondition, battery_kind

if TYPE_CHECKING:
    from sensor_msgs.msg import BatteryState


class ChargingCondition(BatteryCondition):
    def meets(self, message: 'BatteryState') -> bool:
        return bool(message.power_supply_status == type(message).POWER_SUPPLY_STATUS_CHARGING)


KIND = battery_kind(ChargingCondition, Appearance('progress', 'lime', 110))
