"""The claims that a sender wants, and the lights that each one has."""

import posixpath
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ledchips_ros.behaviors.directory import Directory
from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.requests import ALL, Request, join_light, light_key, seen_from

MAX_ENDED = 256


class ClaimSlot(NamedTuple):
    """Where a chip node keeps one claim: a source has one on each light, and one dim."""

    chip: str
    light: str
    source: str
    dim: bool


class Route(NamedTuple):
    """How a claim reaches one light."""

    node: str
    """The chip node, or a group."""
    light: str
    """The light to name to that node, which is ALL for a group."""
    path: str
    overlaps: bool = False
    """The request reaches some of this group's lights by another name, so it gets only the rest."""


@dataclass(eq=False)
class Want:
    request: Request
    """Its ticket has the sender's mark."""
    serial: int
    routes: dict[ClaimSlot, Route] = field(default_factory=dict)
    """The lights that it still has."""
    lost: set[ClaimSlot] = field(default_factory=set)
    """Those that a later claim has taken, or that were released."""
    former: set[ClaimSlot] = field(default_factory=set)
    """Those that have left the group that it names."""
    confirmed: dict[ClaimSlot, str] = field(default_factory=dict)
    """Those where the last report lists it, each with the run of the chip node."""
    asked_at: float = 0.0
    sent_at: float = 0.0
    tries: int = 0
    played: bool = False

    def commands(self, slots: 'list[ClaimSlot] | None' = None) -> list[Request]:
        """Return the request for each node, on these lights or on all that the claim has."""
        whole = not self.lost and (slots is None or len(slots) == len(self.routes))
        lights: dict[str, dict[str, None]] = {}
        for slot in self.routes if slots is None else slots:
            node, light, path, overlaps = self.routes[slot]
            if light == ALL and (overlaps or not whole):
                if slot.light == ALL:
                    continue  # a group that is not known has no lights to name
                light = (
                    slot.light if node == slot.chip else seen_from(posixpath.dirname(node), path)
                )
            lights.setdefault(node, {})[light] = None
        return [replace(self.request, node=n, lights=tuple(names)) for n, names in lights.items()]


class Wants:
    """No two wants share a slot, even where groups share a light: the later one takes it.

    Their renewals would otherwise take that light in turns.
    """

    def __init__(self, directory: Directory, namespace: str) -> None:
        self._namespace = namespace
        self._directory = directory
        self.by_serial: dict[int, Want] = {}
        self._by_chip: dict[str, dict[ClaimSlot, Want]] = {}
        self._ended: dict[Request, int] = {}
        """The names that were last given up, and the serial up to which that counts."""

    def __iter__(self) -> Iterator[Want]:
        """Go through the wants, oldest first. They may be changed meanwhile."""
        return iter(list(self.by_serial.values()))

    def on(self, chip: str) -> dict[ClaimSlot, Want]:
        return self._by_chip.get(chip, {})

    def at(self, slot: ClaimSlot) -> Want | None:
        return self.on(slot.chip).get(slot)

    def routes_of(self, request: Request) -> dict[ClaimSlot, Route]:
        routes: dict[ClaimSlot, Route] = {}
        for named in request.lights:
            node, light = self._directory.locate(
                posixpath.join(self._namespace, request.node), named
            )
            self._directory.follow(node)
            paths = self._directory.members(join_light(node, light))
            slots = [ClaimSlot(*light_key(p), request.terms.source, request.is_dim) for p in paths]
            overlaps = any(slot in routes for slot in slots)
            for slot, path in zip(slots, paths, strict=True):
                routes.setdefault(slot, Route(node, light, path, overlaps))
        return routes

    def add(self, want: Want, routes: dict[ClaimSlot, Route]) -> None:
        want.former |= want.routes.keys() - routes.keys()
        want.routes = {slot: route for slot, route in routes.items() if slot not in want.lost}
        want.confirmed = {s: run for s, run in want.confirmed.items() if s in want.routes}
        for slot in want.routes:
            self.vacate(slot)
            self._by_chip.setdefault(slot.chip, {})[slot] = want
        if want.routes:
            self.by_serial[want.serial] = want

    def vacate(self, slot: ClaimSlot) -> None:
        """Take one light from the want that has it. A want that has no light left is over."""
        if want := self.on(slot.chip).pop(slot, None):
            del want.routes[slot]
            want.lost.add(slot)
            want.confirmed.pop(slot, None)
            if not want.routes:
                del self.by_serial[want.serial]

    def remove(self, want: Want) -> None:
        for slot in list(want.routes):
            self.vacate(slot)
        self.note_ended(want.request, want.serial)

    def note_ended(self, request: Request, serial: int) -> None:
        """Keep these lights from older wants, which may yet prove to share them through a group."""
        names = Request(request.node, request.lights, Terms(request.terms.source), dim=request.dim)
        self._ended[names] = max(serial, self._ended.pop(names, 0))
        if len(self._ended) > MAX_ENDED:
            del self._ended[next(iter(self._ended))]

    def rearrange(self) -> None:
        """Work out every want's lights again, since a name now stands for others."""
        earlier, self.by_serial, self._by_chip = self.by_serial, {}, {}
        for want in earlier.values():
            self.add(want, self.routes_of(want.request))
        for names, serial in self._ended.items():
            for slot in self.routes_of(names):
                if (holder := self.at(slot)) and holder.serial < serial:
                    self.vacate(slot)
