"""Turns the claims on a group into claims on its members. Times are in seconds of ROS time."""

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from typing import TypeVar

from ledchips_ros.errors import InputError, check_name, pick
from ledchips_ros.lighting.claims import Claim, Claims, DimLook, Look, Play, Solid, Terms
from ledchips_ros.lighting.color import Rgb, seconds
from ledchips_ros.lighting.endings import Endings
from ledchips_ros.lighting.keyframes import Keyframe, Keyframes, simplified
from ledchips_ros.lighting.patterns import MAX_KEYFRAMES, Pattern
from ledchips_ros.lighting.requests import ALL, FRAME, Request, split_light
from ledchips_ros.lighting.tickets import may_end

H = TypeVar('H', bound=Hashable)

LEAD = 0.04  # seconds that a pattern has to reach every member, so that all begin it together
FRAME_RENEWAL = 0.25  # of the lease of live frames


class Group:
    """Lays claims along a row of lights, and remembers them to keep their phase and their leases.

    The members' own nodes decide which claim wins. A member that is a group of unknown members
    takes up one place, and is sent nothing.
    """

    def __init__(self, lights: Sequence[str], gamma: float, endings: Endings | None = None) -> None:
        self._gamma = gamma
        self._endings = endings
        self._seen = self._frame_renewed = -math.inf
        self._frame: dict[str, Rgb] = {}
        self._arrange(lights)

    def regroup(self, lights: Sequence[str], now: float) -> list[InputError]:
        """Change the members, and return the refusals of the claims that no longer fit.

        A claim on the whole group spreads over the new members.
        """
        held, everything, refusals = self._held(now), set(self.lights), []
        self._arrange(lights)
        for claim, own in held.items():
            kept = tuple(light for light in claim.lights if light in own and light in self._places)
            try:
                if named := self.lights if own == everything else kept:
                    self._add(claim.look, named, _terms(claim, now), now, claim.origin)
            except InputError as error:
                refusals.append(error)
        return refusals

    def prepare(self, look: Look, light: str) -> None:
        """Do the slow part of `claim`, so that the caller can read the clock after it."""
        if isinstance(look, Play):
            _cycles(look.pattern, len(self._named(light)), self._gamma)

    def claim(self, look: Look, light: str, terms: Terms, now: float) -> list[Request]:
        """Take a claim or its renewal, and return what to send to the members' nodes."""
        check_name(terms.source, 'source')
        seconds(terms.timeout, 'timeout')
        lights, origin = self._named(light), None
        if isinstance(look, Play):
            origin = look.stamp / 1e9 if look.stamp else now + LEAD
        self.expire(now)
        claim = self._add(look, lights, terms, now, origin)
        return self._requests(claim, set(lights), terms) if claim else []

    def release(self, light: str, terms: Terms, now: float) -> list[Request]:
        """Forget a source's claims, and return a request for the lights of each chip.

        Members that have no claim on record are included, as an earlier run may have made one.
        """
        self.expire(now)
        held = {path: self._claims.find(path, terms.source) for path in self._named(light)}
        lights = [path for path, c in held.items() if not c or may_end(terms.ticket, c.ticket)]
        self._claims.release(lights, terms.source)
        self._frame = {}  # the claim may have been that of the frames, so send the next one whole
        parts = self._alike((path, None) for path in lights)
        return [Request(node, names, terms, release=True) for node, names, _ in parts]

    def forget(self, light: str, source: str) -> None:
        """Drop a claim from one member, where its source has ended it by another way."""
        self._claims.release([light], source)

    def terms_left(self, light: str, source: str) -> Terms | None:
        """Return the terms of a member's claim, with its lease as of the last `expire`."""
        claim = self._claims.find(light, source) if light in self._places else None
        return _terms(claim, self._seen) if claim else None

    def frame(self, colors: Sequence[Rgb], terms: Terms, now: float) -> list[Request]:
        """Return one request per chip, which gives each of its members its own colour.

        Members whose colour is unchanged are only renewed from time to time. The lease is longer
        by that time, so that all of them lapse together, and none before `terms.timeout`.
        """
        interval = terms.timeout * FRAME_RENEWAL
        if not 0 <= now - self._frame_renewed < interval:
            self._frame_renewed, self._frame = now, {}
        frame = dict(zip(self.lights, colors, strict=True))
        changed: dict[str, dict[str, Keyframe]] = {}
        for path, (node, light) in self._places.items():
            if light != ALL and self._frame.get(path) != frame[path]:
                changed.setdefault(node, {})[light] = Keyframe(frame[path])
        self._frame = frame
        terms = terms._replace(timeout=terms.timeout + interval - (now - self._frame_renewed))
        return [
            Request(node, tuple(own), terms, pattern=FRAME, keyframes=tuple(own.values()))
            for node, own in changed.items()
        ]

    def requests(self, now: float) -> list[Request]:
        """Return every claim again, oldest first, with what is left of its lease."""
        return [
            request
            for claim, own in self._held(now).items()
            for request in self._requests(claim, own, _terms(claim, now))
        ]

    def sources(self, now: float) -> list[str]:
        return list(dict.fromkeys(claim.source for claim in self._held(now)))

    @property
    def stamp_due(self) -> float:
        """When a stamp that was held back will set the phase of a pattern; see stamps.py."""
        claims = (claim for light in self.lights for claim in self._claims.held(light))
        return min((claim.restart_due for claim in claims), default=math.inf)

    def _arrange(self, lights: Sequence[str]) -> None:
        self.lights = tuple(lights)
        self._places = {light: split_light(light) for light in lights}
        self._claims = Claims(lights, self._endings)

    def _add(
        self, look: Look, lights: tuple[str, ...], terms: Terms, now: float, origin: float | None
    ) -> Claim | None:
        if isinstance(look, Play):
            _cycles(look.pattern, len(lights), self._gamma)  # refuse it before anything changes
        return self._claims.add(look, lights, terms, now, origin)

    def _named(self, light: str) -> tuple[str, ...]:
        if not light:
            return self.lights
        names = light.split(',', len(self.lights))
        return tuple(dict.fromkeys(pick(name, self.lights, 'member') for name in names))

    def expire(self, now: float) -> None:
        if now < self._seen:  # the clock jumped back
            self._claims.shift(now - self._seen)
        self._seen = now
        self._claims.winners(now)

    def _held(self, now: float) -> dict[Claim, set[str]]:
        """Return the claims, oldest first, each with the lights that its source still has it on."""
        self.expire(now)
        held: dict[Claim, set[str]] = {}
        for light in self.lights:
            for claim in self._claims.held(light):
                held.setdefault(claim, set()).add(light)
        return dict(sorted(held.items(), key=lambda item: item[0].order))

    def _requests(self, claim: Claim, lights: set[str], terms: Terms) -> list[Request]:
        look = claim.look
        if not isinstance(look, Play):
            parts = self._alike((light, None) for light in claim.lights if light in lights)
            if isinstance(look, DimLook):
                return [Request(n, x, terms, fade=look.fade, dim=look.factor) for n, x, _ in parts]
            assert isinstance(look, Solid)
            return [Request(node, names, terms, *look) for node, names, _ in parts]
        cycles = zip(
            claim.lights, _cycles(look.pattern, len(claim.lights), self._gamma), strict=True
        )
        return [
            Request(
                node,
                names,
                terms,
                brightness=look.brightness,
                pattern=look.pattern.name,
                keyframes=keyframes,
                period=look.pattern.period,  # sums of float32 times would differ, and drift apart
                repeat=look.repeat,
                origin=claim.origin,
            )
            for node, names, keyframes in self._alike(c for c in cycles if c[0] in lights)
        ]

    def _alike(self, looks: Iterable[tuple[str, H]]) -> list[tuple[str, tuple[str, ...], H]]:
        """Gather the lights of a chip that look alike, so they share a message and an engine."""
        gathered: dict[tuple[str, H], list[str]] = {}
        for path, look in looks:
            node, light = self._places[path]
            if light != ALL:
                gathered.setdefault((node, look), []).append(light)
        return [(node, tuple(lights), look) for (node, look), lights in gathered.items()]


def _terms(claim: Claim, now: float) -> Terms:
    left = 0.0 if claim.deadline == math.inf else max(claim.deadline - now, 1e-3)
    return Terms(claim.source, claim.priority, left, claim.ticket)


def check_fits(pattern: Pattern, count: int, gamma: float) -> None:
    """Refuse a pattern that a group of `count` lights could not send to its members."""
    if not pattern.picture:  # a picture is made to fit
        _cycles(pattern, count, gamma)


@lru_cache(maxsize=32)
def _cycles(pattern: Pattern, count: int, gamma: float) -> list[Keyframes]:
    cycles = [
        _ended_dark(simplified(cycle)) for cycle in pattern.cycles(count, gamma, MAX_KEYFRAMES)
    ]
    if (most := max(map(len, cycles))) > MAX_KEYFRAMES:
        raise InputError(
            f'{pattern.name} needs {most} keyframes for one member, and the limit is '
            f'{MAX_KEYFRAMES}; give it fewer keyframes'
        )
    return cycles


def _ended_dark(cycle: Keyframes) -> Keyframes:
    """Give a member that is lit as its cycle ends a last, instant return to its first colour.

    It shows the same, but a chip then takes its first keyframe for a wait, as it does for the other
    members. An LP5562 leaves such a wait to the host, whose clock is better.
    """
    first, last = cycle[0], cycle[-1]
    waits = not first.fade and sum(first.color) < sum(last.color) and len(cycle) < MAX_KEYFRAMES
    return (*cycle, Keyframe(first.color)) if waits else cycle
