"""Expected bytes and numbers are those of SNVS440A."""

import pytest

from ledchips_ros.bus.link import NoAnswer
from ledchips_ros.sim import Board

ADDRESS = 0x20


class Bare:
    """The model alone."""

    def __init__(self, **answers):
        self.board = Board()
        self.chip = self.board.add('lp5520', answers=answers)
        self.bus = self.board.smbus()
        self.eeprom = self.chip.model.eeprom

    def write(self, register, *data):
        self.bus.write_i2c_block_data(ADDRESS, register, data)

    def pulse(self, byte):
        self.write(0x0D, byte)
        self.write(0x0D, byte & 0x03)

    def duty(self, after=0.0, **inputs):
        for name, value in inputs.items():
            self.chip.set_input(name, value)
        self.board.advance(after)
        return self.chip.outputs['R'].duty


def test_reset_values_and_start_up():
    chip = Bare()
    assert bytes(chip.bus.read_i2c_block_data(ADDRESS, 0, 7)).hex(' ') == '10 55 55 55 00 00 04'
    assert chip.bus.read_i2c_block_data(ADDRESS, 0x0A, 3) == [0x80] * 3
    chip.write(0x00, 0x11)
    chip.write(0x06, 0x07)
    assert (chip.duty(0.0299), chip.duty(0.0002), chip.duty(pwm_r=0.3)) == (0, 1, 0.3)
    assert [chip.duty(0.04, temperature_c=c) for c in (160, 141, 139)] == [0, 0, 0.3]


def test_the_memory_map_and_its_segments():
    chip = Bare()
    stored = chip.eeprom.stored
    stored[0x04], stored[0x7D], stored[0x44] = 0x34, 0xF2, 10  # RB4 is 234h
    stored[0x0A], stored[0x7A], stored[0x4A] = 0x00, 0xF8, 0xFE  # GB0 is 800h
    stored[0x1D], stored[0x71] = 0x00, 0x4F  # BB9 is 400h
    chip.write(0x04, 0x1F, 0x00, 0x07)
    chip.write(0x00, 0x1F)
    for celsius, output, count in (
        (24, 'R', 0x234),
        (39, 'R', 0x234 + 150),
        (40, 'R', 4095),
        (-55, 'G', 0x800),
        (-30, 'G', 0x800 - 20),
        (125, 'B', 0x400),
    ):
        chip.duty(0.14, temperature_c=celsius)
        assert chip.chip.outputs[output].duty == count / 4095
    chip.write(0x0C, 0xFF)
    assert chip.chip.outputs['B'].duty == pytest.approx(2 * 0x400 / 4095, rel=0.005)
    chip.write(0x06, 0x17)
    assert chip.duty(0.14, s2_v=1.5857) == 0x234 / 4095  # an LM20 at 24 °C


def test_the_adc_averages_for_134_ms():
    chip = Bare()
    chip.write(0x06, 0x25)
    chip.duty(0.067, s2_v=1.4)
    assert chip.bus.read_i2c_block_data(ADDRESS, 0x08, 2) == [0x04, pytest.approx(2, abs=2)]
    chip.duty(0.067)
    assert chip.bus.read_i2c_block_data(ADDRESS, 0x08, 2) == [0x08, 0x00]


def test_brc_alone_starts_the_chip_and_has_hysteresis():
    chip = Bare()
    assert (chip.duty(0.029, brc_duty=0.1), chip.duty(0.002) > 0) == (0, True)
    levels = (0.8, 1.6, 3.1, 6.3, 12.5, 25, 50, 100)
    rising = [chip.duty(0.001, brc_duty=d / 100) * 100 for d in (10, 28, 40, 53, 63, 75, 88, 99)]
    falling = [chip.duty(0.001, brc_duty=d / 100) * 100 for d in (85, 70, 58, 47, 32, 22, 10)]
    assert rising == pytest.approx(levels, abs=0.06)
    assert falling == pytest.approx(levels[-2::-1], abs=0.06)
    held = [chip.duty(0.001, brc_duty=d / 100) * 100 for d in (19, 20, 16, 15)]
    assert held == pytest.approx([0.8, 1.6, 1.6, 0.8], abs=0.06)
    assert (chip.duty(0.014, brc_duty=0), chip.chip.model.powered) == (0, True)
    assert (chip.duty(0.002), chip.chip.model.powered) == (0, False)


@pytest.mark.parametrize('answer, used, unused', [('bit_4', 0x10, 0x08), ('bit_3', 0x08, 0x10)])
def test_one_brc_off_bit_inhibits_the_pin_and_the_other_reads_0(answer, used, unused):
    chip = Bare(brc_off=answer)
    chip.write(0x04, unused)
    assert (chip.bus.read_byte_data(ADDRESS, 0x04), chip.duty(0.1, brc_duty=1)) == (0, 1)
    chip.write(0x04, used)
    assert (chip.bus.read_byte_data(ADDRESS, 0x04), chip.duty(0.1)) == (used, 0)


@pytest.mark.parametrize('answer, erased', [('zeros', b'\x00'), ('ones', b'\xff')])
def test_an_erase_wipes_both_copies_of_one_page(answer, erased):
    chip = Bare(erased_byte=answer)
    chip.eeprom.stored[:] = range(128)
    chip.write(0x05, 0x12, 0x01)
    chip.board.advance(0.011)
    chip.pulse(0x40)
    assert chip.bus.read_byte_data(ADDRESS, 0x0D) == 0x00
    chip.board.advance(0.1)
    assert chip.bus.read_byte_data(ADDRESS, 0x0D) == 0x80
    for copy in (chip.eeprom.stored, chip.eeprom.working):
        assert (copy[:32], copy[0x7F]) == (erased * 32, 0x7F)


@pytest.mark.breaks_rules
@pytest.mark.parametrize(
    'writes, command, rule',
    [
        ({0x05: 0x12, 0x06: 0x00}, 0x40, 'needs the chip active'),
        ({0x05: 0x12, 0x06: 0x03}, 0x40, 'the boost off'),
        ({0x05: 0x11, 0x06: 0x01}, 0x20, 'set to 18 V'),
        ({0x05: 0x12, 0x06: 0x01, 0x00: 0x18}, 0x40, 'while RGB_AUTO is on'),
        ({0x05: 0x12, 0x06: 0x01}, 0x60, 'two EEPROM commands'),
        ({0x05: 0x12, 0x06: 0x01}, 0x20, 'every page erased first'),
    ],
)
def test_the_model_refuses_a_wrong_sequence(writes, command, rule):
    chip = Bare()
    before = bytes(chip.eeprom.stored)
    for address, byte in writes.items():
        chip.write(address, byte)
    chip.board.advance(0.04)
    chip.pulse(command)
    assert rule in chip.board.violations[0]
    assert chip.eeprom.stored == before


@pytest.mark.parametrize(
    'answers, count',
    [
        ({}, 0x800 - 16 * 8),
        ({'coefficient': 'per_segment'}, 0x800 - 8),
        ({'coefficient': 'unsigned'}, 0x800 + 240 * 8),
        ({'sensor_bytes': 'mismatched'}, 4095),
    ],
)
def test_each_reading_of_the_table(answers, count):
    chip = Bare(**answers)
    chip.eeprom.stored[0x04], chip.eeprom.stored[0x7D], chip.eeprom.stored[0x44] = 0x00, 0xF8, 0xF0
    chip.write(0x04, 0x1F, 0x00, 0x07)
    chip.write(0x00, 0x1F)
    assert chip.duty(0.14, temperature_c=32) == count / 4095


@pytest.mark.parametrize('answer, byte', [('high', 0x80), ('low', 0x00)])
def test_ee_ready_in_standby(answer, byte):
    assert Bare(ready_in_standby=answer).bus.read_byte_data(ADDRESS, 0x0D) == byte


@pytest.mark.parametrize('answer, heard', [('next_registers', '10 55'), ('all_ones', 'ff ff')])
def test_a_read_with_no_register_address(answer, heard):
    chip = Bare(bare_read=answer)
    assert chip.board.link(chip.chip).receive(2).hex(' ') == heard


def test_a_read_with_no_register_address_may_be_refused():
    chip = Bare(bare_read='refused')
    with pytest.raises(NoAnswer):
        chip.board.link(chip.chip).receive(2)


@pytest.mark.breaks_rules
@pytest.mark.parametrize('answer, byte, broken', [('kept', 0x11, 0), ('overwritten', 0xFF, 1)])
def test_a_write_to_the_working_copy_is_kept_or_its_loss_is_recorded(answer, byte, broken):
    chip = Bare(early_writes=answer)
    chip.write(0x41, 0x22)
    chip.write(0x06, 0x01)
    chip.write(0x40, 0x11)
    chip.board.advance(0.011)
    assert chip.bus.read_i2c_block_data(ADDRESS, 0x40, 2) == [byte, 0xFF]
    assert (len(chip.board.violations), len(chip.chip.model.remarks)) == (broken, 1)
