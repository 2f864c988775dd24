"""The battery's charge is low, and it is off the charger."""

from typing import TYPE_CHECKING

from ledchips_ros.behaviors.status.kind import Appearance
from ledchips_ros.behaviors.status.kinds.battery import BatteryCondition, battery_kind
from ledchips_ros.settings import Number, Setting, Values

if TYPE_CHECKING:
    from sensor_msgs.msg import BatteryState


class LowBatteryCondition(BatteryCondition):
    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self._below: float = settings['below']
        self._hysteresis: float = settings['hysteresis']

    def meets(self, message: 'BatteryState') -> bool:
        on_charger = (
            type(message).POWER_SUPPLY_STATUS_CHARGING,
            type(message).POWER_SUPPLY_STATUS_FULL,
        )
        low = self._progress < self._below + self._met * self._hysteresis
        return low and message.power_supply_status not in on_charger


KIND = battery_kind(
    LowBatteryCondition,
    Appearance('blink', 'orange', 150),
    Setting('below', Number(0, 1), 0.2, 'A battery is low below this charge.'),
    Setting('hysteresis', Number(0, 1), 0.03, 'How far above that it must charge again.'),
)
