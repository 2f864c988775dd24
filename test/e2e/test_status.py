"""Status rules, from a robot's topics to the pins."""

import math

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, String

RIG = """
/**/ring:
  ros__parameters: {type: lp55281, bus: 1}
/**/mast:
  ros__parameters: {type: lp5562, bus: 1}
/**/status:
  ros__parameters:
    type: status
    lights: [ring/rgb1, ring/rgb2, ring/rgb3, ring/rgb4]
    rules:
      stop: {when: emergency_stop, pattern: solid, color: red}
      low: {when: battery_low, period: 0.25}
      charging: {when: battery_charging}
      full: {when: battery_full, color: blue}
      warning: {when: diagnostics_warn, topic: health, timeout: 0}
      error: {when: diagnostics_error, topic: health, timeout: 0}
      lidar: {when: silent, topic: scan, timeout: 0.5, lights: [mast/rgb]}
      docked: {when: flag, topic: undocked, inverted: true, lights: [mast/white]}
"""


def battery(rig, percentage, status=BatteryState.POWER_SUPPLY_STATUS_DISCHARGING):
    rig.publish('battery_state', BatteryState(percentage=percentage, power_supply_status=status))


def health(rig, name, level):
    rig.publish('health', DiagnosticArray(status=[DiagnosticStatus(name=name, level=level)]))


def test_an_emergency_stop_covers_a_users_claim_and_uncovers_it(rig):
    rig.color('ring/rgb1', 0, 0, 1, source='app', priority=50)
    rig.assert_color('ring/rgb1', 'blue')
    rig.publish('emergency_stop', Bool(data=True))
    rig.assert_color('ring/rgb1', 'red')
    rig.assert_owner('ring/rgb4', 'status/stop')
    rig.publish('emergency_stop', Bool(data=False))
    rig.assert_color('ring/rgb1', 'blue')
    rig.assert_dark('ring/rgb4')


def test_a_battery_runs_low_charges_and_is_full(rig):
    battery(rig, 0.1)
    rig.assert_flashes('ring/rgb1', hz=4)
    battery(rig, 0.5, BatteryState.POWER_SUPPLY_STATUS_CHARGING)
    rig.assert_owner('ring/rgb1', 'status/charging', 'progress')
    rig.assert_color('ring/rgb2', 'lime')
    rig.assert_dark('ring/rgb3')
    battery(rig, 1.0, BatteryState.POWER_SUPPLY_STATUS_FULL)
    rig.assert_color('ring/rgb4', 'blue')
    battery(rig, math.nan)
    rig.assert_owner('ring/rgb1', '')


def test_the_worst_diagnostic_shows(rig):
    health(rig, 'motor', DiagnosticStatus.ERROR)
    health(rig, 'fan', DiagnosticStatus.WARN)
    rig.assert_owner('ring/rgb1', 'status/error')
    health(rig, 'motor', DiagnosticStatus.OK)
    rig.assert_owner('ring/rgb1', 'status/warning')
    health(rig, 'fan', DiagnosticStatus.OK)
    rig.assert_owner('ring/rgb1', '')


def test_silence_on_a_best_effort_topic_of_any_type(rig):
    rig.assert_owner('mast/rgb', 'status/lidar')
    scans = rig.node.create_publisher(String, 'scan', qos_profile_sensor_data)
    rig.wait_until(lambda: scans.publish(String()) or not rig.state('mast/rgb').source)
    rig.assert_owner('mast/rgb', 'status/lidar')


def test_a_best_effort_flag(rig):
    flags = rig.node.create_publisher(Bool, 'undocked', qos_profile_sensor_data)
    rig.wait_until(lambda: flags.publish(Bool(data=False)) or all(rig.levels('mast/white')))
    rig.wait_until(lambda: flags.publish(Bool(data=True)) or not any(rig.levels('mast/white')))
