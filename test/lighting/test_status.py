import math

import pytest
from pytest import approx

from ledchips_ros.lighting.status import MAX_STATUSES, charge_of
from ledchips_ros.rig.status import check, rules_of
from ledchips_ros.settings import flatten


def rule(lights=('ring/rgb1',), **settings):
    return rules_of(check(flatten({'lights': lights, 'rules': {'it': settings}})))[0]


def requests(active, now=0.0):
    return active.requests(active.outcome(now), 100.0 + now, 'status', 2.0)


def test_an_emergency_stop_holds_until_it_is_cleared():
    stop = rule(when='emergency_stop')
    assert not stop.active(0)
    stop.hear_flag(True, 1)
    (request,) = requests(stop, 1e6)
    assert (request.pattern, request.color) == ('blink', (1, 0, 0))
    assert request.terms == ('status/it', 250, 2.0)
    stop.hear_flag(False, 1e6)
    assert not stop.active(1e6)


def test_an_inverted_flag_with_a_time_out():
    flag = rule(when='flag', topic='ok', inverted=True, timeout=2)
    assert not flag.active(0)
    flag.hear_flag(False, 1)
    assert (flag.active(2.9), flag.active(3)) == (True, False)


def test_a_low_battery_has_hysteresis_and_ends_on_the_charger():
    low, seen = rule(when='battery_low'), []
    for charge, charging in [(0.21, 0), (0.19, 0), (0.22, 0), (0.24, 0), (0.1, 1), (math.nan, 0)]:
        low.hear_battery(charge, bool(charging), False, 0)
        seen.append(low.active(0))
    assert seen == [False, True, True, False, False, False]


def test_the_charge_fills_lights_across_chips():
    bar = rule(['a/rgb1', 'a/rgb2', 'b/rgb1', 'b/rgb2', 'c/rgb'], when='battery_charging')
    bar.hear_battery(0.5, True, False, 0)
    assert [request.progress for request in requests(bar)] == approx([1, 0.25, 0])
    bar.hear_battery(math.nan, True, False, 0)
    assert [request.progress for request in requests(bar)] == [-1] * 3  # it sweeps


def test_a_pattern_on_several_chips_keeps_one_origin_while_it_is_active():
    stop = rule(['a/rgb', 'b/rgb'], when='emergency_stop')
    stop.hear_flag(True, 0)
    assert [request.origin for now in (1, 2) for request in requests(stop, now)] == [101] * 4


@pytest.mark.parametrize(
    ('fields', 'charge'),
    [
        ((0.4, math.nan, math.nan), 0.4),
        ((40.0, 0, 0), 0.4),
        ((math.nan, 2.0, 5.0), 0.4),
        ((1.02, 0, 0), 1.0),
        ((0.0, 0, 0), 0.0),
        ((math.nan, math.nan, math.nan), math.nan),
        ((-1.0, 0, 0), math.nan),
        ((math.inf, 0, 0), math.nan),
    ],
)
def test_batteries_as_drivers_report_them(fields, charge):
    assert charge_of(*fields) == approx(charge, nan_ok=True)


def test_a_diagnostic_counts_until_its_own_next_report_or_its_time_out():
    error = rule(when='diagnostics_error')
    error.hear_diagnostics([('fan', 1)], 0)
    assert not error.active(0)
    error.hear_diagnostics([('motor', 2), ('lidar', 3)], 1)
    error.hear_diagnostics([('fan', 0), ('motor', 0)], 2)
    assert (error.active(5.9), error.active(6)) == (True, False)


def test_diagnostics_with_ever_new_names_are_bounded():
    warning = rule(when='diagnostics_warn', timeout=0)
    warning.hear_diagnostics(((str(n), 1) for n in range(2 * MAX_STATUSES)), 0)
    warning.hear_diagnostics(((str(n), 0) for n in range(MAX_STATUSES)), 0)
    assert not warning.active(0)


def test_silence_counts_from_the_start_and_survives_a_jump_back():
    silent = rule(when='silent', topic='scan')
    assert [silent.active(now) for now in (50, 50.9, 51)] == [False, False, True]
    silent.hear_anything(52)
    assert [silent.active(now) for now in (52.5, 3, 4)] == [False, False, True]


def test_another_pattern_keeps_its_own_colour_and_black_is_dark():
    for settings, look in [({'pattern': 'rainbow'}, 1.0), ({'color': 'off'}, 0.0)]:
        stop = rule(when='emergency_stop', **settings)
        stop.hear_flag(True, 0)
        assert (requests(stop)[0].color, requests(stop)[0].brightness) == ((0, 0, 0), look)
