"""A vehicle's signals: what several inputs add up to, and what each lamp shows for it."""

from collections.abc import Collection
from enum import IntEnum
from typing import Any, NamedTuple

from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.color import BLACK, parse_color, scaled
from ledchips_ros.lighting.patterns import Keyframe
from ledchips_ros.lighting.requests import Request, by_node
from ledchips_ros.settings import Values

FUNCTIONS = ('left', 'right', 'brake', 'reverse', 'position')
HAZARD = 'hazard'
INPUTS = ('command', 'autoware', 'motion')
"""The first one that asks for a turn decides its side."""


class Turn(IntEnum):
    NONE = 0
    LEFT = 1
    RIGHT = 2


class Signals(NamedTuple):
    turn: Turn = Turn.NONE
    hazard: bool = False
    brake: bool = False
    reverse: bool = False
    position: bool = False
    emergency_stop: bool = False

    @property
    def sides(self) -> set[str]:
        """Those that flash."""
        return {'left', 'right'} if self.hazard else {self.turn.name.lower()} - {'none'}


class _Look(NamedTuple):
    name: str
    keyframes: tuple[Keyframe, ...]
    origin: float = 0.0


class Signaller:
    """`now` times the commands, and must not step. `stamp` is the ROS time that chips share."""

    def __init__(self, values: Values, source: str, now: float) -> None:
        self.values = values
        self.source = source
        self.state = Signals()
        self.commanded = False
        self.timed_out = False
        self._inputs = dict.fromkeys(INPUTS, Signals())
        self._heard = now
        self._inherited_hazard = False
        self._indicator_origin = self._stop_origin = 0.0

    def take(self, origin: str, now: float, **signals: Any) -> None:
        """Change what one of the INPUTS asks for. Motion is no sign of life from the commander."""
        self._inputs[origin] = self._inputs[origin]._replace(**signals)
        if origin != 'motion':
            self._heard, self.commanded = now, True

    def inherit_hazard(self) -> None:
        """An earlier run left the hazard lamps on. They stay on until the first command."""
        self._inherited_hazard = True

    def update(self, now: float, stamp: float) -> Signals:
        self._heard = min(self._heard, now)  # simulated time may jump back
        self.timed_out = 0 < self.values['command_timeout'] <= now - self._heard
        asked = self._inputs.values()
        hazard = (
            any(signals.hazard for signals in asked)
            or self.timed_out
            or (self._inherited_hazard and not self.commanded)
        )
        turns = (signals.turn for signals in asked if signals.turn and not hazard)
        emergency = any(signals.emergency_stop for signals in asked)
        state = Signals(
            next(turns, Turn.NONE),
            hazard,
            emergency or any(signals.brake for signals in asked),
            any(signals.reverse for signals in asked),
            any(signals.position for signals in asked),
            emergency and self.values['emergency_stop.enabled'],
        )
        if state.sides - self.state.sides:  # a side that joins must begin with a whole flash
            self._indicator_origin = stamp + self.values['lead']
        if state.emergency_stop and not self.state.emergency_stop:
            self._stop_origin = stamp + self.values['lead']
        self.state = state
        return state

    def lamps(self, *functions: str) -> list[str]:
        lists = (self.values[f'lamps.{function}'] for function in functions or FUNCTIONS)
        return list(dict.fromkeys(lamp for lamps in lists for lamp in lamps))

    def requests(self, failed: Collection[str] = ()) -> list[Request]:
        """One for all the lamps of a chip that look alike, so that they can share an engine."""
        looks: dict[str, _Look] = {}
        for look, lamps in self._layers(failed):
            for lamp in lamps:
                looks.setdefault(lamp, look)
        return [
            Request(
                node,
                lights,
                Terms(
                    self.source,
                    self.values['priority'],
                    0.0 if look.name == HAZARD else self.values['lease'],
                ),
                pattern=look.name,
                keyframes=look.keyframes,
                origin=look.origin,
            )
            for look in dict.fromkeys(looks.values())
            for node, lights in by_node(k for k, v in looks.items() if v == look).items()
        ]

    def _layers(self, failed: Collection[str]) -> list[tuple[_Look, list[str]]]:
        """What is asked of which lamps. A lamp shows the first layer that has it."""
        state, values = self.state, self.values
        layers = []
        if state.sides:
            lamps = self.lamps(*sorted(state.sides))
            hurried = not state.hazard and any(lamp in failed for lamp in lamps)
            flash = self._flash('indicator', values['rate_hz'] * (1 + hurried), values['duty'])
            name = HAZARD if state.hazard else 'lamp_failed' if hurried else 'turn'
            layers.append((_Look(name, flash, self._indicator_origin), lamps))
        if state.emergency_stop:
            flash = self._flash('brake', values['emergency_stop.rate_hz'], 0.5)
            layers.append((_Look('emergency_stop', flash, self._stop_origin), self.lamps('brake')))
        if state.brake:
            layers.append((self._steady('brake', 'brake'), self.lamps('brake')))
        if state.reverse:
            layers.append((self._steady('reverse', 'reverse'), self.lamps('reverse')))
        if state.position:
            tails = [lamp for lamp in self.lamps('position') if lamp in self.lamps('brake')]
            layers.append((self._steady('position', 'brake', values['tail_brightness']), tails))
            layers.append((self._steady('position', 'position'), self.lamps('position')))
        return layers

    def _flash(self, color: str, rate: float, duty: float) -> tuple[Keyframe, ...]:
        lit = parse_color(self.values[f'colors.{color}'])
        return Keyframe(lit, hold=duty / rate), Keyframe(BLACK, hold=(1 - duty) / rate)

    def _steady(self, name: str, color: str, brightness: float = 1.0) -> _Look:
        lit = scaled(parse_color(self.values[f'colors.{color}']), brightness)
        return _Look(name, (Keyframe(lit, hold=1.0),))
