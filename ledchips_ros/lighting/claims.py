"""Claims on lights, and which one wins."""

import math
from collections import deque
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from ledchips_ros.errors import InputError
from ledchips_ros.lighting.color import Rgb
from ledchips_ros.lighting.patterns import Pattern
from ledchips_ros.lighting.stamps import Stamps

MAX_CLAIMS = 64


class Solid(NamedTuple):
    color: Rgb
    brightness: float = 1.0
    fade: float = 0.0


@dataclass(frozen=True)
class Play:
    pattern: Pattern
    brightness: float = 1.0
    repeat: int = 0
    stamp: int = 0
    """The phase origin as its sender wrote it, in nanoseconds; 0 for none."""


@dataclass(frozen=True)
class Native:
    """Something that only the chip can play, such as an engine program."""

    name: str
    content: Hashable


Look = Solid | Play | Native


class Terms(NamedTuple):
    source: str = ''
    priority: int = 0
    timeout: float = 0.0


@dataclass(eq=False, slots=True)
class Claim:
    look: Look
    lights: tuple[str, ...]
    source: str
    priority: int
    order: int
    origin: float
    """When a pattern's first cycle began."""
    deadline: float = math.inf
    overtime: float = 0.0
    """How much longer than planned a chip with a slow clock needs for the repeats."""
    stamps: Stamps | None = None
    """For a stamped pattern."""
    last_stamp: int = 0
    begun: bool = False
    """A chip with engines has shown it, so its origin may no longer move to suit them."""

    @property
    def repeats_end(self) -> float:
        if isinstance(self.look, Play) and self.look.repeat:
            return self.origin + self.look.repeat * self.look.pattern.period + self.overtime
        return math.inf

    @property
    def end(self) -> float:
        return min(self.deadline, self.repeats_end)

    @property
    def next_change(self) -> float:
        """Return when the claim ends, or when a stamp that was held back takes effect."""
        return min(self.end, self.stamps.due) if self.stamps else self.end


class Claims:
    """Each source holds one claim per light. The highest priority wins, then the newest."""

    def __init__(self, lights: Iterable[str]) -> None:
        self._held: dict[str, dict[str, Claim]] = {light: {} for light in lights}
        self._order = count()
        self._played: deque[tuple[str, int]] = deque(maxlen=MAX_CLAIMS)
        """The source and stamp of recent patterns with repeats, whose renewals may come late."""

    def add(
        self, look: Look, lights: tuple[str, ...], terms: Terms, now: float, origin: float | None
    ) -> Claim:
        """Add a claim, or renew an equal one, which keeps its phase and its place among equals."""
        claim = self._held[lights[0]].get(terms.source)
        if not (
            claim
            and (claim.stamps or claim.look == look)
            and (claim.lights, claim.priority) == (lights, terms.priority)
            and claim.end > now
            and all(self._held[light].get(terms.source) is claim for light in lights)
            and _renews(claim, look, now, origin)
        ):
            claim = self._begin(look, lights, terms, now, origin)
        claim.deadline = now + terms.timeout if terms.timeout else math.inf
        return claim

    def _begin(
        self, look: Look, lights: tuple[str, ...], terms: Terms, now: float, origin: float | None
    ) -> Claim:
        source = terms.source
        for light in lights:
            if len(self._held[light]) >= MAX_CLAIMS and source not in self._held[light]:
                raise InputError(f'{light} has {MAX_CLAIMS} claims, the limit; release some')
        start = now if origin is None else origin
        claim = Claim(look, lights, source, terms.priority, next(self._order), start)
        for light in lights:
            self._held[light][source] = claim
        if isinstance(look, Play) and look.stamp:
            claim.stamps, claim.last_stamp = Stamps(start, now), look.stamp
            if look.repeat and (source, look.stamp) not in self._played:
                if claim.repeats_end <= now:
                    raise InputError(
                        f'by its stamp, the repeats of {look.pattern.name} ended '
                        f'{now - claim.repeats_end:.1f} s before it arrived; leave the stamp at '
                        "zero to play it from now, or check the computers' clocks"
                    )
                self._played.append((source, look.stamp))
        return claim

    def release(self, lights: Iterable[str], source: str) -> None:
        for light in lights:
            self._held[light].pop(source, None)

    def held(self, light: str) -> list[Claim]:
        """Return every claim on a light. Call `winners` first to drop those that have ended."""
        return list(self._held[light].values())

    def clear(self) -> None:
        for held in self._held.values():
            held.clear()

    def winners(self, now: float) -> dict[str, Claim | None]:
        """Drop the claims that have ended, and name the one that each light shows."""
        winners = {}
        for light, held in self._held.items():
            best = None
            for claim in list(held.values()):
                if claim.stamps and claim.stamps.due <= now:
                    claim = self._restart(claim, claim.stamps.origin, now)
                if claim.end <= now:
                    del held[claim.source]
                elif best is None or (claim.priority, claim.order) > (best.priority, best.order):
                    best = claim
            winners[light] = best
        return winners

    def _restart(self, claim: Claim, origin: float, now: float) -> Claim:
        """No stream has followed the stamp that was held back, so it sets the phase after all."""
        restarted = replace(claim, origin=origin, overtime=0.0, stamps=Stamps(origin, now))
        for light in claim.lights:
            if self._held[light].get(claim.source) is claim:
                self._held[light][claim.source] = restarted
        return restarted

    def shift(self, seconds: float) -> None:
        """Follow a clock that jumped, so that no lease gains or loses time."""
        for claim in {claim for held in self._held.values() for claim in held.values()}:
            claim.deadline += seconds
            keeps_phase = (
                isinstance(claim.look, Play) and claim.look.stamp and not claim.look.repeat
            )
            if not keeps_phase:
                claim.origin += seconds
            if claim.stamps:
                claim.stamps.due += seconds


def _renews(claim: Claim, look: Look, now: float, origin: float | None) -> bool:
    """Say whether a message only renews a claim, and take note of its stamp."""
    if not (claim.stamps and isinstance(look, Play) and look.stamp and origin is not None):
        return look == claim.look
    if not isinstance(claim.look, Play) or replace(look, stamp=claim.look.stamp) != claim.look:
        return False
    if look.stamp != claim.last_stamp:
        claim.last_stamp = look.stamp
        return not claim.stamps.sets_phase(origin, now)
    if abs(step := origin - claim.stamps.origin) > 0.005:
        claim.origin += step  # the wall clock stepped: every chip follows it alike
        claim.stamps.origin = origin
    return True
