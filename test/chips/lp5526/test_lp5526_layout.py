"""Correcting the LP5526's layout, and keeping an unchecked one off real buses."""

import random
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchips_ros.bus.link import RealClock
from ledchips_ros.chips.lp5526.driver import Lp5526Driver
from ledchips_ros.chips.lp5526.flash import FlashRequest
from ledchips_ros.chips.lp5526.layout import corrected_table, to_check
from ledchips_ros.chips.lp5526.registers import CHIP
from ledchips_ros.cli import main
from ledchips_ros.errors import InputError
from ledchips_ros.files.yaml_file import parse_yaml
from ledchips_ros.sim import Board
from support.bench import Bench
from support.kernel import FakeKernel

EXAMPLE = Path(__file__).parents[3] / 'config' / 'layouts' / 'lp5526.yaml'

VERSION_1 = """
format_version: 1
registers:
  ENABLES: {address: 0Ch, reset: 0x00}
fields:
  CC_SW: 4
  RSW: {bits: 0}
  IR: 1:0
  IB: {bits: [5, 4], values: [100, 75, 50, 25]}
  BRIGHT: {values: [0, 5, 10, 20, 40, 60, 80, 100]}
  EN_FLASH: {register: WLED_CONTROL, bits: 7}
  SAFETY_SET: {register: GPIO_CONTROL, bits: 7}
  NSTBY: 7
"""


def table_of(text):
    return corrected_table(CHIP.table, parse_yaml(text, 'layout'))


def places(table):
    return {
        name: (f.register.address, f.register.reset, f.mask, [*map(f.unit.decode, range(8))])
        for name, f in table.fields.items()
    }


def test_a_version_1_file_moves_what_the_driver_writes(tmp_path):
    (file := tmp_path / 'layout.yaml').write_text(VERSION_1)
    bench = Bench('lp5526', layout_file=str(file), current_ma={'R': 50, 'B': 50}, gamma=1)
    bench.color([0.8, 0, 0.4], 'rgb')
    held = bench.chip.model.registers.bytes
    assert [held[at] for at in (0x00, 0x01, 0x02, 0x0C)] == [0xC3, 0x0D, 0x23, 0xA0]
    bench.driver.start_flash(FlashRequest(pin_triggered=True))
    assert held[0x03] == 0x80
    bench.chip.set_input('gpio0', 1)
    bench.run(1.6)
    assert (bench.faults(), bench.duty('R')) == (['FLASH_TIMEOUT'], [0.8])
    assert (CHIP.table.fields['CC_SW'].mask, 0x0B in CHIP.table.registers) == (0x20, True)


def test_the_example_restates_every_estimate():
    table = table_of(EXAMPLE.read_text())
    assert (places(table), to_check(table)) == (places(CHIP.table), '')


@pytest.mark.parametrize('bits', ['[5, 4]', '[4, 5]', '5:4', '"5:4"', '5-4', '"[5:4]"', '[5:4]'])
def test_a_span_as_people_write_it(bits):
    assert table_of(f'fields:\n  ir: {bits}').fields['IR'].mask == 0x30


@pytest.mark.parametrize(
    ('text', 'complaint'),
    [
        ('', 'the file is empty'),
        ('format_version: 2', 'needs a newer'),
        ('field: {}', "did you mean 'fields'"),
        ('fields: {CCSW: 4}', "did you mean 'CC_SW'"),
        ('fields: {CC_SW: 3}', 'CC_SW 3 and RSW 3 overlap in CONTROL'),
        ('fields: {CC_SW: 8}', 'fields.CC_SW: 8 is out of range'),
        ('fields: {CC_SW: }', 'needs its bits'),
        ('fields: {CC_SW: 4, cc_sw: 0}', 'two spellings'),
        ('fields: {IR: 6}', '2 bits wide, not 1'),
        ('fields: {IR: {values: [25, 50]}}', 'must list 4'),
        ('fields: {IR: {values: [25, 25, 75, 100]}}', 'are the same'),
        ('fields: {IR: {values: [10, 50, 75, 100]}}', 'give one of 25'),
        ('fields: {OVL: {values: [1, 0]}}', 'has no choices'),
        ('fields: {OVL: {register: GPIO_DATA, bits: 7}}', 'nothing else'),
        ('registers: {ENABLES: {reset: 0x05}}', 'bits 0x01, where no field is'),
        ('registers: {ENABLES: {address: 0x0D}}', 'both at 0Dh'),
        ('registers: {ENABLES: {address: 256}}', 'registers.ENABLES: 256 is no byte'),
    ],
)
def test_a_mistake_is_named(tmp_path, text, complaint):
    (file := tmp_path / 'layout.yaml').write_text(text)
    with pytest.raises(InputError, match=f'^layout_file: .*layout.yaml: .*{complaint}'):
        Bench('lp5526', layout_file=str(file))


def shuffled(chance):
    """Every estimated field at a random free place, in any register that may hold it."""
    fields = [f for f in CHIP.table.fields.values() if f.grade != 'confirmed']
    free = {field.register.name: set(range(8)) for field in fields}
    layout = {}
    for field in sorted(fields, key=lambda field: -field.width):
        spots = [
            (name, low)
            for name, bits in free.items()
            for low in range(8)
            if bits >= set(range(low, low + field.width))
            and (name == 'RGB_MAX_CURRENT') == field.register.read_acts
        ]
        if not spots:
            return shuffled(chance)
        name, low = chance.choice(spots)
        free[name] -= set(range(low, low + field.width))
        layout[field.name] = {'register': name, 'bits': [low + field.width - 1, low]}
    return {'fields': layout}


@pytest.mark.slow
@pytest.mark.parametrize('seed', range(30))
def test_the_driver_works_on_any_layout(tmp_path, seed):
    (file := tmp_path / 'layout.yaml').write_text(yaml.safe_dump(shuffled(random.Random(seed))))
    bench = Bench('lp5526', layout_file=str(file), boost={'voltage': 12})
    bench.chip.inject('power_cycle')
    bench.color('magenta')
    bench.run(0.5)
    assert (bench.duty(), bench.chip.model.boost_voltage) == ([1, 0, 1, 1, 1], 12)
    bench.driver.start_flash(FlashRequest(duration=0.2))
    assert bench.chip.outputs['G'] == (1, 50.204)
    bench.run(0.3)
    assert (bench.duty(), bench.faults()) == ([1, 0, 1, 1, 1], [])


WORDS = st.sampled_from(
    ['fields', 'registers', 'bits', 'values', 'register', 'address', 'reset', 'IR', 'ENABLES']
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | WORDS,
    lambda inner: st.lists(inner, max_size=8) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=10,
)


@pytest.mark.slow
@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(['IR', 'BRIGHT', 'SLOPE', 'CC_SW']), VALUES)
def test_any_value_gives_a_table_or_a_message(name, value):
    for document in (value, {'fields': {name: value}}, {'registers': {'ENABLES': value}}):
        try:
            assert corrected_table(CHIP.table, document).fields.keys() == CHIP.table.fields.keys()
        except InputError as error:
            assert str(error)


def test_a_damaged_file_gives_a_table_or_a_message():
    chance, tables = random.Random(5526), 0
    for _ in range(400):
        text = list(EXAMPLE.read_text())
        for _ in range(chance.randint(1, 3)):
            text[chance.randrange(len(text))] = chance.choice(['', *'019:-,.[]{}h~&*\n\t'])
        try:
            tables += len(table_of(''.join(text)).fields) == len(CHIP.table.fields)
        except InputError as error:
            assert str(error)
    assert 0 < tables < 400


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    kernel = FakeKernel(tmp_path, monkeypatch, board=Board(RealClock()))
    kernel.board.add('lp5526')
    return kernel


def test_the_driver_keeps_off_a_real_bus_until_the_layout_is_accepted(kernel):
    with pytest.raises(InputError, match=r'CC_SW 5.*0Bh ENABLES \(its address.*EN_SAFETY_R 7'):
        Lp5526Driver(CHIP.link(kernel.path)).start()
    assert kernel.transfers == []
    driver = Lp5526Driver(CHIP.link(kernel.path), {'accept_unverified_layout': True})
    driver.start({'MAIN': 0.5})
    driver.link.close()
    assert (0x59, b'\x04\x64') in kernel.transfers


def test_the_command_line_respects_it_too(kernel, tmp_path, capsys):
    assert main(['dump', 'lp5526', kernel.path]) != 0
    assert 'accept_unverified_layout' in capsys.readouterr().err
    assert kernel.transfers == []
    assert main(['dump', 'lp5526', kernel.path, '--set', 'accept_unverified_layout=true']) == 0
    assert 'CC_SW = true [assumed]' in capsys.readouterr().out
    assert main(['scan', kernel.path]) == 0
    assert '0x59  lp5526' in capsys.readouterr().out
    assert (0x59, b'\x02', 1) not in kernel.transfers
    (rig := tmp_path / 'rig.yaml').write_text('panel:\n  ros__parameters: {type: lp5526, bus: 1}')
    main(['check', str(rig)])
    assert 'accept_unverified_layout' in ''.join(capsys.readouterr())


def test_a_used_chip_on_a_real_bus_leaves_cc_sw_in_doubt(kernel):
    def doubts(**settings):
        values = {'accept_unverified_layout': True, 'r_rgb_ohm': 2400, **settings}
        driver = Lp5526Driver(CHIP.link(kernel.path), values)
        driver.start()
        driver.close()
        return ['CC_SW could not be checked' in warning for warning in driver.warnings()]

    assert [doubts(), doubts(), doubts(layout_file=str(EXAMPLE))] == [[], [True], []]
