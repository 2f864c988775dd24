"""Patterns in colours, and how one is laid over a row of lights."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ledchips_ros.errors import InputError, check_name, pick
from ledchips_ros.lighting.color import BLACK, Rgb, scaled, seconds, share, to_levels
from ledchips_ros.lighting.effects import EFFECTS, bar
from ledchips_ros.lighting.keyframes import Keyframe as Keyframe
from ledchips_ros.lighting.keyframes import Keyframes, aligned, period_of, share_timing, simplified
from ledchips_ros.lighting.pictures import Picture
from ledchips_ros.lighting.track import Step, Track

MAX_KEYFRAMES = 256
MIN_PERIOD = 0.001


@dataclass(frozen=True)
class Pattern:
    name: str
    keyframes: Keyframes
    across: str = 'together'
    """The effect that spreads the keyframes along several lights; see effects.py."""
    progress: float | None = None
    """How far a progress bar is filled. None sweeps from empty to full in each period."""
    picture: Picture | None = None
    """If there is one, it plays, and one keyframe gives its period and its brightest colour."""

    def __post_init__(self) -> None:
        if not 1 <= len(self.keyframes) <= MAX_KEYFRAMES:
            count = len(self.keyframes)
            raise InputError(f'a pattern needs 1 to {MAX_KEYFRAMES} keyframes, not {count}')
        changes = len({k.color for k in self.keyframes}) > 1 or self.across != 'together'
        if (changes or self.picture) and self.period < MIN_PERIOD:
            raise InputError('the pattern lasts under 1 ms; give its keyframes a fade or a hold')

    @property
    def period(self) -> float:
        return period_of(self.keyframes)

    @property
    def brightest(self) -> Rgb:
        return max((keyframe.color for keyframe in self.keyframes), key=sum)

    def tinted(self, tint: Rgb) -> 'Pattern':
        """Give every keyframe this colour, and keep how bright each one is."""
        frames = (k._replace(color=scaled(tint, max(k.color))) for k in self.keyframes)
        picture = self.picture and replace(self.picture, tint=tint)
        return replace(self, keyframes=tuple(frames), picture=picture)

    def stretched(self, period: float) -> 'Pattern':
        if not self.period:
            return replace(self, keyframes=(self.keyframes[0]._replace(hold=period),))
        factor = period / self.period
        frames = (Keyframe(k.color, k.fade * factor, k.hold * factor) for k in self.keyframes)
        return replace(self, keyframes=tuple(frames))

    def cycles(self, count: int, gamma: float = 2.2, limit: int | None = None) -> list[Keyframes]:
        """Lay the pattern along `count` lights, and return the keyframes of each.

        A picture gives up fine detail where it would need more than `limit` keyframes.
        """
        if self.picture:
            return self.picture.cycles(count, self.period, gamma, limit)
        if self.across == 'progress' and self.progress is not None:
            return bar(self.keyframes, count, self.progress)
        return EFFECTS[self.across](self.keyframes, count, gamma)

    def track(self, lights: Sequence[int], brightness: float = 1.0, gamma: float = 2.2) -> Track:
        """Lay the pattern over lights with these numbers of outputs, one channel per output."""

        def step(keyframes: Keyframes) -> Step:
            levels = [
                level
                for keyframe, outputs in zip(keyframes, lights, strict=True)
                for level in to_levels(keyframe.color, outputs, brightness, gamma)
            ]
            return Step(tuple(levels), keyframes[0].fade, keyframes[0].hold)

        cycles = self.cycles(len(lights), gamma)
        if share_timing(cycles):
            return Track(tuple(map(step, zip(*cycles, strict=True))))
        return Track(simplified(map(step, zip(*aligned(cycles, gamma), strict=True))))


def requested_pattern(
    known: Mapping[str, Pattern],
    name: str = '',
    keyframes: Sequence[Keyframe] = (),
    tint: Rgb = BLACK,
    period: float = 0.0,
    progress: float = -1.0,
) -> Pattern:
    """Check a command's fields, and return its pattern. With keyframes, the name is a label."""
    check_name(name, 'pattern name')
    for part in tint:
        share(part, 'a colour component')
    if keyframes:
        pattern = Pattern(name or 'keyframes', tuple(keyframes))
        for keyframe in keyframes:
            for part in keyframe.color:
                share(part, "a keyframe's colour component")
            seconds(keyframe.fade, "a keyframe's fade")
            seconds(keyframe.hold, "a keyframe's hold")
    elif not name:
        raise InputError('a pattern needs a name or keyframes')
    else:
        pattern = known[pick(name, known, 'pattern')]
        pattern = pattern.tinted(tint) if any(tint) else pattern
    if seconds(period, 'period'):
        pattern = pattern.stretched(period)
    if pattern.across == 'progress' and not progress < 0:
        pattern = replace(pattern, progress=share(progress, 'progress'))
    return pattern
