"""The demo node: it drives the vehicle of config/demo.yaml, as a robot's own nodes would."""

import time
from typing import NamedTuple

from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from ledchips_ros.behaviors.signals.lamps import Signals, Turn
from ledchips_ros.msg import VehicleSignals
from ledchips_ros.nodes.base import Hosted, steady_timer
from ledchips_ros.nodes.clients.client import LightClient
from ledchips_ros.rig.file import SIMULATOR
from ledchips_ros.srv import InjectFault

TICK = 0.1


class DemoStep(NamedTuple):
    caption: str
    seconds: float
    signals: Signals = Signals()
    charge: tuple[float, float] = (0.8, 0.8)
    """At the start of the scene, and at its end."""
    stopped: bool = False
    broken_lamp: bool = False
    ring: tuple[str, str | None] = ('comet', 'deepskyblue')
    """The pattern and the colour of the ring, while no status rule has it."""


SCENES = (
    DemoStep(
        'Turning left: the rear lamp sweeps, in phase with the front one', 2.7, Signals(Turn.LEFT)
    ),
    DemoStep(
        'A lamp fails: the chip reports it, and its side flashes twice as fast',
        3.3,
        Signals(Turn.RIGHT, brake=True),
        broken_lamp=True,
    ),
    DemoStep('Braking: the tail lamps brighten', 1.5, Signals(brake=True)),
    DemoStep(
        'Reversing with hazard lamps, and a rainbow on the two chips of the ring',
        2.7,
        Signals(hazard=True, reverse=True),
        ring=('rainbow_wave', None),
    ),
    DemoStep('The battery runs low: a status rule takes the ring', 2.0, charge=(0.12, 0.1)),
    DemoStep('Charging: the ring fills', 3.0, charge=(0.1, 1.0)),
    DemoStep('Emergency stop', 2.0, Signals(emergency_stop=True), stopped=True),
)
ROUND = sum(scene.seconds for scene in SCENES)


class DemoNode(Hosted, Node):
    def __init__(self, namespace: str | None = None) -> None:
        Node.__init__(self, 'demo', namespace=namespace)
        self.caption = 'Starting'
        self._signals = self.create_publisher(VehicleSignals, 'signals/command', 1)
        self._battery = self.create_publisher(BatteryState, 'battery_state', 1)
        self._stop = self.create_publisher(Bool, 'emergency_stop', 1)
        self._inject = self.create_client(InjectFault, f'{SIMULATOR}/inject')
        self._lights = LightClient(self, priority=10)
        self._began: float | None = None
        self._lights.play('screen/rgb', 'rainbow')
        self._lights.play('dash/backlight', 'breathe')
        self._lights.set('cabin/rgb', 'blue')
        self._lights.set('cabin/main', 'white', brightness=0.7)
        steady_timer(self, TICK, self._tick)

    def _tick(self) -> None:
        if self._began is None:
            if not (self._inject.service_is_ready() and self._signals.get_subscription_count()):
                return
            self._began = time.monotonic()
        into = (time.monotonic() - self._began) % ROUND
        for scene in SCENES:
            if into < scene.seconds:
                self._play(scene, into / scene.seconds)
                return
            into -= scene.seconds

    def _play(self, scene: DemoStep, part: float) -> None:
        if scene.caption != self.caption:
            self.caption = scene.caption
            self.get_logger().info(scene.caption)
            pattern, color = scene.ring
            self._lights.play('ring', pattern, color=color)
            fault = InjectFault.Request(device='rear', fault='led_open', output='R2')
            fault.active = scene.broken_lamp
            self._inject.call_async(fault)
        signals = scene.signals._asdict() | {'turn': int(scene.signals.turn), 'position': True}
        self._signals.publish(VehicleSignals(**signals))
        self._stop.publish(Bool(data=scene.stopped))
        first, last = scene.charge
        battery = BatteryState(percentage=first + (last - first) * part, present=True)
        battery.power_supply_status = (
            BatteryState.POWER_SUPPLY_STATUS_CHARGING
            if last > first
            else BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
        )
        self._battery.publish(battery)
