"""From the winning claims to the level of every output at a given time."""

import math
from collections.abc import Container, Mapping, Set
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import accumulate, chain
from typing import NamedTuple

from ledchips_ros.lighting.claims import Claim, Play, Solid
from ledchips_ros.lighting.color import Levels, Rgb, to_levels
from ledchips_ros.lighting.dims import dimmed
from ledchips_ros.lighting.patterns import Pattern
from ledchips_ros.lighting.track import Track, blend

LONGEST_LEAD = 0.1  # seconds; our senders stamp a pattern 40 ms ahead


@dataclass(eq=False)
class Show:
    """A claim that moves, for as long as it wins at least one light."""

    claim: Claim
    outputs: tuple[str, ...]
    """Those of all the claim's lights: one for each channel of the track."""
    track: Track | None
    """None for what only the chip can play."""
    visible: set[str] = field(default_factory=set)
    """The outputs of the lights that it wins."""
    early: float = 0.0
    """For so many seconds before its origin, it shows its beginning already."""

    def at(self, now: float) -> tuple[Levels, float]:
        """The levels, and how long they stay: 0 within a fade."""
        if self.track is None:
            return (0.0,) * len(self.outputs), math.inf
        time = now - self.claim.origin
        if -self.early <= time < 0:
            return self.track.at(0.0)[0], -time
        if self.claim.repeats_end != math.inf:  # no cycles before the first or after the last
            if time < 0:
                return self.track.steps[-1].levels, -time
            if now >= self.claim.repeats_end - self.claim.overtime:
                return self.track.steps[-1].levels, math.inf
        return self.track.at(time)


class _Fade(NamedTuple):
    start: Levels
    began: float
    duration: float


class Tone(NamedTuple):
    """What shapes the levels of the winning claims."""

    brightness: float = 1.0
    gamma: float = 1.0
    dims: Mapping[str, float] = {}
    """The factor on each light that is dimmed."""
    lowest: Mapping[str, float] = {}
    """The lowest level that lights each output. Only dimmed lights need it."""
    simulated: bool = False
    """Time can be paused, so a pattern must not wait in the dark for its sender's lead."""
    still: bool = False
    """There is no clock, so nothing may wait for time to pass."""


class Scene:
    def __init__(
        self, lights: Mapping[str, tuple[str, ...]], outputs: tuple[str, ...], offset: float = 0.0
    ) -> None:
        self.lights = lights
        self.offset = offset
        """The frames of a fade fall on this time plus whole frame times, for every light."""
        self.winners: dict[str, Claim | None] = dict.fromkeys(lights)
        self.shows: dict[Claim, Show] = {}
        self.tone = Tone()
        self._steady = dict.fromkeys(outputs, 0.0)
        self._fades: dict[str, _Fade] = {}
        self._now = -math.inf

    def update(self, winners: Mapping[str, Claim | None], now: float, tone: Tone) -> bool:
        """Take these winners, and say whether anything changed."""
        if now < self._now:  # simulated time jumped back, which must not rewind a fade
            jump = now - self._now
            self._fades = {k: f._replace(began=f.began + jump) for k, f in self._fades.items()}
        self._now = now
        retoned: Set[str] = frozenset()
        if tone is not self.tone:
            earlier, self.tone = self.tone, tone
            retoned = {x for x in winners if _tone_of(x, earlier) != _tone_of(x, tone)}
        if winners == self.winners and not retoned:
            return False
        for light, claim in winners.items():
            look = claim.look if claim else None
            if claim is not self.winners[light]:
                if isinstance(look, Solid) and look.fade and not tone.still:
                    self._fades[light] = _Fade(self._levels_of(light, now), now, look.fade)
                else:
                    self._fades.pop(light, None)
            elif light not in retoned:
                continue
            outputs = self.lights[light]
            levels = (0.0,) * len(outputs)
            if isinstance(look, Solid):
                levels = self.steady_levels(light, look.color, look.brightness)
            self._steady.update(zip(outputs, levels, strict=True))
        self.winners = dict(winners)
        self._assign_shows(retoned)
        return True

    def steady_levels(self, light: str, color: Rgb, brightness: float) -> Levels:
        """Return the levels that a colour has on a light now."""
        count, tone = len(self.lights[light]), self.tone
        levels = to_levels(color, count, brightness * tone.brightness, tone.gamma)
        return self._dimmed(light, levels) if tone.dims else levels

    def peaks(self, claim: Claim) -> dict[str, float]:
        """Return the highest level that a claim gives to each output of the lights that it wins."""
        won = (light for light, winner in self.winners.items() if winner is claim)
        peaks = {output: self._steady[output] for light in won for output in self.lights[light]}
        if (show := self.shows.get(claim)) and show.track:
            columns = zip(show.outputs, *(step.levels for step in show.track.steps), strict=True)
            peaks |= {output: max(levels) for output, *levels in columns if output in peaks}
        return peaks

    def _dimmed(self, light: str, levels: Levels) -> Levels:
        tone = self.tone
        if light not in tone.dims:
            return levels
        lowest = tuple(tone.lowest[output] for output in self.lights[light])
        return dimmed(levels, tone.dims[light] ** tone.gamma, lowest)

    def _assign_shows(self, retoned: Set[str]) -> None:
        earlier, self.shows = self.shows, {}
        for light, claim in self.winners.items():
            if claim is None or isinstance(claim.look, Solid):
                continue
            if claim not in self.shows:
                kept = earlier.get(claim)
                if kept is None or (kept.track and not retoned.isdisjoint(claim.lights)):
                    kept = self._show(claim)
                kept.visible = set()
                self.shows[claim] = kept
            self.shows[claim].visible.update(self.lights[light])

    def _show(self, claim: Claim) -> Show:
        outputs = tuple(output for light in claim.lights for output in self.lights[light])
        if not isinstance(claim.look, Play):
            return Show(claim, outputs, None)
        sizes = tuple(len(self.lights[light]) for light in claim.lights)
        brightness = claim.look.brightness * self.tone.brightness
        track = _track(claim.look.pattern, sizes, brightness, self.tone.gamma)
        if self.tone.dims or self.tone.still:
            track = self._reshaped(track, claim.lights, sizes)
        return Show(claim, outputs, track, early=LONGEST_LEAD if self.tone.simulated else 0.0)

    def _reshaped(self, track: Track, lights: tuple[str, ...], sizes: tuple[int, ...]) -> Track:
        """Dim each light's keyframes. With no clock, each light holds its brightest one."""
        columns = []
        for light, end, size in zip(lights, accumulate(sizes), sizes, strict=True):
            column = [self._dimmed(light, step.levels[end - size : end]) for step in track.steps]
            columns.append([max(column, key=sum)] * len(column) if self.tone.still else column)
        rows = zip(track.steps, zip(*columns, strict=True), strict=True)
        return Track(tuple(step._replace(levels=tuple(chain(*parts))) for step, parts in rows))

    def _levels_of(self, light: str, now: float) -> Levels:
        levels, _ = self.frame(now, frame_time=1.0)
        return tuple(levels[output] for output in self.lights[light])

    def frame(
        self, now: float, frame_time: float, on_chip: Container[Show] = ()
    ) -> tuple[dict[str, float], float]:
        """Return the levels of the outputs that the host plays, and when the next frame is due."""
        levels = self._steady.copy()
        due = math.inf
        next_frame = ((now - self.offset) // frame_time + 1) * frame_time + self.offset
        for light, fade in self._fades.items():
            end = fade.began + fade.duration
            if not fade.began <= now < end:
                continue
            outputs = self.lights[light]
            target = tuple(levels[output] for output in outputs)
            part = (now - fade.began) / fade.duration
            levels.update(zip(outputs, blend(fade.start, target, part), strict=True))
            due = min(due, next_frame, end)
        for show in self.shows.values():
            if show in on_chip:
                for output in show.visible:
                    del levels[output]
                continue
            shown, stays = show.at(now)
            for output, level in zip(show.outputs, shown, strict=True):
                if output in show.visible:
                    levels[output] = level
            if stays == 0 and show.track:
                stays = min(next_frame - now, show.track.fade_left(now - show.claim.origin))
            due = min(due, now + stays)
        return levels, due


def _tone_of(light: str, tone: Tone) -> object:
    dim = tone.dims.get(light)
    return tone.brightness, tone.gamma, tone.simulated, tone.still, dim, dim and tone.lowest


_track = lru_cache(maxsize=32)(Pattern.track)  # a dim that fades asks again for every frame
