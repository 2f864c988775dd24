"""`ledchips schema` must agree with the checks, on files that are right and on common mistakes."""

import json
import re
from pathlib import Path

import pytest
import yaml

from ledchips_ros.cli import main
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.pattern_file import read_patterns
from ledchips_ros.rig.json_schema import patterns_schema, rig_schema
from ledchips_ros.rig.json_values import accepted_by
from ledchips_ros.rig.ownership import accepts
from ledchips_ros.rig.types import TYPES, node_type
from ledchips_ros.settings import Number, as_number
from support import plugins

Validator = pytest.importorskip('jsonschema').Draft7Validator

ROOT = Path(__file__).parents[2]
FILES = [*ROOT.glob('config/*.yaml'), ROOT / 'examples' / 'bumper' / 'rig.yaml']
FILES += ROOT.glob('test/rig/version_*/*.yaml')
RIGS = sorted(file for file in FILES if 'ros__parameters' in file.read_text())
PATTERN_FILES = sorted(set(FILES) - set(RIGS))
FRONT = 'front: {ros__parameters: {type: lp5562, bus: 1}}\n'


@pytest.fixture(scope='module')
def rigs():
    return Validator(rig_schema())


@pytest.fixture(scope='module')
def patterns():
    return Validator(patterns_schema())


def errors(validator, text):
    return [error.message for error in validator.iter_errors(yaml.safe_load(text))]


def chip(parameters):
    return f'front: {{ros__parameters: {{type: lp5562, bus: 1, {parameters}}}}}'


def beside(parameters):
    return f'{FRONT}other: {{ros__parameters: {{{parameters}}}}}'


def rule(settings):
    return beside(f'type: status, lights: [front/rgb], rules: {{mine: {{{settings}}}}}')


@pytest.mark.parametrize('flags', [[], ['--patterns']])
def test_the_command_prints_a_schema_of_draft_7(flags, capsys):
    assert main(['schema', *flags]) == 0
    schema = json.loads(capsys.readouterr().out)
    assert schema['$schema'] == 'http://json-schema.org/draft-07/schema#'
    assert ('pattern file' in schema['title']) == bool(flags)
    Validator.check_schema(schema)


@pytest.mark.parametrize('file', RIGS, ids=lambda file: str(file.relative_to(ROOT)))
def test_every_shipped_rig_passes_both(file, rigs):
    assert main(['check', str(file), '--sim']) == 0
    assert errors(rigs, file.read_text()) == []


def test_every_rig_in_the_manual_passes(rigs):
    pages = [ROOT / 'README.md', *ROOT.glob('docs/**/*.md')]
    blocks = [b for page in pages for b in re.findall(r'(?s)```yaml\n(.*?)```', page.read_text())]
    shown = [block for block in blocks if re.search(r'(?m)^  ros__parameters:', block)]
    shown = [block for block in shown if 'lp9000' not in block]  # the chip that a reader adds
    assert len(shown) > 10
    assert {block: found for block in shown if (found := errors(rigs, block))} == {}


RIGHT = [
    chip('Gamma: 2, ON_EXIT: Keep, autostart: "no"'),
    chip('current_ma: 5'),
    chip('brightness: null, address: null, current_ma: null'),
    rule('when: battery_low, below: null, color: null'),
    rule('when: value, topic: t, field: data, below: 15'),
    chip('current_ma: {r: 5 mA}, current_ma.G: "7,5"'),
    chip('address: 0x31'),
    chip('enable_pin: GPIO17, frame_rate_hz: 5e1 hz'),
    chip('address: 31h'),
    chip('lights: {top: [r, G, B]}, lights.lamp: W'),
    chip('markers: {rgb.size: 0.1, white: {color: Light Blue, position: [0, 0, 1]}}'),
    chip('enable_pin: null, use_sim_time: true'),
    chip('qos_overrides: {/front/color: {subscription: {depth: 5}}}'),
    rule('when: always, color: off'),
    rule('when: always, color: "#f80"'),
    rule('when: always, color: "0xFF8000"'),
    chip('failsafe: {color: "0X00ff00"}'),
    rule('when: battery_low, below: 0.1, color: [1, 0.5, 0]'),
    beside('type: nav2_controller/Plugin, gama: 2, address: 10.0.0.1'),
    beside('type: status, verbose: true'),
    beside('type: lp5024, channels: 24'),
    beside('type: 3'),
    beside('type: linux_leds, lights: {lamp: [ACT], top: ["red:top", "green:top", "blue:top"]}'),
    beside('type: linux_leds, path: /sys/class/leds'),
    FRONT + '/**: {ros__parameters: {robot_name: amr, brightness: 0.5}}',
    'robot: {front: {ros__parameters: {type: LP5562, bus: /dev/i2c-1}}}',
]
WRONG = [
    chip('gama: 2'),
    chip('gamma: 20'),
    chip('gamma: steep'),
    chip('enable_pin: 17'),
    chip('frame_rate_hz: 1 kHz'),
    rule('when: always, delay_on: 500ms'),
    chip('gamma: [2]'),
    chip('lights: {a: []}'),
    chip('autostart: maybe'),
    chip('on_exit: of'),
    chip('current_ma: 30'),
    chip('current_ma: {X: 5}'),
    chip('current_ma.R: 30'),
    chip('address: 0x60'),
    chip('address: 30'),
    chip('lights: {top: [R, G, X]}'),
    chip('markers: {rgb: {position: [1, 2]}}'),
    chip('iset_resistor_ohm: 16000'),
    rule('when: batery_low'),
    rule('when: always, colr: red'),
    rule('when: always, color: rde'),
    rule('when: battery_low, below: 15'),
    beside('type: linux_leds, lights: {a: [a/b]}'),
    beside('type: linux_leds, lights: {a: []}'),
    rule('when: always, color: [255, 0, 0]'),
    rule('when: always, priority: 300'),
    rule('when: always, priority: 1.5'),
    beside('type: lp5563, bus: 2'),
    beside('type: linux_leds, lights: {lamp: [ACT]}, gamma: 20'),
    chip('failsafe: {pattern: blink, aftre: 2}'),
    beside('type: group, members: [front/rgb], leese: 2'),
    beside('type: signals, lamps: {lfet: [front/rgb]}'),
    'robot: {front: {ros__parameters: {type: lp5562, bus: 1, gama: 2}}}',
    'front: {ros_parameters: {type: lp5562, bus: 1}}',
    'front: {type: lp5562, bus: 1}',
    'ros__parameters: {type: lp5562, bus: 1}',
]


@pytest.mark.parametrize('text', [*RIGHT, *WRONG])
def test_the_schema_and_the_check_agree(text, rigs, tmp_path):
    (file := tmp_path / 'rig.yaml').write_text(text)
    assert (main(['check', str(file)]) == 0) == (text in RIGHT)
    assert (errors(rigs, text) == []) == (text in RIGHT), errors(rigs, text)


@pytest.mark.parametrize('text', [chip('gamma: '), rule('when: always, color: ')])
def test_only_the_check_can_tell_a_blank_from_a_null(text, rigs, tmp_path):
    (file := tmp_path / 'rig.yaml').write_text(text)
    assert (main(['check', str(file)]), errors(rigs, text)) == (1, [])


def test_a_plugin_is_described_and_a_broken_one_only_warns(tmp_path, monkeypatch, capsys):
    plugins.install(tmp_path, 'tower', 'schema_tower:Tower', plugins.tower_source())
    plugins.install(tmp_path, 'broken', 'no_such_module:Device')
    plugins.put_on_path(tmp_path, monkeypatch)
    assert main(['schema']) == 0
    printed = capsys.readouterr()
    assert 'broken comes from the package broken_package' in printed.err
    rigs = Validator(json.loads(printed.out))
    assert errors(rigs, beside('type: tower, port: /dev/ttyUSB1')) == []
    assert errors(rigs, beside('type: tower, port: [1]'))


def test_substitutions_pass(rigs):
    text = chip('gamma: $(var g), on_exit: $(var e), autostart: $(var a), address: $(var b)')
    assert errors(rigs, text) == []


@pytest.mark.parametrize('name', TYPES)
def test_no_setting_refuses_a_value_that_its_check_takes(name):
    samples = [True, False, 0, 1, 2.5, 8, 100, 4000, '3', 'off', 'ON', 'red', 'R', [], [0, 1, 0.5]]
    printed = json.dumps(rig_schema())
    for setting in node_type(name).schema:
        validator = Validator(accepted_by(setting.kind))
        taken = [value for value in (*samples, setting.default) if accepts(setting.kind, value)]
        if isinstance(setting.kind, Number):  # its check rounds a near miss into the range
            taken = [value for value in taken if setting.kind.parse(value) == as_number(value)]
        refused = [value for value in taken if value is not None and not validator.is_valid(value)]
        assert refused == [], setting.name
        assert json.dumps(setting.doc)[1:-1] in printed


@pytest.mark.parametrize('file', PATTERN_FILES, ids=lambda file: str(file.relative_to(ROOT)))
def test_every_shipped_pattern_file_passes_both(file, patterns):
    assert read_patterns(file)
    assert errors(patterns, file.read_text()) == []


@pytest.mark.parametrize(
    ('body', 'right'),
    [
        ('keyframes: [{Colour: Red, hold: "0.5"}, {color: off, fade: 1}], across: Wave', True),
        ('keyframes: [{color: "0x00FF00", hold: 1}]', True),
        ('keyframes: [{color: red, hodl: 1}]', False),
        ('keyframes: [{color: rde, hold: 1}]', False),
        ('keyframes: [{color: red, hold: -1}]', False),
        ('keyframes: [{color: red, hold: 500ms}]', False),
        ('keyframes: [{hold: 1}]', False),
        ('keyframes: []', False),
        ('keyframes: [{color: red, hold: 1}], across: wav', False),
        ('frames: [{color: red, hold: 1}]', False),
        ('period: 2', False),
    ],
)
def test_the_schema_and_the_reader_of_patterns_agree(body, right, patterns, tmp_path):
    text = f'patterns: {{mine: {{{body}}}}}'
    (file := tmp_path / 'patterns.yaml').write_text(text)
    assert (errors(patterns, text) == []) == right
    if right:
        assert list(read_patterns(file)) == ['mine']
    else:
        with pytest.raises(InputError):
            read_patterns(file)
