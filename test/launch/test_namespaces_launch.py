"""Our launch files under a parent that declares a `namespace` and pushes it, as Nav2's do."""

import os
import sys
import tempfile
import unittest
from pathlib import Path

import pytest

pytest.importorskip('launch_testing', reason='launch_testing is not installed')
sys.path.insert(0, str(Path(__file__).parents[1]))  # launch_test knows nothing of pytest's paths

import launch_testing.actions
from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace

from ledchips_ros.testing import RigProbe
from support.isolation import isolate, own_namespace

isolate()
SHARE = Path(get_package_share_directory('ledchips_ros'))
NAMESPACE = own_namespace('amr')


@pytest.mark.launch_test
def generate_test_description():
    folder = tempfile.TemporaryDirectory()
    os.environ['ROS_HOME'] = folder.name
    demo = IncludeLaunchDescription(str(SHARE / 'launch' / 'demo.launch.py'))
    actions = [
        DeclareLaunchArgument('namespace', default_value=NAMESPACE),
        GroupAction([PushRosNamespace(LaunchConfiguration('namespace')), demo]),
        launch_testing.actions.ReadyToTest(),
    ]
    return LaunchDescription(actions), {'folder': folder}


class Pushed(unittest.TestCase):
    def test_the_demo_drives_its_rig_in_the_parents_namespace(self, proc_output):
        """Its fifteen processes are also more than Cyclone DDS allows on Humble by default."""
        proc_output.assertWaitFor(f'The lights of {NAMESPACE}\n', timeout=120, stream='stdout')
        with RigProbe(SHARE / 'config' / 'demo.yaml', NAMESPACE) as rig:
            rig.assert_owner('front/left', 'signals', within=60.0)
