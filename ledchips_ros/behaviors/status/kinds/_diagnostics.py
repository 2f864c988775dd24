"""What the rules on diagnostics share. Many nodes use the topic, so each status counts alone."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import partial
from typing import NamedTuple

from ledchips_ros.behaviors.status.condition import Condition
from ledchips_ros.behaviors.status.kind import DIAGNOSTICS, Appearance, RuleKind, topic_settings
from ledchips_ros.settings import ListOf, Setting, Text, Values

MAX_STATUSES = 4096
WARN, ERROR, STALE = 1, 2, 3
NO_HARDWARE_ID = ('', 'none')
DEFAULT_TOPIC = 'diagnostics'

_NAMES = ListOf(Text('the name of a diagnostic status'))


class ReportedStatus(NamedTuple):
    name: str
    hardware_id: str
    level: int


class _HeardStatus(NamedTuple):
    heard: float
    replaced: bool = False
    """It has no hardware id, and its name has since been reported with one.

    diagnostic_updater sends its first report without the id, and so do drivers until their device
    is open. Such a status has not died when it falls silent.
    """
    separate: bool = False
    """It has no hardware id, and went on failing beside one that has. So it is another node's."""


class DiagnosticsCondition(Condition[Iterable[ReportedStatus]]):
    """Some status is at the rule's level or above. The time-out applies to each status."""

    def __init__(self, level: int, settings: Values) -> None:
        super().__init__(settings)
        self._level = level
        self._include: list[str] = settings['include']
        self._ignore: list[str] = settings['ignore']
        self._failing: dict[tuple[str, str], _HeardStatus] = {}
        self._healthy: dict[tuple[str, str], _HeardStatus] = {}
        """Statuses below the level. They are kept only if their silence would count."""
        self._heard_any = False

    def hear(self, message: Iterable[ReportedStatus], now: float) -> None:
        for name, hardware_id, level in message:
            if _matches(name, self._ignore) or (
                self._include and not _matches(name, self._include)
            ):
                continue
            self._heard_any = True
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
                statuses[key] = _HeardStatus(now, separate=separate)

    def active(self, now: float) -> bool | None:
        if not self._heard_any:
            return None
        self._age(self._failing, now)
        self._age(self._healthy, now)
        silent = (self._expired(status.heard, now) for status in self._healthy.values())
        return bool(self._failing) or any(silent)

    def waiting(self, now: float) -> bool:
        return bool(self.timeout and (self._failing or self._healthy))

    def _age(self, statuses: dict[tuple[str, str], _HeardStatus], now: float) -> None:
        """Forget the silent statuses that no longer count."""
        for key, status in list(statuses.items()):
            forgettable = status.replaced or self.on_timeout == 'inactive'
            if forgettable and self._expired(status.heard, now):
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


def diagnostics_kind(level: int, shows: Appearance, on_timeout: str) -> RuleKind:
    return RuleKind(
        partial(DiagnosticsCondition, level),
        reads=DIAGNOSTICS,
        shows=shows,
        settings=[
            *topic_settings(DEFAULT_TOPIC, 5.0, on_timeout),
            Setting('include', _NAMES, [], 'Only these diagnostic statuses count.'),
            Setting('ignore', _NAMES, [], 'These diagnostic statuses do not count.'),
        ],
    )
