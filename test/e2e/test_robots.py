"""The rigs of config/robots, each walked through its states."""

import shutil
import time
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

import pytest
from geometry_msgs.msg import TwistStamped
from sensor_msgs.msg import BatteryState, Illuminance
from std_msgs.msg import Bool, String, UInt8, UInt8MultiArray

from ledchips_ros.msg import LightStates, VehicleSignals
from support.scenarios import Scenario

ROBOTS = Path(__file__).parents[2] / 'config' / 'robots'
UNKNOWN, CHARGING, DISCHARGING, _, FULL = range(5)
GOOD, OVERHEAT, DEAD, OVERVOLTAGE = range(1, 5)


@pytest.fixture
def start(processes):
    """Start a shipped rig, with some of its status node's parameters changed."""

    def start(name, **changes):
        shutil.copytree(ROBOTS, processes.folder, dirs_exist_ok=True)
        processes.write_rig((ROBOTS / name).read_text('utf-8'))
        processes.simulator()
        for entry in processes.rig.entries:
            processes.node(entry.name, **(changes if entry.type == 'status' else {}))
        return stack.enter_context(Scenario(processes.rig_file, processes.namespace))

    with ExitStack() as stack:
        yield start


def battery(percentage, status=DISCHARGING, health=GOOD):
    return BatteryState(
        percentage=percentage, power_supply_status=status, power_supply_health=health
    )


def velocity(part, axis):
    message = TwistStamped()
    setattr(getattr(message.twist, part), axis, -0.5)
    return message


def test_the_rover(start):
    rover = start('rover.yaml')

    def step(topic, message, rule, front=None, rear=None):
        rover.publish(topic, message, latched=True)
        for corner, color in (('fl', front), ('fr', front), ('rl', rear), ('rr', rear)):
            rover.assert_owner(f'corners/{corner}', rule if rule == 'app' else f'status/{rule}')
            if color:
                rover.assert_color(f'corners/{corner}', color)

    step('battery_state', battery(0.9), 'idle', [0.4, 0.4, 0.4], [0.4, 0, 0])
    for part, axis in (('linear', 'x'), ('linear', 'y'), ('angular', 'z')):
        step('cmd_vel', TwistStamped(), 'idle')
        step('cmd_vel', velocity(part, axis), 'driving', 'white', 'red')
    step('worst_motor_state', UInt8(data=1), 'throttled', 'white', 'yellow')
    rover.color('corners/', 0, 0, 1, source='app', priority=100)
    step('battery_state', battery(0.8), 'app', 'blue', 'blue')
    step('battery_state', battery(0.15), 'low')
    step('worst_motor_state', UInt8(data=2), 'overheated', 'white')
    rover.assert_flashes('corners/rl', hz=1)
    step('needs_reset', Bool(data=True), 'needs_reset', 'yellow', 'yellow')
    step('emergency_stop', Bool(data=True), 'stopped')
    step('battery_state', battery(0.15, CHARGING), 'app')
    rover.color('corners/', source='app', priority=0)
    step('battery_state', battery(0.5, CHARGING), 'charging', 'lime', 'black')
    step('battery_state', battery(1.0, CHARGING), 'charged', 'lime', 'lime')
    step('shore_power', Bool(data=True), 'shore_charged')
    step('battery_state', battery(0.5, CHARGING), 'shore_charging')
    step('battery_state', battery(0.1, health=DEAD), 'shore', 'cyan', 'cyan')
    step('worst_motor_state', UInt8(data=3), 'motor_fault', 'magenta', 'magenta')
    for index, corner in enumerate(('fl', 'fr', 'rl', 'rr')):
        states = UInt8MultiArray(data=[3 if n == index else 0 for n in range(4)])
        rover.publish('motor_states', states, latched=True)
        rover.assert_owner(f'corners/{corner}', f'status/{corner}_failed', 'heartbeat')
    rover.assert_owner('corners/fl', 'status/motor_fault')
    step('battery_state', battery(0.5, health=OVERVOLTAGE), 'shore_fault')
    step('shore_power', Bool(data=False), 'battery_fault')
    rover.assert_flashes('corners/fl', hz=2)
    rover.assert_diagnostic('status', 'ok')


def test_the_bumpers(start):
    robot = start('bumpers.yaml', **{'rules.low.every': 4.0})

    def reports():
        return robot.record(LightStates, 'rear/state')

    def step(topic, message, *story):
        """The rear strip shows these rules, one after the other, and no others."""
        seen, before = len(reports()), robot.state('rear/rgb1').source

        def told():
            robot.publish(topic, message, latched=True)  # a robot repeats itself
            owners = [before, *(report.lights[0].source for report in reports()[seen:])]
            changes = [new for old, new in pairwise(owners) if new != old]
            return [owner.removeprefix('status/') for owner in changes]

        robot.wait_until(lambda: len(told()) >= len(story), lambda: f'{story}, not {told()}')
        assert told()[: len(story)] == list(story)

    robot.assert_color('front/rgb1', 'white')
    robot.assert_color('rear/rgb1', 'red')
    robot.assert_owner('rear/rgb1', 'status/ready_rear')
    step('twist_mux_controller/source', String(data='manual'), 'manual')
    step('twist_mux_controller/source', String(data='autonomous'), 'autonomous')
    topic = 'battery/battery_status'
    step(topic, battery(0.3), 'low', 'autonomous', 'low', 'autonomous')
    step(topic, battery(0.05), 'critical')
    robot.assert_color('front/rgb4', 'red')
    step(topic, battery(0.02, CHARGING), 'autonomous', 'charger_inserted', 'gauge')
    robot.wait_until(lambda: robot.levels('front/rgb1')[1] > 0, 'the first light to glow')
    robot.assert_dark('front/rgb2')
    robot.publish(topic, battery(0.75, CHARGING))
    robot.assert_color('rear/rgb2', 'lime')
    robot.assert_dark('rear/rgb3')
    step(topic, battery(1.0, FULL), 'charged')
    step('hardware/e_stop', Bool(data=True), 'stop')
    robot.assert_in_phase(['front/rgb1', 'rear/rgb4'], tolerance=0.05)
    step(topic, battery(1.0, CHARGING, OVERHEAT), 'error')
    step(topic, battery(0.9, health=OVERHEAT), 'stop')
    step(topic, battery(0.9, UNKNOWN), 'error')
    robot.assert_diagnostic('status', 'ok')


def test_the_night_vehicle(start):
    car = start('night_vehicle.yaml')

    def daylight(lux):
        car.set_input('dashboard', 's2_v', lux / 1000)

    def signal(**signals):
        car.publish('signals/command', VehicleSignals(**signals), latched=True)

    daylight(1000)
    signal(brake=True)
    car.assert_color('rear/stop', 'red')
    car.assert_color('dashboard/rgb', 'white')
    car.assert_dark('front/head')

    daylight(50)
    car.assert_color('front/head', 'white')
    car.assert_color('dashboard/rgb', [0.5] * 3)
    car.assert_color('rear/stop', 'red')

    daylight(0)
    car.assert_color('dashboard/rgb', [0.3] * 3, tolerance=0.005)
    car.assert_color('rear/stop', [0.6, 0, 0])

    # The sensor wavers about the threshold of the night, and the lamps do not.
    def reads(lux):
        readings = car.record(Illuminance, 'dashboard/illuminance', latched=False)
        return readings and abs(readings[-1].illuminance - lux) < 2

    since = time.time()
    for lux in (30, 10, 30, 10):
        daylight(lux)
        car.wait_until(lambda lux=lux: reads(lux), f'{lux} lx')
    assert {round(levels[0], 1) for _, levels in car.history('rear/stop', since)} <= {0.3}

    signal()
    car.assert_color('rear/left', [0.4 * 0.6, 0, 0], tolerance=0.01)
    car.assert_dark('rear/stop')
    signal(turn=VehicleSignals.LEFT)
    car.assert_flashes('front/left', hz=1.5)
    car.assert_color('front/left', [0.6] * 3)
    car.publish('emergency_stop', Bool(data=True), latched=True)
    car.assert_color('rear/stop', 'red')
    signal(hazard=True)
    car.assert_color('front/right', 'white')
    signal(emergency_stop=True)
    car.assert_color('rear/left', 'red')
    signal(brake=True)
    car.assert_color('rear/left', [0.6, 0, 0])

    daylight(1000)
    car.assert_dark('front/head')
    daylight(0)
    car.assert_color('rear/left', [0.6, 0, 0])
    car.set_parameter('dashboard', 'sensor_rate_hz', 0.0)
    car.assert_color('rear/left', 'red')
    car.assert_color('front/head', 'white')
