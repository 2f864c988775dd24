"""Words as the datasheet prints them (LP5562 SNVS820B, 7.3.3.4 and table 46)."""

import pytest

from ledchips_ros.chips.lp5562.engine import curve
from ledchips_ros.chips.lp5562.engine.instructions import (
    Branch,
    End,
    RampWait,
    SetPwm,
    Start,
    Trigger,
    Undefined,
    Wait,
    can_end,
    decode,
    encode,
    reachable,
)


@pytest.mark.parametrize(
    ('word', 'instruction'),
    [
        (0x4204, RampWait(64, 5)),
        (0x4284, RampWait(64, -5)),
        (0x037F, RampWait(3, 128)),
        (0x4D00, Wait(13 * 32)),
        (0x40FF, SetPwm(255)),
        (0x0000, Start()),
        (0xA200, Branch(4, 0)),
        (0xD000, End(interrupt=True)),
        (0xC800, End(reset=True)),
        (0xE08C, Trigger(send=frozenset({2, 3}), wait=frozenset({1}))),
        (0x9D80, Undefined(0x9D80)),
    ],
)
def test_words_decode_and_encode(word, instruction):
    assert decode(word) == instruction
    assert encode(instruction) == word


def test_a_branch_carries_its_engines_offset_which_means_nothing():
    assert encode(Branch(5, 0), engine=2) == 0xA290
    assert decode(0xA320) == Branch(6, 0)


@pytest.mark.parametrize('instruction', [Wait(65), RampWait(1, 1), RampWait(1, 129), Branch(64, 0)])
def test_what_fits_no_word_is_not_truncated(instruction):
    with pytest.raises(ValueError, match='does not fit'):
        encode(instruction)


@pytest.mark.parametrize(
    ('words', 'addresses', 'ends'),
    [
        ((0x40FF, 0x6000), {0, 1, 2}, False),
        ((0x40FF, 0xA200, 0xD000, 0x4000), {0, 1, 2}, True),
        ((0x40FF, 0xA000, 0xD000), {0, 1}, False),
        ((0xA009,), {0, 9}, False),
        ((0x6000,) * 16, set(range(16)), False),
    ],
)
def test_reachable_addresses(words, addresses, ends):
    assert (reachable(words), can_end(words)) == (addresses, ends)


def test_the_curves():
    assert [curve.duty(code, True) for code in (0, 64, 128, 192, 255)] == [0, 0.125, 0.25, 0.5, 1]
    assert curve.duty(51, False) == 0.2
    for log_scale in (False, True):
        assert all(curve.code(curve.duty(n, log_scale), log_scale) == n for n in range(256))
