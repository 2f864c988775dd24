"""Each chip's own tests, on a board with something wrong."""

from pathlib import Path

import pytest

from ledchips_ros.chips.lp5562.model import Lp5562Model
from support.doctor import follow, lit, texts

MEASUREMENTS = str(Path(__file__).parents[2] / 'config' / 'lp5520_measurements.csv')


def test_lp5562_engines_that_do_not_run(surgery):
    device = surgery.add('lp5562')
    device.set_input('clock_error', -1.0)
    record = surgery.examine(light=True)
    assert 'engine 1 did not finish' in texts(record, 'FAIL')['engines']
    settled = [question for question, answer in record.answers.items() if answer.name]
    assert settled == ['reset_write', 'read_back']


def test_lp5562_program_memory_that_loses_a_bit(surgery, monkeypatch):
    write = Lp5562Model._write_memory
    monkeypatch.setattr(
        Lp5562Model, '_write_memory', lambda self, at, byte: write(self, at, byte | (at == 0x6F))
    )
    surgery.add('lp5562')
    assert 'engine 3 did not read back' in texts(surgery.examine(light=True), 'FAIL')['light']


@pytest.mark.parametrize(
    ('source', 'lost', 'verdict'),
    [('external', False, 'PASS'), ('external', True, 'FAIL'), ('auto', True, 'WARN')],
)
def test_lp5562_clock_pin(surgery, source, lost, verdict):
    surgery.add('lp5562', clock_source=source).inject('clock_loss', active=lost)
    assert 'CLK_32K has' in texts(surgery.examine(light=True), verdict)['clock']


def test_lp55281_names_the_failed_leds_of_its_lights(surgery):
    device = surgery.add('lp55281', lights={'a': ['R1', 'G1', 'B1']}, rgb4={'enable': False})
    for fault, output in (('led_open', 'G1'), ('led_short', 'B1'), ('led_open', 'R2')):
        device.inject(fault, output)
    record = surgery.examine(light=True)
    failures = [check.text[:13] for check in record.checks if check.verdict.name == 'FAIL']
    assert failures == ['G1 is open: i', 'B1 is shorted']
    assert list(texts(record, 'SKIP')) == ['R4', 'G4', 'B4']


def test_lp55281_gives_the_forward_voltages_and_the_boost(surgery):
    surgery.add('lp55281', lights={'a': ['R1', 'G1', 'B1']}).set_input('forward_voltage.G1', 3.3)
    passes = texts(surgery.examine(light=True), 'PASS')
    assert passes['LED test'] == 'forward volts: R1 2.0, G1 3.3, B1 3.0'
    assert passes['boost'] == 'it gives 5.00 V, and is set to 5 V'


def test_lp55281_boost_that_does_not_switch(surgery, monkeypatch):
    device = surgery.add('lp55281')
    monkeypatch.setattr(type(device.model), 'boost_voltage', 3.3)
    assert 'check its inductor' in texts(surgery.examine(light=True), 'FAIL')['boost']


@pytest.mark.every_answer('lp8545')
@pytest.mark.parametrize(('fault', 'code'), [('led_open', 'LED_OPEN'), ('led_short', 'LED_SHORT')])
def test_lp8545_names_a_failed_string_where_it_can(surgery, answers, fault, code):
    surgery.add('lp8545', led_fault={'enable': False}).inject(fault, 'OUT4')
    failures = texts(surgery.examine(light=True), 'FAIL')
    which = (
        'while it lit OUT4;' if answers['led_detection'] == 'while_lit' else 'does not say which'
    )
    assert list(failures) == [code] and which in failures[code]


@pytest.mark.every_answer('lp8545')
def test_lp8545_output_in_no_light_may_be_open(surgery):
    surgery.add('lp8545', lights={'panel': ['OUT1', 'OUT2']}).inject('led_open', 'OUT6')
    record = surgery.examine(light=True)
    assert 'if nothing is wired to' in texts(record, 'WARN')['LED_OPEN'] and not record.failed


@pytest.mark.every_answer('lp8545')
@pytest.mark.parametrize('fault', ['overcurrent', 'undervoltage', 'overtemperature'])
@pytest.mark.parametrize('when', ['registers', 'OUT2'])
def test_lp8545_lights_nothing_more_after_a_protection(surgery, fault, when):
    device = surgery.add('lp8545')
    record = surgery.examine(True, tell=lambda line: f' {when} ' in line and device.inject(fault))
    assert list(texts(record, 'FAIL')) == [fault.upper()]
    assert list(texts(record, 'LIT')) == ([] if when == 'registers' else ['OUT1', 'OUT2'])
    device.inject(fault, active=False)
    surgery.board.advance(1.0)
    assert not lit(device.outputs)


@pytest.mark.parametrize(('wired', 'verdict'), [(True, 'PASS'), (False, 'FAIL')])
def test_lp8545_fault_pin_must_agree_with_the_register(surgery, lines, wired, verdict):
    device = surgery.add('lp8545', answers={'led_detection': 'always'}, fault_pin='LED_FAULT')
    device.inject('led_open', 'OUT1')
    lines.wired['LED_FAULT'] = [device] * wired
    assert 'while the chip has a fault' in texts(surgery.examine(light=True), verdict)['pins']


@pytest.mark.parametrize(
    ('celsius', 'settings', 'verdict', 'text'),
    [
        (40, {}, 'PASS', 'reads 40 °C'),
        (200, {}, 'WARN', 'set temperature.enable to false'),
        (200, {'calibration_file': MEASUREMENTS}, 'FAIL', 'no LM20 gives'),
    ],
)
def test_lp5520_sensor(surgery, monkeypatch, celsius, settings, verdict, text):
    """At 200 °C the modelled sensor gives 0 V, as an input with no sensor may."""
    device = surgery.add('lp5520', **settings)
    monkeypatch.setattr(type(device.model), 'temperature', 25.0)
    device.set_input('temperature_c', celsius)
    assert text in texts(surgery.examine(light=True), verdict)['sensor']


@pytest.mark.parametrize('mode', ['automatic', 'stand_alone', 'manual'])
def test_lp5520_with_a_blank_eeprom_is_held_dark_where_its_node_would_be(surgery, mode):
    device = surgery.add('lp5520', mode=mode)
    device.model.eeprom.stored[:] = b'\xff' * 128
    seen = follow(device)
    record = surgery.examine(light=True)
    if mode == 'manual':
        assert 'blank' in texts(record, 'WARN')['EEPROM'] and any(seen)
    else:
        assert 'blank' in texts(record, 'FAIL')['HELD_DARK'] and not any(seen)


@pytest.mark.parametrize('armed', [0x40, 0x20])
def test_lp5520_with_an_armed_erase_or_burn_is_not_written_to(surgery, armed):
    device = surgery.add('lp5520')
    for register, byte in ((0x06, 0x01), (0x05, 0x12), (0x0D, armed)):
        surgery.board.smbus().write_byte_data(0x20, register, byte)
    assert 'armed' in texts(surgery.examine(light=True), 'FAIL')['EEPROM']
    assert device.traffic.writes == 3


def test_lp5526_with_an_unaccepted_layout_is_only_read(surgery):
    device = surgery.add('lp5526', accept_unverified_layout=False)
    record = surgery.examine(light=True)
    assert 'accept_unverified_layout' in texts(record, 'FAIL')['settings']
    assert record.answers['cc_sw'].name == 'as_laid_out'
    assert device.traffic.writes == 0


@pytest.mark.parametrize('bit', [4, 7])
def test_lp5526_with_cc_sw_elsewhere_is_held_dark(surgery, bit):
    device = surgery.add('lp5526', answers={'cc_sw': f'bit_{bit}'}, layout_file='')
    record = surgery.examine(light=True)
    assert f'CC_SW is bit {bit}' in texts(record, 'FAIL')['HELD_DARK']
    assert record.answers['cc_sw'].name == f'bit_{bit}'
    assert device.traffic.writes == 0


def test_lp5526_colours_stay_dark_while_cc_sw_cannot_be_checked(surgery):
    device = surgery.add('lp5526', answers={'cc_sw': 'bit_7'}, layout_file='')
    surgery.board.smbus().write_byte_data(0x59, 0x04, 0x01)
    seen = follow(device)
    record = surgery.examine(light=True)
    assert list(texts(record, 'SKIP')) == ['CC_SW', 'R', 'G', 'B']
    assert {output for pins in seen for output in pins} == {'MAIN', 'SUB'}


def test_lp5526_switches_get_the_lowest_duty_and_only_in_a_light(surgery):
    device = surgery.add('lp5526', rgb={'mode': 'switch'}, lights={'lamp': ['R']})
    duties = set()
    device.watch(lambda time, pins: duties.update((o, pins[o].duty) for o in 'RGB' if pins[o].duty))
    assert list(texts(surgery.examine(light=True), 'SKIP')) == ['G', 'B']
    assert list(duties) == [('R', pytest.approx(0.0156))]
