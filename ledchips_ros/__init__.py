"""ROS 2 nodes, drivers and a simulator for Texas Instruments LED drivers."""

from pkgutil import extend_path

# In a checkout, the generated `msg` and `srv` packages live in another folder on the path.
__path__ = extend_path(__path__, __name__)
