"""Takes commands and settings from any thread, and checks them before anything changes."""

import math
from collections.abc import Callable, Iterable
from threading import Lock
from typing import Any

from ledchips_ros.chips.device import LightDevice
from ledchips_ros.control.config import chip_schema, patterns_of
from ledchips_ros.errors import InputError, SettingError, check_name, pick
from ledchips_ros.lighting.claims import Claim, Claims, DimLook, Look, Play, Terms
from ledchips_ros.lighting.color import seconds
from ledchips_ros.lighting.endings import Endings
from ledchips_ros.lighting.patterns import requested_pattern
from ledchips_ros.lighting.reports import Ending, HeldClaim
from ledchips_ros.lighting.requests import Request, frame_of, look_of
from ledchips_ros.lighting.tickets import new_run
from ledchips_ros.settings import Values

IDLE_SOURCE = 'idle'
ANONYMOUS = Terms()

Held = tuple[HeldClaim, ...]


class CommandStore:
    """Holds what a chip should show. The chip's thread reads it whenever the bus is free.

    A command only changes this store, so a burst of them never queues up behind the bus.
    """

    def __init__(
        self, driver: LightDevice, time: Callable[[], float], real_time: Callable[[], float]
    ) -> None:
        self._driver = driver
        self._time = time
        self._schema = chip_schema(driver.values['type'])
        self.values: Values = {**self._schema.defaults(), **driver.values}
        """The settings as last accepted; replaced whole, never changed."""
        self.accepting = False
        """The node is active. The controller follows this at its next step."""
        self.lights = driver.lights
        self.patterns = patterns_of(self.values)
        self._blocked: tuple[Values, dict[str, str]] = {}, {}
        """Some settings, and why each light that takes no claim with them does not."""
        self.run = new_run()
        """It changes when all claims are dropped, so that senders know to send theirs again."""
        self.endings = Endings(real_time)
        self._claims = Claims(self.lights, self.endings)
        self._dims = Claims(self.lights, self.endings)
        self.has_dims = False
        self._lock = Lock()
        self._settings_lock = Lock()
        self._seen = -math.inf
        self._idle: Claim | None = None
        self._idle_values: Values = {}
        """The settings that the idle claim was made from."""

    def take(self, command: Request, lead: float = 0.0) -> Claim | None:
        """Carry out a command. `lead` is how far ROS time is ahead of the store's clock."""
        terms, light = command.terms, ','.join(command.lights)
        try:
            if command.release:
                fade = seconds(command.fade, 'fade') if command.is_dim else None
                self.release(light, terms.source, terms.ticket, fade)
                return None
            if frame := frame_of(command):
                self._each(frame, lambda name: self.claim(frame[name], name, terms))
                return None
            look = look_of(command, self.patterns)
            origin = command.origin - lead if command.origin else None
            if terms.ticket and self.accepting:
                return self._claim_where_possible(look, command, origin)
            return self.claim(look, light, terms, origin)
        except InputError as error:
            with self._lock:
                self.endings.refuse(terms.source, command.is_dim, terms.ticket, error)
            raise

    def claim(
        self, look: Look, light: str = '', terms: Terms = ANONYMOUS, origin: float | None = None
    ) -> Claim | None:
        """`origin` is when a stamped pattern's first cycle begins, on the store's clock."""
        if not self.accepting:
            raise InputError('the node is not active; configure and activate it')
        check_name(terms.source, 'source')
        seconds(terms.timeout, 'timeout')
        lights = self._available(light)
        with self._lock:
            if isinstance(look, DimLook):
                self.has_dims = True
                return self._dims.add(look, lights, terms, self._now(), origin)
            return self._claims.add(look, lights, terms, self._now(), origin)

    def release(
        self, light: str = '', source: str = '', ticket: str = '', dim_fade: float | None = None
    ) -> None:
        """Release a source's claims, or with `dim_fade`, its dims."""
        lights = self._named(light)
        with self._lock:
            claims = self._claims if dim_fade is None else self._dims
            for claim in claims.release(lights, source, ticket):
                if dim_fade and isinstance(claim.look, DimLook):
                    claim.look = claim.look._replace(fade=dim_fade)

    def clear(self) -> None:
        with self._lock:
            self._claims.clear()
            self._dims.clear()
            self.run = new_run()

    def dims(self, now: float) -> dict[str, list[Claim]]:
        """Return the dims of each light."""
        with self._lock:
            dims = {light: self._dims.held(light) for light in self._dims.winners(now)}
            self.has_dims = any(dims.values())
            return dims

    def described(self) -> tuple[dict[str, tuple[Held, Held]], tuple[Ending, ...]]:
        """Return each light's claims and dims, and the recent endings."""
        with self._lock:
            now, books = self._now(), (self._claims, self._dims)
            for claims in () if self.accepting else books:  # or else the controller does this
                claims.winners(now)
            held = {
                light: (self._claims.described(light, now), self._dims.described(light, now))
                for light in self.lights
            }
            return held, self.endings.recent()

    def blocked(self) -> dict[str, str]:
        """Say why each light that takes no claim with the present settings does not."""
        values, (judged, blocked) = self.values, self._blocked
        if judged is not values:
            blocked = self._find_blocked(values)
            self._blocked = values, blocked
        return blocked

    def winners(self) -> tuple[float, dict[str, Claim | None]]:
        """The time, and what each light should show at it."""
        with self._lock:
            now = self._now()
            winners = self._claims.winners(now)
        if not all(winners.values()) and (idle := self._idle_claim(now)):
            winners = {light: claim or idle for light, claim in winners.items()}
        return now, winners

    def lights_with(self, outputs: Iterable[str]) -> str:
        """Name the lights that hold these outputs."""
        owners = {output: light for light, held in self.lights.items() for output in held}
        if strays := sorted(set(outputs) - owners.keys()):
            raise InputError(f'{strays[0]} is in no light; add it under "lights"')
        return ','.join(light for light in self.lights if light in {owners[o] for o in outputs})

    def preview(self, changes: Values) -> tuple[Values, dict[str, Any]]:
        """Check changed settings. Return all the settings, and what would be in effect."""
        parsed = self._schema.parse(changes)
        for name in parsed:
            if (found := self._schema.find(name)) and found[1].fixed:
                raise SettingError(name, 'it is fixed at start; change the rig and restart')
        values = {**self.values, **parsed}
        if parsed.keys() & {'pattern_files', 'idle_pattern'}:
            patterns_of(values)
        return values, {**parsed, **self._driver.preview(values)}

    def configure(self, changes: Values) -> None:
        with self._settings_lock:
            values, _ = self.preview(changes)
            if changes.keys() & {'pattern_files', 'idle_pattern'}:
                self.patterns = patterns_of(values)
            self.values = values

    def absorb(self, before: Values, changed: Values) -> Values:
        """Take in settings that the driver changed by itself, and return `before` with them.

        The result is the store's own `values`, unless other changes wait to be applied.
        """
        after = {**before, **changed}
        with self._settings_lock:
            self.values = after if self.values is before else {**self.values, **changed}
        return after

    def _claim_where_possible(
        self, look: Look, command: Request, origin: float | None
    ) -> Claim | None:
        """A sender that reads the reports loses no light because another is disabled or full."""
        named: list[str] = []
        try:
            self._each(command.lights, lambda name: named.extend(self._available(name)))
        finally:
            claims = self._dims if command.is_dim else self._claims
            with self._lock:
                lights = [x for x in named if claims.has_room(x, command.terms)]
            claim = self.claim(look, ','.join(lights), command.terms, origin) if lights else None
        return claim

    def _each(self, lights: Iterable[str], action: Callable[[str], object]) -> None:
        """Act on every light, and only then raise the last refusal."""
        refusal = None
        for light in lights:
            try:
                action(light)
            except InputError as error:
                refusal = error
        if refusal:
            raise refusal

    def _idle_claim(self, now: float) -> Claim | None:
        values = self.values
        if values is not self._idle_values:
            self._idle_values, name = values, values['idle_pattern']
            look = None if name in ('', 'off') else Play(requested_pattern(self.patterns, name))
            if look is None:
                self._idle = None
            elif self._idle is None or self._idle.look != look:
                self._idle = Claim(look, tuple(self.lights), IDLE_SOURCE, 0, order=-1, origin=now)
        return self._idle

    def _now(self) -> float:
        now = self._time()
        if now < self._seen:  # simulated time jumped back
            self._claims.shift(now - self._seen)
            self._dims.shift(now - self._seen)
        self._seen = now
        return now

    def _named(self, light: str) -> tuple[str, ...]:
        if light in self.lights:
            return (light,)
        if not light:
            return tuple(self.lights)
        names = light.split(',', len(self.lights))
        found = (pick(check_name(name, 'light name'), self.lights, 'light') for name in names)
        return tuple(dict.fromkeys(found))

    def _available(self, light: str) -> tuple[str, ...]:
        """A light that cannot be claimed now is refused if it was named, and else passed over."""
        named, blocked = self._named(light), self.blocked()
        if not blocked:
            return named
        lights = tuple(name for name in named if name not in blocked)
        if len(lights) < len(named) and (light or not lights):
            last = next(name for name in reversed(named) if name in blocked)
            raise InputError(f'{last} takes no claim: {blocked[last]}')
        return lights

    def _find_blocked(self, values: Values) -> dict[str, str]:
        return {
            light: reason
            for light, outputs in self.lights.items()
            for output in reversed(outputs)
            if (reason := self._driver.unavailable(output, values))
        }
