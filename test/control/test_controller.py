"""Claims, the host player and recovery, on an LP5562 whose engines are not used."""

import math

import pytest
from pytest import approx

from ledchips_ros.bus.link import BusError
from ledchips_ros.control.controller import Controller
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.claims import Play, Terms
from ledchips_ros.lighting.patterns import Keyframe
from support.bench import Bench

ONE_EACH = {name: [name.upper()] for name in 'rgbw'}


def make(**settings):
    bench = Bench('lp5562', use_engines=False, **settings)
    bench.watch()
    bench.writes()
    return bench


@pytest.fixture
def bench():
    return make()


def test_a_level_is_component_times_brightness_to_the_gamma():
    bench = make(gamma=2, brightness=0.5)
    bench.color([1, 0.8, 0.2], brightness=0.8)
    assert [round(duty * 255) for duty in bench.duty()] == [41, 26, 2, 41]
    bench.configure(brightness=1)
    assert round(bench.duty('R')[0] * 255) == 163


def test_priority_then_the_newest(bench):
    bench.color('red', 'rgb', source='a', priority=1)
    bench.color('lime', 'rgb', source='b')
    assert bench.duty('R', 'G', 'B') == [1, 0, 0]
    bench.color('blue', 'rgb', source='c', priority=1)
    bench.color('red', 'rgb', source='a', priority=1)  # a renewal does not jump the queue
    assert bench.duty('R', 'G', 'B') == [0, 0, 1]
    bench.release('rgb', 'c')
    assert bench.duty('R', 'G', 'B') == [1, 0, 0]
    bench.release('', 'a')
    assert bench.duty('R', 'G', 'B') == [0, 1, 0]


def test_a_lease_lapses_on_time_unless_renewed(bench):
    bench.color('red', timeout=1)
    bench.run(0.9)
    bench.color('red', timeout=1)
    renewed = bench.board.now
    bench.run(5)
    assert bench.edges('R', rising=False) == approx([renewed + 1], abs=0.001)


def test_a_fade_is_a_straight_line_from_where_the_light_is(bench):
    bench.color('red', fade=2)
    bench.run(1)
    assert bench.duty('R') == approx([0.5], abs=0.01)
    bench.color('black', fade=1)
    bench.run(0.5)
    assert bench.duty('R') == approx([0.25], abs=0.01)
    bench.run(0.501)
    assert bench.duty('R') == [0]


def test_a_new_claim_with_no_fade_ends_a_running_fade(bench):
    bench.color('red', fade=2)
    bench.run(1)
    bench.color('blue')
    assert bench.duty('R', 'B') == [0, 1]


def test_a_release_ends_a_running_fade(bench):
    bench.color('red')
    bench.color('blue', fade=2)
    bench.run(1)
    bench.release()
    assert bench.duty('R', 'B') == [0, 0]


def test_the_host_player_never_drifts_and_sleeps_through_holds():
    bench = make(fault_poll_hz=0.1)
    start = bench.board.now
    bench.play('blink', 'rgb', period=0.7)
    assert bench.controller.step() > 0.04
    bench.run(0.06)
    assert bench.controller.step() == approx(0.29, abs=0.001)
    bench.run(600)
    assert bench.edges('R') == approx([start + 0.7 * n for n in range(858)], abs=0.0005)


def test_the_first_keyframe_fades_from_the_last(bench):
    bench.play(keyframes=[Keyframe((0, 0, 0), 1, 0), Keyframe((1, 1, 1), 0, 1)])
    bench.run(0.25)
    assert bench.duty('W') == approx([0.75], abs=0.015)


def test_chips_with_one_stamp_play_in_step(bench):
    late = Bench('lp5562', board=bench.board, address=0x31, use_engines=False)
    late.watch()
    bench.play('blink', origin=-0.25)
    bench.run(1.4)
    late.play('blink', origin=-0.25)
    late.run(2)
    assert late.edges('R') == approx([1.75, 2.75], abs=0.001)


def test_the_next_claim_shows_when_the_repeats_end(bench):
    bench.color('blue')
    bench.play('blink', repeat=3, source='burst')
    bench.run(10)
    assert len(bench.edges('R')) == 3
    assert bench.duty('R', 'B') == [0, 1]


def test_chase_goes_across_the_lights():
    bench = make(lights=ONE_EACH)
    bench.play('chase', 'w,r,g', period=3)
    bench.run(0.5)
    for lit in ([0, 0, 0, 1], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]):
        assert bench.duty() == lit
        bench.run(1)


def test_progress_fills_the_lights():
    bench = make(lights=ONE_EACH, gamma=1)
    bench.store.claim(Play(bench.pattern('progress', progress=0.55)))
    bench.run()
    assert bench.duty() == approx([1, 1, 0.2, 0])


def test_a_tint_replaces_the_colour(bench):
    bench.store.claim(Play(bench.pattern('beacon', tint=(0, 0, 1))), 'rgb')
    bench.run(0.2)
    assert bench.duty() == [0, 0, 1, 0]


def test_the_idle_pattern_plays_under_every_claim(tmp_path):
    (tmp_path / 'mine.yaml').write_text('patterns: {calm: {keyframes: [{color: blue}]}}')
    bench = make(pattern_files=[str(tmp_path / 'mine.yaml')], idle_pattern='calm')
    bench.color('red', 'rgb', timeout=1)
    assert bench.duty() == [1, 0, 0, 1]
    bench.run(1.1)
    assert bench.duty() == [0, 0, 1, 1]
    assert (bench.lights['rgb'].source, bench.lights['rgb'].pattern) == ('idle', 'calm')


def test_another_setting_does_not_restart_the_idle_pattern():
    bench = make(idle_pattern='blink')
    bench.run(0.7)
    bench.configure(fault_poll_hz=2)
    bench.run(2)
    assert bench.edges('R') == approx([1, 2], abs=0.01)


def test_a_claim_on_every_light_is_refused_if_none_can_take_it():
    bench = Bench('lp8545', brightness_mode='pwm_input')
    with pytest.raises(InputError, match='takes no claim'):
        bench.color('white')


def test_a_setting_that_arrives_during_a_raw_write_is_kept(bench):
    def task():
        bench.driver.write_raw(0x07, b'\x32')
        bench.store.configure({'current_ma.G': 7.0})  # as the executor's thread may

    bench.controller.perform(task)
    bench.color('yellow')
    assert [bench.chip.outputs[output].current_ma for output in 'RG'] == [5, 7]


def test_a_bus_error_in_a_task_is_a_fault_at_once(bench):
    bench.run()
    bench.chip.inject('bus_error')
    with pytest.raises(BusError):
        bench.controller.perform(bench.driver.dump)
    assert bench.faults() == ['BUS_ERROR']


@pytest.mark.parametrize(
    ('request_', 'reason'),
    [
        ({'name': 'blnik'}, "did you mean 'blink'"),
        ({}, 'a name or keyframes'),
        ({'name': 'blink', 'light': 'rbg'}, 'unknown light'),
        ({'name': 'blink', 'period': math.nan}, 'period'),
        ({'name': 'blink', 'period': 1e-9}, 'under 1 ms'),
        ({'name': 'blink', 'timeout': math.inf}, 'timeout'),
        ({'name': 'blink', 'source': 'x' * 129}, 'limit is 128'),
        ({'name': 'x' * 129}, 'limit is 128'),
        ({'keyframes': [Keyframe((math.nan, 0, 0), 0, 1)]}, 'from 0 to 1'),
        ({'keyframes': [Keyframe((1, 0, 0), -1, 2)]}, 'fade'),
        ({'keyframes': [Keyframe((1, 0, 0), 0, 1)] * 257}, '256'),
    ],
)
def test_a_bad_request_changes_nothing(bench, request_, reason):
    bench.color('red')
    with pytest.raises(InputError, match=reason):
        bench.play(**request_)
    bench.run(1)
    assert bench.duty() == [1, 0, 0, 1]


def test_a_light_takes_64_claims(bench):
    for number in range(64):
        bench.color('red', 'white', source=str(number))
    with pytest.raises(InputError, match='64 claims'):
        bench.color('blue', source='one more')
    bench.color('black', 'white', source='63')
    assert bench.duty() == [0] * 4


def test_patterns_and_leases_survive_a_jump_back_in_time(bench):
    time = [100.0]
    controller = Controller(bench.driver, time=lambda: time[0])
    controller.activate()
    controller.store.claim(Play(bench.pattern('blink')), terms=Terms(timeout=1.2))
    for time[0], duty in ((100.2, 1), (100.6, 0), (5.0, 0), (5.5, 1), (5.7, 0), (6.5, 0)):
        controller.step()
        assert bench.duty('R') == [duty]


def test_a_chip_that_is_absent_at_start_is_a_fault_and_then_lights():
    bench = Bench('lp5562', start=False, current_ma=5)
    bench.chip.inject('bus_error')
    bench.controller.activate()
    bench.color('red')
    bench.run(2)
    assert bench.faults() == ['BUS_ERROR']
    assert bench.chip.traffic.transactions < 40
    bench.chip.inject('bus_error', active=False)
    bench.run(0.3)
    assert (bench.faults(), bench.chip.outputs['R']) == ([], (1, 5))


def test_a_chip_does_not_light_until_its_settings_have_read_back(monkeypatch):
    bench = make(start=False, current_ma=5)
    model, write = bench.chip.model, bench.chip.model.write

    def lose_the_current(address, data):
        write(address, data)
        model.registers.bytes[0x07] = 0xAF  # R_CURRENT keeps its 17.5 mA

    monkeypatch.setattr(model, 'write', lose_the_current)
    bench.store.accepting = True
    bench.color('red')
    bench.run(1)
    assert (bench.faults(), bench.edges('R')) == (['BUS_ERROR'], [])


def test_a_fault_is_counted_each_time_it_begins(bench):
    for _ in range(3):
        bench.chip.inject('power_cycle')
        bench.run(0.5)
    (record,) = bench.controller.supervisor.faults.latched
    assert (record.finding.code.name, record.count, record.active) == ('CHIP_RESET', 3, False)


def test_deactivation_darkens_even_through_an_outage(bench):
    bench.color('red')
    bench.chip.inject('bus_error')
    bench.controller.deactivate()
    bench.run(1)
    assert bench.duty('R') == [1]
    bench.chip.inject('bus_error', active=False)
    bench.run(0.3)
    assert bench.duty() == [0] * 4
    assert bench.controller.step() > 0
    bench.run(0.1)
    bench.chip.transcript.clear()
    assert 0 < bench.controller.step() <= 1  # only the heartbeat is left
    bench.run(5)
    assert not bench.chip.transcript


def test_closing_darkens_although_the_first_attempt_fails(bench):
    bench.color('red')
    for transfer in range(3):  # a transfer is tried three times
        bench.chip.glitch('dropped', transfer)
    assert bench.controller.close()
    assert bench.duty() == [0] * 4


def test_closing_forgets_the_claims(bench):
    bench.color('red')
    bench.controller.close()
    bench.controller.open()
    bench.controller.activate()
    assert bench.duty() == [0] * 4


@pytest.mark.parametrize(('on_exit', 'flashes'), [('dark', 1), ('keep', 4)])
def test_on_exit(on_exit, flashes):
    bench = Bench('lp5562', on_exit=on_exit)
    bench.watch()
    bench.play('blink')
    bench.run(0.1)
    assert bench.controller.close()
    bench.board.advance(3.1)
    assert len(bench.edges('R')) == flashes


def test_a_new_node_stops_what_a_killed_one_left_playing():
    bench = Bench('lp5562')
    bench.play('blink')
    bench.board.advance(0.1)
    bench.new_node()
    bench.controller.activate()
    bench.watch()
    bench.run(3)
    assert bench.edges('R') == []
    assert bench.duty() == [0] * 4


def test_a_stream_of_colours_is_reported_less_often_and_its_last_one_is_reported(bench):
    reports = []
    bench.on_lights = lambda lights: reports.append((bench.board.now, lights[0].color))
    start = bench.board.now
    for step in range(1, 301):
        bench.color([step / 300, 0, 0], 'rgb')
        bench.run(start + step / 100 - bench.board.now)
    bench.run(0.21)
    assert sum(time < start + 0.5 for time, _ in reports) in (9, 10)
    assert sum(start + 2 <= time < start + 3 for time, _ in reports) == 5
    assert reports[-1][1] == (1, 0, 0)
