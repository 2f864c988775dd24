"""ROS 2 nodes, drivers and a simulator for Texas Instruments LED drivers."""

import sys
from pkgutil import extend_path

from ledchips_ros.moved import MovedModules

# In a checkout, the generated `msg` and `srv` packages live in another folder on the path.
__path__ = extend_path(__path__, __name__)

# First, or Python would load a moved package's files a second time, under their old names.
sys.meta_path.insert(0, MovedModules())
