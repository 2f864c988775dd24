"""The LP5520's stored copy where it differs from the working one, and PWM values above 4095."""

import pytest
from pytest import approx

from ledchips_ros.chips.lp5520 import memory_map as m
from support.bench import Bench

pytestmark = pytest.mark.every_answer('lp5520')


def lit_with_60_ma_stored(pwm=4095, **settings):
    bench = Bench('lp5520', start=False, **{'mode': 'automatic', **settings})
    stored = bench.chip.model.eeprom.stored
    stored[:] = m.flattened(stored, pwm)
    stored[0x5F:0x62] = b'\xff\xff\xff'
    if settings.get('mode') == 'stand_alone':
        bench.chip.set_input('brc_duty', 1.0)
    bench.controller.activate()
    if settings.get('mode') != 'stand_alone':
        bench.color('white')
    bench.run(1)
    return bench


def overheat(bench, seconds):
    bench.chip.inject('overtemperature')
    bench.run(seconds)
    bench.chip.inject('overtemperature', active=False)


@pytest.mark.parametrize('mode', ['stand_alone', 'automatic'])
def test_every_start_warns_of_the_stored_current(mode):
    bench = lit_with_60_ma_stored(mode=mode, max_current_ma=20)
    first = bench.driver.warnings()
    assert 'the current in the EEPROM, 59.9 mA' in first[0]
    for orderly in (True, False):
        if orderly:
            bench.controller.close()
        bench.new_node()
        bench.controller.activate()
        assert bench.driver.warnings() == first


@pytest.mark.parametrize('mode', ['automatic', 'sequential', 'stand_alone'])
@pytest.mark.parametrize('seconds', [0, 1.1])
def test_the_limit_is_back_one_poll_after_a_thermal_shutdown(mode, seconds, answers):
    bench = lit_with_60_ma_stored(mode=mode, max_current_ma=20)
    before = bench.chip.outputs
    overheat(bench, seconds)
    reloads = answers['thermal_restart'] == 'reloads'
    assert bench.chip.outputs['R'].current_ma == approx(59.925 if reloads else 19.975)
    bench.run(0.25)
    assert bench.chip.outputs['R'].current_ma <= 20
    bench.run(0.5)
    assert bench.chip.outputs == before
    assert (bench.faults(), bench.faults(latched=True)) == ([], ['OVERTEMPERATURE'] * reloads)


@pytest.mark.parametrize(('seconds', 'within'), [(1.5, 1.5), (0, 60.5)])
def test_a_tried_table_comes_back_after_a_thermal_shutdown(seconds, within):
    bench = lit_with_60_ma_stored()
    image = bench.driver.layout.whole(m.flattened(bench.chip.model.eeprom.stored, 1000))
    bench.controller.perform(lambda: bench.driver.try_image(image))
    overheat(bench, seconds)
    bench.run(within)
    assert bench.duty() == approx([1000 / 4095] * 3)


@pytest.mark.parametrize('fade', [False, True])
def test_the_check_leaves_no_gap_in_the_light(fade):
    bench = lit_with_60_ma_stored(pwm=2048, max_current_ma=20, fade=fade)
    bench.watch()
    bench.run(3)
    means = [pin.duty * pin.current_ma for _, pins in bench.changes for pin in pins.values()]
    assert len(bench.changes) > 1
    assert means == approx([10] * len(means), abs=0.235)


@pytest.mark.parametrize('settings', [{}, {'mode': 'manual', 'max_current_ma': 20}])
def test_there_is_no_check_where_a_reload_changes_nothing(settings):
    bench = lit_with_60_ma_stored(**settings)
    bench.writes()
    bench.run(5)
    assert bench.writes() == []


@pytest.mark.parametrize(('pwm', 'duty'), [(2000, 3000 / 4095), (3000, 1.0), (4095, 1.0)])
def test_a_correction_never_takes_the_table_past_full_pwm(pwm, duty):
    bench = lit_with_60_ma_stored(pwm, correction={'G': 1.5}, current_ma=20)
    assert bench.duty('G') == approx([duty], abs=0.006)
    assert ['correction.G' in text for text in bench.driver.warnings()] == [True] * (duty == 1)


def test_the_model_of_a_value_above_4095(answers):
    bench = lit_with_60_ma_stored(3000)
    bench.board.smbus().write_byte_data(0x20, 0x0A, 0xC0)  # 1.5 x 3000 = 4096 + 404
    assert bench.duty('R') == [404 / 4095 if answers['pwm_overflow'] == 'wraps' else 1]
