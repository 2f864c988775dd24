"""The LP8545 and the LP5520 as nodes, and their EEPROM services."""

import shutil
import signal
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from sensor_msgs.msg import Illuminance, Temperature
from std_msgs.msg import UInt16

from ledchips_ros.chips.eeprom.formats import read_image
from ledchips_ros.files.places import config_file
from ledchips_ros.srv import ReadEeprom, WriteEeprom
from support.scenarios import Scenario

RIG = """
/**/panel:
  ros__parameters:
    type: lp8545
    bus: 1
    iset_resistor_ohm: 16000
    max_current_ma: 25
    allow_eeprom_commit: true
    temperature: {scale: 0.125, offset: -50}
/**/display:
  ros__parameters:
    type: lp5520
    bus: /dev/spidev0.0
    illuminance: {lux_per_volt: 1000}
    sensor_frame: screen
"""
FACTORY = [0x7F, 0xB5, 0xAF, 0x7B, 0x28, 0xCF, 0x64, 0x2D]
DIMMER = [0x55, *FACTORY[1:]]


def read(rig, node, stored):
    reply = rig.call(ReadEeprom, f'{node}/read_eeprom', stored=stored)
    assert reply.success, reply.message
    return list(reply.data)


def write(rig, node, data, commit):
    return rig.call(WriteEeprom, f'{node}/write_eeprom', data=list(data), commit=commit)


def begin_commit(rig, node, data):
    client = rig.node.create_client(WriteEeprom, f'{node}/write_eeprom')
    rig.wait_until(client.service_is_ready)
    return client.call_async(WriteEeprom.Request(data=list(data), commit=True))


def test_the_advice_about_vsync_leaves_the_diagnostic_ok(rig):
    def advised():
        status = rig.assert_diagnostic('panel', 'ok')
        return any('enable_low_when_off' in pair.value for pair in status.values)

    assert rig.set_parameter('panel', 'vsync.enable', True).successful
    rig.wait_until(advised)
    assert rig.set_parameter('panel', 'enable_low_when_off', True).successful
    rig.assert_diagnostic('panel', 'warn', 'no effect without enable_pin')
    assert rig.set_parameter('panel', 'enable_low_when_off', False).successful
    rig.assert_diagnostic('panel', 'ok')


def test_both_light_and_take_parameters(rig):
    rig.color('panel/', 0.5, 0.5, 0.5)
    rig.color('display/', 1, 0.5, 0)
    rig.assert_color('panel/backlight', [0.5, 0.5, 0.5])
    rig.assert_color('display/rgb', [1, 0.5, 0])
    assert rig.get_parameter('panel', 'current_ma') == pytest.approx(23, abs=0.05)
    assert rig.set_parameter('panel', 'pwm_frequency_hz', 10000).successful
    assert rig.get_parameter('panel', 'pwm_frequency_hz') == 10217
    assert rig.set_parameter('panel', 'thermal_limit_c', False).successful
    assert rig.get_parameter('panel', 'thermal_limit_c') == 'off'
    assert 'max_current_ma' in rig.set_parameter('panel', 'current_ma', 26).reason
    assert write(rig, 'panel', FACTORY, commit=False).changed
    rig.wait_until(lambda: rig.get_parameter('panel', 'thermal_limit_c') == 120)
    assert rig.set_parameter('display', 'mode', 'automatic').successful
    rig.wait_until(lambda: 0.2 < rig.pins('display')['G'].duty < 0.23)
    assert rig.set_parameter('display', 'mode', 'manual').successful


def test_faults_reach_the_topic_and_diagnostics(rig):
    def diagnosed(code):
        arrays = rig.record(DiagnosticArray, 'diagnostics', latched=False)
        statuses = [status for array in arrays for status in array.status]
        return any(s.level == DiagnosticStatus.ERROR and code in s.message for s in statuses)

    rig.color('panel/', 1, 1, 1)  # a string is checked only while it is lit
    for fault in ('led_open', 'led_short', 'overcurrent', 'overtemperature', 'undervoltage'):
        output = 'OUT3' * fault.startswith('led')
        rig.inject('panel', fault, output)
        rig.assert_fault('panel', fault)
        rig.wait_until(lambda fault=fault: diagnosed(fault.upper()), f'{fault} in diagnostics')
        rig.inject('panel', fault, output, active=False)
        rig.assert_healthy('panel')
        rig.assert_fault('panel', fault, latched=True)


def test_sensors_are_published(rig):
    def reads(kind, topic, field, value):
        rig.wait_until(
            lambda: abs(getattr(rig.latest(kind, topic, latched=False), field) - value) < 0.1,
            f'{value} on {topic}',
        )

    for node in ('panel', 'display'):
        rig.set_input(node, 'temperature_c', 60)
    rig.set_input('display', 's2_v', 0.35)
    reads(UInt16, 'panel/temperature_code', 'data', 880)
    reads(Temperature, 'panel/temperature', 'temperature', 60)
    reads(Temperature, 'display/temperature', 'temperature', 60)
    reads(Illuminance, 'display/illuminance', 'illuminance', 350)
    assert rig.latest(Illuminance, 'display/illuminance').header.frame_id == 'screen'


def test_a_commit_and_the_way_back(rig):
    rig.color('panel/', 1, 1, 1)
    for node, data, complaint in (
        ('display', bytes(128), 'allow_eeprom_commit'),
        ('panel', DIMMER[:7], 'has 8 bytes'),
        ('panel', [0xFF, *FACTORY[1:]], 'above max_current_ma'),
    ):
        reply = write(rig, node, data, commit=True)
        assert (reply.success, complaint in reply.message) == (False, True)
    reply = write(rig, 'panel', DIMMER, commit=True)
    assert (reply.success, reply.changed) == (True, True)
    rig.inject('panel', 'power_cycle')
    rig.assert_fault('panel', 'chip_reset', latched=True)
    assert read(rig, 'panel', stored=True) == DIMMER
    rig.assert_color('panel/backlight', 'white')
    assert write(rig, 'panel', read_image(reply.backup_path).data, commit=True).changed
    assert read(rig, 'panel', stored=False) == FACTORY
    assert len(read(rig, 'display', stored=True)) == 128


FROM_FILES = """
/**/display:
  ros__parameters: {type: lp5520, bus: 1, calibration_file: led.csv}
/**/panel:
  ros__parameters: {type: lp8545, bus: 1, iset_resistor_ohm: 16000, eeprom_image: dimmer.hex}
"""


def test_a_calibration_and_an_image_beside_the_rig_are_used(processes):
    folder = Path(processes.rig_file).parent
    shutil.copy(config_file('lp5520_measurements.csv'), folder / 'led.csv')
    (folder / 'dimmer.hex').write_text(bytes(DIMMER).hex(' '))
    processes.write_rig(FROM_FILES)
    namespace = ('--namespace', processes.namespace)
    processes.start('ledchips', 'run', processes.rig_file, '--sim', *namespace)
    with Scenario(processes.rig_file, processes.namespace) as rig:
        assert (read(rig, 'panel', stored=False), read(rig, 'panel', True)) == (DIMMER, FACTORY)
        assert rig.get_parameter('display', 'mode') == 'automatic'
        rig.color('display/', 1, 1, 1)
        rig.assert_color('display/rgb', 'white')
        assert rig.pins('display')['R'].duty < 0.5
        rig.set_input('display', 'temperature_c', 104)
        rig.wait_until(lambda: rig.pins('display')['R'].duty > 0.99, 'red to make up for the heat')
        rig.assert_no_violations()


ONE_PROCESS = """
/**/display:
  ros__parameters: {type: lp5520, bus: 1, allow_eeprom_commit: true}
/**/panel:
  ros__parameters: {type: lp8545, bus: 2, slope_ms: 0}
"""


def test_a_commit_holds_up_no_other_chip_in_the_process(processes):
    processes.write_rig(ONE_PROCESS)
    namespace = ('--namespace', processes.namespace)
    processes.start('ledchips', 'run', processes.rig_file, '--sim', *namespace)
    with Scenario(processes.rig_file, processes.namespace) as rig:
        rig.color('panel/', 1, 1, 1)
        rig.assert_color('panel/backlight', 'white')
        writes = rig.traffic('display').writes
        rig.set_input('display', 'bus_stall_s', 0.2)  # the commit now lasts until we let it end
        commit = begin_commit(rig, 'display', range(128))
        rig.wait_until(lambda: rig.traffic('display').writes > writes, 'the commit to begin')
        rig.color('panel/', 0.5, 0.5, 0.5)
        rig.assert_color('panel/backlight', [0.5, 0.5, 0.5])
        assert not commit.done()
        rig.set_input('display', 'bus_stall_s', 0)
        rig.wait_until(commit.done)
        assert commit.result().changed
        rig.assert_no_violations()


def test_a_node_killed_in_a_commit_names_the_backup_after_its_restart(processes, ros_home):
    processes.write_rig(ONE_PROCESS)
    processes.simulator()
    display = processes.node('display')
    with Scenario(processes.rig_file, processes.namespace, wait=False) as rig:
        rig.wait_until(lambda: rig.call(ReadEeprom, 'display/read_eeprom').success)
        old = read(rig, 'display', stored=True)
        rig.set_input('display', 'bus_stall_s', 0.02)  # so that it cannot end before we look
        begin_commit(rig, 'display', range(128))
        rig.wait_until(lambda: list(ros_home.rglob('*.pending')), 'the commit to be recorded')
        rig.set_input('display', 'bus_stall_s', 0.1)
        writes = rig.traffic('display').writes
        rig.wait_until(lambda: rig.traffic('display').writes >= writes + 8, 'a page to be erased')
        display.stop(signal.SIGKILL)
        rig.set_input('display', 'bus_stall_s', 0)
    processes.node('display')
    with Scenario(processes.rig_file, processes.namespace, wait=False) as rig:
        backup = rig.assert_fault('display', 'eeprom_error').message.partition('commit /')[2]
        assert read(rig, 'display', stored=True) != old
        assert write(rig, 'display', read_image(f'/{backup}').data, commit=True).success
        rig.assert_healthy('display')
        assert read(rig, 'display', stored=True) == old
        rig.assert_no_violations()
