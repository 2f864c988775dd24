"""The doctor finds the answer that a model was given, from the bus alone."""

import random

import pytest

from ledchips_ros import chips
from ledchips_ros.doctor.routines import ROUTINES
from support.answers import random_answers
from support.doctor import Surgery, found, telling_chip
from support.kernel import ADAPTERS, PLAIN_I2C, QUIRKY

BY_READING = {
    'lp5520': {'ready_in_standby', 'bare_read'},
    'lp5526': {'cc_sw', 'register_address', 'boost_at_reset'},
    'lp55281': {'bare_read'},
    'lp5562': set(),
    'lp8545': set(),
}
BY_WRITING = {
    'lp5520': {'brc_off'},
    'lp5526': set(),
    'lp55281': {'reset_write'},
    'lp5562': {'reset_write', 'read_back', 'loop_counters', 'stored_triggers', 'undefined_word'},
    'lp8545': {'recovery', 'fault_return', 'led_detection'},
}


def truth(device, questions):
    return {question: device.model.answers[question] for question in questions}


@pytest.mark.parametrize('chip', ROUTINES)
def test_every_question_is_settled_or_listed_as_unsettleable(chip):
    """The next test shows that the doctor does settle those that this file lists."""
    settled, listed = BY_READING[chip] | BY_WRITING[chip], set(ROUTINES[chip].UNSETTLEABLE)
    assert sorted([*settled, *listed]) == sorted(q.name for q in chips.model_class(chip).QUESTIONS)


@pytest.mark.every_answer(*ROUTINES)
@pytest.mark.parametrize('light', [False, True])
@pytest.mark.parametrize('chip', ROUTINES)
def test_it_finds_the_answer_of_the_model(surgery, chip, light):
    device = telling_chip(surgery, chip)
    record = surgery.examine(light)
    assert found(record) == truth(device, BY_READING[chip] | (BY_WRITING[chip] if light else set()))
    assert list(record.answers) == list(device.model.answers)
    for question, why in ROUTINES[chip].UNSETTLEABLE.items():
        assert record.answers[question] == (None, why)
    if not light:
        assert all('--light' in record.answers[name].evidence for name in BY_WRITING[chip])


@pytest.mark.slow
@pytest.mark.parametrize('chip', ROUTINES)
def test_random_answers_on_random_adapters(tmp_path_factory, monkeypatch, chip):
    for seed in range(20):
        chance = random.Random(seed)
        adapter = chance.choice([*ADAPTERS, *QUIRKY])
        surgery = Surgery(tmp_path_factory.mktemp('bus'), monkeypatch, adapter)
        device = telling_chip(surgery, chip, random_answers(chip, chance))
        if chip == 'lp5520' and not surgery.kernel.funcs & PLAIN_I2C:  # it may read like a PCF8574
            surgery.nodes[chip]['verify_identity'] = False
        hidden = {'register_address'} if adapter == 'smbus bytes' else set()
        questions = (BY_READING[chip] | BY_WRITING[chip]) - hidden
        assert found(surgery.examine(light=True)) == truth(device, questions), seed


USES = {
    'lp5520': [{'mode': 'automatic'}, {'mode': 'stand_alone'}],
    'lp5526': [{'boost': {'voltage': v}, 'rgb': {'mode': 'switch'}} for v in (8, 20)],
    'lp55281': [{'boost': {'voltage': 5.3}}],
    'lp5562': [{'clock_source': 'auto'}],
    'lp8545': [{'uvlo_v': 'off', 'hysteresis_bits': 8}, {'brightness_mode': 'pwm_input'}],
}


@pytest.mark.slow
@pytest.mark.parametrize('chip', ROUTINES)
def test_no_wrong_answer_from_a_chip_that_has_been_used(tmp_path, monkeypatch, chip):
    for seed in range(30):
        chance = random.Random(seed)
        surgery = Surgery(tmp_path, monkeypatch)
        settings = chance.choice([{}, *USES[chip]])
        device = surgery.add(chip, answers=random_answers(chip, chance), **settings)
        inputs = {'brc_duty': (0, 0.5), 'pwm_duty': (0, 0.5), 'vin_v': (3.3, 8.0, 8.4, 12)}
        for name in inputs.keys() & device.model.inputs.keys():
            device.set_input(name, chance.choice(inputs[name]))
        surgery.board.advance(1.0)
        if chance.random() < 0.7:
            driver = surgery.driver(device)
            driver.start(dict.fromkeys(driver.chip.outputs, chance.random()))
            if chance.random() < 0.5:
                driver.darken()
                driver.rest()
        for light in (False, True, False):
            answers = found(surgery.examine(light))
            assert answers == truth(device, answers), seed


@pytest.mark.parametrize('chip', ['lp5520', 'lp55281'])
def test_a_chip_that_refuses_a_bare_read_is_sound(surgery, chip):
    surgery.add(chip, answers={'bare_read': 'refused'})
    record = surgery.examine()
    assert record.answers['bare_read'] == ('refused', 'the chip did not acknowledge such a read')
    assert not record.failed


def test_lp8545_on_a_sound_12_v_board_says_why_it_cannot_tell(surgery):
    surgery.add('lp8545')
    answers = surgery.examine(light=True).answers
    assert 'VIN is above' in answers['recovery'].evidence
    assert 'open or shorted' in answers['led_detection'].evidence
    assert not any(answer.name for answer in answers.values())


def test_a_slow_bus_gives_no_verdict_on_how_soon_a_fault_returns(surgery):
    device = telling_chip(surgery, 'lp8545', {'fault_return': 'after_detection'})
    device.set_input('bus_stall_s', 0.06)
    answer = surgery.examine(light=True).answers['fault_return']
    assert answer.name is None and 'too slow' in answer.evidence


@pytest.mark.every_answer('lp5520')
def test_ready_in_standby_on_an_awake_chip_needs_light(surgery, answers):
    surgery.add('lp5520')
    surgery.board.smbus().write_byte_data(0x20, 0x06, 0x05)
    surgery.board.advance(0.1)
    assert 'ready_in_standby' not in found(surgery.examine())
    assert found(surgery.examine(light=True))['ready_in_standby'] == answers['ready_in_standby']
