"""A light that is green, and blinks red while the bumper is pressed."""

import contextlib

import rclpy
from rclpy.executors import ExternalShutdownException
from std_msgs.msg import Bool

from ledchips_ros.client import LightClient


def show(bumper: Bool) -> None:
    if bumper.data:
        lights.play('front/rgb', 'blink', color='red', period=1 / 1.5)
    else:
        lights.set('front/rgb', 'lime')


rclpy.init()
node = rclpy.create_node('bumper_light')
lights = LightClient(node, priority=50)
lights.set('front/rgb', 'lime')
node.create_subscription(Bool, 'bumper', show, 1)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
