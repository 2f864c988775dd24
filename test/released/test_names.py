"""Every import path and name in the docs and examples of releases 235a2b2 and 5d6d902 works."""

import inspect
import re
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pytest

from ledchips_ros.moved import MOVED
from ledchips_ros.sim import Board
from ledchips_ros.sim.neighbours import Pcf8574

NAMES = {
    'bus.link': 'Link',
    'chips.driver': 'Driver OutputLevels Driver.FEATURES',
    'chips.findings': 'FaultCode Finding HeldDark',
    'chips.model': 'Model Output Model.violate',
    'chips.pins': 'EnablePin',
    'chips.player': 'Player',
    'chips.questions': 'Question',
    'chips.spec': 'Chip Power',
    'client': 'LightClient Lease Lease.release Lease.__enter__',
    'control.store': 'CommandStore',
    'doctor.routine': 'Routine Routine.UNSETTLEABLE',
    'doctor.routines': 'ROUTINES',
    'loopback': 'loopback_variables',
    'nodes.chip.features': 'FEATURES',
    'nodes.stop': 'REFUSED',
    'nodes.wheels': 'stop_discovery',
    'registers': 'Choice Field Image Linear Register Table',
    'registers.cache': 'RegisterCache.confirm',
    'rig.export': 'parameter_file with_trace',
    'rig.file': 'SIMULATOR load_rig',
    'settings': 'Values',
}
MODULES = """
    bus calibration chips chips.eeprom chips.ratings chips.reference chips.scales cli control doctor
    engine files lighting nodes nodes.behaviors nodes.chip nodes.clients nodes.color_bytes
    nodes.compat nodes.features nodes.host nodes.main nodes.simulator optics rig
    chips.lp5520.registers chips.lp5526.registers chips.lp55281.registers chips.lp5562.registers
    chips.lp8545.registers
"""
CALLS = {
    'client:LightClient': 'node source priority lease',
    'client:LightClient.set': 'self lights color brightness fade',
    'client:LightClient.play': 'self lights pattern color brightness period repeat progress origin',
    'client:LightClient.release': 'self lights',
    'testing:launch_description': 'rig_file nodes namespace',
    'testing:simulated_rig': 'rig_file namespace',
    'testing:running_rig': 'rig_file',
    'testing:RigProbe': 'rig_file namespace',
    'testing:RigProbe.assert_color': 'self light color within',
    'testing:RigProbe.assert_dark': 'self light within',
    'testing:RigProbe.assert_flashes': 'self light hz tolerance within',
    'testing:RigProbe.assert_in_phase': 'self lights tolerance within',
    'testing:RigProbe.assert_owner': 'self light source pattern within',
    'testing:RigProbe.assert_fault': 'self node fault output latched within',
    'testing:RigProbe.assert_healthy': 'self node within',
    'testing:RigProbe.assert_diagnostic': 'self node level text within',
    'testing:RigProbe.assert_no_violations': 'self',
    'testing:RigProbe.inject': 'self node fault output active',
    'testing:RigProbe.set_input': 'self node name value',
    'testing:RigProbe.set_parameter': 'self node name value',
    'testing:RigProbe.levels': 'self light',
    'testing:RigProbe.history': 'self light',
    'testing:RigProbe.rising_edges': 'self light',
    'testing:RigProbe.state': 'self light',
    'testing:RigProbe.pins': 'self node',
    'testing:RigProbe.members': 'self light',
    'testing:RigProbe.wait_until': 'self condition',
    'testing:RigProbe.publish': 'self topic message',
    'testing:RigProbe.latest': 'self topic',
    'testing:RigProbe.call': 'self service fields',
}


@pytest.mark.parametrize('module', NAMES)
def test_the_names_of_a_module(module):
    for name in NAMES[module].split():
        assert resolve_name(f'ledchips_ros.{module}:{name}') is not None


def test_the_page_of_the_python_api_has_every_name():
    page = (Path(__file__).parents[2] / 'docs' / 'reference' / 'python.md').read_text('utf-8')
    names = [name for listed in NAMES.values() for name in listed.split() if '.' not in name]
    names += [*NAMES, *(re.split('[:.]', call)[-1] for call in CALLS)]
    assert [name for name in names if not re.search(rf'[`.]{name}\b|with {name}', page)] == []


def test_the_modules_that_the_pages_mention():
    for module in MODULES.split():
        assert import_module(f'ledchips_ros.{module}').__doc__


@pytest.mark.parametrize('call', CALLS)
def test_a_call_has_its_documented_arguments(call):
    arguments = inspect.signature(resolve_name(f'ledchips_ros.{call}')).parameters
    assert set(CALLS[call].split()) <= arguments.keys()


@pytest.mark.parametrize(('old', 'present'), MOVED.items())
def test_an_old_name_gives_the_very_same_module(old, present):
    module = import_module(f'ledchips_ros.{old}')
    assert module is import_module(f'ledchips_ros.{present}')
    assert module.__name__ == f'ledchips_ros.{present}'


def test_the_examples_of_the_simulated_board():
    board = Board()
    chip = board.add('lp5562', address=0x30, answers={'reset_write': 'unacknowledged'})
    relays = board.add_neighbour(Pcf8574(), 0x20)
    smbus = board.smbus()
    smbus.write_byte_data(0x30, 0x00, 0x40)
    board.advance(0.001)
    smbus.write_byte_data(0x30, 0x70, 0x00)
    smbus.write_byte_data(0x30, 0x04, 0xFF)
    assert chip.outputs['R'] == (1.0, 17.5)
    chip.inject('led_open', output='R')
    board.smbus(1).read_byte_data(0x20, 0x00)
    assert relays.changed and board.violations == []


def test_modules_inside_a_moved_package():
    from ledchips_ros.engine import formats
    from ledchips_ros.engine.formats.source import assemble
    from ledchips_ros.nodes import wheels

    assert formats.parse_program('set_pwm 255') == assemble('set_pwm 255')
    assert callable(wheels.stop_discovery)
    with pytest.raises(ModuleNotFoundError):
        import_module('ledchips_ros.engine.no_such_module')
