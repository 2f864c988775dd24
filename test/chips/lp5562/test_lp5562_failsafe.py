"""The LP5562 shows a pattern by itself when its node falls silent.

`board.advance` lets time pass with no step of the controller, as when the node is frozen or dead.
"""

from itertools import pairwise

import pytest
from pytest import approx

from ledchips_ros.errors import InputError
from ledchips_ros.importers.programs.loading import read_user_program
from support.bench import Bench

RED_BLINK = {'pattern': 'blink', 'color': 'red', 'after': 2.0}
GREEN = [0, 1, 0, 0]
CLOCKS = pytest.mark.parametrize('clock_error', [0.07, -0.07])


def guarded(clock_error=0.0, failsafe=RED_BLINK, **settings):
    bench = Bench('lp5562', failsafe=failsafe, **settings)
    bench.chip.set_input('clock_error', clock_error)
    bench.color('lime', 'rgb')
    bench.watch()
    return bench


def assert_blinks_red(bench, silent_from, clock_error=0.0):
    """The wait was last restarted up to 0.5 s before the silence, and the chip's clock times it."""
    pace = 1 / (1 + clock_error)
    first, *later = bench.edges('R')
    assert 1.95 * pace - 0.5 <= first - silent_from <= 2.0 * pace
    assert later[:2] == approx([first + pace, first + 2 * pace], abs=0.003)
    assert bench.edges('G', rising=False) == approx([first], abs=0.002)


def unguarded_share(bench, seconds):
    """The share of the time for which LED_MAP gives R, G and B to their PWM registers."""
    bench.chip.transcript.clear()
    bench.run(seconds)
    maps = [a for a in bench.chip.transcript if a.writes and a.register == 0x70]
    return sum(b.time - a.time for a, b in pairwise(maps) if not a.data[0] & 0x3F) / seconds


def test_the_words_are_those_of_table_9():
    bench = Bench('lp5562', failsafe={'color': 'red', 'after': 2.0})
    memory = [data for register, data in bench.writes() if 0x10 <= register < 0x70]
    # set_pwm 0; three waits of 42/64 s; set_pwm; and a wait of 63/64 s for ever
    assert memory == [
        '40 00 6A 00 A1 01 40 FF 7F 00 A0 04',
        '40 00 6A 00 A1 11 40 00 7F 00 A0 14',
        '40 00 6A 00 A1 21 40 00 7F 00 A0 24',
    ]


@pytest.mark.every_answer('lp5562')
@CLOCKS
@pytest.mark.parametrize('after', [1.0, 2.0])
def test_a_steady_light_never_changes_while_the_node_lives(clock_error, after):
    bench = guarded(clock_error, {**RED_BLINK, 'after': after})
    bench.run(8)
    assert (len(bench.changes), bench.duty(), bench.faults(latched=True)) == (1, GREEN, [])


@pytest.mark.every_answer('lp5562')
@CLOCKS
def test_a_fade_never_steps_back(clock_error):
    bench = guarded(clock_error)
    bench.color('blue', 'rgb', fade=0.7)
    bench.run(1)
    green, blue = ([pins[output].duty for _, pins in bench.changes] for output in 'GB')
    assert (green, blue) == (sorted(green, reverse=True), sorted(blue))
    assert (len(bench.changes) > 60, bench.edges('R'), bench.duty()) == (True, [], [0, 0, 1, 0])


def test_a_pattern_plays_from_the_host_and_on_time():
    bench = guarded()
    began = bench.board.now
    why = 'it plays from the host: the failsafe holds the engines'
    assert bench.play('blink', 'rgb') == (False, why)
    bench.run(3.2)
    assert bench.edges('R') == approx([began + n for n in range(4)], abs=0.001)


@pytest.mark.every_answer('lp5562')
@CLOCKS
@pytest.mark.parametrize('phase', [0.01, 0.49])
@pytest.mark.parametrize('silence', ['frozen', 'killed', 'bus cut'])
def test_it_fires_and_the_claims_come_back_with_the_node(silence, phase, clock_error):
    bench = guarded(clock_error)
    bench.run(1 + phase)
    silent_from = bench.board.now
    bench.chip.inject('bus_error', active=silence == 'bus cut')
    (bench.run if silence == 'bus cut' else bench.board.advance)(5)
    assert_blinks_red(bench, silent_from, clock_error)
    bench.chip.inject('bus_error', active=False)
    if silence == 'killed':
        bench.new_node()
        bench.controller.activate()
        bench.color('lime', 'rgb')
    bench.run(1)
    assert (bench.duty(), bench.faults()) == (GREEN, [])
    assert set(bench.faults(latched=True)) - {'BUS_ERROR'} == {'FAILSAFE'}
    bench.changes[:] = bench.changes[-1:]
    silent_from = bench.board.now
    bench.board.advance(5)
    assert_blinks_red(bench, silent_from, clock_error)


@pytest.mark.every_answer('lp5562')
@pytest.mark.parametrize('killed', [False, True])
def test_a_short_silence_is_no_fault(killed):
    bench = guarded(0.07)
    bench.board.advance(1.7)
    if killed:
        bench.new_node()
        bench.controller.activate()
    bench.run(3)
    assert (bench.edges('R'), bench.faults(latched=True)) == ([], [])


def test_a_pattern_that_an_earlier_run_left_is_not_taken_for_the_failsafe():
    bench = Bench('lp5562', on_exit='keep')
    bench.play('sos', 'rgb')
    bench.run(3)
    assert bench.chip.model.machine.engines[1].pc >= 3
    bench.controller.close()
    bench.values['failsafe.color'] = 'red'
    bench.new_node()
    bench.controller.activate()
    bench.run(1)
    assert bench.faults(latched=True) == []


@pytest.mark.every_answer('lp5562')
@pytest.mark.parametrize('leave', ['deactivate', 'close'])
@pytest.mark.parametrize(('on_exit', 'left'), [('dark', [0] * 4), ('keep', GREEN)])
def test_an_orderly_stop_disarms_it(leave, on_exit, left):
    bench = guarded(on_exit=on_exit)
    getattr(bench.controller, leave)()
    bench.board.advance(5)
    assert [[pin.duty for pin in pins.values()] for _, pins in bench.changes[1:]] in ([], [left])
    assert bench.duty() == left
    bench.controller.activate()
    bench.board.advance(2.1)
    assert bench.duty() == [1, 0, 0, 0]


def test_a_deactivation_that_meets_a_dead_bus_disarms_it_later():
    bench = guarded(on_exit='keep')
    bench.chip.inject('bus_error')
    bench.controller.deactivate()
    bench.run(0.5)
    bench.chip.inject('bus_error', active=False)
    bench.run(5)
    assert (bench.edges('R'), bench.duty(), bench.faults()) == ([], GREEN, [])


def test_it_is_armed_again_after_a_brown_out():
    bench = guarded(max_current_ma=5)
    bench.chip.inject('power_cycle')
    bench.run(1)
    assert (bench.duty(), bench.faults(latched=True)) == (GREEN, ['CHIP_RESET'])
    bench.board.advance(2.1)
    assert bench.chip.outputs['R'] == (1, 5)


def test_it_counts_real_time_while_simulated_time_stands_still():
    bench = Bench('lp5562', start=False, failsafe=RED_BLINK)
    bench.controller = type(bench.controller)(bench.driver, bench, time=lambda: 100.0)
    bench.store = bench.controller.store
    bench.controller.keep_on_host('simulated time')
    bench.controller.activate()
    bench.color('lime', 'rgb')
    bench.watch()
    bench.run(6)
    silent_from = bench.board.now
    bench.board.advance(5)
    assert_blinks_red(bench, silent_from)


def test_it_fires_without_the_external_clock():
    bench = guarded(clock_source='external')
    silent_from = bench.board.now
    bench.chip.inject('clock_loss')
    bench.board.advance(5)
    assert_blinks_red(bench, silent_from)


@pytest.mark.parametrize('log_scale', [False, True])
def test_it_follows_gamma_and_its_own_brightness_but_not_the_nodes(log_scale):
    bench = guarded(failsafe={'color': '#ff0080', 'brightness': 0.5, 'after': 60})
    bench.configure(gamma=1.0, brightness=0.0, log_scale=log_scale)
    bench.board.advance(58)
    assert bench.duty() == [0] * 4
    bench.board.advance(2)
    assert bench.duty() == approx([0.5, 0, 0.25, 0], abs=0.004)


@pytest.mark.parametrize('name', ['double_flash', 'strobe', 'breathe', 'heartbeat', 'rainbow'])
def test_it_plays_what_the_host_would(name):
    chip, host = Bench('lp5562', failsafe={'pattern': name}), Bench('lp5562', use_engines=False)
    chip.board.advance(3 * 42 / 64 + 0.002)
    host.play(name, 'rgb')
    period = host.pattern(name).period
    for _ in range(60):
        chip.board.advance(period / 29.3)
        host.run(period / 29.3)
        if chip.duty() != approx(host.duty(), abs=0.12):  # an edge, a few ms apart
            chip.board.advance(0.015)
            host.run(0.015)
            assert chip.duty() == approx(host.duty(), abs=0.12)


@pytest.mark.every_answer('lp5562')
def test_a_light_with_one_output_leaves_two_engines_to_the_others():
    bench = guarded(failsafe={'pattern': 'strobe', 'light': 'white'})
    bench.color('white', 'white')
    assert bench.play('blink', 'rgb')[0]
    bench.run(2.2)
    bench.color('red', 'rgb')
    assert bench.play('blink', 'rgb')[0]
    bench.run(3.2)
    assert [b - a for a, b in pairwise(bench.edges('B')[-3:])] == approx([1, 1], abs=0.002)
    assert bench.edges('W', rising=False) == []
    bench.board.advance(4)
    assert len(bench.edges('W', rising=False)) > 2


def test_a_pattern_that_fades_on_the_guarded_light_does_not_slow_another():
    bench = guarded(failsafe={'pattern': 'strobe', 'light': 'white'})
    began = bench.board.now
    assert bench.play('blink', 'rgb')[0]
    bench.play('breathe', 'white', timeout=3.2)
    bench.run(5.2)
    assert bench.edges('R') == approx([began + n for n in range(6)], abs=0.005)
    assert bench.lights['rgb'].on_chip


def test_the_unguarded_share_of_the_time():
    bench = guarded()
    assert 0 < unguarded_share(bench, 10) < 0.01
    bench.color('#ff00ff', 'rgb', fade=2)
    assert unguarded_share(bench, 2) < 0.4


def test_a_program_that_does_not_read_back_leaves_the_light_alone_and_says_so(monkeypatch):
    bench = guarded()
    monkeypatch.setattr(bench.chip.model, '_write_memory', lambda address, byte: None)
    bench.color('blue', 'rgb')
    bench.run(3)
    assert (len(bench.changes), bench.duty()) == (2, [0, 0, 1, 0])
    assert bench.faults() == ['PROGRAM_ERROR']
    monkeypatch.delattr(bench.chip.model, '_write_memory')
    bench.run(1)
    bench.board.advance(2.1)
    assert (bench.faults(), bench.duty('B')) == ([], [0])


def test_what_would_take_its_engines_is_refused():
    bench = guarded()
    with pytest.raises(InputError, match='the failsafe is armed'):
        bench.driver.check_engines_free(read_user_program('40FF C000', ['W'])[0], {'W'})
    with pytest.raises(InputError, match='LED_MAP is in use by the failsafe'):
        bench.driver.write_raw(0x70, b'\0')
    with pytest.raises(InputError, match='fine_dimming: it cannot go with failsafe'):
        bench.configure(fine_dimming=True)
