"""What an earlier run has left in the LP8545, and what it needs before the next start."""

import pytest

from ledchips_ros.chips.ratings import Advice
from support.bench import Bench
from support.lp8545 import ADDRESS, lit

pytestmark = pytest.mark.every_answer('lp8545')
PIN = 'gpiochip0:17'


@pytest.mark.parametrize('mode', ['pwm_input', 'pwm_direct'])
@pytest.mark.parametrize('control', [0x00, 0x01, 0x06])
def test_a_lowered_working_copy_is_not_taken_for_the_stored_one(mode, control):
    bench = Bench('lp8545', start=False, brightness_mode=mode, max_current_ma=15)
    bench.chip.set_input('pwm_duty', 0.5)  # the pin keeps the chip on, whatever BL_CTL is
    bench.board.advance(0.1)
    bench.board.smbus().write_byte_data(ADDRESS, 0xA0, 0x40)  # 11.6 mA; 7Fh is 23 mA
    bench.board.smbus().write_byte_data(ADDRESS, 0x01, control)
    bench.watch()
    bench.controller.activate()
    for duty in (0.5, 0.0, 0.5):
        bench.chip.set_input('pwm_duty', duty)
        bench.run(1)
    assert max(pins['OUT1'].current_ma for _, pins in bench.changes if pins['OUT1'].duty) <= 15
    assert bench.faults() == ['HELD_DARK']


def test_every_start_warns_of_the_stored_current():
    bench = Bench('lp8545', start=False, max_current_ma=25)
    bench.chip.model.eeprom.stored[0] = 0xFF  # 600 x 1.23 V / 16 kohm
    for _ in range(2):
        bench.new_node()  # the one before was killed
        bench.controller.activate()
        (warning,) = bench.driver.warnings()
        assert 'the current in the EEPROM, 46.1 mA' in warning


def test_enable_goes_low_on_deactivation_and_exit_but_not_for_a_dark_claim():
    bench = lit(enable_pin=PIN, enable_low_when_off=True, vsync={'rate_hz': 75}, current_ma=12)
    model, before = bench.chip.model, (bench.chip.outputs, bench.chip.model.registers.bytes[0xA6])
    bench.color('black')
    bench.run(1)
    assert model.enabled
    bench.color('white')
    bench.controller.deactivate()
    bench.run(5)
    assert not model.enabled
    bench.controller.activate()
    bench.run(1)
    assert (bench.chip.outputs, model.registers.bytes[0xA6]) == before
    assert (model.startups, bench.faults(latched=True), bench.driver.warnings()) == (1, [], [])
    assert bench.controller.close()
    assert not model.enabled


@pytest.mark.parametrize('settings', [{}, {'enable_low_when_off': True, 'on_exit': 'keep'}])
def test_enable_stays_high_otherwise(settings):
    bench = lit(enable_pin=PIN, **settings)
    bench.controller.deactivate()
    bench.controller.activate()
    assert bench.chip.model.startups == (1 if settings else 2)
    bench.controller.close()
    assert bench.chip.model.enabled


@pytest.mark.parametrize('vsync', [{'enable': True}, {'rate_hz': 60}])
def test_vsync_without_it_is_advised_against(vsync):
    (warning,) = Bench('lp8545', vsync=vsync).driver.warnings()
    assert isinstance(warning, Advice) and 'enable_low_when_off' in warning
    assert Bench('lp8545', vsync={**vsync, 'enable': False}).driver.warnings() == []


def test_it_needs_the_enable_pin():
    (warning,) = Bench('lp8545', enable_low_when_off=True).driver.warnings()
    assert 'no effect without enable_pin' in warning
