"""`ledchips watch`, and how the commands help with the names of lights."""

import pytest
from pytest import approx
from visualization_msgs.msg import MarkerArray

from support.completion import completions
from support.processes import executable, run_ledchips

RIG = """
/**/front:
  ros__parameters:
    type: lp5562
    bus: 1
    markers:
      white: {frame: mast, position: [1, 2, 3], size: 0.2, color: orange}
/**/rear:
  ros__parameters: {type: lp55281, bus: 1}
/**/ring:
  ros__parameters: {type: group, members: [rear/rgb1, rear/rgb2]}
"""


def watch(rig, processes, *words):
    namespace = rig.rig.namespace
    return processes.start(executable('ledchips'), 'watch', *words, '--namespace', namespace)


def test_watch_says_what_it_waits_for_and_goes_on(rig, processes):
    process = watch(rig, processes, 'frnt/rgb', 'ring')
    notice = f"ledchips: waiting for frnt/rgb in {rig.rig.namespace}; did you mean 'front/rgb'?"
    rig.wait_until(lambda: notice in process.output, 'the notice')
    rig.color('rear/rgb2', 0, 0, 1, source='me')
    rig.wait_until(lambda: 'rear/rgb2: #0000ff by me' in process.output, 'a later colour')
    assert process.output.count(notice) == 1


def test_watch_takes_several_lights_of_a_node_and_leaves_other_faults_out(rig, processes):
    rig.inject('rear', 'bus_error')
    rig.assert_fault('rear', 'bus_error')
    process = watch(rig, processes, 'front/rgb,white')
    for light in ('rgb', 'white'):
        rig.color(f'front/{light}', 0, 0, 1, source='me')
        rig.wait_until(lambda x=light: f'front/{x}: #' in process.output.rpartition(' by me')[0])
    rig.inject('rear', 'bus_error', active=False)
    rig.assert_healthy('rear')
    assert 'BUS_ERROR' not in process.output


def test_markers_have_the_reported_colours_and_the_rigs_places(rig, processes):
    watch(rig, processes, '--markers', 'front', 'ring')

    def markers():
        return {m.ns: m for m in rig.latest(MarkerArray, 'light_markers', latched=False).markers}

    def color(light):
        return [getattr(markers()[light].color, part) for part in 'rgba']

    rig.color('front/', 0, 0.5, 1, source='me')
    lights = {'front/rgb', 'front/white', 'rear/rgb1', 'rear/rgb2'}
    rig.wait_until(lambda: markers().keys() == lights, lambda: f'{lights}, not {list(markers())}')
    rig.wait_until(lambda: color('front/rgb') == approx([0, 0.5, 1, 1]))
    assert color('front/white') == approx([1, 165 / 255, 0, 1])
    assert color('rear/rgb1') == [0, 0, 0, 1]
    lamp = markers()['front/white']
    place = lamp.pose.position
    assert (lamp.header.frame_id, lamp.scale.x, place.x, place.y, place.z) == ('mast', 0.2, 1, 2, 3)
    assert lamp.lifetime.sec > 0


@pytest.mark.slow
@pytest.mark.parametrize('words', ['set frnt/rgb red', 'why rgb'])
def test_a_verb_suggests_the_nearest_light(rig, words):
    status, output = run_ledchips(*words.split(), '--namespace', rig.rig.namespace)
    assert status == 1 and "did you mean 'front/rgb'?" in output


@pytest.mark.slow
def test_the_shell_completes_the_running_lights(rig):
    line = f'ledchips set --namespace {rig.rig.namespace} r'
    expected = ['rear/aled', 'rear/rgb1', 'rear/rgb2', 'rear/rgb3', 'rear/rgb4', 'ring']
    rig.wait_until(lambda: completions(line) == expected, 'the names')
