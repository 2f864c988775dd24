"""From a CSV file to the pins of the model, and on to the colour of a simulated LED."""

import random
import sys
from pathlib import Path

import pytest
from PIL import Image

from ledchips_ros.chips.eeprom.driver import Receipt
from ledchips_ros.chips.eeprom.formats import read_image
from ledchips_ros.cli import main
from support import led
from support.bench import Bench

SAMPLE = Path(__file__).parents[4] / 'config' / 'lp5520_measurements.csv'
SWEEP = [half / 2 for half in range(-80, 209)]


@pytest.fixture
def calibrate(tmp_path, capsys):
    def calibrate(source, *options, status=0):
        file, output = tmp_path / 'measurements.csv', tmp_path / 'image.yaml'
        file.write_text(source, 'utf-8')
        assert main(['calibrate', 'lp5520', str(file), '-o', str(output), *options]) == status
        calibrate.said = capsys.readouterr().err
        return None if status else read_image(output)

    return calibrate


def measured(temperatures, noise=0.0, seed=0, drifts=False):
    chance = random.Random(seed)
    lines = ['T,R,G,B' + ',Rx,Ry,Gx,Gy,Bx,By' * drifts]
    for celsius in temperatures:
        cells = [light * chance.gauss(1, noise) for light in led.luminances(celsius)]
        cells += [part for primary in led.primaries(celsius, True) for part in primary] * drifts
        lines.append(','.join(f'{cell:.4f}' for cell in (celsius, *cells)))
    return '\n'.join(lines)


def duties(image, temperatures=SWEEP):
    """Burn the image, cycle the power, and read the pins at each temperature."""
    bench = Bench('lp5520', mode='automatic', allow_eeprom_commit=True)
    if image:
        bench.driver.commit(image, Receipt())
    bench.chip.inject('power_cycle')
    bench.color('white')
    bench.run(0.5)
    found = {}
    for celsius in temperatures:
        bench.chip.set_input('temperature_c', celsius)
        bench.board.advance(0.14)
        found[celsius] = bench.duty()
    return found


def worst_error(image, white=None, drifts=False, temperatures=SWEEP):
    white = white or led.color(25, (1, 1, 1))[:2]
    colors = [led.color(t, duty, drifts) for t, duty in duties(image, temperatures).items()]
    worst = max(abs(color[axis] - white[axis]) for color in colors for axis in (0, 1))
    print(f'worst error in x or y: {worst:.4f}')
    return worst


def test_the_datasheets_headline_holds_through_the_model(calibrate):
    image = calibrate(SAMPLE.read_text('utf-8'))
    assert worst_error(None) > 0.05
    assert worst_error(image) <= 0.003
    luminances = [led.color(celsius, duty)[2] for celsius, duty in duties(image).items()]
    assert max(luminances) / min(luminances) < 1.02


@pytest.mark.parametrize('seed', range(5))
def test_any_points_will_do(calibrate, seed):
    chance = random.Random(seed)
    temperatures = [celsius + chance.uniform(-7, 7) for celsius in range(-38, 110, 20)]
    chance.shuffle(temperatures)
    assert worst_error(calibrate(measured(temperatures * 2, 0.003, seed))) <= 0.003


def test_five_points_are_enough(calibrate):
    assert worst_error(calibrate(measured([-40, 0, 35, 70, 104]))) <= 0.003


def test_an_led_whose_wavelengths_drift_needs_its_chromaticities(calibrate):
    temperatures = range(-40, 105, 16)
    without, with_them = (calibrate(measured(temperatures, drifts=d)) for d in (False, True))
    assert worst_error(without, drifts=True) > 0.003 >= worst_error(with_them, drifts=True)


def test_a_white_point_of_ones_own(calibrate):
    primaries = ','.join(str(part) for primary in led.PRIMARIES for part in primary)
    image = calibrate(
        measured(range(-40, 105, 16)), '--white', '.3127,.329', '--primaries', primaries
    )
    assert worst_error(image, white=(0.3127, 0.329)) <= 0.003


def test_the_pwm_values_saturate_and_use_the_whole_range(calibrate):
    image = calibrate(measured(range(0, 80, 12)), '--saturate-above', '72', '--hold-below', '-8')
    at = duties(image, (-40, -9, 56, 72, 90, 125))
    assert at[72] == at[90] == at[125]
    assert (at[72][0], at[-40]) == (1.0, at[-9])
    assert at[56][0] < 0.9
    assert worst_error(image, temperatures=range(-8, 73)) <= 0.003


def test_the_chips_own_sensor_and_user_bytes_stay_unless_given(calibrate, tmp_path):
    own, text = bytes(range(128, 256)), measured(range(-40, 105, 16))
    data = calibrate(text, '--current-ma', '20,10,30').over(own)
    kept = [0x1E, 0x1F, 0x5E, *range(0x20, 0x40), *range(0x62, 0x71)]
    assert [data[offset] for offset in kept] == [own[offset] for offset in kept]
    assert list(data[0x5F:0x62]) == [85, 43, 128]
    (tmp_path / 'own.bin').write_bytes(own)
    image = calibrate(text, '--base', str(tmp_path / 'own.bin'), '--lm20k', '0x123', '--shf', '7')
    assert image.kept == []
    assert [image.data[offset] for offset in (0x1E, 0x1F, 0x70, 0x5E)] == [0x23, 0x9F, 0xF1, 7]


@pytest.mark.slow
def test_the_plot(calibrate, tmp_path):
    calibrate(SAMPLE.read_text('utf-8'), '--plot', str(tmp_path / 'plot.png'))
    with Image.open(tmp_path / 'plot.png') as plot:
        assert (0xD6, 0x27, 0x28, 0xFF) in {color for _, color in plot.getcolors(1 << 20)}


def test_a_plot_without_matplotlib_says_what_to_install(calibrate, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, 'matplotlib.figure', None)
    calibrate(SAMPLE.read_text('utf-8'), '--plot', str(tmp_path / 'plot.png'), status=1)
    assert 'pip install matplotlib' in calibrate.said


def test_a_stray_measurement_is_pointed_out(calibrate):
    calibrate(measured(range(-40, 105, 12)) + '\n30,1400,2500,224')
    assert 'the measurement at 30 °C' in calibrate.said


@pytest.mark.parametrize(
    'source, options, complaint',
    [
        (measured([-40, 30, 100, 100]), (), 'too few points: a fit needs 4 temperatures'),
        (measured([]), (), 'and there are 0'),
        (measured([-40, -20, 0, 70, 104]), (), 'a gap between 0 and 70 °C'),
        (measured([0, 30, 70, 104]), (), 'gap between -40 and 0 °C; measure there, or give --hold'),
        (measured([-40, 0, 30, 60]), (), 'or give --saturate-above 60'),
        ('t,r,g,b\n-40,1296,1,1\n0,216,1,1\n35,36,1,1\n70,6,1,1\n104,1,1,1', (), 'red changes too'),
        (measured(range(-40, 105, 16)), ('--white', '.05,.9'), 'cannot mix to that white'),
        (measured(range(-40, 105, 16)), ('--primaries', '.3,' * 5 + '.3'), 'cannot mix'),
        (measured(range(-40, 105, 16)), ('--current-ma', '61'), '--current-ma: 61 is out of range'),
        (measured(range(-40, 105, 16)), ('--hold-below', '110'), 'must be colder'),
        (measured(range(-40, 105, 16)), ('--format', 'bin'), 'only YAML can leave lm20k'),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) and '\n' not in value else '',
)
def test_what_cannot_be_calibrated_is_explained(calibrate, source, options, complaint):
    calibrate(source, *options, status=1)
    assert complaint in calibrate.said
