"""Merging what a reliable and a best-effort subscription hear."""

import random

import pytest

from ledchips_ros.nodes.duplicates import DuplicateFilter


def handled(*arrivals, newest_only=False):
    """Each arrival is (seconds, 'reliable' or 'best_effort', bytes)."""
    copies, messages = DuplicateFilter(newest_only), []
    for now, way, data in arrivals:
        if way == 'reliable':
            messages += [data] * copies.reliable(data, now)
        else:
            messages += copies.best_effort(data, now)
    messages += copies.due(now + 1)
    assert not copies.waiting
    return messages


def test_a_best_effort_publisher_alone_is_not_delayed():
    copies = DuplicateFilter()
    assert [copies.best_effort(data, 0.0) for data in (b'a', b'a', b'b')] == [
        [b'a'],
        [b'a'],
        [b'b'],
    ]


def test_beside_a_reliable_publisher_a_best_effort_message_waits_50_ms():
    copies = DuplicateFilter()
    assert copies.reliable(b'r', 0.0)
    assert copies.best_effort(b'b', 1.0) == []
    assert copies.due(1.04) == []
    assert copies.due(1.06) == [b'b']
    assert copies.best_effort(b'c', 10.0) == [b'c']


@pytest.mark.parametrize('ways', [('reliable', 'best_effort'), ('best_effort', 'reliable')])
def test_a_repeated_message_counts_once_each_time(ways):
    assert handled(*((t, way, b'a') for t in (0, 1, 2) for way in ways)) == [b'a'] * 3


def test_a_reliable_copy_that_is_sent_again_late_is_not_handled_twice():
    arrivals = [(0, 'best_effort', b'a'), (0.1, 'best_effort', b'b')]
    assert handled(*arrivals, (3, 'reliable', b'a'), (3, 'reliable', b'b')) == [b'a', b'b']


@pytest.mark.parametrize('lag', [0.03, 0.2, 3.0])
def test_a_stream_with_repeats_is_handled_once_however_far_the_reliable_copies_lag(lag):
    stream = [data for number in range(100) for data in (b'%d' % number, b'same')]
    arrivals = [(n / 200, 'best_effort', data) for n, data in enumerate(stream)]
    arrivals += [(n / 200 + lag, 'reliable', data) for n, data in enumerate(stream)]
    assert handled(*sorted(arrivals)) == stream


def test_the_last_word_counts_when_it_has_overtaken_a_lost_message():
    arrivals = [(0, 'best_effort', b'2'), (3, 'reliable', b'1'), (3, 'reliable', b'2')]
    assert handled(*arrivals)[-2:] == [b'1', b'2']


@pytest.mark.parametrize('place', range(3))
def test_in_a_queue_of_one_an_overwritten_message_never_follows_its_successor(place):
    arrivals = [(1, 'best_effort', b'1'), (1, 'best_effort', b'2')]
    arrivals.insert(place, (1, 'reliable', b'2'))
    assert handled((0, 'reliable', b'0'), *arrivals, newest_only=True) == [b'0', b'2']


@pytest.mark.parametrize('seed', range(20))
def test_two_publishers_are_each_handled_once_and_in_order(seed):
    """The best-effort copy of a reliable message may be lost, or be 20 ms early or late."""
    chance = random.Random(seed)
    lead = chance.uniform(-0.02, 0.02)
    reliable = [b'r%d' % chance.randrange(5) for _ in range(300)]
    lossy = [b'b%d' % chance.randrange(5) for _ in range(300)]
    arrivals = [(-1, 'reliable', b'first')]
    for number, (one, other) in enumerate(zip(reliable, lossy, strict=True)):
        now = number / 200
        arrivals += [(now, 'reliable', one), (now, 'best_effort', other)]
        if chance.random() < 0.8:
            arrivals.append((now + lead, 'best_effort', one))
    messages = handled(*sorted(arrivals, key=lambda arrival: arrival[0]))
    assert [data for data in messages if data.startswith(b'r')] == reliable
    assert [data for data in messages if data.startswith(b'b')] == lossy
