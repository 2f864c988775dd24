"""Dims over time, and what a dim does to a light's levels."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ledchips_ros.lighting.claims import Claim, DimLook
from ledchips_ros.lighting.color import Levels


class _Glide(NamedTuple):
    """One dim's factor on one light, on its way from one value to another."""

    priority: int
    start: float
    target: float
    began: float
    duration: float
    claim: Claim | None
    """None once the dim has ended, and is fading out."""

    def at(self, now: float) -> float:
        if now >= self.began + self.duration:
            return self.target
        return self.start + (self.target - self.start) * (now - self.began) / self.duration


class Dimmer:
    """Follows the dims that the lights hold, and eases each one in and out."""

    def __init__(self) -> None:
        self._glides: dict[tuple[str, str], _Glide] = {}
        """By light and source."""
        self._now = -math.inf
        self.active = False
        """Some dim is held, or is still fading out."""

    def follow(self, dims: Mapping[str, Iterable[Claim]], now: float, fades: bool = True) -> None:
        jump = min(now - self._now, 0.0)  # simulated time may jump back
        self._now = now
        earlier = {key: g._replace(began=g.began + jump) for key, g in self._glides.items()}
        held = {(light, claim.source): claim for light in dims for claim in dims[light]}
        self._glides = {}
        for key in earlier | held:
            glide, claim = earlier.get(key), held.get(key)
            if glide is None or glide.claim is not claim:
                last = claim or (glide and glide.claim)
                assert last and isinstance(last.look, DimLook)
                start, target = glide.at(now) if glide else 1.0, last.look.factor if claim else 1.0
                glide = _Glide(last.priority, start, target, now, last.look.fade * fades, claim)
            if claim or now < glide.began + glide.duration:
                self._glides[key] = glide
        self.active = bool(self._glides)

    def factors(self, winners: Mapping[str, Claim | None]) -> dict[str, float]:
        """Multiply the dims that are above each light's winner. Other lights are left out."""
        factors: dict[str, float] = {}
        for (light, _), glide in self._glides.items():
            if (winner := winners[light]) and winner.priority < glide.priority:
                factors[light] = factors.get(light, 1.0) * glide.at(self._now)
        return factors

    def next_change(self, frame_time: float) -> float:
        """Return when a factor next changes by itself."""
        due = math.inf
        for glide in self._glides.values():
            if self._now < (end := glide.began + glide.duration):
                due = min(due, end, self._now + frame_time)
            if glide.claim:
                due = min(due, glide.claim.end)
        return due


def dimmed(levels: Levels, scale: float, lowest: Levels) -> Levels:
    """Scale one light's levels, but keep its brightest output at its `lowest` step or above."""
    brightest, floor = max(zip(levels, lowest, strict=True))
    if brightest * scale < floor:
        scale = floor / brightest if brightest > floor else 1.0
    return tuple(level * scale for level in levels)
