"""A command as it travels between nodes, and the names of the lights that it is for."""

import posixpath
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from ledchips_ros.errors import InputError, check_name, quote
from ledchips_ros.lighting.claims import DimLook, Play, Solid, Terms
from ledchips_ros.lighting.color import BLACK, Rgb, seconds, share
from ledchips_ros.lighting.keyframes import Keyframes
from ledchips_ros.lighting.patterns import Pattern, requested_pattern

MAX_MEMBERS = 256
"""The most lights that a group can have."""
NOTHING_BELOW = 'a dim of priority 0 has nothing below it; give 1 or more'
DIM_PRIORITY = 190
"""A dim's default. It spares vehicle signals, the emergency stop and a silent topic."""
ALL = ''
"""In place of a light's name, this stands for all the lights of a node."""
FRAME = 'frame'
"""A pattern of this name with one instant keyframe per light gives each light its own colour."""

_ROS_NAME = re.compile(r'/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*', re.ASCII)


@dataclass(frozen=True)
class Request:
    """It asks for a pattern if it has a pattern's name or keyframes, and else for a colour."""

    node: str
    lights: tuple[str, ...]
    terms: Terms
    color: Rgb = BLACK
    brightness: float = 1.0
    fade: float = 0.0
    pattern: str = ''
    keyframes: Keyframes = ()
    period: float = 0.0
    repeat: int = 0
    progress: float = -1.0
    origin: float = 0.0
    """The phase origin in ROS time; 0 for none."""
    dim: float | None = None
    """If this is set, the request is for a dim with this factor, which takes `fade` both ways."""
    occasion: int = 0
    """Tells one playing of a pattern with repeats from the next. It is not sent."""
    release: bool = False
    """Give the source's claim up, or with `dim`, its dim."""

    @property
    def is_dim(self) -> bool:
        return self.dim is not None

    @property
    def is_pattern(self) -> bool:
        return bool(self.pattern or self.keyframes)


def look_of(request: Request, known: Mapping[str, Pattern]) -> Solid | Play | DimLook:
    """Check what a request asks for. It may name one of the `known` patterns."""
    if request.dim is not None:
        if not request.terms.priority:
            raise InputError(NOTHING_BELOW)
        return DimLook(dim_factor(request.dim), seconds(request.fade, 'fade'))
    if not request.is_pattern:
        return checked_solid(request.color, request.brightness, request.fade)
    pattern = requested_pattern(
        known, request.pattern, request.keyframes, request.color, request.period, request.progress
    )
    brightness = share(request.brightness, 'brightness')
    return Play(pattern, brightness, request.repeat, round(request.origin * 1e9))


def frame_of(request: Request) -> dict[str, Solid]:
    """Return the colour of each light if a request is a frame, and nothing for any other."""
    if request.pattern != FRAME or request.release:
        return {}
    lights, keyframes = request.lights, request.keyframes
    if len(lights) != len(keyframes) or any(k.fade or k.hold for k in keyframes):
        return {}
    colors = (checked_solid(k.color, request.brightness) for k in keyframes)
    return dict(zip(lights, colors, strict=True))


def checked_solid(color: Rgb, brightness: float, fade: float = 0.0) -> Solid:
    color = share(color[0], 'red'), share(color[1], 'green'), share(color[2], 'blue')
    return Solid(color, share(brightness, 'brightness'), seconds(fade, 'fade'))


def dim_factor(value: object) -> float:
    if not (factor := share(value, 'the factor of a dim')):
        raise InputError('the factor of a dim must be above 0; to darken a light, claim black')
    return factor


def tinted(request: Request, tint: Rgb | None) -> Request:
    """Tint a request's pattern. In a message, black stands for no tint, so dim it to nothing."""
    dark = tint is not None and not any(tint)
    return replace(request, color=tint or BLACK, brightness=0.0 if dark else request.brightness)


def is_ros_name(name: str) -> bool:
    return bool(_ROS_NAME.fullmatch(name))


def ros_name(name: str, what: str) -> str:
    if not is_ros_name(check_name(name, what)):
        raise InputError(f'{quote(name)} is no {what}; use letters, digits, _ and /')
    return name


def namespace_name(name: str) -> str:
    """Check a namespace, which may also be empty or the root."""
    return name if name in ('', '/') else ros_name(name.removesuffix('/'), 'namespace')


@lru_cache(maxsize=4 * MAX_MEMBERS)
def split_light(path: str) -> tuple[str, str]:
    """Split `front/rgb` into the node `front` and its light `rgb`.

    A group's name gives the light ALL. It is written `ring`, or with a namespace `arm/ring/`.
    Only a rig or the ROS graph can tell that `arm/ring` is a group too.
    """
    node, _, light = path.strip().rpartition('/')
    if not node:
        node, light = path.strip(), ALL
    if not (re.fullmatch(r'[\w-]*', light) and (light or is_ros_name(node))):
        raise InputError(
            f'{quote(path)} names no light; write node/light, such as front/rgb, or name a group'
        )
    return ros_name(node, 'node name'), check_name(light, 'light name')


def join_light(node: str, light: str) -> str:
    """Do the reverse of `split_light`."""
    return f'{node}/{light}' if light or '/' in node[1:] else node


def light_key(path: str) -> tuple[str, str]:
    """Return what two spellings of one light share. A chip reads its name in any letter case."""
    node, light = split_light(path)
    return node, light.casefold()


def seen_from(namespace: str, node: str) -> str:
    """Return the shortest name that a node has in a namespace."""
    return posixpath.join(namespace, node).removeprefix(namespace.rstrip('/') + '/')


def path_of(namespace: str, node: str, name: str) -> str:
    """Name one of a node's lights as seen from a namespace.

    `name` is what the node calls the light. A chip's is a word, such as `rgb`. A group's is a path
    from the group's own namespace, such as `front/rgb`.
    """
    if '/' in name:
        owner, _, name = name.rpartition('/')
        node = posixpath.join(namespace, posixpath.dirname(node), owner)
    return join_light(seen_from(namespace, node), name)


def by_node(paths: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """Return the lights of each node, in their order."""
    lights: dict[str, tuple[str, ...]] = {}
    for node, light in dict.fromkeys(map(split_light, paths)):
        lights[node] = (*lights.get(node, ()), light)
    return {node: (ALL,) if ALL in names else names for node, names in lights.items()}
