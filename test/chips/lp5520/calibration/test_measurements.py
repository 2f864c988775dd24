import random
from contextlib import suppress

import pytest

from ledchips_ros.chips.lp5520.calibration.balance import Calibration, WhiteTarget
from ledchips_ros.chips.lp5520.calibration.measurements import (
    Measurement,
    parse_measurements,
    read_measurements,
)
from ledchips_ros.errors import InputError

EXPECTED = [Measurement(-40, (1990.5, 2843, 221.125)), Measurement(25, (1262.9, 2535, 224.6))]
SAVED = [
    'temperature,R,G,B\n-40,1990.5,2843,221.125\n25,1262.9,2535,224.6\n',
    'T;R;G;B\n-40;1990,5;2843;221,125\n25;1262,9;2535;224,6',
    'sep=;\nT;R;G;B;\n-40;1.990,5;2.843;221,125;\n25;1.262,9;2.535;224,6;\n',
    'Panel 7, R G B against temperature\n,,,\nBlue [cd/m²],Green [cd/m²],Temp. (°C),Red [cd/m²]\n'
    '224.6,2535,25,1262.9\n\n,,,\n221.125,2843,-40,1990.5\n\nMeasured on the second bench\n',
    '"T","R","G","B"\n"−40","1,990.5","2,843","221.125"\n"25","1,262.9","2,535","224.6"\n',
    'No.\ttemp_c\tI_r\tI_g\tI_b\tNote\n1\t-40\t1,9905E+03\t2843\t221,125\tcold\n'
    '2\t25\t1 262,9\t2535\t224,6\t\n',
    'Temperature,Red,Green,Blue\n°F,lx,lx,lx\n-40,1990.5,2843,221.125\n77,1262.9,2535,224.6\n',
    'Blue, green, red, by temperature\nT,R,G,B\n-40,1990.5,2843,221.125\n25,1262.9,2535,224.6\n',
    'T (K),R,G,B\n233.15,1990.5,2843,221.125\n298.15,1262.9,2535,224.6\n',
    '# a logger\nT    R       G     B\n-40  1990.5  2843  221.125\n25   1262.9  2535  224.6\n',
]


@pytest.mark.parametrize('encoding', ['utf-8', 'utf-8-sig', 'utf-16', 'utf-16-be'])
@pytest.mark.parametrize('text', SAVED)
def test_files_as_spreadsheets_save_them(tmp_path, text, encoding):
    (tmp_path / 'm.csv').write_bytes(text.replace('\n', '\r\n').encode(encoding))
    assert read_measurements(tmp_path / 'm.csv') == EXPECTED


def test_chromaticities_beside_luminances():
    text = 'T,R Y,Rx,Ry,G Y,green x,green y,B Y,B_x,B_y\n25,1,.7,.3,2,.2,.6,3,.14,.05'
    assert parse_measurements(text) == [(25, (1, 2, 3), (0.7, 0.3, 0.2, 0.6, 0.14, 0.05))]


def test_a_doubtful_decimal_mark_is_asked_for():
    text = 'T;R;G;B\n25;1.234;980;1.500'
    with pytest.raises(InputError, match=r'line 2: 1\.234 may have a decimal mark'):
        parse_measurements(text)
    assert parse_measurements(text, ',')[0].intensities == (1234, 980, 1500)
    assert parse_measurements(text, '.')[0].intensities == (1.234, 980, 1.5)


@pytest.mark.parametrize(
    'text, complaint',
    [
        ('', 'no column for temperature, red, green, blue'),
        ('T,R,G\n1,2,3', 'no column for blue'),
        ('T,R,G,B,Red\n1,2,3,4,5', 'line 1: two columns could be red'),
        ('T,R,G,B,Rx\n1,2,3,4,.7', 'no column for red y'),
        ('T,R,G,B\n\n25,2,,4\n', 'line 3: green is empty'),
        ('T,R,G,B\n25,2,3\n', 'line 2: blue is empty'),
        ('T,R,G,B\n25,2,n/a,4\n', "line 2: green is 'n/a'"),
        ('T,R,G,B\n25,2,3,4\nMean,2,3,4', "line 3: temperature is 'Mean'"),
        ('T,R,G,B\n25,2,0,4\n', 'line 2: green is 0'),
        ('T,R,G,B\n25,2,1e999,4\n', 'is no number'),
        ('T,R,G,B\n298,2,3,4\n', r'put \(K\) or \(F\) in the header'),
        ('T,R,G,B\n25,2,5,3,5,4,5\n', 'more cells than the header'),
        ('T;R;G;B\n25;2,5;3.5;4\n', "'3.5' is no number with the decimal mark"),
    ],
)
def test_a_bad_file_is_explained(text, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_measurements(text)


def test_any_table_in_any_dialect_reads_back():
    chance = random.Random(6)
    for _ in range(200):
        delimiter, mark = chance.choice([',.', ';,', ';.', '\t,', '\t.', '|.'])
        order = chance.sample(range(4), 4)
        rows = [[chance.randint(-400, 1200) / 10] for _ in range(chance.randint(1, 6))]
        rows = [row + [chance.randint(1, 500_000) / 100 for _ in 'RGB'] for row in rows]
        table = [['Temp', 'R', 'G', 'B'], *([str(v).replace('.', mark) for v in r] for r in rows)]
        text = '\n'.join(delimiter.join(cells[at] for at in order) for cells in table)
        assert parse_measurements(text) == sorted((t, tuple(rest), ()) for t, *rest in rows)


@pytest.mark.slow
@pytest.mark.filterwarnings('error')
def test_fuzz_gives_an_image_or_a_refusal():
    chance = random.Random(7)
    table = 'T,R,G,B\n-40,9,8,7\n-5,8,8,7\n30,7,7,7\n65,5,7,6\n100,3,6,6\n'
    pieces = ['"', ',', ';', '\n', '.', '-', 'e9', 'e-9', '00', '9', ' ', 'nan', '٣', 'R', '(K)']
    for _ in range(600):
        text = chance.choice([*SAVED, *[table] * 9])
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text) + 1)
            text = text[:at] + chance.choice(pieces) + text[at + chance.choice((0, 1)) :]
        with suppress(InputError):
            assert len(Calibration(parse_measurements(text), WhiteTarget()).image.data) == 128
    for piece in (',', '"', '1', '1.', 'R,', '\n', '1,'):
        with suppress(InputError):
            assert not parse_measurements('T,R,G,B\n' + piece * 100_000 + 'x')
