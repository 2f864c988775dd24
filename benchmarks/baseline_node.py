"""The node that people write by hand: rclpy.spin, one subscription, one write a channel.

It takes the same message and uses the same simulated bus as our LP5562 node. With --bare it is an
empty node, which is the yardstick for memory.
"""

import contextlib
import sys
import time

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node

ADDRESS = 0x31


class Baseline(Node):
    def __init__(self):
        from ledchips_ros.msg import Color
        from ledchips_ros.sim import client

        super().__init__('baseline')
        place = {'type': 'lp5562', 'bus': '/dev/i2c-1', 'address': ADDRESS}
        self.bus = client.connect(self.get_namespace(), 'baseline', place)
        self.bus.write_byte_data(ADDRESS, 0x00, 0x40)  # enable
        time.sleep(0.001)
        self.bus.write_byte_data(ADDRESS, 0x08, 0x01)  # internal clock
        self.bus.write_byte_data(ADDRESS, 0x70, 0x00)  # outputs follow their PWM registers
        self.create_subscription(Color, '~/color', self.show, 10)

    def show(self, color):
        self.bus.write_byte_data(ADDRESS, 0x04, round(255 * color.red**2.2))
        self.bus.write_byte_data(ADDRESS, 0x03, round(255 * color.green**2.2))
        self.bus.write_byte_data(ADDRESS, 0x02, round(255 * color.blue**2.2))


if __name__ == '__main__':
    rclpy.init(args=sys.argv)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Node('bare') if '--bare' in sys.argv else Baseline())
