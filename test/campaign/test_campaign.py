"""Seeded histories of whole rigs, with the real logic in virtual time; see support/campaign.

LEDCHIPS_SEQUENCES=10000 is the long mode; LEDCHIPS_FIRST_SEED picks up a failure.
"""

import os

import pytest

from support.campaign.history import History

SEQUENCES = int(os.environ.get('LEDCHIPS_SEQUENCES', 120))
FIRST_SEED = int(os.environ.get('LEDCHIPS_FIRST_SEED', 0))
SEEDS = range(FIRST_SEED, FIRST_SEED + SEQUENCES)
BATCH = 40
ONCE_FAILED = {
    102: 'a group that was refused once never gave way to a newer claim of the same source',
}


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


@pytest.mark.slow
@pytest.mark.parametrize('seed', ONCE_FAILED)
def test_a_seed_that_once_failed(seed):
    run(seed)
