"""Finds the chip nodes and groups of a running rig, and gathers what they and the simulator say."""

import os
import posixpath
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from rclpy.node import Node
from rclpy.qos import QoSProfile
from visualization_msgs.msg import Marker, MarkerArray

from ledchips_ros.chips.findings import FaultCode
from ledchips_ros.errors import nearest, suggest
from ledchips_ros.lighting.color import Rgb
from ledchips_ros.lighting.requests import path_of
from ledchips_ros.msg import Fault, FaultStatus, LightState, LightStates
from ledchips_ros.nodes.base import LATCHED, Hosted, steady_timer
from ledchips_ros.rig.file import SIMULATOR

M = TypeVar('M')

SEARCH_INTERVAL = 0.25

_FAULT_NAMES = {code.value: code.name for code in FaultCode}


class Light(NamedTuple):
    name: str
    """As node/light."""
    source: str
    priority: int
    pattern: str
    on_chip: bool
    color: Rgb
    """What the node reports: for a pattern, its brightest keyframe."""
    faults: tuple[str, ...] = ()
    pins: Rgb | None = None
    """What the simulated pins show at this moment."""
    place: tuple[float, float] | None = None


class Sight(NamedTuple):
    """What there is to see of a rig. Its text comes from messages, so it can hold anything."""

    lights: list[Light]
    faults: list[str]
    groups: Sequence[tuple[str, list[Light]]] = ()
    """The name of each group, with its members in their order."""

    def names(self) -> list[str]:
        """List the lights and groups."""
        return [*(light.name for light in self.lights), *(name for name, _ in self.groups)]

    def nearest(self, name: str) -> str | None:
        """Return the light, chip node or group that a name most resembles, if it resembles any."""
        known = [*self.names(), *(posixpath.dirname(light.name) for light in self.lights)]
        # A light whose node was left out, or a name that lacks its namespace.
        endings = [other for other in known if other.casefold().endswith(f'/{name.casefold()}')]
        return endings[0] if endings else nearest(name, [x for x in known if x != name])

    def hint(self, name: str) -> str:
        """Help with a name that is not here."""
        if not self.names():
            return 'is the rig running in this ROS domain?'
        near = self.nearest(name)
        return f'did you mean {near!r}?' if near else suggest(name, self.names())

    def only(self, names: Sequence[str]) -> 'Sight':
        """Keep these lights, the lights of these nodes, and these groups with their members."""
        wanted = {name.removesuffix('/').casefold() for name in names}
        groups = [group for group in self.groups if group[0].casefold() in wanted]
        wanted |= {light.name.casefold() for _, members in groups for light in members}
        lights = [
            light
            for light in self.lights
            if wanted & {light.name.casefold(), posixpath.dirname(light.name).casefold()}
        ]
        nodes = wanted | set(map(posixpath.dirname, wanted))
        faults = [line for line in self.faults if line.partition(':')[0].casefold() in nodes]
        return Sight(lights, faults, groups)


class WatchNode(Hosted, Node):
    """Watches every chip node and group in its namespace and below."""

    def __init__(self, namespace: str) -> None:
        name = f'_ledchips_cli_{os.getpid()}'
        Node.__init__(self, name, namespace=namespace or None, start_parameter_services=False)
        self._root = self.get_namespace().rstrip('/') + '/'
        self._followed: set[str] = set()
        self._latest: dict[str, object] = {}
        self._gone: set[str] = set()
        steady_timer(self, SEARCH_INTERVAL, self._search)

    def states(self) -> dict[str, list[LightState]]:
        """Return the lights of each node that is there. Any thread may call this, and `sight`."""
        found = self._current(LightStates).items()
        return {posixpath.dirname(topic): list(message.lights) for topic, message in found}

    def sight(self) -> Sight:
        markers = {
            topic.removesuffix(f'{SIMULATOR}/markers') + marker.ns: marker
            for topic, message in self._current(MarkerArray).items()
            for marker in message.markers
        }
        gone = (topic for topic in sorted(self._gone) if topic.endswith('/state'))
        problems = [f'{posixpath.dirname(topic)}: the node has gone' for topic in gone]
        statuses = self._current(FaultStatus)
        lights: dict[str, Light] = {}
        members: dict[str, list[tuple[str, LightState]]] = {}
        for node, states in self.states().items():
            faults = list(getattr(statuses.get(f'{node}/fault'), 'active', []))
            problems.extend(f'{node}: {_label(fault)}: {fault.message}' for fault in faults)
            for state in states:
                name = path_of(self._root, node, state.name)
                if '/' in state.name:
                    members.setdefault(node, []).append((name, state))
                else:
                    lights[name.casefold()] = _light(name, state, faults, markers.get(name))
        groups = [
            (node, [lights.get(name.casefold()) or _light(name, state) for name, state in found])
            for node, found in members.items()
        ]
        return Sight(list(lights.values()), problems, groups)

    def _current(self, kind: type[M]) -> dict[str, M]:
        """Return the latest messages of a type, from the topics that still have a publisher."""
        latest = sorted(self._latest.copy().items())
        return {t: m for t, m in latest if isinstance(m, kind) and t not in self._gone}

    def _search(self) -> None:
        for path, types in self.get_topic_names_and_types():
            topic = path.removeprefix(self._root)
            if not path.startswith(self._root) or topic in self._followed:
                continue
            if f'/{topic}'.endswith(f'/{SIMULATOR}/markers'):
                if types == ['visualization_msgs/msg/MarkerArray']:
                    self._follow(MarkerArray, topic, 1)
            elif types == ['ledchips_ros/msg/LightStates']:
                self._follow(LightStates, topic, LATCHED)
            elif types == ['ledchips_ros/msg/FaultStatus']:
                self._follow(FaultStatus, topic, LATCHED)
        self._gone = {topic for topic in self._latest if not self.count_publishers(topic)}

    def _follow(self, kind: type, topic: str, qos: QoSProfile | int) -> None:
        self._followed.add(topic)
        self.create_subscription(kind, topic, partial(self._keep, topic), qos)

    def _keep(self, topic: str, message: object) -> None:
        self._latest[topic] = message


def _label(fault: Fault) -> str:
    return f'{_FAULT_NAMES.get(fault.code, fault.code)} {fault.output}'.strip()


def _light(
    name: str, state: LightState, faults: Sequence[Fault] = (), marker: Marker | None = None
) -> Light:
    return Light(
        name,
        state.source,
        state.priority,
        state.pattern,
        state.on_chip,
        (state.red, state.green, state.blue),
        tuple(_label(fault) for fault in faults if fault.output in ('', *state.outputs)),
        (marker.color.r, marker.color.g, marker.color.b) if marker else None,
        (marker.pose.position.x, marker.pose.position.y) if marker else None,
    )
