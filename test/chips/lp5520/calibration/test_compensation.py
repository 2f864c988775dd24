"""`calibration_file`: from a CSV file, through the poll, to the colour of a simulated LED."""

import random
from pathlib import Path

import pytest

from ledchips_ros.errors import InputError
from support import led
from support.bench import Bench

SAMPLE = str(Path(__file__).parents[4] / 'config' / 'lp5520_measurements.csv')
WHITE = led.color(25, (1, 1, 1))[:2]
SWEEP = [half / 2 for half in range(-80, 209)]
TWENTY_MA = b'\x55\x55\x55'
every_answer = pytest.mark.every_answer('lp5520')


def calibrated(file=SAMPLE, celsius=25, stored_currents=None, **settings):
    """The EEPROM holds noise, to show that nothing depends on it."""
    bench = Bench('lp5520', start=False, calibration_file=file, gamma=1, **settings)
    bench.chip.model.eeprom.stored[:] = random.Random(1).randbytes(128)
    if stored_currents:  # with a higher one, every poll checks the working copy
        bench.chip.model.eeprom.stored[0x5F:0x62] = stored_currents
    bench.chip.set_input('temperature_c', celsius)
    bench.watch()
    bench.controller.activate()
    bench.color('white')
    return bench


def error(celsius, duties, white=WHITE):
    return max(abs(a - b) for a, b in zip(led.color(celsius, duties), white, strict=False))


def worst_error(bench, temperatures, white=WHITE):
    errors = []
    for celsius in temperatures:
        bench.chip.set_input('temperature_c', celsius)
        bench.run(0.7)
        errors.append(error(celsius, bench.duty(), white))
    print(f'worst error in x or y: {max(errors):.4f}')
    return max(errors)


@pytest.mark.slow
@every_answer
def test_white_holds_from_minus_40_to_104_with_no_burn():
    bench = calibrated()
    assert worst_error(bench, SWEEP) <= 0.003
    assert {pin.current_ma for pin in bench.chip.outputs.values()} == {19.975}
    assert (bench.chip.model.eeprom.burns, bench.chip.model.eeprom.erases) == (0, 0)
    assert (bench.setting('mode'), bench.driver.warnings()) == ('automatic', [])


@pytest.mark.slow
@pytest.mark.parametrize('level', [0.51, 0.26, 0.1])
def test_a_dimmed_white_keeps_its_balance_and_its_level(level):
    bench = calibrated()
    full = bench.duty()
    bench.color('white', brightness=level)
    assert bench.duty() == pytest.approx([duty * level for duty in full], rel=0.02)
    assert bench.driver.level_of('G', *bench.chip.outputs['G']) == pytest.approx(level, rel=0.02)
    assert worst_error(bench, SWEEP[::3]) <= 0.003


def test_a_change_of_level_never_overshoots():
    bench = calibrated()
    for level in (0.49, 0.51, 0.1, 0.9, 0.02):
        before, bench.changes[:] = bench.duty('R')[0], []
        bench.color('white', brightness=level)
        assert max(pins['R'].duty for _, pins in bench.changes) <= max(before, *bench.duty('R'))


@every_answer
@pytest.mark.parametrize('bus', ['/dev/i2c-1', '/dev/spidev0.0'])
def test_the_first_light_and_the_light_after_a_reset_are_white(bus):
    bench = calibrated(celsius=90, stored_currents=TWENTY_MA, bus=bus)
    bench.chip.inject('power_cycle')
    bench.run(1)
    shown = [[pin.duty for pin in pins.values()] for _, pins in bench.changes]
    lit = [duties for duties in shown if any(duties)]
    assert len(lit) == 2
    assert max(error(90, duties) for duties in lit) <= 0.003


@pytest.mark.parametrize(
    'settings',
    [
        {'temperature.enable': False},
        {'sensor_rate_hz': 0, 'illuminance.lux_per_volt': 1000},
        {'sensor_rate_hz': 4, 'illuminance.lux_per_volt': 1000},
        {'compensation_input': 's2'},
        {'mode': 'sequential'},
        {'fade': True},
    ],
)
def test_it_does_not_depend_on_the_other_settings(settings):
    assert worst_error(calibrated(**settings), [-30, 90, 10]) <= 0.003


def test_leaving_manual_mode_starts_from_the_last_temperature():
    bench = calibrated(celsius=90, mode='manual')
    bench.run(1)
    bench.configure(mode='automatic')
    assert error(90, bench.duty()) <= 0.003


def test_a_steady_temperature_costs_no_writes():
    bench = calibrated(stored_currents=TWENTY_MA)
    bench.writes()
    for celsius in (25.1, 24.9) * 5:
        bench.chip.set_input('temperature_c', celsius)
        bench.run(0.5)
    assert bench.writes() == []


@every_answer
@pytest.mark.parametrize('stored_currents', [None, TWENTY_MA])
def test_white_is_back_after_a_thermal_shutdown(stored_currents):
    bench = calibrated(stored_currents=stored_currents)
    before = bench.chip.outputs
    for hot in (True, False):
        bench.chip.inject('overtemperature', active=hot)
        bench.run(1)
    assert bench.chip.outputs == before


def test_a_broken_sensor_keeps_the_last_balance_and_is_a_warning():
    bench = calibrated(celsius=60)
    duties = bench.duty()
    bench.chip.set_input('temperature_c', -100)  # S1 at the top of its range
    bench.board.advance(0.2)
    bench.run(1)
    assert bench.duty() == duties
    assert 'stays as for 60 °C' in bench.driver.warnings()[0]


def measurements(tmp_path, temperatures):
    rows = ([t, *led.luminances(t), *sum(led.PRIMARIES, ())] for t in temperatures)
    lines = ['T,R,G,B,Rx,Ry,Gx,Gy,Bx,By', *(','.join(map(str, row)) for row in rows)]
    (tmp_path / 'led.csv').write_text('\n'.join(lines))
    return str(tmp_path / 'led.csv')


def test_a_narrow_range_and_a_white_of_ones_own(tmp_path):
    file, white = measurements(tmp_path, range(0, 81, 20)), [0.3127, 0.329]
    bench = calibrated(file, calibration={'white': white, 'saturate_above_c': 60})
    assert worst_error(bench, range(0, 61, 5), white) <= 0.003
    duties = bench.duty()
    bench.chip.set_input('temperature_c', 80)
    bench.run(1)
    assert (bench.duty(), max(duties)) == (duties, 4094 / 4095)  # 2055 x 255 / 128


def test_what_cannot_work_is_explained(tmp_path):
    with pytest.raises(InputError, match='calibration_file: too few points'):
        calibrated(measurements(tmp_path, [0, 50]))
    with pytest.raises(InputError, match=r'calibration_file: .*absent\.csv: cannot read it'):
        calibrated(str(tmp_path / 'absent.csv'))
    assert 'no effect while mode is manual' in calibrated(mode='manual').driver.warnings()[0]
    driver = calibrated().driver
    with pytest.raises(InputError, match='replaces the table'):
        driver.try_image(driver.layout.whole(bytes(128)))


@pytest.mark.parametrize('levels', [(1.0, 0.6), (0.6, 1.0)])
def test_a_step_of_brightness_never_overshoots(levels):
    """Between these levels, the brightness code and the corrections move in opposite ways."""
    bench = calibrated()
    ends = []
    for level in levels:
        bench.changes.clear()
        bench.color('white', brightness=level)
        ends += bench.duty('G')
    assert max(pins['G'].duty for _, pins in bench.changes) <= max(ends)
