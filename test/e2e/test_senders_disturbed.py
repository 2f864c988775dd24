"""Senders whose chip nodes and groups are killed, frozen, late or of an earlier release."""

import random
import signal
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from std_msgs.msg import Bool

from ledchips_ros.client import LightClient
from ledchips_ros.msg import (
    ClaimReport,
    Color,
    LightState,
    LightStates,
    Pattern,
    VehicleSignals,
)
from ledchips_ros.testing.graph import Graph
from support.processes import run_ledchips
from support.scenarios import Scenario
from support.senders import RIG, after_reports, held


@pytest.fixture
def start(processes):
    """Returns a probe on a rig, once these of its nodes have been started."""
    probes = []

    def start(rig, *names):
        processes.write_rig(rig)
        processes.simulator()
        nodes = [processes.node(name) for name in names]
        probes.append(Scenario(processes.rig_file, processes.namespace, wait=False))
        return probes[-1], *nodes

    yield start
    for probe in probes:
        probe.close()


def command(probe, node='signals', **signals):
    probe.publish(f'{node}/command', VehicleSignals(**signals))


def test_a_recorder_does_not_count_as_the_chip(start):
    probe, aft, _ = start(RIG, 'aft', 'signals')
    command(probe, brake=True)
    probe.assert_color('aft/rgb2', 'red')
    probe.assert_diagnostic('signals', 'ok')
    probe.record(Pattern, 'aft/pattern', latched=False)
    assert aft.stop() == 0
    probe.assert_diagnostic('signals', 'warn', 'aft/rgb2, aft/rgb3: the chip node aft is not there')


def test_set_does_not_take_a_recorder_for_the_chip(processes, start):
    (probe,) = start(RIG)
    processes.node('aft', '-r', '~/color:=elsewhere')
    probe.record(Color, 'aft/color', latched=False)
    probe.assert_diagnostic('aft', 'ok')
    options = '--namespace', processes.namespace, '--wait', '10'
    status, text = run_ledchips('set', 'aft/rgb1', 'red', *options)
    assert status == 1 and 'aft does not listen on' in text


def test_a_lamp_with_two_names_is_one_lamp_and_a_disabled_one_darkens_no_other(processes, start):
    rig = f"""
/**/aft:
  ros__parameters: {{type: lp55281, bus: 1}}
/**/tail:
  ros__parameters: {{type: group, members: [aft/rgb1, aft/rgb2]}}
/**/signals:
  ros__parameters:
    type: signals
    lamps: {{brake: [tail], position: [{processes.namespace}/aft/rgb1]}}
"""
    probe, *_ = start(rig, 'aft', 'signals')  # the group's node is not needed
    command(probe, brake=True, position=True)
    probe.assert_color('tail', 'red')
    command(probe)
    probe.assert_dark('tail')
    assert probe.set_parameter('aft', 'rgb2.enable', False).successful
    command(probe, brake=True)
    probe.assert_color('aft/rgb1', 'red')
    probe.assert_diagnostic('signals', 'warn', 'aft/rgb2: it takes no claim: R2 is disabled')


def test_hazard_outlives_a_restart_while_a_group_of_another_rig_is_slow(processes, start):
    probe, _, _, ring = start(RIG, 'front', 'aft', 'ring')
    settings = {'lamps.right': ['ring'], 'remote_nodes': ['ring']}
    signals = processes.node('signals', **settings)
    command(probe, hazard=True)
    probe.assert_owner('ring', 'signals', 'hazard')
    signals.stop(signal.SIGKILL)
    ring.send_signal(signal.SIGSTOP)
    try:
        since = time.time()
        processes.node('signals', **settings)
        probe.assert_diagnostic('signals', 'warn', 'the group ring is not there')
    finally:
        ring.send_signal(signal.SIGCONT)
    probe.assert_diagnostic('signals', 'ok')
    assert probe.latest(VehicleSignals, 'signals/state').hazard
    states = [s for s in probe.record(LightStates, 'aft/state') if s.header.stamp.sec >= since]
    assert {x.pattern for s in states for x in s.lights if x.name in ('rgb3', 'rgb4')} <= {'hazard'}
    command(probe)
    probe.assert_owner('ring', '')


def test_two_nodes_called_signals_share_a_chip(processes, start):
    rig = f"""
/**/aft:
  ros__parameters: {{type: lp55281, bus: 1}}
/**/a/signals:
  ros__parameters: {{type: signals, lamps: {{left: [{processes.namespace}/aft/rgb1]}}}}
"""
    probe, *_ = start(rig, 'aft', 'signals')
    command(probe, 'a/signals', hazard=True)
    probe.assert_owner('aft/rgb1', 'signals', 'hazard')
    processes.write_rig(rig.replace('/a/', '/b/').replace('rgb1', 'rgb2'))
    processes.node('signals')
    command(probe, 'b/signals', turn=VehicleSignals.LEFT)
    probe.assert_owner('aft/rgb2', 'signals', 'turn')
    after_reports(probe, 'aft')
    assert not any(state.hazard for state in probe.record(VehicleSignals, 'b/signals/state'))
    assert len(probe.latest(ClaimReport, 'aft/claims').endings) == 0
    probe.assert_owner('aft/rgb1', 'signals', 'hazard')


def test_a_second_group_of_the_same_name_leaves_nothing_behind(processes, start):
    probe, *_ = start(RIG, 'front', 'aft', 'ring')
    lease = LightClient(probe.node, 'app').set('ring', 'red')
    probe.wait_until(lease.status)
    second = processes.node('ring', members=['aft/rgb3'])
    probe.assert_color('aft/rgb3', 'red')
    after_reports(probe, 'aft', 3)
    assert second.stop() == 0
    probe.assert_dark('aft/rgb3')
    probe.wait_until(lease.status, lease.status)
    probe.assert_color('ring', 'red')


def test_position_lamps_outlive_a_crash_while_braking_and_end_with_an_orderly_stop(
    processes, start
):
    probe, _, signals = start(RIG, 'aft', 'signals')
    command(probe, position=True, brake=True)
    probe.assert_color('aft/rgb1', 'red')
    probe.wait_until(lambda: held(probe, 'aft/rgb1') == ['signals', 'signals/position'])
    signals.stop(signal.SIGKILL)
    probe.assert_dark('aft/rgb2')
    probe.assert_color('aft/rgb1', (0.4, 0, 0))
    signals = processes.node('signals')
    probe.assert_owner('aft/rgb1', 'signals', 'position')
    assert signals.stop() == 0
    probe.assert_dark('aft/rgb1')


def test_a_release_that_a_frozen_chip_node_never_got_is_sent_again(processes, start):
    """DDS forgets a node that is frozen for long. A volatile queue of one loses as much, sooner."""
    probe, _ = start(RIG, 'ring')
    lossy = f'qos_overrides.{processes.namespace}/aft/color.subscription.depth'
    aft = processes.node('aft', **{lossy: 1})
    probe.color('ring/', red=1, source='app')
    probe.assert_color('aft/rgb4', 'red')
    aft.send_signal(signal.SIGSTOP)
    try:
        probe.color('ring/', source='app', release=True)
        probe.assert_diagnostic('ring', 'warn', 'aft/rgb4: the chip node aft is not there, or is')
        probe.color('ring/', source='other', release=True)  # it overwrites the first release
    finally:
        aft.send_signal(signal.SIGCONT)
    probe.assert_dark('aft/rgb4')


def test_a_light_that_cannot_show_does_not_keep_its_diagnostics_rule_active(processes, start):
    rig = RIG.replace('stop: {when: emergency_stop,', 'warn: {when: diagnostics_warn,')
    rig = rig.replace('lights: [front/white]', 'lights: [front/white, ring], ignore: [signals]')
    probe, *_ = start(rig, 'front', 'ring', 'status')
    processes.node('aft', autostart=False)
    probe.assert_diagnostic('status', 'warn', 'aft/rgb4: the chip node is not active')

    def report(level):
        status = DiagnosticStatus(name='motor', hardware_id='m1', level=level)
        probe.publish('diagnostics', DiagnosticArray(status=[status]))

    probe.wait_until(lambda: report(DiagnosticStatus.WARN) or any(probe.levels('front/white')))
    probe.assert_diagnostic('aft', 'warn', 'not active')
    probe.wait_until(lambda: report(DiagnosticStatus.OK) or not any(probe.levels('front/white')))


def test_with_no_clock_a_stop_light_on_several_chips_is_lit_and_the_nodes_say_so(processes, start):
    rig = RIG.replace('pattern: solid, lights: [front/white]', 'lights: [front/rgb, aft/rgb1]')
    probe, *_ = start(
        '/**: {ros__parameters: {use_sim_time: true}}' + rig, 'front', 'aft', 'status'
    )
    probe.publish('emergency_stop', Bool(data=True))
    for light in ('front/rgb', 'aft/rgb1'):
        probe.assert_color(light, 'red')
    for node in ('front', 'status'):
        probe.assert_diagnostic(node, 'warn', 'no time has come on /clock')


def test_a_chip_node_with_no_report_gets_renewals_and_is_unconfirmed(processes):
    with Graph(processes.namespace) as graph:
        states = graph.publisher(LightStates, 'old/state', latched=True)
        states.publish(LightStates(lights=[LightState(name='rgb', outputs=['R', 'G', 'B'])]))
        lights = LightClient(graph.node, lease=0)
        lease = lights.set('old/rgb', 'red')
        graph.wait_until(lambda: 'unconfirmed' in str(lease.status()))
        graph.wait_until(lambda: len(graph.record(Color, 'old/color', latched=False)) > 2)


def test_a_short_campaign(processes, start):
    """After each disturbance, the pins come to match what the senders were told."""
    names = ['front', 'aft', 'ring', 'signals']
    probe, *nodes = start(RIG, *names)
    nodes, draw = dict(zip(names, nodes, strict=True)), random.Random(1)
    lights = LightClient(probe.node, 'app', priority=5, lease=0)
    probe.wait_until(lights.set('ring', 'white').status)
    steps = [(name, how) for name in names[:3] for how in ('kill', 'freeze')]
    for name, how in draw.sample(steps, len(steps)):
        with Graph(processes.namespace) as observer:
            observer.record(Pattern, f'{name}/pattern', latched=False)
            observer.record(Color, f'{name}/color', latched=False)
            color, brake = draw.choice(['red', 'blue', 'lime', None]), draw.random() < 0.5
            if how == 'kill':
                nodes[name].stop(signal.SIGKILL)
            else:
                nodes[name].send_signal(signal.SIGSTOP)
            try:
                lease = lights.set('ring', color or 'white')
                command(probe, brake=brake)
                light = 'aft/rgb4' if name == 'aft' else 'front/rgb'
                assert light in lease.status().reasons
                if name == 'aft':
                    probe.assert_diagnostic('signals', 'warn', 'aft/rgb2')
                if not color:
                    lease.release()
            finally:
                nodes[name].send_signal(signal.SIGCONT)
            if how == 'kill':
                nodes[name] = processes.node(name)
            probe.assert_color('ring', color or 'black')
            probe.assert_color('aft/rgb2', 'red' if brake else 'black')
            probe.wait_until(lambda x=lease, y=color: not y or x.status())
            probe.assert_diagnostic('signals', 'ok')
