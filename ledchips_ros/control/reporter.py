"""Decides when a chip node reports its lights and its claims, and what it says of them."""

import math

from ledchips_ros.chips.device import OutputLevels
from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.control.observer import Observer
from ledchips_ros.control.pace import ReportPace
from ledchips_ros.control.store import CommandStore
from ledchips_ros.control.supervisor import Supervisor
from ledchips_ros.control.views import LightView, describe
from ledchips_ros.lighting.claims import Claim
from ledchips_ros.lighting.reports import HEARTBEAT, LightReport, NodeReport
from ledchips_ros.lighting.scene import Scene

NO_CLOCK = 'use_sim_time is set, but no time has come on /clock, so patterns and fades stand still'
TOO_FAINT = "it is dark, because the claim is fainter than the device's lowest step"
HARMLESS = (
    FaultCode.CHIP_RESET,
    FaultCode.CLOCK_LOSS,
    FaultCode.EEPROM_ERROR,
    FaultCode.FAILSAFE,
    FaultCode.FLASH_TIMEOUT,
    FaultCode.PROGRAM_ERROR,
)
"""While the chip is online, its lights show their claims in spite of these."""


class Reporter:
    """The chip's own thread makes the reports. While it is stuck, watchdog.py does."""

    def __init__(self, store: CommandStore, supervisor: Supervisor, observer: Observer) -> None:
        self.stale = True
        """What the lights show may have changed."""
        self.pace = ReportPace()
        self._store = store
        self._supervisor = supervisor
        self._observer = observer
        self._lights: list[LightView] = []
        self._claims: object = None
        self._counts: object = None
        self._heartbeat = -math.inf

    def step(self, scene: Scene, now: float) -> float:
        """Publish what is due, and return when more will be."""
        store = self._store
        counts = store.endings.changes, store.accepting, self._supervisor.faults.changes
        if counts != self._counts:
            self._counts, self.stale = counts, True
        if self.stale and now >= self.pace.due:
            self.stale = False
            if self._report_lights(scene) | self._report_claims(scene, now):
                self.pace.reported(now)
        elif now >= self._heartbeat:
            self._report_claims(scene, now)
        return min(self._heartbeat, self.pace.due) if self.stale else self._heartbeat

    def _report_lights(self, scene: Scene) -> bool:
        lights = describe(scene, self._supervisor.driver, self._supervisor.player)
        if changed := lights != self._lights:
            self._lights = lights
            self._observer.on_lights(lights)
        return changed

    def _report_claims(self, scene: Scene, now: float) -> bool:
        store = self._store
        faults = [record.finding for record in self._supervisor.faults.active]
        held, endings = store.described()
        unlit = {claim: self._unlit(scene, claim) for claim in set(scene.winners.values())}
        lights = []
        for name, (claims, dims) in held.items():
            own = [fault for fault in faults if self._concerns(fault, name)]
            problem = self._problem(scene, name, own)
            codes, winner = tuple(fault.code for fault in own), scene.winners[name]
            lights.append(LightReport(name, problem, codes, claims, dims, unlit[winner]))
        report = NodeReport(store.run, store.accepting, tuple(lights), endings)
        earlier, self._claims = self._claims, report.timeless()
        if (changed := earlier != self._claims) or now >= self._heartbeat:
            self._heartbeat = now + HEARTBEAT
            self._observer.on_claims(report)
        return changed

    def _concerns(self, fault: Finding, light: str) -> bool:
        """A fault that names no output puts all the lights in doubt."""
        return fault.output in ('', *self._store.lights[light])

    def _is_dark(self, levels: OutputLevels) -> bool:
        return self._supervisor.codes(levels) == self._supervisor.codes(dict.fromkeys(levels, 0.0))

    def _leaves_dark(self, light: str, brightness: float) -> bool:
        white = brightness ** self._store.values['gamma']
        return self._is_dark(dict.fromkeys(self._store.lights[light], white))

    def _unlit(self, scene: Scene, claim: Claim | None) -> str:
        """Say why a winner that asks for light gets none, on any of the lights that it wins."""
        peaks, values = scene.peaks(claim) if claim else {}, self._store.values
        asked = [output for output, level in peaks.items() if level]
        dead = [x for x in asked if values.get(f'current_ma.{x}', values.get('current_ma')) == 0]
        if not (claim and asked and self._is_dark(peaks | dict.fromkeys(dead, 0.0))):
            return ''
        if dead:
            return f'it is dark, because the current_ma of {", ".join(dead)} is 0'
        return '' if claim.pattern == 'progress' else TOO_FAINT  # it may be the tip of a longer bar

    def _problem(self, scene: Scene, light: str, faults: list[Finding]) -> str:
        """Say why a light cannot show its winner."""
        store, supervisor = self._store, self._supervisor
        if not store.accepting:
            return 'the chip node is not active'
        if harmful := [fault for fault in faults if fault.code not in HARMLESS]:
            return '; '.join(fault.text for fault in harmful)
        if not supervisor.online:
            return supervisor.problem
        if reason := store.blocked().get(light):
            return f'it takes no claim: {reason}'
        if (brightness := store.values['brightness']) < 1 and self._leaves_dark(light, brightness):
            return f"the chip node's brightness is {brightness:g}, at which nothing lights"
        winner = scene.winners[light]
        return NO_CLOCK if scene.tone.still and winner in scene.shows else ''
