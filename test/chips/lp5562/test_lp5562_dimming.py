"""Fine dimming on the LP5562. The light of an output is its duty times its current."""

import random
from itertools import pairwise

import pytest
from pytest import approx

from ledchips_ros.control.config import make_driver
from ledchips_ros.importers.programs.loading import read_user_program
from ledchips_ros.lighting.patterns import Keyframe
from support.bench import Bench

COMPONENTS = [0.3 + 0.7 * n / 100 for n in range(101)]
BLACK = (0, 0, 0)


def dim(**settings):
    return Bench('lp5562', **{'fine_dimming': True, 'brightness': 0.1, **settings})


def lights(pins, outputs='RGB'):
    return [pins[output].duty * pins[output].current_ma for output in outputs]


def asked(color, current_ma, brightness=0.1):
    return [current_ma * (part * brightness) ** 2.2 for part in color]


@pytest.mark.parametrize(
    ('current_ma', 'log_scale'), [(25.5, False), (17.5, False), (9, False), (4.5, True)]
)
def test_each_component_is_within_5_percent_at_a_tenth(current_ma, log_scale):
    bench = dim(current_ma=current_ma, log_scale=log_scale)
    for color in zip(COMPONENTS, reversed(COMPONENTS), [1.0] * 101, strict=True):
        bench.color(color, 'rgb')
        assert lights(bench.chip.outputs) == approx(asked(color, current_ma), rel=0.05)


@pytest.mark.parametrize('current_ma', [25.5, 17.5, 16.5, 9])
def test_the_same_holds_for_the_keyframes_of_a_pattern(current_ma):
    bench = dim(current_ma=current_ma)
    on_chip = 0
    for part in [0.3005, 0.3014, *COMPONENTS[::4]]:
        colors = [(1.0, part, 0.0), (part, 1.0, 0.3)]
        on_chip += bench.play(light='rgb', keyframes=[Keyframe(c, hold=0.2) for c in colors])[0]
        for color in colors:
            bench.run(0.1)
            assert lights(bench.chip.outputs) == approx(asked(color, current_ma), rel=0.05)
            bench.run(0.1)
    assert on_chip == 28 - (current_ma == 16.5)  # the host plays 0.3014 there: it is 9.5 codes


@pytest.mark.every_answer('lp5562')
def test_a_dim_fade_plays_on_the_engines_with_no_traffic():
    bench, host = dim(), dim(use_engines=False)
    assert bench.play('breathe', 'rgb')[0]
    host.play('breathe', 'rgb')
    bench.writes()
    seen = set()
    for _ in range(80):
        for each in (bench, host):
            each.run(0.05)
        (light,), (wanted,) = (lights(each.chip.outputs, 'R') for each in (bench, host))
        assert light == approx(wanted, abs=0.1 * asked([1], 17.5)[0])
        seen.add(light)
    assert (bench.writes(), len(seen) > 30) == ([], True)


def test_half_that_brightness_is_not_black():
    plain, fine = dim(fine_dimming=False, brightness=0.05), dim(brightness=0.05)
    for bench in (plain, fine):
        bench.color([1, 0.65, 0], 'rgb')
    assert lights(plain.chip.outputs) == [0, 0, 0]
    assert lights(fine.chip.outputs) == approx(asked([1, 0.65, 0], 17.5, 0.05), rel=0.05)


@pytest.mark.parametrize('log_scale', [False, True])
@pytest.mark.parametrize('current_ma', [0.1, 4.3, 25.5])
def test_the_light_rises_with_the_level_and_the_simulator_sees_that_level(current_ma, log_scale):
    bench = dim(current_ma=current_ma, log_scale=log_scale)
    viewer = make_driver(bench.values)
    shown = []
    for level in ((n / 500) ** 3 for n in range(501)):
        bench.driver.show({'W': level})
        pin = bench.chip.outputs['W']
        assert pin.current_ma <= current_ma
        half_step = 0.1 / 255 / 2 / current_ma
        assert viewer.level_of('W', *pin) == approx(level, rel=0.016, abs=half_step + 1e-9)
        shown.append(pin.duty * pin.current_ma)
    assert all(a <= b for a, b in pairwise(shown))
    assert (shown[0], shown[-1]) == (0, current_ma)


@pytest.mark.slow
@pytest.mark.every_answer('lp5562')
@pytest.mark.parametrize('seed', range(6))
def test_no_change_flashes_or_passes_the_set_current(seed):
    """No output is ever brighter than the brighter of what it showed and what it will show."""
    chance = random.Random(seed)
    bench = dim(brightness=1.0, current_ma=12, gamma=1)
    bench.watch()
    program = read_user_program('4001 7F00', ['RGB'])[0]
    current, scale, peak = 12, 1.0, [0.0] * 3
    for _ in range(50):
        kind = chance.choice(['color', 'color', 'pattern', 'stamped', 'program', 'setting'])
        color = tuple(10 ** chance.uniform(-4, 0) for _ in range(3))
        held, allowed = lights(bench.chip.outputs), current
        before = [max(p * scale * current, light) for p, light in zip(peak, held, strict=True)]
        bench.changes.clear()
        if kind == 'color':
            bench.color(color, 'rgb')
        elif kind == 'program':
            bench.store.claim(program, 'rgb')
            color = (1 / 255 / scale,) * 3
        elif kind == 'setting':
            current = chance.choice([5, 12, 20])
            bench.configure(current_ma=dict.fromkeys('RGB', current))
            color = peak
        else:
            frames = [Keyframe(color, hold=0.06), Keyframe(BLACK, hold=0.06)]
            bench.play(light='rgb', keyframes=frames, origin=0.0 if kind == 'stamped' else None)
        bench.run(chance.uniform(0.01, 0.3))
        peak = color
        for _, pins in bench.changes:
            for output, old, level in zip('RGB', before, color, strict=True):
                most = max(old, level * scale * current)
                assert lights(pins, output)[0] <= 1.02 * most + 0.0002, kind
                assert pins[output].current_ma <= max(current, allowed)


@pytest.mark.parametrize('pattern', ['solid', 'blink'])
def test_switching_it_on_and_off_does_not_flash(pattern):
    bench = dim(fine_dimming=False)
    bench.play(pattern)
    bench.watch()
    for fine, light in ((True, asked([1], 17.5)[0]), (False, 17.5 * 2 / 255)):
        bench.configure(fine_dimming=fine)
        bench.run(0.1)
        assert lights(bench.chip.outputs, 'R') == approx([light], rel=0.02)
    assert max(max(lights(pins)) for _, pins in bench.changes) <= 17.5 * 2 / 255


def test_a_dimmed_current_is_never_taken_for_the_set_one_in_silence():
    bench = dim(current_ma={'R': 20})
    bench.color('white')
    bench.configure(pwm_frequency_hz=558)
    assert [bench.setting(f'current_ma.{output}') for output in 'RG'] == [20, 17.5]
    bench.new_node()  # the first one has died
    bench.controller.activate()
    bench.configure(brightness=1)
    bench.color('white')
    assert lights(bench.chip.outputs) == [20, 0.5, 0.5]
    (warning,) = bench.driver.warnings()
    assert 'current_ma is not set, so G keeps 0.5 mA, B keeps 0.5 mA, W keeps' in warning
    bench.configure(current_ma=dict.fromkeys('GBW', 17.5), brightness=0.1)
    assert bench.driver.warnings() == []
    bench.controller.deactivate()
    assert bench.board.smbus().read_i2c_block_data(0x30, 0x05, 3) == [0xAF, 0xAF, 0xC8]


@pytest.mark.parametrize(
    ('fine', 'code', 'warns'), [(True, 20, 1), (True, 0xFF, 0), (False, 20, 0), (False, 0, 1)]
)
def test_an_unset_current_stays_as_another_driver_left_it(fine, code, warns):
    bench = dim(start=False, fine_dimming=fine, brightness=1, lights={'lamp': ['R']})
    bench.board.smbus().write_i2c_block_data(0x30, 0x05, [code] * 3)
    bench.controller.activate()
    bench.color('white')
    assert lights(bench.chip.outputs, 'R') == approx([code / 10])
    assert ['so R keeps' in w and 'G' not in w for w in bench.driver.warnings()] == [True] * warns
