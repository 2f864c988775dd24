"""Addresses with values are never read as data bytes, and a doubtful file is refused."""

import random
from contextlib import suppress

import pytest

from ledchips_ros.chips.eeprom.formats import (
    FORMATS,
    image_from_message,
    layouts,
    parse_image,
    render,
)
from ledchips_ros.errors import InputError

FACTORY = bytes.fromhex('7F B5 AF 7B 28 CF 64 2D')
PAIRS = [(0xA0, 0x66), (0xA1, 0xB1), (0xA4, 0x08), (0xA5, 0x4F)]
CHANGED = bytes.fromhex('66 B1 AF 7B 08 4F 64 2D')


def each(form, separator='\n'):
    return separator.join(form.format(address, value) for address, value in PAIRS)


SPELLINGS = [
    each('{:02X} {:02X}'),
    '{' + each('"{:02X}": {}', ', ') + '}',
    '[' + each('{{"addr": {}, "value": "0x{:02X}"}}', ', ') + ']',
    each('Reg[0x{:02X}] = 0x{:02X}'),
    'w() { i2cset -y 1 0x2c $1 "$2"; }\n' + each('w {} {}'),
    'put()\n{\n  local reg=${1}\n  i2cset -y 1 0x2c $reg $2\n}\nmain() {\n'
    + each('  put 0x{:02x} 0x{:02x}')
    + '\n}\nmain',
    each('Addr {:02X}h Data {:02X}h'),
    'struct r t[] = {' + each('{{0x{:02X}, 0x{:02X}}},') + '{0xFF, 0xFF}};',
    'if probe; then\n' + each('i2cset -y 1 0x2c {} {} 1>log || exit 1') + '\nelse echo no; fi',
    each('if ! i2cset -y 1 0x2c {} {}; then\nexit 1\nfi'),
    each('i2cset -y 1 0x2c {} {}') + '\nexit 0\ni2cset -y 1 0x2c 0xa2 0',
    ": <<'OLD'\ni2cset -y 1 0x2c 0xa2 0\nOLD\n" + each('i2cset -y 1 0x2c {} {}'),
    each('{:02x}\t{:02x}', '\n\n'),
    each('0x{:02X}, 0x{:02X},  // a note'),
    each('{:02X}h = {:02X}h'),
    each('{:02X}: {:02X}'),
    each('0x{:02X} -> 0x{:02X}'),
    each('{:02X}={:02X}', ', '),
    each('{},{}'),
    each('{:02X}h {:02X}h ; 50 ms'),
    each('reg 0x{:02X} = 0x{:02X} (new)'),
    'enum {FIRST = 0xA0, SLOPE};\nconst u8 DIM = 0x66;\n'
    'struct r t[] = {{FIRST, DIM}, {SLOPE, 0xB1}, {FIRST + 4, 8}, {0xA5, 0x4F}};',
    'Panel 7\nAddress;Value\n' + each('"0x{:02X}";"0x{:02X}"'),
    '| Register | Value |\n|---|---|\n' + each('| {:02X}h | {:02X}h |'),
    'Value,Address\n' + each('{1:02X},{0:02X}'),
    'Name,Address,Value,Note\n' + each('rom,{:02X},{:02X},"dim, slow"'),
    '01 05\n' + each('{:02X} {:02X}') + '\n72 04\n72 02\n72 00',
    '{' + each('"0x{:02X}": "0x{:02X}"', ', ') + '}',
    'rom = [' + each('(0x{:02X}, 0x{:02X})', ', ') + ']',
    '[' + each('[{}, {}]', ', ') + ']',
    each('{{0x{:02X}, 0x{:02X}}},'),
    'u8 rom[][2] = {' + each('{{0x{:02X}, {}}},') + '};',
    'struct rom_data rom[] = {' + each('{{.val = {1}, .addr = 0x{0:02X}}},') + '{}};',
    'u8 rom[256] = {' + each('[0x{:02X}] = {},') + '};',
    """#include <linux/platform_data/lp855x.h>
#define ROM(n) (0xA0 + (n))
#define SLOPE 1  /* 50 ms */
static int gpios[] = {4, 17};
static struct lp855x_rom_data panel[] = {
    {ROM(0), 102},
    {ROM(1), 0xB0 | SLOPE},
#if 0
    {ROM(2), 0},
#endif
    {ROM(4), BIT(3)},
    {ROM(5), (u8)0x4F},
};
static struct lp855x_platform_data data = { .name = "lcd {0}", .rom_data = panel };
int probe(void) { return 0; }
""",
    each('i2cset -y 1 0x2c 0x{:02x} 0x{:02x}'),
    each('sudo /usr/sbin/i2cset -f -y 1 44 {} {} b', ' && '),
    each('root@cart:~# i2cset -y 1 0x2c 0x{:02x} 0x{:02x} 2>/dev/null'),
    each('i2cset -y 1 0x2c 0x{:02x} 0x{:02x}', ' '),
    each('adb shell "i2cset -fy 1 0x2c 0x{:02x} 0x{:02x} b"'),
    'i2cset -y 1 0x2c 0xa0 0xb166 w\ni2cset -y 1 0x2c 0xa4 \\\n  0x08 0x4f i',
    'i2ctransfer -y 1 w3@0x2c 0xa0 0x66 0xb1 w3 0xa4 0x08 0x4f w1 0xa0 r8',
    """#!/bin/sh
# It's the panel's set-up.
BUS=${1:-1}
CHIP=0x2c
SET="i2cset -y $BUS $CHIP"
echo "running i2cset"
i2cset -y $BUS 0x70 0x01  # the mux
i2cset -y $BUS $CHIP 0x01 0x05
# i2cset -y $BUS $CHIP 0xa2 0x00
$SET 0xa0 0x66
i2cset -y -m 0x07 "$BUS" "${CHIP}" 0xa1 0x01
i2cset -y $BUS $CHIP 0xa4 010; i2cset -y $BUS $CHIP 0xa5 0x4f || exit 1
i2cset -y $BUS $CHIP 0x72 0x04; sleep 0.2
""",
]


@pytest.mark.parametrize('text', SPELLINGS)
def test_pairs_change_only_their_own_bytes(text):
    for saved in (text.encode(), (text + '\n').replace('\n', '\r\n').encode('utf-16')):
        assert parse_image(saved).over(FACTORY) == CHANGED


@pytest.mark.parametrize('text', ['A5 4F', 'A5=4F', '0xA5, 0x4F', '{0xA5, 0x4F}'])
def test_a_single_pair(text):
    assert parse_image(text.encode()).over(FACTORY).hex(' ') == '7f b5 af 7b 28 4f 64 2d'


@pytest.mark.parametrize(
    'text',
    [
        ' '.join(f'{at:02X} {byte:02X}' for at, byte in enumerate(FACTORY, 0xA0)),
        '\n'.join(f'{at:02X}: {byte:02X}' for at, byte in enumerate(FACTORY)),
        '7F B5\nAF 7B\n28 CF\n64 2D',
        '7FB5 AF7B\n28CF 642D',
        'A0: 7FB5AF7B28CF642D',
        'rom = bytes([\n127, 181,\n175, 123,\n40, 207,\n100, 45])',
        'int pins[] = {1, 2};\nu8 rom[] = {0x7F, 0xB5, 0xAF, 0x7B, 0x28, 0xCF, 0x64, 0x2D};',
    ],
)
def test_whole_images_beside_the_forms_of_pairs(text):
    assert parse_image(text.encode()) == layouts()['lp8545'].whole(FACTORY)


@pytest.mark.parametrize(
    'text',
    [
        each('{:02x} {:02x}', ' '),
        each('{:02X}{:02X}'),
        'u8 rom[] = {' + each('0x{:02X}, 0x{:02X},') + '};',
        '[' + each('0x{:02X}, 0x{:02X}', ', ') + ']',
        each('{1:02X} {0:02X}'),
        '01 05\nA0 66\n72 04\n72 02',
        '00 66\n01 B1\n04 08\n05 4F',
        '98 16\n9E 22\nA0 FF\nA9 80',
        'A0 66\nA1 B1\n4A 08\nA5 4F',
        'u8 rom[8] = {0xA0, 0x66, 0xA1, 0xB1, 0xFF, 0xFF, 0xFF, 0xFF};',
        'u8 rom[8] = {0xA5, 0x4F, 0xFF, 0x00, 0xFF, 0x00, 0xFF, 0x00};',
        'u8 rom[8] = {0xA5, 0x4F, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00};',
        '0D 00 ' + ''.join(f'{0x40 + at:02X} {at:02X} ' for at in range(32)) + 'FF ' * 62,
        ''.join(f'{0x40 + at % 32:02X} {at:02X}\n' for at in range(64)),
    ],
)
def test_bytes_that_could_be_pairs_are_refused_with_both_readings(text):
    with pytest.raises(InputError, match=r'two readings: the \d+ data bytes .*, or the pairs .*h='):
        parse_image(text.encode())


@pytest.mark.parametrize(
    ('text', 'complaint'),
    [
        ('0xA0 66\n0xA1 0xB1', r"line 1: '66' has two readings, .*66h and decimal 66 \(42h\)"),
        ('27, 81, 75, 23, 40, 20, 10, 45', "'27' has two readings"),
        ('{1, 2, 3, 4, 5, 6, 7, 010}', "'010' has two readings"),
        ('0x00A0 0x0066\n0x00A1 0x00B1', 'two readings'),
        ('A0 7F B5 AF\nA3 7B 28 CF', 'two readings'),
        ('A0 A1 A4 A5\n66 B1 08 4F', 'two readings'),
        ('if a; then i2cset 1 44 160 1\nelse i2cset 1 44 165 2; fi', 'lines 1 and 2 both run'),
        ('case $1 in\na) i2cset 1 44 160 1;;\nb) i2cset 1 44 165 2;;\nesac', 'lines 2 and 3 both'),
        ('w() { i2cset 1 44 $1 $2; }\nw 160 1\nretry w 161 2', 'line 3: the calls of its'),
        ('w() { i2cset 1 44 $1 $2; w $1 $2; }\nw 160 1', 'line 2: the calls of its'),
        ('w() { shift; i2cset 1 44 $1 $2; }\nw 160 161 2', 'known only when the script runs'),
        ('bus.write_byte_data(0x2c, 0xA0, 0x66)', 'code that calls functions'),
        ('0000000 b57f 7baf cf28 2d64\n0000008', 'bytes may be swapped'),
        ('00000000: a066 a1b1 a408 a54f  .f.....O', 'two readings'),
        ('0xA0 |= 0x66', 'is no byte'),
        ('A0 66 mask 0F', 'is no byte'),
        ('A0 66\nA1 177', "line 2: '177' is no byte"),
        ('A0 66\nA0 67', 'line 2: address A0h has two values, 66h and 67h'),
        ('A0=66\nA9=80', 'line 2: an LP8545 has no register A9h'),
        ('Address,Value\nAO,66\nA1,B1', "line 2: 'AO' is no byte"),
        ('Address,Value\nthe first,66\nA1,B1', 'line 2: under a heading'),
        ('Address,Value,Mask\nA0,66,0F', 'line 2: under a heading'),
        ('Panel\n7F B5\nAF 7B\n28 CF\n64 2D', 'no address is in an EEPROM'),
        ('7F B5 AF 7B\0 28 CF 64 2D', 'it is not text'),
        ('# LP8556\nA0 66', 'it is for an LP8556'),
        ('struct rom lp8552_rom[] = {{0xA5, 0x4F}};', 'it is for an LP8552'),
        ('struct rom a[] = {{0xA5, 0x4F, 0x0F}};', 'a third column'),
        ('struct rom a[] = {{0xA5, 1}}, b[] = {{0xA5, 2}};', r'2 tables .*\(a, b\)'),
        ('struct rom a[] = {\n#ifdef BIG\n{0xA0, 1},\n#endif\n{0xA1, 2}};', 'an #if inside'),
        (
            '#if A\n#define V 1\n#else\n#define V 2\n#endif\nu8 a[][2] = {{0xA0, V}};',
            "6: 'V' is no",
        ),
        ('int main(void) { write(0xA0, 0x66); }', 'it is C source, but'),
        ('set() { i2cset -y 1 0x2c $1 $2; }', 'known only when the script runs'),
        ('if x; then V=1\nelse\nV=2; fi\ni2cset -y 1 0x2c 0xa0 $V', 'known only when'),
        ('i2cset -y 1 0x2c a0 66', "line 1: 'a0' is no byte"),
        ('i2cset -y 1 0x2c 0xa0 1 2 s', 'only i writes plain bytes'),
        ('i2cset -y 1 0x50 0xa0 0x66', 'it writes neither'),
        ('i2cset -y 1 0x2c 0xa0 1\ni2cset -y 2 0x2c 0xa1 1', 'write to different chips'),
        ('# i2cset -y 1 0x2c 0xa0 0x66', 'are all comments'),
        ('i2cset -y 1 0x20 0x40 0x11', 'could be on any of the four pages'),
        ('     0,8  1,9  2,a  3,b\na0: b57f afb5 7baf 287b', 'word mode'),
    ],
)
def test_a_doubtful_file_is_refused(text, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_image(text.encode())


@pytest.mark.parametrize(
    'note',
    ['boost 39 V', '39', '0x0F', 'was A5 = 4F', 'see [1, 2]', '{12}', 'LED #12', 'not an LP8556'],
)
@pytest.mark.parametrize(
    'table',
    [
        'Address,Value,Note\n0xA0,0x60,current\n0xA5,0xDD,{}\n',
        'Panel 7\nComment;Addr;Data\ncurrent;A0;60\n"{}";A5;DD\n',
        'Reg\tDatasheet note\tValue\nA0h\t\t60h\nA5h\t{}\tDDh\n',
        '| Address | Value | Meaning |\n|---|---|---|\n| A0h | 60h | 12 |\n| A5h | DDh | {} |\n',
        'Address  Value  Remarks\nA0       60     current\nA5       DD     {}\n',
        'Address,Value,Note\n0xA0,0x60,"two lines,\n0xA1,0x00"\n0xA5,0xDD,"{}"\n',
    ],
)
def test_a_number_in_a_note_is_no_value(table, note):
    image = parse_image(table.format(note).encode())
    assert image.over(FACTORY).hex(' ') == '60 b5 af 7b 28 dd 64 2d'


@pytest.mark.parametrize(
    'text',
    [
        'Note,Address,Value\n# old,A1,00\n// old,A2,00\nboost 39 V,A5,DD',
        'Address,Value,Note\n/* A1,00,old\nA2,00,old */\nA5,DD,boost 39 V',
    ],
)
def test_a_row_that_is_commented_out_stays_so(text):
    assert parse_image(text.encode()).over(FACTORY).hex(' ') == '7f b5 af 7b 28 dd 64 2d'


def test_words_are_a_note_under_any_heading_but_a_bare_number_is_not():
    table = 'Address,Value,Hinweis\nA5,DD,{}'
    assert parse_image(table.format('boost 39 V').encode()).data[5] == 0xDD
    for doubtful in (table.format('0F'), 'Address,Value,Mask\nA5,DD,0F (low bits)'):
        with pytest.raises(InputError, match='line 2: under a heading'):
            parse_image(doubtful.encode())


def test_the_pages_of_an_lp5520():
    script = 'i2cset -y 1 0x20 0x0d 0x02\ni2cset -y 1 0x20 0x41 0x11 0x22 i'
    assert parse_image(script.encode()).over(bytes(128)) == bytes(65) + b'\x11\x22' + bytes(61)
    lines = ''.join(f'{at:02X} {255 - at:02X}\n' for at in range(128))
    assert parse_image(lines.encode()).data == bytes(range(255, 127, -1))


def dump(registers, first=0x00, last=0xFF):
    """Lay registers out as i2cdump does."""
    text = f'$ i2cdump -y -r {first:#x}-{last:#x} 1 0x2c\n   '
    text += ''.join(f'{at:3x}' for at in range(16)) + '    0123456789abcdef\n'
    for row in range(first & 0xF0, last + 1, 16):
        cells = [
            registers.get(at, 0) if first <= at <= last else None for at in range(row, row + 16)
        ]
        shown = ['  ' if b is None else f'{b:02x}' for b in cells]
        letters = [' ' if b is None else chr(b) if 32 <= b < 127 else '?.'[not b] for b in cells]
        text += f'{row:02x}: {" ".join(shown)}    {"".join(letters)}\n'
    return text


PASTES = [
    lambda text: text,
    lambda text: text.replace('\n', ' '),
    lambda text: text.replace('\n', ''),
    lambda text: ' '.join(text.split()),
    lambda text: '\n'.join('> ' + ' '.join(line.split()) for line in text.split('\n')),
]


@pytest.mark.parametrize('paste', PASTES)
@pytest.mark.parametrize('span', [(0x00, 0xFF), (0xA0, 0xA7), (0x9C, 0xB2)])
def test_a_dump_reads_alike_however_it_was_pasted(paste, span):
    chance = random.Random(3)
    for image in (FACTORY, b'ab cd #1', *(chance.randbytes(8) for _ in range(50))):
        text = dump({3: 0xFC, **dict(enumerate(image, 0xA0))}, *span)
        assert parse_image(paste(text).encode()).data == image


@pytest.mark.parametrize('paste', PASTES)
def test_a_dump_of_other_addresses_is_not_shifted_into_place(paste):
    with pytest.raises(InputError, match='neither A0h to A7h'):
        parse_image(paste(dump(dict(enumerate(FACTORY, 0xA0)), 0xA1, 0xA8)).encode())


def test_one_row_of_a_dump_and_a_dump_that_a_command_contradicts():
    text = dump(dict(enumerate(FACTORY, 0xA0)), 0xA0, 0xAF)
    assert parse_image(text.split('\n')[2].encode()).data == FACTORY
    with pytest.raises(InputError, match='two readings: A0h is 7Fh in its dump, and 66h in line 4'):
        parse_image((text + '$ i2cset -y 1 0x2c 0xa0 0x66').encode())


def test_a_dump_or_a_command_in_a_comment_is_only_a_comment():
    before = dump(dict(enumerate(FACTORY, 0xA0)), 0xA0, 0xAF) + 'i2cset -y 1 0x2c 0xa2 0\n'
    for text in (*SPELLINGS[:2], each('{},{}'), each('{{0x{:02X}, 0x{:02X}}},')):
        assert parse_image(f'/* It was:\n{before}*/\n{text}'.encode()).over(FACTORY) == CHANGED


def test_an_image_that_looks_like_pairs_is_written_with_its_addresses():
    image = layouts()['lp8545'].whole(bytes(number for pair in PAIRS for number in pair))
    for form in ('hex', 'list', 'bin'):
        assert parse_image(render(image, form), binary=form == 'bin') == image


@pytest.mark.parametrize(
    'text',
    [
        '{"chip_name": "panel", "data": [127, 181, 175, 123, 40, 207, 100, 45]}',
        '127, 181, 175, 123, 40, 207, 100, 45',
        f'image = {FACTORY!r}',
        f'{tuple(FACTORY)}',
        'A0 A1 A2 A3 A4 A5 A6 A7\n7F B5 AF 7B 28 CF 64 2D',
        '```\n7F B5 AF 7B 28 CF 64 2D\n```',
        'a0: 7f b5 af 7b 28 cf 64 2d    ???{(?d-',
        '00000000: 7fb5 af7b 28cf 642d                      ...{(.d-',
        '00000000  7f b5 af 7b 28 cf 64 2d         |...{(.d-|\n00000008',
    ],
)
def test_whole_images_from_other_tools(text):
    assert parse_image(text.encode()) == layouts()['lp8545'].whole(FACTORY)


def test_a_pair_that_is_eight_bytes_long_with_its_byte_order_mark_is_text():
    assert parse_image('A0 66'.encode('utf-8-sig')).over(FACTORY) == b'\x66' + FACTORY[1:]


def test_every_saved_image_reads_back():
    chance = random.Random(13)
    alphabets = [range(256), [*range(0xA0, 0xA8), 0, 1, 0x72], range(0x40, 0x60), b'\0\x10\x99']
    for size in [8] * 200 + [128] * 8:
        data = bytes(chance.choices(chance.choice(alphabets), k=size))
        image = layouts()['lp8545' if size == 8 else 'lp5520'].whole(data)
        for form in FORMATS:
            assert parse_image(render(image, form), binary=form == 'bin') == image, (form, data)


@pytest.mark.parametrize(
    'saved', ['a3 b5 a7 7b a0 cf 64 2d', '{163, 181, 167, 123, 160, 207, 100, 45}']
)
def test_the_refusal_of_a_doubtful_image_gives_a_line_that_reads_as_its_data(saved):
    with pytest.raises(InputError, match='two readings') as refusal:
        parse_image(saved.encode())
    line = str(refusal.value).split('"')[1]
    assert parse_image(line.encode()).data == bytes.fromhex('A3 B5 A7 7B A0 CF 64 2D')


@pytest.mark.parametrize('end', ['0xFF, 0xFF', '0xFF, 0x00', '0xFF, 0xFF, 0xFF, 0xFF'])
def test_a_flat_array_of_pairs_may_have_an_end_mark(end):
    text = 'u8 rom[] = {' + each('0x{:02X}, 0x{:02X},') + end + '};'
    assert parse_image(text.encode()).over(FACTORY) == CHANGED


def test_an_erased_image_is_no_padding():
    assert parse_image(b'FF ' * 8).data == b'\xff' * 8


def test_a_request_is_read_like_a_file():
    def read(data):
        return image_from_message(bytes(data), layouts()['lp8545']).over(FACTORY)

    flat = [number for pair in PAIRS for number in pair]
    assert read(CHANGED) == read([*flat, 0xA7, 0x2D]) == read(SPELLINGS[0].encode()) == CHANGED
    assert read(flat) == bytes(flat)
    for wrong in (FACTORY[:7], bytes(128), b''):
        with pytest.raises(InputError, match=f'has 8 bytes, and this has {len(wrong)}'):
            read(wrong)


@pytest.mark.slow
def test_damaged_pairs_never_become_data():
    chance = random.Random(6)
    scraps = [*'{}[](),;:=#"\'$\\\n -', '/*', '0x', '#if 0\n', '#define A A A\n', '9' * 5000, '²']
    for _ in range(2000):
        text = chance.choice(SPELLINGS)
        for _ in range(chance.randint(1, 2)):
            at = chance.randrange(len(text) + 1)
            text = text[:at] + chance.choice(scraps) + text[at + chance.choice((0, 1)) :]
        with suppress(InputError):
            assert parse_image(text.encode()).data[:4] != bytes([0xA0, 0x66, 0xA1, 0xB1]), text
