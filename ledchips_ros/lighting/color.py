"""Colours as people write them, and the levels that they ask of a light's outputs."""

import math
import re

from ledchips_ros.errors import InputError, quote, suggest
from ledchips_ros.settings import as_number

Rgb = tuple[float, float, float]
Levels = tuple[float, ...]
"""One share of full light for each output, from 0 to 1, after gamma."""

BLACK: Rgb = (0.0, 0.0, 0.0)
WHITE: Rgb = (1.0, 1.0, 1.0)

# Pillow knows every CSS name, but costs a node 2 MB. The pattern library needs only these.
_COMMON = {
    'off': '000',
    'black': '000',
    'white': 'fff',
    'red': 'f00',
    'lime': '0f0',
    'blue': '00f',
    'yellow': 'ff0',
    'cyan': '0ff',
    'magenta': 'f0f',
    'orange': 'ffa500',
    'amber': 'ffbf00',  # not in CSS
}


def parse_color(value: object) -> Rgb:
    """Read a CSS name, `amber`, "#ff8000", "#f80", "0xff8000" or [1.0, 0.5, 0.0]."""
    if value is False:  # YAML's reading of `off`, which is black
        return BLACK
    if value is None:
        raise InputError('the colour is empty; YAML reads # as a comment, so write "#ff0000"')
    if isinstance(value, str):
        return _parse_text(value.strip().lower())
    if type(value) in (int, float):  # its spelling is lost: 0x000F00, 0xF00 and 007400 are alike
        raise InputError('the colour is read as a number; put it in quotes: "#00ff00" for 0x00FF00')
    if isinstance(value, list | tuple) and len(value) == 3:
        red, green, blue = (share(unquoted(part), 'a colour component') for part in value)
        return red, green, blue
    raise InputError(f'{quote(value)} is no colour; give a CSS name, "#ff8000" or [1.0, 0.5, 0.0]')


def typed_color(text: str) -> Rgb:
    """Read a colour from the command line, where it may also be written as 1,0.5,0."""
    return parse_color(text.split(',') if ',' in text else text)


def _parse_text(text: str) -> Rgb:
    name = text.replace(' ', '')
    digits = _COMMON.get(name, re.sub('^(?:#|0x)', '', name))
    if re.fullmatch(r'([0-9a-f]{3}){1,2}', digits):
        red, green, blue = bytes.fromhex(digits if digits[3:] else ''.join(2 * d for d in digits))
    else:
        from PIL import ImageColor

        if name not in ImageColor.colormap:
            hint = suggest(name, color_names())
            raise InputError(f'unknown colour {quote(text)}; {hint}')
        red, green, blue = ImageColor.getrgb(name)[:3]
    return red / 255, green / 255, blue / 255


def color_names() -> list[str]:
    from PIL import ImageColor

    return list({**_COMMON, **ImageColor.colormap})


def hex_color(value: object) -> str:
    """Write any colour as "#rrggbb", which a ROS parameter can hold."""
    return '#' + ''.join(f'{round(part * 255):02x}' for part in parse_color(value))


def unquoted(value: object) -> object:
    """Read a number that is written as text, as rigs do. Any other value is returned as it is."""
    number = as_number(value) if isinstance(value, str) else None
    return value if number is None else number


def share(value: object, what: str) -> float:
    """Check a number from 0 to 1."""
    if type(value) is float and 0.0 <= value <= 1.0:  # every command passes here four times
        return value
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1:
        raise InputError(f'{what} must be a number from 0 to 1, not {quote(value)}')
    return float(value)


def seconds(value: object, what: str) -> float:
    """Check a duration."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 1e9:
        raise InputError(f'{what} must be 0 or more seconds, not {quote(value)}')
    return float(value)


def scaled(color: Rgb, factor: float) -> Rgb:
    return color[0] * factor, color[1] * factor, color[2] * factor


def to_levels(color: Rgb, outputs: int, brightness: float, gamma: float) -> Levels:
    """Return a light's levels. Unless it has three outputs, all take the largest component."""
    components = color if outputs == 3 else (max(color),) * outputs
    return tuple([math.pow(component * brightness, gamma) for component in components])


def from_levels(levels: Levels, gamma: float) -> Rgb:
    """Return the colour that these levels show, which is grey for a single-colour light."""
    parts = levels if len(levels) == 3 else (max(levels),) * 3
    red, green, blue = (math.pow(level, 1 / gamma) for level in parts)
    return red, green, blue
