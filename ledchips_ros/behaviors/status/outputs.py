"""What an active rule asks of its lights: a claim, or a dim."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.color import BLACK, WHITE, parse_color
from ledchips_ros.lighting.requests import Request, by_node
from ledchips_ros.settings import Values

LEAD = 0.04  # seconds that a pattern has to reach several chips, so that they begin it together
DIM_STEP = 0.02
"""How far a curve's factor must move before it is sent, so that noise causes no flicker."""


class RuleOutput(ABC):
    """Its level is the one number in its requests that follows the condition's progress."""

    def __init__(self, settings: Values) -> None:
        self._chips = by_node(settings['lights'])
        self._fade: float = settings['fade']

    @abstractmethod
    def begin(self, progress: float, ros_time: float) -> None:
        """The rule has become active, or is to play again."""

    @abstractmethod
    def level(self, progress: float) -> float:
        """Return the level that `requests` would use now. This changes nothing."""

    @abstractmethod
    def requests(self, progress: float, terms: Terms) -> list[Request]: ...


class RuleClaim(RuleOutput):
    """A pattern, or with `fade` a steady colour. Its level is the fill of a bar, or -1."""

    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self.repeat: int = settings['repeat']
        self.occasion = 0
        self._pattern: str = settings['pattern']
        self._period: float = settings['period']
        self._is_bar = self._pattern.casefold() == 'progress'
        self._color = parse_color(settings['color']) if settings['color'] else None
        # In a pattern, black is no tint at all.
        self._brightness: float = 0.0 if self._color == BLACK else settings['brightness']
        self._origin = 0.0
        self._first_level = -1.0

    def begin(self, progress: float, ros_time: float) -> None:
        self.occasion += 1
        self._first_level = self._fill(progress)
        # One chip keeps time alone, and needs no host for it.
        self._origin = ros_time + LEAD if len(self._chips) > 1 else 0.0

    def level(self, progress: float) -> float:
        """A bar with repeats keeps its first fill, because a new request would play it again."""
        return self._first_level if self.repeat else self._fill(progress)

    def requests(self, progress: float, terms: Terms) -> list[Request]:
        """A progress bar runs on from one chip to the next."""
        level = self.level(progress)
        unfilled = level * sum(map(len, self._chips.values()))
        requests = []
        for node, lights in self._chips.items():
            fill = min(max(unfilled / len(lights), 0.0), 1.0) if level >= 0 else -1.0
            requests.append(self._request(Request(node, lights, terms), fill))
            unfilled -= len(lights)
        return requests

    def _request(self, blank: Request, fill: float) -> Request:
        if self._fade:
            color = self._color or WHITE
            return replace(blank, color=color, brightness=self._brightness, fade=self._fade)
        return replace(
            blank,
            color=self._color or BLACK,
            brightness=self._brightness,
            pattern=self._pattern,
            period=self._period,
            repeat=self.repeat,
            progress=fill,
            origin=self._origin,
            occasion=self.occasion if self.repeat else 0,
        )

    def _fill(self, progress: float) -> float:
        if not self._is_bar or math.isnan(progress):
            return -1.0
        return max(round(progress, 2), 0.01) if progress else 0.0


class RuleDim(RuleOutput):
    """One factor, or a curve through several. Its level is the factor."""

    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        dim = settings['dim']
        self._curve: list[float] = dim if isinstance(dim, list) else [dim, dim]
        self._factor = self._curve[0]

    def begin(self, progress: float, ros_time: float) -> None:
        self._factor = self._on_curve(progress)

    def level(self, progress: float) -> float:
        """The ends of the curve are always reached, so that full light is really full."""
        factor = self._on_curve(progress)
        ends = (self._curve[0], self._curve[-1])
        return factor if factor in ends or abs(factor - self._factor) >= DIM_STEP else self._factor

    def requests(self, progress: float, terms: Terms) -> list[Request]:
        self._factor = self.level(progress)
        return [
            Request(node, lights, terms, fade=self._fade, dim=self._factor)
            for node, lights in self._chips.items()
        ]

    def _on_curve(self, progress: float) -> float:
        """While the value is not known, the factor stays as it was."""
        if math.isnan(progress):
            return self._factor
        index, part = divmod(progress * (len(self._curve) - 1), 1)
        before = self._curve[int(index)]
        return before + part * (self._curve[int(index) + 1] - before) if part else before
