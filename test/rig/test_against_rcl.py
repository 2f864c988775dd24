"""Random parameter files mean to us what they mean to rcl's own parser, asked through rclpy."""

import math
import os
import random

import pytest
import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.context import Context
from rclpy.signals import SignalHandlerOptions

from ledchips_ros.files.parameter_file import key_matches, parse_sections
from ledchips_ros.rig.file import load_rig

FILES = int(os.environ.get('LEDCHIPS_PARAMETER_FILES', '60'))
SCALARS = (
    '0 -7 +3 010 08 0x1F -0x1f 0b11 1_000 9223372036854775808 1.5 -.5 5. 1e3 1E-3 .inf -.INF '
    '.nan inf NaN y N yes Off TRUE tRue null ~ 2024-13-45 2024-01-02 polygon a.b = "5" \'on\' "" '
    '$(var~x) "$(find-pkg-share~y)/z" !!str~word &a~1 &a~two'
)
if os.environ.get('ROS_DISTRO') not in ('lyrical', 'rolling'):  # the others ignore these, as we do
    SCALARS += ' !!float~5 !mine~7'
LISTS = ['[]', '[1, 0x2]', '[1.0, 2e1]', '[a, "3"]', '[y, off]']
VALUES = [word.replace('~', ' ') if len(word) > 1 else word for word in SCALARS.split()] + LISTS
OURS = {
    'gamma': ['1', '1.5', '2e0', '"2.5"', '010', '0x3'],
    'brightness': ['0', '1', '.5', '0.25'],
    'max_current_ma': ['18', '19.5', '030'],
    'current_ma.R': ['5', '7.5', '"9"'],
    'current_ma.G': ['1', '2.5'],
    'power_save': ['y', 'N', 'on', 'false', 'YES'],
    'on_exit': ['dark', 'keep', '"keep"'],
}
OUR_KEYS = ['/robot/front', 'robot/front', '/**/front', '/*/front']
WILDCARDS = ['/**', '/**', '/*/*', '/robot/*', '/robot/**', '**']
OTHER_KEYS = [
    'planner',
    '/robot/planner',
    '/**/parameter_bridge',
    '/*',
    '/other/**',
    '/other/front',
]
OTHER_NAMES = ['type', 'type', 'speed', 'plugin.type', 'plugin.limits.x', 'ip_address', 'on', '1']
NAMES = {*OURS, *OTHER_NAMES}


@pytest.fixture(scope='module')
def ask_rcl():
    context = Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)

    def create(name, arguments):
        return rclpy.create_node(
            name,
            namespace='/robot',
            context=context,
            cli_args=['--ros-args', *arguments],
            enable_rosout=False,
            start_parameter_services=False,
        )

    def ask(file, name):
        node = create(name, ['--params-file', str(file)])
        anything = ParameterDescriptor(dynamic_typing=True)
        found = {key: node.declare_parameter(key, None, anything).value for key in NAMES}
        node.destroy_node()
        return {key: value for key, value in found.items() if value is not None}

    keeper = create('keeper', [])  # it keeps the DDS participant, which is slow to make
    yield ask
    keeper.destroy_node()
    rclpy.shutdown(context=context)


def entry(chance, key, parameters):
    """Write one entry. Dotted names and namespaces nest or not, in block or flow style."""
    items = []
    for name, value in parameters:
        for part in reversed(name.split('.') if chance.random() < 0.5 else [name]):
            item = f'{part}: {value}'
            value = f'{{{item}}}'
        items.append(item)
    heads = [key]
    if key.count('/') > 1 and chance.random() < 0.4:
        heads = key.rsplit('/', 1)
    lines = [f'{"  " * at}"{head}":' for at, head in enumerate([*heads, 'ros__parameters'])]
    if chance.random() < 0.3:
        return '\n'.join(lines) + f' {{{", ".join(items)}}}\n'
    return '\n'.join([*lines, *('  ' * len(lines) + item for item in items)]) + '\n'


def random_file(chance):
    def ours():
        names = chance.sample(sorted(OURS), chance.randint(1, 3))
        return [(name, chance.choice(OURS[name])) for name in names]

    def others():
        return [(chance.choice(OTHER_NAMES), chance.choice(VALUES)) for _ in range(4)]

    entries = [entry(chance, '/robot/front', [('type', 'lp5562'), ('bus', '1'), *ours()])]
    for _ in range(chance.randint(2, 8)):
        keys, parameters = chance.choice(
            [(OUR_KEYS, ours()), (WILDCARDS, ours() + ours() + others()), (OTHER_KEYS, others())]
        )
        entries.append(entry(chance, chance.choice(keys), parameters))
    chance.shuffle(entries)
    return ''.join(chance.choice(['', '', '', '---\n']) + text for text in entries)


def comparable(value):
    if hasattr(value, 'tolist'):
        value = value.tolist()
    if isinstance(value, list):
        return [comparable(item) for item in value]
    return type(value), 'nan' if isinstance(value, float) and math.isnan(value) else value


@pytest.mark.slow
@pytest.mark.parametrize('seed', range(FILES))
def test_a_random_file_means_the_same(seed, ask_rcl, tmp_path):
    file = tmp_path / 'parameters.yaml'
    file.write_text(text := random_file(random.Random(seed)))

    theirs = ask_rcl(file, 'front')
    (chip,) = load_rig(file).entries
    assert chip.path == '/robot/front'
    defaults = {'gamma': 2.2, 'brightness': 1, 'on_exit': 'dark'}
    for name in OURS:
        expected = theirs.get(name, defaults.get(name))
        if isinstance(expected, str) and name != 'on_exit':
            expected = float(expected)
        assert chip.values[name] == expected, f'{name} in\n{text}'

    text = text.replace('$(', '(')  # we give a substitution no type until it is performed
    file.write_text(text)
    mine = {
        name: section.value(name).ros
        for section in parse_sections(text, 'the file')
        if key_matches(section.key, '/robot/planner')
        for name in section.given
    }
    theirs = {name: comparable(value) for name, value in ask_rcl(file, 'planner').items()}
    assert {k: comparable(v) for k, v in mine.items() if v is not None} == theirs, text
