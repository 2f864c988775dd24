"""The LP5562's model under each open question, and under the habits of drivers that ship."""

import pytest
from pytest import approx

from support.lp5562 import Raw


def load(raw, engine, words):
    raw.smbus.write_i2c_block_data(0x30, 0x20 * engine - 0x10, list(bytes.fromhex(words)))


def duties(raw, output, *pauses):
    found = []
    for pause in pauses:
        raw.board.advance(pause)
        found.append(raw.duty(output))
    return found


@pytest.mark.breaks_rules
@pytest.mark.parametrize(('answer', 'kept'), [('at_once', 0x40), ('delayed', 0x00)])
def test_program_bytes_that_follow_load_mode_at_once(answer, kept):
    raw = Raw(load_mode=answer)
    raw.write((0x00, 0x40))
    raw.write((0x01, 0x10), (0x10, 0x40), pause=0)
    raw.board.advance(153e-6)
    raw.write((0x11, 0xFF))
    assert [raw.read(0x10), raw.read(0x11)] == [kept, 0xFF]
    assert ['and lost' in rule for rule in raw.board.violations] == [True] * (not kept)


@pytest.mark.breaks_rules
@pytest.mark.parametrize(('answer', 'second'), [('zeros', 0x00), ('repeated', 0x40)])
def test_a_sequential_read_of_program_memory(answer, second):
    raw = Raw(sequential_read=answer)
    raw.write((0x00, 0x40), (0x01, 0x10), (0x10, 0x40), (0x11, 0xFF))
    assert raw.smbus.read_i2c_block_data(0x30, 0x10, 2) == [0x40, second]


@pytest.mark.parametrize(('answer', 'early'), [('end_of_tick', 0), ('start_of_tick', 1)])
def test_when_set_pwm_acts(answer, early):
    raw = Raw(set_pwm=answer)
    raw.run_on_engine_1('40FF C000')
    assert duties(raw, 'B', 0.0002, 0.0004) == [early, 1]


@pytest.mark.parametrize(('answer', 'ended'), [('cleared', 0), ('kept', 1)])
def test_a_write_to_the_pc_within_a_loop(answer, ended):
    raw = Raw(loop_counters=answer)
    raw.run_on_engine_1('6000 A080 40FF C000')  # two waits of 0.5 s, and then light
    raw.board.advance(0.7)
    raw.write((0x00, 0x40), pause=0.5)
    raw.write((0x09, 0x00), (0x00, 0x60))
    assert duties(raw, 'B', 0.7, 0.5) == [ended, 1]


@pytest.mark.parametrize(('answer', 'passes'), [('dropped', 0), ('kept', 1)])
def test_a_trigger_that_is_stored_when_its_engine_is_disabled(answer, passes):
    raw = Raw(stored_triggers=answer)
    raw.write((0x00, 0x40), (0x08, 0x01), (0x01, 0x14))
    load(raw, 1, 'E100 40FF C000')  # wait for engine 2, and then light
    load(raw, 2, 'E002 C000')
    raw.write((0x01, 0x28), (0x00, 0x48), pause=0.01)
    raw.write((0x01, 0x00), (0x01, 0x20), (0x00, 0x60), pause=0.01)
    assert raw.duty('B') == passes


@pytest.mark.parametrize(('answer', 'goes_on'), [('skipped', 1), ('ends', 0)])
def test_a_word_that_is_no_instruction(answer, goes_on):
    raw = Raw(undefined_word=answer)
    raw.run_on_engine_1('8000 40FF C000')
    assert duties(raw, 'B', 0.01) == [goes_on]


def test_a_driver_need_not_wait_after_the_reset_or_after_chip_en():
    raw = Raw()
    before, after = [(0x0D, 0xFF), (0x0F, 0x1E)], [(0x01, 0x00), (0x70, 0x00), (0x08, 0x01)]
    raw.write(*before, (0x00, 0x40), *after, (0x0E, 0x33), pause=0)
    raw.board.advance(0.001)
    assert raw.chip.outputs['W'] == (0.2, 3)


def test_the_reset_register_keeps_any_other_byte():
    raw = Raw()
    raw.write((0x07, 0x01), (0x0D, 0x5A))
    assert [raw.read(0x0D), raw.read(0x07)] == [0x5A, 0x01]


def test_outputs_that_are_on_their_registers_ignore_engines_in_direct_mode():
    raw = Raw()
    raw.write((0x00, 0xC0), (0x01, 0x3F), (0x70, 0x00), (0x02, 0x80), (0x0E, 0xC0))
    assert [raw.duty(output) for output in 'RGBW'] == [0, 0, 0.25, 0.5]


@pytest.mark.breaks_rules
def test_run_straight_to_load_breaks_a_rule_and_works():
    raw = Raw()
    raw.run_on_engine_1('4033 7F00')
    raw.board.advance(0.1)
    raw.write((0x01, 0x10), (0x11, 0xCC), (0x01, 0x20), pause=0.001)
    assert raw.duty('B') == 0.8
    assert ['straight to load' in rule for rule in raw.board.violations] == [True]


def test_an_engine_that_is_left_in_load_mode_stays_dark():
    raw = Raw()
    raw.write((0x00, 0x40), (0x08, 0x01), (0x01, 0x10), (0x10, 0x40), (0x11, 0xFF), (0x00, 0x60))
    assert duties(raw, 'B', 0.1) == [0]


@pytest.mark.parametrize('stop', [(0x01, 0x00), (0x00, 0x00)], ids=['disabled', 'standby'])
def test_one_write_darkens_an_engine_that_is_still_mapped(stop):
    raw = Raw()
    raw.run_on_engine_1('40FF 7F00')
    assert duties(raw, 'B', 0.1) == [1]
    raw.write(stop)
    assert duties(raw, 'B', 0, 2) == [0, 0]


def test_a_program_counter_may_be_written_in_load_mode():
    raw = Raw()
    raw.write((0x00, 0x40), (0x08, 0x01), (0x01, 0x10))
    load(raw, 1, '4099 C000')
    raw.write((0x09, 0x00), (0x01, 0x20), (0x00, 0x60), pause=0.001)
    assert raw.duty('B') == 0.6


def test_one_step_presets_an_engine_so_that_it_takes_over_with_no_gap():
    raw = Raw()
    raw.write((0x00, 0x40), (0x08, 0x01), (0x70, 0x00), (0x02, 0x66), (0x01, 0x10))
    load(raw, 1, '41E5 C000 4066')  # fade 102 steps down and end; the last word is the preset
    raw.write((0x01, 0x20), (0x09, 0x02), (0x00, 0x50), (0x70, 0x01), pause=0.001)
    raw.write((0x00, 0x60))
    assert duties(raw, 'B', 0, 51.5 / 64, 1) == approx([0.4, 0.2, 0])


def test_engines_that_wait_for_each_other_keep_their_levels():
    raw = Raw()
    raw.write((0x00, 0x40), (0x08, 0x01), (0x01, 0x14))
    load(raw, 1, '40FF E100 4000')
    load(raw, 2, '4033 E080 4000')
    raw.write((0x01, 0x28), (0x00, 0x68), pause=2)
    assert [raw.duty('B'), raw.duty('G')] == [1, 0.2]


def test_a_low_en_pin_clears_chip_en_and_nothing_else():
    raw = Raw()
    raw.write((0x00, 0xC0), (0x0F, 0x1E), (0x0E, 0xFF))
    raw.chip.model.set_enable_pin(False)
    with pytest.raises(OSError):
        raw.read(0x00)
    raw.chip.model.set_enable_pin(True)
    raw.board.advance(0.001)
    assert (raw.read(0x00), raw.read(0x0F), raw.duty('W')) == (0x80, 0x1E, 0)
