"""The signals and status nodes, while processes start late, die and come back."""

import importlib.util
import signal
import time
from itertools import pairwise

import pytest
from geometry_msgs.msg import TwistStamped
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool, String

from ledchips_ros.msg import ClaimReport, VehicleSignals
from ledchips_ros.nodes.base import to_stamp
from support.scenarios import Scenario

RIG = """
/**/front:
  ros__parameters: {type: lp5562, bus: 1, lights: {left: [R], right: [G], brake: [B], mast: [W]}}
/**/signals:
  ros__parameters:
    type: signals
    lamps: {left: [front/left], right: [front/right], brake: [front/brake]}
    lease: 1.0
/**/status:
  ros__parameters:
    type: status
    lease: 1.0
    rules:
      stop: {when: emergency_stop, pattern: solid, lights: [front/mast]}
"""
HAS_AUTOWARE = importlib.util.find_spec('autoware_vehicle_msgs') is not None


@pytest.fixture
def probe(processes):
    processes.write_rig(RIG)
    processes.simulator()
    with Scenario(processes.rig_file, processes.namespace, wait=False) as probe:
        yield probe


def test_hazard_survives_sigkill_of_the_signals_node_and_the_chip_node(processes, probe):
    front, signals = processes.node('front'), processes.node('signals')
    probe.publish('signals/command', VehicleSignals(hazard=True, brake=True))
    probe.wait_until(lambda: probe.state('front/left').on_chip)
    probe.assert_color('front/brake', 'white')
    signals.stop(signal.SIGKILL)
    probe.assert_dark('front/brake')  # a lease
    probe.assert_owner('front/left', 'signals', 'hazard')
    since = time.time()
    probe.wait_until(
        lambda: probe.history('front/left', since) and not any(probe.levels('front/left'))
    )
    front.stop(signal.SIGKILL)  # in the dark, not in the millisecond of a restart
    since = time.time()
    for lamp in ('front/left', 'front/right'):
        probe.wait_until(lambda lamp=lamp: len(probe.rising_edges(lamp, since)) >= 4)
        assert all(0.5 <= b - a <= 1 for a, b in pairwise(probe.rising_edges(lamp, since)))
    probe.assert_no_violations()


def test_a_restarted_signals_node_takes_hazard_over_until_the_first_command(processes, probe):
    processes.node('front')
    signals = processes.node('signals')
    probe.publish('signals/command', VehicleSignals(hazard=True))
    probe.assert_owner('front/left', 'signals', 'hazard')
    assert signals.stop() == 0
    since = time.time()
    processes.node('signals')

    def taken_over():
        state = probe.latest(VehicleSignals, 'signals/state')
        return state.hazard and state.header.stamp.sec + state.header.stamp.nanosec / 1e9 > since

    probe.wait_until(taken_over)
    probe.wait_until(
        lambda: (
            probe.publish('signals/command', VehicleSignals())
            or not probe.state('front/left').source
        )
    )


def test_status_claims_reach_a_late_or_restarted_chip_and_lapse_with_the_node(processes, probe):
    latched = probe.publisher(Bool, 'emergency_stop', latched=True)
    latched.publish(Bool(data=True))  # before anyone listens
    status = processes.node('status')
    probe.wait_until(latched.get_subscription_count)
    front = processes.node('front')
    probe.assert_color('front/mast', 'white')
    assert front.stop() == 0
    probe.assert_dark('front/mast')
    processes.node('front')
    probe.assert_color('front/mast', 'white')
    status.stop(signal.SIGKILL)
    probe.assert_dark('front/mast')


def test_the_time_out_and_the_flashes_follow_simulated_time(processes, probe):
    def at(seconds, condition):
        probe.wait_until(
            lambda: probe.publish('/clock', Clock(clock=to_stamp(seconds))) or condition()
        )

    processes.node('front', use_sim_time=True)
    processes.node('signals', use_sim_time=True, command_timeout=50.0)
    at(10, lambda: not probe.latest(VehicleSignals, 'signals/state').hazard)
    at(100, lambda: probe.state('front/left').pattern == 'hazard')
    at(100.2, lambda: probe.levels('front/left') == (1,))
    at(100.5, lambda: probe.levels('front/left') == (0,))
    at(100.8, lambda: probe.levels('front/left') == (1,))


def test_a_topic_of_the_wrong_type_and_a_missing_chip_are_reported(processes, probe):
    probe.publisher(String, 'emergency_stop')
    processes.node('status')
    probe.assert_diagnostic('status', 'warn', 'carries std_msgs/msg/String, not std_msgs/msg/Bool')
    probe.assert_diagnostic('status', 'warn', 'node front is not there')


def test_a_stamped_velocity(processes, probe):
    processes.node('front')
    signals = processes.node('signals', **{'cmd_vel.topic': 'cmd_vel'})
    velocity = TwistStamped()
    velocity.twist.angular.z = -1.0
    probe.wait_until(lambda: probe.publish('cmd_vel', velocity) or any(probe.levels('front/right')))
    assert 'autoware' not in signals.output


@pytest.mark.skipif(HAS_AUTOWARE, reason='autoware_vehicle_msgs is installed')
def test_without_autoware_the_node_runs_and_says_so_if_asked(processes, probe):
    processes.node('front')
    signals = processes.node('signals', autoware=True)
    probe.publish('signals/command', VehicleSignals(brake=True))
    probe.assert_color('front/brake', 'white')
    probe.wait_until(lambda: 'autoware_vehicle_msgs is not installed' in signals.output)


@pytest.mark.skipif(not HAS_AUTOWARE, reason='autoware_vehicle_msgs is not installed')
@pytest.mark.parametrize('latched', [True, False], ids=['latched', 'periodic'])
def test_autoware(processes, probe, latched):
    from autoware_vehicle_msgs import msg

    turn = probe.publisher(
        msg.TurnIndicatorsCommand, 'control/command/turn_indicators_cmd', latched
    )
    hazard = probe.publisher(msg.HazardLightsCommand, 'control/command/hazard_lights_cmd', latched)

    def reports():
        return [
            probe.latest(kind, f'vehicle/status/{name}_status', latched=False).report
            for kind, name in (
                (msg.TurnIndicatorsReport, 'turn_indicators'),
                (msg.HazardLightsReport, 'hazard_lights'),
            )
        ]

    def send(publisher, command):
        publisher.publish(publisher.msg_type(command=command))

    def ask(publisher, command, reported, sent=False):
        if latched and not sent:
            send(publisher, command)
        probe.wait_until(
            lambda: (latched or not send(publisher, command)) and reports() == reported
        )

    send(turn, 2)  # ENABLE_LEFT, before the node starts
    processes.node('front')
    processes.node('signals')
    ask(turn, 2, [2, 1], sent=True)
    probe.assert_flashes('front/left', hz=1.5)
    ask(hazard, 2, [1, 2])
    probe.assert_in_phase(['front/left', 'front/right'])
    ask(hazard, 0, [1, 2])  # NO_COMMAND changes nothing for hazard
    ask(hazard, 1, [2, 1])
    ask(turn, 0, [1, 1])  # and ends a turn
    ask(turn, 3, [3, 1])
    probe.assert_owner('front/right', 'signals', 'turn')
    ask(turn, 1, [1, 1])
    probe.assert_owner('front/right', '')


@pytest.mark.skipif(not HAS_AUTOWARE, reason='autoware_vehicle_msgs is not installed')
def test_confirmed_autoware_reports_stop_while_no_lamp_can_be_confirmed(processes, probe):
    from autoware_vehicle_msgs import msg

    def reports():
        topic = 'vehicle/status/turn_indicators_status'
        return [m.report for m in probe.record(msg.TurnIndicatorsReport, topic, latched=False)]

    reports()
    processes.node('signals', autoware_reports='confirmed')
    probe.publish('signals/command', VehicleSignals(turn=VehicleSignals.LEFT))
    probe.assert_diagnostic('signals', 'error', 'no lamp of turn_indicators can be confirmed')
    assert reports() == []
    processes.node('front')
    probe.wait_until(lambda: reports()[-1:] == [2])
    probe.inject('front', 'bus_error')
    probe.assert_diagnostic('signals', 'error', 'no lamp of turn_indicators can be confirmed')
    count = len(reports())
    beats = len(probe.record(ClaimReport, 'front/claims'))
    probe.wait_until(lambda: len(probe.record(ClaimReport, 'front/claims')) > beats + 2)
    assert len(reports()) <= count + 1
