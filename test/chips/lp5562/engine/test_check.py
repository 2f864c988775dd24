import random

import pytest

from ledchips_ros.chips.lp5562.engine.check import check
from ledchips_ros.chips.lp5562.engine.instructions import Program
from ledchips_ros.chips.lp5562.engine.machine import Machine
from ledchips_ros.importers.programs import parse_program

BLINK = 'set_pwm 255 | wait 500 | set_pwm 0 | wait 500'


def checked(*engines):
    text = ''.join(f'.engine{n} | {code} |' for n, code in enumerate(engines, 1))
    return check(parse_program(text.replace('|', '\n')))


def test_the_true_period_of_the_datasheets_1100_ms_example():
    report = check(Program({1: (0x037F, 0x4D00, 0x03FF, 0x6000)}))
    assert report.periods == {1: (384 + 416 + 384 + 1024 + 1) / 2048}
    assert report.errors == report.warnings == []


def test_fourteen_nested_loops_are_timed_exactly():
    length = 1
    for _ in range(14):
        length = (length + 1) * 64
    report = check(Program({n: (0x0100, *[0xBF80] * 14, 0xC000) for n in (1, 2, 3)}))
    assert report.durations == dict.fromkeys((1, 2, 3), (length + 1) / 2048)


@pytest.mark.parametrize(
    ('engines', 'message'),
    [
        (['trigger w2 | trigger s2', 'trigger w1 | trigger s1'], 'stuck too'),
        (['trigger w3'], 'no program'),
        (['trigger w1'], 'its own trigger'),
        (['trigger w2', BLINK], 'no such trigger'),
        (['trigger w2', 'end'], 'no such trigger'),
        (['trigger w2', f'trigger s1 | top: {BLINK} | branch 0, top'], 'no such trigger'),
    ],
)
def test_deadlocks_are_errors(engines, message):
    error = checked(*engines).errors[0]
    assert error.startswith('deadlock in engine 1, line 2') and message in error


def test_a_follower_may_outlive_its_leader():
    report = checked('trigger w2 | set_pwm 9', 'trigger s1 | wait 100 | end')
    assert not report.errors
    assert 'has ended' in report.warnings[0]


def test_a_deadlock_behind_endless_loops_is_still_found():
    loops = ' | '.join(['branch 63, top'] * 8)
    report = checked(f'top: trigger s2 | {loops} | trigger w2', BLINK)
    assert 'deadlock in engine 1' in report.errors[0]
    assert 'too long to follow' in report.warnings[0]
    assert report.periods.keys() == {2}


def test_loops_that_drift_apart():
    (warning,) = checked(BLINK, f'{BLINK} | set_pwm 0', 'set_pwm 7').warnings
    assert warning.startswith('engines 1 and 2 drift apart by 0.49 ms a loop')


def test_a_trigger_stops_the_drift_even_at_half_the_rate():
    follower = 'trigger w1 | set_pwm 9 | trigger w1 | set_pwm 0'
    report = checked(f'trigger s2 | {BLINK}', follower)
    assert report.periods == {1: 2052 / 2048, 2: 2 * 2052 / 2048}
    assert not report.warnings


@pytest.mark.parametrize(
    ('code', 'message'),
    [
        ('ramp 5, -115', 'line 2: the ramp is slower than asked: it takes 56.2 ms, not 5'),
        ('ramp 5000, -100', 'faster than asked'),
        ('ramp 100, 1', 'one step'),
        ('start | set_pwm 1 | wait 200', 'line 3: unreachable code: 2 instructions'),
    ],
)
def test_warnings(code, message):
    assert message in checked(code).warnings[0]


def test_a_word_of_another_chip_is_an_error():
    assert '9D80h is no LP5562 instruction' in check(Program({1: (0x9D80,)})).errors[0]


@pytest.mark.slow
def test_reports_on_random_programs_agree_with_the_machine():
    rng = random.Random(1)
    words = [0x0101, 0x0300, 0x4080, 0xC000, 0xE00E, 0xE080, 0xE100, 0xE002]
    words += [0xA000 | count << 7 | target for count in (1, 2) for target in range(4)]
    for _ in range(150):
        program = Program({n: tuple(rng.choices(words, k=5)) for n in (1, 2)})
        report = check(program)
        machine = Machine.running(program)
        machine.run(10**9)
        for number in program.engines:
            engine = machine.engines[number]
            assert (number in report.durations) == (not engine.execution)
            assert number in report.periods or not engine.left
        for number, seconds in report.durations.items():
            machine = Machine.running(program)
            machine.run(round(seconds * 32768) - 1)
            assert machine.engines[number].execution
            machine.run(1)
            assert not machine.engines[number].execution
