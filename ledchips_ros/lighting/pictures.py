"""Pictures as patterns: columns are places along the lights, and rows are time.

Pillow is imported only where it is used, because it costs a node that has no picture 2 MB.
"""

import struct
from array import array
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from ledchips_ros.errors import InputError, printable, quote
from ledchips_ros.files.text import read_bytes
from ledchips_ros.lighting.color import Rgb, from_levels, scaled, to_levels
from ledchips_ros.lighting.fitting import fit
from ledchips_ros.lighting.keyframes import Keyframes

if TYPE_CHECKING:
    from PIL.Image import Image

MAX_FILE = 8 * 1024 * 1024
MAX_FRAME_WIDTH = 16_384

_ENCODINGS = {  # of sensor_msgs/Image, as Pillow's mode and the order of the bytes
    'rgb8': ('RGB', 'RGB'),
    'bgr8': ('RGB', 'BGR'),
    'rgba8': ('RGBA', 'RGBA'),
    'bgra8': ('RGBA', 'BGRA'),
    'mono8': ('L', 'L'),
}


@dataclass(frozen=True)
class Picture:
    width: int
    height: int
    pixels: bytes = field(repr=False)
    """Red, green and blue, row by row."""
    brightest: Rgb
    average_light: bool = False
    """Columns that share a light are averaged as light, and not as pixel values."""
    tint: Rgb | None = None
    """Replaces the colour of every pixel, and keeps how bright it is."""

    def columns(self, count: int, gamma: float = 2.2) -> list[list[Rgb]]:
        """Resample the picture to `count` lights, and return the colours of each over time."""
        from PIL import Image

        image = Image.frombytes('RGB', (self.width, self.height), self.pixels)
        colors = (
            _mean_light(image, count, gamma) if self.average_light else _resampled(image, count)
        )
        if self.tint:
            colors = [scaled(self.tint, max(color)) for color in colors]
        return [colors[light::count] for light in range(count)]

    def cycles(self, count: int, period: float, gamma: float, limit: int | None) -> list[Keyframes]:
        """Return the keyframes of each light, of which there are at most `limit`."""

        def fitted(column: list[Rgb]) -> Keyframes:
            keyframes = fit(column, period, gamma)
            if limit is None or len(keyframes) <= limit:
                return keyframes
            return fit(_fewer_rows(column, limit, gamma), period, gamma)  # one per row at most

        return [fitted(column) for column in self.columns(count, gamma)]


def read_picture(path: Path, average_light: bool = False) -> Picture:
    from ledchips_ros.lighting.png import decode_png

    data = read_bytes(path, MAX_FILE)
    try:
        image = decode_png(data)
    except InputError as error:
        raise InputError(f'{printable(str(path))}: {error}') from None
    pixels, greys = image.tobytes(), image.convert('L').tobytes()
    brightest = 3 * greys.index(max(greys))
    return Picture(
        *image.size, pixels, _colors(pixels[brightest : brightest + 3])[0], average_light
    )


def frame_colors(encoding: str, width: int, height: int, data: bytes, count: int) -> list[Rgb]:
    """Resample the one row of a sensor_msgs/Image to `count` lights."""
    from PIL import Image

    from ledchips_ros.lighting.png import over_black

    if encoding not in _ENCODINGS:
        known = ', '.join(_ENCODINGS)
        raise InputError(f'a frame has the encoding {quote(encoding)}; use one of {known}')
    if height != 1 or not 1 <= width <= MAX_FRAME_WIDTH:
        raise InputError(
            f'a frame is {width} pixels wide and {height} high; '
            f'send one row of 1 to {MAX_FRAME_WIDTH} pixels'
        )
    mode, order = _ENCODINGS[encoding]
    if len(data) < (needed := width * len(order)):
        raise InputError(f'a frame has {len(data)} bytes; {width} {encoding} pixels need {needed}')
    return _resampled(over_black(Image.frombytes(mode, (width, 1), data, 'raw', order)), count)


def _resized(image: 'Image', count: int) -> bytes:
    """Give each light the mean of the pixels in its share of a row, or else the nearest pixel."""
    from PIL import Image

    box = getattr(Image, 'Resampling', Image).BOX  # Pillow 9.0 has no Resampling
    return image.resize((count, image.height), box).tobytes()


def _resampled(image: 'Image', count: int) -> list[Rgb]:
    return _colors(_resized(image, count))


def _mean_light(image: 'Image', count: int, gamma: float) -> list[Rgb]:
    light = [(code / 255) ** gamma for code in range(256)]
    bands = (array('f', _resized(band.point(light, 'F'), count)) for band in image.split())
    return [from_levels(levels, gamma) for levels in zip(*bands, strict=True)]


def _fewer_rows(column: list[Rgb], count: int, gamma: float) -> list[Rgb]:
    """Join neighbouring rows into `count` rows that give the same light."""
    rows = [to_levels(color, 3, 1.0, gamma) for color in column]
    edges = [round(row * len(rows) / count) for row in range(count + 1)]
    joined = (zip(*rows[start:end], strict=True) for start, end in pairwise(edges))
    return [
        from_levels(tuple(sum(each) / len(each) for each in channels), gamma) for channels in joined
    ]


def _colors(pixels: bytes) -> list[Rgb]:
    return [(r / 255, g / 255, b / 255) for r, g, b in struct.iter_unpack('3B', pixels)]
