"""Remembers why claims ended, for as long as their senders may need to learn it."""

from collections.abc import Callable

from ledchips_ros.errors import MAX_NAME, InputError, printable
from ledchips_ros.lighting.reports import Ending, EndReason
from ledchips_ros.lighting.tickets import sender_on

MAX_ENDINGS = 64
MEMORY = 10.0  # seconds


class Endings:
    """Keeps the latest ending of each sender's claim on each light, and each refusal."""

    def __init__(self, clock: Callable[[], float]) -> None:
        """`clock` gives real time, since a sender's patience does not follow simulated time."""
        self.clock = clock
        self.changes = 0
        """It rises whenever a report would differ in more than its times."""
        self._latest: dict[object, tuple[Ending, float]] = {}

    def note(self, ending: Ending) -> None:
        key = ending.light, ending.source, ending.dim, sender_on(ending.ticket), ending.detail
        if key not in self._latest or self._latest[key][0] != ending:
            self._latest.pop(key, None)
            self.changes += 1
        self._latest[key] = ending, self.clock()
        if len(self._latest) > MAX_ENDINGS:
            del self._latest[next(iter(self._latest))]

    def refuse(self, source: str, dim: bool, ticket: str, error: InputError) -> None:
        """Tell a command's sender why it was refused, if it is one that reads reports."""
        if ticket:
            detail = printable(str(error))
            self.note(Ending('', source[:MAX_NAME], dim, ticket, EndReason.REFUSED, '', detail))

    def recent(self) -> tuple[Ending, ...]:
        now = self.clock()
        self._latest = {key: kept for key, kept in self._latest.items() if now - kept[1] < MEMORY}
        return tuple(ending._replace(age=now - at) for ending, at in self._latest.values())
