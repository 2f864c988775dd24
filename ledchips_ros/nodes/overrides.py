"""The settings that a node starts with: those of its rig, and ROS's overrides on top of them."""

import sys
from array import array
from contextlib import suppress
from itertools import pairwise
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter

from ledchips_ros import chips
from ledchips_ros.errors import InputError, SettingError, nearest, pick, printable, suggest
from ledchips_ros.files.parameter_file import parse_sections
from ledchips_ros.files.text import read_text
from ledchips_ros.nodes.compat.parameters import overrides
from ledchips_ros.rig.file import key_matches
from ledchips_ros.rig.types import PLUGIN, TYPES, belongs_to_ros, node_type
from ledchips_ros.settings import Schema, Values

UNSET = (None, 'null')
"""What rcl makes of the `[]` and the `null` that `ros2 param dump` writes."""


def plain_value(parameter: Parameter) -> object:
    value = parameter.value
    return list(value) if isinstance(value, array | tuple) else value


def starting_values(node: Node, kind: str, given: Values | None) -> dict[str, Any]:
    """Check the settings of a node of this type, and fill in the defaults."""
    raw = {key: value for key, value in (given or {}).items() if not belongs_to_ros(key)}
    try:
        if kind == PLUGIN:
            kind = _plugin_type(node)
        rules = node_type(kind)
        raw.update(_own_overrides(node, rules.schema))
        if pick(raw.get('type', kind), (*TYPES, kind), 'type') != kind:
            raise InputError(
                f'type: {raw["type"]} is not what {kind}_node runs; start its own node'
            )
        return rules.check(raw, None)
    except InputError as error:
        raise InputError(f'{node.get_name()}: {error}') from None


def _plugin_type(node: Node) -> str:
    """One executable runs every plugin, so the parameter `type` must say which."""
    if (given := overrides(node).get('type')) is None:
        raise SettingError('type', f'it is missing; {suggest("", chips.PLUGINS)}')
    return pick(given.value, chips.PLUGINS, 'plugin')


def _own_overrides(node: Node, schema: Schema) -> dict[str, object]:
    """Leave out the parameters that `/**` or launch's SetParameter may have meant for others."""
    own, foreign = {}, []
    for key, parameter in overrides(node).items():
        if belongs_to_ros(key):
            continue
        if schema.knows(key):
            if (value := plain_value(parameter)) not in UNSET:
                own[key] = value
        elif near := nearest(key, [setting.name for setting in schema]):
            hint = f'did you mean {near!r}?'
            if key in _keys_of_rig_entry(node):
                raise SettingError(key, f'unknown parameter; {hint}')
            node.get_logger().warning(f'ignoring the unknown parameter {printable(key)}; {hint}')
        else:
            foreign.append(printable(key))
    if foreign:
        node.get_logger().info(f'ignoring parameters of other nodes: {", ".join(foreign)}')
    return own


def _keys_of_rig_entry(node: Node) -> set[str]:
    """Return the keys of the node's entry, if it was started with a rig as its --params-file.

    rcl merges all sections and does not say which one a parameter came from.
    """
    keys: set[str] = set()
    for flag, file in pairwise(sys.argv):
        if flag == '--params-file':
            with suppress(InputError):  # rcl has accepted the file, so it is only no rig
                for section in parse_sections(read_text(file), file):
                    is_entry = 'type' in section.given and not section.shared
                    if is_entry and key_matches(section.key, node.get_fully_qualified_name()):
                        keys |= section.given.keys()
    return keys
