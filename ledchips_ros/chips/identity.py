"""Makes sure that what answers at an address is our chip, without changing any other device."""

from collections.abc import Callable

from ledchips_ros.bus.link import Link, NoAnswer
from ledchips_ros.bus.probing import pointer_risk
from ledchips_ros.chips.findings import WrongChip
from ledchips_ros.chips.pins import Enable


class LikeNeighbour(WrongChip):
    """The device answers like one that a register pointer would change. It may still be ours."""


class IdentityCheck:
    def __init__(self, chip: str, link: Link, identify: Callable[[Link], bool]) -> None:
        self._chip = chip.upper()
        self._link = link
        self._identify = identify
        self._ignores_pin = False
        """The pin is not tried again and again, since it may reset other chips too."""
        self._refused = False
        """A device that has answered like a neighbour is from then on only listened to."""

    def run(self, enable: Enable | None) -> None:
        """Raise WrongChip unless the chip is there."""
        risk = pointer_risk(self._link, may_ask=not self._refused)
        self._refused = bool(risk) and not (enable and self._obeys(enable))
        if self._refused:
            verdict = f'is not an {self._chip}, as far as is safe to ask ({risk})'
            raise LikeNeighbour(self._refusal(verdict))
        if not self._identify(self._link):
            raise WrongChip(self._refusal(f'is not an {self._chip}'))

    def _obeys(self, enable: Enable) -> bool:
        """Only the chip itself falls silent while its enable pin is low."""
        if not self._ignores_pin:
            enable.switch_off()
            try:
                self._link.receive(1)
                self._ignores_pin = True
            except NoAnswer:
                return True
            finally:
                enable.switch_on()
        return False

    def _refusal(self, verdict: str) -> str:
        return (
            f'what answers at {self._link.name} {verdict}, so it was left alone; check the bus and '
            'the address, or set "verify_identity: false" to skip this check'
        )
