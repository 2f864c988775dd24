"""Expected bytes and numbers are those of SNVS440A."""

import pytest

from ledchips_ros.chips.lp5520.driver import Lp5520Driver
from ledchips_ros.errors import InputError
from ledchips_ros.sim import Board
from support.bench import Bench

ADDRESS = 0x20
SPI = '/dev/spidev0.0'
on_both_buses = pytest.mark.parametrize('bus', ['/dev/i2c-1', SPI])


def registers(bench, first, count):
    return bench.driver.link.read(first, count).hex(' ').upper()


def currents(bench):
    return [pin.current_ma if pin.duty else 0 for pin in bench.chip.outputs.values()]


def listen(bench):
    readings = []
    bench.driver.listeners.append(readings.append)
    return readings


class Bare:
    """The model alone."""

    def __init__(self):
        self.board = Board()
        self.chip = self.board.add('lp5520')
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


# The driver.


@on_both_buses
def test_manual_mode_makes_a_colour_from_currents(bus):
    bench = Bench('lp5520', bus=bus, gamma=1, current_ma={'G': 59.925})
    assert registers(bench, 0x00, 7) == '10 00 00 00 1F 00 07'
    bench.writes()
    bench.color([1.0, 0.2, 0.0])
    assert bench.writes() == [(0x00, '13 55 33')]
    assert currents(bench) == pytest.approx([85 * 0.235, 51 * 0.235, 0])
    assert bench.driver.level_of('G', *bench.chip.outputs['G']) == pytest.approx(0.2)


def test_the_frames_on_spi():
    bench, frames = Bench('lp5520', bus=SPI), []
    exchange = bench.chip.exchange
    bench.chip.exchange = lambda sent: frames.append(sent.hex(' ')) or exchange(sent)
    bench.color('white')
    assert frames == ['01 17 55 55 55']
    assert bench.board.spidev().xfer2([0x06 << 1, 0]) == [0x00, 0x07]
    frames.clear()
    bench.driver.read_eeprom(stored=False)
    assert frames[:4] == ['1b 00', '80' + ' 00' * 32, '1b 01', '80' + ' 00' * 32]


def test_a_missing_chip_on_spi_is_a_fault_and_no_reading():
    bench = Bench('lp5520', bus=SPI)
    bench.color('white')
    readings = listen(bench)
    bench.chip.inject('undervoltage')
    bench.run(2)
    assert (bench.faults(), readings) == (['BUS_ERROR'], [])
    bench.chip.inject('undervoltage', active=False)
    bench.run(0.5)
    assert currents(bench) == [19.975] * 3


@on_both_buses
def test_automatic_mode_makes_a_colour_from_corrections(bus):
    bench = Bench('lp5520', bus=bus, mode='automatic', gamma=1, correction={'B': 0.5})
    bench.color([1.0, 0.25, 1.0])
    assert (registers(bench, 0x00, 5), registers(bench, 0x0A, 3)) == ('1F 00 00 00 1F', '80 20 40')
    assert bench.duty() == pytest.approx([1, 0.25, 0.5], abs=0.001)
    assert bench.driver.level_of('B', *bench.chip.outputs['B']) == pytest.approx(1)
    bench.release()
    assert bench.duty() == [0, 0, 0]


def test_automatic_currents_are_the_eeproms_until_set_and_are_not_burnt():
    bench = Bench('lp5520', mode='automatic', start=False)
    eeprom = bench.chip.model.eeprom
    eeprom.stored[0x5F:0x62] = [100, 110, 120]
    bench.controller.activate()
    bench.color('white')
    assert currents(bench) == [23.5, 25.85, 28.2]
    assert bench.setting('current_ma.G') == 25.85
    bench.configure(current_ma={'G': 20})
    bench.chip.inject('power_cycle')
    bench.run(0.5)
    assert currents(bench) == [23.5, 19.975, 28.2]
    assert (eeprom.working[0x60], eeprom.stored[0x60], eeprom.burns) == (0x55, 110, 0)


@pytest.mark.parametrize('mode', ['manual', 'automatic', 'sequential'])
def test_no_brown_out_lights_the_reset_or_stored_current(mode):
    for transfer in range(45):
        settings = {'max_current_ma': 10, 'illuminance.lux_per_volt': 1, 'sensor_rate_hz': 4}
        bench = Bench('lp5520', mode=mode, start=False, **settings)
        bench.watch()
        bench.chip.glitch('power_cycle', transfer)
        bench.controller.activate()
        for color in ('white', 'red', 'blue') * 3:
            bench.color(color)
            bench.run(0.25)
        bench.run(0.5)
        pins = [pin for _, outputs in bench.changes for pin in outputs.values()]
        assert max(pin.current_ma for pin in pins if pin.duty) == currents(bench)[2] == 9.87


@pytest.mark.parametrize(
    'settings, address, byte',
    [
        ({'fade': True}, 0x00, '30'),
        ({'pwm_frequency_hz': 1220}, 0x00, '00'),
        ({'log_brightness': 0.8}, 0x04, '18'),
        ({'log_brightness': 12.5}, 0x04, '1C'),
        ({'boost.voltage': 5}, 0x05, '05 03'),
        ({'boost.voltage': 20, 'boost.adaptive': True}, 0x05, '14 07'),
        ({'boost.autoload': True}, 0x06, '0F'),
        ({'boost.enable': False}, 0x06, '05'),
        ({'compensation_input': 's2'}, 0x06, '17'),
    ],
)
def test_each_field_is_a_parameter(settings, address, byte):
    bench = Bench('lp5520')
    bench.configure(**settings)
    assert registers(bench, address, len(byte.split())) == byte


def test_logarithmic_brightness():
    bench = Bench('lp5520', mode='automatic')
    bench.color('white')
    for percent in (0.8, 1.6, 3.1, 6.3, 12.5, 25, 50, 100):
        bench.configure(log_brightness=percent)
        assert bench.duty() == pytest.approx([percent / 100] * 3, abs=0.0006)


@pytest.mark.parametrize('pulses, control', [(2, '5F'), (3, '9F'), (4, 'DF')])
def test_sequential_mode_needs_triggers(pulses, control):
    bench = Bench('lp5520', mode='sequential', sequential_pulses=pulses)
    bench.color('white')
    assert registers(bench, 0x00, 1) == control
    assert bench.duty() == pytest.approx([pulses * 820e-6 / 10e-3] * 3)
    bench.chip.set_input('trigger_hz', 0)
    assert bench.duty() == [0, 0, 0]


def test_a_fade_takes_520_ms_and_keeps_the_balance():
    bench = Bench('lp5520', mode='automatic', fade=True, gamma=1)
    bench.color([1.0, 0.5, 0.25])
    bench.run(0.26)
    assert bench.duty() == pytest.approx([0.5, 0.25, 0.125], abs=0.002)
    bench.run(0.26)
    assert bench.duty() == pytest.approx([1, 0.5, 0.25], abs=0.002)
    bench.release()
    bench.run(0.26)
    assert bench.duty() == pytest.approx([0.5, 0.25, 0.125], abs=0.002)
    bench.run(0.261)
    assert bench.duty() == [0, 0, 0]


def test_stand_alone_mode_hands_over_to_the_pin():
    bench = Bench('lp5520', mode='stand_alone')
    with pytest.raises(InputError, match='the BRC pin rules'):
        bench.color('white', 'rgb')
    bench.chip.set_input('brc_duty', 0.75)
    bench.run(0.3)
    assert bench.duty() == pytest.approx([0.25] * 3, abs=0.001)
    assert bench.controller.close()
    assert bench.duty() == [0, 0, 0]


def test_raw_writes_keep_the_limit_and_the_mode():
    bench = Bench('lp5520', max_current_ma=20)
    for address, byte, complaint in (
        (0x01, 0x56, 'above max_current_ma'),
        (0x00, 0x1F, 'RGB_AUTO follows the mode'),
        (0x06, 0x06, 'NSTBY follows the mode'),
        (0x5F, 0xFF, 'for the driver alone'),
    ):
        with pytest.raises(InputError, match=complaint):
            bench.driver.write_raw(address, bytes([byte]))
    bench.driver.write_raw(0x00, b'\x11\x40')
    assert currents(bench) == [15.04, 0, 0]


@on_both_buses
@pytest.mark.parametrize('celsius, volts', [(-40, 2.318), (25, 1.574), (100, 0.675)])
def test_both_adc_inputs_are_read(bus, celsius, volts):
    bench = Bench('lp5520', bus=bus, illuminance={'lux_per_volt': 1000})
    bench.chip.set_input('temperature_c', celsius)
    bench.chip.set_input('s2_v', 0.7)
    bench.run(0.14)
    high, low = bench.driver.link.read(0x08, 2)
    assert (high << 8 | low) == pytest.approx(volts / 2.8 * 4096, abs=1.5)
    readings = listen(bench)
    bench.run(4)
    assert [topic for topic, _ in readings] == ['temperature', 'illuminance'] * 4
    for topic, value in readings:
        assert value == pytest.approx(celsius if topic == 'temperature' else 700, abs=0.05)


def test_an_idle_node_only_reads_and_only_what_is_asked():
    bench = Bench('lp5520')
    readings = listen(bench)
    bench.writes()
    bench.run(3)
    assert (bench.writes(), [topic for topic, _ in readings]) == ([], ['temperature'] * 3)
    bench.configure(temperature={'enable': False})
    bench.run(3)
    assert len(readings) == 3


def test_a_dump_leaves_the_eeprom_page_alone_in_automatic_mode():
    bench = Bench('lp5520', mode='automatic')
    bench.color('white')
    assert Lp5520Driver.identify(bench.driver.link)
    assert max(bench.driver.dump()) == 0x0D
    assert bench.driver.dump(range(0x40, 0x41)) == {0x40: None}


# The model.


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


@pytest.mark.parametrize('brc_off', [0x08, 0x10])
def test_either_brc_off_bit_inhibits_the_pin(brc_off):
    chip = Bare()
    chip.write(0x04, brc_off)
    assert chip.duty(0.1, brc_duty=1) == 0


def test_an_erase_wipes_both_copies_of_one_page():
    chip = Bare()
    chip.write(0x05, 0x12, 0x01)
    chip.board.advance(0.011)
    chip.pulse(0x40)
    assert chip.bus.read_byte_data(ADDRESS, 0x0D) == 0x00
    chip.board.advance(0.1)
    assert chip.bus.read_byte_data(ADDRESS, 0x0D) == 0x80
    for copy in (chip.eeprom.stored, chip.eeprom.working):
        assert (copy[:32], copy[0x7F]) == (bytes(32), 0xFF)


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
