"""The faults that are active, and those that have been."""

import time
from collections.abc import Iterable
from dataclasses import dataclass

from ledchips_ros.chips.findings import FaultCode, Finding


@dataclass
class FaultRecord:
    finding: Finding
    first_seen: float
    """Wall-clock seconds, like `last_seen`."""
    last_seen: float
    count: int = 0
    active: bool = False


class FaultLog:
    def __init__(self) -> None:
        self.changes = 0
        self._records: dict[tuple[FaultCode, str], FaultRecord] = {}

    @property
    def latched(self) -> list[FaultRecord]:
        return list(self._records.values())

    @property
    def active(self) -> list[FaultRecord]:
        return [record for record in self.latched if record.active]

    def update(self, findings: Iterable[Finding]) -> bool:
        """These are now the active faults. Say whether that is news."""
        now = time.time()
        present = {(finding.code, finding.output): finding for finding in findings}
        news = False
        for key, finding in present.items():
            record = self._records.setdefault(key, FaultRecord(finding, now, now))
            news |= record.finding != finding
            record.finding, record.last_seen = finding, now
        for key, record in self._records.items():
            if record.active != (key in present):
                record.active = key in present
                record.count += record.active
                news = True
        self.changes += news
        return news

    def clear(self) -> None:
        """Forget the faults that are over."""
        self._records = {key: record for key, record in self._records.items() if record.active}
