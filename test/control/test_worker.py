"""The chip's thread."""

from threading import Event

from ledchips_ros.control.worker import Worker
from support.bench import Bench


def test_an_exception_darkens():
    bench = Bench('lp5562')
    bench.color('red')
    assert bench.duty() != [0] * 4
    crashes = []
    worker = Worker('front', bench.controller, crashes.append)
    assert isinstance(worker.call(lambda: 1 / 0).exception(), ZeroDivisionError)
    worker.join()
    assert [type(crash) for crash in crashes] == [ZeroDivisionError]
    assert bench.duty() == [0] * 4


class AlwaysDue:
    """A controller whose next edge is microseconds away, with a command before every other one."""

    def __init__(self, steps):
        self.left = steps
        self.done = Event()
        self.wake = lambda: None

    def step(self):
        self.left -= 1
        if self.left % 2:
            self.wake()
        if self.left > 0:
            return (self.left % 25 + 1) * 0.2e-6
        self.done.set()
        return 60.0

    def close(self):
        return True


def test_a_wait_that_is_over_as_it_begins_still_ends():
    controller, crashes = AlwaysDue(steps=40_000), []
    worker = Worker('front', controller, crashes.append)
    controller.wake = worker.wake
    try:
        assert controller.done.wait(60), f'it slept with {controller.left} steps to go'
    finally:
        worker.stop()
        worker.join()
    assert crashes == []
