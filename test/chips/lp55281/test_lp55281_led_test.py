"""The LP55281's LED test. SNVS458D, 7.3.4."""

from contextlib import suppress

import pytest
from pytest import approx

from ledchips_ros.bus.link import BusError
from ledchips_ros.chips.lp55281.led_test import LedCondition
from ledchips_ros.msg import LedTestResult
from ledchips_ros.sim import Board
from support.bench import Bench

pytestmark = pytest.mark.every_answer('lp55281')

SPI = '/dev/spidev0.0'
OUTPUTS = [*(color + number for number in '1234' for color in 'RGB'), 'ALED']
LSB = 0.027345


def run_test(bench):
    report = bench.controller.perform(bench.driver.test_leds)
    bench.run()
    return report


def failures(report):
    return {result.output: result.verdict.name for result in report.results if result.verdict}


def test_the_verdicts_are_those_of_the_message():
    assert {
        v.name: getattr(LedTestResult, v.name) for v in LedCondition
    } == LedCondition.__members__


def test_the_model_follows_7_3_4_1():
    board = Board()
    chip, smbus = board.add('lp55281', answers={'reset_write': 'acknowledged'}), board.smbus()
    chip.set_input('forward_voltage.G1', 3.2)
    chip.inject('led_open', 'B2')
    chip.inject('led_short', 'ALED')
    smbus.write_byte_data(0x4C, 0x60, 0x00)
    smbus.write_i2c_block_data(0x4C, 0x00, [0xFF] * 13 + [0x00, 0x00, 0x3F, 0x07, 0xCF])
    board.advance(0.020)
    codes = []
    for select in (0x10, 0x11, 0x15, 0x1C, 0x1F):
        smbus.write_byte_data(0x4C, 0x12, select)
        board.advance(128e-6)
        codes.append(smbus.read_byte_data(0x4C, 0x13))
    assert codes == [110, 66, 0, 183, 183]  # 3 V, 1.8 V, 0 V and twice 5 V, at 27.345 mV


def test_the_driver_follows_7_3_4_1():
    bench = Bench('lp55281', current_ma=7.5, boost={'voltage': 4.7}, audio={'agc': True})
    bench.writes()
    began = bench.board.now
    report = run_test(bench)
    assert bench.writes()[:17] == [
        (0x60, '00'),
        (0x00, '7F ' * 12 + '80 00 00 0F 07 CF'),
        *((0x12, f'1{channel}') for channel in '0123456789ABCF'),
        (0x12, '00'),
    ]
    assert 0.0247 < bench.board.now - began < 0.032  # table 9 gives the least
    assert report.boost_voltage == approx(4.7, abs=LSB)
    assert [result.voltage for result in report.results[:2]] == approx([2.7, 1.7], abs=LSB)
    assert failures(report) == {}


@pytest.mark.parametrize('bus', [1, SPI])
def test_faults_are_named_and_clear_and_the_light_returns(bus):
    bench = Bench('lp55281', bus=bus, current_ma=15, audio={'sync': True, 'gain_db': -6})
    bench.color('orange', 'rgb3')
    before = bench.driver.dump(range(0x13))
    bench.chip.inject('led_open', 'G2')
    bench.chip.inject('led_short', 'ALED')
    assert failures(run_test(bench)) == {'G2': 'OPEN', 'ALED': 'SHORT'}
    assert bench.faults() == ['LED_OPEN G2', 'LED_SHORT ALED']
    assert bench.driver.dump(range(0x13)) == before
    assert bench.duty('R3', 'R1') == [1, 0]
    bench.chip.inject('led_open', active=False)
    bench.run(1.0)
    assert 'LED_OPEN G2' in bench.faults()  # nothing has measured it since
    run_test(bench)
    assert bench.faults() == ['LED_SHORT ALED']
    assert bench.faults(latched=True) == ['LED_OPEN G2', 'LED_SHORT ALED']


def test_an_output_that_no_light_uses_is_no_fault():
    bench = Bench('lp55281', lights={'a': ['R1'], 'b': ['R2']}, rgb2={'enable': False})
    for output in ('R1', 'G1', 'R2'):
        bench.chip.inject('led_open', output)
    assert list(failures(run_test(bench))) == ['R1', 'G1']
    assert bench.faults() == ['LED_OPEN R1']


@pytest.mark.parametrize(('volts', 'rated_ma'), [(4.0, 400), (5.0, 300), (5.3, 300)])
def test_it_keeps_within_the_rated_load_and_off_a_disabled_set(volts, rated_ma):
    currents = {'r_rgb_ohm': 3075, 'current_ma': dict.fromkeys(OUTPUTS[:12], 40)}
    for disabled in ([], ['R3', 'G3', 'B3']):
        bench = Bench(
            'lp55281', boost={'voltage': volts}, rgb3={'enable': not disabled}, **currents
        )
        bench.chip.inject('led_open', 'B4')
        bench.watch()
        report = run_test(bench)
        loads = [sum(p.duty * p.current_ma for p in pins.values()) for _, pins in bench.changes]
        lit = {output for _, pins in bench.changes for output, pin in pins.items() if pin.duty}
        tested = [output for output in OUTPUTS if output not in disabled]
        assert rated_ma / 2 < max(loads) <= rated_ma
        assert ([result.output for result in report.results], lit) == (tested, set(tested))
        assert failures(report) == {'B4': 'OPEN'}


@pytest.mark.parametrize('supply', [0, 5.0])
def test_a_thermal_shutdown_between_two_periodic_tests_blames_no_led(supply):
    bench = Bench('lp55281', led_supply_voltage=supply, led_test={'period': 0.25})
    bench.color('white')
    bench.run(0.5)
    bench.chip.inject('overtemperature')
    bench.run(1.0)
    assert bench.faults(latched=True) == ['UNDERVOLTAGE']


def test_the_adc_during_a_thermal_shutdown(answers):
    bench = Bench('lp55281')
    run_test(bench)  # its last conversion is of the boost output's 5 V
    bench.chip.inject('overtemperature')
    bench.driver.link.write(0x12, b'\x10')
    bench.board.advance(0.001)
    assert bench.driver.link.read(0x13)[0] == {'zero': 0, 'stale': 183}[answers['hot_adc']]


@pytest.mark.parametrize('boost', [4.0, 5.3])
def test_the_verdict_comes_from_the_forward_voltage(boost):
    limits = {'min_forward_voltage': 1.6, 'max_forward_voltage': 3.4}
    bench = Bench('lp55281', boost={'voltage': boost}, led_test=limits)
    for output, volts in {'R1': 1.5, 'G1': 1.7, 'B1': 3.3, 'R2': 3.5}.items():
        bench.chip.set_input(f'forward_voltage.{output}', volts)
    assert failures(run_test(bench)) == {'R1': 'SHORT', 'R2': 'OPEN'}
    bench.configure(led_test={'min_forward_voltage': 1.0, 'max_forward_voltage': 3.8})
    assert failures(run_test(bench)) == {}


@pytest.mark.parametrize('supply', [0, 5.5])
def test_it_works_with_the_boost_off(supply):
    bench = Bench('lp55281', boost={'enable': False}, led_supply_voltage=supply)
    bench.chip.inject('led_open', 'R4')
    report = run_test(bench)
    assert report.boost_voltage == approx(3.3, abs=LSB)  # the battery, less the diode
    assert report.results[0].forward_voltage == approx(2.0, abs=2 * LSB)
    assert failures(report) == {'R4': 'OPEN'}


def test_an_overheated_chip_gives_no_verdict():
    bench = Bench('lp55281', led_test={'period': 0.25})
    bench.color('white')
    bench.chip.inject('overtemperature')
    assert run_test(bench).results == []
    bench.run(1.0)
    assert bench.faults() == ['UNDERVOLTAGE']
    bench.chip.inject('overtemperature', active=False)
    bench.run(1.0)
    assert (bench.faults(), bench.faults(latched=True)) == ([], ['UNDERVOLTAGE'])


def test_it_runs_once_at_the_start():
    bench = Bench('lp55281', start=False, led_test={'at_start': True})
    bench.chip.inject('led_short', 'B4')
    bench.controller.activate()
    assert (bench.faults(), max(bench.duty())) == (['LED_SHORT B4'], 0)
    bench.chip.inject('power_cycle')
    bench.run(1.0)
    assert [register for register, _ in bench.writes()].count(0x60) == 1


@pytest.mark.parametrize('hz', [1.5, 2, 3, 4])
@pytest.mark.parametrize('fault', ['led_open', 'led_short'])
def test_a_failed_flashing_lamp_is_noticed_and_stays_so(hz, fault):
    bench = Bench('lp55281', led_test={'period': 0.25})
    bench.play('blink', 'rgb2', period=1 / hz)
    bench.run(0.7)
    bench.chip.inject(fault, 'R2')
    bench.run(1.0)
    for _ in range(40):
        assert bench.faults() == [f'{fault.upper()} R2']
        bench.run(0.05)
    bench.chip.inject(fault, 'R2', active=False)
    bench.run(1.0)
    assert bench.faults() == []


def test_the_periodic_test_changes_no_light_and_hardly_delays_an_edge():
    bench = Bench('lp55281', led_test={'period': 0.25})
    bench.color('white')
    bench.color('white', 'rgb4', brightness=0.9)
    bench.chip.inject('led_open', 'R4')
    bench.watch()
    origin = bench.board.now
    bench.play('blink', 'rgb1', period=1 / 3)
    bench.writes()
    bench.run(30)
    lateness = [(edge - origin) % (1 / 3) for edge in bench.edges('R1')]
    assert len(lateness) >= 89
    assert max(lateness) < 0.002
    others = {tuple(list(pins.values())[3:]) for _, pins in bench.changes}
    assert len(others) == 1
    selections = {data for register, data in bench.writes() if register == 0x12}
    assert selections == {'00', *(f'1{channel}' for channel in '012345678CF')}
    assert bench.faults() == []  # R4 was never fully on


@pytest.mark.slow
@pytest.mark.every_answer()  # the defaults alone, because it is long
@pytest.mark.parametrize('bus', [1, SPI])
@pytest.mark.parametrize('glitch', ['power_cycle', 'bus_error', 'half_written', 'lost_acknowledge'])
@pytest.mark.parametrize('periodic', [False, True])
def test_a_glitch_at_any_transfer_blames_no_led(bus, glitch, periodic):
    for after in range(24 if periodic else 110 if bus == SPI else 40):
        bench = Bench('lp55281', bus=bus, current_ma=7.5, led_test={'period': 0.25 * periodic})
        bench.chip.glitch(glitch, after)
        bench.color('yellow', 'rgb1,rgb2')
        with suppress(BusError):
            periodic or run_test(bench)
        bench.run(0.3)
        bench.chip.calm()
        bench.chip.inject('bus_error', active=False)
        bench.run(0.6)
        assert set(bench.faults(latched=True)) <= {'BUS_ERROR', 'CHIP_RESET'}, after
        assert (bench.faults(), bench.duty()) == ([], [1, 1, 0] * 2 + [0] * 7), after


def test_a_lit_led_with_no_headroom_is_open_and_the_message_names_the_supply():
    bench = Bench('lp55281', boost={'voltage': 4.0}, led_test={'period': 1})
    bench.chip.set_input('forward_voltage.B1', 3.95)
    bench.color('white')
    bench.run(0.3)
    (record,) = bench.controller.supervisor.faults.active
    assert (bench.faults(), bench.duty('B1')) == (['LED_OPEN B1'], [1])
    assert 'broken, or the supply is too low' in record.finding.message
