"""Rules on a field of any message, with real message classes."""

import contextlib
import math
import re
import sys

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from hypothesis import given, settings
from hypothesis import strategies as st
from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import (
    BatteryState,
    Imu,
    JointState,
    JoyFeedback,
    JoyFeedbackArray,
    NavSatFix,
    NavSatStatus,
)
from std_msgs.msg import Bool, ByteMultiArray, Float32, Float64, Int64, String

from ledchips_ros.behaviors.status.fields import find_type
from ledchips_ros.errors import InputError
from ledchips_ros.msg import VehicleSignals
from support.rules import Status, condition, rule, rules


def value(**given):
    return condition(when='value', topic='state', **given)


def received(message):
    return deserialize_message(serialize_message(message), type(message))


def follow(watched, messages):
    return [watched.hear(received(message), 0) or bool(watched.active(0)) for message in messages]


def floats(*numbers):
    return [Float64(data=float(number)) for number in numbers]


def statuses(*levels):
    return DiagnosticArray(status=[DiagnosticStatus(level=bytes([level])) for level in levels])


@pytest.mark.parametrize(
    ('given', 'yes', 'no'),
    [
        ({'equals': ['approach', 'align']}, String(data='align'), String(data='Align')),
        ({'equals': ''}, String(), String(data='a')),
        ({'equals': True}, String(data='on'), String(data='off')),
        ({'equals': 3}, String(data='3'), String(data='three')),
        ({'equals': [3, 'idle']}, String(data='3'), String(data='4')),
        ({'equals': False}, Bool(data=False), Bool(data=True)),
        ({'equals': 'true'}, Bool(data=True), Bool(data=False)),
        ({'equals': 0.1}, Float32(data=0.1), Float32(data=0.1001)),
        ({'above': 0.1}, Float32(data=0.1001), Float32(data=0.1)),
        ({'equals': 2**53 + 1}, Int64(data=2**53 + 1), Int64(data=2**53)),
        ({'equals': '0x10'}, Int64(data=16), Int64(data=10)),
        ({'equals': 0, 'inverted': True}, Int64(data=1), Int64(data=0)),
        ({'field': 'status[1].level', 'equals': [1, 'ERROR']}, statuses(0, 2), statuses(2, 0)),
        ({'field': 'status[-1].level', 'above': 'warn'}, statuses(0, 0, 3), statuses(3, 1)),
        ({'field': 'turn', 'equals': 'LEFT'}, VehicleSignals(turn=1), VehicleSignals(turn=2)),
        (
            {'field': 'status.status', 'equals': 'STATUS_NO_FIX'},
            NavSatFix(status=NavSatStatus(status=-1)),
            NavSatFix(status=NavSatStatus(status=0)),
        ),
        (
            {'field': 'orientation_covariance[0]', 'below': 0},
            Imu(orientation_covariance=[-1.0] * 9),
            Imu(),
        ),
        (
            {'field': 'effort[1]', 'above': 5},
            JointState(effort=[0.0, 6.0]),
            JointState(effort=[6.0, 0.0]),
        ),
        (
            {'field': 'data[0]', 'equals': 7},
            ByteMultiArray(data=[b'\x07']),
            ByteMultiArray(data=[b'\x08']),
        ),
        (
            {'field': 'floating_point_range[0].step', 'above': 1},
            ParameterDescriptor(floating_point_range=[FloatingPointRange(step=2.0)]),
            ParameterDescriptor(floating_point_range=[FloatingPointRange()]),
        ),
    ],
)
def test_a_field_is_compared(given, yes, no):
    watched = value(**given)
    assert (follow(watched, [no, yes, no]), watched.problem) == ([False, True, False], '')


@pytest.mark.parametrize(
    ('given', 'numbers', 'seen'),
    [
        ({'above': 80, 'hysteresis': 5}, (79, 80, 81, 76, 75, 79), (0, 0, 1, 1, 0, 0)),
        ({'below': -10, 'hysteresis': 2}, (-9, -11, -9, -8, -9), (0, 1, 1, 0, 0)),
        ({'above': 1, 'below': 3, 'hysteresis': 0.5}, (0.9, 2, 3.4, 3.6, 3.4), (0, 1, 1, 0, 0)),
        ({'above': 60, 'below': 0, 'hysteresis': 5}, (20, 61, 56, 20, -1, 4), (0, 1, 1, 0, 1, 1)),
        ({'above': 80, 'hysteresis': 5, 'inverted': True}, (79, 81, 76, 74), (1, 0, 0, 1)),
        ({'above': 80, 'inverted': True}, (70, 'nan', 'inf'), (1, 0, 0)),
    ],
)
def test_limits_and_hysteresis(given, numbers, seen):
    assert follow(value(**given), floats(*numbers)) == list(seen)


@pytest.mark.parametrize(
    ('given', 'shown'),
    [
        ({'progress': 'voltage', 'range': [20, 28]}, 0.75),
        ({'field': 'voltage', 'pattern': 'progress', 'range': [28, 20]}, 0.25),
        ({'progress': 'voltage'}, 1.0),
        ({'progress': 'percentage', 'field': 'present', 'equals': True}, 0.5),
        ({'progress': 'current', 'field': 'present', 'equals': True}, -1),
        ({'progress': 'percentage', 'field': 'present', 'equals': False}, None),
        ({'progress': 'current'}, None),
    ],
)
def test_a_field_fills_a_progress_bar(given, shown):
    status = Status(it={'when': 'value', 'topic': 'state', **given})
    status.hear('state', BatteryState(voltage=26.0, percentage=0.5, current=math.nan, present=True))
    bars = [(request.pattern, request.progress) for request in status.requests]
    assert bars == ([] if shown is None else [('progress', shown)])


def joints(**positions):
    return received(JointState(name=list(positions), position=list(positions.values())))


def test_a_joint_is_found_by_name_and_other_joints_change_nothing():
    test = {'field': 'position[name=lift]', 'above': 0.2, 'timeout': 5}
    status = Status(up={'when': 'value', 'topic': 'joints', **test})
    assert status.hear('joints', joints(wheel=9.0)) == []
    assert status.logic.rules[0].condition.advice(1).endswith('no message with position[name=lift]')
    assert status.hear('joints', joints(wheel=0.0, lift=0.3)) == ['up']
    assert status.hear('joints', joints(lift=0.1, wheel=9.0)) == []
    status.hear('joints', joints(lift=0.3))
    status.at(4.9)
    assert status.hear('joints', joints(wheel=0.0)) == ['up']
    assert (status.at(5), status.logic.rules[0].condition.advice(1)) == ([], '')


@pytest.mark.parametrize('name', ['motor', '/base/motor: Temp. (left)'])
def test_an_item_is_found_by_its_own_field(name):
    watched = value(field=f'status[name={name}].level', equals='ERROR')
    failed, fine = (DiagnosticStatus(name=name, level=bytes([n])) for n in (2, 0))
    other = DiagnosticStatus(name='fan', level=b'\2')
    lists = ([other, fine], [failed, other], [other], [], [fine])
    assert follow(watched, [DiagnosticArray(status=each) for each in lists]) == [0, 1, 1, 1, 0]


def test_an_item_is_found_by_a_number():
    watched = value(field='array[id=3].intensity', above=0.5)
    items = [JoyFeedback(id=1, intensity=0.0), JoyFeedback(id=3, intensity=1.0)]
    assert follow(watched, [JoyFeedbackArray(array=items)]) == [True]


MISFITS = [
    (Imu, {'field': 'rate', 'above': 1}, "field: Imu has no field 'rate'; choose from header, ori"),
    (Imu, {'field': 'orientation.v', 'above': 1}, "no field 'v'; choose from x, y, z, w"),
    (Imu, {'field': 'orientation', 'above': 1}, 'a whole Quaternion; add a field: choose from x'),
    (Imu, {'field': 'orientation.x.real', 'above': 1}, 'of type double, so remove .real'),
    (Imu, {'field': 'orientation[0]', 'above': 1}, 'orientation is no array'),
    (Imu, {'field': 'orientation_covariance[9]', 'above': 1}, 'has 9 items; choose from'),
    (JointState, {'field': 'effort', 'above': 1}, 'choose one item, such as effort[0]'),
    (JointState, {'progress': 'name[0]', 'field': 'effort[0]'}, 'progress: name[0] is a string'),
    (JointState, {'progress': 'effort[joint=a]'}, 'choose from name, position, velocity, effort'),
    (JointState, {'progress': 'effort[position=a]'}, "so 'position=a' never holds"),
    (String, {'above': 1}, 'above: data is a string, not a number'),
    (Bool, {'equals': 'maybe'}, 'give true or false'),
    (Int64, {'equals': 1.5}, 'never equals 1.5'),
    (Float32, {'equals': 'hot'}, 'data is of type float; give a number'),
    (DiagnosticStatus, {'field': 'level', 'equals': 'EROR'}, 'one of OK, WARN, ERROR, STALE'),
]


@pytest.mark.parametrize(('kind', 'given', 'problem'), MISFITS)
def test_a_rule_that_does_not_fit_the_type_says_what_would(kind, given, problem):
    watched = value(**given)
    assert follow(watched, [kind()]) == [False]
    assert problem in watched.problem
    with pytest.raises(InputError, match=r'rules\.it\..*' + re.escape(problem[-20:])):
        value(type=f'{kind.__module__.partition(".")[0]}/{kind.__name__}', **given)


def test_an_array_that_is_too_short_is_reported_while_it_is():
    watched = value(field='status[1].level', equals='OK')
    assert follow(watched, [statuses(0, 0), statuses(0)]) == [True, False]
    assert 'there is no status[1]' in watched.problem
    assert (follow(watched, [statuses(0, 0)]), watched.problem) == ([True], '')


VALUE = {'when': 'value', 'topic': 'state'}


@pytest.mark.parametrize(
    ('given', 'problem'),
    [
        (VALUE, 'equals: it is missing; give equals, above, below or progress'),
        (VALUE | {'equals': []}, 'equals: the list is empty'),
        (VALUE | {'equals': [False, 'idle']}, 'put them in quotes'),
        (VALUE | {'equals': 1, 'above': 0}, 'cannot be combined'),
        (VALUE | {'equals': 1, 'hysteresis': 1}, 'hysteresis: it needs above or below'),
        (VALUE | {'above': 1, 'below': 1}, 'below: it equals above'),
        (VALUE | {'above': 1, 'range': [0, 5]}, 'range: it needs progress'),
        (VALUE | {'progress': 'data', 'range': [5, 5]}, 'two different numbers'),
        (VALUE | {'progress': 'data', 'pattern': 'blink'}, 'a bar needs progress'),
        (VALUE | {'above': 1, 'field': '__class__.x'}, 'is no field; write it like a.b[0].c'),
        (VALUE | {'above': 1, 'field': 'data[0]+1'}, 'is no field'),
        (VALUE | {'above': 1, 'field': 'data.'}, 'is no field'),
        (VALUE | {'above': 1, 'field': 'data[name=]'}, 'is no field'),
        (VALUE | {'above': 1, 'type': 'Float32'}, 'write it like std_msgs/msg/Float32'),
        (VALUE | {'above': 1, 'type': 'std_msgs/Float'}, 'no message Float; choose from Bool'),
        ({'when': 'action'}, 'action: it is missing'),
        ({'when': 'action', 'action': 'a', 'status': 'done'}, 'choose from executing, succeeded'),
        ({'when': 'action', 'action': 'a', 'topic': 'a'}, 'topic: it is only for'),
        ({'when': 'emergency_stop', 'on_timeout': 'active'}, 'timeout: give the seconds'),
        ({'when': 'battery', 'ignore': 'a'}, 'diagnostics_error and diagnostics_warn; remove it'),
        ({'when': 'battery_low', 'below': 'LOW'}, 'below: .LOW. is not accepted; give 0 to 1'),
    ],
)
def test_settings_that_make_no_sense_are_refused(given, problem):
    with pytest.raises(InputError, match=problem.replace('[', r'\[')):
        rule(**given)


def test_a_battery_has_one_scale():
    with pytest.raises(InputError, match=r'rules\.b\.scale: the rule a gives'):
        rules(a={'when': 'battery', 'scale': 1}, b={'when': 'battery_low', 'scale': 100})


def test_a_type_name_imports_nothing_but_a_package_of_messages(tmp_path, monkeypatch):
    (tmp_path / 'some_tool').mkdir()
    (tmp_path / 'some_tool' / '__init__.py').touch()
    monkeypatch.syspath_prepend(tmp_path)
    assert find_type('some_tool/msg/State') is find_type('absent_msgs/msg/State') is None
    assert 'some_tool' not in sys.modules
    assert find_type('ledchips_ros/VehicleSignals') is VehicleSignals


FIELDS = st.sampled_from(
    [
        'data',
        'level',
        'name',
        'status[0].level',
        'header.stamp.sec',
        'x[1]',
        'status[name=].level',
        'status[level=1].name',
    ]
)
SCALARS = st.booleans() | st.integers() | st.floats() | st.sampled_from(['OK', 'inf', '1e400', ''])
KEYS = dict.fromkeys(('above', 'below', 'hysteresis', 'inverted'), SCALARS)
KEYS |= {key: SCALARS | st.lists(SCALARS, max_size=2) for key in ('equals', 'range', 'dim')}
KEYS |= {'field': FIELDS, 'progress': FIELDS}
SETTINGS = st.lists(st.one_of(*(st.tuples(st.just(k), v) for k, v in KEYS.items())), max_size=3)


@pytest.mark.slow
@settings(derandomize=True, max_examples=500, deadline=None)
@given(SETTINGS)
def test_any_rule_is_refused_or_gives_a_verdict_on_any_message(pairs):
    for message in (Bool(), String(), Int64(), Float32(data=math.inf), statuses(1)):
        with contextlib.suppress(InputError):
            status = Status(it=VALUE | dict(pairs))
            status.hear('state', message)
            for request in status.requests:
                assert request.progress == -1 or 0 <= request.progress <= 1
                assert request.dim is None or 0 < request.dim <= 1


def pack(location, percentage, health=BatteryState.POWER_SUPPLY_HEALTH_GOOD):
    return BatteryState(location=location, percentage=percentage, power_supply_health=health)


def test_the_lowest_pack_gives_the_percentage():
    packs = [pack('left', 1.0), pack('right', 0.5), pack('left', 1.0), pack('right', 1.0)]
    assert follow(value(field='percentage', above=0.98), packs) == [True, False, False, True]
    assert follow(value(field='percentage', below=0.6), packs) == [False, True, True, False]


@pytest.mark.parametrize(
    'test',
    [
        {'equals': 'POWER_SUPPLY_HEALTH_OVERHEAT'},
        {'equals': 'POWER_SUPPLY_HEALTH_GOOD', 'inverted': True},
    ],
)
def test_a_healthy_pack_does_not_hide_a_hot_one_until_that_is_forgotten(test):
    hot = pack('right', 0.9, BatteryState.POWER_SUPPLY_HEALTH_OVERHEAT)
    watched = value(field='power_supply_health', **test)
    assert follow(watched, [pack('left', 0.5), hot, pack('left', 0.5)]) == [False, True, True]
    watched.hear(pack('left', 0.5), 30)
    assert watched.active(30) is False
