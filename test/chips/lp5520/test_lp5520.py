"""Expected bytes and numbers are those of SNVS440A."""

import pytest

from ledchips_ros.chips.lp5520.driver import Lp5520Driver
from ledchips_ros.errors import InputError
from support.bench import Bench

SPI = '/dev/spidev0.0'
pytestmark = pytest.mark.every_answer('lp5520')
on_both_buses = pytest.mark.parametrize('bus', ['/dev/i2c-1', SPI])


def registers(bench, first, count):
    return bench.driver.link.read(first, count).hex(' ').upper()


def brightness(answers, code):
    """04h with brc_off set, which the datasheet prints as both bit 4 and bit 3."""
    return f'{code | (0x10 if answers["brc_off"] == "bit_4" else 0x08):02X}'


def currents(bench):
    return [pin.current_ma if pin.duty else 0 for pin in bench.chip.outputs.values()]


def listen(bench):
    readings = []
    bench.driver.listeners.append(readings.append)
    return readings


@on_both_buses
def test_manual_mode_makes_a_colour_from_currents(bus, answers):
    bench = Bench('lp5520', bus=bus, gamma=1, current_ma={'G': 59.925})
    assert registers(bench, 0x00, 7) == f'10 00 00 00 {brightness(answers, 7)} 00 07'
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
def test_automatic_mode_makes_a_colour_from_corrections(bus, answers):
    bench = Bench('lp5520', bus=bus, mode='automatic', gamma=1, correction={'B': 0.5})
    bench.color([1.0, 0.25, 1.0])
    assert registers(bench, 0x00, 5) == f'1F 00 00 00 {brightness(answers, 7)}'
    assert registers(bench, 0x0A, 3) == '80 20 40'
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


@pytest.mark.slow
@pytest.mark.parametrize('mode', ['manual', 'automatic', 'sequential'])
def test_no_brown_out_lights_the_reset_or_stored_current(mode, variation):
    for transfer in range(0, 60, 7 if variation[1] else 1):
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


def test_logarithmic_brightness(answers):
    bench = Bench('lp5520', mode='automatic')
    bench.color('white')
    for code, percent in enumerate((0.8, 1.6, 3.1, 6.3, 12.5, 25, 50, 100)):
        bench.configure(log_brightness=percent)
        assert registers(bench, 0x04, 1) == brightness(answers, code)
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


@pytest.mark.parametrize(
    'mode, limit, warns',
    [('stand_alone', 10, 1), ('stand_alone', 20, 0), ('automatic', 10, 1), ('manual', 10, 0)],
)
def test_a_stored_current_above_the_limit_that_a_restart_shows_is_a_warning(mode, limit, warns):
    warnings = Bench('lp5520', mode=mode, max_current_ma=limit).driver.warnings()
    assert ['the EEPROM, 20 mA' in warning for warning in warnings] == [True] * warns


def test_a_stand_alone_chip_stays_active_so_that_its_pin_cannot_start_it():
    bench = Bench('lp5520', mode='stand_alone')
    bench.controller.close()
    assert bench.chip.model.powered


@pytest.mark.parametrize('erased', [0x00, 0xFF])
def test_a_blank_eeprom_is_not_lit_from_until_an_image_is_written(erased):
    bench = Bench('lp5520', mode='automatic', start=False)
    image = bench.driver.layout.whole(bench.chip.model.eeprom.stored)
    bench.chip.model.eeprom.stored[:] = [erased] * 128
    bench.watch()
    bench.controller.activate()
    bench.color('white')
    assert (bench.faults(), bench.edges('R')) == (['HELD_DARK'], [])
    bench.controller.perform(lambda: bench.driver.try_image(image))
    bench.run(0.3)
    assert (bench.faults(), currents(bench)) == ([], [19.975] * 3)


@pytest.mark.parametrize(
    'settings, complaint',
    [
        ({}, None),
        ({'current_ma': 59.9}, '180 mA together, and the boost converter is rated for 70 mA'),
        ({'current_ma': 24, 'mode': 'automatic'}, 'draw 72 mA'),
        ({'current_ma': 59.9, 'mode': 'sequential'}, None),
        ({'current_ma': 59.9, 'boost.enable': False}, None),
        ({'current_ma': 40, 'boost.voltage': 10}, None),
        ({'current_ma': 50, 'boost.voltage': 10}, 'rated for 140 mA at 10 V'),
    ],
)
def test_a_load_above_the_boosts_rating_is_a_warning(settings, complaint):
    warnings = Bench('lp5520', start=False, **settings).driver.warnings()
    assert [complaint in warning for warning in warnings] == [True] * bool(complaint)


def test_a_brown_out_is_never_read_as_a_temperature():
    for transfer in range(6):
        bench = Bench('lp5520', temperature={'enable': True}, sensor_rate_hz=4)
        readings = listen(bench)
        bench.run(1)
        bench.chip.glitch('power_cycle', transfer)
        bench.run(1)
        assert bench.faults(latched=True) == ['CHIP_RESET']
        assert readings and all(abs(celsius - 25) < 2 for _, celsius in readings)
