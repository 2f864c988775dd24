"""`type: linux_leds` as a node: simulated, and on a folder that stands for /sys/class/leds."""

import os
import signal
import sys

import pytest
from std_msgs.msg import Bool, ColorRGBA

from ledchips_ros.msg import ClaimReport, Fault, FaultStatus
from ledchips_ros.testing.graph import PATIENCE, Graph
from support.leds import LedClass
from support.processes import executable, run_ledchips

RIG = """
/**/front: {ros__parameters: {type: lp5562, bus: 1}}
/**/panel:
  ros__parameters:
    type: linux_leds
    lights: {lamp: [ACT], top: ["red:top", "green:top", "blue:top"], bar: ["rgb:bar"]}
/**/both: {ros__parameters: {type: group, members: [front/rgb, panel/top]}}
/**/status:
  ros__parameters:
    type: status
    rules: {lit: {when: flag, topic: lit, lights: [panel/bar], color: orange}}
"""
WHITE = ColorRGBA(r=1.0, g=1.0, b=1.0)


def test_rules_and_groups_with_a_chip(rig):
    rig.publish('lit', Bool(data=True))
    rig.assert_color('panel/bar', 'orange')
    rig.color('both/', 0.0, 1.0, 1.0)
    rig.assert_color('both', 'cyan')
    rig.play('panel/lamp', 'blink')
    rig.assert_flashes('panel/lamp', 1.0)
    rig.assert_diagnostic('panel', 'ok')


def test_simulated_faults(rig):
    rig.color('panel/lamp', 1.0)
    for fault, output in (('led_missing', 'ACT'), ('bus_error', '')):
        rig.inject('panel', fault, output)
        rig.assert_fault('panel', fault, output)
        rig.assert_diagnostic('panel', 'error', fault.upper())
        rig.inject('panel', fault, output, active=False)
        rig.assert_healthy('panel')
        rig.assert_color('panel/lamp', 'white')


@pytest.fixture
def run(processes, tmp_path):
    """Run a node for each LED in one process. Each has the name of its LED."""

    def run(*names):
        node = '/**/{0}: {{ros__parameters: {{type: linux_leds, lights: {{lamp: [{0}]}}}}}}\n'
        shared = '/**: {ros__parameters: {class_folder: leds}}\n'
        processes.write_rig(shared + ''.join(map(node.format, names)))
        where = ['--namespace', processes.namespace]
        return processes.start(executable('ledchips'), 'run', processes.rig_file, *where)

    with Graph(processes.namespace) as graph:
        yield run, graph, LedClass(tmp_path / 'leds')


def test_a_late_led_lights_and_survives_a_kill(run):
    start, graph, leds = run
    node = start('ACT')
    graph.wait_until(lambda: graph.latest(FaultStatus, 'ACT/fault').active)
    assert graph.latest(FaultStatus, 'ACT/fault').active[0].code == Fault.LED_MISSING
    graph.publish('ACT/rgba', WHITE)
    leds.add('ACT', brightness=7, trigger='mmc0')
    graph.wait_until(lambda: leds.read('ACT', 'trigger', 'brightness') == ['none', '255'])
    node.stop(signal.SIGKILL)
    node = start('ACT')
    graph.wait_until(lambda: leds.read('ACT') == '0')
    assert node.stop() == 0
    assert leds.read('ACT', 'trigger', 'brightness') == ['mmc0', '7']


def test_an_led_that_blocks_holds_up_no_other_node(run):
    start, graph, leds = run
    leds.add('slow')
    leds.add('quick')
    brightness = leds.folder / 'slow' / 'brightness'
    brightness.unlink()
    os.mkfifo(brightness)  # opening it blocks until there is a reader
    start('slow', 'quick')
    graph.publish('slow/rgba', WHITE)
    graph.publish('quick/rgba', WHITE)
    graph.wait_until(lambda: leds.read('quick') == '255')
    assert graph.get_parameter('slow', 'gamma') == 2.2
    graph.wait_until(lambda: not graph.latest(FaultStatus, 'slow/fault').ok)
    assert 'busy with one operation' in graph.latest(FaultStatus, 'slow/fault').active[0].message
    assert graph.latest(FaultStatus, 'quick/fault').ok

    stuck = brightness.rename(brightness.with_name('stuck'))
    leds.write('slow', 'brightness', 0)
    os.close(os.open(stuck, os.O_RDONLY | os.O_NONBLOCK))
    graph.wait_until(lambda: leds.read('slow') == '255')
    graph.wait_until(lambda: graph.latest(FaultStatus, 'slow/fault').ok)


def test_a_node_whose_led_blocks_for_ever_says_so_and_still_stops(processes, run):
    start, graph, leds = run
    leds.add('ACT')
    node = start('ACT')
    graph.publish('ACT/rgba', WHITE)
    graph.wait_until(lambda: leds.read('ACT') == '255')
    os.mkfifo(leds.folder / 'pipe')
    (leds.folder / 'pipe').rename(leds.folder / 'ACT' / 'brightness')
    graph.wait_until(lambda: graph.latest(ClaimReport, 'ACT/claims').lights[0].problem)
    options = '--namespace', processes.namespace, '--wait', str(PATIENCE)
    status, text = run_ledchips('why', 'ACT/lamp', *options)
    assert status == 1 and 'busy with one operation' in text
    assert node.stop() == 0 and 'the LEDs may still be lit' in node.output


def test_a_crash_is_logged_by_the_node_that_had_it(processes):
    processes.write_rig(
        '/**/panel: {ros__parameters: {type: linux_leds, class_folder: leds, lights: {a: ACT}}}\n'
        '/**/last: {ros__parameters: {type: group, members: [panel/a]}}\n'
    )
    code = (
        'import sys, ledchips_ros.cli as cli, ledchips_ros.chips.linux_leds.device as d\n'
        'd.LinuxLedsDevice.findings = lambda _: 1 / 0; sys.exit(cli.main(sys.argv[1:]))'
    )
    where = ['--namespace', processes.namespace]
    node = processes.start(sys.executable, '-c', code, 'run', processes.rig_file, *where)
    node.may_crash = True
    assert (node.wait(60), 'panel]: Traceback' in node.output) == (70, True)


def test_stopping_does_not_call_a_fault_cured(run):
    start, graph, _ = run
    node = start('ACT')
    graph.wait_until(lambda: graph.latest(FaultStatus, 'ACT/fault').active)
    assert (node.stop(), 'no fault is active' in node.output) == (0, False)
