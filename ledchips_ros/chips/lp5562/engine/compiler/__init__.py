"""Turns a track into engine programs, within the bounds of docs/reference/programs.md."""

from dataclasses import dataclass
from functools import lru_cache
from types import MappingProxyType

from ledchips_ros.chips.lp5562.engine import curve
from ledchips_ros.chips.lp5562.engine.compiler.blocks import Block, link
from ledchips_ros.chips.lp5562.engine.compiler.channel import Channel, Effort
from ledchips_ros.chips.lp5562.engine.compiler.moves import moves_of
from ledchips_ros.chips.lp5562.engine.compiler.repeats import Repeats
from ledchips_ros.chips.lp5562.engine.instructions import ENGINES, TICK_HZ, WORDS, Program
from ledchips_ros.errors import LedchipsError
from ledchips_ros.lighting.track import Track

_Codes = tuple[int, ...]
"""One channel's PWM code at each keyframe."""


class DoesNotFit(LedchipsError):
    """The engines cannot play a track within the bounds. The message says why."""


@dataclass(frozen=True)
class Compiled:
    program: Program
    sources: tuple[int | None, ...]
    """The engine of each channel, or None for one that never changes."""
    constants: tuple[int, ...]
    """The register code of each channel whose source is None, and 0 for the others."""


def compile_track(
    track: Track,
    *,
    engines: tuple[int, ...] = ENGINES,
    repeat: int = 0,
    log_scale: bool = False,
    origin: int = 0,
) -> Compiled:
    """Compile for as few of the free `engines` as possible, to be started together at PWM 0.

    `repeat` 0 loops for ever. Otherwise each engine plays that many cycles, keeps the last level
    and ends with an interrupt. A track whose codes never change needs no engine at all. The words
    are for the addresses from `origin` on.
    """
    levels = zip(*(step.levels for step in track.steps), strict=True)
    channels = [tuple(curve.code(level, log_scale) for level in each) for each in levels]
    moving = tuple(dict.fromkeys(codes for codes in channels if len(set(codes)) > 1))
    if len(moving) > len(engines):
        need = f'{len(moving)} engines' if len(moving) > 1 else 'an engine'
        free = {0: 'none is', 1: 'only 1 is'}.get(len(engines), f'only {len(engines)} are')
        raise DoesNotFit(f'it needs {need}, and {free} free')
    timing = tuple((step.fade, step.hold) for step in track.steps)
    blocks = _solve(moving, timing, repeat, log_scale, WORDS - origin) if moving else ()
    if isinstance(blocks, str):
        raise DoesNotFit(blocks)
    owners = dict(zip(moving, engines, strict=False))
    words = {n: link(block, n, origin) for n, block in zip(engines, blocks, strict=False)}
    return Compiled(
        Program(MappingProxyType(words)),
        tuple(owners.get(codes) for codes in channels),
        tuple(0 if codes in owners else codes[0] for codes in channels),
    )


@lru_cache(maxsize=128)
def _solve(
    moving: tuple[_Codes, ...],
    timing: tuple[tuple[float, float], ...],
    repeat: int,
    log: bool,
    room: int,
) -> tuple[Block, ...] | str:
    """Code of one period for every channel, or the reason why not: a refusal is cached too."""
    repeats = Repeats(repeat, room)
    periods = repeats.periods(sum(fade + hold for fade, hold in timing) * TICK_HZ)
    if not repeats.budget or not periods:
        return f'the engines cannot count {repeat} repeats of it'
    channels = []
    for codes in moving:
        moves = moves_of(codes, timing)
        for effort in Effort:
            channel = Channel(moves, periods, repeats, log, effort)
            if channel.fits(periods[0]):
                break
        if not any(map(channel.fits, periods)):
            return _excuse(channel, repeat, room)
        channels.append(channel)
    for period in periods:
        blocks = tuple(block for channel in channels if (block := channel.code(period)))
        if len(blocks) == len(channels):
            return blocks
    return f'its channels cannot all have the same period in {room} words'


def _excuse(channel: Channel, repeat: int, room: int) -> str:
    move = channel.stuck
    if move and not channel.ways(move):
        steps, seconds = abs(move.after - move.before), move.fade / TICK_HZ
        pace = 'quick' if move.fade < 2 * steps else 'slow'
        return (
            f'the fade into keyframe {move.keyframe}, {steps} levels in {seconds:g} s, '
            f'is too {pace} for an engine to keep straight'
        )
    counted = f' and count {repeat} repeats' if repeat > 1 else ''
    where = f'keyframe {move.keyframe}' if move else 'the last hold'
    return f'{room} words are too few to keep its timing{counted}: they run out at {where}'
