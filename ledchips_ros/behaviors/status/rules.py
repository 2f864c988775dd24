"""One rule: a condition, and what to show while it holds."""

import math
from dataclasses import dataclass
from typing import Any

from ledchips_ros.behaviors.status.condition import Condition
from ledchips_ros.errors import MAX_NAME
from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.color import BLACK, parse_color
from ledchips_ros.lighting.requests import Request, by_node


@dataclass(eq=False)
class Rule:
    """A condition, and what to show while it holds. `now` must not step; `stamp` is ROS time."""

    name: str
    condition: Condition[Any]
    topic: str
    """For a rule on an action, this is the action's name."""
    reads: str
    """A message type, or one of the constants in kind.py."""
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
