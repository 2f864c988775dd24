"""A chip that a user wrote for release 5d6d902 keeps working.

adding-a-chip.md is that release's page. Never edit it: change the package until these pass.
"""

import hashlib
import inspect
import shutil
from pathlib import Path

import pytest

from ledchips_ros.chips.driver import Driver
from ledchips_ros.chips.spec import Chip
from ledchips_ros.registers import Field, Register
from support.new_chip import add_new_chip, python_in

PAGE = Path(__file__).with_name('adding-a-chip.md')
TESTS = Path(__file__).parents[1]

HOOKS = {
    'encode': ['values', 'image'],
    'decode': ['values', 'image'],
    'level_of': ['output', 'duty', 'current_ma'],
    'shown': ['levels'],
    'unavailable': ['output', 'values'],
    '_wake': [],
    '_adopt': [],
    '_replay': [],
    'tend': [],
    'warnings': [],
    'can_rest': [],
    '_audited': [],
}

WITH_EVERY_HOOK = """
import sys
from ledchips_ros.chips.lp9000.driver import Lp9000Driver
from ledchips_ros.cli import main
from ledchips_ros.testing import running_rig
from support.bench import Bench

def noting(name):
    def hook(self, *arguments):
        print(name)
        return getattr(super(Lp9000Driver, self), name)(*arguments)
    return hook

for name in sys.argv[1:]:
    setattr(Lp9000Driver, name, noting(name))
bench = Bench('lp9000')
bench.color('white')
bench.chip.inject('power_cycle')
bench.run(3)
assert bench.duty() == [1, 1]
with running_rig('config/lp9000.yaml') as rig:
    rig.assert_dark('eyes/left')
sys.exit(main(['run', 'config/lp9000.yaml', '--sim', '--duration', '2']))
"""


@pytest.fixture(scope='module')
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp('lp9000')
    add_new_chip(folder, PAGE)
    return folder


def test_the_page_is_as_it_was_released():
    assert hashlib.sha256(PAGE.read_bytes()).hexdigest().startswith('fe15ba6b9cbda8c5')


def test_the_hooks_take_the_same_arguments():
    for name, arguments in {**HOOKS, 'emit': ['event']}.items():
        assert list(inspect.signature(getattr(Driver, name)).parameters) == ['self', *arguments]
    assert Driver.FEATURES == ()


def test_the_keywords():
    marks = {'volatile', 'read_only', 'clear_on_read', 'read_acts', 'write_acts', 'settle', 'grade'}
    assert marks <= inspect.signature(Register).parameters.keys()
    assert {'parameter', 'grade'} <= inspect.signature(Field).parameters.keys()
    assert {'settings', 'notes', 'wiring'} <= inspect.signature(Chip).parameters.keys()


@pytest.mark.slow
def test_the_first_command_writes_its_page(copy):
    (copy / 'docs' / 'chips').mkdir(parents=True)
    python_in(copy, '-m', 'ledchips_ros.chips.reference', 'docs/chips', 'lp9000')
    text = (copy / 'docs' / 'chips' / 'lp9000.md').read_text('utf-8')
    for part in ('share one current.', '| EN | To the supply', '`hot_bit`', '| 0 to 51 mA'):
        assert part in text


@pytest.mark.slow
def test_the_second_command_runs_its_tests_and_the_fault_test(copy, monkeypatch):
    shutil.copy(TESTS.parent / 'pyproject.toml', copy)
    shutil.copy(TESTS / 'conftest.py', copy / 'test')
    for folder in ('support', 'faults'):
        shutil.copytree(TESTS / folder, copy / 'test' / folder)
    monkeypatch.setenv('LEDCHIPS_SEQUENCES', '10')
    plugins = ('-p', 'no:launch_testing', '-p', 'no:launch_ros')
    tests = ('test/chips/test_lp9000.py', 'test/faults', '-k', 'lp9000')
    printed = python_in(copy, '-m', 'pytest', '-rp', *plugins, *tests)
    for test in ('::test_the_bytes_of_the_datasheet', '[hot_bit=when_read]', 'PASSED test/faults/'):
        assert test in printed


@pytest.mark.slow
def test_the_third_command_runs_it_and_every_hook_is_called(copy):
    called = python_in(copy, '-c', WITH_EVERY_HOOK, *HOOKS).split()
    assert '/eyes' in called
    assert HOOKS.keys() - set(called) == set()


@pytest.mark.slow
@pytest.mark.parametrize(
    ('command', 'expected'),
    [('check config/lp9000.yaml', 'light right: B'), ('doctor config/lp9000.yaml --sim', 'eyes')],
)
def test_the_folder_alone_gives_it_the_tools(copy, command, expected):
    assert expected in python_in(copy, '-m', 'ledchips_ros', *command.split())
