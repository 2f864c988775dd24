"""Status rules on flags, batteries, diagnostics and actions, in virtual time."""

import math

import pytest
from pytest import approx
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from ledchips_ros.behaviors.status.kinds._diagnostics import MAX_STATUSES, ReportedStatus
from ledchips_ros.behaviors.status.kinds.action import ActionGoal
from support.rules import Status, condition, rules

OK, WARN, ERROR, STALE = range(4)
CHARGING = BatteryState.POWER_SUPPLY_STATUS_CHARGING
FULL = BatteryState.POWER_SUPPLY_STATUS_FULL
DISCHARGING = BatteryState.POWER_SUPPLY_STATUS_DISCHARGING


def battery(percentage, status=DISCHARGING, **fields):
    return BatteryState(percentage=float(percentage), power_supply_status=status, **fields)


def follow(watched, messages):
    return [watched.hear(message, 0) or bool(watched.active(0)) for message in messages]


def charges(watched, messages):
    return [watched.hear(message, 0) or watched.progress(0) for message in messages]


def test_an_emergency_stop_holds_until_it_is_cleared():
    status = Status(it={'when': 'emergency_stop'})
    assert status.requests == []
    status.hear('emergency_stop', Bool(data=True))
    status.at(1e6)
    (request,) = status.requests
    assert (request.pattern, request.color) == ('blink', (1, 0, 0))
    assert request.terms == ('status/it', 250, 2.0, '')
    status.hear('emergency_stop', Bool(data=False))
    assert status.requests == []


def test_an_inverted_flag_with_a_time_out():
    flag = condition(when='flag', topic='ok', inverted=True, timeout=2)
    assert not flag.active(0)
    flag.hear(Bool(data=False), 1)
    assert (flag.active(2.9), flag.active(3)) == (True, False)


@pytest.mark.parametrize('pressed', [True, False])
def test_a_heartbeat_that_stops_is_an_emergency_stop(pressed):
    stop = condition(when='emergency_stop', timeout=1, on_timeout='active')
    stop.hear(Bool(data=pressed), 5)
    assert (stop.active(5.9), stop.waiting(5.9)) == (pressed, True)
    assert (stop.active(6), stop.waiting(6), stop.active(1e6)) == (True, False, True)
    stop.hear(Bool(data=False), 1e6)
    assert not stop.active(1e6)


def test_a_heartbeat_that_never_starts_is_one_too():
    stop = condition(when='emergency_stop', timeout=1, on_timeout='active')
    assert [stop.active(now) for now in (50, 50.9, 51)] == [None, None, True]


def test_silence_counts_from_the_start_and_survives_a_jump_back():
    status = Status(it={'when': 'silent', 'topic': 'scan'})
    assert [status.at(now) for now in (0.9, 1, 52)] == [[], ['it'], ['it']]
    status.hear('scan', b'')
    assert [status.at(now) for now in (52.5, 3, 4)] == [[], [], ['it']]


def test_a_pattern_on_several_chips_keeps_one_origin_while_it_is_active():
    status = Status(['a/rgb', 'b/rgb'], it={'when': 'emergency_stop', 'timeout': 9})
    status.at(1)
    status.hear('emergency_stop', Bool(data=True))
    status.at(2)
    assert [request.origin for request in status.requests] == approx([101.04] * 2)


def test_another_pattern_keeps_its_own_colour_and_black_is_dark():
    for settings, brightness in [({'pattern': 'rainbow'}, 1.0), ({'color': 'off'}, 0.0)]:
        (request,) = Status(it={'when': 'always', **settings}).requests
        assert (request.color, request.brightness) == ((0, 0, 0), brightness)


# Batteries.


def test_a_low_battery_has_hysteresis_and_ends_on_the_charger():
    messages = [*map(battery, (0.21, 0.19, 0.22, 0.24)), battery(0.1, CHARGING), battery('nan')]
    assert follow(condition(when='battery_low'), messages) == [0, 1, 1, 0, 0, 0]


def test_the_charge_fills_lights_across_chips():
    lights = ['a/rgb1', 'a/rgb2', 'b/rgb1', 'b/rgb2', 'c/rgb']
    status = Status(lights, it={'when': 'battery_charging'})
    for charge, fills in ((0.5, [1, 0.25, 0]), (0.002, [0.025, 0, 0]), ('nan', [-1] * 3)):
        status.hear('battery_state', battery(charge, CHARGING))
        assert [request.progress for request in status.requests] == approx(fills)


@pytest.mark.parametrize(
    ('fields', 'charge'),
    [
        ((0.4, math.nan, math.nan), 0.4),
        ((40.0, 0.0, 0.0), 0.4),
        ((math.nan, 2.0, 5.0), 0.4),
        ((1.02, 0.0, 0.0), 1.0),
        ((0.0, 0.0, 0.0), 0.0),
        ((math.nan, math.nan, math.nan), math.nan),
        ((-1.0, 0.0, 0.0), math.nan),
        ((math.inf, 0.0, 0.0), math.nan),
        ((1.0, 0.05, 5.0), 0.01),
        ((1.0, 5.0, 5.0), 1.0),
        ((math.nan, -0.02, 5.0), 0.0),
    ],
)
def test_batteries_as_drivers_report_them(fields, charge):
    message = battery(fields[0], charge=fields[1], capacity=fields[2])
    assert charges(condition(when='battery'), [message]) == approx([charge], nan_ok=True)


def test_a_battery_that_counts_to_100_stays_low_all_the_way_down():
    messages = [battery(percent) for percent in (50, 19, 2, 1.4, 1, 0.5, 0, -0.3, -1)]
    assert follow(condition(when='battery_low'), messages) == [False] + [True] * 8
    shown = [0.5, 0.19, 0.02, 0.014, 0.01, 0.005, 0, 0, 0]
    assert charges(condition(when='battery'), messages) == approx(shown)


def test_a_reading_just_below_zero_is_empty():
    assert all(follow(condition(when='battery_low'), map(battery, (0.05, 0, -0.01, -0.1))))


def test_a_reading_that_fits_no_scale_does_not_set_one():
    shown = charges(condition(when='battery'), [battery(255), battery(0.9)])
    assert shown == approx([math.nan, 0.9], nan_ok=True)


def test_one_rule_sets_the_scale_for_all_rules_on_its_battery():
    made = rules(
        bar={'when': 'battery'},
        low={'when': 'battery_low', 'scale': 100},
        other={'when': 'battery', 'topic': 'spare', 'scale': 1},
    )
    shown = [charges(each.condition, [battery(1), battery(40), battery(1)]) for each in made]
    assert shown[:2] == [approx([0.01, 0.4, 0.01])] * 2
    assert shown[2] == approx([1, math.nan, 1], nan_ok=True)


@pytest.mark.parametrize(
    ('fields', 'known'),
    [
        ({}, False),
        ({'capacity': 5.0, 'voltage': math.nan}, False),
        ({'present': True}, True),
        ({'voltage': 10.5, 'percentage': 0.1}, True),
        ({'percentage': 0.1}, True),
    ],
)
def test_an_all_zero_message_with_no_battery_present_is_unknown(fields, known):
    for when in ('battery_low', 'battery'):
        assert follow(condition(when=when), [BatteryState(**fields)]) == [known]


BATTERY_RULES = {name: {'when': f'battery_{name}'} for name in ('low', 'charging', 'full')}


def pack(name, percentage, status=DISCHARGING, told_by='location', **fields):
    message = battery(percentage, status, **fields)
    setattr(message.header if told_by == 'frame_id' else message, told_by, name)
    return 'battery_state', message


@pytest.mark.parametrize('told_by', ['location', 'serial_number', 'frame_id'])
def test_the_lowest_pack_counts(told_by):
    status = Status(**BATTERY_RULES, gauge={'when': 'battery'})
    status.hear(*pack('a', 0.1, told_by=told_by))
    assert status.hear(*pack('b', 90, told_by=told_by)) == ['low', 'gauge']
    assert status.requests[-1].progress == 0.1
    assert status.hear(*pack('a', 0.95, told_by=told_by)) == ['gauge']  # each has its own scale
    assert status.requests[-1].progress == 0.9


def test_charging_means_any_pack_and_full_means_all():
    status = Status(**BATTERY_RULES)
    status.hear(*pack('a', 0.1, CHARGING))
    assert status.hear(*pack('b', 0.1)) == status.hear(*pack('b', 1, FULL)) == ['charging']
    assert status.hear(*pack('a', 0.1)) == ['low']
    assert status.hear(*pack('a', 1, FULL)) == ['full']
    assert status.hear('battery_state', BatteryState(location='empty bay')) == ['full']


def test_a_pack_is_forgotten_after_30_s_but_only_while_another_reports():
    status = Status(**BATTERY_RULES)
    status.hear(*pack('a', 0.1))
    status.at(29.9)
    assert status.hear(*pack('b', 0.9)) == status.at(500) == ['low']
    assert status.hear(*pack('b', 0.9)) == []


@pytest.mark.parametrize('fields', [{}, {'capacity': 5.0}, {'charge': math.nan, 'present': True}])
def test_a_driver_that_fills_in_only_the_voltage_is_not_low(fields):
    low, only_voltage = condition(when='battery_low'), battery(0, voltage=25.1, **fields)
    low.hear(only_voltage, 0)
    assert (low.active(0), 'charge is unknown' in low.advice(1)) == (None, True)
    assert follow(low, [battery(0.3), only_voltage]) == [False, True]
    assert low.advice(1) == ''
    assert follow(condition(when='battery_low', scale=1), [only_voltage]) == [True]


def test_a_gauge_in_one_pack_says_nothing_about_another():
    status = Status(**BATTERY_RULES)
    status.hear(*pack('a', 0.8))
    assert status.hear(*pack('b', 0, voltage=25.1)) == []


# Diagnostics.


def report(watched, now, *statuses):
    watched.hear([ReportedStatus(name, id_, level) for name, id_, level in statuses], now)
    return watched.active(now)


def test_a_status_counts_until_its_own_next_report():
    error = condition(when='diagnostics_error')
    assert not report(error, 0, ('fan', '', WARN))
    assert report(error, 1, ('motor', '', ERROR), ('lidar', '', STALE))
    assert report(error, 2, ('fan', '', OK), ('motor', '', OK))
    assert not report(error, 3, ('lidar', '', OK))


@pytest.mark.parametrize('failing', ['left', ''])
def test_statuses_with_one_name_and_two_hardware_ids_are_two(failing):
    error = condition(when='diagnostics_error')
    assert report(error, 0, ('motor', failing, ERROR), ('motor', 'right', OK))
    assert report(error, 1, ('motor', 'right', OK))
    assert not report(error, 2, ('motor', failing, OK))


@pytest.mark.parametrize(
    ('level', 'after'),
    [(OK, [False, False, True]), (WARN, [True, False, True]), (ERROR, [True, True, True])],
)
def test_a_node_that_dies_becomes_stale_and_its_last_level_stays(level, after):
    three = [condition(when=f'diagnostics_{name}') for name in ('warn', 'error', 'stale')]
    for each in three:
        report(each, 1, ('lidar', 'a', level))
    assert (three[2].active(5.9), three[2].waiting(5.9)) == (False, True)
    assert [each.active(6) for each in three] == [each.active(1e6) for each in three] == after
    assert not any(report(each, 1e6, ('lidar', 'a', OK)) for each in three)


def test_a_rule_can_forget_a_silent_status():
    error = condition(when='diagnostics_error', on_timeout='inactive')
    report(error, 1, ('motor', '', ERROR))
    assert (error.active(5.9), error.active(6)) == (True, False)


@pytest.mark.parametrize('at_first', [('', OK), ('none', ERROR)])
def test_a_status_that_gains_its_hardware_id_has_not_died(at_first):
    for when in ('diagnostics_stale', 'diagnostics_error'):
        watched = condition(when=when)
        report(watched, 0, ('lidar: Scan', *at_first))
        seen = [report(watched, now, ('lidar: Scan', 'SN 17', OK)) for now in range(1, 12)]
        assert not any(seen[4:])


def test_a_node_with_no_hardware_id_that_dies_in_error_is_not_hidden_by_its_namesake():
    error = condition(when='diagnostics_error')
    for now in range(3):
        report(error, now, ('motor', '', ERROR), ('motor', 'right', OK))
    assert all(report(error, now, ('motor', 'right', OK)) for now in range(3, 20))
    assert not report(error, 20, ('motor', '', OK))


def test_a_status_survives_a_jump_back():
    status = Status(it={'when': 'diagnostics_stale'})
    status.at(100)
    status.hear('diagnostics', [ReportedStatus('lidar', '', OK)])
    assert [status.at(now) for now in (3, 7.9, 8)] == [[], [], ['it']]


NAMES = ['lidar: Frequency', '/robot/lidar: Scan', 'joy_node: Joystick', 'cpu [0]', '/robot/front']


@pytest.mark.parametrize(
    ('settings', 'counted'),
    [
        ({'include': 'lidar'}, [0, 1]),
        ({'include': ['Joy*', 'front']}, [2, 4]),
        ({'include': 'cpu [0]'}, [3]),
        ({'ignore': ['/robot/*', 'joy_node: Joystick']}, [0, 3]),
        ({'include': 'lidar', 'ignore': '*: Frequency'}, [1]),
        ({'include': 'lid'}, []),
    ],
)
def test_statuses_are_included_and_ignored_by_name(settings, counted):
    def counts(name):
        return report(condition(when='diagnostics_error', **settings), 0, (name, '', ERROR))

    assert [index for index, name in enumerate(NAMES) if counts(name)] == counted


def test_diagnostics_with_ever_new_names_are_bounded():
    warning = condition(when='diagnostics_warn', timeout=0)
    report(warning, 0, *((str(n), '', WARN) for n in range(2 * MAX_STATUSES)))
    assert not report(warning, 0, *((str(n), '', OK) for n in range(MAX_STATUSES)))


def test_many_healthy_statuses_do_not_crowd_out_a_failing_one():
    stale = condition(when='diagnostics_stale')
    assert not report(stale, 0, *((str(n), '', OK) for n in range(MAX_STATUSES)))
    assert report(stale, 0, ('lidar', '', STALE))


# Actions.


def goals(watched, now, **listed):
    """Each goal is given as its status, and the time when it was accepted."""
    watched.hear(
        [ActionGoal(k.encode(), status, now - at) for k, (status, at) in listed.items()], now
    )
    return watched.active(now)


def action(status, **settings):
    return condition(when='action', action='navigate_to_pose', status=status, **settings)


def test_a_goal_executes_until_it_ends_or_its_server_goes():
    driving = action('executing')
    seen = [goals(driving, 10, a=(status, 10)) for status in ('', 'executing', 'succeeded')]
    assert seen == [False, True, False]
    assert goals(driving, 20, a=('succeeded', 10), b=('executing', 20)) and driving.active(1e6)
    driving.hear(None, 1e6)
    assert not driving.active(1e6)


@pytest.mark.parametrize('ending', ['succeeded', 'aborted', 'canceled'])
def test_an_ended_goal_shows_once_for_the_time_out(ending):
    for wanted in ('succeeded', 'aborted', 'cancelled'):
        watched = action(wanted)
        assert not goals(watched, 100, a=('executing', 0))
        assert goals(watched, 200, a=(ending, 0)) == (wanted[:5] == ending[:5])
        assert goals(watched, 202.9, a=(ending, 0), b=('', 202)) == (wanted[:5] == ending[:5])
        assert not goals(watched, 203, a=(ending, 0), b=('executing', 202))


@pytest.mark.parametrize('accepted', [0, 96, 5000], ids=['long ago', '4 s ago', 'another clock'])
def test_a_goal_that_ended_before_the_first_list_is_old_news(accepted):
    arrived = action('succeeded')
    assert not goals(arrived, 100, old=('succeeded', accepted))
    assert not goals(arrived, 101, old=('succeeded', accepted), new=('executing', 101))
    assert goals(arrived, 102, old=('succeeded', accepted), quick=('succeeded', accepted))


def test_a_quick_goal_in_the_first_list_is_news():
    assert goals(action('aborted'), 100, a=('aborted', 99.9))


def test_with_no_time_out_an_ending_shows_until_the_next_goal():
    failed = action(['aborted', 'canceled'], timeout=0)
    assert goals(failed, 0, a=('aborted', 0)) and failed.active(1e6)
    assert not goals(failed, 1e6, a=('aborted', 0), b=('', 1e6))


@pytest.mark.parametrize('ignore', [True, False])
def test_a_goal_that_a_newer_one_replaced_can_be_ignored(ignore):
    failed = action('aborted', ignore_preempted=ignore)
    goals(failed, 10, a=('executing', 0), b=('executing', 10))
    assert goals(failed, 10, a=('aborted', 0), b=('executing', 10)) != ignore
    assert goals(failed, 20, a=('aborted', 0), b=('aborted', 10))
