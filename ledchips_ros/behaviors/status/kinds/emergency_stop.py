"""An emergency stop is pressed. It is a flag whose publishers get a closer look."""

from ledchips_ros.behaviors.status.kind import INVERTED, Appearance, RuleKind, topic_settings
from ledchips_ros.behaviors.status.kinds.flag import FlagCondition


class StopCondition(FlagCondition):
    def advice(self, publishers: int) -> str:
        if publishers > 1:
            return (
                f'has {publishers} publishers, and the last message wins; '
                'give each stop its own topic and rule'
            )
        if self._met is None:
            return (
                'has a publisher, but no message has come, so the stop may be pressed; '
                'latch the topic, or publish it periodically'
            )
        return ''


KIND = RuleKind(
    StopCondition,
    reads='std_msgs/msg/Bool',
    shows=Appearance('blink', 'red', 250),
    settings=[*topic_settings('emergency_stop'), INVERTED],
)
