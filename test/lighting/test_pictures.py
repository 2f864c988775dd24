"""Pictures as patterns, live frames, and the preview."""

import contextlib
import math
import random
import struct
import subprocess
import sys
import zlib

import pytest
from PIL import Image, ImageSequence
from PIL.PngImagePlugin import PngInfo
from pytest import approx

from ledchips_ros.behaviors.group.row import check_fits
from ledchips_ros.cli import main
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.pattern_file import read_patterns
from ledchips_ros.lighting.patterns import Keyframe, Pattern
from ledchips_ros.lighting.pictures import frame_colors
from support.bench import Bench

RED, BLUE, BLACK = (255, 0, 0), (0, 0, 255), (0, 0, 0)


def painted(rows, mode='RGB'):
    image = Image.new(mode, (len(rows[0]), len(rows)))
    image.putdata([pixel for row in rows for pixel in row])
    return image


@pytest.fixture
def load(tmp_path):
    def load(image, body='image: it.png, period: 2.0', **options):
        if isinstance(image, bytes):
            (tmp_path / 'it.png').write_bytes(image)
        else:
            image.save(tmp_path / 'it.png', **options)
        (tmp_path / 'patterns.yaml').write_text(f'patterns: {{it: {{{body}}}}}')
        return read_patterns(tmp_path / 'patterns.yaml')['it']

    return load


def test_columns_are_places_rows_are_time_and_edges_stay_sharp(load):
    pattern = load(painted([[RED, BLACK]] * 25 + [[BLUE, BLACK]] * 75))
    left, right = pattern.cycles(2)
    assert left == (Keyframe((1, 0, 0), 0, 0.5), Keyframe((0, 0, 1), 0, 1.5))
    assert right == (Keyframe((0, 0, 0), 0, 2),)
    assert pattern.cycles(4) == [left, left, right, right]
    assert [k.color for k in pattern.cycles(1)[0]] == [(128 / 255, 0, 0), (0, 0, 128 / 255)]


def test_a_picture_takes_a_tint_and_a_period(load):
    pattern = load(painted([[RED], [BLACK]])).tinted((0, 1, 0)).stretched(4)
    assert pattern.cycles(1) == [(Keyframe((0, 1, 0), 0, 2), Keyframe((0, 0, 0), 0, 2))]
    assert pattern.brightest == (0, 1, 0)


@pytest.mark.parametrize(
    ('image', 'options'),
    [
        (painted([[(255, 255, 255, 0), (255, 255, 255, 51), (255, 255, 255, 255)]], 'RGBA'), {}),
        (painted([[(255, 0), (51, 255), (255, 255)]], 'LA'), {}),
        (painted([[0, 51, 255]], 'L'), {}),
        (painted([[9, 51, 255]], 'L').convert('P'), {'transparency': 9}),
        (painted([[RED, (51, 51, 51), (255, 255, 255)]]), {'transparency': RED}),
        (Image.frombytes('I;16', (3, 1), struct.pack('<3H', 0, 51 * 257, 65535)), {}),
    ],
    ids=['rgba', 'grey-alpha', 'grey', 'palette', 'colour-key', 'grey-16'],
)
def test_every_kind_of_png_reads_alike_and_transparent_is_dark(load, image, options):
    colors = [cycle[0].color for cycle in load(image, **options).cycles(3)]
    assert colors == [(0, 0, 0), (0.2, 0.2, 0.2), (1, 1, 1)]


@pytest.mark.parametrize('gamma', [1.0, 2.2])
@pytest.mark.parametrize('height', [20, 350])
def test_the_levels_stay_within_two_percent_of_the_picture(load, gamma, height):
    noise = random.Random(1)

    def pixel(x, y):
        swell = round(127.5 + 127.5 * math.sin(2 * math.pi * (y / height + x / 3)))
        return swell, 255 * y // height, [0, 200 * (y > height / 3), noise.randrange(256)][x]

    rows = [[pixel(x, y) for x in range(3)] for y in range(height)]
    pattern, row_time = load(painted(rows)), 2 / height
    track, edge = pattern.track([3, 3, 3], gamma=gamma), min(0.01, row_time / 2)
    for y, row in enumerate(rows):
        wanted = [(part / 255) ** gamma for color in row for part in color]
        for time in (y * row_time + edge, (y + 1) * row_time - edge):
            assert track.at(time)[0] == approx(wanted, abs=0.02 - 0.5 / 255)
    assert len(pattern.cycles(3, gamma)[0]) <= 20


def test_a_simple_picture_plays_on_the_engines(load, tmp_path):
    swell = [*range(0, 255, 5), *range(255, 0, -5)]
    load(painted([[(level, 0, 0)] for level in swell] + [[BLACK]] * 98), 'image: it.png, period: 4')
    bench = Bench('lp5562', pattern_files=[str(tmp_path / 'patterns.yaml')])
    assert bench.play('it', 'rgb') == (True, 'it plays on the chip')
    bench.run(1.03)
    assert bench.duty('R', 'G') == approx([1, 0], abs=0.05)
    bench.run(1.5)
    assert bench.duty('R', 'G') == [0, 0]


def header(width, height):
    fields = b'IHDR' + struct.pack('>IIBBBBB', width, height, 8, 2, 0, 0, 0)
    return b'\x89PNG\r\n\x1a\n\0\0\0\r' + fields + struct.pack('>I', zlib.crc32(fields))


@pytest.mark.parametrize(
    ('data', 'message'),
    [
        (header(1025, 1), '1025 × 1 pixels; the limit is 1024 × 1024'),  # no pixels follow
        (header(60_000, 60_000), 'the limit is 1024 × 1024'),
        (header(4, 4), 'damaged'),
        (b'\xff\xd8\xff\xe0' + bytes(40), 'not a PNG file'),
        (b'', 'not a PNG file'),
    ],
)
def test_a_bad_file_is_refused_by_name(load, data, message):
    with pytest.raises(InputError, match=rf'patterns\.it: .*it\.png: .*{message}'):
        load(data)


def encoded(depth, color_type, row, interlaced=False, **chunks):
    """A PNG of two pixels, written as its specification says, since Pillow saves few kinds."""
    parts = [
        (b'IHDR', struct.pack('>IIBBBBB', 2, 1, depth, color_type, 0, 0, interlaced)),
        *((name.encode(), bytes.fromhex(body)) for name, body in chunks.items()),
        (b'IDAT', zlib.compress(bytes.fromhex('00' + row))),
        (b'IEND', b''),
    ]
    return b'\x89PNG\r\n\x1a\n' + b''.join(
        struct.pack('>I', len(body)) + name + body + struct.pack('>I', zlib.crc32(name + body))
        for name, body in parts
    )


@pytest.mark.parametrize(
    ('depth', 'color_type', 'row', 'clear', 'second'),
    [
        (1, 0, '80', '0001', '000000'),
        (2, 0, '70', '0001', 'ffffff'),
        (4, 0, 'f8', '000f', '888888'),
        (8, 0, 'ff80', '00ff', '808080'),
        (16, 0, 'ffff 8000', 'ffff', '808080'),
        (8, 2, 'ff00ff 00ff00', '00ff 0000 00ff', '00ff00'),
        (16, 2, 'ffff80000000 0000ffff0000', 'ffff 8000 0000', '00ff00'),
        (16, 0, 'ffff ffdc', 'ffff', 'ffffff'),
        (16, 2, 'ffffffffffff ffffffdcffff', 'ffff ffff ffff', 'ffffff'),
    ],
)
def test_a_transparent_colour_is_dark_at_any_depth(load, depth, color_type, row, clear, second):
    picture = load(encoded(depth, color_type, row, tRNS=clear)).picture
    assert picture.pixels.hex() == '000000' + second


LINEAR, USUAL = f'{100_000:08x}', f'{45_455:08x}'  # gAMA, in 100,000ths


@pytest.mark.parametrize(
    ('depth', 'color_type', 'row', 'chunks', 'colors'),
    [
        # 3840h is 22% of full light, as the code 80h is; 00C8h is 0.3%, as 12h is.
        (16, 2, 'ffff38400000 00c800c800c8', {}, 'ff8000 121212'),
        (16, 6, 'ffff38400000ffff ffffffffffff3333', {}, 'ff8000 333333'),
        (16, 0, '3840 00c8', {}, '808080 121212'),
        (16, 4, '3840ffff ffff3333', {}, '808080 333333'),
        (8, 2, 'ff3800 383838', {'tRNS': '0038 0038 0038'}, 'ff8000 000000'),
        (16, 2, 'ffff38400000 00 00c800c800c8', {'interlaced': True}, 'ff8000 121212'),
        (8, 0, '38 80', {'tRNS': '0080'}, '808080 000000'),
        (8, 3, '00 01', {'PLTE': 'ff3800 ffffff', 'tRNS': 'ff33'}, 'ff8000 333333'),
    ],
)
def test_a_picture_in_linear_light(load, depth, color_type, row, chunks, colors):
    picture = load(encoded(depth, color_type, row, gAMA=LINEAR, **chunks)).picture
    assert picture.pixels.hex(' ', 3) == colors


@pytest.mark.parametrize(
    'chunks',
    [
        {'gAMA': USUAL},
        {'gAMA': f'{45_000:08x}'},
        {'gAMA': '00' * 4},
        {'gAMA': LINEAR, 'sRGB': '00'},
    ],
)
def test_the_usual_gamma_changes_nothing(load, chunks):
    for depth, row in ((8, 'ff3800 010203'), (16, 'ffff38ff00ff 010002000300')):
        assert load(encoded(depth, 2, row, **chunks)).picture.pixels.hex() == 'ff3800010203'


@pytest.mark.parametrize('gamma', [1.0, 2.2])
def test_a_dot_on_fewer_lights_keeps_its_light_if_asked(load, gamma):
    dot = painted([[(255, 255, 255) if x == y else BLACK for x in range(48)] for y in range(48)])
    track = load(dot, 'image: it.png, period: 4, average: light').track([1] * 4, gamma=gamma)
    for lit in range(4):
        assert track.at(lit + 0.5)[0] == approx([(n == lit) / 12 for n in range(4)], abs=1e-4)
    assert max(load(dot).track([1] * 4).at(0.25)[0]) == approx((21 / 255) ** 2.2)


@pytest.mark.parametrize('chunks', [{}, {'PLTE': 'ff0000 00ff00', 'tRNS': '80' * 300}])
def test_a_damaged_palette_is_refused(load, chunks):
    with pytest.raises(InputError, match=r'it\.png: the PNG file is damaged'):
        load(encoded(8, 3, '0001', **chunks))


def test_an_animated_png_is_refused(load):
    with pytest.raises(InputError, match='animated'):
        load(painted([[RED]]), save_all=True, append_images=[painted([[BLUE]])])


def test_a_damaged_file_is_read_or_refused(load, tmp_path):
    load(painted([[RED, BLUE], [BLUE, BLACK]]).convert('P'), transparency=0)
    good = (tmp_path / 'it.png').read_bytes()
    for place in (*range(45), *range(len(good) - 60, len(good))):
        for data in (good[:place], good[:place] + b'\xff' + good[place + 1 :]):
            with contextlib.suppress(InputError):
                assert len(load(data).cycles(2)) == 2


@pytest.mark.parametrize(
    ('body', 'message'),
    [
        ('image: it.png', 'it needs "period:"'),
        ('image: it.png, period: 2,5', 'decimal point'),
        ('image: it.png, period: 2, across: wave', 'both "image:" and "across:"'),
        ('image: it.png, period: 2, average: lite', "unknown average 'lite'"),
        ('keyframes: [{color: red}], average: light', '"average:" is for a picture'),
        ('image: other.png, period: 2', r'other\.png: cannot read it'),
        ('image: [], period: 2', 'image: .* give a file path'),
    ],
)
def test_a_mistake_in_the_entry(load, body, message):
    with pytest.raises(InputError, match=message):
        load(painted([[RED]]), body)


def test_a_chip_without_pictures_imports_no_pillow_or_numpy():
    code = (
        'import sys; from ledchips_ros.rig.types import node_type;'
        'from ledchips_ros.lighting.pattern_file import library;'
        'node_type("lp5562").check({"bus": 1, "idle_pattern": "comet"}, None);'
        '[pattern.track([3, 1]) for pattern in library().values()];'
        'print(sys.modules.keys() & {"PIL", "numpy"})'
    )
    assert subprocess.check_output([sys.executable, '-c', code], text=True) == 'set()\n'


@pytest.mark.parametrize(
    ('encoding', 'data', 'colors'),
    [
        ('rgb8', [255, 51, 0, 0, 0, 255], [(1, 0.2, 0), (0, 0, 1)]),
        ('bgr8', [255, 51, 0, 0, 0, 255, 9, 9], [(0, 0.2, 1), (1, 0, 0)]),  # with padding
        ('rgba8', [255, 0, 0, 51, 0, 0, 255, 0], [(0.2, 0, 0), (0, 0, 0)]),
        ('bgra8', [255, 0, 0, 255, 0, 0, 255, 51], [(0, 0, 1), (0.2, 0, 0)]),
        ('mono8', [51, 255], [(0.2, 0.2, 0.2), (1, 1, 1)]),
    ],
)
def test_a_frame(encoding, data, colors):
    assert frame_colors(encoding, 2, 1, bytes(data), 2) == colors
    assert frame_colors(encoding, 2, 1, bytes(data), 4)[1:3] == colors


@pytest.mark.parametrize(
    ('frame', 'message'),
    [
        (('mono16', 2, 1, bytes(4)), "the encoding 'mono16'; use one of rgb8"),
        (('rgb8', 2, 2, bytes(12)), '2 high; send one row'),
        (('rgb8', 0, 1, b''), '0 pixels wide'),
        (('rgb8', 2, 1, bytes(5)), '5 bytes; 2 rgb8 pixels need 6'),
    ],
)
def test_a_bad_frame(frame, message):
    with pytest.raises(InputError, match=message):
        frame_colors(*frame, 2)


def shown(path, lights):
    """Each frame's milliseconds, and the colours in the middle of its lights."""
    with Image.open(path) as gif:
        return [
            (
                frame.info['duration'],
                [frame.convert('RGB').getpixel((20 * n + 11, 11)) for n in range(lights)],
            )
            for frame in ImageSequence.Iterator(gif)
        ]


def test_the_preview_of_a_library_pattern(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(['pattern', 'preview', 'chase', '--lights', '2', '--color', 'red']) == 0
    assert shown('chase.gif', 2) == [(500, [RED, BLACK]), (500, [BLACK, RED])]
    assert main(['pattern', 'preview', 'solid', '--lights', '1']) == 0
    assert shown('solid.gif', 1) == [(1000, [(255, 255, 255)])]
    assert main(['pattern', 'preview', 'chase', '--lights', '0']) == 1


def test_the_preview_of_a_picture(load, tmp_path):
    load(painted([[RED, BLUE], [BLUE, BLACK]]))
    file, gif = str(tmp_path / 'patterns.yaml'), str(tmp_path / 'out.gif')
    assert main(['pattern', 'preview', file, 'it', '--lights', '2', '-o', gif]) == 0
    assert shown(gif, 2) == [(1000, [RED, BLUE]), (1000, [BLUE, BLACK])]


@pytest.mark.slow
@pytest.mark.parametrize('height', [256, 257, 700, 1024])
@pytest.mark.parametrize('average', ['pixels', 'light'])
def test_no_picture_is_too_tall_for_a_group(load, height, average):
    """In the left column, the usual gamma makes 3 and 12 alike, and linear light does not."""
    noise, linear = random.Random(height), PngInfo()
    linear.add(b'gAMA', bytes.fromhex(LINEAR))
    rows = [[(3 + y % 2 * 9,) * 3, tuple(noise.randbytes(3))] for y in range(height)]
    pattern = load(painted(rows), f'image: it.png, period: 2, average: {average}', pnginfo=linear)
    check_fits(pattern, 2, 2.2)
    assert len(pattern.cycles(2)[0]) == height  # a chip's own node has no limit
    for column, cycle in enumerate(pattern.cycles(2, limit=256)):
        assert len(cycle) <= 256
        track = Pattern('', cycle).track([3])
        shown = [track.at((n + 0.5) / 2000)[0][0] for n in range(4000)]
        drawn = [row[column][0] / 255 for row in rows]
        assert sum(shown) / len(shown) == approx(sum(drawn) / height, abs=0.01)
