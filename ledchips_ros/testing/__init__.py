"""Test a node against simulated lights, under launch_testing or plain pytest."""

from ledchips_ros.testing.checks import DeviceChecks
from ledchips_ros.testing.probe import RigProbe
from ledchips_ros.testing.starting import launch_description, running_rig, simulated_rig

__all__ = ['DeviceChecks', 'RigProbe', 'launch_description', 'running_rig', 'simulated_rig']
