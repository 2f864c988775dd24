"""Says of each light that a sender wants whether it shows, and if not, why not."""

import posixpath
from collections.abc import Callable, Iterable
from enum import Enum
from typing import NamedTuple

from ledchips_ros.behaviors.directory import Directory, Heard
from ledchips_ros.behaviors.wants import ClaimSlot, Route, Want, Wants
from ledchips_ros.errors import printable, suggest
from ledchips_ros.lighting import tickets
from ledchips_ros.lighting.claims import MAX_CLAIMS
from ledchips_ros.lighting.reports import Ending, EndReason
from ledchips_ros.lighting.requests import ALL, Request, light_key, seen_from, split_light

PATIENCE = 2.0
"""The seconds that a wanted light may go unconfirmed before that is a problem."""
DISCOVERY_TIME = 5.0
"""The seconds that the nodes have to start, before a light with no claim can be a problem."""
RIVAL_TIME = 3.0


class Outcome(Enum):
    SHOWS = 'shows'
    WAITS = 'waits'
    """Behind a claim that ranks higher, on a chip that can light."""
    PENDING = 'pending'
    """Nothing is known to be wrong, but no report confirms it yet."""
    BLOCKED = 'blocked'
    FAULTY = 'faulty'
    """The chip node reports a fault that concerns the light."""


class Standing(NamedTuple):
    outcome: Outcome
    reason: str = ''


class Trouble(NamedTuple):
    errors: list[str]
    warnings: list[str]


class Health:
    def __init__(
        self,
        identity: tickets.Identity,
        directory: Directory,
        wants: Wants,
        clock: Callable[[], float],
    ) -> None:
        self._identity = identity
        self._namespace = posixpath.dirname(identity.node)
        self._directory = directory
        self._wants = wants
        self._clock = clock
        self._watched: dict[str, bool] = {}
        """By path, whether a group's own node is needed."""
        self._behind: dict[ClaimSlot, tuple[int, float]] = {}
        """The oldest serial that no report has confirmed, and since when."""
        self._rivals: dict[ClaimSlot, tuple[str, float]] = {}

    def watch(self, paths: Iterable[str], through_groups: bool) -> None:
        for path in paths:
            self._watched[path] = through_groups
            self._directory.members(path)
            if through_groups:
                self._directory.follow(split_light(path)[0])

    def note_wanted(self, want: Want) -> None:
        for slot in want.routes:
            self._behind.setdefault(slot, (want.serial, self._clock()))

    def note_serial(self, slot: ClaimSlot, want: Want, serial: int) -> None:
        """Take the serial that a report gives. A stream of commands is always a little ahead."""
        if serial == want.serial:
            self._behind.pop(slot, None)
        elif serial >= self._behind.get(slot, (0, 0.0))[0]:
            self._behind[slot] = want.serial, self._clock()

    def hear(self, node: str, heard: Heard) -> None:
        """Note the other senders that take our claims' places."""
        self._behind = {s: since for s, since in self._behind.items() if self._wants.at(s)}
        self._rivals = {s: r for s, r in self._rivals.items() if self._clock() < r[1]}
        for ending in heard.report.endings:
            ours = tickets.sender_on(ending.ticket) == self._identity
            if ours and ending.reason == EndReason.REPLACED:
                slot = ClaimSlot(node, ending.light.casefold(), ending.source, ending.dim)
                rival = tickets.sender_on(ending.by)[0] or 'another program'
                self._rivals[slot] = rival, heard.at - ending.age + RIVAL_TIME

    def ending_of(self, want: Want, slot: ClaimSlot, heard: Heard) -> Ending | None:
        """Return the last that a chip node or a group says became of a want on one light."""
        endings = (
            ending
            for ending in heard.report.endings
            if heard.report.members or ending.light.casefold() in (slot.light, ALL)
            if tickets.serial_of(self._identity, ending.ticket) == want.serial
        )
        return min(endings, key=lambda ending: ending.age, default=None)

    def standings(self, wants: Iterable[Want]) -> list[tuple[str, Standing]]:
        """Judge each light of these wants, by its name as seen from the sender's namespace."""
        return [
            (self._short(route.path), self._standing(want, slot, route))
            for want in wants
            for slot, route in want.routes.items()
        ]

    def standings_on(self, requests: Iterable[Request]) -> list[tuple[str, Standing]]:
        """Judge the claim and the dim that the source of these requests has on their lights."""
        found = []
        for request in requests:
            for slot, route in self._wants.routes_of(request).items():
                wanted = ((s, self._wants.at(s)) for s in (slot, slot._replace(dim=True)))
                standings = [self._standing(w, s, w.routes[s]) for s, w in wanted if w]
                none = Standing(Outcome.BLOCKED, 'there is no claim on it')
                found += [(self._short(route.path), each) for each in standings or [none]]
        return found

    def trouble(self) -> Trouble:
        """List the lights that are wrong, and those that would be if they were claimed."""
        now, found = self._clock(), {}
        for want in self._wants:
            for slot, route in want.routes.items():
                standing = self._standing(want, slot, route)
                patient = now - self._behind.get(slot, (0, -PATIENCE))[1] < PATIENCE
                if standing.outcome is Outcome.PENDING and patient:
                    continue
                if standing.outcome not in (Outcome.SHOWS, Outcome.WAITS):
                    found[route.path, standing.reason] = standing.outcome is Outcome.FAULTY
        for watched, through_group in self._watched.items():
            node = split_light(watched)[0]
            for path in self._directory.members(watched):
                if reason := self._idle_problem(path, node if through_group else ''):
                    found.setdefault((path, reason), False)
        lights: dict[tuple[bool, str], list[str]] = {}
        for (path, reason), is_fault in found.items():
            lights.setdefault((is_fault, reason), []).append(self._short(path))
        trouble = Trouble([], [])
        for (is_fault, reason), names in lights.items():
            lines = trouble.errors if is_fault else trouble.warnings
            lines.append(printable(f'{", ".join(names)}: {reason}'))
        return trouble

    def _standing(self, want: Want, slot: ClaimSlot, route: Route) -> Standing:
        if obstacle := self.obstacle(slot.chip, slot.light):
            return obstacle
        heard, via = self._directory.heard[slot.chip], self._directory.current(route.node)
        for node, its in ((slot.chip, heard), (route.node, via)):
            if its and not its.report.confirms:
                reason = f'unconfirmed, since {self._short(node)} is of an earlier release'
                return Standing(Outcome.BLOCKED, reason)
        rival, until = self._rivals.get(slot, ('', 0.0))
        if rival and self._clock() < until:
            reason = f'{rival} uses the source {slot.source!r} too; give each its own source'
            return Standing(Outcome.BLOCKED, reason)
        light = heard.lights[slot.light]
        held = light.dims if slot.dim else light.claims
        full = len(held) >= MAX_CLAIMS and held[-1].priority >= want.request.terms.priority
        confirmed = bool(held) and slot in want.confirmed  # a new report may not be compared yet
        if confirmed and (slot.dim or held[0].source == slot.source):
            dark = '' if slot.dim else light.winner_problem
            return Standing(Outcome.BLOCKED if dark else Outcome.SHOWS, dark)
        if confirmed or (full and held[0].priority > want.request.terms.priority):
            first = held[0]
            reason = f'it waits behind {first.source or "anonymous"}, of priority {first.priority}'
            return Standing(Outcome.WAITS, reason)
        if full:
            return Standing(Outcome.BLOCKED, f'the light has {MAX_CLAIMS} claims, the limit')
        if via is None:
            return self._absence(route.node, 'group')
        for node, its in ((slot.chip, heard), (route.node, via)):
            ending = self.ending_of(want, slot, its)
            if ending and ending.reason == EndReason.REFUSED:
                return Standing(Outcome.BLOCKED, f'{self._short(node)} refused it: {ending.detail}')
        reason = f'{self._short(slot.chip)} has not confirmed the claim'
        way = '' if route.node == slot.chip else f', which goes through {self._short(route.node)}'
        return Standing(Outcome.PENDING, reason + way)

    def obstacle(self, chip: str, name: str) -> Standing | None:
        """Say what keeps a light from showing any claim at all."""
        if (heard := self._directory.current(chip)) is None or name == ALL:
            return self._absence(chip, 'group' if name == ALL else 'chip node')
        if (light := heard.lights.get(name)) is None:
            reason = f'the chip node {self._short(chip)} has no light {name}'
            return Standing(Outcome.BLOCKED, f'{reason}; {suggest(name, heard.lights)}')
        if light.problem:
            return Standing(Outcome.FAULTY if light.faults else Outcome.BLOCKED, light.problem)
        return None

    def _absence(self, node: str, kind: str) -> Standing:
        name = self._short(node)
        if node in self._directory.heard:
            return Standing(Outcome.BLOCKED, f'the {kind} {name} is not there, or is frozen')
        if kind == 'group':
            reason = f'the group {name} is not there, nor a chip node of that name'
        else:
            reason = f'the chip node {name} is not there, nor a group of that name'
        return Standing(Outcome.PENDING, reason)

    def _idle_problem(self, path: str, group: str) -> str:
        chip, light = light_key(path)
        node, obstacle = chip, self.obstacle(chip, light)
        if not obstacle and group and not self._directory.current(group):
            node, obstacle = group, self._absence(group, 'group')
        started = self._clock() - self._directory.followed[node] > DISCOVERY_TIME
        return obstacle.reason if obstacle and started else ''

    def _short(self, path: str) -> str:
        return seen_from(self._namespace, path).removesuffix('/')
