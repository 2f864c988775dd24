"""What a sender knows of other nodes: their last reports, and which lights a name stands for."""

import posixpath
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

from ledchips_ros.errors import InputError
from ledchips_ros.lighting.reports import LightReport, NodeReport
from ledchips_ros.lighting.requests import (
    ALL,
    MAX_MEMBERS,
    Request,
    is_ros_name,
    join_light,
    light_key,
    split_light,
)

SILENCE = 3.0
"""The seconds without a report after which a chip node counts as gone or frozen."""

Place = tuple[str, str]
"""The full name of a chip node, and one of its lights in lower case."""


class Network(Protocol):
    """A sender's way to other nodes, which it names in full."""

    def follow(self, node: str) -> None:
        """Begin to pass a node's reports to `Sender.hear`."""

    def send(self, request: Request) -> None: ...

    def exists(self, node: str) -> bool:
        """Tell whether a chip node or a group of this name publishes its state."""


class Heard(NamedTuple):
    report: NodeReport
    at: float
    lights: Mapping[str, LightReport]
    """By name, in lower case."""


class Directory:
    """Every name here is a full path, and that of a group ends in a slash if it has to."""

    def __init__(
        self, network: Network, clock: Callable[[], float], groups: Mapping[str, Sequence[str]]
    ) -> None:
        """`groups` gives the members of the rig's own groups, which need not be looked up."""
        self.network = network
        self.followed: dict[str, float] = {}
        """When each node was first needed."""
        self.heard: dict[str, Heard] = {}
        self._clock = clock
        self._settled = groups
        self._groups: set[str] = set()
        """The names, such as /arm/ring, that read as `node/light` and have proved to be groups."""
        self._unsure: dict[str, set[str]] = {}
        """For each node that has never reported, the names below it that may yet prove so."""

    def follow(self, node: str) -> None:
        if node not in self.followed:
            self.followed[node] = self._clock()
            self.network.follow(node)

    def take(self, node: str, report: NodeReport) -> bool:
        """Keep a report, and say whether it changes what any name stands for."""
        before = self._lights_of(node)
        report = report._replace(members=tuple(filter(_is_path, report.members[:MAX_MEMBERS])))
        lights = {x.name.casefold(): x for x in report.lights if _is_path(f'{node}/{x.name}')}
        self.heard[node] = Heard(report, self._clock(), lights)
        self._unsure.pop(node, None)
        return self._lights_of(node) != before

    def current(self, node: str) -> Heard | None:
        """Return a node's last report, unless that node has since gone or fallen silent."""
        heard = self.heard.get(node)
        if heard and heard.report.confirms and not heard.report.members:
            return heard if self._clock() - heard.at < SILENCE else None
        return heard if heard and self.network.exists(node) else None  # these have no heartbeat

    def locate(self, node: str, light: str) -> tuple[str, str]:
        """Return the node to command for `node/light`, and the light to name to it."""
        path = f'{node}/{light}'
        if light != ALL and node not in self.heard and is_ros_name(path):
            self._unsure.setdefault(node, set()).add(path)
            self._find_groups(node)
        return (path, ALL) if path in self._groups else (node, light)

    def look(self) -> bool:
        """Look for the groups among the names that are unsure, and say whether one has come."""
        return bool(sum(map(self._find_groups, self._unsure)))

    def members(self, path: str) -> list[str]:
        """Return the lights that a name stands for. A group that is not known stays in the list."""
        found: dict[Place, str] = {}
        self._expand(path, found, set())
        return list(found.values())[:MAX_MEMBERS] or [path]  # groups may name only each other

    def _expand(self, path: str, found: dict[Place, str], visited: set[str]) -> None:
        node, light = split_light(path)
        if light != ALL or node not in self._settled:
            self.follow(node)
        inner = self._lights_of(node) if light == ALL else ()
        if not inner:
            found.setdefault(light_key(path), path)
        elif node not in visited:
            visited.add(node)
            for member in inner:
                self._expand(member, found, visited)

    def _lights_of(self, node: str) -> Sequence[str]:
        if node in self._settled:
            return self._settled[node]
        if heard := self.heard.get(node):
            own = [join_light(node, light.name) for light in heard.lights.values()]
            return heard.report.members or own
        return ()

    def _find_groups(self, node: str) -> bool:
        found = set(filter(self.network.exists, self._unsure[node] - self._groups))
        if not found or self.network.exists(node):  # a chip node of that name comes first
            return False
        self._groups |= found
        return True


def full_path(namespace: str, path: str) -> str:
    """Return the full path of a light or a group that is named from a namespace."""
    node, light = split_light(path)
    return join_light(posixpath.join(namespace, node), light)


def _is_path(path: str) -> bool:
    try:
        return split_light(path)[0].startswith('/')
    except InputError:  # anyone can publish on a topic
        return False
