"""Sleeping through the frames of a fade that change nothing leaves the light exactly as it was."""

import pytest
from pytest import approx

from ledchips_ros import chips
from ledchips_ros.control import controller
from support.bench import Bench

SECONDS = 8


def record(chip, start, offset):
    """Return the pin changes of a slow fade, and how often the controller had to step."""
    from_host = {'use_engines': False} if chip == 'lp5562' else {}
    bench = Bench(chip, start=False, fault_poll_hz=0.1, **from_host)
    bench.controller = controller.Controller(bench.driver, bench, frame_offset=offset)
    bench.store = bench.controller.store
    bench.controller.activate()
    bench.run(1.00371 - bench.board.now)
    bench.watch()
    start(bench)
    steps = 0
    while bench.board.now < 1 + SECONDS:
        bench.board.advance(bench.controller.step() + 1e-6)
        steps += 1
    return [change for change in bench.changes if change[0] < SECONDS], steps


@pytest.mark.slow
@pytest.mark.parametrize('chip', chips.NAMES)
@pytest.mark.parametrize(
    ('start', 'offset'),
    [
        (lambda bench: bench.play('rainbow', period=90), 0.0),
        (lambda bench: bench.play('breathe', period=30), 0.0062),
        (lambda bench: bench.color('orange', fade=40), 0.0024),
    ],
    ids=['rainbow', 'breathe', 'fade'],
)
def test_the_pins_change_as_if_every_frame_were_shown(chip, start, offset, monkeypatch):
    changes, steps = record(chip, start, offset)
    monkeypatch.setattr(controller, 'next_visible_frame', lambda *_: 0.0)
    every_frame, _ = record(chip, start, offset)
    assert [pins for _, pins in changes] == [pins for _, pins in every_frame]
    assert [time for time, _ in changes] == approx([time for time, _ in every_frame], abs=0.003)
    assert steps <= 2 * len(changes) + 5 * SECONDS  # every frame would be 100 per second


def test_the_frames_of_a_fade_fall_on_the_offset():
    (_, *changes), _ = record('lp5562', lambda bench: bench.color('orange', fade=40), 0.0062)
    assert len(changes) > 20
    assert [time % 0.01 for time, _ in changes] == approx([0.0062] * len(changes), abs=0.0003)
