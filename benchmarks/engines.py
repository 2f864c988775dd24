"""The engine model's speed, and how many patterns the compiler fits on the LP5562.

A random pattern has, for each keyframe:
- a colour whose three components are each uniform from 0 to 1, at gamma 2.2, so that nearly every
  pattern needs three different engines;
- no fade one time in four, and otherwise one uniform from 0.05 to 2 s;
- no hold one time in four if it has a fade, and otherwise one uniform from 0.05 to 2 s.
Nothing is rounded to a convenient number. Patterns "with all fades" give every keyframe both a fade
and a hold, which is the hardest case.
"""

import random
import statistics
import time

from harness import Row, limit_row

from ledchips_ros.chips.lp5562.engine.compiler import DoesNotFit, compile_track
from ledchips_ros.chips.lp5562.engine.instructions import CLOCK_HZ, Program
from ledchips_ros.chips.lp5562.engine.machine import Machine
from ledchips_ros.lighting.pattern_file import library
from ledchips_ros.lighting.patterns import Keyframe, Pattern

SEED = 5562
DATASHEET_PROGRAM = Program({1: (0x037F, 0x4D00, 0x03FF, 0x6000)})  # SNVS820B, 7.3.3.5


def random_pattern(rng: random.Random, keyframes: int, omit: float) -> Pattern:
    frames = []
    for _ in range(keyframes):
        fade = 0.0 if rng.random() < omit else rng.uniform(0.05, 2)
        hold = 0.0 if fade and rng.random() < omit else rng.uniform(0.05, 2)
        frames.append(Keyframe((rng.random(), rng.random(), rng.random()), fade, hold))
    return Pattern('random', tuple(frames))


def fits(pattern: Pattern, times: list[float]) -> bool:
    track = pattern.track([3])
    began = time.process_time()
    try:
        compile_track(track)
    except DoesNotFit:
        return False
    finally:
        times.append((time.process_time() - began) * 1000)
    return True


def hour_seconds(event_by_event: bool) -> float:
    """In one call the model skips whole periods; a caller that watches it gets every event."""
    machine = Machine.running(DATASHEET_PROGRAM)
    hour = 3600 * CLOCK_HZ
    began = time.process_time()
    while machine.cycle < hour:
        machine.run(machine.next_event() if event_by_event else hour)
    return time.process_time() - began


def engine_model(quick: bool) -> list[Row]:
    """The CPU time that the model of the LP5562's engines takes."""
    measure = "One simulated hour of the datasheet's program"
    return [
        limit_row(measure, hour_seconds(event_by_event=False), 's', 1),
        limit_row(f'{measure}, event by event', hour_seconds(event_by_event=True), 's', 1),
    ]


def compiler(quick: bool) -> list[Row]:
    """How many patterns fit the engines, and how long compiling one takes."""
    rng = random.Random(SEED)
    times: list[float] = []
    tries = 40 if quick else 200
    fitting = sum(fits(pattern, times) for pattern in library().values())
    rows = [Row('Library patterns that fit the engines', f'{fitting} of {len(library())}')]
    for kind, omit in (('Random patterns', 0.25), ('Those with all fades', 0.0)):
        shares = [
            100 * statistics.fmean(fits(random_pattern(rng, n, omit), times) for _ in range(tries))
            for n in range(2, 7)
        ]
        goal = ('≥ 90 % up to 4', min(shares[:3]) >= 90) if omit else ()
        result = ', '.join(f'{share:g}' for share in shares) + ' %'
        rows.append(Row(f'{kind} that fit, of 2 to 6 keyframes', result, *goal))
    result = f'{statistics.median(times):.3g}, {max(times):.3g} ms'
    return [*rows, Row('CPU to compile one, median and worst', result)]
