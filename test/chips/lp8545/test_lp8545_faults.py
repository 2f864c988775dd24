"""The LP8545's faults, as the driver reports and survives them. SNVS635C, "Fault Detection"."""

from itertools import pairwise

import pytest

from support.bench import Bench
from support.lp8545 import FAULTS, lit, working

pytestmark = pytest.mark.every_answer('lp8545')


def readings(bench):
    """When the fault register was read, since the last call."""
    times = [a.time for a in bench.chip.transcript if a.register == 0x02 and not a.writes]
    bench.chip.transcript.clear()
    return times


@pytest.mark.parametrize('fault, output, code, _', FAULTS)
def test_a_fault_is_reported_within_half_a_second_and_ends(fault, output, code, _):
    bench = lit(current_ma=12)
    bench.chip.inject(fault, output)
    for _ in range(3):
        bench.run(0.26)
        assert bench.faults() == [code]
    bench.chip.inject(fault, output, active=False)
    bench.run(4 if fault == 'overcurrent' else 0.8)
    assert (bench.faults(), bench.faults(latched=True)) == ([], [code])
    assert set(bench.chip.outputs.values()) == {(1.0, 12.0)}


@pytest.mark.parametrize('fault, output, code, _', FAULTS)
def test_a_moments_fault_is_latched_and_a_dump_does_not_swallow_it(fault, output, code, _):
    bench = lit()
    bench.chip.inject(fault, output)
    bench.chip.inject(fault, output, active=False)
    assert bench.driver.dump()[0x02] is None
    bench.run(1.6 if fault == 'overcurrent' else 0.6)
    assert (bench.faults(), bench.faults(latched=True)) == ([], [code])


@pytest.mark.parametrize('transfer', range(8))
def test_a_bus_error_in_the_poll_does_not_lose_a_thermal_shutdown(transfer):
    bench = lit(max_current_ma=20)
    bench.chip.inject('overtemperature')
    bench.chip.inject('overtemperature', active=False)
    bench.chip.glitch('bus_error', transfer)
    bench.run(0.6)
    bench.chip.inject('bus_error', active=False)
    bench.run(1)
    assert 'OVERTEMPERATURE' in bench.faults(latched=True)


def test_the_message_says_how_many_strings_failed():
    bench = lit()
    for output, words in (('OUT1', 'one has failed'), ('OUT2', 'two or more have failed')):
        bench.chip.inject('led_open', output)
        bench.run(0.6)
        assert words in bench.controller.supervisor.faults.active[0].finding.message


def test_an_overload_is_tried_less_and_less_often_and_stays_reported():
    bench, times = lit(), []
    readings(bench)
    bench.chip.inject('overcurrent')
    for _ in range(190):
        bench.run(1)
        times += readings(bench)
        assert bench.faults() == ['OVERCURRENT']
    gaps = [b - a for a, b in pairwise(times)]
    assert gaps == pytest.approx([1, 2, 4, 8, 16, 32, 60, 60], abs=0.26)


def test_clearing_faults_tries_an_overloaded_boost_at_once():
    bench = lit(slope_ms=0)
    bench.chip.inject('overcurrent')
    bench.run(20)
    bench.chip.inject('overcurrent', active=False)
    bench.run(1)
    assert bench.duty('OUT1') == [0]
    bench.controller.clear_faults()
    bench.run(0.02)
    assert bench.duty('OUT1') > [0]
    bench.run(1.3)
    assert (bench.faults(), bench.duty('OUT1')) == ([], [1])


@pytest.mark.slow
@pytest.mark.parametrize('fault', ['overcurrent', 'undervoltage', 'overtemperature'])
@pytest.mark.parametrize('poll_hz', [4, 100])
def test_no_recovery_shows_the_stored_current(fault, poll_hz):
    bench = lit(max_current_ma=10, current_ma=10, slope_ms=0, fault_poll_hz=poll_hz)
    before = working(bench)
    bench.watch()
    for lasting in (0.3, 0.37, 1.41):
        bench.chip.inject(fault)
        bench.run(lasting)
        bench.chip.inject(fault, active=False)
        bench.run(7.1)
        assert (working(bench), bench.duty('OUT1'), bench.faults()) == (before, [1], [])
    assert max(pins['OUT1'].current_ma for _, pins in bench.changes if pins['OUT1'].duty) == 10


@pytest.mark.parametrize('fault', ['overcurrent', 'undervoltage', 'overtemperature'])
def test_the_settings_are_back_one_poll_after_a_moments_fault(fault):
    bench = lit(current_ma=10)
    before = working(bench)
    bench.chip.inject(fault)
    bench.chip.inject(fault, active=False)
    bench.run(0.27)
    assert working(bench) == before


@pytest.mark.parametrize('poll_hz', [4, 100])
@pytest.mark.parametrize('fault', ['led_open', 'led_short'])
def test_a_failed_string_stays_reported_between_flashes(fault, poll_hz):
    bench = lit(slope_ms=0, fault_poll_hz=poll_hz, boost={'adaptive': fault != 'led_open'})
    bench.chip.inject(fault, 'OUT3')
    bench.run(0.3)
    for color, seconds in [('black', 0.7), ('white', 0.03), ('black', 0.7), ('white', 0.4)] * 2:
        bench.color(color)
        bench.run(seconds)
    bench.color('black')
    bench.chip.inject('power_cycle')
    bench.run(1)
    (record,) = bench.controller.supervisor.faults.active
    assert (record.finding.code.name, record.count) == (fault.upper(), 1)
    bench.chip.inject(fault, 'OUT3', active=False)
    for color in ('white', 'black') * 6:
        bench.color(color)
        bench.run(0.06)
    assert bench.faults() == []


def test_clearing_faults_drops_a_mended_string_that_is_dark():
    bench = lit(slope_ms=0)
    bench.chip.inject('led_open', 'OUT3')
    bench.color('black')
    bench.chip.inject('led_open', 'OUT3', active=False)
    bench.run(2)
    assert bench.faults() == ['LED_OPEN']
    bench.controller.clear_faults()
    bench.run()
    assert bench.faults() == []


@pytest.mark.parametrize('fault, output, code, _', FAULTS)
def test_the_fault_pin_reports_at_once_and_causes_no_storm(fault, output, code, _):
    bench = Bench('lp8545', fault_pin='gpiochip0:27')
    bench.color('white')
    bench.run(0.6)
    readings(bench)
    bench.chip.inject(fault, output)
    bench.run(0.001)
    assert bench.faults() == [code]
    bench.run(2)
    assert (bench.faults(), len(readings(bench)) <= 21) == ([code], True)


def test_an_open_string_does_not_raise_the_boost_at_every_poll(answers):
    bench = lit()
    bench.chip.inject('led_open', 'OUT3')
    bench.run(45)
    before = bench.chip.model.boost_surges
    bench.run(40)
    assert bench.chip.model.boost_surges - before == (answers['open_string'] == 'rejoins') * 5
    bench.chip.inject('overtemperature')
    bench.run(8.3)
    assert bench.faults() == ['LED_OPEN', 'OVERTEMPERATURE']
    bench.chip.inject('overtemperature', active=False)
    bench.chip.inject('led_open', 'OUT3', active=False)
    bench.run(17)
    assert (bench.faults(), bench.duty('OUT3')) == ([], [1])


def test_an_open_string_stays_reported_while_the_adaptive_boost_is_spared():
    bench = lit(slope_ms=0)
    bench.chip.inject('led_open', 'OUT3')
    for color in ('white', 'black') * 30:
        bench.color(color)
        bench.run(0.33)
    (record,) = bench.controller.supervisor.faults.active
    assert (record.finding.code.name, record.count) == ('LED_OPEN', 1)
