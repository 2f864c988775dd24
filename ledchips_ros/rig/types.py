"""The types of node that a rig can name, and how each one's settings are checked."""

from functools import partial

from ledchips_ros import chips
from ledchips_ros.behaviors.settings import NodeType
from ledchips_ros.control.config import check_chip, chip_schema
from ledchips_ros.registry import Registry

BEHAVIORS: Registry[NodeType] = Registry('behaviors/*/settings.py', 'NODE_TYPE')
TYPES = (*chips.NAMES, *chips.DEVICES, *BEHAVIORS)
"""Our own. Plugins add more."""
PLUGIN = 'plugin'
"""The kind of node that runs any plugin."""
ROS_FLAGS = ('use_sim_time', 'start_type_description_service')


def node_type(name: str) -> NodeType:
    if name in BEHAVIORS:
        return BEHAVIORS[name]
    return NodeType(chip_schema(name), partial(check_chip, name))


def belongs_to_ros(key: str) -> bool:
    """Tell whether rclpy declares this parameter by itself."""
    return key in ROS_FLAGS or key.startswith('qos_overrides.')
