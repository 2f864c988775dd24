"""Gauges, black, fades and 256 rules, on one chip, on several chips and on a group."""

from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Int32

from ledchips_ros.nodes.base import to_stamp
from support.scenarios import Scenario

RING = '/**/ring: {ros__parameters: {type: lp55281, bus: 1}}\n'
MAST = '/**/mast: {ros__parameters: {type: lp5562, bus: 1}}\n'
RIG = f"""{RING}{MAST}
/**/pair: {{ros__parameters: {{type: group, members: [ring/rgb3, ring/rgb4]}}}}
/**/status:
  ros__parameters:
    type: status
    lights: [ring/rgb1, ring/rgb2, mast/rgb, pair]
    rules:
      on_chip: {{when: battery, lights: [ring/rgb1]}}
      on_chips: {{when: battery, lights: [ring/rgb2, mast/rgb]}}
      on_group: {{when: battery, lights: [pair]}}
      black: {{when: value, topic: mode, equals: 1, color: black, priority: 200}}
      blinking: {{when: value, topic: mode, equals: 2, pattern: blink, color: black, priority: 200}}
      fading: {{when: value, topic: mode, equals: 3, color: black, fade: 0.2, priority: 200}}
      blue: {{when: value, topic: mode, equals: 4, color: blue, fade: 1.0, priority: 200}}
"""
LIGHTS = ('ring/rgb1', 'ring/rgb2', 'mast/rgb', 'pair')


def mode(rig, number):
    rig.publish('mode', Int32(data=number), latched=True)


def test_the_first_light_of_a_gauge_at_2_percent_glows(rig):
    mode(rig, 0)
    rig.publish('battery_state', BatteryState(percentage=0.02))
    for light in ('ring/rgb1', 'ring/rgb2', 'ring/rgb3'):
        rig.wait_until(lambda light=light: 0 < rig.levels(light)[1] < 0.1, f'{light} to glow')
    rig.assert_dark('mast/rgb')
    rig.assert_dark('ring/rgb4')


def test_black_is_dark(rig):
    rig.publish('battery_state', BatteryState(percentage=1.0))
    for number, rule in enumerate(('black', 'blinking', 'fading'), start=1):
        mode(rig, 0)
        for light in LIGHTS:
            rig.assert_color(light, 'lime')
        mode(rig, number)
        for light in LIGHTS:
            rig.assert_owner(light, f'status/{rule}')
            rig.assert_dark(light)


def test_a_colour_fades_in(rig):
    mode(rig, 4)
    for light in LIGHTS:
        rig.assert_color(light, 'blue')
        assert any(0.05 < levels[2] < 0.95 for _, levels in rig.history(light))


def status_rig(rules):
    lines = ''.join(f'      {rule}\n' for rule in rules)
    head = '    type: status\n    lights: [ring/rgb1]\n    rules:\n'
    return f'{RING}/**/status:\n  ros__parameters:\n{head}{lines}'


def test_the_highest_of_256_active_rules_shows_and_the_node_is_ok(processes):
    test = 'when: value, topic: level, type: std_msgs/Int32'
    processes.write_rig(
        status_rig(f'r{n}: {{{test}, above: {n - 1}, priority: {n}}}' for n in range(256))
    )
    processes.start_all()
    with Scenario(processes.rig_file, processes.namespace) as probe:
        for level in (255, 100, 254, 3, 255):
            probe.publish('level', Int32(data=level))
            probe.assert_owner('ring/rgb1', f'status/r{level}')
        probe.color('ring/rgb1', 0, 0, 1, source='app', priority=255)
        probe.assert_color('ring/rgb1', 'blue')
        probe.assert_diagnostic('status', 'ok')


def test_delays_follow_simulated_time_and_a_stop_that_is_never_heard_is_reported(processes):
    rules = [
        'idle: {when: always}',
        'late: {when: always, delay_on: 3600, priority: 9}',
        'stop: {when: emergency_stop}',
    ]
    processes.write_rig(status_rig(rules))
    processes.simulator()
    processes.node('ring')
    processes.node('status', use_sim_time=True, lease=3600.0)
    with Scenario(processes.rig_file, processes.namespace) as probe:
        probe.assert_owner('ring/rgb1', 'status/idle')  # with no clock yet
        seconds = iter(range(100_000, 10**6, 20))

        def advance():
            probe.publish('/clock', Clock(clock=to_stamp(next(seconds))))
            return probe.state('ring/rgb1').source == 'status/late'

        probe.wait_until(advance, 'an hour of simulated time')
        assert next(seconds) > 103_600
        probe.publisher(Bool, 'emergency_stop')
        probe.assert_diagnostic('status', 'warn', 'has a publisher, but no message has come')
        probe.publish('emergency_stop', Bool(data=False))
        probe.assert_diagnostic('status', 'ok')
