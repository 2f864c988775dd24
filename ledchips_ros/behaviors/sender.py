"""Keeps what a node wants its lights to show, and sends what the chip nodes do not report.

A restart, an outage, a lost command and a lost release are all the same to it: a difference between
the two. It uses no ROS. Whoever hosts it passes on the reports, and calls `renew` every
`renewal_interval`, `step` once a second, and `step` every TICK too while it is `busy`.
"""

import posixpath
from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count

from ledchips_ros.behaviors.directory import Directory, Heard, Network, full_path
from ledchips_ros.behaviors.health import Health
from ledchips_ros.behaviors.wants import ClaimSlot, Want, Wants
from ledchips_ros.lighting import tickets
from ledchips_ros.lighting.claims import MAX_CLAIMS, Terms
from ledchips_ros.lighting.reports import Ending, EndReason, HeldClaim, NodeReport
from ledchips_ros.lighting.requests import ALL, MAX_MEMBERS, Request, light_key
from ledchips_ros.lighting.tickets import Identity

TICK = 0.1
RETRY_TIMES = (0.0, 0.2, 0.2, 0.4, 0.9)
"""By the number of tries so far. The last is left to the heartbeats, which come once a second."""
RENEWALS = 4
"""Per lease, so that a lease survives three renewals that come late."""
FIRST_CONTACT = 3.0
"""For so many seconds after a node is first needed, it is looked for at every tick."""
MAX_RELEASES = 4096


class Sender:
    def __init__(
        self,
        identity: Identity,
        network: Network,
        clock: Callable[[], float],
        lease: float = 0.0,
        groups: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        """`clock` gives real time. `groups` are the rig's, named from the node's namespace."""
        self.identity = identity
        self.namespace = posixpath.dirname(identity.node)
        self.renewal_interval = min(lease / RENEWALS, 1.0) if lease else 1.0
        """0 for a sender that renews nothing."""
        settled = {
            posixpath.join(self.namespace, name): [full_path(self.namespace, m) for m in members]
            for name, members in (groups or {}).items()
        }
        self.directory = Directory(network, clock, settled)
        self.wants = Wants(self.directory, self.namespace)
        self.health = Health(identity, self.directory, self.wants, clock)
        self.on_report: Callable[[str, bool], None] = lambda node, names_changed: None
        """It is called after each report, before that report is acted on."""
        self.is_leftover: Callable[[ClaimSlot, HeldClaim], bool] = lambda slot, claim: False
        """It picks the claims of earlier runs that are to be released."""
        self._network = network
        self._clock = clock
        self._serials = count(1)
        self._renewed_at = clock()
        self._listed: dict[Request, Want] = {}
        self._left: deque[tuple[int, ClaimSlot]] = deque(maxlen=4 * MAX_MEMBERS)
        self._releases: dict[ClaimSlot, float] = {}
        """When each `release` was asked for, until a report shows that it has worked."""

    # What is wanted.

    def watch(self, paths: Iterable[str], through_groups: bool = True) -> None:
        """Get ready to command these lights, and keep an eye on them while they have no claim."""
        self.health.watch([full_path(self.namespace, path) for path in paths], through_groups)

    def hold(self, request: Request) -> Want:
        """Want a claim, in place of what its source held on its lights. It is sent at once."""
        serial = next(self._serials)
        want = Want(self._marked(request, serial), serial, asked_at=self._clock())
        self.wants.add(want, self.wants.routes_of(request))
        self.health.note_wanted(want)
        for slot in want.routes:
            self._releases.pop(slot, None)
        self._retry(want)
        return want

    def hold_only(self, requests: Collection[Request]) -> None:
        """Want these, and end the rest. A light that changes claims is never without one."""
        earlier = self._listed
        self._listed = {r: earlier.get(r) or self.hold(r) for r in dict.fromkeys(requests)}
        for request, want in earlier.items():
            if request not in self._listed:
                self.end(want)

    def end(self, want: Want) -> None:
        """Release the lights that a want still has."""
        self._send_release(want, list(want.routes))
        self.wants.remove(want)

    def release(self, request: Request) -> None:
        """Release a source's claims on these lights, even those that an earlier run has made."""
        request = replace(request, release=True)
        unknown = Want(request, 0, self.wants.routes_of(request))
        holders: dict[Want, list[ClaimSlot]] = {}
        for slot in unknown.routes:
            holders.setdefault(self.wants.at(slot) or unknown, []).append(slot)
            if not request.terms.ticket:  # or else the sender that wrote it sees to that
                self._releases[slot] = self._clock()
        for want, slots in holders.items():
            self._send_release(want, slots, request)
            for slot in slots:
                self.wants.vacate(slot)
        self.wants.note_ended(request, next(self._serials))
        while len(self._releases) > MAX_RELEASES:
            del self._releases[next(iter(self._releases))]

    def stop(self) -> None:
        """End the leases and the repeats. Any other claim is meant to outlive its sender."""
        for want in self.wants:
            if want.request.terms.timeout or want.request.repeat:
                self.end(want)

    # What is reported.

    def hear(self, node: str, report: NodeReport) -> None:
        before = self.directory.current(node)
        if names_changed := self.directory.take(node, report):
            self._rearrange()
        self.on_report(node, names_changed)
        heard = self.directory.heard[node]
        self.health.hear(node, heard)
        for ending in report.endings:
            want = self._want_of(ending.ticket)
            if want and ending.reason == EndReason.PLAYED:
                want.played = True
                self._leave(want, want.routes)  # the other chips finish by themselves
                self.wants.remove(want)
        if report.confirms:
            self._compare(node, heard)
        self._release_leftovers(node, heard)
        if before is None or before.report[:2] != report[:2]:  # it is new, or newly active
            self._greet(node, report)
        self._retry_what_is_due(dict.fromkeys(self.wants.on(node).values()))

    def renew(self) -> None:
        """Repeat the claims. That renews a lease, and keeps a stamp in step with the wall clock."""
        self._renewed_at = self._clock()
        for want in self.wants:
            if not want.request.repeat or (want.confirmed and want.request.terms.timeout):
                self._send(want)

    def step(self) -> None:
        if self.directory.look():
            self._rearrange()
        if 0 < 1.5 * self.renewal_interval < self._clock() - self._renewed_at:
            self.renew()  # simulated time is slow or stands still, and a chip's may not
        self._retry_what_is_due(self.wants)

    @property
    def busy(self) -> bool:
        """Whether `step` is needed sooner than in a second."""
        directory, now = self.directory, self._clock()
        unheard = (at for node, at in directory.followed.items() if node not in directory.heard)
        return any(now - at < FIRST_CONTACT for at in unheard) or any(
            _retry_time(want) < RETRY_TIMES[-1] and self._is_missing(want) for want in self.wants
        )

    def _rearrange(self) -> None:
        self.wants.rearrange()
        for slot in [slot for slot in self._releases if slot.light == ALL]:
            at = self._releases.pop(slot)
            for chip, light in map(light_key, self.directory.members(f'{slot.chip}/')):
                self._releases[slot._replace(chip=chip, light=light)] = at

    def _compare(self, node: str, heard: Heard) -> None:
        """Note which wants the chip node holds."""
        for slot, want in list(self.wants.on(node).items()):
            if (light := heard.lights.get(slot.light)) is None:
                continue
            held = light.dims if slot.dim else light.claims
            claim = next((claim for claim in held if claim.source == slot.source), None)
            serial = self._own_serial(claim.ticket) if claim else None
            self.health.note_serial(slot, want, serial or 0)
            if serial == want.serial:
                want.confirmed[slot] = heard.report.run
                continue
            vanished = want.confirmed.pop(slot, None) == heard.report.run
            ending = self.health.ending_of(want, slot, heard)
            if self._gives_way(want, slot, claim, ending, vanished):
                self._leave(want, [slot])  # the report may be older than our last renewal
                self.wants.vacate(slot)
            elif vanished:  # at once, unless two senders would then take the light in quick turns
                replaced = ending and ending.reason == EndReason.REPLACED
                want.tries = len(RETRY_TIMES) if replaced else 0

    def _gives_way(
        self,
        want: Want,
        slot: ClaimSlot,
        claim: HeldClaim | None,
        end: Ending | None,
        vanished: bool,
    ) -> bool:
        """Tell whether to stop wanting a light that lacks the claim, and has `claim` instead."""
        return False

    def _release_leftovers(self, node: str, heard: Heard) -> None:
        releases = {slot: at for slot, at in self._releases.items() if slot.chip == node}
        for name, light in heard.lights.items():
            for dim, held in ((False, light.claims), (True, light.dims)):
                for claim in held:
                    slot = ClaimSlot(node, name, claim.source, dim)
                    if self.wants.at(slot):
                        continue
                    released = heard.report.confirms and slot in releases
                    if released and self._was_made_before(releases[slot], claim):
                        del releases[slot]
                    elif not self._is_unwanted(slot, claim):
                        continue
                    terms = Terms(claim.source, ticket=tickets.only_for(claim.ticket))
                    factor = claim.factor if dim else None
                    self._network.send(
                        Request(node, (light.name,), terms, dim=factor, release=True)
                    )
        for slot in releases:
            del self._releases[slot]

    def _was_made_before(self, time: float, claim: HeldClaim) -> bool:
        nodes = (mark.node for mark in tickets.marks(claim.ticket))
        return self.identity.node in nodes or self._clock() - claim.age < time

    def _is_unwanted(self, slot: ClaimSlot, claim: HeldClaim) -> bool:
        if (serial := self._own_serial(claim.ticket)) is None:
            return self.is_leftover(slot, claim)
        if (serial, slot) in self._left:
            return False
        want = self._want_of(claim.ticket)  # a group may have members that we do not yet know
        return want is None or slot in want.lost or slot in want.former

    def _leave(self, want: Want, slots: Iterable[ClaimSlot]) -> None:
        """Never release this claim from these lights, although it is no longer wanted."""
        self._left.extend((want.serial, slot) for slot in slots)

    def _greet(self, node: str, report: NodeReport) -> None:
        """Hurry the claims to a node that has just begun to take commands."""
        for want in self.wants:
            if any(node in (slot.chip, route.node) for slot, route in want.routes.items()):
                want.tries = 0
                if report.active and not (report.confirms or want.played):
                    self._send(want)

    # Sending.

    def _retry_what_is_due(self, wants: Iterable[Want]) -> None:
        now = self._clock()
        for want in wants:
            if now - want.sent_at >= _retry_time(want) and self._is_missing(want):
                self._retry(want)

    def _is_missing(self, want: Want) -> bool:
        """Tell whether a chip node that would take a claim reports that it lacks it."""
        if len(want.confirmed) == len(want.routes):
            return False
        for slot, route in want.routes.items():
            heard = None if slot in want.confirmed else self.directory.current(slot.chip)
            if heard and heard.report.active and self._confirms(slot.chip, route.node):
                light = heard.lights.get(slot.light)
                held = () if light is None else light.dims if slot.dim else light.claims
                if len(held) < MAX_CLAIMS or held[-1].priority < want.request.terms.priority:
                    return True
        return False

    def _confirms(self, *nodes: str) -> bool:
        heard = self.directory.heard
        return all(node in heard and heard[node].report.confirms for node in nodes)

    def _retry(self, want: Want) -> None:
        want.tries += 1
        want.sent_at = self._clock()
        self._send(want)

    def _send(self, want: Want) -> None:
        for request in want.commands():
            heard = self.directory.heard.get(request.node)
            if request.repeat and heard and not heard.report.confirms:
                want.played = True  # it gets them once, since a renewal could play them again
                request = replace(request, terms=request.terms._replace(timeout=0.0))
            self._network.send(request)

    def _send_release(
        self, want: Want, slots: list[ClaimSlot], asked: Request | None = None
    ) -> None:
        """Release lights by the way that the claim took, since only that keeps the two in order."""
        terms = Terms(want.request.terms.source, ticket=asked.terms.ticket if asked else '')
        fade = asked.fade if asked and asked.fade else want.request.fade
        for request in want.commands(slots):
            release = replace(request, terms=terms, fade=fade, release=True)
            self._network.send(self._marked(release, next(self._serials)))

    def _marked(self, request: Request, serial: int) -> Request:
        ticket = tickets.marked(request.terms.ticket, tickets.Mark(*self.identity, serial))
        return replace(request, terms=request.terms._replace(ticket=ticket))

    def _own_serial(self, ticket: str) -> int | None:
        return tickets.serial_of(self.identity, ticket)

    def _want_of(self, ticket: str) -> Want | None:
        return self.wants.by_serial.get(self._own_serial(ticket) or 0)


def _retry_time(want: Want) -> float:
    """Return how long to wait for a report before a claim is sent again."""
    return RETRY_TIMES[min(want.tries, len(RETRY_TIMES) - 1)]
