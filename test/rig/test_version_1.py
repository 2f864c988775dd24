"""Files saved with version 1 must open in every later one. Never edit those in version_1/."""

from pathlib import Path

from pytest import approx

from ledchips_ros.lighting.pattern_file import read_patterns
from ledchips_ros.rig.file import load_rig

FOLDER = Path(__file__).with_name('version_1')


def values_of(name):
    return {entry.name: entry.values for entry in load_rig(FOLDER / name).entries}


def test_a_vehicle_rig():
    front, rear, signals = values_of('vehicle.yaml').values()
    assert (front['current_ma.W'], front['lights.position']) == (20, ['B', 'W'])
    assert (rear['address'], rear['led_test.period']) == (0x4C, 0.25)
    assert signals['lamps.left'] == ['front/left', 'rear/left']


def test_a_mobile_robot_rig():
    nodes = values_of('mobile_robot.yaml')
    assert nodes['signals']['cmd_vel.topic'] == 'cmd_vel'
    assert nodes['status']['rules.low.below'] == 0.15


def test_a_pattern_file():
    keyframes = read_patterns(FOLDER / 'patterns.yaml')['docking'].keyframes
    assert [(k.fade, k.hold) for k in keyframes] == [(0.1, 0.2), (0.25, 0.25), (0.5, 0.7)]
    assert keyframes[1].color == approx((0, 128 / 255, 1))
