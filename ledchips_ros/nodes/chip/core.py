"""What a chip node's features build on: its settings, its controller and the chip's thread."""

import contextlib
import posixpath
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING, Protocol, TypeVar

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.lifecycle import LifecycleNode

from ledchips_ros.chips.driver import Driver
from ledchips_ros.control.config import chip_schema, make_driver
from ledchips_ros.control.controller import Controller
from ledchips_ros.control.watchdog import stuck_report
from ledchips_ros.control.worker import FRAME_OFFSETS, Worker
from ledchips_ros.errors import InputError
from ledchips_ros.nodes.base import node_options
from ledchips_ros.nodes.chip.reports import Reports
from ledchips_ros.nodes.compat.replies import create_deferred_service
from ledchips_ros.nodes.parameters import Parameters, starting_values
from ledchips_ros.nodes.timing import ros_time, uses_sim_time, wall_clock_lead
from ledchips_ros.settings import Values

if TYPE_CHECKING:
    from ledchips_ros.sim.client import Simulation

SIMULATOR_WAIT = 3.0  # launch starts it at the same moment


class ServiceReply(Protocol):
    """The fields that every reply of a chip node has."""

    success: bool
    message: str


Request = TypeVar('Request')
Reply = TypeVar('Reply', bound=ServiceReply)


class ChipCore(LifecycleNode):
    """Callbacks validate a command and store it. The chip's thread does the bus traffic."""

    def __init__(
        self,
        chip: str,
        name: str,
        namespace: str | None,
        given: Values | None,
        on_crash: Callable[[Exception], None],
    ) -> None:
        LifecycleNode.__init__(self, name, **node_options(namespace, given))
        values = starting_values(self, chip, given)
        self.driver = make_driver(values, self._simulation(values))
        if isinstance(self.driver, Driver) and not values['simulate']:
            try:
                self.driver.check_hardware_use()
            except InputError as error:
                raise InputError(f'{self.get_name()}: {error}') from None
        self.reports = Reports(
            self,
            self.driver,
            lambda: self.store.accepting,
            lambda: self.controller.lacks_clock,
            self._settings_moved,
            lambda: stuck_report(self.store),
        )
        self.controller = Controller(
            self.driver, self.reports, self._pattern_time, next(FRAME_OFFSETS)
        )
        self.store = self.controller.store
        self._settings = Parameters(
            self,
            chip_schema(values['type']),
            {**values, **self.driver.preview(values)},
            lambda changes: self.store.preview(changes)[1],
            self._configure,
        )
        self.controller.keep_on_host(self._reason_to_stay_on_host())
        self.worker = Worker(self.get_name(), self.controller, on_crash)
        self._follow_clock()

    def serve(
        self,
        kind: type,
        name: str,
        handler: Callable[[Request, Reply], None],
        needs_chip: bool = True,
    ) -> None:
        """Offer a service whose `handler(request, reply)` runs on the chip's thread.

        The handler fills in the reply, or raises. With `needs_chip`, it runs only while the node is
        active and the chip answers. The executor does not wait for it.
        """

        def begin(request: Request, reply: Reply) -> 'Future[Reply]':
            answer: Future[Reply] = Future()

            def finish(outcome: 'Future[None]') -> None:
                error = outcome.exception()
                reply.success, reply.message = error is None, str(error or reply.message)
                answer.set_result(reply)

            task = partial(handler, request, reply)
            if needs_chip:
                task = partial(self.controller.perform, task)
            self.worker.call(task).add_done_callback(finish)
            return answer

        create_deferred_service(self, kind, name, begin)

    def ros_time_lead(self) -> float:
        """Return how far ROS time is ahead of the store's clock."""
        return 0.0 if self.controller.host_only else wall_clock_lead()

    def _simulation(self, values: Values) -> 'Simulation | None':
        if not values['simulate']:
            return None
        from ledchips_ros.sim.client import Simulation  # real hardware never loads sim/

        namespace = posixpath.join('/', values['simulator_namespace'] or self.get_namespace())
        device = posixpath.relpath(self.get_fully_qualified_name(), namespace)
        return Simulation(namespace, device, values, time.monotonic() + SIMULATOR_WAIT)

    # Settings.

    def _configure(self, changes: Values) -> None:
        self.store.configure(changes)
        self.worker.wake()

    def _settings_moved(self) -> None:
        """From the chip's thread, have the executor update the warnings and the parameters."""
        if executor := self.executor:
            executor.create_task(self._reflect_settings)

    def _reflect_settings(self) -> None:
        self.reports.update_warnings()
        with contextlib.suppress(InputError):  # a setting is at odds with what the chip now holds
            self._settings.reflect(self.store.preview({})[1])

    # Time.

    def _pattern_time(self) -> float:
        """Return simulated time, or else that of a clock which no step of the wall clock moves."""
        return ros_time(self) if self.controller.host_only else time.monotonic()

    def _reason_to_stay_on_host(self) -> str:
        return 'the engines cannot follow simulated time' if uses_sim_time(self) else ''

    def _follow_clock(self) -> None:
        posted = self._reason_to_stay_on_host()

        def follow(_jump: object) -> None:
            nonlocal posted
            if (reason := self._reason_to_stay_on_host()) != posted:
                posted = reason
                self.worker.call(partial(self.controller.keep_on_host, reason), always=True)
            self.worker.wake()

        every = JumpThreshold(
            min_forward=Duration(nanoseconds=1),
            min_backward=Duration(nanoseconds=-1),
            on_clock_change=True,
        )
        self._clock_handle = self.get_clock().create_jump_callback(every, post_callback=follow)
