"""The node of every chip: its features, its lifecycle, and how it starts and stops."""

import contextlib
from collections.abc import Callable
from concurrent import futures
from functools import partial

from rclpy.lifecycle import LifecycleState, TransitionCallbackReturn

from ledchips_ros.chips.driver import Driver
from ledchips_ros.control.watchdog import STUCK
from ledchips_ros.errors import InputError, LedchipsError
from ledchips_ros.nodes.base import Hosted
from ledchips_ros.nodes.chip import features
from ledchips_ros.nodes.chip.core import SIMULATOR_WAIT, ChipCore
from ledchips_ros.nodes.compat.lifecycle import guard_change_state
from ledchips_ros.nodes.stop import StopSignal
from ledchips_ros.settings import Values

DARKEN_WAIT = 0.25
"""The longest that a busy chip holds up the executor when the node stops being active."""
OPEN_WAIT = SIMULATOR_WAIT + 1.0
"""The same for a configure transition, which fails after this time."""
STOP_WAIT = 4.0
"""For a device to stop. A chip has no such limit: its bus times out, and a burn must finish."""


class ChipNode(Hosted, ChipCore):
    """Only the transitions set `store.accepting`, which the chip's thread follows.

    Configure is the one transition that can fail, and it then leaves the chip closed. So the
    lifecycle state says what the node does, whatever happens on the bus.
    """

    def __init__(
        self,
        chip: str,
        name: str | None = None,
        namespace: str | None = None,
        given: Values | None = None,
    ) -> None:
        self._stop: StopSignal | None = None
        self._failure: Exception | None = None
        self._refusal = ''
        self._open_wait: float | None = None  # until the executor spins, waiting holds up nothing
        ChipCore.__init__(self, chip, name or chip, namespace, given, self._fail)
        guard_change_state(self)
        self._features = features.attach(self)

    # Hosting.

    def start(self, stop: StopSignal) -> None:
        self._stop = stop
        if self._failure:
            stop.fail(self._failure, self.get_logger().name)
        self.get_logger().info(self.controller.summary())
        self.reports.update_warnings()
        self.worker.call(partial(self.reports.publish_faults, self.controller.supervisor.faults))
        if self.store.values['autostart']:
            if self.trigger_configure() != TransitionCallbackReturn.SUCCESS:
                raise InputError(f'{self.get_name()}: {self._refusal}')
            self.trigger_activate()
        self._open_wait = OPEN_WAIT

    def stop(self) -> None:
        self.reports.watchdog.enabled = False
        self.worker.stop()

    def finish(self) -> None:
        supervisor = self.controller.supervisor
        if not self.worker.join(None if isinstance(self.driver, Driver) else STOP_WAIT):
            self.get_logger().warning(f'the LEDs may still be lit: {STUCK.message}')
        elif self.worker.left_lit:
            self.get_logger().warning(f'the LEDs may still be lit: {supervisor.problem}')
        if supervisor.bus_missing:
            self._fail(LedchipsError(f'{self.get_name()}: {supervisor.problem}'))

    def _fail(self, error: Exception) -> None:
        self._failure = error  # the chip's thread runs from before `start`
        if self._stop:
            self._stop.fail(error, self.get_logger().name)

    # Lifecycle.

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        try:
            error = self.worker.call(self.controller.open, always=True).exception(self._open_wait)
        except futures.TimeoutError:
            error = LedchipsError('the bus is still busy with earlier requests; try again')
        if error is None:
            return TransitionCallbackReturn.SUCCESS
        self._refusal = str(error)
        self.get_logger().error(f'could not configure: {error}')
        self.worker.call(self.controller.close, always=True)
        return TransitionCallbackReturn.FAILURE

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        self.store.accepting = True
        self.worker.wake()
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._wind_down(self.controller.step)

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._wind_down(self.controller.close)

    on_shutdown = on_error = on_cleanup

    def _wind_down(self, task: Callable[[], object]) -> TransitionCallbackReturn:
        """Refuse commands from now on, and give the chip a moment to go dark."""
        self.store.accepting = False
        with contextlib.suppress(futures.TimeoutError):  # it still happens, in its turn
            self.worker.call(task, always=True).exception(DARKEN_WAIT)
        return TransitionCallbackReturn.SUCCESS
