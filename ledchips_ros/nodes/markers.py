"""A light as a marker for RViz and Foxglove, placed as its chip's `markers` settings say."""

from visualization_msgs.msg import Marker

from ledchips_ros.lighting.color import Rgb, parse_color
from ledchips_ros.settings import Values, group

REPEAT_TIME = 1.0
"""Markers that have not changed are published again this often."""
DEFAULT_FRAME = 'base_link'
DEFAULT_SIZE = 0.05
SPACING = 0.1  # of the lights that have no position: a row for each chip


class LightMarker:
    """A sphere in the namespace `node/light`."""

    def __init__(self, node: str, light: str, values: Values, row: int, column: int) -> None:
        folded = {key.casefold(): value for key, value in values.items()}
        given = group(folded, f'markers.{light.casefold()}')
        self._tint = parse_color(given.get('color', 'white'))
        self.message = Marker(ns=f'{node}/{light}', type=Marker.SPHERE, frame_locked=True)
        self.message.header.frame_id = given.get('frame', DEFAULT_FRAME)
        place, scale = self.message.pose.position, self.message.scale
        place.x, place.y, place.z = given.get('position', (-row * SPACING, -column * SPACING, 0.0))
        scale.x = scale.y = scale.z = given.get('size', DEFAULT_SIZE)
        self.message.color.a = 1.0

    def paint(self, color: Rgb) -> None:
        shown = self.message.color
        shown.r, shown.g, shown.b = (a * b for a, b in zip(color, self._tint, strict=True))
