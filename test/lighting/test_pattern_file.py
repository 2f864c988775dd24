import pytest
from pytest import approx

from ledchips_ros.errors import InputError
from ledchips_ros.lighting.color import parse_color, typed_color
from ledchips_ros.lighting.pattern_file import library, read_patterns
from ledchips_ros.lighting.patterns import Keyframe

BEACON = """\
patterns:
  beacon:
    keyframes:
      - {color: orange, fade: 0.1, hold: 0.2}
      - {color: black, hold: 0.7}
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding='utf-8'):
        (tmp_path / 'patterns.yaml').write_text(text, encoding)
        return read_patterns(tmp_path / 'patterns.yaml')

    return read


def test_the_library():
    assert ' '.join(library()) == (
        'solid blink double_flash strobe breathe heartbeat beacon rainbow sos chase progress '
        'comet scanner wipe rainbow_wave'
    )


@pytest.mark.parametrize(
    'written', ['orange', 'Orange ', '#FFA500', 'ffa500', '0xFFA500', [1, 165 / 255, 0]]
)
def test_colours(written):
    assert parse_color(written) == approx((1, 165 / 255, 0))


@pytest.mark.parametrize('written', ['0x00FF00', '0x0', '336699', '003366', '00e500'])
def test_a_code_that_yaml_reads_as_a_number_is_refused_with_the_spelling(read, written):
    with pytest.raises(InputError, match=r'keyframe 1: [^0-9]*quotes: "#00ff00" for 0x00FF00$'):
        read(BEACON.replace('orange', written))


def test_the_command_line_takes_a_code_with_0x():
    assert typed_color('0x00FF00') == (0, 1, 0)


def test_amber_is_a_colour():
    assert parse_color('Amber') == approx((1, 191 / 255, 0))


@pytest.mark.parametrize(
    ('text', 'encoding'),
    [
        (BEACON, 'utf-8'),
        (BEACON.replace('\n', '\r\n'), 'utf-16'),
        ('format_version: 1\n' + BEACON.replace('black', 'off'), 'utf-8-sig'),
        (BEACON.replace('0.1', '"0.1"').replace('0.2', "'0,2'"), 'utf-8'),
        (BEACON.replace('black', '["0", "0.0", \'0\']'), 'utf-8'),
        (BEACON.replace('color', 'Colour').replace('0.1', '1e-1'), 'utf-8'),
    ],
)
def test_a_pattern_file(read, text, encoding):
    assert read(text, encoding)['beacon'].keyframes == (
        Keyframe((1, 165 / 255, 0), 0.1, 0.2),
        Keyframe((0, 0, 0), 0, 0.7),
    )


@pytest.mark.parametrize(
    ('old', 'new', 'message'),
    [
        ('orange', 'ornage', "beacon: keyframe 1: unknown colour 'ornage'; did you mean 'orange'"),
        ('orange', '#ff0000', 'put the colour in quotes'),
        ('{color: black, hold: 0.7}', 'color: #ff0000', 'keyframe 2: the colour is empty; YAML'),
        ('orange', '[255, 128, 0]', 'from 0 to 1'),
        ('hold: 0.7', 'hodl: 0.7', "did you mean 'hold'"),
        ('hold: 0.7', 'hold: -1', 'hold must be 0 or more seconds'),
        ('hold: 0.7', 'hold: "nan"', 'hold must be 0 or more seconds'),
        ('hold: 0.7', 'hold: "1,000"', 'hold must be 0 or more seconds'),
        ('    keyframes:', '    across:\n    keyframes:', 'choose from together, chase'),
        ('hold: 0.7', 'hold: 0,7', 'decimal point'),
        ('patterns:', 'format_version: 2\npatterns:', 'needs a newer ledchips_ros'),
        ('patterns:', 'format_version: 2\nscenes: []\npatterns:', 'needs a newer ledchips_ros'),
        ('patterns:', 'format_version: one\npatterns:', "'one' should be 1"),
        ('hold: 0.7', 'hold: 0.7, Hold: 2', 'one key in two spellings'),
        ('0.7}\n', '0.7}\n' + '      - {color: red}\n' * 255, 'the limit is 256'),
    ],
)
def test_a_mistake(read, old, new, message):
    with pytest.raises(InputError, match=rf'patterns\.yaml: .*{message}'):
        read(BEACON.replace(old, new))
