"""Rules that turn a robot's state into claims on its lights."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ledchips_ros.errors import MAX_NAME
from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.color import BLACK, parse_color
from ledchips_ros.lighting.requests import Request, by_node

LOW_HYSTERESIS = 0.03
MAX_STATUSES = 4096


class Condition(NamedTuple):
    """What a condition listens to, and the defaults of a rule that has it."""

    reads: str
    topic: str
    pattern: str
    color: str
    priority: int
    timeout: float = 0.0


CONDITIONS = {
    'emergency_stop': Condition('flag', 'emergency_stop', 'blink', 'red', 250),
    'silent': Condition('anything', '', 'double_flash', 'magenta', 190, 1.0),
    'diagnostics_stale': Condition('diagnostics', 'diagnostics', 'breathe', 'magenta', 180, 5.0),
    'diagnostics_error': Condition('diagnostics', 'diagnostics', 'double_flash', 'red', 170, 5.0),
    'battery_low': Condition('battery', 'battery_state', 'blink', 'orange', 150),
    'diagnostics_warn': Condition('diagnostics', 'diagnostics', 'breathe', 'yellow', 130, 5.0),
    'flag': Condition('flag', '', 'solid', 'white', 120),
    'battery_charging': Condition('battery', 'battery_state', 'progress', 'lime', 110),
    'battery_full': Condition('battery', 'battery_state', 'solid', 'lime', 110),
    'battery': Condition('battery', 'battery_state', 'progress', 'lime', 100),
}
_LEVELS = {'diagnostics_warn': 1, 'diagnostics_error': 2, 'diagnostics_stale': 3}


@dataclass(eq=False)
class Rule:
    """Its settings, and what it has heard. `now` must not step; `stamp` is ROS time."""

    name: str
    when: str
    topic: str
    lights: list[str]
    pattern: str
    color: str
    """Empty for the pattern's own."""
    priority: int
    timeout: float
    brightness: float = 1.0
    period: float = 0.0
    inverted: bool = False
    below: float = 0.2

    def __post_init__(self) -> None:
        self._met = False
        self._heard = math.inf  # until the first look at the clock
        self._charge = math.nan
        self._statuses: dict[str, float] = {}
        self._origin: float | None = None

    def hear_anything(self, now: float) -> None:
        self._heard = now

    def hear_flag(self, value: bool, now: float) -> None:
        self._met, self._heard = value != self.inverted, now

    def hear_battery(self, charge: float, charging: bool, full: bool, now: float) -> None:
        """`charge` is from 0 to 1, or NaN if it is not known."""
        low = charge < self.below + self._met * LOW_HYSTERESIS
        self._met = {
            'battery_low': low and not (charging or full),
            'battery_charging': charging,
            'battery_full': full,
            'battery': not math.isnan(charge),
        }[self.when]
        self._charge, self._heard = charge, now

    def hear_diagnostics(self, levels: Iterable[tuple[str, int]], now: float) -> None:
        """Many nodes share the topic, so each status counts until its own next report."""
        for name, level in levels:
            if level < _LEVELS[self.when]:
                self._statuses.pop(name, None)
            elif name in self._statuses or len(self._statuses) < MAX_STATUSES:
                self._statuses[name] = now

    def active(self, now: float) -> bool:
        self._heard = min(self._heard, now)  # simulated time may jump back
        if self.when in _LEVELS:
            statuses = self._statuses.items()
            self._statuses = {k: min(t, now) for k, t in statuses if self._recent(t, now)}
            return bool(self._statuses)
        recent = self._recent(self._heard, now)
        return not recent if self.when == 'silent' else self._met and recent

    def outcome(self, now: float) -> float | None:
        """None while the rule is not active, and else its progress: -1 if it has none."""
        if not self.active(now):
            self._origin = None
            return None
        known = self.pattern.casefold() == 'progress' and not math.isnan(self._charge)
        return round(self._charge, 2) if known else -1.0

    def requests(self, progress: float, stamp: float, owner: str, lease: float) -> list[Request]:
        """The claims of an active rule. A progress bar runs on from one chip to the next."""
        chips = by_node(self.lights)
        if self._origin is None:  # one chip keeps time alone, and needs no host for it
            self._origin = stamp if len(chips) > 1 else 0.0
        color = parse_color(self.color) if self.color else BLACK
        unfilled = progress * sum(map(len, chips.values()))
        requests = []
        for node, lights in chips.items():
            requests.append(
                Request(
                    node,
                    lights,
                    Terms(f'{owner}/{self.name}'[-MAX_NAME:], self.priority, lease),
                    color,
                    0.0 if self.color and color == BLACK else self.brightness,  # black is no tint
                    pattern=self.pattern,
                    period=self.period,
                    progress=min(max(unfilled / len(lights), 0.0), 1.0) if progress >= 0 else -1.0,
                    origin=self._origin,
                )
            )
            unfilled -= len(lights)
        return requests

    def _recent(self, then: float, now: float) -> bool:
        return not self.timeout or now - then < self.timeout


def charge_of(percentage: float, charge: float, capacity: float) -> float:
    """A BatteryState's charge from 0 to 1, or NaN. Some drivers count to 100, or omit it."""
    if not percentage > 0 and capacity > 0 and charge >= 0:
        percentage = charge / capacity
    elif percentage > 1.5:
        percentage /= 100
    return min(percentage, 1.0) if 0 <= percentage <= 1.5 else math.nan
