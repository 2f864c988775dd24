"""What it takes to play one show on the LP5562's engines. No bus."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ledchips_ros.engine import curve
from ledchips_ros.engine.check import check
from ledchips_ros.engine.compiler import DoesNotFit, compile_track
from ledchips_ros.engine.formats import parse_program
from ledchips_ros.errors import InputError, quote
from ledchips_ros.lighting.claims import Native, Play
from ledchips_ros.lighting.scene import Show
from ledchips_ros.lighting.track import Step, Track

CLOCK_TOLERANCE = 0.07  # over temperature (SNVS820B, 6.5)
PADDING = 0.12  # of the period: more than a fast clock gains, so the host always comes first
MAX_SLIP = 0.05  # seconds that a stamped pattern may be off within a cycle


class UserProgram(NamedTuple):
    engines: tuple[tuple[int, tuple[int, ...]], ...]
    sources: tuple[tuple[str, int], ...]
    """Each output's engine."""


@dataclass(eq=False)
class Run:
    show: Show
    programs: Mapping[int, tuple[int, ...]]
    sources: Mapping[str, int]
    constants: Mapping[str, int] = field(default_factory=dict)
    """The PWM codes of the outputs that need no engine."""
    locked: bool = False
    """The host starts every cycle, which keeps it in step with other chips."""
    start_at: float = -math.inf
    live: bool = False

    @property
    def outputs(self) -> set[str]:
        return {*self.sources, *self.constants}

    @property
    def is_program(self) -> bool:
        return self.show.track is None


def read_user_program(text: str, outputs: list[str]) -> tuple[Native, set[str], list[str]]:
    """Check a program and its outputs; give what to claim, the outputs, and the warnings."""
    program = parse_program(text)
    report = check(program)
    if report.errors:
        raise InputError('; '.join(report.errors))
    if len(outputs) > 3:
        raise InputError(f'there are 3 engines, but outputs has {len(outputs)} entries')
    warnings = list(report.warnings)
    sources: dict[str, int] = {}
    for number, letters in enumerate(outputs or ['B', 'G', 'R'], 1):
        for output in letters.upper().replace(',', '').replace(' ', ''):
            if output not in 'RGBW':
                raise InputError(f'unknown output in {quote(letters)}; use R, G, B and W')
            if output in sources:
                raise InputError(f'{output} is given twice; an output follows one engine')
            if number in program.engines:
                sources[output] = number
        if outputs and letters and number not in program.engines:
            warnings.append(f'engine {number} has no program, so it does not drive {letters}')
    if not sources:
        raise InputError('no engine that has a program drives an output; check outputs')
    content = UserProgram(tuple(sorted(program.engines.items())), tuple(sources.items()))
    return Native('program', content), set(sources), warnings


def program_run(show: Show) -> Run:
    assert isinstance(show.claim.look, Native)
    content = show.claim.look.content
    assert isinstance(content, UserProgram)
    sources = dict(content.sources)
    dark = {output: 0 for output in show.outputs if output not in sources}
    return Run(show, dict(content.engines), sources, dark)


def pattern_run(show: Show, free: tuple[int, ...], log_scale: bool) -> Run:
    """Compile for all the claim's lights if they fit, so that none restarts when one returns."""
    try:
        return _compiled(show, show.outputs, free, log_scale)
    except DoesNotFit:
        if len(show.visible) == len(show.outputs):
            raise
    return _compiled(show, tuple(o for o in show.outputs if o in show.visible), free, log_scale)


def _compiled(show: Show, outputs: tuple[str, ...], free: tuple[int, ...], log_scale: bool) -> Run:
    look = show.claim.look
    assert show.track and isinstance(look, Play)
    channels = [show.outputs.index(output) for output in outputs]
    steps = (Step(tuple(s.levels[c] for c in channels), s.fade, s.hold) for s in show.track.steps)
    track = Track(tuple(steps))
    if track.steady:
        codes = (curve.code(level, log_scale) for level in track.steps[0].levels)
        return Run(show, {}, {}, dict(zip(outputs, codes, strict=True)))
    if not free:
        raise DoesNotFit('other lights use all three engines')
    if look.stamp:
        if look.repeat:
            raise DoesNotFit('a stamped pattern with a repeat count is timed by the host')
        moving = track.period - track.steps[-1].hold
        if moving * CLOCK_TOLERANCE > MAX_SLIP or track.period < 0.1:
            raise DoesNotFit("the chip's clock could not hold this pattern in step with its stamp")
        track = track.padded(track.period * PADDING)
    compiled = compile_track(track, engines=free, repeat=look.repeat, log_scale=log_scale)
    parts = list(zip(outputs, compiled.sources, compiled.constants, strict=True))
    return Run(
        show,
        compiled.program.engines,
        {output: engine for output, engine, _ in parts if engine},
        {output: code for output, engine, code in parts if not engine},
        locked=bool(look.stamp),
    )
