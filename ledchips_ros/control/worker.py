"""A thread for each chip, so that a slow or stuck one holds up nothing else."""

import contextlib
from collections.abc import Callable
from concurrent.futures import Future
from queue import Empty, Queue
from threading import Thread
from typing import Any, TypeVar

from ledchips_ros.control.controller import Controller
from ledchips_ros.errors import InputError, LedchipsError

T = TypeVar('T')

MAX_JOBS = 64


class Worker:
    def __init__(
        self, name: str, controller: Controller, on_crash: Callable[[Exception], None]
    ) -> None:
        self._controller = controller
        self._on_crash = on_crash
        self._inbox: Queue[tuple[Callable[[], Any], Future[Any]] | None] = Queue()
        self._woken = False
        self._stopping = False
        self.left_lit = False
        """The chip could not be darkened at the end."""
        self._thread = Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def wake(self) -> None:
        """Step soon. A thousand calls meanwhile are one step."""
        if not self._woken:
            self._woken = True
            self._inbox.put(None)

    def call(self, job: Callable[[], T]) -> 'Future[T]':
        """Run a job between two steps."""
        future: Future[T] = Future()
        if self._stopping or self._inbox.qsize() > MAX_JOBS:
            why = 'is stopping' if self._stopping else f'has {MAX_JOBS} requests waiting'
            future.set_exception(InputError(f'the node {why}'))
        else:
            self._inbox.put((job, future))
        return future

    def stop(self) -> None:
        """Finish the job in hand, which may be an EEPROM burn, then darken and end."""
        self._stopping = True
        self._inbox.put(None)

    def join(self) -> None:
        self._thread.join()

    def _run(self) -> None:
        try:
            while not self._stopping:
                self._woken = False
                wait = self._controller.step()
                with contextlib.suppress(Empty):
                    item = self._inbox.get(timeout=min(wait, 3600))
                    if item:
                        self._do(*item)
        except Exception as error:
            self._on_crash(error)
        finally:
            self._stopping = True
            self._finish()

    def _do(self, job: Callable[[], Any], future: 'Future[Any]') -> None:
        try:
            future.set_result(job())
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
        while not self._inbox.empty():
            if item := self._inbox.get():
                item[1].set_exception(InputError('the node has stopped'))
