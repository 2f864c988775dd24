"""Keeps a device working: polls its health, and starts it again after an error."""

import math
from collections.abc import Callable
from traceback import extract_tb
from typing import ClassVar

from ledchips_ros.bus.link import BusError, Clock, RealClock
from ledchips_ros.chips.device import LightDevice, OutputLevels, outputs_of
from ledchips_ros.chips.findings import ChipRefused, FaultCode, Finding
from ledchips_ros.chips.player import Player
from ledchips_ros.control.faults import FaultLog
from ledchips_ros.control.observer import Observer
from ledchips_ros.errors import printable
from ledchips_ros.settings import Values

RETRY_TIME = 0.25
NOT_STARTED = 'the chip has not been started'


class Supervisor:
    """The controller reaches the hardware only through this. `ChipSupervisor` adds a chip's care.

    A method that uses the device may raise one of `ERRORS`, which the caller passes to `lost`.
    """

    ERRORS: ClassVar[tuple[type[Exception], ...]] = (BusError, OSError)

    def __init__(self, driver: LightDevice, observer: Observer) -> None:
        self.driver = driver
        self.outputs = outputs_of(driver.lights)
        self.player = Player()
        self.clock: Clock = RealClock()
        self.faults = FaultLog()
        self.online = False
        self.problem = NOT_STARTED
        """Why it is not online."""
        self.bus_missing = False
        """A real bus has never opened."""
        self.due = -math.inf
        """When to poll, or to try again; on `clock`."""
        self._observer = observer
        self._findings: list[Finding] = []
        self._codes: object = None
        self._touched = False

    def summary(self) -> str:
        """Describe the device, its place and its lights in one line."""
        values = self.driver.values
        return self._summary(values['simulate'], values['type'])

    def open(self) -> None:
        """Claim the device, where that is possible before it starts."""

    def watch(self, wake: Callable[[], None]) -> None:
        """Call `wake`, from any thread, when the device asks for attention."""

    def restart(self, levels: OutputLevels) -> None:
        self.driver.start(levels)
        self.online = self._touched = True
        self.due = -math.inf

    def configure(self, values: Values) -> None:
        self.driver.configure(values)

    def codes(self, levels: OutputLevels) -> object:
        """Return a value that is equal for levels that look the same. Pure."""
        return self.driver.shown(levels)

    def show(self, levels: OutputLevels) -> bool:
        """Show some levels, and say whether that changed anything."""
        self.driver.show(levels)
        earlier, self._codes = self._codes, self.codes(levels)
        return earlier != self._codes

    def tend(self) -> float:
        """Do a slice of the device's own timed work, and return when more is due."""
        return math.inf

    def poll(self, interval: float, spare: float) -> bool:
        """Check the device's health, and say whether what it can show may have changed.

        `spare` is the time until the next frame.
        """
        earlier, self._findings = self._findings, self.driver.findings()
        self.due = self.clock.now() + interval
        self._report()
        return earlier != self._findings  # an LED that has appeared has steps of its own

    def stop(self) -> None:
        """Darken the device. The next use starts it afresh."""
        self.driver.stop()
        self.online, self.problem, self._findings = False, NOT_STARTED, []
        self._report()

    def disarm(self) -> None:
        """End a failsafe, and leave the lights as they are."""
        self.player.disarm()
        self._report()

    def close(self, dark_failed: bool) -> bool:
        """Let go of the device. Return whether it may be lit although it should be dark."""
        self.online = False
        self.driver.close()
        return dark_failed and self._touched

    def lost(self, error: Exception) -> None:
        self._go_offline(error)
        code = error.code if isinstance(error, ChipRefused) else FaultCode.BUS_ERROR
        self._report(Finding(code, self.problem))

    def hurry(self) -> None:
        """End any back-off, so that the next step polls or restarts."""
        self.due = -math.inf

    def clear_faults(self) -> None:
        self.faults.clear()
        self._observer.on_faults(self.faults)

    def _summary(self, simulated: bool, kind: str) -> str:
        lights = self.driver.lights.items()
        named = ', '.join(f'{light} ({" ".join(outputs)})' for light, outputs in lights)
        return (
            f'{"simulated" if simulated else "real"} {kind} at {self.driver.place}; lights: {named}'
        )

    def _go_offline(self, error: Exception) -> None:
        self.due = self.clock.now() + (0.0 if self.online else RETRY_TIME)
        self.online, self.problem = False, str(error)

    def _report(self, *more: Finding) -> None:
        if self.faults.update([*self._findings, *more]):
            self._observer.on_faults(self.faults)


class PluginSupervisor(Supervisor):
    """A mistake in another package's device is a fault of its node, and stops no other node."""

    ERRORS = (Exception,)

    def lost(self, error: Exception) -> None:
        if not isinstance(error, Supervisor.ERRORS):
            kind, line = self.driver.values['type'], extract_tb(error.__traceback__)[-1]
            cause = f'{type(error).__name__}: {error} ({line.filename}, line {line.lineno})'
            error = BusError(printable(f'the plugin {kind} failed with {cause}'))
            self.online, self._findings = False, []  # trying again at once would not help
        super().lost(error)
