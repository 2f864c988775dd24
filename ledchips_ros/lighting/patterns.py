"""Patterns in colours, and how one is laid over a row of lights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ledchips_ros.errors import InputError
from ledchips_ros.lighting.color import BLACK, Rgb, scaled, to_levels
from ledchips_ros.lighting.track import Step, Track

MAX_KEYFRAMES = 256
MIN_PERIOD = 0.001
ACROSS = ('together', 'chase', 'progress')


class Keyframe(NamedTuple):
    color: Rgb
    fade: float = 0.0
    hold: float = 0.0


@dataclass(frozen=True)
class Pattern:
    """Keyframes, and how they spread across several lights.

    together: every light plays the keyframes.
    chase: the lights take turns at the first keyframe's colour; the others show the last one's.
    progress: the lights fill with the first keyframe's colour, over the last one's.
    """

    name: str
    keyframes: tuple[Keyframe, ...]
    across: str = 'together'
    progress: float | None = None
    """How far a progress bar is filled. None sweeps from empty to full in each period."""

    def __post_init__(self) -> None:
        if not 1 <= len(self.keyframes) <= MAX_KEYFRAMES:
            count = len(self.keyframes)
            raise InputError(f'a pattern needs 1 to {MAX_KEYFRAMES} keyframes, not {count}')
        moves = len({k.color for k in self.keyframes}) > 1 or self.across != 'together'
        if moves and self.period < MIN_PERIOD:
            raise InputError('the pattern lasts under 1 ms; give its keyframes a fade or a hold')

    @property
    def period(self) -> float:
        return sum(keyframe.fade + keyframe.hold for keyframe in self.keyframes)

    @property
    def brightest(self) -> Rgb:
        return max((keyframe.color for keyframe in self.keyframes), key=sum)

    def tinted(self, tint: Rgb) -> 'Pattern':
        """Give every keyframe this colour, and keep how bright each one is."""
        frames = (k._replace(color=scaled(tint, max(k.color))) for k in self.keyframes)
        return replace(self, keyframes=tuple(frames))

    def stretched(self, period: float) -> 'Pattern':
        if not self.period:
            return replace(self, keyframes=(self.keyframes[0]._replace(hold=period),))
        factor = period / self.period
        frames = (Keyframe(k.color, k.fade * factor, k.hold * factor) for k in self.keyframes)
        return replace(self, keyframes=tuple(frames))

    def track(self, lights: Sequence[int], brightness: float = 1.0, gamma: float = 2.2) -> Track:
        """Lay the pattern over lights with these numbers of outputs: one channel an output."""
        steps = []
        for colors, fade, hold in self._rows(len(lights)):
            levels = [
                level
                for color, outputs in zip(colors, lights, strict=True)
                for level in to_levels(color, outputs, brightness, gamma)
            ]
            steps.append(Step(tuple(levels), fade, hold))
        return Track(tuple(steps))

    def _rows(self, count: int) -> list[tuple[list[Rgb], float, float]]:
        """Each row is a colour for every light, a fade and a hold."""
        if self.across == 'together':
            return [([k.color] * count, k.fade, k.hold) for k in self.keyframes]
        if self.across == 'chase':
            turns = max(count, 2)  # a single light blinks
            fills = [[float(i == turn) for i in range(count)] for turn in range(turns)]
        elif self.progress is None:
            fills = [[float(i < full) for i in range(count)] for full in (*range(1, count + 1), 0)]
        else:
            fills = [[min(max(self.progress * count - i, 0.0), 1.0) for i in range(count)]]
        slot = self.period / len(fills)
        fade = slot * sum(keyframe.fade for keyframe in self.keyframes) / self.period
        return [([self._fill(part) for part in row], fade, max(slot - fade, 0.0)) for row in fills]

    def _fill(self, part: float) -> Rgb:
        front = self.keyframes[0].color
        back = self.keyframes[-1].color if len(self.keyframes) > 1 else BLACK
        red, green, blue = (f * part + b * (1 - part) for f, b in zip(front, back, strict=True))
        return red, green, blue
