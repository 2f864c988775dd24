"""The ways in which a pattern's keyframes spread along a row of lights.

Each effect takes the keyframes, the number of lights and their gamma, and returns one cycle of
keyframes for each light. All the cycles last as long as the pattern does.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

from ledchips_ros.lighting.color import BLACK
from ledchips_ros.lighting.keyframes import Keyframe, Keyframes, excerpt, period_of, simplified

GLOW = 0.2
"""The least that a partly filled light of a bar shows. Less is dark on a chip with few steps."""


def _together(keyframes: Keyframes, count: int, gamma: float) -> list[Keyframes]:
    """Every light plays the keyframes."""
    return [keyframes] * count


def _chase(keyframes: Keyframes, count: int, gamma: float) -> list[Keyframes]:
    """The lights take turns at the first keyframe's colour, and the others show the last one's."""
    turns = range(max(count, 2))  # a single light blinks
    return [_filled(keyframes, [light == turn for turn in turns]) for light in range(count)]


def _progress(keyframes: Keyframes, count: int, gamma: float) -> list[Keyframes]:
    """The lights fill with the first keyframe's colour, over the last one's, and start again."""
    stages = (*range(1, count + 1), 0)
    return [_filled(keyframes, [light < full for full in stages]) for light in range(count)]


def bar(keyframes: Keyframes, count: int, progress: float) -> list[Keyframes]:
    """Fill a share of the lights as `progress` does, and stand still."""
    parts = (min(max(progress * count - light, 0.0), 1.0) for light in range(count))
    # A float32 can put a share such as 0.6 a trace past the end of a light.
    return [_filled(keyframes, [max(part, GLOW) if part > 1e-4 else 0.0]) for part in parts]


def _filled(keyframes: Keyframes, parts: Sequence[float]) -> Keyframes:
    """Divide the period into equal slots, each with its part of the first keyframe's colour."""
    front = keyframes[0].color
    back = keyframes[-1].color if len(keyframes) > 1 else BLACK
    slot = period_of(keyframes) / len(parts)
    fade = sum(keyframe.fade for keyframe in keyframes) / len(parts)
    slots = {}
    for part in set(parts):
        red, green, blue = (f * part + b * (1 - part) for f, b in zip(front, back, strict=True))
        slots[part] = Keyframe((red, green, blue), fade, max(slot - fade, 0.0))
    return tuple(slots[part] for part in parts)


def _wave(keyframes: Keyframes, count: int, gamma: float) -> list[Keyframes]:
    """Each light plays the keyframes a little later than the light before it."""
    return [_started_at(keyframes, [light / count], gamma) for light in range(count)]


def _bounce(keyframes: Keyframes, count: int, gamma: float) -> list[Keyframes]:
    """A wave runs to the last light and back. Each light starts the keyframes as it passes."""
    path = [*range(count), *range(count - 2, 0, -1)]
    passes: list[list[float]] = [[] for _ in range(count)]
    for turn, light in enumerate(path):
        passes[light].append(turn / len(path))
    return [_started_at(keyframes, starts, gamma) for starts in passes]


def _started_at(keyframes: Keyframes, starts: list[float], gamma: float) -> Keyframes:
    """Play the keyframes from their beginning at each of these shares of the period."""
    period = period_of(keyframes)
    times = [start * period for start in (*starts, 1.0)]
    played = period - times[-2]  # of the last start, when the cycle ends
    cycle = excerpt(keyframes, played, played + times[0], gamma)
    for start, end in pairwise(times):
        cycle += excerpt(keyframes, 0.0, end - start, gamma)
    return simplified(cycle)


def _wipe(keyframes: Keyframes, count: int, gamma: float) -> list[Keyframes]:
    """Each keyframe's colour takes the lights one after another, in the course of its hold."""

    def cycle(lag: float) -> Keyframes:
        frames = []
        for before, keyframe in pairwise((keyframes[-1], *keyframes)):
            frames.append(Keyframe(before.color, hold=keyframe.hold * lag))
            frames.append(keyframe._replace(hold=keyframe.hold * (1 - lag)))
        return simplified(frames)

    return [cycle(light / count) for light in range(count)]


EFFECTS: dict[str, Callable[[Keyframes, int, float], list[Keyframes]]] = {
    'together': _together,
    'chase': _chase,
    'progress': _progress,
    'wave': _wave,
    'bounce': _bounce,
    'wipe': _wipe,
}
