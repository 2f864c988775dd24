import random
from contextlib import suppress
from pathlib import Path

import pytest

from ledchips_ros.chips.eeprom.formats import FORMATS, layouts, parse_image, read_image, render
from ledchips_ros.chips.eeprom.layout import EepromImage
from ledchips_ros.errors import InputError

FIXTURES = Path(__file__).parent / 'fixtures'
FACTORY = bytes([0x7F, 0xB5, 0xAF, 0x7B, 0x28, 0xCF, 0x64, 0x2D])
FACTORY_YAML = next((FIXTURES / 'unfinished_v1').glob('*.yaml')).read_text('utf-8')

DUMP_HEADER = '     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef\n'
DUMP = f"""No size specified (using byte-data access)
{DUMP_HEADER}00: ff 05 00 fc 00 00 00 XX XX XX XX XX XX XX XX XX    .?.?...XXXXXXXXX
a0: 7f b5 af 7b 28 cf 64 2d 00 00 00 00 00 00 00 00    ???{{(?d-........
"""
DEVICE_TREE = """backlight@2c {
    compatible = "ti,lp8545";
    reg = <0x2c>;
    #address-cells = <1>;
    /* rom_a2h { rom-addr = /bits/ 8 <0xa2>; rom-val = /bits/ 8 <0x00>; }; */
    rom_a0h { rom-addr = /bits/ 8 <0xa0>; rom-val = /bits/ 8 <0x55>; };
    rom_a6h {
        rom-val = [12];  // the other way round, as a decompiled tree spells it
        rom-addr = [a6];
    };
};
"""
SPELLINGS = [
    '7F B5 AF 7B 28 CF 64 2D',
    '7fb5af7b28cf642d\n',
    '0x7f 0xb5 0xaf 0x7b\n0x28 0xcf 0x64 0x2d\n',
    '# panel\u00ad7\n7Fh, B5h, AFh, 7Bh, 28h, CFh, 64h, 2Dh,\n',
    'A0: 7F B5 AF 7B\nA4: 28 CF 64 2D\n',
    '[7f b5 af 7b 28 cf 64 2d]',
    'uint8_t rom[8] = {0x7F, 0xB5, 175, 0x7B, /* A4 */ 0x28, 0xCF, 0x64, 0x2D,};',
    "data=array('B', [127, 181, 175, 123, 40, 207, 100, 45])",
    f'{DUMP_HEADER}a0: 7f b5 af 7b 28 cf 64 2d                            ???{{(?d-\n',
    DUMP,
    FACTORY_YAML,
]


@pytest.mark.parametrize('encoding', ['utf-8', 'utf-8-sig', 'utf-16', 'cp1252'])
@pytest.mark.parametrize('text', SPELLINGS)
def test_every_spelling_gives_the_factory_image(text, encoding):
    image = parse_image(text.replace('\n', '\r\n').encode(encoding))
    assert (image.layout.chip, image.data, image.kept) == ('lp8545', FACTORY, [])


def test_the_fields_are_named_and_in_units():
    text = render(parse_image(FACTORY), 'yaml').decode()
    fields = [line.partition('#')[0].strip() for line in text.splitlines()]
    expected = ['version: 1', 'current: 127', 'boost_freq: 625', 'slope: 200', 'pll: 3205']
    assert set(expected) <= set(fields)
    assert parse_image(text.replace('vboost: 25', 'vboost: 39').encode()).data[5] == 0xDD


def test_a_version_1_image_opens():
    assert read_image(FIXTURES / 'lp5520_v1.yaml').data == bytes(range(100, 228))


def test_the_lp5520_fields_are_where_table_2_has_them():
    blank = render(layouts()['lp5520'].whole(bytes(128)), 'yaml').decode()
    for old, new, expected in (
        ('red_pwm: [0, 0', 'red_pwm: [0x123, 0x456', {0x00: 0x23, 0x01: 0x56, 0x7F: 0x41}),
        ('green_pwm: [0', 'green_pwm: [0xABC', {0x0A: 0xBC, 0x7A: 0x0A}),
        ('blue_pwm: [0, 0', 'blue_pwm: [0, 0xDEF', {0x15: 0xEF, 0x75: 0xD0}),
        ('blue_coefficients: [0', 'blue_coefficients: [-2', {0x54: 0xFE}),
        ('green_current: 0', 'green_current: 20', {0x60: 0x55}),
        ('lm20k: 0', 'lm20k: 0x789', {0x1E: 0x89, 0x70: 0x07}),
        ('lm20b: 0', 'lm20b: 0x789', {0x1F: 0x89, 0x70: 0x70}),
        ('shf: 0', 'shf: 9', {0x5E: 9}),
    ):
        data = parse_image(blank.replace(old, new).encode()).data
        assert {offset: byte for offset, byte in enumerate(data) if byte} == expected


@pytest.mark.slow
@pytest.mark.parametrize('layout', layouts().values(), ids=layouts())
def test_every_byte_round_trips_in_every_form(layout):
    chance = random.Random(4)
    images = [bytes([byte]) * layout.size for byte in range(0, 256, 1 + layout.size // 32)]
    images += [b'\xff' * layout.size, *(chance.randbytes(layout.size) for _ in range(30))]
    for data in images:
        for form in FORMATS:
            written = render(layout.whole(data), form)
            assert parse_image(written, binary=form == 'bin') == layout.whole(data)
        given = chance.randbytes(layout.size)
        partial = EepromImage(layout, bytes(map(int.__and__, data, given)), given)
        assert parse_image(render(partial, 'yaml')) == partial


def test_binary_is_told_from_text(tmp_path):
    for data in (FACTORY, bytes(8), b'\xff' * 128, bytes(range(128))):
        assert parse_image(data).data == data
    with pytest.raises(InputError, match='it holds 3 bytes'):
        parse_image(b'7F B5 AF')
    (tmp_path / 'image.BIN').write_bytes(b'7F B5 AF')
    assert read_image(tmp_path / 'image.BIN').data == b'7F B5 AF'


def test_a_device_tree_changes_only_its_own_bytes():
    image = parse_image(DEVICE_TREE.encode())
    assert image.over(FACTORY).hex(' ') == '55 b5 af 7b 28 cf 12 2d'
    with pytest.raises(InputError, match='only YAML can leave boost_freq'):
        render(image, 'bin')


def test_four_dumps_of_an_lp5520_in_any_order():
    def dump(page):
        rows = {0x00: bytes(13) + bytes([0x80 | page, 0, 0])}
        rows |= {0x40 + at: bytes(range(32 * page + at, 32 * page + at + 16)) for at in (0, 16)}
        rows[0xA0] = bytes(16)
        return DUMP_HEADER + ''.join(f'{at:02x}: {row.hex(" ")}\n' for at, row in rows.items())

    assert parse_image(''.join(map(dump, (2, 0, 3, 1))).encode()).data == bytes(range(128))
    with pytest.raises(InputError, match='each of its four pages'):
        parse_image(dump(0).encode())


@pytest.mark.parametrize(
    'text, complaint',
    [
        ('', 'it holds 0 bytes; an LP8545 has 8 and an LP5520 has 128'),
        ('7F B5 AF 7B\n28 CF 64 2G', "line 2: '2G' is no byte"),
        ('127 181 175 123 40 207 100 45', "'127' is no byte"),
        ('A0: 7F B5 AF 7B\nA5: 28 CF 64 2D', 'line 2: address A5 does not follow'),
        ('{1, 2, 3, 4, 5, 6, 7, 256}', "'256' is no byte"),
        (DUMP.replace('7b', 'XX'), 'neither A0h to A7h'),
        (DUMP + DUMP, '2 dumps'),
        (DEVICE_TREE.replace('lp8545', 'lp8556'), 'for an LP8556'),
        (DEVICE_TREE.replace('[a6]', '[a9]'), '0xA9 is outside'),
        (DEVICE_TREE.replace('[a6]', '[a0]'), 'two values'),
        (DEVICE_TREE.replace('rom-val = [12];', ''), 'pair 2 needs'),
        (FACTORY_YAML.replace('version: 1', 'version: 2'), 'its version is 2'),
        (FACTORY_YAML.replace('format:', 'form:'), 'lacks the line'),
        (FACTORY_YAML.replace('  slope:', '  slop:'), "did you mean 'slope'"),
        (FACTORY_YAML.replace('  slope:', '  # slope:'), 'slope is missing'),
        (FACTORY_YAML.replace('slope: 200', 'slope: 250'), 'slope: 250 is not accepted'),
        (FACTORY_YAML.replace('chip: lp8545', 'chip: lp5562'), 'unknown chip'),
    ],
)
def test_a_bad_file_is_explained(text, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_image(text.encode())


@pytest.mark.slow
def test_fuzz_gives_an_image_or_a_refusal():
    chance = random.Random(5)
    seeds = [*SPELLINGS, DEVICE_TREE, (FIXTURES / 'lp5520_v1.yaml').read_text('utf-8')]
    pieces = ['[', ']', '{', '}', ',', ':', '\n', '/*', '0x', '-', 'keep', '.nan', '{code: ', '\0']
    for _ in range(1500):
        text = chance.choice(seeds)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text) + 1)
            text = text[:at] + chance.choice(pieces) + text[at + chance.choice((0, 1, 4)) :]
        with suppress(InputError):
            image = parse_image(text.encode())
            assert len(image.data) == image.layout.size
    for piece in ('[', '{', '/*', ' ', '\n', 'rom-addr ', '0', '[,', DUMP_HEADER):
        with pytest.raises(InputError):
            parse_image((piece * (200_000 // len(piece))).encode())
