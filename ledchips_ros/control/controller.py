"""Makes a device show the winning claims. It never sleeps: `step` says when it is due again."""

import math
from collections.abc import Callable, Mapping
from typing import TypeVar

from ledchips_ros.bus.link import BusError
from ledchips_ros.chips import DEVICES
from ledchips_ros.chips.device import LightDevice
from ledchips_ros.chips.driver import Driver
from ledchips_ros.control.chip_supervisor import ChipSupervisor
from ledchips_ros.control.lookahead import next_visible_frame
from ledchips_ros.control.observer import Observer
from ledchips_ros.control.reporter import Reporter
from ledchips_ros.control.store import CommandStore
from ledchips_ros.control.supervisor import PluginSupervisor, Supervisor
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.claims import Claim
from ledchips_ros.lighting.dims import Dimmer
from ledchips_ros.lighting.scene import Scene, Tone
from ledchips_ros.settings import Values

__all__ = ['Controller', 'Observer']

T = TypeVar('T')

OVERTIME_STEP = 0.02
IDLE_FRAMES = 2  # after so many frames that change nothing, look ahead for as long as it pays


class Controller:
    """`store`, `active`, `lacks_clock` and `summary` are for any thread, and the rest for one."""

    def __init__(
        self,
        driver: LightDevice,
        observer: Observer | None = None,
        time: Callable[[], float] | None = None,
        frame_offset: float = 0.0,
    ) -> None:
        """`time` is the clock of claims and patterns. Polls and delays follow the bus's own."""
        self.driver = driver
        self._observer = observer or Observer()
        other = Supervisor if driver.values['type'] in DEVICES else PluginSupervisor
        self.supervisor = (
            ChipSupervisor(driver, self._observer)
            if isinstance(driver, Driver)
            else other(driver, self._observer)
        )
        self._clock = self.supervisor.clock
        self._time = time or self._clock.now
        self.store = CommandStore(driver, self._time, self._clock.now)
        self.wake: Callable[[], None] = lambda: None
        """Whoever steps the controller sets this. It asks for a step, from any thread."""
        self.host_only = ''
        """A reason to keep patterns off the chip."""
        self._scene = Scene(self.store.lights, self.supervisor.outputs, frame_offset)
        self._values = driver.values = self.store.values
        self._driving = self._must_darken = False
        self._keeps_lights = False
        """Only the failsafe must go, because `on_exit` is `keep`."""
        self._needs_reassign = True
        self._stepped_at = -math.inf
        self._frame_due = self._tend_due = math.inf
        self._idle_frames = 0
        self._reporter = Reporter(self.store, self.supervisor, self._observer)
        self._dimmer = Dimmer()
        self._lowest: tuple[Values, dict[str, float]] = {}, {}
        """Some settings, and the lowest level of each output under them."""
        self._tone = Tone()
        self._tone_values: Values | None = None
        """The settings that the tone was made from, unless it depends on more than them."""
        self._clock_runs = False

    @property
    def active(self) -> bool:
        return self.store.accepting

    @property
    def lacks_clock(self) -> bool:
        """The node follows simulated time, and has not yet heard any."""
        return bool(self.host_only) and not self._clock_runs and not self._time()

    def summary(self) -> str:
        """Describe the chip, its place, its lights and its limit in one line."""
        return self.supervisor.summary()

    def open(self) -> None:
        """Claim the chip. Only a rival is a refusal; any other trouble becomes a fault."""
        self.supervisor.open()

    def activate(self) -> None:
        self.store.accepting = True
        self.step()

    def deactivate(self) -> None:
        """Darken, unless `on_exit` is `keep`. If the bus is down, later steps keep trying."""
        self.store.accepting = False
        self._stop_driving()

    def close(self) -> bool:
        """Let go of the chip. Return False if it could not be darkened."""
        self.deactivate()
        dark_failed, self._must_darken = self._must_darken, False
        self.store.clear()
        return not self.supervisor.close(dark_failed)

    def step(self) -> float:
        """Do what is due, and return the seconds until more is."""
        if self.store.accepting != self._driving:
            follow = self._stop_driving if self._driving else self._start_driving
            follow()
        wait = math.inf
        if self._driving:
            self._guarded(self._drive)
            changes = [claim.next_change for claim in set(self._scene.winners.values()) if claim]
            if self._dimmer.active:
                changes.append(self._dimmer.next_change(1 / self.store.values['frame_rate_hz']))
            wait = min([self._frame_due, *changes]) - self._time()
        elif self._must_darken:
            self._guarded(self._darken)
        now = self._clock.now()
        wait = min(wait, self._reporter.step(self._scene, now) - now)
        if self._driving:
            wait = min(wait, self._tend_due - now)
        if self._driving or self._must_darken:
            wait = min(wait, self.supervisor.due - now)
        return max(wait, 0.0)

    def clear_faults(self) -> None:
        """Poll at once, in spite of any back-off, and forget the faults that are over."""
        self.supervisor.hurry()
        self.step()
        self.supervisor.clear_faults()

    def perform(self, task: Callable[[], T]) -> T:
        """Run something that uses the driver. The lights and settings are put right afterwards."""
        self.step()
        if not self._driving:
            raise InputError('the node is not active')
        if not self.supervisor.online:
            raise BusError(self.supervisor.problem)
        try:
            return task()
        except self.supervisor.ERRORS as error:
            self.supervisor.lost(error)
            raise
        finally:
            self.supervisor.due = -math.inf
            self._keep_driver_changes()

    def placement(self, claim: Claim) -> tuple[bool, str]:
        """Whether the chip plays a claim by itself, and if not, why."""
        self.step()
        if not self.supervisor.online:
            return False, f'it will play when the chip is back: {self.supervisor.problem}'
        show = self._scene.shows.get(claim)
        if show is None:
            return False, 'it waits behind a claim of higher priority'
        if show in self.supervisor.player:
            return True, 'it plays on the chip'
        who = 'it plays from the host' if show.track else 'it cannot play'
        return False, f'{who}: {self.supervisor.player.reason(show)}'

    def keep_on_host(self, reason: str) -> None:
        """Keep patterns off the chip, or with no reason, allow them again."""
        if reason != self.host_only:
            self.host_only, self._needs_reassign, self._clock_runs = reason, True, False
            self._tone_values = None

    def _start_driving(self) -> None:
        self._driving, self._must_darken, self._needs_reassign = True, False, True
        self.supervisor.due = -math.inf
        self.supervisor.watch(lambda: self.wake())

    def _stop_driving(self) -> None:
        was_driving, self._driving = self._driving, False
        dark = self.store.values['on_exit'] == 'dark'
        if (dark or self.supervisor.player.armed) and (was_driving or self._must_darken):
            self._must_darken, self._keeps_lights = True, not dark
            if dark:
                self._scene = Scene(self.store.lights, self.supervisor.outputs, self._scene.offset)
                self._reporter.stale = True
            for _ in range(2):  # the second attempt starts the chip afresh
                self.supervisor.due = -math.inf
                self._guarded(self._darken)

    def _guarded(self, action: Callable[[], None]) -> None:
        try:
            action()
        except self.supervisor.ERRORS as error:
            self._frame_due = self._tend_due = math.inf
            self._reporter.stale = True
            self.supervisor.lost(error)

    def _drive(self) -> None:
        supervisor, values = self.supervisor, self.store.values
        if supervisor.online and self._scene.shows:
            self._allow_overtime()
        now, winners = self.store.winners()
        self._needs_reassign |= now < self._stepped_at  # simulated time jumped back
        self._stepped_at = now
        if values is not self._tone_values or self.store.has_dims:
            self._retone(winners, now, values)
        if self._scene.update(winners, now, self._tone):
            self._needs_reassign = self._reporter.stale = True
            self._reporter.pace.changes += 1
        frame_time = 1 / values['frame_rate_hz']
        if not supervisor.online:
            if self._clock.now() < supervisor.due:
                return
            self._values = self.driver.values = values
            supervisor.restart(self._scene.frame(now, frame_time)[0])
            self._settings_applied()
        elif values is not self._values:
            self._values = values
            supervisor.configure(values)
            self._settings_applied()
        if self._needs_reassign or now >= self._frame_due:
            self._show(frame_time)
        self._tend_due = supervisor.tend()
        if self._clock.now() >= supervisor.due:
            if supervisor.poll(1 / values['fault_poll_hz'], self._frame_due - self._time()):
                self._settings_applied()
            if supervisor.player.outdated:
                self._needs_reassign, self._frame_due = True, -math.inf

    def _retone(self, winners: Mapping[str, Claim | None], now: float, values: Values) -> None:
        self._clock_runs |= bool(now)
        simulated, still = bool(self.host_only), self.lacks_clock
        tone = Tone(values['brightness'], values['gamma'], simulated=simulated, still=still)
        self._dimmer.follow(self.store.dims(now), now, fades=not tone.still)
        if self._dimmer.active:
            if self._lowest[0] is not self._values:
                outputs = self.supervisor.outputs
                self._lowest = self._values, {o: self.driver.lowest_level(o) for o in outputs}
            tone = tone._replace(dims=self._dimmer.factors(winners), lowest=self._lowest[1])
        self._tone = tone
        self._tone_values = None if self._dimmer.active or tone.still else values

    def _show(self, frame_time: float) -> None:
        player, shows = self.supervisor.player, self._scene.shows.values()
        reassign = self._needs_reassign
        if reassign:
            player.assign(shows, self._time(), self.host_only)
            self._needs_reassign = False
        now = self._time()
        on_chip = [show for show in shows if show in player]
        levels, due = self._scene.frame(now, frame_time, on_chip)
        idle = not self.supervisor.show(levels)
        self._idle_frames = 0 if reassign else self._idle_frames + idle
        if self._idle_frames >= IDLE_FRAMES and due < math.inf:
            visible = next_visible_frame(self._scene, self.supervisor, now, frame_time, on_chip)
            if visible > due + frame_time / 2:
                due = visible
            else:
                self._idle_frames = 0
        self._frame_due = min(due, player.update(now))
        self._reporter.stale |= reassign or on_chip != [show for show in shows if show in player]

    def _allow_overtime(self) -> None:
        """Let a chip with a slow clock finish its repeats."""
        for claim, show in self._scene.shows.items():
            if claim.repeats_end == math.inf:
                continue
            late = self._time() - claim.repeats_end
            planned = claim.repeats_end - claim.overtime - claim.origin
            if (
                late >= 0
                and claim.overtime < 0.1 * planned
                and self.supervisor.player.unfinished(show)
            ):
                claim.overtime += late + OVERTIME_STEP

    def _darken(self) -> None:
        if self._must_darken and self._clock.now() >= self.supervisor.due:
            if not self.supervisor.online:
                self.supervisor.restart(self._scene.frame(self._time(), frame_time=1.0)[0])
            if self._keeps_lights:
                self.supervisor.disarm()
            else:
                self.supervisor.stop()
            self._must_darken = False

    def _settings_applied(self) -> None:
        self._needs_reassign = self._reporter.stale = True
        self._lowest = {}, {}
        self._observer.on_settings()
        if self._dimmer.active:
            self.wake()  # the lowest levels may have moved

    def _keep_driver_changes(self) -> None:
        """A raw write or an EEPROM image may have changed settings under the store."""
        before: Values = self._values
        if changed := {k: v for k, v in self.driver.values.items() if v != before.get(k)}:
            self._values = self.driver.values = self.store.absorb(before, changed)
        self._observer.on_settings()
