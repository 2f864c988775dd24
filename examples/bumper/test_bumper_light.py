import sys
import unittest
from pathlib import Path

import pytest
from std_msgs.msg import Bool

from ledchips_ros.testing import RigProbe, launch_description

RIG = Path(__file__).with_name('rig.yaml')
NODE = [sys.executable, Path(__file__).with_name('bumper_light.py')]


@pytest.mark.launch_test
def generate_test_description():
    return launch_description(RIG, NODE)


class BumperLight(unittest.TestCase):
    def test_it_blinks_red_even_after_a_brown_out(self):
        with RigProbe(RIG) as rig:
            rig.assert_color('front/rgb', 'lime')
            rig.publish('bumper', Bool(data=True))
            rig.assert_color('front/rgb', 'red', within=5.0)
            rig.assert_flashes('front/rgb', hz=1.5)
            rig.inject('front', 'power_cycle')
            rig.assert_fault('front', 'chip_reset', latched=True)
            rig.assert_flashes('front/rgb', hz=1.5)
