"""Turn, brake and reverse, from the velocity that a vehicle is told to have."""

import math

from ledchips_ros.behaviors.signals.lamps import Signals, Turn
from ledchips_ros.errors import InputError
from ledchips_ros.settings import Values

SMOOTHING = 0.3  # seconds; velocity commands come in steps, and with jitter
MAX_SPEED = 1e6


class Motion:
    """Derives signals from velocities. `values` are the settings under `cmd_vel`."""

    def __init__(self, values: Values) -> None:
        self._values = values
        self._forward = self._speed = self._yaw_rate = self._smoothed = 0.0
        self._heading = 0.0, 0.0
        self._given_up = 0.0
        """What is left of the speed that the vehicle had before it last turned about."""
        self._time = self._expires = -math.inf
        self._signals = Signals()

    def take(self, forward: float, sideways: float, yaw_rate: float, now: float) -> None:
        if not all(abs(part) < MAX_SPEED for part in (forward, sideways, yaw_rate)):
            raise InputError(f'cmd_vel is no velocity: {forward:g}, {sideways:g}, {yaw_rate:g}')
        self._advance(now)
        if forward * self._heading[0] + sideways * self._heading[1] < 0:  # it must stop first
            self._given_up, self._smoothed = max(self._given_up, self._smoothed), 0.0
        if forward or sideways:
            self._heading = forward, sideways
        self._forward, self._yaw_rate = forward, yaw_rate
        self._speed = math.hypot(forward, sideways)
        self._expires = now + self._values['timeout']

    def signals(self, now: float) -> Signals:
        self._advance(now)
        was = self._signals
        reverse = self._passes(-self._forward, 'reverse_speed', was.reverse)
        steering = -self._yaw_rate if reverse else self._yaw_rate  # the side that it curves to
        side = Turn.LEFT if steering > 0 else Turn.RIGHT
        turning = self._passes(abs(steering), 'turn_rate', was.turn == side)
        slowing = max(self._smoothed - self._speed, self._given_up) / SMOOTHING
        brake = self._passes(slowing, 'deceleration', was.brake)
        self._signals = Signals(side if turning else Turn.NONE, brake=brake, reverse=reverse)
        return self._signals

    @property
    def at_rest(self) -> bool:
        """Whether no signal is on, and none will be until the next velocity arrives."""
        return not (self._speed or self._yaw_rate or any(self._signals))

    def _passes(self, value: float, threshold: str, already: bool) -> bool:
        return bool(value >= self._values[threshold] * (1 - already * self._values['hysteresis']))

    def _advance(self, now: float) -> None:
        if now < self._time:  # simulated time jumped back
            self._expires += now - self._time
            self._time = now
        if self._time <= self._expires < now:  # a base stops when its commands do
            self._smooth(self._expires)
            self._forward = self._speed = self._yaw_rate = 0.0
        self._smooth(now)

    def _smooth(self, until: float) -> None:
        if until > self._time:
            kept = math.exp((self._time - until) / SMOOTHING)
            self._smoothed = self._speed + (self._smoothed - self._speed) * kept
            self._given_up *= kept
            self._time = until
