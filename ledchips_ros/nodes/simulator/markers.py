"""The simulated lights as markers, for RViz, Foxglove and the terminal view."""

import posixpath
import time
from collections.abc import Mapping

from rcl_interfaces.msg import ParameterEvent
from rclpy.node import Node
from rclpy.qos import qos_profile_parameter_events
from visualization_msgs.msg import MarkerArray

from ledchips_ros.chips.model import Output
from ledchips_ros.lighting.color import from_levels
from ledchips_ros.nodes.base import steady_timer
from ledchips_ros.nodes.clients.pin_levels import PARAMETER_EVENTS, PinLevels
from ledchips_ros.nodes.compat.events import MatchedPublishers
from ledchips_ros.nodes.markers import REPEAT_TIME, LightMarker
from ledchips_ros.settings import Values
from ledchips_ros.sim.server import Server

FRAME_TIME = 0.025  # less than the shortest flash of the pattern library
SCREEN_GAMMA = 2.2


class Markers:
    """Draws a sphere in the namespace `node/light` for each light, while someone subscribes."""

    def __init__(self, node: Node, server: Server) -> None:
        self._server = server
        self._chips: dict[str, _ChipMarkers] = {}
        self._published_at = 0.0
        self._timer = steady_timer(node, FRAME_TIME, self._draw)
        self._timer.cancel()
        publishers = MatchedPublishers(node)
        self._publisher = publishers.create(MarkerArray, '~/markers', 1, self._audience_changed)
        self._namespace = node.get_namespace()
        node.create_subscription(
            ParameterEvent, PARAMETER_EVENTS, self._follow, qos_profile_parameter_events
        )

    def _follow(self, event: ParameterEvent) -> None:
        if (name := posixpath.relpath(event.node or '/', self._namespace)) in self._server.settings:
            self._chip(name).follow(event)

    def _chip(self, name: str) -> '_ChipMarkers':
        if name not in self._chips:
            settings = self._server.settings
            self._chips[name] = _ChipMarkers(name, settings[name], list(settings).index(name))
        return self._chips[name]

    def _audience_changed(self) -> None:
        self._published_at = 0.0
        if self._publisher.get_subscription_count():
            self._timer.reset()
        else:
            self._timer.cancel()

    def _draw(self) -> None:
        changed = False
        for name in list(self._server.settings):
            changed |= self._chip(name).paint(self._server.devices[name].outputs)
        if changed or time.monotonic() - self._published_at >= REPEAT_TIME:
            self._published_at = time.monotonic()
            markers = [m.message for chip in self._chips.values() for m in chip.markers.values()]
            self._publisher.publish(MarkerArray(markers=markers))


class _ChipMarkers:
    def __init__(self, name: str, values: Values, row: int) -> None:
        self._levels = PinLevels(values)
        self._pins: Mapping[str, Output] = {}
        self.markers = {
            light: LightMarker(name, light, values, row, column)
            for column, light in enumerate(self._levels.lights)
        }

    def follow(self, event: ParameterEvent) -> None:
        self._levels.follow(event)
        self._pins = {}  # so that it is painted again

    def paint(self, pins: Mapping[str, Output]) -> bool:
        """Say whether the pins changed."""
        if pins == self._pins:
            return False
        self._pins = pins
        for light in self._levels.lights:
            levels = tuple(min(level, 1.0) for level in self._levels.of(light, pins))
            self.markers[light].paint(from_levels(levels, SCREEN_GAMMA))
        return True
