"""Markers for a running rig, from what its chip nodes report and from their parameters."""

import time
from collections.abc import Sequence

from builtin_interfaces.msg import Duration
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python
from rclpy.task import Future
from visualization_msgs.msg import Marker, MarkerArray

from ledchips_ros.msg import LightState
from ledchips_ros.nodes.base import steady_timer
from ledchips_ros.nodes.clients.watch import WatchNode
from ledchips_ros.nodes.markers import REPEAT_TIME, LightMarker
from ledchips_ros.settings import Values

TOPIC = 'light_markers'
FRAME_TIME = 0.05
LIFETIME = Duration(sec=3)  # so that a viewer drops the lights of a node that has gone
ASK_INTERVAL = 5.0  # a reply can be lost, and a node can restart with other settings


class ReportedMarkers:
    """Draws the named lights and groups, or every light if there are no names."""

    def __init__(self, watch: WatchNode, names: Sequence[str]) -> None:
        self._watch = watch
        self._names = names
        self._settings: dict[str, _MarkerSettings] = {}
        self._drawn: object = None
        self._repeat_at = 0.0
        self._publisher = watch.create_publisher(MarkerArray, TOPIC, 1)
        steady_timer(watch, FRAME_TIME, self._draw)

    def _draw(self) -> None:
        states = self._watch.states()
        chips = {n: s for n, s in states.items() if not any('/' in light.name for light in s)}
        for node in chips.keys() - self._settings.keys():
            self._settings[node] = _MarkerSettings(self._watch, node)
        seen = [(node, lights, self._settings[node].poll()) for node, lights in chips.items()]
        if seen == self._drawn and time.monotonic() < self._repeat_at:
            return
        self._drawn, self._repeat_at = seen, time.monotonic() + REPEAT_TIME
        markers = [
            _marker(node, light, values, row, column)
            for row, (node, lights, values) in enumerate(seen)
            if values is not None
            for column, light in enumerate(lights)
        ]
        if self._names:
            wanted = self._watch.sight().only(self._names).names()
            markers = [marker for marker in markers if marker.ns in wanted]
        if markers:
            self._publisher.publish(MarkerArray(markers=markers))


def _marker(node: str, light: LightState, values: Values, row: int, column: int) -> Marker:
    color = (light.red, light.green, light.blue)
    marker = LightMarker(node, light.name, values, row, column)
    marker.paint(color if len(light.outputs) == 3 else (max(color),) * 3)
    marker.message.lifetime = LIFETIME
    return marker.message


class _MarkerSettings:
    """Reads a chip node's `markers` parameters without blocking: their names, then their values."""

    def __init__(self, node: Node, chip: str) -> None:
        self._lister = node.create_client(ListParameters, f'{chip}/list_parameters')
        self._getter = node.create_client(GetParameters, f'{chip}/get_parameters')
        self._listing: Future | None = None
        self._getting: Future | None = None
        self._names: list[str] = []
        self._values: Values | None = None
        self._ask_at = 0.0

    def poll(self) -> Values | None:
        """Take the next step, and return the settings once they are known."""
        if self._listing and (listed := self._listing.result()):
            self._listing, self._names = None, list(listed.result.names)
            self._getting = self._getter.call_async(GetParameters.Request(names=self._names))
        elif self._getting and (got := self._getting.result()):
            values = map(parameter_value_to_python, got.values)
            self._getting, self._values = None, dict(zip(self._names, values, strict=False))
        elif time.monotonic() >= self._ask_at and self._lister.service_is_ready():
            self._ask_at = time.monotonic() + ASK_INTERVAL
            self._getting = None
            self._listing = self._lister.call_async(ListParameters.Request(prefixes=['markers']))
        return self._values
