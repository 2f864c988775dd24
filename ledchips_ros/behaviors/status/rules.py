"""Rules that turn a robot's state into claims on its lights."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ledchips_ros.behaviors.status.conditions.action import JUST_NOW, Action
from ledchips_ros.behaviors.status.conditions.base import Condition, Flag, Silence
from ledchips_ros.behaviors.status.conditions.battery import (
    Battery,
    BatteryCharging,
    BatteryFull,
    BatteryLow,
)
from ledchips_ros.behaviors.status.conditions.diagnostics import Diagnosis
from ledchips_ros.behaviors.status.conditions.value import Value
from ledchips_ros.errors import MAX_NAME
from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.color import BLACK, parse_color
from ledchips_ros.lighting.requests import Request, by_node
from ledchips_ros.settings import Values

DIAGNOSTICS = 'diagnostics'
BATTERY = 'battery_state'


class Look(NamedTuple):
    """What a rule shows unless its settings say otherwise."""

    pattern: str
    color: str
    priority: int


class When(NamedTuple):
    """One choice for a rule's `when`: its condition, and the defaults of the other settings."""

    condition: Callable[[Values], Condition[Any]]
    reads: str
    look: Look
    topic: str = ''
    timeout: float = 0.0
    on_timeout: str = 'inactive'


def _diagnostics(look: Look, on_timeout: str) -> When:
    return When(Diagnosis, 'diagnostics', look, DIAGNOSTICS, 5.0, on_timeout)


GOAL_LOOKS = {
    'executing': Look('breathe', 'blue', 115),
    'succeeded': Look('solid', 'lime', 125),
    'aborted': Look('blink', 'red', 125),
    'canceled': Look('solid', 'yellow', 125),
}
CONDITIONS = {
    'emergency_stop': When(Flag, 'flag', Look('blink', 'red', 250), 'emergency_stop'),
    'silent': When(Silence, 'anything', Look('double_flash', 'magenta', 190), '', 1.0, 'active'),
    'diagnostics_stale': _diagnostics(Look('breathe', 'magenta', 180), 'active'),
    'diagnostics_error': _diagnostics(Look('double_flash', 'red', 170), 'keep'),
    'battery_low': When(BatteryLow, 'battery', Look('blink', 'orange', 150), BATTERY),
    'diagnostics_warn': _diagnostics(Look('breathe', 'yellow', 130), 'keep'),
    'flag': When(Flag, 'flag', Look('solid', 'white', 120)),
    'value': When(Value, 'value', Look('solid', 'white', 120)),
    'action': When(Action, 'action', GOAL_LOOKS['executing'], '', JUST_NOW),
    'battery_charging': When(BatteryCharging, 'battery', Look('progress', 'lime', 110), BATTERY),
    'battery_full': When(BatteryFull, 'battery', Look('solid', 'lime', 110), BATTERY),
    'battery': When(Battery, 'battery', Look('progress', 'lime', 100), BATTERY),
}


@dataclass(eq=False)
class Rule:
    """A condition, and what to show while it holds. `now` must not step; `stamp` is ROS time."""

    name: str
    when: str
    condition: Condition[Any]
    topic: str
    """For a rule on an action, this is the action's name."""
    type: str
    """The type of the messages if the rule names it, and else empty."""
    lights: list[str]
    pattern: str
    color: str
    """Empty for the pattern's own."""
    priority: int
    brightness: float
    period: float

    def __post_init__(self) -> None:
        self._origin: float | None = None

    def outcome(self, now: float) -> float | None:
        """Return None while the rule is not active, and else its progress: -1 if it has none."""
        if not self.condition.active(now):
            self._origin = None
            return None
        progress = self.condition.progress(now)
        known = self.pattern.casefold() == 'progress' and not math.isnan(progress)
        return round(progress, 2) if known else -1.0

    def requests(self, progress: float, stamp: float, owner: str, lease: float) -> list[Request]:
        """Return an active rule's claims. A progress bar runs on from one chip to the next."""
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
