"""A pattern that is under way keeps its phase, whatever makes the LP5562 compile it again."""

from itertools import cycle

import pytest
from pytest import approx

from ledchips_ros.chips.lp5562 import runs
from support.bench import Bench

CHANGES = {
    'brightness': ({}, [{'brightness': 0.6}, {'brightness': 0.9}]),
    'gamma': ({}, [{'gamma': 2.0}, {'gamma': 2.4}]),
    'current': ({'fine_dimming': True}, [{'current_ma': {'R': 9}}, {'current_ma': {'R': 12}}]),
    'fine_dimming': ({}, [{'fine_dimming': True}, {'fine_dimming': False}]),
    'log_scale': ({}, [{'log_scale': True}, {'log_scale': False}]),
    'use_engines': ({}, [{'use_engines': False}, {'use_engines': True}]),
}


def assert_blinks_in_phase(bench, origin, until):
    """`blink` is lit for the first half of each second. Look 20 ms to each side of every edge."""
    for edge in range(1, 2 * until):
        for side, lit in ((-0.02, edge % 2 == 1), (0.02, edge % 2 == 0)):
            time = origin + edge / 2 + side
            pins = [pins for at, pins in bench.changes if at <= time][-1]
            assert (pins['R'].duty > 0) == lit, time - origin


def blinking(stamped=False, repeat=0, **settings):
    bench = Bench('lp5562', **settings)
    bench.watch()
    origin = bench.board.now
    bench.play('blink', 'rgb', origin=origin if stamped else None, repeat=repeat)
    return bench, origin


@pytest.mark.parametrize('gap', [0.31, 1.37])
@pytest.mark.parametrize('stamped', [False, True])
@pytest.mark.parametrize('change', CHANGES)
def test_a_setting_that_keeps_changing_does_not_move_a_blink(change, stamped, gap):
    settings, steps = CHANGES[change]
    bench, origin = blinking(stamped, **settings)
    for step in steps * round(3 / gap):
        bench.run(gap)
        bench.configure(**step)
    bench.run(3)
    assert_blinks_in_phase(bench, origin, until=8)
    assert bench.lights['rgb'].on_chip


@pytest.mark.parametrize('stamped', [False, True])
@pytest.mark.parametrize('first', [0.003, 0.03, 0.3, 1.7])
def test_repeats_keep_their_phase_and_their_number(stamped, first):
    bench, origin = blinking(stamped, repeat=4)
    bench.run(first)
    for brightness in (0.6, 0.9) * 10:
        bench.configure(brightness=brightness)
        bench.run(0.3)
    assert bench.edges('R') == approx([origin + n for n in range(4)], abs=0.005)
    assert bench.edges('R', rising=False) == approx([origin + n + 0.5 for n in range(4)], abs=0.005)


def test_a_blink_that_was_covered_returns_in_its_phase():
    bench, origin = blinking()
    bench.run(0.6)
    bench.color('black', 'rgb', source='cover', timeout=0.2)
    bench.run(3)
    assert bench.edges('R') == approx([origin + n for n in range(4)], abs=0.005)
    assert bench.lights['rgb'].on_chip


@pytest.mark.parametrize('stamped', [False, True])
def test_levels_that_change_at_every_frame_are_compiled_once_they_rest(stamped, monkeypatch):
    bench, origin = blinking(stamped)
    compiled, compile_track = [], runs.compile_track
    monkeypatch.setattr(
        runs, 'compile_track', lambda *a, **k: compiled.append(a) or compile_track(*a, **k)
    )
    levels = cycle(0.5 + n / 100 for n in range(50))
    while bench.board.now < origin + 2.3:
        bench.configure(brightness=next(levels))
        bench.run(0.01)
    assert not compiled
    bench.run(2)
    assert (len(compiled), bench.lights['rgb'].on_chip) == (1, True)
    assert bench.edges('R') == approx([origin + n for n in range(5)], abs=0.005)


def test_a_hand_over_that_the_host_missed_waits_for_the_next_cycle():
    bench, origin = blinking()
    bench.run(0.2)
    bench.configure(brightness=0.8)
    bench.run(0.78)
    bench.board.advance(0.3)
    bench.run(2)
    assert bench.edges('R')[-2:] == approx([origin + 2, origin + 3], abs=0.005)
    assert bench.lights['rgb'].on_chip
