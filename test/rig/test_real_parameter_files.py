"""Rigs inside files that are shared with other nodes, dumped, or written for launch."""

import pytest

from ledchips_ros.chips.lp5562.driver import Lp5562Driver
from ledchips_ros.cli import main
from ledchips_ros.errors import InputError
from ledchips_ros.rig import wiring
from ledchips_ros.rig.file import load_rig


def node(key, parameters):
    return f'{key}:\n  ros__parameters: {{{parameters}}}\n'


def block(key, *lines):
    return f'{key}:\n  ros__parameters:\n' + ''.join(f'    {line}\n' for line in lines)


FRONT = node('/**/front', 'type: lp5562, bus: 1')


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / 'rig.yaml').write_text(text)
        return load_rig(tmp_path / 'rig.yaml', **options)

    return load


@pytest.mark.parametrize(
    'other',
    [
        node('zones', 'type: 0'),
        node('zones', 'type: polygon, points: "[[0, 1]]"'),
        node('zones', 'type: [a, b]'),
        node('filter', 'type: static, frame: map'),
        node('beeper', 'type: signal, pin: 4'),
        node('/**', 'type: differential, ip_address: 10.0.0.2'),
        node('planner', 'tolerance: 0.5, tolerance: 0.25, since: 2024-13-45, sign: ='),
        node('planner', 'a: &x 1, b: &x 2, c: !degrees 90, d: [{e: f}], g: {}'),
        node('planner', 'tree: $(find-pkg-share nav)/tree.xml'),
        node('imu', 'type: bno055, i2c_bus: 1, address: 0x28'),
        node('motor', 'bus: can0, address: 3, steps: 200'),
        node('camera', 'brightness: 50, gamma: 100'),
        node('lifecycle_manager', 'autostart: true'),
        node('ring_driver', 'led_type: lp5562, pin: 18'),
        '/**:\n  parameter_bridge:\n    ros__parameters: {lazy: true}\n',
        'idle: {}\n',
        '---\n# the end of one file, and the start of another\n---\n',
    ],
)
def test_another_node_changes_nothing(load, other):
    for text in (other + FRONT, FRONT + other):
        rig = load(text)
        assert [(entry.path, entry.given) for entry in rig.entries] == [
            ('/front', {'bus': '/dev/i2c-1'})
        ]
        assert rig.warnings == ()


@pytest.mark.parametrize(
    ('parameters', 'message'),
    [
        ('type: lp5563', "unknown type 'lp5563'; did you mean 'lp5562'"),
        ('type: LP-5562, bus: 2, speed: 3', 'unknown type'),
        ('type: lp8860, bus: 2', 'unknown type'),
        ('type: signal, lamps.left: [front/rgb]', "did you mean 'signals'"),
        ('type: status, rulez.a.when: flag', 'rulez.a.when: unknown parameter'),
        ('type: lp5562, bus: 2, gamma: 1, gamma: 2', 'gamma: it is given twice'),
        ('type: lp5562, bus: 2, current_ma.R: 1, current_ma: {R: 2}', 'R: it is given twice'),
        ('type: lp5562, bus: 2, gama: null', 'gama: unknown parameter'),
        ('type: lp5562, bus: 2, lights.a: [{R: 1}]', 'lights.a: a list cannot hold'),
    ],
)
def test_our_own_nodes_stay_strict(load, parameters, message):
    with pytest.raises(InputError, match=f'rig.yaml: rear: .*{message}'):
        load(FRONT + node('rear', parameters))


def test_a_repeated_key_merges_at_its_first_place(load):
    text = node('/**', 'gamma: 1.1') + node('front', 'type: lp5562, bus: 1, gamma: 1.2')
    text += node('/**', 'gamma: 1.3, brightness: 0.5') + '---\n' + node('front', 'address: 0x31')
    values = load(text).entries[0].values
    assert (values['gamma'], values['brightness'], values['address']) == (1.2, 0.5, 0x31)


def test_a_later_document_may_repeat_the_type(load):
    text = FRONT + '---\n' + node('/**/front', 'type: lp5562, bus: 2')
    assert [entry.values['bus'] for entry in load(text).entries] == ['/dev/i2c-2']


def test_a_key_that_repeats_its_type_merges_unless_it_is_a_second_node(load):
    rig = load(FRONT + node('/**/front', 'type: lp5562, max_current_ma: 5'))
    assert [entry.given for entry in rig.entries] == [{'bus': '/dev/i2c-1', 'max_current_ma': 5}]
    assert 'the two are merged into one node' in rig.warnings[0]
    for second in ('type: lp5562, bus: 1, address: 0x31', 'type: lp55281'):
        with pytest.raises(InputError, match=r'line 3: .* appears twice'):
            load(FRONT + node('/**/front', second))


def test_a_repeat_that_ros_passes_over_gets_a_warning(load):
    rig = load(FRONT + node('/**', 'max_current_ma: 20') + node('/**', 'max_current_ma: 5.5'))
    assert rig.entries[0].values['max_current_ma'] == 20
    assert 'ROS takes 20 and not the last value' in rig.warnings[0]


def test_a_wildcard_can_set_every_current(load):
    values = load(node('/**', 'current_ma: 8') + FRONT).entries[0].values
    assert [values[f'current_ma.{output}'] for output in 'RGBW'] == [8] * 4


def test_yaml_spellings_that_ros_lacks_keep_their_meaning(load):
    text = 'front:\n  ros__parameters: &chip\n    type: lp5562\n    bus: 1\n    address: 0b110000\n'
    text += block('rear', '<<: *chip', 'address: 0x31', 'lights.y: [R]', 'markers.y.frame: y')
    text += block('status', 'type: status', 'lights: [rear/y]', 'lease: 1:30')
    front, rear, status = (
        e.values for e in load(text + '    rules.a.when: battery_charging').entries
    )
    assert (front['address'], rear['address'], rear['bus']) == (0x30, 0x31, '/dev/i2c-1')
    assert (rear['markers.y.frame'], status['lease']) == ('y', 90)


@pytest.mark.parametrize(
    ('other', 'warning'),
    [
        (node('/**/frnt', 'max_current_ma: 5'), '/**/frnt holds max_current_ma, which would be'),
        (node('/**/frnt', 'brightness: 5, use_sim_time: true'), 'did you mean /front?'),
        (node('/robot/front', 'bus: 2, current_ma.R: 5'), 'did you mean /front?'),
        (node('/other/**', 'current_ma: 5, speed: 2'), '/other/** holds current_ma,'),
        (node('/**/frnt', 'bus: 1, max_current_ma: 5'), 'did you mean /front?'),
        (node('motor', 'type: stepper, current_ma: 800'), 'motor holds current_ma,'),
        (node('meter', 'type: ina219, bus: 1, max_current_ma: 3200'), 'meter holds bus,'),
        (node('/**', 'current_ma: 800'), 'current_ma is 800, which an LP5562 cannot take'),
        (node('/**', 'enable_pin: 4'), "left for other packages' nodes"),
        (node('lamp', 'gamma: 1.0'), "matches none of this rig's nodes; they are /front"),
        (node('ring', 'members: [front/rgb]'), 'ring holds members,'),
        (node('doors', 'type: status, title: Doors'), "taken for another package's node"),
        (node('$(var name)', 'max_current_ma: 5'), 'is a launch substitution'),
        (node('/**', 'max_curent_ma: 5'), "is ignored; did you mean 'max_current_ma'?"),
    ],
)
def test_our_parameters_are_never_dropped_silently(load, other, warning):
    rig = load(FRONT + other)
    assert rig.entries[0].given == {'bus': '/dev/i2c-1'}
    assert len(rig.warnings) == (2 if 'ina219' in rig.warnings[-1] else 1)  # its type is named too
    assert warning in rig.warnings[0]


def test_a_dump_is_a_rig(load):
    unset = ['max_current_ma: null', 'current_ma: {R: ~}', 'pattern_files: []', "idle_pattern: ''"]
    of_ros = ['use_sim_time: false', 'qos_overrides: {/parameter_events: {publisher: {depth: 9}}}']
    text = node('/**', 'max_current_ma: 3') + block('/a/front', 'type: lp5562', 'bus: 1', *unset)
    assert load(text + ''.join(f'    {line}\n' for line in of_ros)).entries[0].given == {
        'bus': '/dev/i2c-1',
        'use_sim_time': False,
        'qos_overrides./parameter_events.publisher.depth': 9,
    }


LAUNCHED = (
    '# $(var in_a_comment)\n'
    + node('planner', 'tree: $(var for_another_node)')
    + block(
        '$(var name)',
        'type: $(var chip)',
        'bus: /dev/i2c-$(var bus)',
        'lights.$(var name): $(var outputs)',
        'markers.front.color: $(var colour)',
        'markers.front.frame: "$(var bus)"',
    )
)
ARGUMENTS = {'name': 'front', 'chip': 'lp5562', 'bus': '7', 'outputs': '[R, W]'}


def substitute(text):
    for name, value in {**ARGUMENTS, 'colour': '#ff0000'}.items():
        text = text.replace(f'$(var {name})', value)
    if '$(' in text:
        raise RuntimeError('no such argument')
    return text


def test_substitutions_are_performed_where_our_nodes_need_them(load):
    (entry,) = load(LAUNCHED, substitute=substitute).entries
    assert (entry.path, entry.type) == ('/front', 'lp5562')
    assert entry.given == {
        'bus': '/dev/i2c-7',
        'lights.front': ['R', 'W'],
        'markers.front.color': '#ff0000',
        'markers.front.frame': '7',
    }


@pytest.mark.parametrize(
    'text',
    [
        LAUNCHED,
        node('$(var name)', 'type: lp5562, bus: 1'),
        node('front', 'type: $(var chip), bus: 1'),
        node('front', 'type: lp5562, bus: /dev/i2c-$(var bus)'),
        node('front', 'type: lp5562, bus: 1, pattern_files: [$(find-pkg-share a)/b.yaml]'),
        node('/**', 'gamma: $(var gamma)') + FRONT,
    ],
)
def test_without_launch_a_substitution_is_named(load, text):
    with pytest.raises(InputError, match=r'is a launch substitution.*rig.launch.py'):
        load(text)


def test_a_failed_substitution_names_its_parameter(load):
    with pytest.raises(InputError, match=r'front: bus: .*\(var x\).* failed: no such argument'):
        load(node('front', 'type: lp5562, bus: $(var x)'), substitute=substitute)


def test_one_address_on_a_mux_and_its_parent_is_refused(load, monkeypatch):
    monkeypatch.setattr(wiring, 'share_wires', lambda *buses: '/dev/i2c-1' in buses)
    left, right = node('left', 'type: lp5562, bus: 20'), node('right', 'type: lp5562, bus: 21')
    assert len(load(left + right).entries) == 2
    assert len(load(FRONT + left, simulate=True).entries) == 2
    assert len(load(FRONT + left.replace('20', '20, address: 0x31')).entries) == 2
    with pytest.raises(InputError, match=r'left: address: front is at 0x30 on /dev/i2c-1.*mux'):
        load(FRONT + left)


def test_a_gpio_line_has_one_user_unless_it_is_simulated(load):
    text = node('front', 'type: lp5562, bus: 1, enable_pin: "gpiochip0:17"')
    text += block('rear', 'type: lp5562', 'bus: 2', 'enable_pin: 0:17')
    with pytest.raises(InputError, match=r'rear: enable_pin: .*:17 is the enable_pin of front too'):
        load(text)
    assert len(load(text, simulate=True).entries) == 2
    rear = load(text.replace(' 0:17', ' 1:17')).entries[1]
    assert rear.values['enable_pin'] == 'gpiochip1:17'  # YAML alone would read 1:17 as 77


def test_check_prints_the_currents_the_limit_and_the_warnings(load, capsys, monkeypatch):
    monkeypatch.setattr(Lp5562Driver, 'warnings', lambda d: [f'simulated: {d.link.simulated}'])
    text = node('front', 'type: lp5562, bus: 1, current_ma.R: 5, max_current_ma: 10')
    text += node('rear', 'type: lp5562, bus: 2, simulate: true') + node('frnt', 'gamma: 1')
    text += node('ring', 'type: group, members: [front/rgb, rear/rgb]')
    assert main(['check', str(load(text).file)]) == 0
    front, rear = capsys.readouterr().out.split('/rear: lp5562')
    assert '  current_ma.R: 5.0\n  current_ma.G: 10.0 (not set' in front
    assert '  max_current_ma: 10.0\n' in front
    assert '  current_ma.W: 17.5 (not set' in rear
    assert '  max_current_ma: not set' in rear
    assert '/ring: group\n  members: front/rgb rear/rgb\n' in rear
    assert 'warning: frnt holds gamma' in rear
    assert 'warning: /front: simulated: False\nwarning: /rear: simulated: True\n' in rear
