"""Conditions on diagnostics. Many nodes share the topic, so each status is followed by itself."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

from ledchips_ros.behaviors.status.conditions.base import Condition
from ledchips_ros.settings import Values

MAX_STATUSES = 4096
LEVELS = {'diagnostics_warn': 1, 'diagnostics_error': 2, 'diagnostics_stale': 3}
NO_HARDWARE_ID = ('', 'none')


class Report(NamedTuple):
    name: str
    hardware_id: str
    level: int


class _Status(NamedTuple):
    heard: float
    replaced: bool = False
    """It has no hardware id, and its name has since been reported with one.

    diagnostic_updater sends its first report without the id, and so do drivers until their device
    is open. Such a status has not died when it falls silent.
    """
    separate: bool = False
    """It has no hardware id, and went on failing beside one that has. So it is another node's."""


class Diagnosis(Condition[Iterable[Report]]):
    """Some status is at the rule's level or above. The time-out applies to each status."""

    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self._level = LEVELS[settings['when']]
        self._include: list[str] = settings.get('include', [])
        self._ignore: list[str] = settings.get('ignore', [])
        self._failing: dict[tuple[str, str], _Status] = {}
        self._healthy: dict[tuple[str, str], _Status] = {}
        """Statuses below the level. They are kept only if their silence would count."""

    def hear(self, message: Iterable[Report], now: float) -> None:
        for name, hardware_id, level in message:
            if _matches(name, self._ignore) or (
                self._include and not _matches(name, self._include)
            ):
                continue
            key = (name, '' if hardware_id.casefold() in NO_HARDWARE_ID else hardware_id)
            before = self._failing.get(key)
            for statuses in (self._failing, self._healthy):
                statuses.pop(key, None)
                if (unnamed := statuses.get((name, ''))) and not unnamed.separate:
                    statuses[name, ''] = unnamed._replace(replaced=True)
            failing = level >= self._level
            statuses = self._failing if failing else self._healthy
            if (failing or self.on_timeout == 'active') and len(statuses) < MAX_STATUSES:
                separate = failing and before is not None and (before.replaced or before.separate)
                statuses[key] = _Status(now, separate=separate)

    def active(self, now: float) -> bool:
        self._age(self._failing, now)
        self._age(self._healthy, now)
        silent = (self._expired(status.heard, now) for status in self._healthy.values())
        return bool(self._failing) or any(silent)

    def waiting(self, now: float) -> bool:
        return bool(self.timeout and (self._failing or self._healthy))

    def _age(self, statuses: dict[tuple[str, str], _Status], now: float) -> None:
        """Forget the silent statuses that no longer count."""
        for key, status in list(statuses.items()):
            if status.heard > now:  # simulated time has jumped back
                statuses[key] = status._replace(heard=now)
            elif (status.replaced or self.on_timeout == 'inactive') and self._expired(
                status.heard, now
            ):
                del statuses[key]


def _matches(name: str, patterns: list[str]) -> bool:
    """Match a status by its whole name, or by its node's. Only * and ? are special."""
    if not patterns:
        return False
    node = name.partition(': ')[0]
    names = {name, node, node.rpartition('/')[2]}
    return any(
        fnmatchcase(each.casefold(), pattern.casefold().replace('[', '[[]'))
        for each in names
        for pattern in patterns
    )
