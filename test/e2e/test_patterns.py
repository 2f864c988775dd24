"""Patterns and engine programs, from topic to pin."""

import time
from itertools import pairwise

from pytest import approx

from ledchips_ros.msg import EngineEvent, Keyframe, Pattern
from ledchips_ros.nodes.base import to_stamp
from ledchips_ros.srv import ControlEngines, LoadProgram

RIG = """
/**/front:
  ros__parameters: {type: lp5562, bus: 1}
/**/rear:
  ros__parameters: {type: lp5562, bus: 1, address: 0x31, use_engines: off}
"""


def load(rig, program, outputs, source='program', **fields):
    rig.claimed('front', source)
    return rig.call(
        LoadProgram, 'front/load_program', program=program, outputs=outputs, source=source, **fields
    )


def test_a_published_pattern_moves_to_the_chip(rig):
    rig.claimed('front', 'beacon')
    keyframes = [Keyframe(red=1.0, hold=0.1), Keyframe(hold=0.15)]
    rig.publish('front/pattern', Pattern(light='rgb', keyframes=keyframes, source='beacon'))
    rig.wait_until(lambda: rig.state('front/rgb').on_chip)
    writes = rig.traffic('front').writes
    rig.assert_flashes('front/rgb', hz=4, tolerance=0.005)
    assert rig.traffic('front').writes == writes


def test_the_host_plays_what_the_chip_does_not(rig):
    reply = rig.play('rear/rgb', 'blink', blue=1.0, period=0.4, source='me')
    assert (reply.success, reply.on_chip) == (True, False)
    assert 'use_engines' in reply.message
    rig.assert_flashes('rear/rgb', hz=2.5)
    rig.assert_color('rear/rgb', 'blue')
    assert rig.state('rear/rgb').pattern == 'blink'


def test_a_stamp_is_the_phase_origin_of_both_players(rig):
    rig.set_input('front', 'clock_error', -0.07)
    header = Pattern().header
    origin = time.time() - 100.1
    header.stamp = to_stamp(origin)
    for node in ('front', 'rear'):
        assert rig.play(f'{node}/rgb', 'blink', header=header, period=0.5, source='me').success
    rig.wait_until(lambda: rig.state('front/rgb').on_chip)
    since = time.time()

    def lags(light):
        return [(edge - origin + 0.25) % 0.5 - 0.25 for edge in rig.rising_edges(light, since)[2:]]

    def in_step(light):
        """Twice running, which a chip on its own slow clock never is. Load can delay any edge."""
        return any(pair == approx((0, 0), abs=0.01) for pair in pairwise(lags(light)))

    rig.wait_until(
        lambda: in_step('front/rgb') and in_step('rear/rgb'),
        lambda: f'edges on the stamp: they lag by {lags("front/rgb")} and {lags("rear/rgb")}',
    )


def test_the_next_claim_shows_after_the_repeats(rig):
    rig.color('front/rgb', 0, 0, 1, source='base')
    rig.assert_color('front/rgb', 'blue')
    since = time.time()
    assert rig.play('front/rgb', 'blink', red=1.0, period=0.2, repeat=3, source='burst').on_chip
    rig.wait_until(lambda: rig.history('front/rgb', since)[-1:] and rig.levels('front/rgb')[2])
    assert [levels for _, levels in rig.history('front/rgb', since)].count((1, 0, 0)) == 3


def test_a_bad_pattern_is_refused_with_the_reason(rig):
    reply = rig.play('front/rgb', 'breath')
    assert (reply.success, reply.message) == (
        False,
        "unknown pattern 'breath'; did you mean 'breathe'?",
    )


def test_the_idle_pattern_is_a_parameter(rig):
    assert not rig.set_parameter('front', 'idle_pattern', 'nothing').successful
    assert rig.set_parameter('front', 'idle_pattern', 'strobe').successful
    rig.assert_flashes('front/white', hz=2)
    assert rig.set_parameter('front', 'idle_pattern', '').successful
    rig.wait_until(lambda: not rig.state('front/white').pattern)


def test_a_program_runs_and_a_refused_one_leaves_it(rig):
    reply = load(rig, '.ENGINE1\nset_pwm 255\nramp 5, -115\nset_pwm 0\nwait 200', ['RW'])
    assert reply.success
    assert any('56' in warning for warning in reply.warnings)  # ms that the ramp really takes
    rig.wait_until(lambda: rig.state('front/white').pattern == 'program')
    writes = rig.traffic('front').writes
    refused = load(rig, '.ENGINE1\nset_pwm 255\nwiat 200', ['R'])
    assert not refused.success
    assert 'line 3' in refused.message
    rig.assert_flashes('front/white', hz=1 / 0.261, tolerance=0.02)
    assert rig.traffic('front').writes == writes
    assert load(rig, '', [], release=True).success
    rig.assert_dark('front/white')


def test_two_programs_cannot_share_an_engine(rig):
    assert load(rig, '40FF 6000', ['R']).success
    reply = load(rig, '40FF 6000', ['W'], source='other')
    assert not reply.success
    assert "engine 1 runs a program from 'program'" in reply.message


def test_engines_can_be_stepped_and_report_their_end(rig):
    def control(action, **fields):
        reply = rig.call(ControlEngines, 'front/control_engines', action=action, **fields)
        assert reply.success, reply.message
        return reply

    request = ControlEngines.Request
    rig.record(EngineEvent, 'front/engine_events', latched=False)
    assert load(rig, '4033 4200 A001 40FF D000', ['W']).success
    assert control(request.STATUS).running[0]
    control(request.HOLD)
    control(request.SET_PC, pc=3)
    control(request.STEP)
    rig.assert_color('front/white', 'white')
    rig.wait_until(lambda: control(request.STATUS).pc[0] == 4)
    control(request.RUN)
    events = rig.wait_until(lambda: rig.record(EngineEvent, 'front/engine_events', latched=False))
    assert (events[0].engine, events[0].source) == (1, 'program')
