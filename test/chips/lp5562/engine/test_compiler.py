"""Compiled programs run on the machine, and are held to the bounds by a judge of their own."""

import random
from bisect import bisect_right
from itertools import pairwise

import pytest

from ledchips_ros.chips.lp5562.engine.check import check
from ledchips_ros.chips.lp5562.engine.compiler import DoesNotFit, compile_track
from ledchips_ros.chips.lp5562.engine.instructions import RampWait
from ledchips_ros.chips.lp5562.engine.machine import Machine
from ledchips_ros.lighting.pattern_file import library
from ledchips_ros.lighting.track import Step, Track

HZ = 32768
KEYFRAME = 0.002


def to_code(duty, log_scale):
    """Figure 15, not rounded."""
    if not log_scale:
        return duty * 255
    return min(duty * 512, 128 + (duty - 0.25) * 256, 192 + (duty - 0.5) * 126)


def record(program, seconds):
    """Every change of every engine's level, as times and levels."""
    machine = Machine.running(program)
    changes = {number: ([0.0], [0]) for number in program.engines}
    while machine.cycle < seconds * HZ and (gap := machine.next_event()):
        for engine in machine.engines.values():
            if engine.ramping and isinstance(engine.instruction, RampWait):
                gap = min(gap, (engine.left - 1) % (engine.instruction.step_ticks * 16) + 1)
        machine.run(gap)
        for number, (times, levels) in changes.items():
            if machine.engines[number].pwm != levels[-1]:
                times.append(machine.cycle / HZ)
                levels.append(machine.engines[number].pwm)
    return changes


def stretches(changes, begin, end):
    """Each level that shows between two times, with when it starts and stops showing."""
    times, levels = changes
    first, last = max(bisect_right(times, begin) - 1, 0), bisect_right(times, end)
    edges = pairwise([begin, *times[first + 1 : last], end])
    return list(zip(levels[first:last], edges, strict=True))


def assert_cycle(changes, duties, track, origin, log_scale):
    time = origin
    for index, (_, fade, hold) in enumerate(track.steps):
        before, after = duties[index - 1], duties[index]
        slack = max(0.1 * fade, KEYFRAME)

        def line(at, time=time, fade=fade, before=before, after=after):
            return to_code(
                before + (after - before) * min(max((at - time) / fade, 0), 1), log_scale
            )

        if fade > 2 * KEYFRAME:
            for level, edges in stretches(changes, time + KEYFRAME, time + fade - KEYFRAME):
                for at in edges:
                    low, high = sorted((line(at - slack), line(at + slack)))
                    assert low - 1.001 <= level <= high + 1.001, f'fade {index + 1} at {at}'
        time += fade
        goal = to_code(after, log_scale)
        near = stretches(changes, time - KEYFRAME, time + KEYFRAME)
        assert any(abs(level - goal) <= 0.501 for level, _ in near), f'keyframe {index + 1}'
        if hold > 2 * KEYFRAME:
            held = stretches(changes, time + KEYFRAME, time + hold - KEYFRAME)
            assert all(abs(level - goal) <= 0.501 for level, _ in held), f'hold {index + 1}'
        time += hold


def assert_plays(track, log_scale=False, repeat=0, **options):
    compiled = compile_track(track, log_scale=log_scale, repeat=repeat, **options)
    assert all(len(words) <= 16 for words in compiled.program.engines.values())
    report = check(compiled.program)
    assert report.errors == report.warnings == []
    lengths = report.durations if repeat else report.periods
    assert lengths.keys() == compiled.program.engines.keys()
    assert len(set(lengths.values())) <= 1
    period = max(lengths.values(), default=track.period)
    if repeat and lengths:
        period = (period - (repeat > 1) / 2048) / repeat  # less the end instruction
    assert period == pytest.approx(track.period, abs=0.001)
    cycles = min(repeat or 2, 2)
    changes = record(compiled.program, cycles * period + 0.01)
    for channel, engine in enumerate(compiled.sources):
        duties = [step.levels[channel] for step in track.steps]
        if engine is None:
            code = compiled.constants[channel]
            assert all(abs(to_code(duty, log_scale) - code) <= 0.501 for duty in duties)
        else:
            for cycle in range(cycles):
                assert_cycle(changes[engine], duties, track, cycle * period, log_scale)
    return compiled


def track_of(*steps):
    return Track(tuple(Step(levels, fade, hold) for levels, fade, hold in steps))


def random_track(rng, keyframes, time):
    def level():
        return rng.choice([0.0, 1.0, rng.random(), rng.random() ** 2.2, rng.random() / 30])

    def maybe():
        return time() if rng.random() < 0.7 else 0.0

    steps = [((level(), level(), level()), maybe(), maybe()) for _ in range(keyframes - 1)]
    return track_of(*steps, ((level(), level(), level()), maybe(), time()))


def share_that_plays(tracks, **options):
    played = 0
    for track in tracks:
        try:
            assert_plays(track, **options)
            played += 1
        except DoesNotFit:
            pass
    return played / len(tracks)


@pytest.mark.slow
@pytest.mark.parametrize('log_scale', [False, True])
@pytest.mark.parametrize('tint', [None, (1.0, 0.6, 0.3)])
@pytest.mark.parametrize('name', library())
def test_the_library_fits(name, tint, log_scale):
    pattern = library()[name].tinted(tint) if tint else library()[name]
    assert_plays(pattern.track([3]), log_scale)


@pytest.mark.slow
def test_nine_in_ten_patterns_of_up_to_four_keyframes_fit():
    rng = random.Random(1)
    tracks = [random_track(rng, 2 + n % 3, lambda: rng.uniform(0.05, 2)) for n in range(90)]
    assert share_that_plays(tracks) >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize(
    'options', [{}, {'log_scale': True}, {'repeat': 1}, {'repeat': 3}], ids=str
)
def test_whatever_fits_keeps_the_bounds_from_a_millisecond_to_minutes(options):
    rng = random.Random(str(options))
    tracks = [random_track(rng, 2 + n % 4, lambda: 10 ** rng.uniform(-3, 2.3)) for n in range(40)]
    assert share_that_plays(tracks, **options) > 0.25  # or the test would prove little


@pytest.mark.slow
def test_repeated_keyframes_become_loops():
    rng = random.Random(2)
    tracks = []
    for _ in range(20):
        body = random_track(rng, 2, lambda: rng.uniform(0.1, 1)).steps
        tracks.append(Track((*body * rng.randint(5, 9), Step((0, 0, 0), 0, rng.uniform(0.5, 3)))))
    assert share_that_plays(tracks) > 0.25


def test_a_blink_phase_lasts_exactly_500_ms():
    times, levels = record(compile_track(library()['blink'].track([3])).program, 2)[1]
    assert levels[:5] == [0, 255, 0, 255, 0]
    assert [later - earlier for earlier, later in pairwise(times[1:5])] == [0.5] * 3


@pytest.mark.parametrize('log_scale', [False, True])
def test_an_indicator_fits_in_any_colour_with_any_last_hold(log_scale):
    rng = random.Random(3)
    for extra in [0, *(10 ** rng.uniform(-4, 3.5) for _ in range(60))]:
        color = rng.random(), rng.random(), rng.random()
        assert_plays(track_of((color, 0, 1 / 3), ((0, 0, 0), 0, 1 / 3 + extra)), log_scale)


@pytest.mark.parametrize('hold', [86400.3, 3.3e6 + 0.7, 1e8 + 0.1])
def test_holds_of_days_nest_their_loops(hold):
    program = compile_track(track_of(((0.4,), 0, 1 / 3), ((0.0,), 0, hold))).program
    assert check(program).periods == {1: pytest.approx(hold + 1 / 3, abs=0.001, rel=0)}


@pytest.mark.parametrize('fade', [0.003, 0.035, 0.1, 0.18, 10.0, 600.0])
@pytest.mark.parametrize('levels', [1, 2, 7, 20, 255])
def test_one_fade_fits_however_quick_or_slow(levels, fade):
    assert_plays(track_of(((levels / 255,), fade, 0.2), ((0.0,), 0, 0.7)))


@pytest.mark.parametrize('repeat', [1, 2, 64, 65, 67, 1000, 4099])
def test_repeats_are_counted_exactly_and_keep_the_last_level(repeat):
    track = track_of(((1.0,), 0, 0.01), ((0.2,), 0, 0.01))
    program = compile_track(track, repeat=repeat).program
    assert record(program, 1000)[1][1] == [0, *[255, 51] * repeat]
    machine = Machine.running(program)
    machine.run(round(repeat * 0.021 * HZ))
    assert machine.engines[1].interrupt
    assert machine.next_event() is None


def test_equal_channels_share_an_engine_and_constant_ones_need_none():
    track = track_of(((1, 0.2, 1, 0.5), 0, 0.3), ((0, 0.2, 0, 0), 0, 0.3))
    compiled = assert_plays(track, engines=(2, 3))
    assert compiled.sources == (2, None, 2, 3)
    assert compiled.constants[1] == 51


def test_a_steady_track_needs_no_engine():
    compiled = compile_track(track_of(((0.25, 1.0), 0, 0)), engines=(), log_scale=True)
    assert (dict(compiled.program.engines), compiled.constants) == ({}, (128, 255))


def test_a_refusal_says_why():
    with pytest.raises(DoesNotFit, match='needs 3 engines, and only 2 are free'):
        compile_track(library()['rainbow'].track([3]), engines=(1, 3))
    rng = random.Random(4)
    with pytest.raises(DoesNotFit, match=r'16 words are too few .* at keyframe \d+'):
        compile_track(track_of(*(((rng.random(),), 0, rng.random()) for _ in range(256))))
    with pytest.raises(DoesNotFit, match='keyframe 1, 255 levels in 7200 s, is too slow'):
        compile_track(track_of(((1.0,), 7200, 0), ((0.0,), 0, 1)))
    with pytest.raises(DoesNotFit, match=r'keyframe 1, 255 levels in 0\.02 s, is too quick'):
        compile_track(track_of(((1.0,), 0.02, 0), ((0.0,), 0, 1)))


def test_a_first_keyframe_that_takes_no_time_still_shows():
    assert_plays(track_of(((0.5,), 0, 0), ((1.0,), 0, 0.25), ((0.5,), 0, 0.25)))
