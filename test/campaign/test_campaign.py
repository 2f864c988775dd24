"""Seeded histories of whole rigs, with the real logic in virtual time; see support/campaign.

LEDCHIPS_SEQUENCES=10000 is the long mode; LEDCHIPS_FIRST_SEED picks up a failure.
"""

import os

import pytest

from support.campaign.history import History

SEQUENCES = int(os.environ.get('LEDCHIPS_SEQUENCES', 100))
FIRST_SEED = int(os.environ.get('LEDCHIPS_FIRST_SEED', 0))
SEEDS = range(FIRST_SEED, FIRST_SEED + SEQUENCES)
BATCH = 25


def run(seed):
    history = History(seed)
    try:
        history.run()
    except Exception:
        print(f'LEDCHIPS_FIRST_SEED={seed}', *history.plan.describe(), *history.log, sep='\n')
        raise


@pytest.mark.slow
@pytest.mark.parametrize('first', SEEDS[::BATCH])
def test_every_light_is_right_or_its_sender_says_why_not(first):
    for seed in range(first, min(first + BATCH, SEEDS.stop)):
        run(seed)


# Seeds that have failed.


def settled(seed):
    history = History(seed)
    history.revive()
    history.settle()
    return history


def test_releasing_a_group_whose_members_are_not_yet_known_ends_a_claim_on_one():
    history = settled(6)
    assert '/bot/front/rgb' in history.members(['/bot/ring'])
    history.call('/bot/arm/lease', 'set', ['/bot/front/rgb'])
    history.call('/bot/arm/lease', 'release', ['/bot/ring'])
    history.settle()


def test_a_group_that_was_refused_still_gives_way_to_a_newer_claim_of_the_same_source():
    history = settled(102)
    assert '/aft/rgb2' in {*history.members(['/ring'])} & {*history.members(['/arm/outer'])}
    history.running['/aft'].store.accepting = False
    history.running['/ring'].frozen = True  # so that only the other group is refused
    for group in ('/arm/outer', '/ring'):
        history.call('/arm/keep', 'set', [group])
        history.world.run(2.0)
    history.settle()


def test_two_groups_in_one_call_do_not_take_a_shared_light_in_turns():
    run(1925)


def test_an_old_refusal_does_not_hide_a_release_from_a_group():
    run(8388)


def test_an_old_release_does_not_hide_a_newer_claim_from_a_group():
    run(9670)
