"""The settings of the behavior nodes, and every rig that we ship or show."""

import contextlib
import re
import shutil
import textwrap
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from ledchips_ros import chips
from ledchips_ros.behaviors.group import settings as group
from ledchips_ros.behaviors.signals import settings as signals
from ledchips_ros.behaviors.status import settings as status
from ledchips_ros.behaviors.status.kinds import KINDS
from ledchips_ros.cli import main
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.requests import join_light, split_light
from ledchips_ros.rig.file import load_rig
from ledchips_ros.rig.lights import members_of

ROOT = Path(__file__).parents[2]
SETTINGS = {signals: 'signals', status: 'status', group: 'group'}
FRONT = '/**/front: {ros__parameters: {type: lp5562, bus: 1}}\n'


def shown_rigs():
    for file in sorted([*ROOT.glob('config/**/*.yaml'), *ROOT.glob('examples/*/*.yaml')]):
        if 'ros__parameters' in file.read_text('utf-8'):
            yield pytest.param(file, id=file.name)
    for page in [*ROOT.glob('README.md'), *sorted(ROOT.glob('docs/**/*.md'))]:
        blocks = re.findall(r'```ya?ml\n(.*?)```', page.read_text('utf-8'), re.DOTALL)
        for number, block in enumerate(blocks):
            # One page adds a chip, and substitutions work only under launch.
            special = 'lp9000' in block or '$(' in block
            if 'ros__parameters' in block and 'type:' in block and not special:
                yield pytest.param(textwrap.dedent(block), id=f'{page.name}-{number}')


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / 'rig.yaml').write_text(text, 'utf-8')
        return load_rig(tmp_path / 'rig.yaml')

    return load


@pytest.mark.parametrize('rig', list(shown_rigs()))
def test_every_rig_in_config_and_the_docs_is_valid(rig, load, tmp_path):
    if 'eeprom_image: mine.yaml' in str(rig):  # its page has the reader make that file
        assert main(['eeprom', 'read', 'lp8545', '--sim', '-o', str(tmp_path / 'mine.yaml')]) == 0
    shutil.copy(ROOT / 'config/lp5520_measurements.csv', tmp_path / 'led.csv')  # as its page says
    assert (load_rig(rig) if isinstance(rig, Path) else load(rig)).entries


def test_the_demo_has_all_five_chips():
    assert {entry.type for entry in load_rig(ROOT / 'config/demo.yaml').chips} == set(chips.NAMES)


def test_the_table_of_conditions_has_every_kind():
    page = (ROOT / 'docs' / 'reference' / 'status-rules.md').read_text('utf-8')
    assert [name for name in KINDS if f'`{name}`' not in page] == []


def behavior(kind, body):
    return f'{FRONT}/**/it: {{ros__parameters: {{type: {kind}, {body}}}}}'


def groups(**members):
    lines = (
        f'/**/{k}: {{ros__parameters: {{type: group, members: [{v}]}}}}' for k, v in members.items()
    )
    return '\n' + '\n'.join(lines)


def rules(body):
    return behavior('status', f'lights: front/rgb, rules: {{it: {{{body}}}}}')


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        (behavior('signals', 'duty: 0.5'), 'lamps: it is missing'),
        (
            behavior('signals', 'lamps: {left: rgb}'),
            "lamps.left: 'rgb' names no light; write node/",
        ),
        (behavior('signals', 'lamps: {left: frnt/rgb}'), "no chip 'frnt'; did you mean 'front'?"),
        (
            behavior('signals', 'lamps: {left: front/rbg}'),
            "front: unknown light 'rbg'; did you mean",
        ),
        (behavior('signals', 'lamps: {brakes: front/rgb}'), "did you mean 'lamps.brake'?"),
        (behavior('signals', 'lamps: {left: front/rgb}, rate_hz: 90'), 'give 0.5 to 3 Hz'),
        (behavior('signals', 'lamps: {left: front/rgb}, cmd_vel: {topic: a b}'), 'no topic name'),
        (behavior('signals', 'lamps: {left: front/rgb}, sweep: 0.3'), 'give 0 to 0.2 s'),
        (behavior('group', 'gamma: 2'), 'members: it is missing'),
        (behavior('group', 'members: [frnt/rgb]'), "no chip 'frnt'; did you mean 'front'?"),
        (behavior('group', 'members: [front/rbg]'), "members: front: unknown light 'rbg'"),
        (behavior('group', 'members: [front]'), 'front is a chip; name a light, such as front/rgb'),
        (behavior('group', 'members: [itt]'), "no group 'itt'; did you mean 'it'?"),
        (behavior('group', 'members: [it/rgb]'), 'it is a group, so write it alone'),
        (behavior('group', 'members: [front/rgb, front/RGB]'), 'front/RGB is listed twice'),
        (behavior('group', 'members: [front/rgb, it]'), 'inside itself: it contains it'),
        (behavior('group', 'members: [front/rgb], pattern_files: no.yaml'), 'cannot read it'),
        (
            behavior('group', 'members: [a]') + groups(a='b', b='front/rgb, it'),
            'inside itself: it contains a contains b contains it',
        ),
        (
            behavior('group', 'members: [arm/rnig]') + groups(**{'arm/ring': '/front/rgb'}),
            "no group 'arm/rnig'; did you mean 'arm/ring'?",
        ),
        (
            behavior('status', 'lights: a, rules: {r: {when: battery, pattern: comit}}')
            + groups(a='front/rgb'),
            "a: unknown pattern 'comit'; did you mean 'comet'?",
        ),
        (
            behavior('group', 'members: [g0]')
            + groups(**{f'g{n}': f'g{n + 1}' for n in range(20)}),
            'groups nest deeper than the limit of 16',
        ),
        (behavior('status', 'lights: front/rgb'), 'rules: give 1 to 256'),
        (behavior('status', 'rules: {it: {when: battery}}'), 'rules.it.lights: it is missing'),
        (rules('color: red'), 'rules.it.when: it is missing; choose from emergency_stop'),
        (rules('when: battery_lo'), "did you mean 'battery_low'?"),
        (rules('when: silent'), 'rules.it.topic: it is missing'),
        (rules('when: silent, topic: scan, timeout: 0'), 'more than 0'),
        (rules('when: battery_low, below: 20'), 'rules.it.below: 20 is out of range'),
        (rules('when: battery, inverted: true'), 'only for emergency_stop, flag and value'),
        (rules('when: battery, pattern: breath'), "front: unknown pattern 'breath'; did you"),
        (
            rules('when: always, pattern: blink, period: 2.0, repeat: 3, every: 5.0'),
            'rules.it.every: the pattern plays for 6 s each time',
        ),
        (rules('when: battery}, b: {when: flag, topic: battery_state'), 'another type of message'),
    ],
)
def test_a_mistake_gets_the_key_and_the_fix(load, text, message):
    with pytest.raises(InputError, match=r'rig\.yaml: /\*\*/it: .*' + re.escape(message)):
        load(text)


def test_lights_of_other_rigs_are_not_checked(load):
    assert load(behavior('signals', 'lamps: {left: rear/rgb}, remote_nodes: [rear]')).entries
    assert load(behavior('signals', 'lamps: {left: rear/rgb}, remote_nodes: [/rear]')).entries
    assert load(behavior('signals', 'lamps: {left: rear/rgb}').removeprefix(FRONT)).entries


def test_inner_groups_take_their_place_and_a_shared_light_keeps_its_first(load):
    inner = groups(a='front/white, arm/b/', **{'arm/b': '/front/RGB, /front/white'})
    rig = load(behavior('group', 'members: [a, front/rgb]') + inner)
    assert members_of(rig.entries[1], rig) == ['/front/white', '/front/RGB']


def test_groups_nest_16_deep(load):
    def nested(depth):
        outer = {f'g{n}': f'g{n + 1}' for n in range(1, depth)}
        return FRONT + groups(**outer, **{f'g{depth}': 'front/rgb'})

    assert load(nested(16)).entries
    with pytest.raises(InputError, match='g1: members: groups nest deeper than the limit of 16'):
        load(nested(17))


def test_the_lights_of_inner_groups_count_towards_the_limit(load):
    def rig(count):
        lights = [f'far/l{n}' for n in range(count)]
        return groups(it='a, b', a=', '.join(lights[:200]), b=', '.join(lights[200:]))

    assert load(rig(256)).entries
    with pytest.raises(InputError, match='it: members: there are 257 lights; the limit is 256'):
        load(rig(257))


@pytest.mark.parametrize(
    ('name', 'meant'),
    [
        ('arm/ring', 'arm/ring/'),
        ('/arm/ring', '/arm/ring/'),
        ('front/ring', 'front/ring/'),
        ('/other/ring', '/other/ring/'),
        ('front/rgb', 'front/rgb'),
        ('rear/rgb', 'rear/rgb'),
    ],
)
def test_the_rig_tells_a_group_from_a_light(load, name, meant):
    names = ['arm/ring', 'front/ring', 'front/rgb', 'rear/rgb']
    others = groups(**dict.fromkeys(names, '/front/white'))
    body = f'rules: {{it: {{when: battery, lights: {name}}}}}, remote_nodes: [/other/ring, rear]'
    rig = load(behavior('status', body) + others)
    assert rig.parameters(rig.entries[1])['rules.it.lights'] == [meant]


def test_a_member_takes_any_picture_but_not_too_many_keyframes(load, tmp_path):
    Image.frombytes('L', (2, 300), bytes([255, 0, 0, 255] * 150)).save(tmp_path / 'it.png')
    (tmp_path / 'own.yaml').write_text('patterns: {hail: {image: it.png, period: 30}}')
    text = behavior('group', 'pattern_files: own.yaml, members: [front/rgb, front/white]')
    assert load(text).entries
    frames = ', '.join(f'{{color: [{n % 2}, 0, 0], fade: 0.1, hold: 0.1}}' for n in range(256))
    (tmp_path / 'own.yaml').write_text(
        f'patterns: {{hail: {{across: wipe, keyframes: [{frames}]}}}}'
    )
    with pytest.raises(InputError, match='pattern_files: hail needs 257 keyframes for one member'):
        load(text)


def test_one_lamp_in_two_letter_cases_is_one_lamp(load):
    values = (
        load(behavior('signals', 'lamps: {left: front/RGB, brake: front/rgb}')).entries[1].values
    )
    assert values['lamps.left'] == values['lamps.brake']


WORDS = st.sampled_from(['a/b', '/', 'a//b', 'a/b,c', '', 'progress', 'red', *KINDS])
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | WORDS


@pytest.mark.slow
@pytest.mark.parametrize('module', SETTINGS, ids=SETTINGS.values())
@settings(derandomize=True, max_examples=200, deadline=None)
@given(data=st.data())
def test_any_settings_are_taken_or_refused(module, data):
    keys = st.sampled_from([setting.name.replace('*', 'it') for setting in module.SCHEMA])
    raw = data.draw(st.dictionaries(keys, SCALARS | st.lists(SCALARS, max_size=2), max_size=3))
    valid = {
        signals: {'lamps.left': 'a/b'},
        status: {'lights': 'a/b', 'rules.it.when': 'battery'},
        group: {'members': 'a/b'},
    }[module]
    with contextlib.suppress(InputError):
        values = module.check(valid | raw)
        assert module.check(values) == values


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.text('ab/_1 ,-\n\x1bé', max_size=8))
def test_a_light_name_is_split_or_refused(text):
    with contextlib.suppress(InputError):
        node, light = split_light(text)
        assert text.strip() in (node, f'{node}/{light}')
        assert split_light(join_light(node, light)) == (node, light)
        assert node.isascii() and text.strip().isprintable() and ',' not in light
