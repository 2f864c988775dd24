"""What it takes to play one show on the LP5562's engines. No bus."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ledchips_ros.chips.lp5562.dimming import Dimming
from ledchips_ros.chips.lp5562.engine import curve
from ledchips_ros.chips.lp5562.engine.compiler import DoesNotFit, compile_track
from ledchips_ros.lighting.claims import Native, Play
from ledchips_ros.lighting.keyframes import simplified
from ledchips_ros.lighting.scene import Show
from ledchips_ros.lighting.track import Track

CLOCK_TOLERANCE = 0.07  # over temperature (SNVS820B, 6.5)
PADDING = 0.12  # of the period: more than a fast clock gains, so the host always comes first
MAX_SLIP = 0.05  # seconds that a stamped pattern may be off within a cycle
HUE_TOLERANCE = 0.05
HUE_RANGE = 0.07  # the level of a component of 0.3, at the usual gamma


class UserProgram(NamedTuple):
    engines: tuple[tuple[int, tuple[int, ...]], ...]
    sources: tuple[tuple[str, int], ...]
    """Each output's engine."""


@dataclass(eq=False)
class Run:
    show: Show
    programs: Mapping[int, tuple[int, ...]]
    sources: Mapping[str, int]
    """The engine of each output that needs one."""
    codes: Mapping[str, int]
    """The PWM codes of the outputs that have no engine, and the first codes of a pattern."""
    currents: Mapping[str, int] = field(default_factory=dict)
    """The currents that a dim pattern takes in place of the set ones."""
    locked: bool = False
    """The host starts every cycle, which keeps it in step with other chips."""
    offset: float = 0.0
    """The seconds from the start of a cycle to the start of the engines."""
    sets_origin: bool = False
    """The claim is new and has no stamp, so its first cycle begins when the engines start."""
    start_at: float = -math.inf
    live: bool = False

    @property
    def outputs(self) -> set[str]:
        return {*self.sources, *self.codes}

    @property
    def is_program(self) -> bool:
        return self.show.track is None

    def next_start(self, time: float) -> float:
        """Return the first moment from `time` on at which the pattern's engines should start."""
        return next_cycle(self.show, time - self.offset) + self.offset


def next_cycle(show: Show, time: float) -> float:
    """Return the first moment from `time` on at which a cycle of a pattern begins."""
    assert show.track
    origin, period = show.claim.origin, show.track.period
    return origin + math.ceil((time - origin) / period) * period


def program_run(show: Show) -> Run:
    assert isinstance(show.claim.look, Native)
    content = show.claim.look.content
    assert isinstance(content, UserProgram)
    sources = dict(content.sources)
    dark = {output: 0 for output in show.outputs if output not in sources}
    return Run(show, dict(content.engines), sources, dark)


def pattern_run(show: Show, free: tuple[int, ...], dimming: Dimming) -> Run:
    """Compile for all the claim's lights if they fit, so that none restarts when one returns."""
    try:
        return _compiled(show, show.outputs, free, dimming)
    except DoesNotFit:
        if len(show.visible) == len(show.outputs):
            raise
    return _compiled(show, tuple(o for o in show.outputs if o in show.visible), free, dimming)


def _compiled(show: Show, outputs: tuple[str, ...], free: tuple[int, ...], dimming: Dimming) -> Run:
    look = show.claim.look
    assert isinstance(look, Play)
    track, currents = _duties(show, outputs, dimming)
    offset = 0.0
    programs: Mapping[int, tuple[int, ...]] = {}
    sources = {}
    if not track.steady:
        if not free:
            raise DoesNotFit('other lights use all three engines')
        if look.stamp:
            track, offset = _one_stamped_cycle(track, look)
        compiled = compile_track(
            track, engines=free, repeat=look.repeat, log_scale=dimming.log_scale
        )
        programs = compiled.program.engines
        sources = {o: engine for o, engine in zip(outputs, compiled.sources, strict=True) if engine}
    first = zip(outputs, track.at(0.0)[0], strict=True)
    codes = {output: curve.code(duty, dimming.log_scale) for output, duty in first}
    return Run(show, programs, sources, codes, currents, bool(look.stamp and programs), offset)


def _duties(show: Show, outputs: tuple[str, ...], dimming: Dimming) -> tuple[Track, dict[str, int]]:
    """Choose a current for each output, and return the track of the duties that go with them."""
    assert show.track
    steps = show.track.steps
    channels, currents = [], {}
    for output in outputs:
        levels = [step.levels[show.outputs.index(output)] for step in steps]
        if current := dimming.current_for(output, max(levels)):
            currents[output] = current
            levels = [level * dimming.set_currents[output] / current for level in levels]
            # At the lowest current, the host could do no better.
            if current > 1 and _too_coarse(levels, dimming.log_scale):
                raise DoesNotFit(f'one current cannot show all the dim levels of {output}')
        channels.append(levels)
    parts = zip(zip(*channels, strict=True), steps, strict=True)
    return Track(tuple(step._replace(levels=duties) for duties, step in parts)), currents


def _too_coarse(duties: list[float], log_scale: bool) -> bool:
    least = HUE_RANGE * max(duties)
    return any(
        abs(curve.duty(curve.code(duty, log_scale), log_scale) - duty) > HUE_TOLERANCE * duty
        for duty in duties
        if duty >= least
    )


def _one_stamped_cycle(track: Track, look: Play) -> tuple[Track, float]:
    """Return what the engines play between two restarts, and when in the cycle that begins.

    It begins with the first change of level, so that the chip's clock cannot make that one late.
    If the levels then move for too long, it begins after the longest hold instead.
    """
    if look.repeat:
        raise DoesNotFit('a stamped pattern with a repeat count is timed by the host')
    steps, period = track.steps, track.period
    changes = [i for i, step in enumerate(steps) if step.levels != steps[i - 1].levels]
    cycles = {i: simplified(steps[i:] + steps[:i]) for i in changes}
    for first in (changes[0], max(changes, key=lambda i: cycles[i][-1].hold)):
        if (period - cycles[first][-1].hold) * CLOCK_TOLERANCE <= MAX_SLIP and period >= 0.1:
            offset = sum(step.fade + step.hold for step in steps[:first])
            return Track(cycles[first]).padded(period * PADDING), offset
    raise DoesNotFit("the chip's clock could not hold this pattern in step with its stamp")
