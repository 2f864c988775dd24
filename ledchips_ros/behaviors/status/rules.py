"""One rule: a condition, its timing, and what to ask of the lights while it is active."""

import math
from collections.abc import Callable

from ledchips_ros.behaviors.status.kinds import KINDS
from ledchips_ros.behaviors.status.outputs import RuleClaim, RuleDim, RuleOutput
from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.requests import Request
from ledchips_ros.settings import Values

EXACT = 1e-6  # seconds; a delay is over although a difference of two floats falls just short of it


class Rule:
    """The condition is debounced first, and `unless` then acts at once."""

    def __init__(self, name: str, settings: Values) -> None:
        """`settings` are checked, and have their defaults."""
        kind = KINDS[settings['when']]
        self.name = name
        self.settings = settings
        self.condition = kind.condition(settings)
        self.topic: str = settings.get('topic', '')
        """For a rule on an action, this is the action's name."""
        self.reads: str = settings.get('type') or kind.reads
        """A message type, or one of the constants in kind.py."""
        self.lights: list[str] = settings['lights'] if settings['show'] else []
        self.priority: int = settings['priority']
        self.output: RuleOutput | None = None
        if settings['show']:
            self.output = RuleDim(settings) if 'dim' in settings else RuleClaim(settings)
        self.active = False
        self._met = False
        """What the condition says, with `on_unknown` in place of not knowing."""
        self._met_changed_at = 0.0
        self._debounced = False
        self._next_play = math.inf
        self._last_reading: object = None

    def has_news(self, now: float) -> bool:
        """Tell whether the messages since the last `update` could make a difference."""
        return self._reading(now) != self._last_reading

    def update(self, is_active: Callable[[str], bool], now: float, ros_time: float) -> None:
        """Decide whether the rule is active. The rules that it names are up to date already."""
        if 'of' in self.settings:
            self.condition.hear([is_active(name) for name in self.settings['of']], now)
        self._debounce(now)
        was_active = self.active
        self.active = self._debounced and not any(map(is_active, self.settings['unless']))
        if not self.active:
            self._next_play = math.inf
        elif self.output and (not was_active or now >= self._next_play - EXACT):
            self.output.begin(self.condition.progress(now), ros_time)
            if every := self.settings['every']:  # a late look does not shift the later plays
                late = max(now - self._next_play, 0.0) % every
                self._next_play = now - late + every
        self._last_reading = self._reading(now)

    def waiting(self, now: float) -> bool:
        """Tell whether time alone could change what the rule asks for."""
        delayed = self._met != self._debounced
        return delayed or self._next_play != math.inf or self.condition.waiting(now)

    def requests(self, now: float, source: str, lease: float) -> list[Request]:
        if not (self.active and self.output):
            return []
        terms = Terms(source, self.priority, lease)
        return self.output.requests(self.condition.progress(now), terms)

    def _debounce(self, now: float) -> None:
        met = self.condition.active(now)
        if met is None:
            on_unknown = self.settings.get('on_unknown')
            met = self._met if on_unknown == 'keep' else on_unknown == 'active'
        if met != self._met:
            self._met, self._met_changed_at = met, now
        delay = self.settings['delay_on' if met else 'delay_off']
        if now - self._met_changed_at >= delay - EXACT:
            self._debounced = met

    def _reading(self, now: float) -> object:
        condition = self.condition
        level = self.output.level(condition.progress(now)) if self.active and self.output else None
        return condition.active(now), condition.waiting(now), level
