"""A topic of any type has had no message within the time-out."""

from ledchips_ros.behaviors.status.condition import LastMessage
from ledchips_ros.behaviors.status.kind import (
    ARRIVALS,
    ON_UNKNOWN,
    Appearance,
    RuleKind,
    timeout_setting,
    topic_setting,
)
from ledchips_ros.errors import SettingError
from ledchips_ros.settings import Values


class SilenceCondition(LastMessage[bytes]):
    """No message meets this condition, so only the time-out makes it active."""

    def judge(self, message: bytes) -> bool:
        return False


def _check(given: Values) -> Values:
    if given.get('timeout') == 0:
        raise SettingError('timeout', 'give the seconds of silence, more than 0')
    return {'on_timeout': 'active'}


KIND = RuleKind(
    SilenceCondition,
    reads=ARRIVALS,
    shows=Appearance('double_flash', 'magenta', 190),
    settings=[topic_setting(), timeout_setting(1.0), ON_UNKNOWN],
    check=_check,
)
