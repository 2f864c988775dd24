"""Runs the scenarios of test/e2e under launch_testing, on rigs that rig.launch.py starts."""

import os
import sys
import tempfile
import unittest
from pathlib import Path

import pytest

pytest.importorskip(
    'launch_testing', reason='launch_testing is not installed; test/e2e runs the same scenarios'
)
sys.path.insert(0, str(Path(__file__).parents[1]))  # launch_test knows nothing of pytest's paths

import launch_testing.actions
import launch_testing.asserts
from launch import LaunchDescription

from ledchips_ros.testing import simulated_rig
from support import scenarios
from support.isolation import isolate, own_namespace

isolate()
MODULES = scenarios.modules()


@pytest.mark.launch_test
@launch_testing.parametrize('module', list(MODULES))
def generate_test_description(module):
    folder = tempfile.TemporaryDirectory()
    os.environ['ROS_HOME'] = folder.name
    rig_file = Path(folder.name, 'rig.yaml')
    rig_file.write_text(MODULES[module].RIG)
    actions = [simulated_rig(rig_file, own_namespace(module)), launch_testing.actions.ReadyToTest()]
    return LaunchDescription(actions), {'rig_file': rig_file, 'folder': folder}


class Scenarios(unittest.TestCase):
    def test_scenarios(self, module, rig_file):
        with scenarios.Scenario(rig_file, own_namespace(module)) as rig:
            for scenario in scenarios.scenarios(MODULES[module]):
                with self.subTest(scenario.__name__):
                    try:
                        scenario(rig)
                    finally:
                        rig.tidy()
                    print(f'passed: {module}::{scenario.__name__}')


@launch_testing.post_shutdown_test()
class Shutdown(unittest.TestCase):
    def test_every_node_exits_cleanly(self, proc_info, proc_output):
        launch_testing.asserts.assertExitCodes(proc_info)
        self.assertNotIn(b'Traceback', b''.join(event.text for event in proc_output))
