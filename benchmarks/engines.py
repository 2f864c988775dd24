"""The engine model's speed, and how many patterns the compiler fits on the LP5562.

A random pattern has, for each keyframe:
- a colour whose three components are each uniform from 0 to 1, at gamma 2.2, so that nearly every
  pattern needs three different engines;
- no fade one time in four, and otherwise one uniform from 0.05 to 2 s;
- no hold one time in four if it has a fade, and otherwise one uniform from 0.05 to 2 s.
Nothing is rounded to a convenient number. The `all_fades` figures give every keyframe both a fade
and a hold, which is the hardest case.
"""

import json
import random
import statistics
import time

from ledchips_ros.engine.compiler import DoesNotFit, compile_track
from ledchips_ros.engine.instructions import CLOCK_HZ, Program
from ledchips_ros.engine.machine import Machine
from ledchips_ros.lighting.pattern_file import library
from ledchips_ros.lighting.patterns import Keyframe, Pattern

PATTERNS = 200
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


def measure() -> dict:
    rng = random.Random(SEED)
    times: list[float] = []

    def shares(omit: float) -> dict[int, float]:
        return {
            count: statistics.fmean(
                fits(random_pattern(rng, count, omit), times) for _ in range(PATTERNS)
            )
            for count in range(2, 7)
        }

    return {
        'simulated_hour_s': round(hour_seconds(event_by_event=False), 4),
        'simulated_hour_event_by_event_s': round(hour_seconds(event_by_event=True), 4),
        'library_fits': {name: fits(pattern, times) for name, pattern in library().items()},
        'patterns_per_keyframe_count': PATTERNS,
        'fit_share_by_keyframes': shares(omit=0.25),
        'fit_share_by_keyframes_all_fades': shares(omit=0.0),
        'compile_cpu_ms': {
            'median': round(statistics.median(times), 1),
            'p99': round(statistics.quantiles(times, n=100)[-1], 1),
            'max': round(max(times), 1),
        },
    }


if __name__ == '__main__':
    print(json.dumps(measure(), indent=2))
