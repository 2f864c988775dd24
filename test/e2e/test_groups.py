"""Groups, from a command to the pins of several chips."""

import math
import signal
import time
from functools import partial

import pytest
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from PIL import Image as Painting
from pytest import approx
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState, Image
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import MarkerArray

from ledchips_ros.client import LightClient
from ledchips_ros.msg import Keyframe, LightStates, Pattern, VehicleSignals
from ledchips_ros.nodes.clients import client
from ledchips_ros.testing.graph import PATIENCE, Graph
from support.processes import executable, run_ledchips
from support.scenarios import Scenario
from support.stderr import recorded_stderr

CHIPS = """
/**/front:
  ros__parameters: {type: lp5562, bus: 1}
/**/side:
  ros__parameters: {type: lp55281, bus: 1}
"""
RIG = f"""{CHIPS}
/**/ring:
  ros__parameters:
    type: group
    members: [front/rgb, arm/pair, side/rgb3]
    frame: {{priority: 30}}
/**/arm/pair:
  ros__parameters: {{type: group, members: [wrist/rgb1, wrist/rgb2]}}
/**/arm/wrist:
  ros__parameters: {{type: lp55281, bus: 2}}
/**/tail:
  ros__parameters: {{type: group, members: [side/rgb3, side/rgb4]}}
/**/status:
  ros__parameters: {{type: status, lights: [ring], rules: {{charge: {{when: battery}}}}}}
/**/signals:
  ros__parameters:
    type: signals
    lamps: {{left: [front/white, tail], brake: [side/rgb1, side/rgb4]}}
    sweep: 0.2
"""
RING = ['front/rgb', 'arm/wrist/rgb1', 'arm/wrist/rgb2', 'side/rgb3']
SMALL_RIG = f"""{CHIPS}
/**/ring:
  ros__parameters: {{type: group, members: [front/rgb, side/rgb1], pattern_files: [patterns.yaml]}}
/**/signals:
  ros__parameters: {{type: signals, lamps: {{brake: [ring]}}}}
"""


def assert_lags(rig, lights, lags, period):
    """Each light comes to rise this long after the first one, to within 10 ms."""
    since = time.time()

    def errors():
        edges = [rig.rising_edges(light, since) for light in lights]
        if not all(edges):
            return [period]
        offsets = (edge[-1] - edges[0][-1] - lag for edge, lag in zip(edges, lags, strict=True))
        return [abs((offset + period / 2) % period - period / 2) for offset in offsets]

    rig.wait_until(lambda: max(errors()) < 0.01, lambda: f'{lights} to keep step: {errors()}')


def states(rig, group):
    return {light.name: light for light in rig.latest(LightStates, f'{group}/state').lights}


def ledchips(rig, *words):
    return run_ledchips(*words, '--namespace', rig.rig.namespace)[1]


def test_a_colour_reaches_every_member_with_its_source_and_priority(rig):
    assert rig.members('ring') == RING
    rig.color('ring/', blue=1, source='app', priority=9)
    rig.assert_color('ring', 'blue')
    rig.assert_owner('ring', 'app')
    wanted = dict.fromkeys(RING, ('app', 9, 1))
    rig.wait_until(
        lambda: (
            {k: (v.source, v.priority, v.blue) for k, v in states(rig, 'ring').items()} == wanted
        )
    )
    assert list(states(rig, 'ring')) == RING
    rig.color('side/rgb3', red=1, source='other', priority=10)
    rig.assert_color('side/rgb3', 'red')
    rig.color('ring/', source='app', release=True)
    rig.assert_dark('arm/pair')
    rig.assert_owner('side/rgb3', 'other')


def test_rgba_and_a_lease_that_lapses(rig):
    rig.claimed('ring')
    rig.publish('ring/rgba', ColorRGBA(g=1.0))
    rig.assert_color('ring', 'lime')
    since = time.time()
    rig.color('ring/', red=1, source='app', priority=1, timeout=0.5)
    rig.wait_until(lambda: (1, 0, 0) * 4 in [levels for _, levels in rig.history('ring', since)])
    rig.assert_color('ring', 'lime')


def test_a_chase_runs_through_an_inner_group_and_across_chips(rig):
    rig.wait_until(lambda: list(states(rig, 'ring')) == RING)
    reply = rig.play('ring/', 'chase', period=0.8, source='app')
    assert reply.success and reply.message.startswith('it was sent to 4 lights')
    assert_lags(rig, RING, [0, 0.2, 0.4, 0.6], 0.8)
    rig.assert_flashes('ring', hz=1.25)
    rig.assert_owner('ring', 'app', 'chase')
    assert rig.play('ring/', 'blink', source='app').success
    rig.assert_in_phase(['ring'])


def test_a_refusal_says_why(rig):
    reply = rig.play('tail/', 'comit')
    assert (reply.success, reply.message) == (
        False,
        "unknown pattern 'comit'; did you mean 'comet'?",
    )
    rig.publish('tail/frame', Image(encoding='32FC1', width=1, height=1, data=bytes(4)))
    rig.assert_diagnostic('tail', 'warn', "a frame has the encoding '32FC1'")


def test_one_client_on_groups_that_share_a_light_does_not_flicker(rig):
    lights = LightClient(rig.node, 'app', lease=1.0)
    ring, tail = lights.set('ring', 'red'), lights.set('tail', 'blue')
    lights.set('front/rgb', 'lime')
    with lights.play('front/white', 'blink', period=0.25):

        def steady_through_four_renewals():
            last_change, levels = rig.history('ring')[-1]
            later = rig.rising_edges('front/white', last_change)
            return len(later) > 4 and levels == (0, 1, 0, 1, 0, 0, 1, 0, 0, 0, 0, 1)

        rig.wait_until(steady_through_four_renewals)
    ring.release()
    rig.assert_dark('arm/pair')
    assert rig.levels('tail') == (0, 0, 1) * 2 and any(rig.levels('front/rgb'))
    tail.release()
    rig.assert_dark('tail')
    lights.release()
    rig.assert_dark('ring')


def test_best_effort_frames_show_until_they_stop(rig):
    padded = bytes([255, 0, 0, 0, 0, 255, 9, 9])
    frame = Image(encoding='bgr8', width=2, height=1, step=8, data=padded)
    camera = rig.node.create_publisher(Image, 'ring/frame', qos_profile_sensor_data)

    def shows():
        camera.publish(frame)
        time.sleep(0.02)  # the frame rate
        state = rig.state('side/rgb3')
        levels = rig.levels('ring') == (0, 0, 1) * 2 + (1, 0, 0) * 2
        return levels and (state.source, state.priority) == ('ring/frame', 30)

    rig.wait_until(shows)
    rig.assert_dark('ring')


def test_a_chip_gives_each_light_of_a_frame_its_colour_and_skips_an_unknown_one(rig):
    keyframes = [Keyframe(red=1.0), Keyframe(green=1.0), Keyframe(blue=1.0)]
    rig.claimed('side')
    rig.publish('side/pattern', Pattern(light='rgb4,rgb9,rgb3', name='frame', keyframes=keyframes))
    rig.wait_until(lambda: rig.levels('tail') == (0, 0, 1, 1, 0, 0))
    rig.assert_diagnostic('side', 'warn', 'rgb9')


def test_a_status_rule_fills_a_group(rig):
    rig.publish('battery_state', BatteryState(percentage=0.75, present=True))
    rig.wait_until(lambda: rig.levels('ring') == (0, 1, 0) * 3 + (0, 0, 0))
    rig.assert_owner('ring', 'status/charge')
    rig.publish('battery_state', BatteryState(percentage=float('nan')))
    rig.assert_owner('ring', '')


def test_an_indicator_that_is_a_group_sweeps_over_a_brake_lamp(rig):
    rig.publish('signals/command', VehicleSignals(turn=VehicleSignals.LEFT, brake=True))
    rig.assert_owner('tail', 'signals', 'turn')
    rig.assert_color('side/rgb1', 'red')
    assert_lags(rig, ['front/white', 'side/rgb3', 'side/rgb4'], [0, 0, 0.1], 1 / 1.5)
    rig.publish('signals/command', VehicleSignals())
    for light in ('tail', 'front/white', 'side/rgb1'):
        rig.assert_owner(light, '')


def test_the_command_line_takes_the_name_of_a_group(rig):
    wait = ('--wait', str(PATIENCE))
    rig.claimed('ring', 'cli')
    rig.color('side/rgb3', red=1, source='app', priority=5)
    rig.assert_owner('side/rgb3', 'app')
    said = ledchips(rig, 'set', 'ring', 'blue', *wait)
    assert said == 'ring: side/rgb3 waits behind app, of priority 5\n'
    rig.assert_color('front/rgb', 'blue')
    pair = f'{rig.rig.namespace}/arm/pair'
    assert ledchips(rig, 'play', pair, 'wipe', *wait) == f'{pair}: it was sent to 2 lights\n'
    rig.assert_owner('arm/pair', 'cli', 'wipe')
    assert ledchips(rig, 'set', 'arm/pair/', '--release', *wait) == 'arm/pair/: released\n'
    rig.assert_owner('arm/pair', '')
    assert 'front is a chip; write node/light' in ledchips(rig, 'set', 'front', 'red', *wait)


@pytest.fixture
def probe(processes):
    picture = Painting.new('RGB', (2, 2))
    picture.putdata([(255, 0, 0), (0, 0, 0), (0, 0, 0), (0, 0, 255)])
    picture.save(processes.folder / 'swap.png')
    patterns = 'patterns: {swap: {image: swap.png, period: 0.5}}'
    (processes.folder / 'patterns.yaml').write_text(patterns)
    processes.write_rig(SMALL_RIG)
    processes.simulator()
    processes.node('front')
    with Scenario(processes.rig_file, processes.namespace, wait=False) as probe:
        yield probe


def test_a_member_that_starts_late_or_restarts_falls_in_with_a_picture(processes, probe):
    processes.node('ring')
    probe.publish('ring/pattern', Pattern(name='swap'))  # only once, and with no lease
    probe.assert_color('front/rgb', 'red')
    probe.wait_until(lambda: probe.state('front/rgb').on_chip)
    probe.assert_diagnostic('ring', 'warn', 'side is not there')
    watch = processes.start(
        executable('ledchips'), 'watch', 'ring', '--namespace', processes.namespace
    )
    side = processes.node('side')
    assert_lags(probe, ['front/rgb', 'side/rgb1'], [0, 0.25], 0.5)
    probe.assert_color('side/rgb1', 'blue')
    probe.wait_until(lambda: 'ring: a group of front/rgb side/rgb1' in watch.output)
    probe.wait_until(lambda: 'side/rgb1: #0000ff swap' in watch.output)
    shown = [line for line in watch.output.splitlines() if not line.startswith('ledchips:')]
    assert not any('side/rgb2' in line for line in shown)
    side.stop(signal.SIGKILL)
    processes.node('side')
    assert_lags(probe, ['front/rgb', 'side/rgb1'], [0, 0.25], 0.5)


def test_a_member_falls_in_when_it_is_activated(processes, probe):
    processes.node('ring')
    processes.node('side', autostart=False)
    probe.color('ring/', blue=1)
    probe.assert_color('front/rgb', 'blue')
    probe.assert_diagnostic('ring', 'warn', 'side/rgb1: the chip node is not active')
    for step in (Transition.TRANSITION_CONFIGURE, Transition.TRANSITION_ACTIVATE):
        assert probe.call(ChangeState, 'side/change_state', transition=Transition(id=step)).success
    probe.assert_color('ring', 'blue')


def test_leases_lapse_and_return_with_the_group_and_signal_lamps_do_without_it(processes, probe):
    ring = processes.node('ring')
    processes.node('side')
    processes.node('signals')
    LightClient(probe.node, 'app', lease=1.0).set('ring', 'blue')
    probe.publish('signals/command', VehicleSignals(brake=True))
    probe.assert_color('ring', 'red')
    ring.stop(signal.SIGKILL)
    probe.publish('signals/command', VehicleSignals())
    probe.assert_dark('ring')
    probe.publish('signals/command', VehicleSignals(brake=True))
    probe.assert_color('ring', 'red')
    probe.publish('signals/command', VehicleSignals())
    processes.node('ring')
    probe.assert_color('ring', 'blue')


def test_the_client_warns_of_a_name_that_no_node_has(processes, monkeypatch):
    monkeypatch.setattr(client, 'ABSENCE_CHECK', 0.05)
    with recorded_stderr() as stderr, Graph(processes.namespace) as graph:
        LightClient(graph.node).set('rnig', 'red')
        graph.wait_until(lambda: 'the group rnig is not there' in stderr())


def test_a_client_finds_a_group_that_it_names_without_the_slash(processes, probe):
    lights = LightClient(probe.node, 'app', lease=1.0)
    name = f'{processes.namespace}/ring'
    lights.set(name, 'blue')  # before the group is there
    processes.node('side')
    processes.node('ring')
    probe.assert_color(name, 'blue')
    lights.release(name)
    probe.assert_dark(name)
    with lights.play(name, 'blink'):
        probe.assert_owner(name, 'app', 'blink')
    probe.assert_owner(name, '')


def test_the_probe_and_the_markers_follow_a_change_of_the_dimming(processes, probe):
    def marker():
        markers = probe.latest(MarkerArray, 'simulator/markers', latched=False).markers
        return next(marker.color.r for marker in markers if marker.ns == 'front/rgb')

    def marker_follows(name, value):
        """Parameter events are not latched, and the node may not have found the simulator yet."""
        assert probe.set_parameter('front', name, value).successful
        return marker() == approx(0.25, abs=0.01)

    probe.color('front/rgb', red=0.25)
    probe.assert_color('front/rgb', (0.25, 0, 0))
    for name, value, milliamps in [('fine_dimming', True, 17.5), ('current_ma.R', 5.0, 5.0)]:
        before = probe.pins('front')['R']
        assert probe.set_parameter('front', name, value).successful
        probe.wait_until(lambda before=before: probe.pins('front')['R'] != before)
        light = 0.25**2.2 * milliamps
        probe.wait_until(lambda x=light: math.prod(probe.pins('front')['R']) == approx(x, rel=0.03))
        probe.assert_color('front/rgb', (0.25, 0, 0), tolerance=0.002)
        probe.wait_until(partial(marker_follows, name, value), marker)
