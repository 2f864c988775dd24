"""Patterns and programs on the LP5562's engines, through the controller."""

from itertools import pairwise

import pytest
from pytest import approx

from ledchips_ros.chips.lp5562.driver import EngineEnded
from ledchips_ros.chips.lp5562.engine.machine import Execution
from ledchips_ros.errors import InputError
from ledchips_ros.importers.programs.loading import read_user_program
from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.patterns import Keyframe
from support.bench import Bench

pytestmark = pytest.mark.every_answer('lp5562')

RED, GREEN, BLUE, BLACK = (1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0)
THREE_COLOURS = [Keyframe(color, hold=0.2) for color in (RED, GREEN, BLUE)]
SIX_WORDS = '\n'.join(
    f'.ENGINE{n}\nloop{n}: set_pwm 255\nwait 200\nset_pwm 0\nwait 500\n'
    f'branch {3 + n}, loop{n}\nend, i'
    for n in (1, 2, 3)
)


@pytest.fixture
def bench():
    bench = Bench('lp5562')
    bench.watch()
    bench.writes()
    return bench


def load(bench, text, outputs=(), **terms):
    program, used, _ = read_user_program(text, list(outputs))
    claim = bench.store.claim(program, bench.store.lights_with(used), Terms(**terms))
    return bench.controller.placement(claim)


def gaps(times):
    return [b - a for a, b in pairwise(times)]


def periods(bench, output):
    """The first cycle is longer by the time that its program takes to load and read back."""
    first, *others = gaps(bench.edges(output))
    assert first == approx(others[0] + 0.0015, abs=0.0015)
    return others


def test_a_pattern_plays_with_no_writes_and_no_host(bench):
    assert bench.play('blink', 'rgb') == (True, 'it plays on the chip')
    bench.writes()
    bench.run(3)
    assert bench.lights['rgb'].on_chip
    assert bench.writes() == []
    bench.board.advance(7.5)  # the computer hangs
    assert periods(bench, 'R') == approx([1.0] * 9, abs=0.001)


@pytest.mark.parametrize(
    'name',
    'solid blink double_flash strobe breathe heartbeat beacon rainbow sos chase progress'.split(),  # noqa: SIM905
)
@pytest.mark.parametrize('log_scale', [False, True])
def test_the_chip_shows_what_the_host_would(name, log_scale):
    chip, host = (Bench('lp5562', use_engines=on, log_scale=log_scale) for on in (True, False))
    on_chip, _ = chip.play(name)
    assert on_chip or log_scale
    assert host.play(name) == (False, 'it plays from the host: use_engines is false')
    for step in range(120):
        for bench in (chip, host):
            bench.run(0.0413 if step else 0.0105)
        if any(abs(a - b) > 0.12 for a, b in zip(chip.duty(), host.duty(), strict=True)):
            for bench in (chip, host):  # an edge, which the two may take a few ms apart
                bench.run(0.015)
            assert chip.duty() == approx(host.duty(), abs=0.12)


def test_what_does_not_fit_plays_from_the_host_and_says_why(bench):
    frames = [Keyframe((n % 7 / 7, n % 5 / 5, n % 3 / 3), 0.05, 0.01 * n) for n in range(40)]
    on_chip, why = bench.play(light='rgb', keyframes=frames)
    assert not on_chip
    assert why.startswith('it plays from the host: ')
    assert '16' in why
    bench.run(1)
    assert len(bench.writes()) > 20


def test_starting_one_light_does_not_restart_another(bench):
    bench.play('blink', 'rgb')
    bench.run(1.3)
    assert bench.play('strobe', 'white')[0]
    bench.run(1.3)
    bench.color('white', 'white')
    bench.run(2)
    assert gaps(bench.edges('R')) == approx([1.0] * 4, abs=0.003)
    assert bench.duty('W') == [1]


def test_covering_one_light_of_a_claim_does_not_restart_the_rest(bench):
    bench.play('blink')
    bench.run(0.3)
    bench.color('black', 'white', source='cover', timeout=1)
    bench.run(3)
    assert periods(bench, 'R') == approx([1.0] * 2, abs=0.001)
    assert bench.edges('W')[-1] == bench.edges('R')[-1]


def test_engines_are_given_back_and_a_waiting_pattern_moves_in_phase(bench):
    assert bench.play(light='rgb', keyframes=THREE_COLOURS, timeout=1.3)[0]
    assert bench.play('blink', 'white') == (
        False,
        'it plays from the host: other lights use all three engines',
    )
    bench.run(4.2)
    assert bench.lights['white'].on_chip
    assert [round(edge - bench.edges('W')[0], 2) for edge in bench.edges('W')][-2:] == [3, 4]
    bench.release('white')
    assert bench.board.smbus().read_i2c_block_data(0x30, 0x00, 2) == [0x40, 0x00]
    assert bench.duty() == [0] * 4


def test_repeating_a_claim_does_not_restart_it(bench):
    for _ in range(10):
        bench.play('blink', 'rgb', timeout=0.5)
        bench.run(0.33)
    assert periods(bench, 'R') == approx([1.0] * 2, abs=0.001)


@pytest.mark.parametrize('clock_error', [0, 0.07, -0.07])
def test_the_repeats_are_exact_whatever_the_clock(bench, clock_error):
    bench.chip.set_input('clock_error', clock_error)
    bench.color('blue', 'rgb')
    assert bench.play('strobe', 'rgb', repeat=30, source='burst')[0]
    bench.run(18)
    assert len(bench.edges('R')) == 30
    assert bench.duty() == [0, 0, 1, 0]


def test_a_very_slow_clock_gets_only_a_tenth_more_time_for_its_repeats(bench):
    bench.chip.set_input('clock_error', -0.3)
    bench.color('blue', 'rgb')
    assert bench.play('blink', 'rgb', repeat=3, source='burst')[0]
    bench.run(3.2)
    assert bench.lights['rgb'].source == 'burst'
    bench.run(0.2)
    assert bench.duty() == [0, 0, 1, 0]


@pytest.mark.parametrize('clock_error', [0.07, -0.07])
def test_a_stamp_keeps_the_chip_in_step(bench, clock_error):
    bench.chip.set_input('clock_error', clock_error)
    bench.play('blink', 'rgb', origin=0.04, period=2 / 3)
    bench.run(60)
    assert bench.lights['rgb'].on_chip
    assert bench.edges('R') == approx([0.04 + n * 2 / 3 for n in range(90)], abs=0.003)


@pytest.mark.parametrize('clock_error', [0.07, -0.07])
def test_a_stamped_pattern_starts_its_engine_at_its_own_first_edge(bench, clock_error):
    bench.chip.set_input('clock_error', clock_error)
    frames = [Keyframe(BLACK, hold=0.75), Keyframe(RED, hold=0.125), Keyframe(BLACK, hold=0.125)]
    bench.play(light='rgb', keyframes=frames, origin=0.0)
    bench.run(5.5)
    assert bench.lights['rgb'].on_chip
    assert bench.edges('R') == approx([0.75 + n for n in range(5)], abs=0.002)


def test_a_stamped_pattern_that_the_clock_would_distort_stays_on_the_host(bench):
    on_chip, why = bench.play('breathe', origin=0.0)
    assert not on_chip
    assert 'in step with its stamp' in why


def test_a_pattern_returns_after_a_brown_out(bench):
    bench.play('blink', 'rgb')
    bench.chip.inject('power_cycle')
    bench.run(4)
    assert bench.lights['rgb'].on_chip
    assert gaps(bench.edges('R'))[-2:] == approx([1.0] * 2, abs=0.001)


def test_a_brown_out_is_not_hidden_by_starting_an_engine():
    bench = Bench('lp5562', max_current_ma=5)
    bench.watch()
    bench.chip.inject('power_cycle')
    bench.color('white', 'white')
    bench.play('blink', 'rgb')
    bench.run(1)
    assert bench.faults(latched=True) == ['CHIP_RESET']
    assert {pin.current_ma for _, pins in bench.changes for pin in pins.values() if pin.duty} == {5}


def test_the_words_of_table_46_reach_the_chip(bench):
    assert load(bench, SIX_WORDS)[0]
    assert bench.writes() == [
        (0x01, '15'),
        (0x10, '40 FF 4D 00 40 00 60 00 A2 00 D0 00'),
        (0x30, '40 FF 4D 00 40 00 60 00 A2 90 D0 00'),
        (0x50, '40 FF 4D 00 40 00 60 00 A3 20 D0 00'),
        (0x01, '2A'),
        (0x00, '6A'),
        (0x70, '39'),
    ]
    events = []
    bench.driver.listeners.append(events.append)
    bench.run(6)
    assert [len(bench.edges(output)) for output in 'BGR'] == [5, 6, 7]
    assert events == [EngineEnded(1, ''), EngineEnded(2, ''), EngineEnded(3, '')]


def test_the_cost_of_replacing_three_programs_and_no_stale_word(bench):
    def program(count, level):
        body = f'set_pwm {level}\nwait 100\n' * (count // 2)
        return ''.join(f'.ENGINE{n}\n{body}' for n in (1, 2, 3))

    load(bench, program(16, 255))
    bench.writes()
    load(bench, program(6, 51), ['R', 'G', 'B'])  # it needs terminators, and a new map
    writes = bench.writes()
    assert len(writes) <= 10
    assert sum(2 + len(data.split()) for _, data in writes) <= 66
    bench.run(0.01)
    bench.changes.clear()
    bench.run(5)
    assert (bench.changes, bench.duty('R')) == ([], [0.2])


def test_a_program_that_does_not_read_back_is_not_run(bench, monkeypatch):
    monkeypatch.setattr(bench.chip.model, '_write_memory', lambda address, byte: None)
    on_chip, why = load(bench, '40FF 6000')
    assert not on_chip
    assert 'did not read back' in why
    assert (0x00, '60') not in bench.writes()


def memory_accesses(bench, writes):
    found = (a for a in bench.chip.transcript if a.writes == writes and 0x10 <= a.register < 0x70)
    return [at for a in found for at in range(a.register, a.register + len(a.data))]


@pytest.mark.parametrize('name', ['blink', 'sos', 'rainbow'])
def test_a_pattern_is_read_back_and_yet_lights_with_the_first_transfer(bench, name):
    began = bench.board.now
    assert bench.play(name, 'rgb')[0]
    assert memory_accesses(bench, writes=False) == memory_accesses(bench, writes=True) != []
    bench.run(0.02)
    (lit,) = bench.edges('R')  # and it does not blink as the engine takes over
    assert lit - began < 0.0002


def test_a_stamped_pattern_is_read_back_before_its_cycle_and_never_again(bench):
    origin = bench.board.now + 0.1
    bench.play(light='rgb', keyframes=THREE_COLOURS, origin=origin)
    assert memory_accesses(bench, writes=False) == memory_accesses(bench, writes=True) != []
    bench.run(0.5)
    bench.chip.transcript.clear()
    bench.run(3 * 0.6)
    assert memory_accesses(bench, writes=False) == []
    restart = [(0x00, '40 00'), (0x01, '2A'), (0x00, '6A')]  # hold and disable, run mode, run
    assert bench.writes() == restart * 3
    assert bench.edges('R') == approx([origin + 0.6 * n for n in range(4)], abs=0.002)


def test_a_stamped_pattern_that_a_slow_bus_has_made_late_waits_for_its_next_cycle(bench):
    bench.chip.set_input('bus_stall_s', 0.002)
    origin = bench.board.now
    assert not bench.play('blink', 'rgb', origin=origin)[0]
    bench.run(0.9)
    assert bench.edges('R', rising=False) == approx([origin + 0.5], abs=0.005)
    bench.run(0.3)
    assert bench.lights['rgb'].on_chip


def test_a_pattern_that_does_not_read_back_plays_from_the_host_and_says_so(bench, monkeypatch):
    monkeypatch.setattr(bench.chip.model, '_write_memory', lambda address, byte: None)
    on_chip, why = bench.play('blink', 'rgb')
    assert (on_chip, 'did not read back' in why) == (False, True)
    bench.writes()
    bench.color('white', 'white')
    bench.run(3.2)
    assert gaps(bench.edges('R')) == approx([1.0] * 3, abs=0.001)
    assert (bench.faults(), memory_accesses(bench, writes=True)) == (['PROGRAM_ERROR'], [])
    monkeypatch.delattr(bench.chip.model, '_write_memory')
    assert bench.play('strobe', 'rgb')[0]
    bench.run(0.3)
    assert bench.faults() == []


def test_an_interrupt_is_never_taken_for_the_end_of_a_later_program(bench):
    events = []
    bench.driver.listeners.append(events.append)
    load(bench, '40FF D000', ['W'], source='short')
    bench.board.advance(0.01)  # it ends between two polls
    bench.store.release('', 'short')
    load(bench, '4080 7F00 7F00 D000', ['W'], source='long')
    bench.run(1)
    assert events == [EngineEnded(1, 'short')]


def test_a_program_takes_its_engine_from_a_pattern(bench):
    bench.play('blink', 'rgb')
    bench.run(0.2)
    assert load(bench, '40FF C000', ['W'])[0]
    bench.run(3)
    assert bench.duty('W') == [1]
    assert bench.lights['rgb'].on_chip
    assert [round(edge - bench.edges('R')[0], 2) for edge in bench.edges('R')][-3:] == [1, 2, 3]


def test_an_ended_program_is_not_started_again_by_another_light(bench):
    load(bench, '40FF 4100 C800', ['W'])
    bench.board.advance(0.1)
    bench.play('blink', 'rgb')
    bench.run(1)
    assert len(bench.edges('W')) == 1


def test_the_pc_can_be_set_only_to_a_word_of_the_program(bench):
    load(bench, '4033 4100 C000', ['R'])
    bench.driver.steer([1], Execution.HOLD, None)
    bench.driver.steer([1], None, 2)
    for pc in (-1, 3, 16):
        with pytest.raises(InputError, match='the PC of engine 1 must be below 3'):
            bench.driver.steer([1], None, pc)
    assert bench.driver.program_counters()[0] == 2


def test_steering_one_engine_takes_no_account_of_another(bench):
    load(bench, '.ENGINE1\nwait 1\nwait 1\nstart\n.ENGINE2\nwait 900\nstart', ['R', 'G'])
    began = bench.board.now
    bench.driver.steer([1], Execution.HOLD, None)
    assert bench.board.now - began < 0.01
    bench.driver.steer([1], None, 2)
    assert bench.driver.program_counters()[0] == 2


def test_hold_step_and_set_pc(bench):
    load(bench, '4033 4100 4066 4099 40CC C000', ['R'])
    with pytest.raises(InputError, match='hold it before'):
        bench.driver.steer([1], None, 3)
    bench.driver.steer([1], Execution.HOLD, None)
    bench.run(0.1)
    bench.driver.steer([1], None, 3)
    for action, duty, pc in (
        (Execution.EXECUTE, 0.6, 3),
        (Execution.STEP, 0.6, 4),
        (Execution.STEP, 0.8, 5),
    ):
        bench.driver.steer([], action, None)
        bench.run(0.01)
        assert (bench.duty('R'), bench.driver.program_counters()[0]) == ([duty], pc)
    with pytest.raises(InputError, match='engine 2 holds no program'):
        bench.driver.steer([2], Execution.RUN, None)


@pytest.mark.parametrize(
    ('text', 'outputs', 'reason'),
    [
        ('.ENGINE1\ntrigger w2\n.ENGINE2\ntrigger w1', [], 'deadlock'),
        ('40FF', ['X'], 'unknown output'),
        ('40FF', ['R', 'r'], 'given twice'),
        ('40FF', ['', 'G'], 'drives an output'),
        ('40FF', ['R', 'G', 'B', 'W'], '3 engines'),
    ],
)
def test_a_bad_program_is_refused(text, outputs, reason):
    with pytest.raises(InputError, match=reason):
        read_user_program(text, outputs)
