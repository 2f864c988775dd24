"""What the settings of signals, status and group nodes share: all name lights on other nodes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from ledchips_ros.lighting.color import hex_color
from ledchips_ros.lighting.requests import join_light, ros_name, split_light
from ledchips_ros.settings import Checked, ListOf, Number, Schema, Setting, Text, Values, fixed


class Surroundings(Protocol):
    """The rest of a rig, as one of its nodes sees it."""

    def check_lights(self, key: str, paths: Iterable[str]) -> dict[str, Values]:
        """Check the lights of a setting. Return the settings of the rig's nodes that have them."""

    def members(self) -> list[str]:
        """Return the full paths of this group's lights, with inner groups' in their places."""


@dataclass(frozen=True)
class NodeType:
    schema: Schema
    check: Callable[[Values, Path | None], dict[str, Any]]
    """Checks one node's settings, and fills in the defaults. Paths start from the folder."""
    check_in_rig: Callable[[Values, Surroundings], None] = lambda values, rig: None
    """Checks what the settings say about the rig's other nodes."""


_LIGHT = 'a light, as node/light, or a group'


def _name(what: str) -> Checked:
    def check(value: object) -> str:
        name = Text(f'a {what}').parse(value)
        return name and ros_name(name, what)

    return Checked(check, f'a {what}')


def _light(value: object) -> str:
    return join_light(*split_light(Text(_LIGHT).parse(value)))


SETTLED = 'settled_groups'
SOURCE = fixed('source', Text(), '', "The source of the claims. Empty: the node's name.")
COLOR = Checked(hex_color, 'a colour')
TOPIC = _name('topic name')
LIGHTS = ListOf(Checked(_light, _LIGHT))
PRIORITY = Number(0, 255, integer=True)


def behavior_settings(
    kind: str,
    lease: float = 2.0,
    lease_doc: str = 'How long a claim outlasts this node. It is renewed four times as often.',
) -> list[Setting]:
    return [
        Setting('type', Text(), kind, 'The type of the node.', fixed=True),
        Setting('lease', Number(0.2, 3600, 's'), lease, lease_doc, fixed=True),
        Setting(
            'remote_nodes',
            ListOf(_name('node name')),
            [],
            'Chip nodes and groups that another rig file starts, so they cannot be checked.',
            fixed=True,
        ),
        fixed(
            SETTLED,
            ListOf(Checked(_settled_group, 'a group and its members, as "ring: a/rgb b/rgb"')),
            [],
            "The members of the rig's groups. Loading a rig fills this in.",
        ),
    ]


def settled_groups(values: Values) -> dict[str, list[str]]:
    """Return the members of each group that was settled when the rig was loaded."""
    lines = (line.partition(':') for line in values[SETTLED])
    return {name: members.split() for name, _, members in lines}


def _settled_group(value: object) -> str:
    name, _, members = str(value).partition(':')
    return f'{ros_name(name, "group name")}: {" ".join(map(_light, members.split()))}'
