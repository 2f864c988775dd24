"""What people and their own nodes use: the client, the command line and the markers."""

import time

import pytest
from pytest import approx
from visualization_msgs.msg import Marker, MarkerArray

from ledchips_ros.client import LightClient
from ledchips_ros.testing.graph import PATIENCE
from support.processes import run_ledchips

RIG = """
/**/front:
  ros__parameters:
    type: lp5562
    bus: 1
    markers:
      white: {frame: mast, position: [1, 2, 3], size: 0.2, color: orange}
"""


def ledchips(rig, *words):
    return run_ledchips(*words, '--namespace', rig.rig.namespace)


def test_the_client_sets_plays_and_releases(rig):
    lights = LightClient(rig.node, 'app', priority=9)
    first = lights.set(['front/rgb', 'front/white'], 'blue', fade=0.05)
    rig.assert_color('front/rgb', 'blue')
    assert rig.wait_until(lambda: rig.state('front/rgb').priority) == 9
    with lights.play('front/rgb', [('red', 0, 0.1), ((0, 0, 0), 0, 0.1)]):
        rig.assert_flashes('front/rgb', hz=5)
        first.release()  # leaves the light that a later call took
        rig.assert_dark('front/white')
        rig.assert_flashes('front/rgb', hz=5)
    rig.assert_owner('front/rgb', '')


def test_the_client_renews_its_lease(rig):
    with LightClient(rig.node, 'app', lease=1.0).play('front/rgb', 'blink', period=0.25):
        since = time.time()
        rig.wait_until(lambda: len(rig.rising_edges('front/rgb', since)) > 8)
    rig.assert_owner('front/rgb', '')


def test_a_counted_pattern_plays_once_though_the_client_goes_on(rig):
    lights = LightClient(rig.node, 'app', lease=0.2)
    since = time.time()
    lights.play('front/rgb', 'blink', period=0.2, repeat=2)
    rig.wait_until(lambda: rig.rising_edges('front/rgb', since))
    with lights.play('front/white', 'blink', period=0.2):
        rig.wait_until(lambda: len(rig.rising_edges('front/white', since)) >= 6)
    assert len(rig.rising_edges('front/rgb', since)) == 2


def test_the_client_refuses_a_bad_value_and_keeps_its_claim(rig):
    lights = LightClient(rig.node, 'app')
    lights.set('front/rgb', 'blue')
    for bad in (
        lambda: lights.set('front/rgb', 'bleu'),
        lambda: lights.set(['front/rgb', 'front white'], 'red'),
        lambda: lights.play('front/rgb', 'blink', repeat=-1),
        lambda: lights.play('front/rgb', [('red', 0, 0), ('black', 0, 0)]),
    ):
        with pytest.raises(ValueError):
            bad()
    rig.assert_color('front/rgb', 'blue')
    lights.release()
    rig.assert_dark('front/rgb')


def test_set_and_play(rig):
    wait = ('--wait', str(PATIENCE))
    assert ledchips(rig, 'set', 'front/rgb', 'orange', *wait) == (0, 'front/rgb: it shows\n')
    rig.assert_color('front/rgb', 'orange')
    played = ledchips(rig, 'play', 'front/white', 'breathe', *wait)
    assert played == (0, 'front/white: it plays on the chip\n')
    rig.color('front/rgb', 0, 0, 1, source='[red]\x1b[2J', priority=5)
    rig.assert_color('front/rgb', 'blue')
    status, text = ledchips(rig, 'set', 'front/rgb', 'red', *wait)
    assert (status, text) == (0, 'front/rgb: it waits behind [red]\\x1b[2J, of priority 5\n')
    status, text = ledchips(rig, 'play', 'front/rgb', 'breath', *wait)
    assert (status, text) == (
        1,
        "ledchips: front: unknown pattern 'breath'; did you mean 'breathe'?\n",
    )
    assert ledchips(rig, 'set', 'front/rgb,white', '--release', *wait)[0] == 0
    rig.assert_owner('front/white', '')


def test_markers_have_the_place_from_the_rig_and_the_colour_of_the_pins(rig):
    def markers():
        array = rig.latest(MarkerArray, 'simulator/markers', latched=False)
        return {marker.ns: marker for marker in array.markers}

    def color(light):
        return [getattr(markers()[light].color, part) for part in 'rgba']

    rig.color('front/', 1, 0.5, 0, source='me')
    rig.wait_until(lambda: color('front/rgb') == approx([1, 0.5, 0, 1], abs=0.01))
    rig.wait_until(lambda: color('front/white') == approx([1, 165 / 255, 0, 1]))
    lamp = markers()['front/white']
    assert (lamp.header.frame_id, lamp.type, lamp.scale.x) == ('mast', Marker.SPHERE, 0.2)
    assert (lamp.pose.position.x, lamp.pose.position.y, lamp.pose.position.z) == (1, 2, 3)
    assert markers()['front/rgb'].header.frame_id == 'base_link'
    rig.inject('front', 'led_open', 'W')
    rig.wait_until(lambda: color('front/white') == [0, 0, 0, 1])
