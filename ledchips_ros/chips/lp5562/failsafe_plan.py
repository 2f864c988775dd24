"""The LP5562's `failsafe` settings, and the engine programs that they stand for. Uses no bus.

Each output of the light has an engine, whose program is this:

    0     set_pwm: the level that the node shows
    1, 2  a loop that waits for `after` seconds
    3...  the failsafe pattern, for ever
"""

from collections.abc import Mapping
from typing import NamedTuple

from ledchips_ros.chips.lp5562.engine.compiler import DoesNotFit, compile_track
from ledchips_ros.chips.lp5562.engine.compiler.blocks import link
from ledchips_ros.chips.lp5562.engine.compiler.waits import rough_hold
from ledchips_ros.chips.lp5562.engine.instructions import (
    ENGINES,
    STEP_TICKS,
    TICK_HZ,
    Branch,
    Instruction,
    SetPwm,
    Wait,
    decode,
    encode,
)
from ledchips_ros.errors import InputError, SettingError, pick
from ledchips_ros.lighting.color import parse_color
from ledchips_ros.lighting.pattern_file import load_patterns
from ledchips_ros.lighting.patterns import Pattern, requested_pattern
from ledchips_ros.settings import Values, group

FIRED = 3
"""An engine whose program counter has reached this address has waited in vain."""
DEFAULT_AFTER = 2.0

_CONFLICTS = {
    'fine_dimming': 'an engine cannot raise a dimmed current, so the failsafe might not be seen',
    'enable_pin': (
        'the line may fall when the node dies, and the node pulls it low when the bus is cut; '
        'either stops the engines, so hold EN high in another way'
    ),
}


class FailsafePlan(NamedTuple):
    light: str
    outputs: tuple[str, ...]
    pattern: Pattern
    brightness: float
    after: float

    @property
    def wait(self) -> tuple[int, ...]:
        """The words at addresses 1 and 2 of engine 1."""
        return link(rough_hold(round(self.after * TICK_HZ)), 1, origin=1)

    def programs(self, values: Values) -> dict[int, tuple[int, ...]]:
        """Return each engine's words from address 1 on, or raise SettingError."""
        for name, why in _CONFLICTS.items():
            if values.get(name):
                raise SettingError(name, f'it cannot go with failsafe: {why}')
        track = self.pattern.track([len(self.outputs)], self.brightness, values.get('gamma', 2.2))
        try:
            compiled = compile_track(track, log_scale=bool(values['log_scale']), origin=FIRED + 1)
        except DoesNotFit as refusal:
            problem = f'{self.pattern.name} does not fit the engines beside the wait: {refusal}'
            raise SettingError('failsafe.pattern', problem) from None
        programs = {}
        for number, source, level in zip(
            ENGINES, compiled.sources, compiled.constants, strict=False
        ):
            cycle: list[Instruction] = [Wait(STEP_TICKS[-1]), Branch(0, FIRED + 1)]
            if source:
                cycle = [decode(word) for word in compiled.program.engines[source]]
            code = [*map(decode, self.wait), SetPwm(level), *cycle]
            programs[number] = tuple(encode(instruction, number) for instruction in code)
        return programs


def read_plan(values: Values, lights: Mapping[str, tuple[str, ...]]) -> FailsafePlan | None:
    """Return the failsafe that the settings ask for, if any."""
    given = group(values, 'failsafe')
    if not given:
        return None
    if not given.keys() & {'pattern', 'color'}:
        raise SettingError('failsafe', 'give it a pattern, a color, or both')
    key = 'pattern_files'
    try:
        known = load_patterns(values.get(key, ()))
        key = 'failsafe.pattern'
        name = given.get('pattern', 'solid')
        pattern = requested_pattern(known, name, period=given.get('period', 0.0))
        key = 'failsafe.light'
        light = pick(given.get('light', next(iter(lights))), lights, 'light')
        if len(lights[light]) > len(ENGINES):
            raise InputError(f'{light} has 4 outputs, and the 3 engines can guard only one each')
    except InputError as error:
        raise SettingError(key, str(error)) from None
    if 'color' in given:
        pattern = pattern.tinted(parse_color(given['color']))
    brightness, after = given.get('brightness', 1.0), given.get('after', DEFAULT_AFTER)
    return FailsafePlan(light, tuple(lights[light]), pattern, brightness, after)
