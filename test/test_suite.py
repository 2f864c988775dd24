"""The suite's own machinery, whose faults would otherwise go unnoticed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.isolation import reserve_domain

HERE = Path(__file__).parent
SWEEPS = """
import pytest
from ledchips_ros.sim import Board

@pytest.mark.every_answer('lp55281')
@pytest.mark.parametrize('asks', ['nobody', 'model', 'fixture', 'fails'])
def test_it(asks, answers):
    model = Board().add('lp55281').model
    assert asks != 'fails'
    if asks != 'nobody':
        (model.answers if asks == 'model' else answers).get('hot_adc')
"""


def test_a_ros_domain_is_reserved_only_once():
    (first, first_lock), (second, second_lock) = reserve_domain(), reserve_domain()
    with first_lock, second_lock:
        assert len({first, second, int(os.environ['ROS_DOMAIN_ID'])}) == 3


def test_a_command_gets_a_domain_of_its_own_and_keeps_its_status():
    command = [sys.executable, '-m', 'support.isolation', 'sh', '-c', 'exit $ROS_DOMAIN_ID']
    result = subprocess.run(command, cwd=HERE, capture_output=True)
    assert result.stderr == b''
    assert 1 <= result.returncode != int(os.environ['ROS_DOMAIN_ID'])


@pytest.mark.slow
def test_only_answers_that_a_passing_test_never_looked_up_are_skipped(tmp_path):
    shutil.copy(HERE / 'conftest.py', tmp_path)
    (tmp_path / 'test_sweeps.py').write_text(SWEEPS)
    env = {**os.environ, 'PYTEST_DISABLE_PLUGIN_AUTOLOAD': '1', 'PYTEST_ADDOPTS': ''}
    env['PYTHONPATH'] = os.pathsep.join([str(HERE), *sys.path])
    command = [sys.executable, '-m', 'pytest', '-v', '--tb=no']
    report = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True).stdout
    assert sorted(re.findall(r'test_it\[(\w+)\S*-(\w+)\] PASSED', report)) == [
        ('default', 'fixture'),
        ('default', 'model'),
        ('default', 'nobody'),
        ('hot_adc', 'fixture'),
        ('hot_adc', 'model'),
    ]
    assert '-fails] SKIPPED' not in report and report.count('-fails] FAILED') > 1
