"""Programs in the files that people have: C source, listings, scripts, dumps and mce patterns."""

import random

import pytest

from ledchips_ros.cli import main
from ledchips_ros.errors import InputError
from ledchips_ros.importers.programs import find_programs, interpret, interpret_file

BLINK = (0x40FF, 0x4D00, 0x4000, 0x6000)
DIM = (0x4010, 0xC000)
BLINK_BYTES = '{0x40, 0xFF, 0x4D, 0x00, 0x40, 0x00, 0x60, 0x00}'
DIM_BYTES = '{0x40, 0x10, 0xC0, 0x00}'


def by_output(text, asked=()):
    """Return the words that each output follows when the text is loaded."""
    reading = interpret(text)
    engines = reading.program.engines
    routed = enumerate(reading.route(asked)[0], 1)
    return {output: engines[n] for n, outputs in routed if n in engines for output in outputs}


BOARD = """// SPDX-License-Identifier: Apache-2.0
#include <linux/platform_data/leds-lp55xx.h>
#define SET_PWM(level) 0x40, (level)
#define WAIT(steps)    (0x40 | (steps)), \\
                       0x00
#define FULL 255 /* "on" */
static const u8 gamma[] = {0, 1, 2, 4, 8, 16, 32, 64};
static const int gpios[] = {17, 27, 22};
static u8 addresses[] = {0x30, 0x31};
static const char *names[] = {"a {", "b"};
static const u8 warn[] = { SET_PWM(FULL), WAIT(13), SET_PWM(0), WAIT(32) };
#if 0
static const u8 old[] = {0x40, 0x01};
#endif
static struct lp55xx_led_config leds[] = { { .name = "r", .chan_nr = 0 }, { .chan_nr = 1 } };
static struct board board = { .pins = gpios, .curve = gamma };
static int probe(void) { u8 buffer[2] = {0}; if (buffer[0]) { return 1; } return 0; }
"""
TABLE = f"""{BOARD}
static u8 idle_green[] = {DIM_BYTES};
static u8 idle_blue[] = {{}};
static u8 broken[] = {{0x40, LEVEL}};
static struct lp55xx_predef_pattern patterns[] = {{
    {{ .r = warn, .b = warn, .size_r = ARRAY_SIZE(warn), .size_b = ARRAY_SIZE(warn) }},
#ifdef IDLE
    {{ .g = idle_green, .b = idle_blue, .size_g = sizeof(idle_green) }},
#endif
}};
"""
LISTING = """=== warn.lst ===
  1 00          .ENGINE1(B)
  2 00 40FF     top:    set_pwm 255
  3 01 4D00             wait 200   # on
  4 02 4000             set_pwm 0
  5 03 6000             wait 500
  6
  7 20          .ENGINE3(R)
  8 20 4010             set_pwm 16
  9 21 C000             end
Labels:
top = 00
Errors: 0
"""
SYSFS = """#!/bin/sh
CHIP=/sys/bus/i2c/devices/1-0030
for led in /sys/class/leds/*/brightness; do echo 0 > $led; done
echo 2 > $CHIP/select_engine    # green
echo "RGB" > ${CHIP}/engine_mux
echo 1 > /sys/class/firmware/lp5562/loading
echo -n "40FF4D0040006000" >/sys/class/firmware/lp5562/data
echo 0 > /sys/class/firmware/lp5562/loading
echo 3 | sudo tee $CHIP/select_engine
echo W | sudo tee $CHIP/engine_mux
sudo sh -c "echo 4010c000 > /sys/class/firmware/lp5562/data"
echo 1 > $CHIP/run_engine
"""
MCE = """[LEDPatternNJoy]
# priority;screen;time-out;R;G;B
PatternWarn=30;1;0;0000;40ff4d0040006000;4010c000
"""


def dump(registers):
    rows = [bytes(registers.get(row + at, 0) for at in range(16)) for row in range(0, 256, 16)]
    text = '   ' + ''.join(f'{at:3x}' for at in range(16)) + '    0123456789abcdef\n'
    for at, row in enumerate(rows):
        letters = ''.join(chr(byte) if 32 <= byte < 127 else '.' for byte in row)
        text += f'{16 * at:02x}: {row.hex(" ")}    {letters}\n'
    return text


MEMORY = dict(enumerate(bytes.fromhex('40FF4D0040006000'), 0x30))
DUMP = dump({0x00: 0x40, 0x01: 0x15, 0x05: ord('{'), 0x06: ord('#'), **MEMORY, 0x70: 0b10_10_00_01})
I2CSET = """i2cset -y 1 0x30 0x01 0x15
i2cset -y 1 0x30 0x10 0x40; i2cset -y 1 0x30 0x11 0x10
i2cset -y 1 0x30 0x12 0xc0 0x00 i
i2cset -y 1 0x30 0x70 0x10
"""
SAMPLES = [
    (BOARD, {'B': BLINK}),
    (f'u8 warn_red[] = {BLINK_BYTES};\nu8 warn_blue[] = {DIM_BYTES};', {'R': BLINK, 'B': DIM}),
    (f'u8 GreenLed[] = {BLINK_BYTES}, whiteProg[] = {DIM_BYTES};', {'G': BLINK, 'W': DIM}),
    (f'void f() {{ u8 x_g[] = {DIM_BYTES}; u8 x_r[] = {BLINK_BYTES}; }}', {'R': BLINK, 'G': DIM}),
    (f'u8 red_eng2[] = {BLINK_BYTES};', {'R': BLINK}),
    (f'u8 gamma[] = {{0, 1, 4, 9}}; struct pin p = {{3, 5}}; u8 on[] = {DIM_BYTES};', {'B': DIM}),
    (f'u8 idle[] = {{0xC0, 0}}; u8 on[] = {DIM_BYTES};', {'B': (0xC000,), 'G': DIM}),
    ('const int LEVEL = 16;\nstd::array<uint8_t, 4> kRed{0x40, LEVEL, 0xC0, 0};', {'R': DIM}),
    (f'#define DIM {DIM_BYTES}\nu8 __attribute__((unused)) red[2 * 2] = DIM;', {'R': DIM}),
    (f'u8 on[] = {DIM_BYTES}; struct p t[] = {{[0] = {{.g = (u8 *)&on[0]}}}};', {'G': DIM}),
    ('10: 40 10 c0 00 00 00', {'B': DIM}),
    (f'u8 colored[] = {BLINK_BYTES};', {'B': BLINK}),
    (f'u8 a[] = {BLINK_BYTES}; u8 b[] = {DIM_BYTES};', {'B': BLINK, 'G': DIM}),
    (f'struct p p = {{ .red = {BLINK_BYTES}, .green = {DIM_BYTES} }};', {'R': BLINK, 'G': DIM}),
    (
        f'u8 on[] = {BLINK_BYTES}; u8 off[] = {DIM_BYTES};\n'
        'Program a_program = { { {off, sizeof(off), 0}, {NULL, 0, 0}, {on, sizeof(on), 0} } };',
        {'B': DIM, 'R': BLINK},
    ),
    ('# program: warn\n' + TABLE, {'R': BLINK, 'B': BLINK}),
    ('// program: 2\n' + TABLE, {'G': DIM}),
    ('# program: IDLE_GREEN\n' + TABLE, {'G': DIM}),
    (f'# program: dim\nu8 blink[] = {BLINK_BYTES}; u8 dim[] = {DIM_BYTES};', {'B': DIM}),
    ('# Program: a comment of the author\nset_pwm 16\nend', {'B': DIM}),
    ('40FF4D0040006000\n4010C000\n40FF4D0040006000\n', {'B': BLINK, 'G': DIM, 'R': BLINK}),
    ('4010 C000\n0000\n40FF 4D00 4000 6000', {'B': DIM, 'R': BLINK}),
    ('40FF4D0040006000\n4010C000', {'B': BLINK, 'G': DIM}),
    ('40FF\n0000\n4010', {'B': (0x40FF,), 'R': (0x4010,)}),
    ('4010\n4D00\nC000', {'B': (0x4010, 0x4D00, 0xC000)}),
    ('40 FF 4D 00 40 00 60 00\n' * 2 + '40 10 C0 00', {'B': BLINK + BLINK + DIM}),
    ('```c\nu8 red[] = ' + DIM_BYTES + ';\n```', {'R': DIM}),
    (LISTING, {'B': BLINK, 'R': DIM}),
    (MCE, {'G': BLINK, 'B': DIM}),
    ('PatternOn=10;3;0;4010c000', {'B': DIM}),
    (SYSFS, {'G': BLINK, 'W': DIM}),
    ('echo load > engine1_mode\necho "4010c000" > engine1_load', {'R': DIM}),
    ('void f() {\n  system("echo \\"4010C000\\" > /sys/x/engine3_load");\n}', {'B': DIM}),
    (DUMP, {'R': BLINK, 'W': BLINK}),
    (' '.join(DUMP.split()), {'R': BLINK, 'W': BLINK}),
    (dump(MEMORY), {'G': BLINK}),
    (I2CSET, {'R': DIM}),
    (dump({**MEMORY, 0x05: ord('='), 0x06: ord('{')}), {'G': BLINK}),
    (f'/* It was:\n{DUMP}*/\nset_pwm 16\nend', {'B': DIM}),
]


@pytest.mark.parametrize(('text', 'expected'), SAMPLES, ids=range(len(SAMPLES)))
def test_each_output_follows_its_own_words(text, expected):
    assert by_output(text) == expected
    assert by_output('\ufeff' + text.replace('\n', '\r\n')) == expected


def test_colours_take_the_engines_that_their_triggers_need():
    green, blue = '{0xE0, 0x08, 0x40, 0x10, 0x60, 0x00}', '{0xE1, 0x00, 0x40, 0xFF}'
    reading = interpret(f'u8 boot_green[] = {green};\nu8 boot_blue[] = {blue};')
    assert reading.outputs == {2: 'G', 3: 'B'}


def test_outputs_that_are_asked_for_win_with_a_warning():
    text = f'u8 warn_red[] = {BLINK_BYTES};'
    assert by_output(text, ['W']) == {'W': BLINK}
    assert interpret(text).route(['W'])[1] == [
        'the text marks engine 1 for R, but it drives W, as outputs asks'
    ]
    assert interpret(text).route(['rw'])[1] == interpret(text).route()[1] == []
    assert 'engine 1 for R, but it drives B' in interpret('.ENGINE1(R)\nend').route()[1][0]


def test_lines_that_have_another_reading_get_a_warning():
    assert 'taken as one engine' in interpret('4010\n4D00\nC000').warnings[0]
    assert 'taken as two engines' in interpret('40FF4D00\n40006000').warnings[0]
    assert interpret('40FF4D00\n40006000\n4000').warnings == ()


@pytest.mark.parametrize(
    ('text', 'output'),
    [
        ('[64, 255, 77, 0, 64, 0, 96, 0]', 'B'),
        ('{"red": ["0x40FF", "0x4D00", "0x4000", "0x6000"], "loop": true}', 'R'),
        ('{"engines": {"2": [16639, 19712, 16384, 24576]}}', 'G'),
        ('{"engines": {"1": [16639, 19712, 16384, 24576]}, "led_map": 64, "pwm": {}}', 'W'),
        (r'green = b"\x40\xffM\x00@\x00`\x00"', 'G'),
        (
            '#!/usr/bin/env python3\nimport smbus\nSET = 0x40\nPINS = [2, 3, 4, 5]\nclass Led:\n'
            '    RED: bytes = bytes([SET, 0xFF,  # on\n        SET | 13, 0, SET, 0, 0x60, 0])\n',
            'R',
        ),
        ('$ xxd a.bin\n00000000: 40ff 4d00 4000 6000                      @.M.@.`.', 'B'),
        ('00000000  40 ff 4d 00 40 00 60 00   |@.M.@.`.|\n00000008', 'B'),
        ('000000 40 ff 4d 00 40 00 60 00\n000008', 'B'),
        ('const char *red = "40FF4D0040006000";', 'R'),
        ('{"3": [16639, 19712, 16384, 24576]}', 'R'),
        ('load() { echo $2 > /sys/a/engine$1_load; }\nload 2 40FF4D0040006000', 'G'),
        ('blink() {\n  echo 40FF4D0040006000 > $1/engine1_load\n}', 'R'),
        ('R: 40FF4D0040006000\nG: 0000\nB: 0000', 'R'),
        (f'u8 R[] = {BLINK_BYTES}; u8 G[] = {{0, 0}};', 'R'),
        (f'u8 redblink[] = {BLINK_BYTES};', 'R'),
        (f'u8 LEDGREEN[] = {BLINK_BYTES};', 'G'),
        (f'u8 shared[] = {BLINK_BYTES};', 'B'),
        (f'u8 g_program[] = {BLINK_BYTES};', 'B'),
        (f'u8 r_program[] = {{0, 0}}; u8 g_program[] = {BLINK_BYTES};', 'G'),
        (f'byte pins[] = {{2, 3, 4, 5}};\nbyte blink[] = {BLINK_BYTES};', 'B'),
        ('u8 red[][2] = {{0x40, 0xFF}, {0x4D, 0}, {0x40, 0}, {0x60, 0}};', 'R'),
        ('PatternA=20;1;0;40FF4D0040006000;;', 'R'),
    ],
    ids=lambda value: value[:24],
)
def test_one_engine_in_further_forms(text, output):
    assert by_output(text) == {output: BLINK}


def test_one_engine_that_is_wrapped_stays_one():
    assert interpret('40FF 4D00\n4000 6000\nC000').program.engines == {1: (*BLINK, 0xC000)}
    digits = '40FF4D0040006000' * 4
    assert interpret(f'{digits[:60]}\n{digits[60:]}').program.engines == {1: BLINK * 4}
    assert 'taken as three engines' in interpret('40FF 4D00\n' * 3).warnings[0]


def test_a_dump_with_repeated_rows_is_the_whole_memory():
    first = '00000000  40 ff 4d 00 40 00 60 00  00 00 00 00 00 00 00 00  |@.M.@.`.........|\n'
    assert by_output(f'{first}00000010 {" 00" * 16}\n*\n00000060') == {'B': BLINK}


def test_plain_arrays_alone_are_one_program_with_a_warning():
    reading = interpret(f'u8 blink[] = {BLINK_BYTES};\nu8 dim[] = {DIM_BYTES};')
    assert reading.program.engines == {1: BLINK, 2: DIM}
    assert 'blink, dim are taken as the engines of one program' in reading.warnings[0]


@pytest.mark.parametrize(
    ('text', 'names'),
    [
        (TABLE, ['warn', 'idle', 'broken']),
        (BOARD + f'u8 dim[] = {DIM_BYTES};', ['warn', 'dim']),
        (f'u8 slow_red[] = {BLINK_BYTES}; u8 fast_red[] = {DIM_BYTES};', ['slow_red', 'fast_red']),
        (''.join(f'u8 m{n}_{c}[] = {DIM_BYTES};' for n in '12' for c in 'rgb'), ['m1', 'm2']),
        (LISTING + LISTING.replace('warn', 'other'), ['warn', 'other']),
        (
            MCE + 'PatternOn=1;0;0;4010;0000;0000\nPatternOld=1;0;0;250;2000;15',
            ['PatternWarn', 'PatternOn'],
        ),
        (MCE + MCE.replace('NJoy', 'B'), ['LEDPatternNJoy/PatternWarn', 'LEDPatternB/PatternWarn']),
        (SYSFS + SYSFS, ['line 7', 'line 19']),
        (SYSFS + 'echo 4010 > /sys/other/engine1_load', ['line 7', 'line 13']),
        (DUMP + dump({}) + DUMP, ['dump 1', 'dump 2']),
        (I2CSET + I2CSET, ['line 2', 'line 6']),
        ('4010C000\n40FF\n40FF4D00\n4000', ['line 1', 'line 2', 'line 3', 'line 4']),
    ],
    ids=lambda value: '' if isinstance(value, str) else value[0],
)
def test_several_programs_are_listed_and_none_is_guessed(text, names):
    assert [candidate.name for candidate in find_programs(text)] == names
    with pytest.raises(InputError, match=f'holds {len(names)} programs.*: 1 {names[0]}, 2 '):
        interpret(text)
    assert interpret('# program: 1\n' + text) == find_programs(text)[0].read()


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        ('# program: gone\n' + TABLE, "no programs named 'gone'"),
        ('# program: broken\n' + TABLE, "line 22: 'level' is not a number"),
        ('u8 a[] = {0x40,\n#ifdef X\n1\n#else\n2\n#endif\n};', 'an #if inside'),
        ('#define A B B\n#define B A A\nu8 a[] = {A};', 'is not a number'),
        (dump({0x70: 0x39}), 'only in load mode'),
        (DUMP.replace('4d', 'XX'), 'lacks register 32h'),
        (LISTING.replace('  3 01 4D00', '#'), 'line 5: address 02 does not follow'),
        (LISTING.replace('Errors: 0', 'Errors: 1'), 'reported errors'),
        (LISTING.replace('.ENGINE1(B)', '.segment one'), 'LP5523'),
        ('PatternIM=30;1;0;b;9d80400002ff0000;9d800000', 'LP5523'),
        ('echo 9d804000427f0000 > engine1_load', 'LP5523'),
        ('PatternRed=31;3;0;200;1000;ff0000', 'on and off times'),
        ('echo $1 > engine1_load', 'known only when the script runs'),
        ('echo 1 > /sys/bus/i2c/devices/1-0030/led_pattern', 'built into Linux'),
        ('#!/bin/sh\necho 255 > /sys/class/leds/red/brightness', 'a script that loads no engine'),
        ('i2cset -y 1 0x30 0x00 0x40', 'writes no program memory'),
        ('10 40\n11 FF\n12 4D\n13 00', 'register addresses with values'),
        ('u8 t[] = {0x10, 0x40, 0x11, 0xFF, 0x12, 0x4D, 0x13, 0};', 'register addresses'),
        ('0000000 ff40 004d 0040 0060\n0000010', 'hexdump, od or xxd in words'),
        ('00000000: 004dff40 00600040  @.M.@.`.', 'hexdump, od or xxd in words'),
        ('00000000: 3430 4646 3444 3030  40FF4D00', 'a dump of a text file'),
        ('00000000: 40ff 4d00  @.M.\n00000010: 4000  @.', 'line 2: the offset 00000010'),
        ('{"engines": {"4": [16639]}}', 'it is JSON, but not like'),
        ('{"engines": {"1": [65536]}}', 'it is JSON, but not like'),
        ('{"name": "blink"}', 'it is JSON'),
        ('blink = [0x40, 0xFF] * 2', 'it is Python'),
        ('blink = [0x40, 0xFF]\nblink += [0x4D, 0]', 'line 1: the code changes or joins'),
        ('blink = [0x40, 0xFF]\nblink[1] = 7', 'line 1: the code changes or joins'),
        ('import os\nblink = [\n0x40, 255 // 2]', 'line 3: .* is not a number'),
        ('on = [0x40, 0xFF]\nblink = on + [0x4D, 0]', 'line 1: the code changes or joins'),
        ('level = 5\ndef f(level):\n  red = [0x40, level]', 'line 3: .* is not a number'),
        ('const RED: [u8; 2] = [0x40, 0xFF];', 'it is Rust or Go'),
        ('patterns:\n  calm:\n    keyframes: [{color: blue}]', 'a pattern file'),
        ('front:\n  ros__parameters: {type: lp5562, bus: 1}', 'a rig'),
        ('void setup() {\n  program.addCommandSetPWM(255);\n}', 'calls that build a program'),
        ('<html><body>40FF</body></html>', 'HTML'),
        ('Dear all,\nhere is my program.', 'in no form that is read'),
    ],
    ids=lambda value: value[:24],
)
def test_a_refusal_names_the_form_or_the_fault(text, message):
    with pytest.raises(InputError, match=message):
        interpret(text)


@pytest.mark.slow
def test_damaged_files_are_read_or_refused_in_one_line():
    chance = random.Random(2)
    scraps = [*'{}[]():;,.#-=>$"\\\n 0x²', '/*', '#if 0\n', '#define FULL FULL(\n', '9' * 5000]
    for _ in range(1500):
        text = chance.choice(SAMPLES)[0]
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text) + 1)
            text = text[:at] + chance.choice(scraps) + text[at + chance.choice([0, 1, 9]) :]
        try:
            reading = interpret(text)
        except InputError as error:
            assert str(error).isprintable()
        else:
            assert all(0 < len(words) <= 16 for words in reading.program.engines.values())
            assert len(set(letters := ''.join(reading.route()[0]))) == len(letters)


@pytest.mark.slow
def test_macros_cannot_unfold_without_bound():
    macros = ''.join(f'#define M{n} {f"M{n + 1} " * 9}\n' for n in range(20))
    with pytest.raises(InputError, match='its macros are too large'):
        interpret(macros + 'u8 a[] = {M0};')


def test_a_c_file_may_be_longer_than_a_message(tmp_path):
    (tmp_path / 'board.c').write_text('/* a long licence */\n' * 4000 + BOARD)
    assert interpret_file(tmp_path / 'board.c').program.engines == {1: BLINK}


def test_the_command_lists_and_chooses(tmp_path, capsys):
    (file := tmp_path / 'board.c').write_text(TABLE)
    assert main(['program', 'list', str(file)]) == 0
    assert capsys.readouterr().out.splitlines() == [
        '1 warn: engine 1: 4 words for R; engine 3: 4 words for B',
        '2 idle: engine 2: 2 words for G',
        "3 broken: cannot be read: line 21: 'level' is not a number such as 0x40 or 64",
    ]
    assert main(['program', 'check', str(file)]) == 1
    assert '--program NAME' in capsys.readouterr().err
    assert main(['program', 'assemble', str(file), '--program', 'idle', '--format', 'linux']) == 0
    out, err = capsys.readouterr()
    assert out == '4010C000\n'
    assert 'load it with outputs: ["", "G", ""]' in err
