"""The nodes that ours is measured against: baseline_node.py KIND [--ros-args ...]

`baseline` is the node that people write by hand: rclpy.spin, and one write per channel.
`floor` is the least that an rclpy node can do: EventsExecutor, and one block write.
Both take the same message and use the same simulated bus as our LP5562 node.
`decoder` gets the messages of the status benchmark, on our nodes' executor, and does nothing.
`bare` is an empty node, which is the yardstick for memory.
"""

import contextlib
import sys
import time

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.task import Future

B_PWM, G_PWM, R_PWM = 0x02, 0x03, 0x04


def code(component):
    return round(255 * component**2.2)


class Baseline(Node):
    NAME, ADDRESS = 'baseline', 0x31

    def __init__(self):
        from ledchips_ros.msg import Color
        from ledchips_ros.sim import client

        super().__init__(self.NAME)
        place = {'type': 'lp5562', 'bus': '/dev/i2c-1', 'address': self.ADDRESS}
        self.bus = client.connect(self.get_namespace(), self.NAME, place)
        self.bus.write_byte_data(self.ADDRESS, 0x00, 0x40)  # enable
        time.sleep(0.001)
        self.bus.write_byte_data(self.ADDRESS, 0x08, 0x01)  # internal clock
        self.bus.write_byte_data(self.ADDRESS, 0x70, 0x00)  # outputs follow their PWM registers
        self.create_subscription(Color, '~/color', self.show, 10)

    def show(self, color):
        self.bus.write_byte_data(self.ADDRESS, R_PWM, code(color.red))
        self.bus.write_byte_data(self.ADDRESS, G_PWM, code(color.green))
        self.bus.write_byte_data(self.ADDRESS, B_PWM, code(color.blue))


class Floor(Baseline):
    NAME, ADDRESS = 'floor', 0x32

    def show(self, color):
        codes = [code(color.blue), code(color.green), code(color.red)]
        self.bus.write_i2c_block_data(self.ADDRESS, B_PWM, codes)


def spin_on_events(node):
    from rclpy.experimental import EventsExecutor

    executor = EventsExecutor()
    executor.add_node(node)
    while rclpy.ok():  # with no time-out, the wheels' EventsExecutor busy-waits
        executor.spin_until_future_complete(Future(), timeout_sec=60)


def spin_decoder():
    from sensor_msgs.msg import Imu, JointState

    from ledchips_ros.nodes.compat.executor import make_executor

    node, executor = Node('decoder'), make_executor()
    node.create_subscription(Imu, 'rig/imu', lambda message: None, 10)
    node.create_subscription(JointState, 'rig/joint_states', lambda message: None, 10)
    executor.add_node(node)
    while rclpy.ok():
        executor.spin_until_future_complete(Future(), timeout_sec=60)


KINDS = {
    'baseline': lambda: rclpy.spin(Baseline()),
    'floor': lambda: spin_on_events(Floor()),
    'decoder': spin_decoder,
    'bare': lambda: rclpy.spin(Node('bare')),
}

if __name__ == '__main__':
    rclpy.init(args=sys.argv)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        KINDS[sys.argv[1]]()
