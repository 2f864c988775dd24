"""A status node that judges every message of two fast topics."""

import math

from commands import paced
from harness import Stage, cpu_seconds, ratio_row, wait_for
from sensor_msgs.msg import Imu, JointState

RATE = 500
ROUND = 1000  # messages on each topic
JOINTS = ['left_wheel', 'right_wheel', 'pan', 'tilt', 'gripper', 'lift']
TESTS = {
    'imu': {
        'spinning': {'field': 'angular_velocity.z', 'above': 2.0, 'below': -2.0},
        'bumped': {'field': 'linear_acceleration.x', 'below': -8.0, 'delay_off': 1.0},
        'upright': {'field': 'linear_acceleration.z', 'above': 9.0, 'hysteresis': 0.5},
        'no_heading': {'field': 'orientation_covariance[0]', 'equals': -1},
    },
    'joint_states': {
        'raised': {'field': 'position[name=lift]', 'above': 0.2, 'color': 'red', 'priority': 200},
        'gripping': {'field': 'effort[name=gripper]', 'above': 5.0},
        'rolling': {'field': 'velocity[0]', 'above': 0.1, 'timeout': 1.0},
        'turned': {'field': 'position[2]', 'above': 3.0},
    },
}
RULES = {
    name: {'when': 'value', 'topic': topic, **test}
    for topic, tests in TESTS.items()
    for name, test in tests.items()
}


def _messages(number):
    """Every field changes in every message. The rule `raised` begins and ends once in a round."""
    wave = math.sin(math.tau * number / ROUND)
    imu = Imu()
    imu.angular_velocity.z = imu.linear_acceleration.x = wave
    imu.linear_acceleration.z = 9.8 + wave / 10
    values = [wave] * len(JOINTS)
    speeds = [2 + wave] * len(JOINTS)
    return imu, JointState(name=JOINTS, position=values, velocity=speeds, effort=values)


def value_rules(quick):
    """The CPU of eight value rules at 500 Hz, against a node that only decodes the messages."""
    with Stage() as stage:
        stage.run({'ring': {'type': 'lp55281', 'bus': 1}})
        ours = stage.run({'status': {'type': 'status', 'lights': ['ring/rgb1'], 'rules': RULES}})
        theirs = stage.baseline('decoder')
        imus = stage.publisher(Imu, stage.device('imu'))
        joints = stage.publisher(JointState, stage.device('joint_states'))
        wait_for(lambda: imus.get_subscription_count() == joints.get_subscription_count() == 2)
        messages = [_messages(number) for number in range(ROUND)]

        def send(rounds):
            before = [cpu_seconds(ours), cpu_seconds(theirs)]
            for imu, joint_state in paced(messages * rounds, RATE):
                imus.publish(imu)
                joints.publish(joint_state)
            spent = (cpu_seconds(ours) - before[0], cpu_seconds(theirs) - before[1])
            return [1e6 * seconds / (2 * ROUND * rounds) for seconds in spent]

        send(2)  # to warm up
        stage.board.take(stage.device('ring'))
        cpu = send(5 if quick else 15)
        assert len(stage.board.take(stage.device('ring'))) > 1, 'the rules changed no light'
    return [ratio_row('CPU per message, 8 value rules at 2 × 500 Hz', *cpu, 'µs', 1.25)]
