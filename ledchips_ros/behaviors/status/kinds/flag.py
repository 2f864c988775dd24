"""A `std_msgs/Bool` is true."""

from typing import TYPE_CHECKING

from ledchips_ros.behaviors.status.condition import LastMessage
from ledchips_ros.behaviors.status.kind import INVERTED, Appearance, RuleKind, topic_settings
from ledchips_ros.settings import Values

if TYPE_CHECKING:
    from std_msgs.msg import Bool


class FlagCondition(LastMessage['Bool']):
    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self._inverted: bool = settings['inverted']

    def judge(self, message: 'Bool') -> bool:
        return bool(message.data) != self._inverted


KIND = RuleKind(
    FlagCondition,
    reads='std_msgs/msg/Bool',
    shows=Appearance('solid', 'white', 120),
    settings=[*topic_settings(), INVERTED],
)
