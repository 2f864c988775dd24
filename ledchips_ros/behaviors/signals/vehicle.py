"""All that a signals node decides: from commands and the chips' reports to the claims it wants."""

import posixpath
from collections.abc import Callable
from typing import Any

from ledchips_ros.behaviors.directory import full_path
from ledchips_ros.behaviors.sender import Sender
from ledchips_ros.behaviors.signals.lamps import HAZARD, TURNS, Signaller, Signals, Turn
from ledchips_ros.behaviors.signals.motion import Motion
from ledchips_ros.behaviors.wants import ClaimSlot
from ledchips_ros.chips.findings import FaultCode
from ledchips_ros.errors import MAX_NAME
from ledchips_ros.lighting.reports import HeldClaim, LightReport
from ledchips_ros.lighting.requests import ALL, light_key, seen_from, split_light
from ledchips_ros.lighting.tickets import sender_on
from ledchips_ros.settings import Values, group

LAMP_FAULTS: dict[int, str] = {FaultCode.LED_OPEN: 'open', FaultCode.LED_SHORT: 'shorted'}


class Vehicle:
    """Call `update` at the start, after each input, and a few times a second while `waiting`.

    It commands the members of a group directly, so a lamp outlives the node of its group.
    """

    def __init__(
        self,
        values: Values,
        sender: Sender,
        time: Callable[[], float],
        ros_time: Callable[[], float],
    ) -> None:
        """`time` is steady or simulated time."""
        self.on_change: Callable[[], None] = lambda: None
        """It is called when the state has changed, and after each report of a chip node."""
        self.failed: dict[str, str] = {}
        """The lamps that have failed, and how."""
        self._sender = sender
        self._time = time
        self._ros_time = ros_time
        source = values['source'] or posixpath.basename(sender.identity.node)[:MAX_NAME]
        self._signaller = Signaller(values, source, time(), self._members)
        self._motion = Motion(group(values, 'cmd_vel')) if values['cmd_vel.topic'] else None
        self._claimed: Signals | None = None
        self._stopped = False
        sender.watch(self._signaller.listed(), through_groups=False)
        sender.on_report, sender.is_leftover = self._take_report, self._is_leftover
        self._meet_lamps()

    @property
    def state(self) -> Signals:
        return self._signaller.state

    @property
    def waiting(self) -> bool:
        """Whether time alone could change the signals."""
        moving = self._motion and not self._motion.at_rest
        return bool(self._signaller.values['command_timeout'] or moving)

    def ask(self, origin: str, **signals: Any) -> None:
        """Change what `command` or `autoware` asks for."""
        self._signaller.take(origin, self._time(), **signals)

    def take_velocity(self, forward: float, sideways: float, yaw_rate: float) -> None:
        assert self._motion
        self._motion.take(forward, sideways, yaw_rate, self._time())

    def configure(self, values: Values) -> None:
        self._signaller.values, self._claimed = values, None

    def update(self) -> None:
        now = self._time()
        if self._motion:
            self._signaller.take('motion', now, **self._motion.signals(now)._asdict())
        state = self._signaller.update(now, self._ros_time())
        if state != self._claimed and not self._stopped:
            self._claimed = state
            self._sender.hold_only(self._signaller.requests(self.failed))
            self.on_change()

    def stop(self) -> None:
        """Release every lamp but the hazard lamps."""
        self._stopped = True
        for want in self._sender.wants:
            if want.request.pattern != HAZARD:
                self._sender.end(want)

    def errors(self) -> list[str]:
        short = {seen_from(self._sender.namespace, lamp): how for lamp, how in self.failed.items()}
        errors = [f'the lamp {lamp} is {how}' for lamp, how in short.items()]
        if self._signaller.timed_out:
            timeout = self._signaller.values['command_timeout']
            errors.append(f'no command for {timeout:g} s; showing hazard')
        return errors

    # What the chips confirm.

    def confirmed_turn(self) -> Turn | None:
        """Return the side that flashes, or None if no lamp of the turn can be confirmed."""
        wanted = self.state.turn
        shown = {side: self._shown(side.name.lower()) for side in (Turn.LEFT, Turn.RIGHT)}
        if not (shown[wanted] if wanted else any(shown.values())):
            return None
        flashing = [side for side in shown if not shown[side].isdisjoint(TURNS)]
        return wanted if wanted in flashing else next(iter(flashing), Turn.NONE)

    def confirmed_hazard(self) -> bool | None:
        shown = self._shown('left') | self._shown('right')
        return HAZARD in shown if shown else None

    def _shown(self, side: str) -> set[str]:
        """Return our patterns on a side's working lamps, with '' for a lamp that shows none."""
        identity, shown = self._sender.identity, set()
        for light in map(self._light, self._sides[side]):
            if light and not light.problem:
                ours = light.claims and sender_on(light.claims[0].ticket) == identity
                if not (ours and light.winner_problem):
                    shown.add(light.claims[0].pattern if ours else '')
        return shown

    def _light(self, lamp: str) -> LightReport | None:
        chip, name = light_key(lamp)
        heard = self._sender.directory.current(chip)
        return heard.lights.get(name) if heard else None

    # Reports.

    def _members(self, lamp: str) -> list[str]:
        return self._sender.directory.members(full_path(self._sender.namespace, lamp))

    def _meet_lamps(self) -> None:
        signaller = self._signaller
        self._lamps = list(signaller.lamps())
        self._sides = {side: list(signaller.lamps(side)) for side in ('left', 'right')}
        self._indicators = set(map(light_key, signaller.lamps('left', 'right')))
        members = (path for lamp in signaller.listed() for path in self._members(lamp))
        self._all_known = all(split_light(path)[1] != ALL for path in members)
        self._claimed = None

    def _take_report(self, node: str, names_changed: bool) -> None:
        if names_changed:
            self._meet_lamps()
        failed = {
            lamp: LAMP_FAULTS[code]
            for lamp in self._lamps
            if (light := self._light(lamp))
            for code in light.faults
            if code in LAMP_FAULTS
        }
        if failed != self.failed:
            self.failed, self._claimed = failed, None
        for name, light in self._sender.directory.heard[node].lights.items():
            for claim in light.claims:
                if signal := self._left_by_earlier_run((node, name), claim):
                    self._signaller.inherit(signal)
        self.update()
        self.on_change()

    def _left_by_earlier_run(self, place: tuple[str, str], claim: HeldClaim) -> str:
        """Name the signal, if this is a hazard or position lamp that outlived this node."""
        identity, signaller = self._sender.identity, self._signaller
        node, run = sender_on(claim.ticket)
        # An earlier release made no tickets. Another node of the same name has other lamps.
        ours = (
            (node == identity.node and run != identity.run) if node else place in self._indicators
        )
        if ours and (claim.source, claim.pattern) == (signaller.source, HAZARD):
            return 'hazard'
        return 'position' if ours and claim.source == signaller.position_source else ''

    def _is_leftover(self, slot: ClaimSlot, claim: HeldClaim) -> bool:
        """While the signal is on, the lamp may belong to a group that has not yet answered."""
        signal = self._left_by_earlier_run((slot.chip, slot.light), claim)
        return (
            bool(signal)
            and not self._stopped
            and (self._all_known or not getattr(self.state, signal))
        )
