"""Expected bytes and numbers are those of SNVS635C."""

import pytest

from ledchips_ros.sim import Board
from support.lp8545 import ADDRESS, FACTORY, FAULTS


class Bare:
    """The model alone, turned on at full brightness."""

    def __init__(self, on=True, **answers):
        self.board = Board()
        self.chip = self.board.add('lp8545', answers=answers)
        self.bus = self.board.smbus()
        if on:
            self.write(0x00, 0xFF, 0x05)
            self.board.advance(0.3)

    def write(self, register, *data):
        self.bus.write_i2c_block_data(ADDRESS, register, data)

    def read(self, register):
        return self.bus.read_byte_data(ADDRESS, register)

    def duty(self, after=0.0, **inputs):
        for name, value in inputs.items():
            self.chip.set_input(name, value)
        self.board.advance(after)
        return self.chip.outputs['OUT1'].duty


def test_start_up_takes_two_and_four_milliseconds_and_loads_the_eeprom():
    chip = Bare(on=False)
    assert [chip.read(at) for at in (0x00, 0x01, 0x02, 0x03, 0x04, 0x72)] == [0, 0, 0, 0xFC, 0, 0]
    chip.write(0xA0, 0x11)
    chip.write(0x04, 0x01)
    chip.write(0x01, 0x05)
    assert (chip.duty(0.0059), chip.duty(0.0002)) == (0, 1)
    assert chip.read(0xA0) == 0x7F


def test_after_a_reset_it_follows_the_pin_and_stops_50_ms_after_it():
    chip = Bare(on=False)
    assert chip.duty(0.3, pwm_duty=0.4) == pytest.approx(0.4, abs=0.001)
    chip.write(0xA1, 0xB0)
    assert (chip.duty(0.049, pwm_duty=0), chip.chip.model.powered) == (0, True)
    assert (chip.duty(0.002), chip.chip.model.powered) == (0, False)


def test_the_sloper_takes_its_time_both_ways():
    chip = Bare()
    chip.write(0x00, 0x00)
    assert [chip.duty(0.05) for _ in range(4)] == pytest.approx([0.75, 0.5, 0.25, 0], abs=0.002)
    chip.write(0xA1, 0xB7)
    chip.write(0x00, 0x33)
    assert [chip.duty(0.25), chip.duty(0.25)] == pytest.approx([0.1, 0.2], abs=0.001)


def test_direct_pwm_has_no_slope_and_no_phase_shift():
    chip = Bare()
    chip.chip.set_input('pwm_duty', 0.9)
    chip.write(0x01, 0x07)
    assert (chip.duty(pwm_duty=0.12345), chip.chip.model.phase_delay) == (0.12345, 0)


def test_hysteresis_ignores_jitter_on_the_pin():
    chip = Bare(on=False)
    steady = chip.duty(0.3, pwm_duty=0.5)
    chip.write(0xA7, 0x2F)
    assert chip.duty(0.3, pwm_duty=0.503) == steady
    assert chip.duty(0.3, pwm_duty=0.505) > steady


def test_derating_is_two_percent_a_degree_and_no_fault():
    chip = Bare()
    duties = [chip.duty(0.3, temperature_c=celsius) for celsius in (120, 125, 145)]
    assert duties == pytest.approx([1.0, 0.9, 0.5], abs=0.001)
    assert chip.read(0x02) == 0


def test_thermal_shutdown_has_hysteresis_and_ends_in_a_start_up():
    chip = Bare()
    chip.write(0xA0, 0x11)
    assert [chip.duty(0.3, temperature_c=c) > 0 for c in (149, 150, 131, 129)] == [1, 0, 0, 1]
    assert chip.read(0xA0) == 0x7F


@pytest.mark.parametrize(
    'byte, falling, rising', [(0x7B, 2.70, 2.76), (0xBB, 5.40, 5.70), (0xFB, 8.10, 8.73)]
)
def test_uvlo_has_hysteresis(byte, falling, rising):
    chip = Bare()
    chip.write(0xA3, byte)
    volts = (falling + 0.01, falling - 0.01, rising - 0.01, rising + 0.01)
    assert [chip.duty(0.3, vin_v=v) for v in volts] == [1, 0, 0, 1]


@pytest.mark.parametrize('fault, output, _, byte', FAULTS)
def test_the_fault_register_clears_on_read(fault, output, _, byte):
    chip = Bare()
    chip.chip.inject(fault, output)
    assert [chip.read(0x02), chip.read(0x02)] == [byte, byte]
    chip.chip.inject(fault, output, active=False)
    assert chip.chip.model.fault_pin_active
    assert [chip.read(0x02), chip.read(0x02)] == [byte, 0]
    assert not chip.chip.model.fault_pin_active


def test_led_faults_need_detection_and_the_threshold():
    chip = Bare()
    chip.duty(short_v=3.0)
    chip.chip.inject('led_short', 'OUT1')
    assert chip.read(0x02) == 0
    chip.write(0xA4, 0x20)
    chip.chip.inject('led_open', 'OUT2')
    chip.read(0x02)
    assert chip.read(0x02) == 0xE8
    chip.write(0xA1, 0x95)
    chip.read(0x02)
    assert chip.read(0x02) == 0


@pytest.mark.breaks_rules
def test_the_model_refuses_a_wrong_sequence():
    chip = Bare()
    chip.write(0x72, 0x02)
    assert (chip.chip.model.eeprom.burns, 'needs 04h' in chip.board.violations[0]) == (0, True)
    for byte in (0x04, 0x02):
        chip.write(0x72, byte)
    assert chip.read(0x72) == 0x02
    chip.board.advance(0.1)
    chip.write(0x72, 0x00)
    assert 'within 200 ms' in chip.board.violations[1]
    assert chip.chip.model.eeprom.stored != FACTORY


def test_the_datasheets_programming_sequence_needs_no_pause_after_turning_on():
    chip, image = Bare(on=False), bytes([0x40, *FACTORY[1:]])
    chip.write(0x01, 0x05)
    chip.write(0xA0, *image)
    for byte in (0x04, 0x02):
        chip.write(0x72, byte)
    chip.board.advance(0.2)
    chip.write(0x72, 0x00)
    assert chip.chip.model.eeprom.stored == image


@pytest.mark.breaks_rules
@pytest.mark.parametrize('answer, byte, broken', [('kept', 0x40, 0), ('overwritten', 0x7F, 1)])
def test_only_the_eeprom_registers_can_lose_a_write_during_start_up(answer, byte, broken):
    chip = Bare(on=False, early_writes=answer)
    chip.write(0x01, 0x05)
    chip.write(0xA0, 0x40)
    chip.write(0x00, 0x33)
    assert (chip.duty(0.3), chip.read(0xA0), len(chip.board.violations)) == (0.2, byte, broken)


def test_what_standby_or_a_protection_discards_is_remarked_on():
    chip = Bare(on=False)
    chip.write(0xA0, 0x40)
    assert chip.duty(0.3, pwm_duty=1) == 1
    assert chip.read(0xA0) == 0x7F
    chip.chip.inject('undervoltage')
    for byte in (0x04, 0x02):
        chip.write(0x72, byte)
    lost, ignored = chip.chip.model.remarks
    assert ('written in standby' in lost, 'EE_PROG ignored' in ignored) == (True, True)


def test_taking_over_from_the_pin_and_handing_back_shows_no_gap():
    chip = Bare(on=False)
    chip.duty(0.3, pwm_duty=1)
    chip.write(0x00, 0xFF, 0x05)
    assert [chip.duty(), chip.duty(0.003)] == [1, 1]
    chip.write(0x00, 0x00, 0x00)
    assert chip.duty(0.3) == 1


def test_with_the_boost_off_the_leds_need_another_supply():
    chip = Bare()
    chip.write(0xA2, 0xAB)
    assert (chip.duty(0.3), chip.duty(0.3, led_supply_v=24)) == (0, 1)


@pytest.mark.parametrize('fault', ['undervoltage', 'overcurrent'])
@pytest.mark.parametrize('answer, byte', [('keeps_settings', 0x40), ('reloads', 0x7F)])
def test_recovery_may_reload_the_eeprom(fault, answer, byte):
    chip = Bare(recovery=answer)
    chip.write(0xA0, 0x40)
    chip.chip.inject(fault)
    chip.chip.inject(fault, active=False)
    chip.read(0x02)
    assert (chip.duty(0.3), chip.read(0xA0)) == (1, byte)


@pytest.mark.parametrize('answer, byte', [('while_lit', 0x00), ('always', 0x98)])
def test_a_dark_string_may_go_unchecked(answer, byte):
    chip = Bare(led_detection=answer)
    chip.write(0x00, 0x00)
    chip.board.advance(0.3)
    chip.chip.inject('led_open', 'OUT1')
    assert chip.read(0x02) == byte


@pytest.mark.parametrize('fault, output, _, byte', FAULTS)
def test_a_fault_that_persists_may_take_its_detection_time_to_return(fault, output, _, byte):
    chip = Bare(fault_return='after_detection')
    chip.chip.inject(fault, output)
    assert [chip.read(0x02), chip.read(0x02)] == [byte, 0]
    chip.board.advance(0.05)
    assert chip.read(0x02) == byte


@pytest.mark.parametrize(
    'answers, last',
    [({}, {0x00}), ({'erased_byte': 'ones'}, {0xFF}), ({'cut_burn': 'scrambled'}, range(1, 0xFF))],
)
def test_what_a_cut_burn_leaves(answers, last):
    chip = Bare(**answers)
    for byte in (0x04, 0x02):
        chip.write(0x72, byte)
    chip.board.advance(0.1)
    chip.chip.inject('power_cycle')
    stored = chip.chip.model.eeprom.stored
    assert (stored[:3], stored[7] in last, stored[7] != FACTORY[7]) == (FACTORY[:3], True, True)


def test_en_low_resets_the_chip_and_releases_the_fault_pin():
    chip = Bare()
    chip.chip.inject('overcurrent')
    chip.chip.model.set_enable_pin(False)
    assert (chip.duty(), chip.chip.model.fault_pin_active) == (0, False)
    with pytest.raises(OSError):
        chip.read(0x03)
