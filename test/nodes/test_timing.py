import pytest
from pytest import approx

from ledchips_ros.nodes import timing


class HeldUpOnce:
    """Two clocks 1000 s apart, read by a thread that loses 30 ms before one of its readings."""

    def __init__(self, reading):
        self._left = reading
        self._now = 5.0

    def monotonic(self):
        self._now += 1e-6 if self._left else 0.03
        self._left -= 1
        return self._now

    def time(self):
        return self.monotonic() + 1000


@pytest.mark.parametrize('reading', range(9))
def test_a_delay_between_two_readings_does_not_move_a_stamp(monkeypatch, reading):
    monkeypatch.setattr(timing, 'time', HeldUpOnce(reading))
    assert timing.wall_clock_lead() == approx(1000, abs=1e-5)
