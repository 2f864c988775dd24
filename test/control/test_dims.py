"""Dims on a chip node, in virtual time."""

import pytest
from pytest import approx

from ledchips_ros import chips
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.patterns import Keyframe
from ledchips_ros.lighting.requests import Request
from support.bench import Bench


def dim(bench, factor, light='', source='night', priority=100, timeout=0.0, **fields):
    bench.store.take(Request('', (light,), Terms(source, priority, timeout), dim=factor, **fields))
    bench.run()


def red(bench):
    return round(255 * bench.duty('R')[0])


@pytest.fixture
def bench():
    bench = Bench('lp5562', gamma=2)
    bench.watch()
    return bench


def test_a_factor_is_on_the_scale_of_brightness_and_dims_multiply(bench):
    bench.color('red')
    dim(bench, 0.5)
    assert red(bench) == 64
    dim(bench, 0.8, source='hot')
    assert red(bench) == 41
    bench.run(0.1)
    assert bench.lights['rgb'].color == approx((0.4, 0, 0), abs=0.005)
    dim(bench, 1.0, release=True)
    assert red(bench) == 163


@pytest.mark.parametrize(('priority', 'code'), [(99, 64), (100, 255), (250, 255)])
def test_only_lower_priorities_are_dimmed(bench, priority, code):
    dim(bench, 0.5)
    bench.color('red', source='app', priority=priority)
    assert red(bench) == code


def test_a_source_holds_a_dim_beside_its_claim_and_each_light_has_its_own(bench):
    bench.color('white', source='night')
    dim(bench, 0.5, 'rgb')
    assert [round(255 * duty) for duty in bench.duty()] == [64, 64, 64, 255]
    bench.release(source='night')
    bench.color('white')
    assert red(bench) == 64


def test_a_dim_that_could_dim_nothing_is_refused(bench):
    with pytest.raises(InputError, match='priority 0 has nothing below it'):
        dim(bench, 0.5, priority=0)


@pytest.mark.parametrize('factor', [0.0, -0.1, 1.1, float('nan')])
def test_a_bad_factor_changes_nothing(bench, factor):
    bench.color('red')
    with pytest.raises(InputError, match='the factor of a dim must be'):
        dim(bench, factor)
    assert red(bench) == 255


def light_of(bench):
    return sum(pin.duty * pin.current_ma for pin in bench.chip.outputs.values())


@pytest.mark.parametrize('chip', chips.NAMES)
def test_a_dim_neither_lights_a_dark_light_nor_darkens_a_lit_one(chip):
    for light in Bench(chip).store.lights:
        bench = Bench(chip)
        dim(bench, 0.001)
        bench.color('black', light)
        bench.run(1)
        assert light_of(bench) == 0
        bench.color('orange', light)
        bench.run(1)
        dimmed = light_of(bench)
        dim(bench, 1.0, release=True)
        bench.run(1)
        assert 0 < dimmed < light_of(bench) / 10, light


def test_a_colour_below_the_lowest_step_is_not_made_brighter(bench):
    bench.color([0.02, 0, 0])
    dim(bench, 0.5)
    assert red(bench) == 0


def test_every_lit_keyframe_stays_lit(bench):
    frames = [Keyframe((1, 0, 0), hold=0.5), Keyframe((0.2, 0, 0), hold=0.5)]
    bench.play('', 'rgb', keyframes=frames)
    dim(bench, 0.1)
    codes = set()
    for _ in range(30):
        bench.run(0.1)
        codes.add(red(bench))
    assert codes == {3, 1}


def test_a_fade_eases_a_dim_in_and_out_when_its_lease_lapses(bench):
    bench.color('red')
    dim(bench, 0.2, fade=1.0, timeout=2.0)
    seen = []
    for _ in range(7):
        bench.run(0.5)
        seen.append(red(bench))
    assert seen == approx([92, 10, 10, 10, 92, 255, 255], abs=4)


def test_a_release_may_give_its_own_fade_and_starts_from_where_the_dim_is(bench):
    bench.color('red')
    dim(bench, 0.2, fade=2.0)
    bench.run(1)
    dim(bench, 1.0, fade=0.4, release=True)
    bench.run(0.2)
    assert red(bench) == approx(163, abs=6)
    bench.run(0.21)
    assert red(bench) == 255


@pytest.mark.parametrize('fade', [0.0, 2.5])
def test_a_pattern_keeps_its_phase_and_returns_to_the_engines(bench, fade):
    start = bench.board.now
    assert bench.play('blink', 'rgb')[0]
    bench.run(1.2)
    dim(bench, 0.5, fade=fade)
    bench.run(4.1)
    assert bench.edges('R') == approx([start + n for n in range(6)], abs=0.015)
    assert (red(bench), bench.lights['rgb'].on_chip) == (64, True)


def test_the_idle_pattern_is_dimmed():
    bench = Bench('lp5562', gamma=2, idle_pattern='solid')
    dim(bench, 0.5, priority=1)
    assert red(bench) == 64


def test_the_floor_follows_a_change_of_the_settings(bench):
    bench.configure(fine_dimming=True)
    bench.color('red')
    dim(bench, 0.001)
    bench.configure(fine_dimming=False)
    bench.run(0.1)
    assert red(bench) == 1
