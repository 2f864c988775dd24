"""Which entries `linux_leds` and plugins take, and what is said of those that they leave."""

import sys

import pytest

from ledchips_ros import chips
from ledchips_ros.errors import InputError
from ledchips_ros.rig.file import load_rig
from support.plugins import install, put_on_path, tower_source

FRONT = 'front: {ros__parameters: {type: lp5562, bus: 1}}\n'
RENAMED = 'from ledchips_ros.chips.lp5562.driver import Lp5562Driver as Device'
HALF = 'from ledchips_ros.chips.device import LightDevice\nclass Device(LightDevice): pass'
BROKEN = {
    'absent': (None, "ModuleNotFoundError: No module named 'absent_module'"),
    'garbled': ('def (', 'SyntaxError'),
    'quitter': ('raise SystemExit(3)', 'SystemExit'),
    'number': ('Device = 3', 'it is no subclass of LightDevice'),
    'simulator': (HALF, 'that name belongs to one of our own nodes'),
    'half': (HALF, 'it lacks findings, show, start, stop'),
    'renamed': (RENAMED, 'its chip is named lp5562'),
}
UNMADE = {
    'thrower': ("raise KeyError('x')", "KeyError: 'x'"),
    'nowhere': ('self.values, self.lights = values, {}', '__init__ must set place'),
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    site = tmp_path / 'site'
    install(site, 'tower', 'tower_module:Tower', tower_source())
    for name in ('status', 'lp5562'):
        install(site, name, 'must_not_be_imported:Device')
    for name, (source, _) in BROKEN.items():
        install(site, name, f'{name}_module:Device', source)
    for name, (body, _) in UNMADE.items():
        source = f'{tower_source()}\nclass Device(Tower):\n    def __init__(self, values): {body}'
        install(site, name, f'{name}_module:Device', source)
    put_on_path(site, monkeypatch)

    def load(parameters, rest=FRONT):
        file = tmp_path / 'rig.yaml'
        file.write_text(f'{rest}other: {{ros__parameters: {{{parameters}}}}}\n')
        return load_rig(file)

    return load


@pytest.mark.parametrize(
    ('parameters', 'executable'),
    [
        ('type: linux_leds, lights: {lamp: [ACT]}, use_sim_time: true', 'linux_leds_node'),
        ('type: Linux_LEDs, lights: {lamp: ACT}', 'linux_leds_node'),
        ('type: tower, port: /dev/ttyUSB1, gamma: 1', 'plugin_node'),
    ],
)
def test_an_entry_with_only_its_own_parameters_is_taken(load, parameters, executable):
    rig = load(parameters)
    assert ([e.executable for e in rig.chips], rig.warnings) == (['lp5562_node', executable], ())


@pytest.mark.parametrize(
    ('parameters', 'warning'),
    [
        ('type: linux_leds', 'lights: it is missing'),
        ('type: linux_leds, brightness: 200', 'brightness: 200 is out of range'),
        ('type: linux_leds, pin: 4', 'has no parameter pin'),
        ('type: linux_leds, lights: {a: [ACT]}, gama: 2', "did you mean 'gamma'?"),
        ('type: linux_led, lights: {a: [ACT]}', "unknown type 'linux_led'"),
        ('type: tower, port: /dev/ttyUSB1, height: 3', 'has no parameter height'),
        ('type: tower, port: 8080', 'does not suit it'),
        ('type: PCA9685, bus: 1', "unknown type 'PCA9685'"),
        ('type: towers, bus: 1', "did you mean 'tower'?"),
        ('type: towers, port: /dev/ttyUSB1', ''),
        ('type: linux_led, gamma: 2', "did you mean 'linux_leds'?"),
        ('type: beacon, port: out.txt, gamma: 2.0', "unknown type 'beacon' (if a plugin has it"),
        ('type: camera, brightness: 128, autostart: true', ''),
        ('type: diff_drive', ''),
    ],
)
def test_the_node_of_another_package_is_left_alone(load, parameters, warning):
    rig = load(parameters)
    assert [entry.name for entry in rig.entries] == ['front']
    assert warning in rig.warnings[-1] if warning else rig.warnings == ()


def test_a_wildcard_with_a_newer_type_is_not_ours(load):
    rig = load('gain: 1', f'/**: {{ros__parameters: {{type: linux_leds}}}}\n{FRONT}')
    assert [entry.type for entry in rig.entries] == ['lp5562']


def test_a_mistake_in_an_entry_that_is_plainly_ours_is_refused(load):
    with pytest.raises(InputError, match='other: gamma: 50 is out of range'):
        load('type: linux_leds, lights: {lamp: [ACT]}, gamma: 50')


def test_a_refusal_mentions_the_entry_that_was_passed_over(load):
    with pytest.raises(InputError, match=r"starts no node.*Note: other .* mean 'gamma'"):
        load('type: linux_leds, lights: {lamp: [ACT]}, gama: 2', rest='')


@pytest.mark.parametrize('more', ['', ', gamma: 2'])
def test_a_light_of_a_plugin_that_is_not_installed_names_the_type(load, more):
    group = 'all: {ros__parameters: {type: group, members: [other/red]}}\n'
    with pytest.raises(InputError, match="no chip 'other'") as refusal:
        load(f'type: beacon, port: out.txt{more}', FRONT + group)
    assert str(refusal.value).count("other has the unknown type 'beacon'") == 1


def test_two_nodes_cannot_have_one_led(load):
    node = 'type: linux_leds, lights: {lamp: [ACT]}'
    with pytest.raises(InputError, match='other: first drives ACT at /sys/class/leds too'):
        load(node, f'first: {{ros__parameters: {{{node}}}}}\n')


def test_two_nodes_cannot_share_the_channels_of_one_led(load):
    first = 'first: {ros__parameters: {type: linux_leds, lights: {a: [bar@red]}}}\n'
    with pytest.raises(InputError, match='other: first drives bar at /sys/class/leds too'):
        load('type: linux_leds, lights: {a: [bar@green]}', first)


def test_two_nodes_cannot_have_one_led_through_a_link(load, tmp_path):
    (tmp_path / 'links').mkdir()
    (tmp_path / 'links/pad').symlink_to(tmp_path / 'leds/ACT')
    first = 'first: {ros__parameters: {type: linux_leds, class_folder: leds, lights: {a: ACT}}}\n'
    with pytest.raises(InputError, match=r'other: first drives ACT at .*leds too'):
        load('type: linux_leds, class_folder: links, lights: {a: pad}', first)
    assert len(load('type: linux_leds, class_folder: links, lights: {a: ACT}', first).chips) == 2


@pytest.mark.parametrize('name', BROKEN)
def test_a_broken_plugin_breaks_only_the_rig_that_names_it(load, name):
    with pytest.raises(InputError) as refusal:
        load(f'type: {name}')
    assert f'other: {name} comes from the package {name}_package' in str(refusal.value)
    assert BROKEN[name][1] in str(refusal.value)
    assert len(load('type: tower').entries) == 2


@pytest.mark.parametrize('name', UNMADE)
def test_a_plugin_that_cannot_make_its_device_is_named(load, name):
    with pytest.raises(InputError, match=f'other: the plugin {name} .*{UNMADE[name][1]}'):
        load(f'type: {name}')


def test_our_own_names_win_and_need_no_search(load):
    leds = 'panel: {ros__parameters: {type: linux_leds, lights: {lamp: [ACT]}}}\n'
    rules = 'rules: {stop: {when: emergency_stop, lights: [panel/lamp]}}'
    assert len(load(f'type: status, {rules}', FRONT + leds).entries) == 3
    assert '_points' not in vars(chips.PLUGINS) and 'must_not_be_imported' not in sys.modules
