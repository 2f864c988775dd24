"""A vehicle's signals: what several inputs add up to, and what each lamp shows for it."""

from collections.abc import Callable, Collection
from enum import IntEnum
from typing import Any, NamedTuple

from ledchips_ros.errors import MAX_NAME
from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.color import BLACK, parse_color, scaled
from ledchips_ros.lighting.keyframes import Keyframe, Keyframes
from ledchips_ros.lighting.requests import ALL, Request, by_node, light_key
from ledchips_ros.settings import Values

FUNCTIONS = ('left', 'right', 'brake', 'reverse', 'position')
HAZARD = 'hazard'
TURNS = ('turn', 'lamp_failed')
"""The names of a turn's pattern, at the usual rate and at twice that."""
INPUTS = ('command', 'autoware', 'motion')
"""The first one that asks for a turn decides its side."""
MAX_SWEEP_SHARE = 0.6
"""Of a flash, so that the last member of a sweep is seen even when the flashes are quick."""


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
        """The sides that flash."""
        return {'left', 'right'} if self.hazard else {self.turn.name.lower()} - {'none'}


class _Look(NamedTuple):
    name: str
    keyframes: Keyframes
    origin: float = 0.0
    period: float = 0.0
    """It is sent as well as the keyframes, whose float32 times add up differently on each lamp."""


class Signaller:
    """Decides what the lamps show.

    `now` times the commands, and must not step. `stamp` is the ROS time that the chips share.
    """

    def __init__(
        self,
        values: Values,
        source: str,
        now: float,
        expand: Callable[[str], list[str]] = lambda lamp: [lamp],
    ) -> None:
        """`expand` gives the members of a lamp that is a group, as far as they are known."""
        self._expand = expand
        self.values = values
        self.source = source
        self.position_source = f'{source[: MAX_NAME - 9]}/position'
        self.state = Signals()
        self.timed_out = False
        self._inputs = dict.fromkeys(INPUTS, Signals())
        self._heard = now
        self._inheritable = {'hazard', 'position'} if values['keep_position'] else {'hazard'}
        self._inherited: set[str] = set()
        self._indicator_origin = self._stop_origin = 0.0

    def take(self, origin: str, now: float, **signals: Any) -> None:
        """Change what one of the INPUTS asks for. Motion is no sign of life from the commander."""
        self._inputs[origin] = self._inputs[origin]._replace(**signals)
        if origin != 'motion':
            self._heard = now
            self._inheritable -= signals.keys()

    def inherit(self, signal: str) -> None:
        """An earlier run left `hazard` or `position` on. It stays on until a command names it."""
        self._inherited.add(signal)

    def update(self, now: float, stamp: float) -> Signals:
        self._heard = min(self._heard, now)  # simulated time may jump back
        self.timed_out = 0 < self.values['command_timeout'] <= now - self._heard
        asked, inherited = self._inputs.values(), self._inherited & self._inheritable
        hazard = any(signals.hazard for signals in asked) or self.timed_out or 'hazard' in inherited
        turns = (signals.turn for signals in asked if signals.turn and not hazard)
        emergency = any(signals.emergency_stop for signals in asked)
        state = Signals(
            next(turns, Turn.NONE),
            hazard,
            emergency or any(signals.brake for signals in asked),
            any(signals.reverse for signals in asked),
            any(signals.position for signals in asked) or 'position' in inherited,
            emergency and self.values['emergency_stop.enabled'],
        )
        if state.sides - self.state.sides:  # a side that joins must begin with a whole flash
            self._indicator_origin = stamp + self.values['lead']
        if state.emergency_stop and not self.state.emergency_stop:
            self._stop_origin = stamp + self.values['lead']
        self.state = state
        return state

    def listed(self, *functions: str) -> list[str]:
        """Return the lights and groups that the settings name for these functions, or for all."""
        lists = (self.values[f'lamps.{function}'] for function in functions or FUNCTIONS)
        return list(dict.fromkeys(lamp for lamps in lists for lamp in lamps))

    def lamps(self, *functions: str) -> dict[str, float]:
        """Return the lights on chips, each with how far along its group it is, from 0 to 1.

        A light that is named in two letter cases has the same spelling for every function.
        """
        every = [light for lamp in self.listed() for light in self._expand(lamp)]
        spellings = {light_key(light): light for light in reversed(every)}
        lamps: dict[str, float] = {}
        for members in map(self._expand, self.listed(*functions)):
            for place, key in enumerate(map(light_key, members)):
                if key[1] != ALL:
                    lamps.setdefault(spellings[key], place / len(members))
        return lamps

    def requests(self, failed: Collection[str] = ()) -> list[Request]:
        """Return one request for the lamps of a chip that look alike, so they share an engine."""
        priority = self.values['priority']
        requests = _requests(
            self._layers(failed), Terms(self.source, priority, self.values['lease'])
        )
        if self.state.position and self.values['keep_position']:  # it shows if the others lapse
            requests += _requests(
                self._position_layers(), Terms(self.position_source, priority - 1)
            )
        return requests

    def _layers(self, failed: Collection[str]) -> list[tuple[_Look, Collection[str]]]:
        """List what is asked of which lamps. A lamp shows the first layer that has it."""
        state, values = self.state, self.values
        layers: list[tuple[_Look, Collection[str]]] = []
        if state.sides:
            lamps = self.lamps(*sorted(state.sides))
            hurried = not state.hazard and any(lamp in failed for lamp in lamps)
            name = HAZARD if state.hazard else TURNS[hurried]
            period = 1 / (values['rate_hz'] * (1 + hurried))
            sweep = min(values['sweep'], MAX_SWEEP_SHARE * values['duty'] * period)
            for lamp, place in lamps.items():
                flash = self._flash('indicator', period, values['duty'], place * sweep)
                layers.append((_Look(name, flash, self._indicator_origin, period), [lamp]))
        if state.emergency_stop:
            period = 1 / values['emergency_stop.rate_hz']
            stop = _Look('emergency_stop', self._flash('brake', period), self._stop_origin, period)
            layers.append((stop, self.lamps('brake')))
        if state.brake:
            layers.append((self._steady('brake', 'brake'), self.lamps('brake')))
        if state.reverse:
            layers.append((self._steady('reverse', 'reverse'), self.lamps('reverse')))
        return layers + self._position_layers() if state.position else layers

    def _position_layers(self) -> list[tuple[_Look, Collection[str]]]:
        brakes, lamps = self.lamps('brake'), self.lamps('position')
        tail = self._steady('position', 'brake', self.values['tail_brightness'])
        tails = [lamp for lamp in lamps if lamp in brakes]
        return [(tail, tails), (self._steady('position', 'position'), lamps)]

    def _flash(self, color: str, period: float, duty: float = 0.5, delay: float = 0.0) -> Keyframes:
        """A flash with a delay comes on that much later, and goes off with the others."""
        lit = Keyframe(parse_color(self.values[f'colors.{color}']), hold=duty * period - delay)
        flash = lit, Keyframe(BLACK, hold=(1 - duty) * period)
        return (Keyframe(BLACK, hold=delay), *flash) if delay else flash

    def _steady(self, name: str, color: str, brightness: float = 1.0) -> _Look:
        lit = scaled(parse_color(self.values[f'colors.{color}']), brightness)
        return _Look(name, (Keyframe(lit, hold=1.0),))


def _requests(layers: list[tuple[_Look, Collection[str]]], terms: Terms) -> list[Request]:
    looks: dict[str, _Look] = {}
    for look, lamps in layers:
        for lamp in lamps:
            looks.setdefault(lamp, look)
    return [
        Request(
            node,
            lights,
            terms._replace(timeout=0.0) if look.name == HAZARD else terms,
            pattern=look.name,
            keyframes=look.keyframes,
            period=look.period,
            origin=look.origin,
        )
        for look in dict.fromkeys(looks.values())
        for node, lights in by_node(k for k, v in looks.items() if v == look).items()
    ]
