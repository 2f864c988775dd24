"""The signals' logic, and its claims on simulated chips in virtual time."""

import math
from itertools import pairwise

import pytest
from pytest import approx

from ledchips_ros.behaviors.signals.lamps import Signaller, Signals, Turn
from ledchips_ros.behaviors.signals.motion import Motion
from ledchips_ros.behaviors.signals.settings import check
from ledchips_ros.errors import InputError
from ledchips_ros.settings import flatten, group
from ledchips_ros.sim import Board
from support.bench import Bench
from support.together import run_together

LAMPS = {
    'left': ['front/left', 'rear/rgb1'],
    'right': ['front/right', 'rear/rgb2'],
    'brake': ['rear/rgb1', 'rear/rgb2', 'rear/rgb3'],
    'reverse': ['rear/rgb3'],
    'position': ['front/head', 'rear/rgb1', 'rear/rgb2', 'rear/rgb3'],
}
GROUPS = {'strip': ['rear/rgb1', 'rear/RGB2', 'rear/rgb3', 'front/right']}


def signaller(**settings):
    values = check(flatten({'lamps': LAMPS, **settings}))
    return Signaller(values, 'signals', 0.0, lambda lamp: GROUPS.get(lamp, [lamp]))


def ask(signals, now, failed=(), origin='command', **asked):
    """What each lamp is asked to show."""
    signals.take(origin, now, **Signals(**asked)._asdict())
    signals.update(now, stamp=now)
    return {f'{r.node}/{light}': r for r in signals.requests(failed) for light in r.lights}


def names(requests):
    return {lamp: request.pattern for lamp, request in requests.items()}


def test_a_shared_lamp_shows_turn_then_brake_then_reverse_then_position():
    signals, asked = signaller(), {}
    for more, rgb1, rgb3 in [
        ({'position': True}, 'position', 'position'),
        ({'reverse': True}, 'position', 'reverse'),
        ({'brake': True}, 'brake', 'brake'),
        ({'turn': Turn.LEFT}, 'turn', 'brake'),
        ({'hazard': True}, 'hazard', 'brake'),
    ]:
        asked |= more
        shown = names(ask(signals, 1.0, **asked))
        assert (shown['rear/rgb1'], shown['rear/rgb3']) == (rgb1, rgb3)
    assert ask(signals, 2.0) == {}


def test_a_tail_lamp_is_dim_red_and_a_head_lamp_white():
    shown = ask(signaller(), 1.0, position=True)
    assert shown['rear/rgb1'].keyframes[0].color == (0.4, 0, 0)
    assert shown['front/head'].keyframes[0].color == (1, 1, 1)


def test_only_a_side_that_joins_restarts_the_phase():
    signals = signaller()
    assert ask(signals, 1.0, turn=Turn.LEFT)['front/left'].origin == 1.04
    assert ask(signals, 2.0, turn=Turn.LEFT, brake=True)['front/left'].origin == 1.04
    assert ask(signals, 3.0, turn=Turn.LEFT, hazard=True)['front/left'].origin == 3.04
    assert ask(signals, 4.0, turn=Turn.RIGHT, hazard=True)['front/left'].origin == 3.04
    assert ask(signals, 5.0, turn=Turn.RIGHT)['front/right'].origin == 3.04
    assert ask(signals, 6.0, turn=Turn.LEFT)['front/left'].origin == 6.04


def test_every_claim_but_hazard_is_a_lease():
    shown = ask(signaller(), 1.0, hazard=True, position=True)
    assert (shown['front/left'].terms.timeout, shown['front/head'].terms.timeout) == (0, 2.0)


@pytest.mark.parametrize(
    ('asked', 'failed', 'period'),
    [
        ({'turn': Turn.LEFT}, 'rear/rgb1', 1 / 3),
        ({'turn': Turn.LEFT}, 'rear/rgb2', 2 / 3),
        ({'turn': Turn.LEFT}, 'rear/rgb3', 2 / 3),
        ({'hazard': True}, 'rear/rgb1', 2 / 3),
    ],
)
def test_a_failed_lamp_doubles_the_rate_of_its_own_side(asked, failed, period):
    keyframes = ask(signaller(), 1.0, [failed], **asked)['front/left'].keyframes
    assert [keyframe.hold for keyframe in keyframes] == approx([period / 2] * 2)


def test_silence_becomes_hazard_and_motion_is_no_sign_of_life():
    signals = signaller(command_timeout=1.0)
    ask(signals, 5.0, turn=Turn.LEFT, position=True)
    ask(signals, 5.9, origin='motion')
    assert signals.state == Signals(Turn.LEFT, position=True)
    assert signals.update(6.0, 6.0) == Signals(hazard=True, position=True)
    assert ask(signals, 7.0) == {}
    assert not signals.update(2.0, 2.0).hazard  # simulated time jumped back
    assert signals.update(3.0, 3.0).hazard
    assert not signaller().update(1e6, 1e6).hazard


def test_inputs_add_up_and_a_command_decides_the_side():
    signals = signaller()
    ask(signals, 1.0, origin='motion', turn=Turn.RIGHT, brake=True)
    ask(signals, 1.0, turn=Turn.LEFT, position=True)
    assert signals.state == Signals(Turn.LEFT, brake=True, position=True)


def test_the_emergency_stop_signal_is_a_steady_brake_unless_enabled():
    assert names(ask(signaller(), 1.0, emergency_stop=True))['rear/rgb3'] == 'brake'
    enabled = signaller(emergency_stop={'enabled': True})
    keyframes = ask(enabled, 1.0, emergency_stop=True)['rear/rgb3'].keyframes
    assert [keyframe.hold for keyframe in keyframes] == [0.125, 0.125]


class Vehicle:
    """Two chips on one bus, and a signaller that renews its claims as its node does."""

    def __init__(self, clock_error, **settings):
        self.board = Board()
        lights = {'left': ['R'], 'right': ['G'], 'head': ['W']}
        self.front = Bench('lp5562', board=self.board, lights=lights)
        self.rear = Bench('lp55281', board=self.board, led_test={'period': 0.25})
        self.front.chip.set_input('clock_error', clock_error)
        self.front.watch()
        self.rear.watch()
        self.signals = signaller(**settings)

    def drive(self, seconds, **asked):
        end = self.board.now + seconds
        while self.board.now < end:
            for request in dict.fromkeys(ask(self.signals, self.board.now, **asked).values()):
                getattr(self, request.node).play(
                    request.pattern,
                    ','.join(request.lights),
                    keyframes=request.keyframes,
                    origin=request.origin or None,
                    **request.terms._asdict(),
                )
            run_together([self.front, self.rear], min(0.5, end - self.board.now))


@pytest.mark.slow
@pytest.mark.parametrize('clock_error', [-0.07, 0.07])
@pytest.mark.parametrize('asked', [{'turn': Turn.LEFT}, {'hazard': True}], ids=['turn', 'hazard'])
def test_chips_flash_within_10_ms_of_each_other_for_minutes(clock_error, asked):
    vehicle = Vehicle(clock_error)
    began = vehicle.board.now
    vehicle.drive(120, **asked)
    front, rear = vehicle.front.edges('R'), vehicle.rear.edges('R1')
    assert vehicle.front.lights['left'].on_chip
    assert len(front) == len(rear) == 180
    assert max(abs(a - b) for a, b in zip(front, rear, strict=True)) < 0.010
    assert front[0] - began < 0.1
    for bench, output in ((vehicle.front, 'R'), (vehicle.rear, 'R1')):
        lit = zip(bench.edges(output), bench.edges(output, rising=False), strict=True)
        assert [off - on for on, off in lit] == approx([1 / 3] * 180, rel=0.085)


@pytest.mark.parametrize('clock_error', [-0.07, 0.07])
def test_a_group_sweeps_in_phase_with_a_plain_lamp_and_is_lit_within_200_ms(clock_error):
    vehicle = Vehicle(clock_error, lamps={'left': ['front/left', 'strip']}, sweep=0.2)
    vehicle.drive(4, turn=Turn.LEFT)
    plain = vehicle.front.edges('R')
    assert len(plain) == 6
    members = [
        (vehicle.rear, 'R1'),
        (vehicle.rear, 'R2'),
        (vehicle.rear, 'R3'),
        (vehicle.front, 'G'),
    ]
    for delay, (bench, output) in zip((0, 0.05, 0.1, 0.15), members, strict=True):
        assert bench.edges(output) == approx([edge + delay for edge in plain], abs=0.01)
    assert vehicle.rear.edges('R3', False) == approx(vehicle.rear.edges('R1', False), abs=0.002)


def test_a_sweep_is_quicker_when_the_flashes_are():
    signals = signaller(lamps={'left': ['strip']}, sweep=0.2)
    dark, lit, _ = ask(signals, 1.0, ['rear/rgb1'], turn=Turn.LEFT)['front/right'].keyframes
    assert dark.hold + lit.hold == approx(1 / 6) and lit.hold > dark.hold


def test_a_member_of_a_group_is_the_same_lamp_as_when_it_is_named_alone():
    signals = signaller(lamps={'left': ['strip', 'unknown'], 'brake': ['rear/rgb2', 'rear/rgb4']})
    shown = ask(signals, 1.0, turn=Turn.LEFT, brake=True)
    assert {lamp.lower(): request.pattern for lamp, request in shown.items()} == {
        **dict.fromkeys(['rear/rgb1', 'rear/rgb2', 'rear/rgb3', 'front/right'], 'turn'),
        'rear/rgb4': 'brake',
    }
    assert len(set(shown.values())) == 3  # with no sweep, the members on a chip share a claim


def test_an_indicator_is_dark_between_flashes_while_braking():
    vehicle = Vehicle(0.0)
    vehicle.drive(1, brake=True, position=True)
    vehicle.drive(0.5, brake=True, position=True, turn=Turn.LEFT)
    assert vehicle.rear.duty('R1', 'G1', 'B1', 'R2') == [0, 0, 0, 1]


@pytest.mark.parametrize('clock_error', [-0.07, 0.0, 0.07])
def test_hazard_keeps_flashing_at_1_to_2_hz_with_no_host(clock_error):
    vehicle = Vehicle(clock_error)
    vehicle.drive(2, hazard=True, position=True)
    vehicle.board.advance(60)
    for output in 'RG':
        edges = vehicle.front.edges(output)
        assert edges[-1] > 60
        assert all(0.5 <= b - a <= 1 for a, b in pairwise(edges))


def motion():
    return Motion(group(check({'lamps.left': 'a/b'}), 'cmd_vel'))


def follow(commands, rate=20):
    """The signals after each (forward, yaw rate), at this many a second."""
    model, signals = motion(), []
    for step, (forward, yaw_rate) in enumerate(commands):
        model.take(forward, 0.0, yaw_rate, step / rate)
        signals.append(model.signals(step / rate))
    return signals


def test_a_turn_has_hysteresis():
    yaws = [0.29, 0.31, 0.2, 0.16, 0.14, 0.29, -0.2, -0.4, 0.2]
    assert [s.turn for s in follow((1.0, yaw) for yaw in yaws)] == [0, 1, 1, 1, 0, 0, 0, 2, 0]


def test_reverse_has_hysteresis_and_shows_the_side_that_it_curves_to():
    signals = follow([(-0.04, 0), (-0.06, 0), (-0.03, -0.5), (-0.02, 0)])
    assert [s.reverse for s in signals] == [False, True, True, False]
    assert signals[2].turn == Turn.LEFT


def test_noise_and_gentle_slowing_are_no_braking():
    noisy = [(1.0 + 0.05 * (-1) ** step, 0) for step in range(100)]
    gentle = [(1.0 - 0.2 * step / 20, 0) for step in range(100)]
    assert not any(s.brake for s in follow(noisy + gentle))


@pytest.mark.parametrize('rate', [5, 20, 100])
@pytest.mark.parametrize('direction', [1, -1])
def test_braking_is_one_steady_light(rate, direction):
    speeds = [min(max(4 - step / rate, 0.0), 2.0) for step in range(6 * rate)]  # 1 m/s²
    brakes = [s.brake for s in follow(((direction * v, 0) for v in speeds), rate)]
    changes = [step / rate for step, (a, b) in enumerate(pairwise(brakes), 1) if a != b]
    assert changes == approx([2.2, 4.4], abs=0.25)


def test_silence_is_a_stop():
    model = motion()
    for now in (0.0, 0.4, 0.8):
        model.take(-1.0, 0.0, 1.0, now)
    assert model.signals(1.2) == Signals(Turn.RIGHT, reverse=True)
    assert model.signals(1.4) == Signals(brake=True)
    assert model.signals(3.0) == Signals()


@pytest.mark.parametrize('bad', [math.nan, math.inf])
def test_a_bad_velocity_changes_nothing(bad):
    model = motion()
    model.take(1.0, 0.0, 1.0, 0.0)
    with pytest.raises(InputError, match='no velocity'):
        model.take(bad, 0.0, 0.0, 0.1)
    assert model.signals(0.2) == Signals(Turn.LEFT)


@pytest.mark.parametrize('speeds', [(-1, 1), (1, -1), (-1, 0, 1)])
def test_a_change_of_direction_brakes_as_long_as_a_stop_does(speeds):
    first, *between, last = speeds
    stop = follow([(first, 0)] * 40 + [(0, 0)] * 40)
    about = follow([(first, 0)] * 40 + [(v, 0) for v in between] + [(last, 0)] * 40)
    assert any(signals.brake for signals in stop)
    assert [signals.brake for signals in about[:80]] == [signals.brake for signals in stop]
