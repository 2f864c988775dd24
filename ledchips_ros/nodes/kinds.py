"""The types of node. Each is a folder here with a node.py, and all chips share one."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from ledchips_ros import chips
from ledchips_ros.registry import Registry

if TYPE_CHECKING:
    from ledchips_ros.nodes.base import Hosted

Factory = Callable[..., 'Hosted']

_NODES: Registry[Factory] = Registry('nodes/*/node.py', '{Name}Node')
NODE_KINDS = (*chips.NAMES, *chips.DEVICES, *(name for name in _NODES if name != 'chip'))


def node_factory(kind: str) -> Factory:
    return _NODES[kind] if kind in _NODES else partial(_NODES['chip'], kind)
