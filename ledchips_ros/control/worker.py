"""A thread for each chip, so that a slow or stuck one holds up nothing else."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from itertools import count
from threading import Thread
from typing import Any, TypeVar

from ledchips_ros.control.controller import Controller
from ledchips_ros.control.wakeup import WakeUp
from ledchips_ros.errors import InputError, LedchipsError

T = TypeVar('T')

MAX_TASKS = 64

FRAME_OFFSETS = (0.01 * (n * 0.618034 % 1) for n in count())
"""One for each chip of a process. The golden ratio spreads any number of them evenly over 10 ms.

Threads that wake together queue for the interpreter lock, which costs more than their frames do.
"""


class Worker:
    def __init__(
        self, name: str, controller: Controller, on_crash: Callable[[Exception], None]
    ) -> None:
        self._controller = controller
        self._on_crash = on_crash
        self._tasks: deque[tuple[Callable[[], Any], Future[Any]]] = deque()
        self._wake_up = WakeUp()
        controller.wake = self._wake_up.ring
        self._stopping = False
        self.left_lit = False
        """The chip could not be darkened at the end."""
        self._thread = Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def wake(self) -> None:
        """Step soon. A thousand calls meanwhile are one step."""
        self._wake_up.ring()

    def call(self, task: Callable[[], T], *, always: bool = False) -> 'Future[T]':
        """Run a task between two steps. With `always`, a full queue does not refuse it."""
        future: Future[T] = Future()
        if self._stopping or (len(self._tasks) > MAX_TASKS and not always):
            why = 'is stopping' if self._stopping else f'has {MAX_TASKS} requests waiting'
            future.set_exception(InputError(f'the node {why}'))
        else:
            self._tasks.append((task, future))
            self._wake_up.ring()
        return future

    def stop(self) -> None:
        """Finish the task in hand, which may be an EEPROM burn, then darken and end."""
        self._stopping = True
        self._wake_up.ring()

    def join(self, seconds: float | None = None) -> bool:
        """Wait for the thread to end, and say whether it has."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def _run(self) -> None:
        try:
            while not self._stopping:
                wait = self._controller.step()
                if not self._tasks:
                    self._wake_up.wait(min(wait, 3600))
                if self._tasks:
                    self._do(*self._tasks.popleft())
        except Exception as error:
            self._on_crash(error)
        finally:
            self._stopping = True
            self._finish()

    def _do(self, task: Callable[[], Any], future: 'Future[Any]') -> None:
        try:
            future.set_result(task())
        except Exception as error:
            future.set_exception(error)
            if not isinstance(error, LedchipsError):
                raise

    def _finish(self) -> None:
        """The one way out, and it needs no ROS."""
        try:
            self.left_lit = not self._controller.close()
        except Exception as error:
            self.left_lit = True
            self._on_crash(error)
        while self._tasks:
            self._tasks.popleft()[1].set_exception(InputError('the node has stopped'))
