"""All that a group node decides: it passes claims on, and sees to it that they arrive."""

import posixpath
from collections.abc import Callable, Sequence
from dataclasses import replace

from ledchips_ros.behaviors.directory import Network, full_path
from ledchips_ros.behaviors.group.row import Group
from ledchips_ros.behaviors.sender import TICK, Sender
from ledchips_ros.behaviors.settings import settled_groups
from ledchips_ros.behaviors.wants import ClaimSlot, Want
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.color import Rgb, seconds
from ledchips_ros.lighting.endings import MEMORY, Endings
from ledchips_ros.lighting.pattern_file import load_patterns
from ledchips_ros.lighting.reports import Ending, EndReason, HeldClaim, NodeReport
from ledchips_ros.lighting.requests import Request, light_key, look_of, path_of, split_light
from ledchips_ros.lighting.tickets import Identity, may_end
from ledchips_ros.settings import Values


class GroupRelay(Sender):
    """The claims stay their senders'. It renews none, and drops one that its source has ended."""

    def __init__(
        self,
        identity: Identity,
        network: Network,
        clock: Callable[[], float],
        values: Values,
        ros_time: Callable[[], float],
    ) -> None:
        super().__init__(identity, network, clock, groups=settled_groups(values))
        self.on_refusal: Callable[[InputError], None] = lambda error: None
        """It is told of each claim that no longer fits once the members have changed."""
        self.renewal_interval = 0.0
        self._ros_time = ros_time
        self._members = [full_path(self.namespace, path) for path in values['members']]
        self._patterns = load_patterns(values['pattern_files'])
        self._frame_terms = Terms(
            values['frame.source'] or f'{posixpath.basename(identity.node)[:120]}/frame',
            values['frame.priority'],
            values['lease'],
        )
        self._endings = Endings(clock)
        self.watch(self._members, through_groups=False)
        lights = self._lights()
        self._rows = {dim: Group(lights, values['gamma'], self._endings) for dim in (False, True)}
        self.on_report = self._regroup

    @property
    def lights(self) -> tuple[str, ...]:
        """The members, as seen from the group's namespace."""
        return self._rows[False].lights

    def sources(self) -> list[str]:
        sources = (name for row in self._rows.values() for name in row.sources(self._ros_time()))
        return list(dict.fromkeys(sources))

    def report(self) -> NodeReport:
        """Tell the group's own senders its members, and what they cannot learn from the chips."""
        told = (EndReason.REFUSED, EndReason.PLAYED)
        endings = tuple(e for e in self._endings.recent() if e.ticket and e.reason in told)
        members = tuple(full_path(self.namespace, light) for light in self.lights)
        return NodeReport(self.identity.run, endings=endings, members=members)

    def take(self, command: Request) -> list[Request]:
        """Take a command or its renewal, and return what went to the chip nodes."""
        row, light, terms = self._rows[command.is_dim], ','.join(command.lights), command.terms
        try:
            if command.release:
                fade = seconds(command.fade, 'fade') if command.is_dim else 0.0
                requests = row.release(light, terms, self._ros_time())
                for request in requests:
                    self.release(replace(request, dim=command.dim, fade=fade))
                return requests
            look = look_of(command, self._patterns)
            row.prepare(look, light)  # or a large picture would miss its first rows
            requests = row.claim(look, light, terms, self._ros_time())
        except InputError as error:
            self._endings.refuse(terms.source, command.is_dim, terms.ticket, error)
            raise
        self._relay(requests)
        return requests

    def take_frame(self, colors: Sequence[Rgb]) -> None:
        """The next frame puts a lost one right, so frames have no ticket and are not tracked."""
        for request in self._rows[False].frame(colors, self._frame_terms, self._ros_time()):
            self._network.send(replace(request, node=posixpath.join(self.namespace, request.node)))

    def step(self) -> None:
        now = self._ros_time()
        for row in self._rows.values():
            if row.stamp_due <= now:
                self._relay(row.requests(now), renew=False)
        self._forget_ended()
        super().step()

    def hear(self, node: str, report: NodeReport) -> None:
        self._forget_ended()
        super().hear(node, report)

    @property
    def busy(self) -> bool:
        return super().busy or self._rows[False].stamp_due != float('inf')

    def stop(self) -> None:
        """The claims are not the group's to end."""

    def _relay(self, requests: list[Request], renew: bool = True) -> None:
        for request in requests:
            node = posixpath.join(self.namespace, request.node)
            terms = request.terms._replace(timeout=0.0)  # `_send` fills in what is left of it
            request = replace(request, node=node, terms=terms)
            held = self.wants.at(
                ClaimSlot(node, request.lights[0].casefold(), terms.source, request.is_dim)
            )
            if not held or held.lost or held.request != self._marked(request, held.serial):
                self.hold(request)
            elif renew:
                held.asked_at, held.played = self._clock(), False
                self._send(held)

    def _send(self, want: Want) -> None:
        if left := self._terms_left(want):
            for request in want.commands():
                terms = request.terms._replace(timeout=left.timeout)
                self._network.send(replace(request, terms=terms))

    def _terms_left(self, want: Want) -> Terms | None:
        slot, route = next(iter(want.routes.items()))
        return self._rows[slot.dim].terms_left(self._own_name(route.path), slot.source)

    def _forget_ended(self) -> None:
        now = self._ros_time()
        for row in self._rows.values():
            row.expire(now)
        for want in self.wants:
            if not self._terms_left(want):
                if want.request.repeat:
                    self._leave(want, want.routes)  # a chip with a slow clock is still at it
                self.wants.remove(want)

    def _is_missing(self, want: Want) -> bool:
        """Only a report from after the claim can show that its source has not replaced it since."""
        heard = self.directory.heard.get(want.request.node)
        return bool(heard and heard.at > want.asked_at + TICK) and super()._is_missing(want)

    def _gives_way(
        self,
        want: Want,
        slot: ClaimSlot,
        claim: HeldClaim | None,
        end: Ending | None,
        vanished: bool,
    ) -> bool:
        asked = self._clock() - want.asked_at
        if end and end.reason in (EndReason.RELEASED, EndReason.REPLACED) and end.age <= asked:
            ended = True
        elif claim and self._own_serial(claim.ticket) is None:
            ended = claim.age < asked or not may_end(want.request.terms.ticket, claim.ticket)
        else:
            ended = vanished and not end and asked > MEMORY  # as has the chip node's memory of why
        if ended:
            self._rows[slot.dim].forget(self._own_name(want.routes[slot].path), slot.source)
        return ended

    def _lights(self) -> list[str]:
        """Put the members of inner groups in their places. A light keeps its first place."""
        lights: dict[tuple[str, str], str] = {}
        for member in self._members:
            for path in self.directory.members(member):
                lights.setdefault(light_key(path), self._own_name(path))
        return list(lights.values())

    def _own_name(self, path: str) -> str:
        return path_of(self.namespace, *split_light(path))

    def _regroup(self, node: str, names_changed: bool) -> None:
        if names_changed and (lights := tuple(self._lights())) != self.lights:
            now = self._ros_time()
            for row in self._rows.values():
                for refusal in row.regroup(lights, now):
                    self.on_refusal(refusal)
            self._forget_ended()
            for row in self._rows.values():
                self._relay(row.requests(now), renew=False)
