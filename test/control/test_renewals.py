"""Which messages renew a claim, and which begin a new one."""

import pytest

from ledchips_ros.lighting.claims import Claims, Play, Solid, Terms
from ledchips_ros.lighting.patterns import Keyframe, Pattern

RED, BLUE = Solid((1, 0, 0)), Solid((0, 0, 1))
BLINK = Pattern('blink', (Keyframe((1, 1, 1), hold=0.5), Keyframe((0, 0, 0), hold=0.5)))
BOTH = ('left', 'right')


@pytest.fixture
def claims():
    return Claims(BOTH)


def looks(claims, now):
    return [claim and claim.look for claim in claims.winners(now).values()]


def test_repeats_that_have_ended_play_again(claims):
    once = Play(BLINK, repeat=1)
    for now in (0, 5):
        claims.add(once, BOTH, Terms(), now, None)
    assert looks(claims, 5.5) == [once, once]


def test_the_same_look_can_change_its_priority(claims):
    claims.add(RED, BOTH, Terms('a', priority=1), 0, None)
    claims.add(BLUE, BOTH, Terms('b', priority=2), 0, None)
    claims.add(RED, BOTH, Terms('a', priority=3), 0, None)
    assert looks(claims, 0) == [RED, RED]


def test_the_same_message_takes_a_released_light_back(claims):
    claims.add(RED, BOTH, Terms(), 0, None)
    claims.release(['right'], '')
    claims.add(RED, BOTH, Terms(), 0, None)
    assert looks(claims, 0) == [RED, RED]


def test_a_renewal_with_no_timeout_ends_the_lease(claims):
    claims.add(RED, BOTH, Terms(timeout=1), 0, None)
    claims.add(RED, BOTH, Terms(), 0.5, None)
    assert looks(claims, 100) == [RED, RED]


def test_a_source_can_replace_its_claim_on_a_full_light(claims):
    for number in range(64):
        claims.add(RED, BOTH, Terms(f's{number}'), 0, None)
    claims.add(BLUE, BOTH, Terms('s0'), 0, None)
    assert looks(claims, 0) == [BLUE, BLUE]


def test_a_stamp_that_was_held_back_does_not_take_a_released_light_back(claims):
    for now in (1.0, 1.2):
        claims.add(Play(BLINK, stamp=int(now * 1e9)), BOTH, Terms(), now, origin=now)
    claims.release(['right'], '')
    left, right = claims.winners(5).values()
    assert (left.origin, right) == (1.2, None)


def test_a_stamp_stays_the_phase_origin_when_the_clock_jumps_back(claims):
    claims.add(Play(BLINK, stamp=10**10), ('left',), Terms(), 10, origin=10)
    claims.add(Play(BLINK), ('right',), Terms(), 10, None)
    claims.shift(-7.25)
    assert [claim.origin for claim in claims.winners(3).values()] == [10, 2.75]
