"""ledchips calibrate: an LP5520 white-balance image from measurements."""

import argparse
import sys
from typing import Any

from ledchips_ros.chips.lp5520 import memory_map as m
from ledchips_ros.chips.lp5520.calibration.balance import GOAL, Calibration, WhiteTarget
from ledchips_ros.chips.lp5520.calibration.measurements import read_measurements
from ledchips_ros.chips.lp5520.calibration.plot import plot_calibration
from ledchips_ros.chips.lp5520.registers import MILLIAMPS
from ledchips_ros.cli.image_output import add_output, over_base, write_image
from ledchips_ros.errors import InputError, pick
from ledchips_ros.settings import Kind, ListOf, Number

_CELSIUS = Number(m.COLDEST, m.HOTTEST + 1, '°C')
_COORDINATE = Number(0.001, 0.999)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add('chip', metavar='CHIP', help='lp5520')
    add('measurements', metavar='CSV', help='columns for the temperature, R, G and B')
    add_output(parser)
    add('--plot', metavar='PNG', help='draw the fit, and the colour error before and after')
    add('--saturate-above', metavar='C', help='keep the PWM values of this temperature (104)')
    add('--hold-below', metavar='C', help='the same for the cold end (-40)')
    add('--reference', metavar='C', help='keep the colour that the LED has here (25)')
    add('--white', metavar='X,Y', help='aim for this colour; the intensities must be luminances')
    add('--primaries', metavar='RX,RY,GX,GY,BX,BY', help="the LED's, if the file has none")
    add('--current-ma', default='20', metavar='MA|R,G,B', help='as in the measurements (20)')
    add('--base', metavar='IMAGE', help="the chip's own image, for its sensor and user bytes")
    for name in m.SENSOR:
        add(f'--{name}', metavar='CODE', help=f"in place of the chip's own {name.upper()}")
    add('--decimal', choices=('.', ','), metavar='MARK', help='if the file does not show it')


def run(args: argparse.Namespace) -> int:
    pick(args.chip, ['lp5520'], 'chip to calibrate')
    goal = _goal(args)
    measurements = read_measurements(args.measurements, args.decimal)
    try:
        calibration = Calibration(measurements, goal)
    except InputError as error:
        raise InputError(f'{args.measurements}: {error}') from None
    before, after = abs(calibration.before).max(), abs(calibration.after).max()
    summary = [
        f'White balance from {goal.hold_below:g} to {goal.saturate_above:g} °C, '
        f'at {", ".join(f"{current:g}" for current in goal.currents_ma)} mA.',
        f'Largest predicted error in CIE x or y: {before:.4f} before, {after:.4f} after.',
        'The scale of the coefficients is assumed; check the result with a colorimeter.',
        'Under a node, the parameter calibration_file needs no such assumption, and no burn.',
    ]
    write_image(over_base(calibration.image, args.base), args, summary)
    if args.output:
        print('\n'.join(summary), file=sys.stderr)
    for doubt in calibration.led.doubts():
        _warn(doubt)
    if after > GOAL:
        _warn(f'the error passes {GOAL}; it helps to saturate where a segment starts, as at 88')
    if args.plot:
        plot_calibration(calibration, args.plot)
    return 0


def _warn(problem: str) -> None:
    print(f'ledchips: warning: {problem}', file=sys.stderr)


def _goal(args: argparse.Namespace) -> WhiteTarget:
    def given(**kinds: Kind) -> dict[str, Any]:
        values = {}
        for name, kind in kinds.items():
            if (text := getattr(args, name)) is not None:
                try:
                    values[name] = kind.parse(text.split(',') if isinstance(kind, ListOf) else text)
                except InputError as error:
                    raise InputError(f'--{name.replace("_", "-")}: {error}') from None
        return values

    count = 3 if ',' in args.current_ma else 1
    currents = given(current_ma=ListOf(MILLIAMPS, count))['current_ma']
    return WhiteTarget(
        **given(hold_below=_CELSIUS, saturate_above=_CELSIUS, reference=_CELSIUS),
        **given(white=ListOf(_COORDINATE, 2), primaries=ListOf(_COORDINATE, 6)),
        currents_ma=(currents * 3)[:3],
        sensor=given(**{name: Number(0, s.full, integer=True) for name, s in m.SENSOR.items()}),
    )
