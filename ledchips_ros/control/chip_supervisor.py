"""What a chip on a bus needs beyond other devices: its pins, resets, audits and standby."""

import contextlib
import math
from collections.abc import Callable

from ledchips_ros.bus.link import AddressInUse, BusError, BusUnavailable, ChipReset, Transfer
from ledchips_ros.chips.device import OutputLevels
from ledchips_ros.chips.driver import Driver
from ledchips_ros.chips.findings import ChipRefused, FaultCode, Finding
from ledchips_ros.control.observer import Observer
from ledchips_ros.control.supervisor import NOT_STARTED, Supervisor
from ledchips_ros.control.trace import describe_transfer
from ledchips_ros.settings import Values

AUDIT_POLLS = 8  # every register is read back once in so many health polls
AUDIT_TIME = 0.005  # with less time than this before a frame, that waits for a later poll
FIRST_PULSE = 2.0  # seconds without an answer before the enable pin resets the chip
LONGEST_PULSE_GAP = 60.0


class ChipSupervisor(Supervisor):
    ERRORS = (BusError,)
    driver: Driver

    def __init__(self, driver: Driver, observer: Observer) -> None:
        super().__init__(driver, observer)
        self.outputs, self.player, self.clock = (
            driver.chip.outputs,
            driver.player,
            driver.link.clock,
        )
        self._foreign: list[Finding] = []
        self._was_reset = False
        self._audit_due = math.inf
        self._pulse_due = math.inf
        self._pulse_gap = FIRST_PULSE
        self._alarmed = False
        """The fault pin has changed. Its watcher sets this, and the next `tend` clears it."""
        self._alarm_problem = ''

    def summary(self) -> str:
        driver = self.driver
        limit = driver.values.get('max_current_ma')
        bound = 'no current limit' if limit is None else f'current limit: {limit:g} mA'
        return f'{self._summary(driver.link.simulated, driver.chip.name.upper())}; {bound}'

    def open(self) -> None:
        """Only a rival is a refusal; any other trouble becomes a fault."""
        try:
            self.driver.link.open()
        except AddressInUse:
            raise
        except BusError as error:
            self.lost(error)

    def watch(self, wake: Callable[[], None]) -> None:
        def on_edge() -> None:
            self._alarmed = True
            wake()

        if self.driver.alarm:
            self.driver.alarm.start(on_edge)

    def restart(self, levels: OutputLevels) -> None:
        driver = self.driver
        self._follow_trace(driver.values)
        if driver.enable and self.clock.now() >= self._pulse_due:
            self._pulse_gap = min(2 * self._pulse_gap, LONGEST_PULSE_GAP)
            self._pulse_due = self.clock.now() + self._pulse_gap
            pin = driver.enable.pin.name
            self._observer.on_notice(f'the chip does not answer; resetting it with {pin}')
            driver.enable.switch_off()
        driver.reach()
        self._was_reset |= driver.adopted and not driver.resting and driver.was_reset()
        super().restart(levels)
        self.bus_missing = False
        self._pulse_due, self._pulse_gap = math.inf, FIRST_PULSE
        if self._was_reset:
            self._was_reset = False
            self._report(Finding(FaultCode.CHIP_RESET, str(ChipReset())))

    def configure(self, values: Values) -> None:
        self._follow_trace(values)
        super().configure(values)

    def codes(self, levels: OutputLevels) -> object:
        return self.driver.codes(levels)

    def show(self, levels: OutputLevels) -> bool:
        driver = self.driver
        writes = driver.registers.writes
        driver.show(levels)
        return writes != driver.registers.writes

    def tend(self) -> float:
        due = self.driver.tend()
        if self._alarmed:
            self._alarmed = False
            if not self.faults.active:  # reading a standing fault may raise the pin again
                self.due = -math.inf
        return due

    def poll(self, interval: float, spare: float) -> bool:
        now = self.clock.now()
        self.due = now + interval
        self.driver.confirm_powered()
        self._findings = self.driver.findings()
        self._audit_due = min(self._audit_due, now + AUDIT_POLLS * interval)
        if now >= self._audit_due + (spare < AUDIT_TIME) * AUDIT_POLLS * interval:
            self._audit_due = math.inf
            self._audit()
        self._report()
        self._check_alarm()
        return False

    def stop(self) -> None:
        """Do as `Driver.stop` does, but learn the faults that remain before the chip rests."""
        self.driver.darken()
        self.driver.confirm_powered()
        self._findings, self._foreign = self.driver.findings(), []
        self.driver.rest()
        self.online, self.problem = False, NOT_STARTED
        self._report()

    def close(self, dark_failed: bool) -> bool:
        driver = self.driver
        lit = dark_failed and driver.adopted
        if lit and driver.enable:
            with contextlib.suppress(BusError):
                driver.enable.switch_off()
                lit, driver.resting = False, True
        self.online = False
        driver.close()
        return lit

    def lost(self, error: Exception) -> None:
        driver = self.driver
        driver.reached = False  # what answers next may be another device
        unopened = isinstance(error, BusUnavailable) and not driver.adopted
        self.bus_missing = unopened and not driver.link.simulated
        silent = not isinstance(error, BusUnavailable | ChipRefused | ChipReset)
        pulse_due = min(self._pulse_due, self.clock.now() + self._pulse_gap)
        self._pulse_due = pulse_due if silent else math.inf
        if isinstance(error, ChipReset):
            self._go_offline(error)
            self._was_reset = True
        else:
            super().lost(error)

    def hurry(self) -> None:
        self.driver.clear_faults()
        super().hurry()

    def _follow_trace(self, values: Values) -> None:
        self.driver.link.trace = self._trace if values['trace_bus'] else None

    def _trace(self, transfer: Transfer) -> None:
        self._observer.on_transfer(describe_transfer(self.driver.chip.table, transfer))

    def _check_alarm(self) -> None:
        alarm = self.driver.alarm
        if alarm and alarm.problem != self._alarm_problem:
            self._alarm_problem = alarm.problem
            if alarm.problem:
                self._observer.on_notice(f'faults are found by polling alone: {alarm.problem}')

    def _audit(self) -> None:
        """A lock does not reach every rival, so look for registers that we did not write."""
        change = self.driver.foreign_write()
        self._foreign = [Finding(FaultCode.FOREIGN_WRITE, change)] if change else []
        if change:
            self.online, self.problem, self.due = False, change, -math.inf

    def _report(self, *more: Finding) -> None:
        super()._report(*self._foreign, *self.driver.standing_findings(), *more)
