"""Every program format, against LP5562 SNVS820B table 46 and TI's rounding."""

import random

import pytest

from ledchips_ros.chips.lp5562.engine.check import check
from ledchips_ros.chips.lp5562.engine.instructions import Program, Undefined, decode
from ledchips_ros.errors import InputError
from ledchips_ros.importers.programs import (
    FORMATS,
    parse_program,
    read_program,
    write_program,
)

SOURCE = ''.join(
    f'.ENGINE{n}({led})  # 200 ms on, ±0\nloop{n}: set_pwm 255\n  wait 200\n  set_pwm 0\n'
    f'  wait 500\n  branch {3 + n}, loop{n}\n  end, i\n'
    for n, led in enumerate('BGR', 1)
)
BLINK = (0x40FF, 0x4D00, 0x4000, 0x6000)
TABLE_46 = {1: (*BLINK, 0xA200, 0xD000), 2: (*BLINK, 0xA290, 0xD000), 3: (*BLINK, 0xA320, 0xD000)}


def test_table_46_assembles_bit_for_bit():
    assert parse_program(SOURCE).engines == TABLE_46


@pytest.mark.parametrize(
    ('line', 'word'),
    [
        ('wait 20', 0x2900),
        ('wait 1000', 0x7F00),
        ('wait 0.49ms', 0x0100),
        ('wait 15.6', 0x2000),
        ('ramp 1000,127', 0x107E),
        ('Ramp 1000 ms, +127', 0x107E),
        ('ramp 5000,-100', 0x43E3),
        ('ramp 5, - 115', 0x01F2),
        ('set_pwm 0x80 ; half', 0x4080),
        ('GoToStart', 0x0000),
        ('end', 0xC000),
        ('END I,R', 0xD800),
        ('end r', 0xC800),
        ('trigger s23,w1', 0xE08C),
        ('trigger W1, s3, s2', 0xE08C),
        ('face: branch 0,FACE', 0xA000),
    ],
)
def test_single_instructions(line, word):
    assert parse_program(line).engines == {1: (word,)}


@pytest.mark.parametrize(
    'text',
    [
        '40FF4D0040006000\n',
        '40 ff 4d 00 40 00 60 00',
        '\ufeff40FF 4D00\r4000 6000',
        '0x40, 0xFF, 0x4D, 0x00,\r\n0x40, 0x00, 0x60, 0x00,',
        '0100000011111111\n0100110100000000\n0100000000000000\n0110000000000000',
        '#include <x.h>\nstatic const u8 blink[8] = { /* on } */ 0x40, 255, 77, 0, // a, b\n'
        '0x40, 0, 0x60, 0,};',
        'const uint16_t blink[] PROGMEM = {0x40FFu, 19712, 0x4000, 0x6000};',
        '{0x40FF, 0x4D00, 0x4000, 0x6000}',
        '64, 255, 77, 0, 64, 0, 96, 0',
    ],
)
def test_one_engine_as_words(text):
    assert parse_program(text).engines == {1: BLINK}


def test_c_arrays_go_to_the_engine_in_their_name_or_else_in_order():
    assert parse_program('u8 eng3[] = {0x40, 1}; u8 engine_1[] = {0x40, 2};').engines == {
        1: (0x4002,),
        3: (0x4001,),
    }
    assert parse_program('u16 all[2][1] = {{0x4001}, {0x4002}};').engines == {
        1: (0x4001,),
        2: (0x4002,),
    }


def test_ti_formats_are_written_as_ti_lays_them_out():
    program = Program(TABLE_46)
    lines = write_program(program, 'hex').split('\r\n')
    assert len(lines) == 13
    assert (lines[0], lines[5]) == ('40 FF 4D 00 40 00 60 00', 'A2 90 D0 00 00 00 00 00')
    assert write_program(program, 'he2').startswith('0x40, 0xFF, 0x4D, 0x00,')
    assert write_program(program, 'bin').split()[::16] == ['0100000011111111'] * 3
    assert write_program(Program({2: BLINK}), 'linux') == '40FF4D0040006000\n'


@pytest.mark.parametrize('form', [form for form in FORMATS if form != 'linux'])
def test_what_is_written_reads_back(form):
    for engines in (TABLE_46, {3: TABLE_46[3]}):
        assert parse_program(write_program(Program(engines), form)).engines == engines


def test_any_words_disassemble_to_the_same_instructions():
    rng = random.Random(1)
    words = [step << 8 | low for step in range(1, 128) for low in (0, 1, 0x82, 0x7F)]
    words += [rng.randrange(0x10000) for _ in range(2000)]
    words = [word for word in words if not isinstance(decode(word), Undefined)]
    for at in range(0, len(words) - 16, 8):
        again = parse_program(write_program(Program({2: words[at : at + 16]}), 'src')).engines[2]
        assert list(map(decode, again)) == list(map(decode, words[at : at + 16]))


@pytest.mark.parametrize('encoding', ['utf-8', 'utf-8-sig', 'utf-16', 'utf-16-be', 'cp1252'])
def test_files_as_windows_saves_them(tmp_path, encoding):
    path = tmp_path / 'blink.txt'
    path.write_bytes(SOURCE.replace('\n', '\r\n').encode(encoding))
    assert read_program(path).engines == TABLE_46


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        ('# nothing', 'no instructions'),
        ('start\n\nset_pmw 1', "line 3: unknown instruction 'set_pmw'; did you mean 'set_pwm'"),
        ('/* a\nb */ set_pwm 256', 'line 2: the level must be .* 0 to 255'),
        ('ramp 1000, 255', 'line 1: the steps of one ramp'),
        ('wait 3000', 'line 1: .* at most 1000 ms'),
        ('wait 1, 5', 'line 1: .* the form is wait MS'),
        ('top: start\n.engine2\nbranch 1, top', "line 3: this engine has no label 'top'"),
        ('a: start\na: start', 'line 2: .* appears twice'),
        ('.ENGINE4', 'line 1: unknown heading'),
        ('.ENGINE1\n.ENGINE1', 'line 2: engine 1 already'),
        ('start\n' * 17, 'line 17: an engine holds 16'),
        ('.segment program1', 'line 1: .* LP5523'),
        ('row1: dw 0000000000000001b', 'line 1: .* LP5523'),
        ('dw 1', 'line 1: .* LP5523'),
        ('add ra, 1', 'line 1: .* LP5523'),
        ('mux_sel 1', 'line 1: .* LP5523'),
        ('ramp 0.5, 255', 'line 1: .* seconds, .* LP5523'),
        ('9D 80\n@ 00 program1', 'line 2: .* LP5523'),
        (':020000040000FA', 'line 1: .* Intel HEX'),
        ('40 FF\n4G 00', "line 2: '4g' is not hex"),
        ('40 FF\n60', 'line 2: the last word lacks'),
        ('4000' * 17, 'line 1: there are 17 words'),
        ('u8 a[] = {0x40,\n256};', "line 2: '256' does not fit a byte"),
        ('u8 a[] = {0x40, LEVEL};', "line 1: 'level' is not a number"),
        ('u8 a[] = {0x40, 0', 'line 1: the braces'),
        (' ' * 65537, 'limit of 64 KiB'),
    ],
    ids=lambda value: value[:24],
)
def test_errors_give_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_program(text)


@pytest.mark.slow
@pytest.mark.parametrize('form', FORMATS)
def test_damaged_text_is_read_or_refused_in_one_line(form):
    rng = random.Random(form)
    clean = write_program(Program({1: BLINK} if form == 'linux' else TABLE_46), form)
    scraps = [*'{}:;,.#-@=\n\0 019fx²٣\ud800', '/*', '0x', '9' * 5000, 'ramp ', 'trigger ', 'nan']
    for _ in range(400):
        text = clean
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(text) + 1) * (rng.random() < 0.9)
            text = text[:at] + rng.choice(scraps) + text[at + rng.choice([0, 1, 3, 40, 999]) :]
        try:
            program = parse_program(text)
        except InputError as error:
            assert '\n' not in str(error) and len(str(error)) < 300
        else:
            assert all(0 < len(words) <= 16 for words in program.engines.values())
            check(program)
