"""The suite's own guard against runs that disturb each other."""

import os
import subprocess
import sys

from support.isolation import reserve_domain


def test_a_ros_domain_is_reserved_only_once():
    (first, first_lock), (second, second_lock) = reserve_domain(), reserve_domain()
    with first_lock, second_lock:
        assert len({first, second, int(os.environ['ROS_DOMAIN_ID'])}) == 3


def test_a_command_gets_a_domain_of_its_own_and_keeps_its_status():
    command = [sys.executable, '-m', 'support.isolation', 'sh', '-c', 'exit $ROS_DOMAIN_ID']
    result = subprocess.run(command, cwd=os.path.dirname(__file__), capture_output=True)
    assert result.stderr == b''
    assert 1 <= result.returncode != int(os.environ['ROS_DOMAIN_ID'])
