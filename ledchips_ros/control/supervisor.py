"""Keeps a chip reachable: polls its health, and brings it back after a bus error or a reset."""

import math
from collections.abc import Callable

from ledchips_ros.bus.link import BusError, BusUnavailable, ChipReset
from ledchips_ros.chips.driver import Driver, OutputLevels
from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.control.faults import FaultLog

RETRY_TIME = 0.25


class Supervisor:
    def __init__(self, driver: Driver, on_faults: Callable[[FaultLog], None]) -> None:
        self.driver = driver
        self.faults = FaultLog()
        self.online = False
        self.problem = 'the chip has not been started'
        """Why it is not online."""
        self.bus_missing = False
        """The bus has never opened."""
        self.due = -math.inf
        """When to poll, or to try again; on the bus's clock."""
        self._on_faults = on_faults
        self._findings: list[Finding] = []
        self._was_reset = False

    def restart(self, levels: OutputLevels) -> None:
        """Raises BusError, like every use of the driver; hand that to `lost`."""
        self._was_reset |= self.driver.adopted and self.driver.was_reset()
        self.driver.start(levels)
        self.online, self.bus_missing = True, False
        if self._was_reset:
            self._was_reset = False
            self._report(Finding(FaultCode.CHIP_RESET, str(ChipReset())))
        self.due = -math.inf

    def poll(self, interval: float) -> None:
        self.due = self.driver.link.clock.now() + interval
        self.driver.confirm_powered()
        self._findings = self.driver.findings()
        self._report()

    def lost(self, error: BusError) -> None:
        first, self.online, self.problem = self.online, False, str(error)
        self.due = self.driver.link.clock.now() + (0.0 if first else RETRY_TIME)
        self.bus_missing = isinstance(error, BusUnavailable) and not self.driver.adopted
        if isinstance(error, ChipReset):
            self._was_reset = True
        else:
            self._report(Finding(FaultCode.BUS_ERROR, self.problem))

    def clear_faults(self) -> None:
        self.faults.clear()
        self._on_faults(self.faults)

    def _report(self, *more: Finding) -> None:
        if self.faults.update([*self._findings, *self.driver.standing_findings(), *more]):
            self._on_faults(self.faults)
