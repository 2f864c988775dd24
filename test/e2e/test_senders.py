"""Every light is right, or its sender says why not: over DDS."""

import json
import subprocess

import pytest
from std_msgs.msg import Bool

from ledchips_ros.client import LightClient
from ledchips_ros.msg import (
    Color,
    Dim,
    Pattern,
)
from ledchips_ros.testing.graph import PATIENCE, Graph
from support import senders
from support.processes import executable
from support.senders import after_reports, held

RIG = senders.RIG


def ledchips(rig, *words, wait=PATIENCE):
    command = [executable('ledchips'), *words, '--namespace', rig.rig.namespace]
    done = subprocess.run(
        [*command, '--wait', str(wait)], capture_output=True, text=True, timeout=4 * PATIENCE
    )
    return done.returncode, done.stdout


def test_a_bus_error_under_a_stop_rule_is_the_status_nodes_error(rig):
    rig.publish('emergency_stop', Bool(data=True))
    rig.assert_color('front/white', 'white')
    rig.inject('front', 'bus_error')
    rig.assert_diagnostic('status', 'error', 'front/white: BUS_ERROR')
    status, text = ledchips(rig, 'why', 'front/white')
    assert status == 1 and 'problem BUS_ERROR' in text and 'wins    status/stop: solid' in text
    for verb, look in (('set', 'red'), ('play', 'blink')):
        status, text = ledchips(rig, verb, 'front/rgb', look)
        assert status == 0 and 'does not show on front/rgb: BUS_ERROR' in text
    assert ledchips(rig, 'set', 'front/rgb', '--release')[0] == 0
    status, text = ledchips(rig, 'dim', 'ring', '0.5')
    assert status == 0 and 'does not show on front/rgb: BUS_ERROR' in text
    assert ledchips(rig, 'dim', 'ring', '--release')[0] == 0
    rig.inject('front', 'bus_error', active=False)
    rig.assert_diagnostic('status', 'ok')
    rig.publish('emergency_stop', Bool(data=False))
    rig.assert_dark('front/white')


def test_set_and_why_name_a_colour_that_is_too_faint_and_not_the_next_one(rig):
    rig.claimed('ring', 'cli')
    status, text = ledchips(rig, 'set', 'ring', 'red', '--brightness', '0.1')
    assert status == 0 and 'does not show on aft/rgb4: it is dark, because' in text
    assert ledchips(rig, 'why', 'aft/rgb4')[0] == 1
    assert ledchips(rig, 'set', 'ring', 'off') == (0, 'ring: it shows\n')


def test_a_stray_release_does_not_cancel_a_claim_with_no_lease(rig):
    with LightClient(rig.node, 'app', lease=0).set('ring', 'blue') as lease:
        rig.wait_until(lease.status)
        assert rig.play('aft/rgb4', source='app', release=True).success
        after_reports(rig, 'aft')  # the first may be from before the release
        rig.wait_until(lambda: held(rig, 'aft/rgb4') == ['app'])
        rig.assert_color('ring', 'blue')
    rig.assert_dark('ring')


def test_the_client_says_whether_its_claim_shows_and_why_not(rig):
    lights = LightClient(rig.node, 'app', priority=5)
    assert str(lights.status()) == 'there is no claim'
    lease = lights.set('ring', 'blue')
    rig.wait_until(lease.status)
    rig.color('aft/rgb4', red=1, source='boss', priority=6)
    rig.wait_until(lambda: lights.status().waits)
    assert lights.status('ring').reasons == {'aft/rgb4': 'it waits behind boss, of priority 6'}
    assert lights.status('front/rgb') and not lights.status('front/white')
    for light, pattern, reason in [
        ('ring', 'comit', "ring refused it: unknown pattern 'comit'"),
        ('front/rgb', 'comit', "front refused it: unknown pattern 'comit'"),
        ('front/rbg', 'blink', "has no light rbg; did you mean 'rgb'?"),
        ('frnt/rgb', 'blink', 'the chip node frnt is not there'),
    ]:
        with lights.play(light, pattern) as lease:
            rig.wait_until(lambda x=lease, y=reason: y in str(x.status()), lease.status)
    lights.release()
    rig.assert_dark('front/rgb')


def test_two_senders_with_one_source_both_say_so(rig):
    with Graph(rig.rig.namespace) as other:
        ours, theirs = (LightClient(graph.node, 'app') for graph in (rig, other))
        with ours.set('front/rgb', 'red') as mine, theirs.set('front/rgb', 'blue') as its:
            for lease, rival in ((mine, other), (its, rig)):
                text = f"{rival.node.get_fully_qualified_name()} uses the source 'app' too"
                rig.wait_until(lambda x=lease, y=text: y in str(x.status()))
    rig.assert_dark('front/rgb')


def test_an_echo_does_not_make_a_group_replay_an_old_claim(rig):
    rig.color('ring/', red=1, source='app')
    rig.assert_color('ring', 'red')
    rig.color('front/rgb', blue=1, source='app')
    rig.assert_color('front/rgb', 'blue')
    with Graph(rig.rig.namespace) as echo:
        echo.record(Color, 'front/color', latched=False)
        echo.record(Pattern, 'front/pattern', latched=False)
        after_reports(rig, 'front', 3)
        assert echo.record(Color, 'front/color', latched=False) == []
    assert rig.levels('ring') == (0, 0, 1, 1, 0, 0)


def test_dims_from_a_message_the_client_and_the_command_line(rig):
    lights = LightClient(rig.node, 'app', priority=5)
    lights.set('ring', 'red')
    rig.assert_color('ring', 'red')
    with lights.dim('ring', 0.5, priority=6) as lease:
        rig.wait_until(lease.status)
        rig.assert_color('ring', (0.5, 0, 0))
        rig.wait_until(lambda: rig.state('front/rgb').red == pytest.approx(0.5, abs=0.01))
        assert ledchips(rig, 'dim', 'ring', '0.8') == (
            0,
            'ring: it dims what is below priority 190\n',
        )
        rig.assert_color('ring', (0.4, 0, 0))
        status, text = ledchips(rig, 'why', 'ring', '--json')
        front, aft = json.loads(text)
        assert (status, front['light'], aft['light']) == (0, 'front/rgb', 'aft/rgb4')
        assert (aft['winner']['source'], aft['waiting'], aft['problem']) == ('app', [], '')
        assert [(d['source'], d['factor']) for d in aft['dims']] == [('cli', 0.8), ('app', 0.5)]
        assert ledchips(rig, 'dim', 'ring', '--release') == (0, 'ring: released\n')
    rig.assert_color('ring', 'red')
    with lights.dim('front/rgb', 0.5):
        rig.assert_color('front/rgb', (0.5, 0, 0))
    rig.publish('front/dim', Dim(factor=0.0, priority=9))
    rig.assert_diagnostic('front', 'warn', 'the factor of a dim must be above 0')
    with pytest.raises(ValueError, match='above 0'):
        lights.dim('ring', 0)
    lights.release()
    rig.assert_dark('ring')


def test_black_makes_a_named_pattern_dark_but_zeros_in_a_message_do_not(rig):
    assert rig.play('front/rgb', 'solid', source='under').success
    rig.assert_color('front/rgb', 'white')
    with LightClient(rig.node, 'app', priority=1).play('front/rgb', 'solid', color='black'):
        rig.assert_owner('front/rgb', 'app')
        rig.assert_dark('front/rgb')
    rig.assert_color('front/rgb', 'white')
    rig.claimed('front', 'cli')
    assert ledchips(rig, 'play', 'front/rgb', 'solid', '--color', 'black')[0] == 0
    rig.assert_dark('front/rgb')


def test_why_suggests_the_nearest_name(rig):
    status, text = ledchips(rig, 'why', 'frnt/rgb', wait=PATIENCE / 10)
    assert status == 1 and 'the chip node frnt is not there' in text
