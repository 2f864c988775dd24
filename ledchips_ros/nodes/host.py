"""Runs nodes in this process, with one way out that darkens the LEDs first."""

import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from threading import Thread
from typing import TypeVar

import rclpy
from rclpy.logging import get_logger
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from ledchips_ros.errors import InputError, LedchipsError
from ledchips_ros.nodes.base import Hosted
from ledchips_ros.nodes.compat import cyclone, replies, wheels
from ledchips_ros.nodes.compat.executor import make_executor, spin_until
from ledchips_ros.nodes.kinds import node_factory
from ledchips_ros.nodes.stop import Crash, StopSignal
from ledchips_ros.rig.file import SIMULATOR, Rig

N = TypeVar('N', bound=Hosted)


class Host:
    """Spins nodes on a thread of its own, which leaves the main thread free to take signals.

    No entity is destroyed until the executor has stopped: EventsExecutor has crashed over that.
    """

    def __init__(self, stop: StopSignal | None = None, ros_args: Sequence[str] = ()) -> None:
        self.stop = stop or StopSignal()
        self.nodes: list[Hosted] = []
        try:
            rclpy.init(args=list(ros_args), signal_handler_options=SignalHandlerOptions.NO)
        except Exception as error:  # rclpy's error types are private
            raise InputError(f'ROS did not start: {" ".join(str(error).split())}') from None
        sys.setswitchinterval(0.001)  # a chip's thread should not wait 5 ms for a busy executor
        self._executor = make_executor()
        self._done = Future()
        self._thread = Thread(target=self._spin, name='executor', daemon=True)

    def add(self, node: N) -> N:
        self.nodes.append(node)
        replies.resend_for(node)
        self._executor.add_node(node)
        return node

    def add_rig(self, rig: Rig) -> None:
        if rig.needs_simulator:
            self.add(node_factory(SIMULATOR)(namespace=rig.namespace, rig=rig))
        for entry in rig.entries:
            create = node_factory(entry.type)
            try:
                self.add(
                    create(name=entry.name, namespace=entry.namespace, given=rig.parameters(entry))
                )
            except InputError as error:
                raise InputError(f'{rig.file}: {error}') from None

    def start(self) -> None:
        for node in self.nodes:
            if not self.stop.requested:
                node.start(self.stop)
        self._thread.start()

    def run(self, duration: float | None = None) -> None:
        self.start()
        self.stop.wait(duration)

    def __enter__(self) -> 'Host':
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, Exception) and not isinstance(error, LedchipsError | BrokenPipeError):
            self.stop.fail(cyclone.explained(error))
        newest_first = self.nodes[::-1]
        steps: list[Callable[[], object]] = [
            *(node.stop for node in newest_first),
            *(node.finish for node in newest_first),
            self._stop_executor,
            self._log_crash,
            self._stop_discovery,
            *(node.destroy_node for node in newest_first),
            rclpy.try_shutdown,
        ]
        with ExitStack() as clean_up:  # it takes every step, even after one has failed
            for step in reversed(steps):
                clean_up.callback(step)
        if self.stop.failure:
            raise self.stop.failure from None

    def _spin(self) -> None:
        try:
            spin_until(self._executor, self._done)
        except Exception as error:
            self.stop.fail(error)

    def _stop_executor(self) -> None:
        if self._thread.is_alive():
            self._executor.create_task(self._done.set_result, None)
            self._thread.join()
        self._executor.shutdown()

    def _log_crash(self) -> None:
        if isinstance(crash := self.stop.failure, Crash):
            loggers = [node.get_logger() for node in self.nodes]
            suspects = [each for each in loggers if self.stop.culprit in ('', each.name)]
            logger = suspects[0] if len(suspects) == 1 else get_logger('ledchips')
            logger.fatal(crash.traceback)

    def _stop_discovery(self) -> None:
        if self.nodes:
            wheels.stop_discovery(self.nodes[0])
