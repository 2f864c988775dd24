"""Claims on lights, and which one wins."""

import math
import time
from collections import deque
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from ledchips_ros.errors import InputError
from ledchips_ros.lighting.color import Rgb
from ledchips_ros.lighting.endings import Endings
from ledchips_ros.lighting.patterns import Pattern
from ledchips_ros.lighting.reports import Ending, EndReason, HeldClaim
from ledchips_ros.lighting.stamps import Stamps
from ledchips_ros.lighting.tickets import marks, may_end, sender_on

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


class DimLook(NamedTuple):
    """What a dim asks for. Dims are kept in a `Claims` of their own."""

    factor: float
    fade: float = 0.0


Look = Solid | Play | Native | DimLook


class Terms(NamedTuple):
    source: str = ''
    priority: int = 0
    timeout: float = 0.0
    ticket: str = ''
    """See tickets.py."""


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
    ticket: str = ''
    heard: float = 0.0
    """When it was last sent, in real time."""

    @property
    def pattern(self) -> str:
        """The name of the pattern or program, or '' for anything steady."""
        look = self.look
        return look.pattern.name if isinstance(look, Play) else getattr(look, 'name', '')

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
        return min(self.end, self.restart_due) if self.stamps else self.end

    @property
    def restart_due(self) -> float:
        """Return when a stamp that was held back takes effect. Repeats are played out first."""
        if not self.stamps or self.stamps.due == math.inf:
            return math.inf
        return self.stamps.due if self.repeats_end == math.inf else self.repeats_end


class Claims:
    """Each source holds one claim per light. The highest priority wins, then the newest."""

    def __init__(self, lights: Iterable[str], endings: Endings | None = None) -> None:
        self.endings = endings or Endings(time.monotonic)
        self._held: dict[str, dict[str, Claim]] = {light: {} for light in lights}
        self._order = count()
        self._played: deque[object] = deque(maxlen=4 * MAX_CLAIMS)
        """The stamps and tickets of recent patterns with repeats, whose renewals may come late."""

    def add(
        self, look: Look, lights: tuple[str, ...], terms: Terms, now: float, origin: float | None
    ) -> Claim | None:
        """Add a claim, or renew an equal one, which keeps its phase and its place among equals.

        Returns None if the ticket shows that the command has come too late to count.
        """
        if terms.ticket and self._is_late(look, lights, terms, now):
            return None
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
        elif claim.ticket != terms.ticket:
            for light in lights:
                self._note_replaced(light, claim, terms.ticket)
            claim.ticket = terms.ticket
            self.endings.changes += 1
        claim.deadline = now + terms.timeout if terms.timeout else math.inf
        claim.heard = self.endings.clock()
        return claim

    def has_room(self, light: str, terms: Terms) -> bool:
        """A full light still takes a claim that can push a lower one out."""
        held = self._held[light]
        if len(held) < MAX_CLAIMS or terms.source in held:
            return True
        return any(claim.priority < terms.priority for claim in held.values())

    def release(self, lights: Iterable[str], source: str, ticket: str = '') -> list[Claim]:
        """End a source's claims, and return them."""
        released = []
        for light in lights:
            if (claim := self._held[light].get(source)) and may_end(ticket, claim.ticket):
                self._end(light, claim, EndReason.RELEASED, ticket)
                released.append(claim)
        return released

    def held(self, light: str) -> list[Claim]:
        """Return every claim on a light. Call `winners` first to drop those that have ended."""
        return list(self._held[light].values())

    def find(self, light: str, source: str) -> Claim | None:
        return self._held[light].get(source)

    def described(self, light: str, now: float) -> tuple[HeldClaim, ...]:
        """Return a light's claims for a report, with the winner first."""
        real_time = self.endings.clock()
        return tuple(
            HeldClaim(
                claim.source,
                claim.priority,
                claim.pattern,
                claim.look.factor if isinstance(claim.look, DimLook) else 1.0,
                claim.ticket,
                0.0 if claim.end == math.inf else max(claim.end - now, 1e-3),
                real_time - claim.heard,
            )
            for claim in sorted(self._held[light].values(), key=_rank, reverse=True)
        )

    def clear(self) -> None:
        for held in self._held.values():
            held.clear()
        self.endings.changes += 1

    def winners(self, now: float) -> dict[str, Claim | None]:
        """Drop the claims that have ended, and name the one that each light shows."""
        winners = {}
        for light, held in self._held.items():
            best = None
            for claim in list(held.values()):
                if claim.stamps and claim.restart_due <= now:
                    claim = self._restart(claim, now)
                if claim.end <= now:
                    played = claim.repeats_end <= claim.deadline
                    self._end(light, claim, EndReason.PLAYED if played else EndReason.EXPIRED)
                elif best is None or _rank(claim) > _rank(best):
                    best = claim
            winners[light] = best
        return winners

    def _is_late(self, look: Look, lights: tuple[str, ...], terms: Terms, now: float) -> bool:
        """Tell whether the sender has sent something newer since, or these repeats have played."""
        if isinstance(look, Play) and look.repeat:
            self.winners(now)
            if marks(terms.ticket)[:1] in self._played:
                for light in lights:  # its sender has evidently not heard yet
                    ending = Ending(light, terms.source, False, terms.ticket, EndReason.PLAYED)
                    self.endings.note(ending)
                return True
        held = (self._held[light].get(terms.source) for light in lights)
        return any(claim and not may_end(terms.ticket, claim.ticket) for claim in held)

    def _begin(
        self, look: Look, lights: tuple[str, ...], terms: Terms, now: float, origin: float | None
    ) -> Claim:
        source = terms.source
        for light in lights:
            if source not in self._held[light] and not self.has_room(light, terms):
                raise InputError(f'{light} has {MAX_CLAIMS} claims, the limit; release some')
        start = now if origin is None else origin
        claim = Claim(look, lights, source, terms.priority, next(self._order), start)
        claim.ticket = terms.ticket
        for light in lights:
            held = self._held[light]
            if (replaced := held.get(source)) and replaced.ticket:
                self._note_replaced(light, replaced, terms.ticket)
            elif not replaced and len(held) >= MAX_CLAIMS:
                self._end(light, min(held.values(), key=_rank), EndReason.PUSHED_OUT, terms.ticket)
            held[source] = claim
        self.endings.changes += 1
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

    def _end(self, light: str, claim: Claim, reason: EndReason, by: str = '') -> None:
        del self._held[light][claim.source]
        self.endings.changes += 1
        self._note(light, claim, reason, by)
        wanted_by = marks(claim.ticket)[:1]
        if reason == EndReason.PLAYED and wanted_by and wanted_by not in self._played:
            self._played.append(wanted_by)

    def _note_replaced(self, light: str, claim: Claim, by: str) -> None:
        """A sender that replaces its own claim needs no report of that."""
        if claim.ticket and sender_on(claim.ticket) != sender_on(by):
            self._note(light, claim, EndReason.REPLACED, by)

    def _note(self, light: str, claim: Claim, reason: EndReason, by: str) -> None:
        dim = isinstance(claim.look, DimLook)
        self.endings.note(Ending(light, claim.source, dim, claim.ticket, reason, by))

    def _restart(self, claim: Claim, now: float) -> Claim:
        """No stream has followed the stamp that was held back, so it counts after all."""
        assert claim.stamps
        if claim.repeats_end == math.inf:
            origin = claim.stamps.origin
            restarted = replace(claim, origin=origin, stamps=Stamps(origin, now))
        else:
            restarted = replace(claim, origin=now, overtime=0.0)
            claim.stamps.due = math.inf
            self._played.append((claim.source, claim.last_stamp))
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


def _rank(claim: Claim) -> tuple[int, int]:
    return claim.priority, claim.order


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
