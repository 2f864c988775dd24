"""`ledchips pattern`: compile a pattern for the LP5562's engines, plot it, or preview it."""

import argparse
import json
import math
import re
from collections.abc import Callable

from ledchips_ros import plotting
from ledchips_ros.chips.lp5562.engine.compiler import DoesNotFit, compile_track
from ledchips_ros.chips.lp5562.engine.instructions import MAX_PWM
from ledchips_ros.chips.lp5562.engine.trace import trace
from ledchips_ros.cli.options import duration
from ledchips_ros.cli.program import add_plot_arguments, output_path, words_by_engine
from ledchips_ros.errors import InputError, pick, printable
from ledchips_ros.files.text import write_durably
from ledchips_ros.importers.programs import write_program
from ledchips_ros.lighting.color import typed_color
from ledchips_ros.lighting.pattern_file import load_patterns
from ledchips_ros.lighting.patterns import Pattern, requested_pattern
from ledchips_ros.lighting.requests import MAX_MEMBERS
from ledchips_ros.lighting.track import Track

_MAP_SHIFTS = {'R': 4, 'G': 2, 'B': 0}  # in LED_MAP, 70h (LP5562 SNVS820B, 7.6.17)
_SAMPLES = 4000

Action = Callable[[Pattern, str, argparse.Namespace], None]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title='actions', metavar='ACTION', required=True)

    def add(name: str, action: Action, summary: str, file: bool = True) -> argparse.ArgumentParser:
        sub = actions.add_parser(name, help=summary, description=summary)
        count = None if file else '?'
        sub.add_argument('file', nargs=count, default='', metavar='FILE', help='a pattern file')
        sub.add_argument('name', metavar='NAME', help='a pattern in it, or in the library')
        sub.add_argument('--gamma', type=float, default=2.2, metavar='G', help='default: 2.2')
        sub.set_defaults(action=action)
        return sub

    sub = add('compile', _compile, 'write LP5562 source that plays a pattern on R, G and B')
    sub.add_argument('--json', action='store_true', help='write words and registers')
    sub = add('plot', _plot, 'draw the levels of R, G and B over time')
    add_plot_arguments(sub, 'NAME')
    sub.add_argument('--on-chip', action='store_true', help='draw the compiled program')
    sub = add('preview', _preview, 'write an animated GIF of a pattern on a row of lights', False)
    sub.add_argument('--lights', type=int, default=12, metavar='N', help='default: 12')
    sub.add_argument('--color', '--colour', default='off', help='tint it')
    sub.add_argument('--period', type=duration, default=0.0, metavar='S', help='of one cycle')
    sub.add_argument('-o', '--output', metavar='FILE', help='default: NAME.gif')


def run(args: argparse.Namespace) -> int:
    if not 0 < args.gamma < math.inf:
        raise InputError(f'--gamma must be a number above 0, not {args.gamma}')
    patterns = load_patterns([args.file] if args.file else [])
    name = pick(args.name, patterns, 'pattern')
    try:
        args.action(patterns[name], printable(name), args)
    except DoesNotFit as error:
        raise DoesNotFit(
            f'{printable(name)} does not fit the engines, so a node plays it from the host: {error}'
        ) from None
    return 0


def _preview(pattern: Pattern, name: str, args: argparse.Namespace) -> None:
    from ledchips_ros.lighting.preview import animation

    if not 1 <= args.lights <= MAX_MEMBERS:
        raise InputError(f'--lights must be from 1 to {MAX_MEMBERS}, not {args.lights}')
    shown = requested_pattern({name: pattern}, name, (), typed_color(args.color), args.period)
    path = output_path(args, _file_name(name, '.gif'))
    write_durably(path, animation(shown, args.lights, args.gamma))
    print(f'wrote {path}')


def _file_name(name: str, suffix: str) -> str:
    return re.sub(r'[^\w-]', '_', name) + suffix


def _compile(pattern: Pattern, name: str, args: argparse.Namespace) -> None:
    compiled = compile_track(pattern.track([3], gamma=args.gamma))
    sources = dict(zip(_MAP_SHIFTS, compiled.sources, strict=True))
    led_map = sum((engine or 0) << _MAP_SHIFTS[output] for output, engine in sources.items())
    pwm = {o: code for o, code in zip(sources, compiled.constants, strict=True) if not sources[o]}
    if args.json:
        engines = words_by_engine(compiled.program)
        print(json.dumps({'engines': engines, 'led_map': led_map, 'pwm': pwm}))
        return
    print(f'# {name}, gamma {args.gamma:g}. Write {led_map:02X}h to LED_MAP (70h).')
    for output, engine in sources.items():
        source = f'engine {engine}' if engine else f'its PWM register, set to {pwm[output]}'
        print(f'# {output}: {source}')
    print(write_program(compiled.program, 'src'), end='')


def _plot(pattern: Pattern, name: str, args: argparse.Namespace) -> None:
    track = pattern.track([3], gamma=args.gamma)
    seconds = args.duration or 2 * track.period or 1.0
    curves = _played(track, seconds) if args.on_chip else _asked(track, seconds)
    path = output_path(args, _file_name(name, '.png'))
    title = f'{name}, gamma {args.gamma:g}' + (', as the engines play it' if args.on_chip else '')
    plotting.plot_levels(dict(zip(_MAP_SHIFTS, curves, strict=True)), title, path)
    print(f'wrote {path}')


def _asked(track: Track, seconds: float) -> list[plotting.Curve]:
    """Sample evenly, and also at each keyframe, so that no flash falls between two."""
    times = {seconds * sample / _SAMPLES for sample in range(_SAMPLES + 1)}
    time = 0.0
    for step in track.steps * (_SAMPLES // len(track.steps)):
        times |= {min(time, seconds), min(time + step.fade, seconds)}
        time += step.fade + step.hold
    ordered = sorted(times)
    channels = zip(*(track.at(time)[0] for time in ordered), strict=True)
    return [(ordered, [level * MAX_PWM for level in levels]) for levels in channels]


def _played(track: Track, seconds: float) -> list[plotting.Curve]:
    compiled = compile_track(track)
    curves = trace(compiled.program, seconds)
    return [
        curves[engine] if engine else ((0.0, seconds), (code, code))
        for engine, code in zip(compiled.sources, compiled.constants, strict=True)
    ]
