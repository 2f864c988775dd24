"""A program's levels over time, for plots."""

from ledchips_ros.chips.lp5562.engine.instructions import CLOCK_HZ, TICK, Program
from ledchips_ros.chips.lp5562.engine.machine import Machine
from ledchips_ros.errors import InputError

RAMP_SAMPLES = 2_000
MAX_EVENTS = 200_000


def trace(program: Program, seconds: float) -> dict[int, tuple[list[float], list[int]]]:
    """Return each engine's changes up to `seconds`: their times, and the PWM from each on."""
    machine = Machine.running(program)
    stop = max(round(seconds * CLOCK_HZ), 1)
    curves = {number: ([0.0], [0]) for number in sorted(program.engines)}
    for _ in range(MAX_EVENTS):
        gap = min(machine.next_event() or stop, stop - machine.cycle)
        machine.run(min(gap, max(stop // RAMP_SAMPLES, TICK)) if machine.ramping else gap)
        for number, (times, levels) in curves.items():
            if (level := machine.engines[number].pwm) != levels[-1] or machine.cycle == stop:
                times.append(machine.cycle / CLOCK_HZ)
                levels.append(level)
        if machine.cycle == stop:
            return curves
    raise InputError(
        f'{seconds:g} s of this program is too much to draw; '
        f'give a --duration under {machine.cycle / CLOCK_HZ:.0f}'
    )
