import pytest

from ledchips_ros.cli import main
from ledchips_ros.errors import InputError
from ledchips_ros.rig.file import load_rig

CLEAN = """\
# Ein Rig für die Front
/**/front:
  ros__parameters:
    type: lp5562
    bus: /dev/i2c-1
    address: 0x31
    current_ma: {R: 20, G: 17.5}
    lights: {beacon: [R, G, B], work: [W]}
    power_save: false
"""


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        file = tmp_path / 'rig.yaml'
        file.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_rig(file, **options)

    return load


def test_a_clean_rig(load):
    (entry,) = load(CLEAN).entries
    assert (entry.path, entry.type) == ('/front', 'lp5562')
    assert entry.given == {
        'bus': '/dev/i2c-1',
        'address': 0x31,
        'current_ma.R': 20.0,
        'current_ma.G': 17.5,
        'lights.beacon': ['R', 'G', 'B'],
        'lights.work': ['W'],
        'power_save': False,
    }


@pytest.mark.parametrize(
    'saved',
    [
        CLEAN.encode('utf-8-sig'),
        CLEAN.encode('utf-16'),
        CLEAN.encode('utf-16-be'),
        CLEAN.encode('cp1252'),
        CLEAN.replace('\n', '\r\n'),
        CLEAN.replace('lp5562', 'LP5562').replace('R', 'r').replace('W', 'w'),
        CLEAN.replace('/dev/i2c-1', '1'),
        CLEAN.replace('0x31', '49'),
        CLEAN.replace('0x31', '"0x31"'),
        CLEAN.replace('0x31', '31h'),
        CLEAN.replace('false', 'off'),
        CLEAN.replace('20,', '20.0,'),
        CLEAN.replace('current_ma: {R: 20, G: 17.5}', 'current_ma.R: 20\n    current_ma.G: 17,5'),
        CLEAN.replace('/**/front', 'front'),
        CLEAN + 'nav2:\n  ros__parameters: {speed: 3}\n/**:\n  ros__parameters: {robot_id: 7}\n',
    ],
)
def test_files_as_people_save_them_read_like_the_clean_one(load, saved):
    assert load(saved).entries[0].values == load(CLEAN).entries[0].values


@pytest.mark.parametrize(
    ('old', 'new', 'message'),
    [
        ('power_save', 'powersave', "powersave: unknown parameter; did you mean 'power_save'?"),
        ('lp5562', 'lp5662', "type: unknown type 'lp5662'; did you mean 'lp5562'?"),
        ('type:', 'tpye:', "tpye: unknown parameter; did you mean 'type'?"),
        ('    type: lp5562\n', '', 'type: it is missing'),
        ('    bus: /dev/i2c-1\n', '', 'bus: it is missing'),
        ('/dev/i2c-1', '/dev/spidev0.0', 'bus: the LP5562 has no SPI'),
        ('R: 20', 'R: 30', 'current_ma.R: 30 is out of range; give 0 to 25.5 mA'),
        ('R: 20', 'R: .nan', 'current_ma.R: nan is out of range'),
        (
            'R: 20',
            'X: 20',
            'current_ma.X: unknown parameter; choose from current_ma.R, current_ma.G',
        ),
        ('R: 20', 'R: 20, r: 5', 'current_ma.R: it is given twice'),
        ('power_save: false', 'max_current_ma: 19', 'current_ma.R: 20 mA is above max_current_ma'),
        ('0x31', '0x60', 'address: 0x60 is an 8-bit address; give the 7-bit 0x30'),
        ('0x31', '31', 'address: 31 is read as decimal; write 0x31'),
        ('0x31', '0x40', 'address: 0x40 is no address of an LP5562; give 0x30, 0x31, 0x32, 0x33'),
        ('[W]', '[Q]', "lights.work: unknown output 'Q'; choose from R, G, B, W"),
        ('[W]', '[R]', 'lights.work: R is in beacon already'),
        ('power_save: false', 'idle_pattern: breath', "did you mean 'breathe'?"),
        ('power_save: false', 'pattern_files: [gone.yaml]', 'gone.yaml: cannot read it'),
        ('power_save: false', 'markers.work.color: #ff0000', 'reads an unquoted # as a comment'),
        ('ros__parameters', 'ros_parameters', 'with two underscores'),
        ('/**/front', '/**/front-left', "'front-left' is no ROS name"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_fix(load, old, new, message):
    with pytest.raises(InputError, match=r'rig\.yaml: /\*\*/front') as refusal:
        load(CLEAN.replace(old, new))
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        (CLEAN.replace('17.5}', '17.5'), 'line 8: broken YAML'),
        (CLEAN.replace('    bus', '\tbus'), 'line 5: broken YAML.*spaces, not tabs'),
        (CLEAN + CLEAN, "line 11: '/\\*\\*/front' appears twice"),
        (
            CLEAN + CLEAN.replace('front', 'rear'),
            'rear: address: front is at 0x31 on /dev/i2c-1 too',
        ),
        (CLEAN + CLEAN.replace('/**/', '').replace('0x31', '0x32'), 'the same node name'),
        (CLEAN.replace('front', 'simulator'), "a node cannot be named 'simulator'"),
        (CLEAN + '/**/front: {ros__parameters: {type: lp5562, address: 0x32}}', 'rename one'),
        ('', 'it is empty'),
        ('other:\n  ros__parameters: {a: 1}', 'it starts no node'),
    ],
)
def test_a_broken_file(load, text, message):
    with pytest.raises(InputError, match=rf'rig\.yaml: .*{message}'):
        load(text)


@pytest.mark.parametrize(
    ('key', 'namespace', 'path'),
    [
        ('front', 'robot1', '/robot1/front'),
        ('/**/front', '/a/b/', '/a/b/front'),
        ('/robot/front', '', '/robot/front'),
        ('/robot/front', 'robot', '/robot/front'),
        ('/left/front', 'robot', '/robot/left/front'),
        ('/robot2/front', 'robot', '/robot/robot2/front'),
    ],
)
def test_a_namespace_moves_the_rig(load, key, namespace, path):
    rig = load(CLEAN.replace('/**/front', key), namespace=namespace)
    assert (rig.entries[0].path, rig.device_name(rig.entries[0])) == (path, 'front')


def test_a_name_has_at_most_128_characters(load):
    assert load(CLEAN.replace('front', 'f' * 128)).entries[0].name == 'f' * 128
    with pytest.raises(InputError, match='no ROS name; use up to 128'):
        load(CLEAN.replace('front', 'f' * 129))


def lp5562s(*bodies):
    return ''.join(
        f'/**/chip{n}: {{ros__parameters: {{type: lp5562, {body}}}}}\n'
        for n, body in enumerate(bodies)
    )


def test_a_warning_that_concerns_several_nodes_is_given_once(load):
    shared = '/**: {ros__parameters: {current_ma: 900}}\n'
    (warning,) = load(shared + lp5562s('bus: 1', 'bus: 2')).warnings
    assert "left for other packages' nodes" in warning


def test_a_link_to_a_bus_is_that_bus(load, tmp_path):
    (tmp_path / 'i2c-lights').symlink_to('/dev/i2c-1')
    with pytest.raises(InputError, match='chip0 is at 0x30 on /dev/i2c-1 too; give each its own'):
        load(lp5562s('bus: 1', f'bus: {tmp_path}/i2c-lights'))


def test_a_simulated_chip_may_have_the_address_of_a_real_one(load):
    assert len(load(lp5562s('bus: 1', 'bus: 1, simulate: true')).chips) == 2


def test_a_gpio_line_is_compared_with_those_of_all_earlier_chips(load):
    with pytest.raises(InputError, match='GPIO17 is the enable_pin of chip0 too'):
        load(lp5562s('bus: 1, enable_pin: GPIO17', 'bus: 2', 'bus: 3, enable_pin: GPIO17'))


@pytest.mark.parametrize('key', ['simulate', 'Simulate'])
def test_the_sim_option_wins_over_the_file(load, key):
    text = f'{CLEAN}    {key}: false\n'
    assert load(text).simulated == []
    rig = load(text, simulate=True)
    assert rig.parameters(rig.entries[0])['simulate'] is True


def test_wildcards_add_to_every_node(load):
    shared = '/**:\n  ros__parameters: {gamma: 1.5, use_sim_time: true, power_save: true}\n'
    given = load(shared + CLEAN).entries[0].given
    assert (given['gamma'], given['use_sim_time'], given['power_save']) == (1.5, True, False)


def test_paths_start_from_the_rig_file(load, tmp_path):
    (tmp_path / 'mine.yaml').write_text('patterns: {calm: {keyframes: [{color: blue}]}}')
    entry = load(CLEAN + '    pattern_files: mine.yaml\n    idle_pattern: calm\n').entries[0]
    assert entry.given['pattern_files'] == [str(tmp_path / 'mine.yaml')]


def test_check_prints_what_would_be_in_effect(load, capsys):
    file = str(load(CLEAN.replace('20,', '20.04,')).file)
    assert main(['check', file]) == 0
    assert '  current_ma.R: 20.0\n' in capsys.readouterr().out
    assert main(['check', file + '.missing']) == 1
    assert capsys.readouterr().err.endswith('cannot read it: No such file or directory\n')


@pytest.mark.parametrize('body', ['lamps: {left: [front/rgb]}', 'rules: {stop: {when: is_true}}'])
def test_a_signals_or_status_entry_with_no_type_is_not_passed_over(tmp_path, body):
    file = tmp_path / 'rig.yaml'
    file.write_text(f'job:\n  ros__parameters:\n    {body}\n')
    with pytest.raises(InputError, match='job: type: it is missing'):
        load_rig(file)


def test_only_a_key_with_no_wildcard_is_already_inside_the_namespace(load):
    keys = '/amr/front', '/**/amr/front'
    rigs = (load(CLEAN.replace('/**/front', key), namespace='amr') for key in keys)
    assert [rig.entries[0].path for rig in rigs] == ['/amr/front', '/amr/amr/front']


@pytest.mark.parametrize(
    'other',
    [
        "planner: {ros__parameters: {type: '$(var planner)', tolerance: 0.5}}",
        '/**: {ros__parameters: {type: diff_drive, bus: 1}}',
    ],
)
def test_a_type_that_is_for_other_nodes_is_passed_over_in_silence(load, other):
    rig = load(f'{other}\n{CLEAN}')
    assert ([entry.name for entry in rig.entries], rig.warnings) == (['front'], ())


def test_a_sender_is_given_the_members_of_the_groups_that_it_names(load):
    rig = load(
        f'{CLEAN}ring: {{ros__parameters: {{type: group, members: [front/beacon, front/work]}}}}\n'
        'signals: {ros__parameters: {type: signals, lamps: {left: [ring]}}}\n'
    )
    assert rig.entries[-1].given['settled_groups'] == ['ring: front/beacon front/work']
