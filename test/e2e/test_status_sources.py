"""A status node beside real publishers that start late, die, or belong to another robot."""

import uuid
from contextlib import ExitStack

import pytest
import yaml
from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.srv import ListParameters
from rclpy.action import ActionClient, ActionServer
from rclpy.qos import (
    DurabilityPolicy,
    QoSProfile,
    ReliabilityPolicy,
    qos_profile_action_status_default,
    qos_profile_sensor_data,
)
from rclpy.serialization import serialize_message
from rclpy.task import Future
from sensor_msgs.msg import BatteryState, JointState, Temperature
from std_msgs.msg import Bool, String

from ledchips_ros.nodes.base import to_stamp
from ledchips_ros.nodes.timing import ros_time
from ledchips_ros.rig.file import load_rig
from ledchips_ros.testing.graph import Graph
from support.processes import Processes, executable
from support.scenarios import Scenario

RING = """
/**/ring:
  ros__parameters: {type: lp55281, bus: 1}
"""
STATUS = """
/**/status:
  ros__parameters:
    type: status
    lights: [ring/rgb1, ring/rgb2]
    rules:
      mark: {when: flag, topic: mark, lights: [ring/rgb4]}
"""


@pytest.fixture
def robot(processes):
    """Start a ring, and return a probe on it. The status node is left for the test to start."""

    def robot(*rules):
        processes.write_rig(RING + STATUS + ''.join(f'      {rule}\n' for rule in rules))
        processes.simulator()
        processes.node('ring')
        return stack.enter_context(Scenario(processes.rig_file, processes.namespace))

    with ExitStack() as stack:
        yield robot


def repeat(probe, publisher, message, owner):
    probe.wait_until(
        lambda: publisher.publish(message) or probe.state('ring/rgb1').source == owner,
        f'the ring to show {owner!r}',
    )


def diagnostics(name, level, hardware_id=''):
    return DiagnosticArray(
        status=[DiagnosticStatus(name=name, level=level, hardware_id=hardware_id)]
    )


def showing(probe, level='warn'):
    """Return the active rules, from the status node's last report."""
    values = probe.assert_diagnostic('status', level).values
    return set(next(pair.value for pair in values if pair.key == 'showing').split(', '))


def test_values_from_late_publishers_of_every_sort(processes, robot):
    sorts = {
        f'{reliability.name}_{durability.name}'.lower(): (reliability, durability)
        for reliability in (ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT)
        for durability in (DurabilityPolicy.VOLATILE, DurabilityPolicy.TRANSIENT_LOCAL)
    }
    probe = robot(
        *(
            f'{name}: {{when: value, topic: {name}, field: temperature, above: 80}}'
            for name in sorts
        ),
        "lift: {when: value, topic: joints, progress: 'position[1]', range: [0, 0.4]}",
    )
    processes.node('status')
    probe.assert_diagnostic('status', 'warn', f'{processes.namespace}/joints has no publisher')
    for name, (reliability, durability) in sorts.items():
        qos = QoSProfile(depth=1, reliability=reliability, durability=durability)
        publisher = probe.node.create_publisher(Temperature, name, qos)
        if name == 'reliable_transient_local':
            publisher.publish(Temperature(temperature=81.0))
            probe.assert_owner('ring/rgb1', f'status/{name}')
        repeat(probe, publisher, Temperature(temperature=81.0), f'status/{name}')
        repeat(probe, publisher, Temperature(temperature=79.0), '')
    probe.publish('joints', JointState(position=[9.0, 0.2]))
    probe.assert_color('ring/rgb1', 'lime')
    probe.assert_dark('ring/rgb2')


def test_mistakes_and_doubtful_publishers_are_reported(processes, robot):
    probe = robot(
        'hot: {when: value, topic: motor, field: temp, above: 80}',
        'named: {when: value, topic: mode, type: std_msgs/Int32, equals: 1}',
        'stop: {when: emergency_stop, timeout: 0.5, on_timeout: active}',
        'driving: {when: action, action: drive}',
    )
    probe.publisher(Temperature, 'motor')
    probe.publisher(String, 'mode')
    stops = [probe.node.create_publisher(Bool, 'emergency_stop', 1) for _ in range(2)]
    status = processes.node('status')
    for text in (
        "rules.hot.field: Temperature has no field 'temp'; choose from header, temperature, var",
        'mode carries std_msgs/msg/String, not std_msgs/msg/Int32',
        'emergency_stop has 2 publishers, and the last message wins',
        'drive has no server (for driving)',
    ):
        probe.assert_diagnostic('status', 'warn', text)
        probe.wait_until(lambda text=text: text in status.output, lambda: status.output)
    probe.assert_owner('ring/rgb1', 'status/stop')
    repeat(probe, stops[0], Bool(data=False), '')
    probe.assert_owner('ring/rgb1', 'status/stop')


def test_a_battery_that_counts_to_100_and_twin_motors_on_a_group(processes):
    processes.write_rig(
        RING
        + """
/**/pair:
  ros__parameters: {type: group, members: [ring/rgb1, ring/rgb2]}
/**/status:
  ros__parameters:
    type: status
    lights: [pair]
    rules:
      low: {when: battery_low}
      gauge: {when: battery, pattern: solid, color: blue}
      error: {when: diagnostics_error, include: motor}
"""
    )
    processes.start_all()
    with Scenario(processes.rig_file, processes.namespace) as probe:
        battery = probe.publisher(BatteryState, 'battery_state')
        for percentage in (1.0, 0.5, -0.5):
            repeat(probe, battery, BatteryState(percentage=80.0), 'status/gauge')
            repeat(probe, battery, BatteryState(percentage=percentage), 'status/low')
        probe.assert_owner('ring/rgb2', 'status/low')
        repeat(probe, battery, BatteryState(present=False), '')

        motors = probe.publisher(DiagnosticArray, '/diagnostics')
        left, right = (diagnostics('motor', DiagnosticStatus.OK, side) for side in 'LR')
        twins = diagnostics('motor', DiagnosticStatus.ERROR, 'L')
        twins.status += right.status
        repeat(probe, motors, twins, 'status/error')
        repeat(probe, motors, left, '')


def test_a_malformed_message_does_not_stop_the_node(processes, robot):
    probe = robot('error: {when: diagnostics_error, include: lidar}')
    processes.node('status')
    lidar = probe.publisher(DiagnosticArray, '/diagnostics')
    error = serialize_message(diagnostics('lidar', DiagnosticStatus.ERROR, '25 C'))
    repeat(probe, lidar, error.replace(b'25 C', b'25\xb0C'), 'status/error')  # Latin-1
    lidar.publish(error[:-12])
    probe.assert_diagnostic('status', 'warn', 'it is no diagnostic_msgs/msg/DiagnosticArray')
    probe.publish('mark', Bool(data=True))
    probe.assert_owner('ring/rgb4', 'status/mark')


def test_a_lidar_lights_the_ring_and_another_robots_chip_does_not(processes, robot, tmp_path):
    probe = robot(
        'warning: {when: diagnostics_warn, include: [ring, status]}',
        'error: {when: diagnostics_error, include: [ring, lidar]}',
        'stale: {when: diagnostics_stale, include: lidar, timeout: 2.0, lights: ring/rgb3}',
    )
    processes.node('status')
    probe.assert_diagnostic('status', 'warn', 'mark has no publisher')
    lidar = probe.publisher(DiagnosticArray, '/diagnostics')
    repeat(probe, lidar, diagnostics('lidar: Scan', DiagnosticStatus.ERROR, 'a'), 'status/error')
    probe.assert_owner('ring/rgb3', 'status/stale')  # it has died
    probe.assert_owner('ring/rgb1', 'status/error')
    repeat(probe, lidar, diagnostics('lidar: Scan', DiagnosticStatus.OK, 'a'), '')
    probe.wait_until(lambda: showing(probe) == {'stale'}, 'the lidar to fall silent again')

    (tmp_path / 'other').mkdir()
    other = Processes(tmp_path / 'other', f'{processes.namespace}_other')
    other.write_rig(RING)
    try:
        other.start_all()
        with Scenario(other.rig_file, other.namespace) as neighbour:
            neighbour.inject('ring', 'bus_error')
            neighbour.assert_diagnostic('ring', 'error')

            def errors():
                arrays = probe.record(DiagnosticArray, '/diagnostics', latched=False)
                statuses = (s for array in arrays for s in array.status if s.level == s.ERROR)
                return [s for s in statuses if s.name == f'{other.namespace}/ring']

            probe.wait_until(lambda: len(errors()) >= 3)
            assert showing(probe) == {'stale'}
    finally:
        other.close()
    probe.inject('ring', 'bus_error')
    probe.wait_until(lambda: showing(probe, 'error') == {'warning', 'error', 'stale'})


def test_diagnostics_that_are_remapped_to_one_topic_are_heard_once(processes, robot):
    probe = robot('error: {when: diagnostics_error}')
    remaps = [f'__ns:={processes.namespace}', '/diagnostics:=diagnostics']
    arguments = [word for remap in remaps for word in ('-r', remap)]
    processes.start(
        executable('status_node'), '--ros-args', *arguments, '--params-file', processes.rig_file
    )
    lidar = probe.publisher(DiagnosticArray, 'diagnostics')
    repeat(probe, lidar, diagnostics('lidar: Scan', DiagnosticStatus.ERROR), 'status/error')

    def listeners(topic):
        found = probe.node.get_subscriptions_info_by_topic(topic)
        return [(each.node_namespace, each.node_name) for each in found]

    # A node announces its endpoints before their owner. Once it has named a newer one, it has
    # named those that it made at its start.
    status = (processes.namespace, 'status')
    probe.node.create_publisher(Bool, 'mark', qos_profile_sensor_data)
    probe.wait_until(lambda: listeners('mark').count(status) == 2, 'a second subscription')
    assert listeners('diagnostics') == [status]
    assert status not in listeners('/diagnostics')


GOALS = (
    'driving: {when: action, action: drive}',
    'arrived: {when: action, action: drive, status: succeeded, timeout: 0}',
    'failed: {when: action, action: drive, status: [aborted, cancelled], timeout: 1.0}',
)


def goal(status, accepted):
    info = GoalInfo(stamp=to_stamp(accepted))
    info.goal_id.uuid = list(uuid.uuid4().bytes)
    return GoalStatus(goal_info=info, status=status)


def status_topic(server):
    qos = qos_profile_action_status_default
    return server.node.create_publisher(GoalStatusArray, 'drive/_action/status', qos)


def test_an_old_goal_does_not_show_and_a_goal_ends_with_its_server(processes, robot):
    probe = robot(*GOALS)
    old = goal(GoalStatus.STATUS_SUCCEEDED, ros_time(probe.node) - 60)
    new = goal(GoalStatus.STATUS_EXECUTING, ros_time(probe.node) - 30)
    with Graph(processes.namespace) as server:
        statuses = status_topic(server)
        statuses.publish(GoalStatusArray(status_list=[old, new]))
        processes.node('status')
        probe.assert_owner('ring/rgb1', 'status/driving')  # `arrived` would cover it for ever
        new.status = GoalStatus.STATUS_ABORTED
        statuses.publish(GoalStatusArray(status_list=[old, new]))
        probe.assert_owner('ring/rgb1', 'status/failed')
        probe.assert_owner('ring/rgb1', '')
        last = goal(GoalStatus.STATUS_EXECUTING, ros_time(probe.node))
        statuses.publish(GoalStatusArray(status_list=[old, new, last]))
        probe.assert_owner('ring/rgb1', 'status/driving')
        status_topic(probe)  # its successor, which has nothing to say yet
    probe.assert_owner('ring/rgb1', '')


def test_a_real_action_server_and_its_feedback(processes, robot):
    action = pytest.importorskip('test_msgs.action').Fibonacci
    probe = robot(
        *GOALS,
        "far: {when: value, topic: drive/_action/feedback, field: 'feedback.sequence[-1]', "
        'above: 5, timeout: 0.5, priority: 200}',
    )
    processes.node('status')
    handles, arrived = [], Future()

    async def execute(handle):
        handles.append(handle)
        await arrived
        handle.succeed()
        return action.Result()

    server = ActionServer(probe.node, action, 'drive', execute)
    client = ActionClient(probe.node, action, 'drive')
    probe.wait_until(client.server_is_ready)
    probe.wait_until(lambda: probe.node.count_subscribers('drive/_action/status') >= 2)
    client.send_goal_async(action.Goal())
    probe.wait_until(lambda: handles)
    far = action.Feedback(sequence=[1, 8])
    probe.wait_until(
        lambda: handles[0].publish_feedback(far) or probe.state('ring/rgb1').source == 'status/far'
    )
    probe.assert_owner('ring/rgb1', 'status/driving')
    arrived.set_result(None)
    probe.assert_owner('ring/rgb1', 'status/arrived')
    client.destroy()
    server.destroy()


def test_dumped_parameters_load_again_as_a_rig_and_as_a_parameter_file(processes, robot, tmp_path):
    probe = robot(
        "mode: {when: value, topic: mode, equals: [approach, '', 3], type: std_msgs/String}",
        "hot: {when: value, topic: motor, field: 'a.b[0].c', above: 80, below: LOW, hysteresis: 5}",
        'tiny: {when: value, topic: motor, equals: [1, 0.00001], inverted: true}',
        'closed: {when: value, topic: door, equals: true, progress: x, range: [0, 100]}',
        "error: {when: diagnostics_error, include: [], ignore: ['*: Rate'], on_timeout: inactive}",
        'low: {when: battery_low, below: 0.1, scale: 100}',
        *GOALS,
    )

    def dump(node):
        names = probe.call(ListParameters, f'{node}/list_parameters').result.names
        return {name: probe.get_parameter(node, name) for name in names}

    processes.node('status')
    first = dump('status')
    assert first['rules.mode.equals'] == ['approach', '', '3']
    file = tmp_path / 'dump.yaml'
    file.write_text(yaml.safe_dump({f'{processes.namespace}/again': {'ros__parameters': first}}))
    assert load_rig(file).entries[0].values == processes.rig.entries[1].values
    arguments = ['-r', f'__ns:={processes.namespace}', '-r', '__node:=again', '--params-file', file]
    processes.start(executable('status_node'), '--ros-args', *arguments)
    assert dump('again') == first


def test_the_history_of_a_latched_topic_is_no_event(processes, robot):
    probe = robot(
        'bumped: {when: flag, topic: bumper, delay_off: 600}',
        'clear: {when: flag, topic: bumper, inverted: true, lights: [ring/rgb3]}',
    )
    qos = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    bumper = probe.node.create_publisher(Bool, 'bumper', qos)
    for pressed in (True, False, True, False):
        bumper.publish(Bool(data=pressed))
    processes.node('status')
    probe.assert_owner('ring/rgb3', 'status/clear')
    assert probe.state('ring/rgb1').source == ''
    bumper.publish(Bool(data=True))
    probe.assert_owner('ring/rgb1', 'status/bumped')
