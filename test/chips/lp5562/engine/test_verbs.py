"""`ledchips program` and `ledchips pattern`."""

import json
import subprocess
import sys

import pytest

from ledchips_ros.cli import main
from ledchips_ros.files.places import config_file
from ledchips_ros.importers.programs import parse_program

LIBRARY = str(config_file('patterns.yaml'))
EXAMPLES = sorted(map(str, config_file('programs').iterdir()))
PNG = b'\x89PNG\r\n\x1a\n'


@pytest.fixture(autouse=True)
def blink(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / 'blink.src').write_text('.ENGINE2\nset_pwm 255\nwait 200\nset_pwm 0\nwait 500\n')


def test_assemble_prints_json(capsys):
    assert main(['program', 'assemble', 'blink.src', '--json']) == 0
    assert json.loads(capsys.readouterr().out) == {
        'engines': {'2': [0x40FF, 0x4D00, 0x4000, 0x6000]}
    }


def test_assemble_follows_the_extension_and_disassemble_reads_it(tmp_path, capsys):
    assert main(['program', 'assemble', 'blink.src', '-o', 'blink.he2']) == 0
    assert '0x40, 0xFF, 0x4D, 0x00,' in (tmp_path / 'blink.he2').read_text()
    assert main(['program', 'disassemble', 'blink.he2']) == 0
    assert parse_program(capsys.readouterr().out).engines == {2: (0x40FF, 0x4D00, 0x4000, 0x6000)}


def test_the_input_is_never_overwritten(tmp_path, capsys):
    assert main(['program', 'assemble', 'blink.src', '-o', './blink.src']) == 1
    assert 'that is the input file' in capsys.readouterr().err
    assert 'wait 200' in (tmp_path / 'blink.src').read_text()


def test_check_gives_the_period_and_fails_on_a_deadlock(tmp_path, capsys):
    assert main(['program', 'check', 'blink.src']) == 0
    assert capsys.readouterr().out == 'engine 2: 4 words, period 704.59 ms\n'
    (tmp_path / 'stuck.src').write_text('trigger w2')
    assert main(['program', 'check', 'stuck.src']) == 1
    assert 'error: deadlock' in capsys.readouterr().out


@pytest.mark.parametrize('path', EXAMPLES, ids=lambda path: path.rpartition('/')[2])
def test_the_examples_are_clean(path, capsys):
    assert main(['program', 'check', path]) == 0
    assert 'warning' not in capsys.readouterr().out


def test_compile_maps_the_outputs_and_gives_the_constants(tmp_path, capsys):
    (tmp_path / 'mine.yaml').write_text(
        'patterns: {mine: {keyframes: [{color: [1, 0.2, 0.5], hold: 1}, '
        '{color: [0, 0.2, 0], hold: 1}]}}'
    )
    assert main(['pattern', 'compile', 'mine.yaml', 'mine', '--gamma', '1', '--json']) == 0
    reply = json.loads(capsys.readouterr().out)
    assert (reply['led_map'], reply['pwm']) == (0b01_00_10, {'G': 51})
    assert {n: words[0] for n, words in reply['engines'].items()} == {'1': 0x40FF, '2': 0x4080}
    assert main(['pattern', 'compile', 'mine.yaml', 'rainbow']) == 0  # from the library
    assert parse_program(capsys.readouterr().out).engines.keys() == {1, 2, 3}


def test_compile_says_why_not(tmp_path, capsys):
    frames = [{'color': [n / 30] * 3, 'hold': 0.1 + n / 77} for n in range(30)]
    (tmp_path / 'long.yaml').write_text(json.dumps({'patterns': {'long': {'keyframes': frames}}}))
    assert main(['pattern', 'compile', 'long.yaml', 'long']) == 1
    assert '16 words are too few' in capsys.readouterr().err
    assert main(['pattern', 'compile', 'long.yaml', 'blink', '--gamma', 'nan']) == 1
    assert '--gamma must be' in capsys.readouterr().err


@pytest.mark.parametrize(
    ('words', 'name'),
    [
        (['program', 'plot', 'blink.src'], 'blink.png'),
        (['pattern', 'plot', LIBRARY, 'solid'], 'solid.png'),
        (['pattern', 'plot', LIBRARY, 'beacon', '--on-chip', '-o', 'b.png'], 'b.png'),
    ],
)
def test_plots_are_png_files(tmp_path, words, name):
    assert main(words) == 0
    assert (tmp_path / name).read_bytes().startswith(PNG)


def test_the_verbs_import_neither_ros_nor_numpy():
    script = f"""
import sys
sys.path.insert(0, {sys.modules['ledchips_ros.cli'].__path__[0] + '/../..'!r})
from ledchips_ros.cli import main
for action in ('assemble', 'disassemble', 'check'):
    assert main(['program', action, 'blink.src']) == 0
assert main(['pattern', 'compile', {LIBRARY!r}, 'sos']) == 0
assert main(['program', 'plot', 'blink.src']) == 0
assert main(['pattern', 'plot', {LIBRARY!r}, 'sos']) == 0
assert not {{'rclpy', 'numpy'}} & set(sys.modules)
"""
    result = subprocess.run([sys.executable, '-c', script], capture_output=True, timeout=120)
    assert result.returncode == 0, result.stderr
