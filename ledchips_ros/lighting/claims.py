"""Claims on lights, and which one wins."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from ledchips_ros.errors import InputError
from ledchips_ros.lighting.color import Rgb
from ledchips_ros.lighting.patterns import Pattern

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

    @property
    def repeats_end(self) -> float:
        if isinstance(self.look, Play) and self.look.repeat:
            return self.origin + self.look.repeat * self.look.pattern.period + self.overtime
        return math.inf

    @property
    def end(self) -> float:
        return min(self.deadline, self.repeats_end)


class Claims:
    """Each source holds one claim a light. The highest priority wins, then the newest."""

    def __init__(self, lights: Iterable[str]) -> None:
        self._held: dict[str, dict[str, Claim]] = {light: {} for light in lights}
        self._order = count()

    def add(
        self, look: Look, lights: tuple[str, ...], terms: Terms, now: float, origin: float | None
    ) -> Claim:
        """Add a claim, or renew an equal one: that keeps its phase and its place among equals."""
        source = terms.source
        claim = self._held[lights[0]].get(source)
        if (
            claim
            and (claim.look, claim.lights, claim.priority) == (look, lights, terms.priority)
            and claim.end > now
            and all(self._held[light].get(source) is claim for light in lights)
        ):
            if origin is not None and abs(origin - claim.origin) > 0.005:
                claim.origin = origin  # the wall clock stepped: every chip follows it alike
        else:
            for light in lights:
                if len(self._held[light]) >= MAX_CLAIMS and source not in self._held[light]:
                    raise InputError(f'{light} has {MAX_CLAIMS} claims, the limit; release some')
            start = now if origin is None else origin
            claim = Claim(look, lights, source, terms.priority, next(self._order), start)
            for light in lights:
                self._held[light][source] = claim
        claim.deadline = now + terms.timeout if terms.timeout else math.inf
        return claim

    def release(self, lights: Iterable[str], source: str) -> None:
        for light in lights:
            self._held[light].pop(source, None)

    def clear(self) -> None:
        for held in self._held.values():
            held.clear()

    def winners(self, now: float) -> dict[str, Claim | None]:
        """Drop the claims that have ended, and name the one that each light shows."""
        winners = {}
        for light, held in self._held.items():
            best = None
            for claim in list(held.values()):
                if claim.end <= now:
                    del held[claim.source]
                elif best is None or (claim.priority, claim.order) > (best.priority, best.order):
                    best = claim
            winners[light] = best
        return winners

    def shift(self, seconds: float) -> None:
        """Follow a clock that jumped, so that no lease gains or loses time."""
        for claim in {claim for held in self._held.values() for claim in held.values()}:
            claim.deadline += seconds
            keeps_phase = (
                isinstance(claim.look, Play) and claim.look.stamp and not claim.look.repeat
            )
            if not keeps_phase:
                claim.origin += seconds
