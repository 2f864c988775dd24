"""The interface of a chip that plays patterns by itself."""

import math
from collections.abc import Collection

from ledchips_ros.lighting.scene import Show


class Player:
    """This one plays nothing, which is right for a chip without engines."""

    def assign(self, shows: Collection[Show], now: float, host_only: str = '') -> None:
        """Decide, with no bus traffic, what the chip will play. `host_only` forbids patterns."""

    @property
    def outdated(self) -> bool:
        """A health poll has found something that calls for a new decision."""
        return False

    @property
    def armed(self) -> bool:
        """The chip may play a failsafe pattern unless the driver is tended."""
        return False

    def disarm(self) -> None:
        """Stop that, and leave the lights as they are."""

    def __contains__(self, show: object) -> bool:
        """The chip plays this show, or will after `update`; the host must leave it alone."""
        return False

    def reason(self, show: Show) -> str:
        """Say why the host plays a show, and the chip does not."""
        return 'this chip has no engines'

    def update(self, now: float) -> float:
        """Make the chip agree with the decision, and return when to be called again."""
        return math.inf

    def unfinished(self, show: Show) -> bool:
        """The chip still plays the repeats of this show."""
        return False
