"""Explains the limit that Cyclone DDS puts on the processes of one computer.

Cyclone prints the cause on stderr, and rclpy then says only that it could not create the node.
"""

from rclpy.utilities import get_rmw_implementation_identifier

from ledchips_ros.loopback import MORE_PROCESSES
from ledchips_ros.nodes.stop import Crash

_CURES = (
    'If Cyclone DDS says that it failed to find a free participant index, this computer runs too '
    'many ROS processes. Launch the rig with single_process:=true, or give every process a higher '
    f"limit, such as CYCLONEDDS_URI='{MORE_PROCESSES}'"
)


def explained(error: Exception) -> Exception:
    """Return the error, with the cures added if the limit may have caused it."""
    cyclone = get_rmw_implementation_identifier() == 'rmw_cyclonedds_cpp'
    return Crash(error, _CURES) if cyclone and 'error creating node' in str(error) else error
