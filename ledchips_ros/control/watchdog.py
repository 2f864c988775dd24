"""Speaks for a device whose own thread is stuck, so that its last report is not believed."""

import time

from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.control.faults import FaultRecord
from ledchips_ros.control.store import CommandStore
from ledchips_ros.lighting.reports import LightReport, NodeReport

PATIENCE = 3  # seconds
STUCK = Finding(
    FaultCode.BUS_ERROR,
    f'the device has been busy with one operation for over {PATIENCE} s; check its bus and driver',
)


class Watchdog:
    """It counts ticks and reads no clock, so a process that was frozen blames no device."""

    def __init__(self) -> None:
        self.enabled = True
        self.faults: list[FaultRecord] = []
        """It has one while the thread is stuck."""
        self._ticks = 0

    def feed(self) -> None:
        """The device's thread calls this with each report."""
        self._ticks = 0

    def tick(self) -> bool:
        """Another thread calls this once a second. Say whether `faults` has changed."""
        self._ticks += self.enabled
        was_stuck, now = bool(self.faults), time.time()
        if self._ticks <= PATIENCE:
            self.faults = []
        elif not was_stuck:
            self.faults = [FaultRecord(STUCK, now, now, count=1, active=True)]
        else:
            self.faults[0].last_seen = now
        return was_stuck != bool(self.faults)


def stuck_report(store: CommandStore) -> NodeReport:
    """Return the report of a node that holds its claims, and can show none of them."""
    held, endings = store.described()
    lights = (LightReport(name, STUCK.text, (STUCK.code,), *both) for name, both in held.items())
    return NodeReport(store.run, store.accepting, tuple(lights), endings)
