"""Calls and exits that cross DDS discovery."""

import signal

import pytest
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from ledchips_ros.nodes import wheels
from ledchips_ros.testing.graph import Graph
from support.isolation import own_namespace
from support.scenarios import Scenario

CROWD = 400


@pytest.fixture
def probe(processes):
    processes.write_rig('/**/front:\n  ros__parameters: {type: lp5562, bus: 1}\n')
    processes.simulator()
    with Scenario(processes.rig_file, processes.namespace, wait=False) as probe:
        yield probe


def test_a_client_that_is_discovered_late_gets_its_replies(processes, probe):
    front = processes.node('front')
    probe.wait_until(lambda: probe.play('front/rgb', 'solid', red=1.0).success)
    services = ((GetState, 'front/get_state'), (Trigger, 'front/clear_faults'))
    for kind, service in services:  # a request to a service that is not discovered yet is lost
        probe.call(kind, service)
    # The news of the clients' reply readers has to queue behind that of a crowd of other readers.
    front.send_signal(signal.SIGSTOP)
    try:
        for number in range(CROWD):
            probe.node.create_subscription(Bool, f'crowd_{number}', lambda _: None, 1)
        state, cleared = (
            probe.node.create_client(kind, service).call_async(kind.Request())
            for kind, service in services
        )
    finally:
        front.send_signal(signal.SIGCONT)
    probe.wait_until(lambda: state.done() and cleared.done(), 'both replies')
    assert state.result().current_state.id == State.PRIMARY_STATE_ACTIVE
    assert cleared.result().success


def test_a_reply_that_cannot_be_delivered_is_logged(processes, probe):
    front = processes.node('front')
    probe.wait_until(lambda: probe.play('front/rgb', 'solid', red=1.0).success)
    # Its requests suit the service, but its reply reader asks for more than that offers.
    unfit = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    client = probe.node.create_client(GetState, 'front/get_state', qos_profile=unfit)
    client.call_async(GetState.Request())
    probe.wait_until(lambda: 'front/get_state was dropped' in front.output, lambda: front.output)
    assert probe.call(Trigger, 'front/clear_faults').success


@pytest.mark.skipif(not wheels.are_affected(), reason='only the ROS wheels need it')
def test_no_discovery_callback_runs_once_it_is_stopped():
    namespace = own_namespace('leaving')
    with Graph(namespace) as leaving, Graph(namespace) as staying, Graph(namespace) as peer:
        peer.publisher(Bool, 'early')
        leaving.wait_until(lambda: leaving.node.count_publishers('early'))
        wheels.stop_discovery(leaving.node)
        for graph in (leaving, staying):
            graph.record(Bool, 'late')
        peer.publish('late', Bool(data=True), latched=True)
        assert leaving.latest(Bool, 'late').data  # so DDS has told it of the publisher
        staying.wait_until(lambda: staying.node.count_publishers('late'))
        assert leaving.node.count_publishers('late') == 0
