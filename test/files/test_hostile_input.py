"""Whatever is in a rig or a pattern file, the answer is a result or an InputError."""

import json
import random
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ledchips_ros.errors import InputError
from ledchips_ros.files.text import decode
from ledchips_ros.lighting.pattern_file import read_patterns
from ledchips_ros.rig.file import load_rig
from ledchips_ros.rig.types import TYPES, node_type

CONFIG = Path(__file__).parents[2] / 'config'
SEEDED = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
TOKENS = [
    *b'{ } [ ] : , - ? & * ! | > # " ~ .nan .inf -1 0x 1e999 <<: &a *a off null'.split(),
    *b'!!binary !!set !!omap !!pairs !!bool !!int !!timestamp !!python/none 2024-13-45'.split(),
    *(b'\n', b'\t', b'\x00', b'\xff\xfe', b'\x1b', b'9' * 5000, b'"\\ud800"', b'"\\0"'),
]

scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8)
anything = st.recursive(
    scalars,
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=3), inner, max_size=3)
    ),
    max_leaves=6,
)


def attempt(reader, file, data):
    file.write_bytes(data)
    try:
        reader(file)
    except InputError as error:
        assert str(error).startswith(str(file))
        assert str(error).isprintable()
        return False
    return True


@pytest.mark.slow
@pytest.mark.parametrize('sample', sorted(CONFIG.glob('*.yaml')), ids=lambda file: file.name)
def test_mutated_files(sample, tmp_path):
    reader = read_patterns if 'pattern' in sample.name else load_rig
    chance = random.Random(sample.name)
    accepted = []
    for _ in range(250):
        data = bytearray(sample.read_bytes())
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data))
            at = data.find(b': ', at) + 2 if chance.random() < 0.5 else at
            data[at : at + chance.choice([0, 1, 4, 20])] = chance.choice(TOKENS) + b' '
        accepted.append(attempt(reader, tmp_path / sample.name, bytes(data)))
    assert not all(accepted)


@pytest.mark.slow
@pytest.mark.parametrize('kind', TYPES)
@settings(SEEDED, max_examples=150)
@given(data=st.data())
def test_any_value_for_any_parameter(kind, data, tmp_path):
    names = [setting.name.replace('*', 'x') for setting in node_type(kind).schema]
    values = data.draw(st.dictionaries(st.sampled_from(names), anything, min_size=1, max_size=2))
    base = {'type': kind, **({'bus': 1} if kind.startswith('lp') else {})}
    base |= {'lights.lamp': ['ACT']} if kind == 'linux_leds' else {}
    rig = {'front': {'ros__parameters': {**base, **values}}}
    attempt(load_rig, tmp_path / 'rig.yaml', json.dumps(rig).encode())


@pytest.mark.slow
@settings(SEEDED, max_examples=200)
@given(st.dictionaries(st.sampled_from(['color', 'fade', 'hold', 'x']), anything))
def test_any_keyframe(tmp_path, keyframe):
    document = {'patterns': {'p': {'keyframes': [keyframe, {'color': 'red', 'hold': 1}]}}}
    attempt(read_patterns, tmp_path / 'patterns.yaml', json.dumps(document).encode())


@settings(SEEDED)
@given(
    st.text(st.characters().filter(lambda c: unicodedata.category(c)[0] in 'LNP'), min_size=1),
    st.sampled_from(['utf-8', 'utf-8-sig', 'utf-16', 'utf-32']),
    st.sampled_from(['\n', '\r\n', '\r']),
)
def test_every_encoding_and_line_end_reads_alike(word, encoding, end):
    assert decode(f'a: {word}{end}b: 1{end}'.encode(encoding)) == f'a: {word}\nb: 1\n'


def bomb():
    lines = ['a0: &a0 [x, x, x, x, x, x, x, x, x]']
    lines += [f'a{n}: &a{n} [{", ".join([f"*a{n - 1}"] * 9)}]' for n in range(1, 20)]
    return '\n'.join(lines)


@pytest.mark.slow
@pytest.mark.parametrize('verb', [['check', '{}'], ['pattern', 'compile', '{}', 'a']])
@pytest.mark.parametrize(
    ('text', 'reason'),
    [
        pytest.param(bomb(), 'aliases', id='alias bomb'),
        pytest.param('a: &a {b: *a}', 'aliases', id='a loop'),
        pytest.param('[' * 200_000, 'nesting', id='deep'),
        pytest.param('a: [' + 'x,' * 400_000 + ']', 'limit of 50000 values', id='long'),
        pytest.param('#' * (2**20 + 1), 'limit of 1024 KiB', id='large'),
        pytest.param(None, 'limit of 1024 KiB', id='endless'),
    ],
)
def test_a_limit_is_a_refusal_under_a_memory_cap(tmp_path, verb, text, reason):
    file = tmp_path / 'big.yaml' if text else '/dev/zero'
    if text:
        file.write_text(text)
    code = (
        'import resource, sys; resource.setrlimit(resource.RLIMIT_DATA, (200 << 20,) * 2);'
        'from ledchips_ros.cli import main; sys.exit(main())'
    )
    command = [sys.executable, '-c', code, *(word.format(file) for word in verb)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stderr.count('\n')) == (1, 1)
    assert reason in result.stderr
