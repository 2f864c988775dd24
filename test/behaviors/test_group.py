"""A group's logic, and its claims on simulated chips in virtual time."""

import random

import pytest
from pytest import approx

from ledchips_ros.behaviors.group.row import LEAD, Group
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.claims import Play, Solid, Terms
from ledchips_ros.lighting.pattern_file import library
from ledchips_ros.lighting.patterns import Keyframe, Pattern
from ledchips_ros.lighting.pictures import Picture
from ledchips_ros.lighting.requests import path_of
from ledchips_ros.sim import Board
from support.bench import Bench
from support.together import run_together

LIGHTS = ['front/rgb', 'side/rgb1', 'side/rgb2', 'rear/rgb']
APP = Terms('app', 7, 2.0)
RED = Solid((1.0, 0.0, 0.0))


@pytest.fixture
def group():
    return Group(LIGHTS, 2.2)


def play(name, **fields):
    return Play(library()[name], **fields)


def addresses(requests):
    return [f'{request.node}/{",".join(request.lights)}' for request in requests]


def test_a_colour_is_one_request_per_chip_with_the_terms_of_the_claim(group):
    requests = group.claim(Solid((1.0, 0.0, 0.0), 0.5, 0.25), '', APP, 10.0)
    assert addresses(requests) == ['front/rgb', 'side/rgb1,rgb2', 'rear/rgb']
    looks = {(r.terms, r.color, r.brightness, r.fade, r.keyframes) for r in requests}
    assert looks == {(APP, (1, 0, 0), 0.5, 0.25, ())}


def test_a_chase_is_three_keyframes_per_member_with_one_stamp_and_period(group):
    requests = group.claim(play('chase', repeat=3), '', APP, 10.0)
    assert addresses(requests) == LIGHTS
    assert {(r.origin, r.period, r.repeat, r.terms) for r in requests} == {(10 + LEAD, 1, 3, APP)}
    dark, lit = (0, 0, 0), (1, 1, 1)
    assert requests[2].keyframes == ((dark, 0, 0.5), (lit, 0, 0.25), (dark, 0, 0.25))


def test_a_progress_bar_spans_the_chips(group):
    bar = Pattern('progress', library()['progress'].keyframes, 'progress', 0.625)
    greens = [r.keyframes[0].color[1] for r in group.claim(Play(bar), '', APP, 10.0)]
    assert greens == [1, 1, 0.5, 0]


def test_a_renewal_keeps_the_stamp_and_a_lapsed_claim_gets_a_new_one(group):
    first = group.claim(play('chase'), '', APP, 10.0)
    assert group.claim(play('chase'), '', APP, 11.5) == first
    assert {r.terms.timeout for r in group.requests(13.0)} == {0.5}
    assert group.requests(13.5) == []
    assert group.claim(play('chase'), '', APP, 14.0)[0].origin == 14 + LEAD


def test_members_get_one_stamp_from_a_sender_that_stamps_every_message(group):
    for tenth in range(100, 130):
        requests = group.claim(play('chase', stamp=tenth * 10**8), '', APP, tenth / 10)
        assert {request.origin for request in requests} == {10}


def test_a_single_new_stamp_sets_the_phase(group):
    for second in (10, 11):
        group.claim(play('chase', stamp=second * 10**9), '', APP, second)
    assert {request.origin for request in group.requests(group.stamp_due)} == {11}


def test_a_claim_on_some_members_leaves_the_rest_where_they_were(group):
    before = group.claim(play('chase'), '', APP, 10.0)
    assert addresses(group.claim(RED, 'SIDE/rgb1', APP, 10.0)) == ['side/rgb1']
    assert group.requests(10.0)[:3] == [before[0], *before[2:]]
    assert addresses(group.release('', APP, 10.0)) == ['front/rgb', 'side/rgb1,rgb2', 'rear/rgb']
    assert group.requests(10.0) == []


def test_a_release_reaches_members_that_an_earlier_run_claimed(group):
    assert addresses(group.release('', APP, 0.0)) == ['front/rgb', 'side/rgb1,rgb2', 'rear/rgb']


def test_a_claim_spreads_over_an_inner_group_when_its_members_are_known():
    group = Group(['front/rgb', 'inner'], 2.2)
    assert addresses(group.claim(play('chase'), '', APP, 10.0)) == ['front/rgb']
    assert group.regroup(LIGHTS, 10.0) == []
    assert group.requests(10.0) == Group(LIGHTS, 2.2).claim(play('chase'), '', APP, 10.0)


def test_a_frame_sends_only_changes_between_renewals_and_all_lapse_together(group):
    red, blue = (1, 0, 0), (0, 0, 1)
    first = group.frame([red] * 4, APP, 10.0)
    assert addresses(first) == ['front/rgb', 'side/rgb1,rgb2', 'rear/rgb']
    (second,) = group.frame([red, blue, red, red], APP, 10.25)
    assert (addresses([second]), second.keyframes) == (['side/rgb1'], (Keyframe(blue),))
    assert 10.0 + first[0].terms.timeout == 10.25 + second.terms.timeout >= 10.25 + APP.timeout
    assert group.frame([red, blue, red, red], APP, 10.4) == []
    renewal = group.frame([red, blue, red, red], APP, 10.5)
    assert addresses(renewal) == addresses(first)
    assert renewal[1].keyframes == (Keyframe(blue), Keyframe(red))
    group.release('', APP, 10.6)
    assert addresses(group.frame([red, blue, red, red], APP, 10.6)) == addresses(first)


def test_a_tall_picture_is_made_to_fit(group):
    noise = Picture(1, 300, random.Random(1).randbytes(900), (1, 1, 1))
    pattern = Pattern('n', (Keyframe((1, 1, 1), hold=9),), picture=noise)
    sent = group.claim(Play(pattern), '', APP, 10)
    assert sent and all(len(each.keyframes) == 256 for each in sent)


def test_a_refused_claim_changes_nothing(group):
    before = group.claim(RED, '', APP, 10.0)
    flicker = tuple(Keyframe((n % 2, 0, 0), 0.1, 0.1) for n in range(256))
    with pytest.raises(InputError, match='keyframes for one member, and the limit is 256'):
        group.claim(Play(Pattern('n', flicker, 'bounce')), '', APP, 10)
    with pytest.raises(InputError, match="unknown member 'side/rbg1'; did you mean 'side/rgb1'"):
        group.claim(RED, 'side/rbg1', APP, 10.0)
    with pytest.raises(InputError, match='timeout'):
        group.claim(RED, '', Terms('app', 7, -1.0), 10.0)
    assert group.requests(10.0) == before


@pytest.mark.parametrize(
    ('namespace', 'node', 'name', 'path'),
    [
        ('/', 'front', 'rgb', 'front/rgb'),
        ('/bot', '/bot/front', 'rgb', 'front/rgb'),
        ('/bot', 'arm/ring', 'wrist/rgb', 'arm/wrist/rgb'),
        ('/bot', 'arm/ring', '/bot/front/rgb', 'front/rgb'),
        ('/bot', '/other/ring', 'front/rgb', '/other/front/rgb'),
    ],
)
def test_a_member_is_named_from_the_namespace_of_its_group(namespace, node, name, path):
    assert path_of(namespace, node, name) == path


@pytest.mark.parametrize('clock_error', [-0.07, 0.07])
def test_a_chase_steps_within_10_ms_on_engines_and_the_host(clock_error):
    board = Board()
    benches = {
        'front': Bench('lp5562', board=board),
        'side': Bench('lp55281', board=board),
        'rear': Bench('lp5562', board=board, address=0x31),
    }
    for name, bench in benches.items():
        bench.watch()
        if name != 'side':
            bench.chip.set_input('clock_error', clock_error)
    requests = Group(LIGHTS, 2.2).claim(play('chase'), '', Terms(), board.now)
    for r in requests:
        benches[r.node].play('chase', r.lights[0], keyframes=r.keyframes, origin=r.origin)
    run_together(list(benches.values()), 3.0)
    for place, (name, pin) in enumerate(
        [('front', 'R'), ('side', 'R1'), ('side', 'R2'), ('rear', 'R')]
    ):
        due = [requests[0].origin + place / 4 + cycle for cycle in (1, 2)]
        assert benches[name].edges(pin)[-2:] == approx(due, abs=0.01)
    assert benches['front'].lights['rgb'].on_chip and benches['rear'].lights['rgb'].on_chip


@pytest.mark.parametrize('clock_error', [-0.07, 0.07])
def test_every_member_of_a_comet_plays_on_its_engines_and_keeps_its_place(clock_error):
    lights = [f'chip{place}/rgb' for place in range(6)]
    for place, request in enumerate(Group(lights, 2.2).claim(play('comet'), '', Terms(), 0.0)):
        bench = Bench('lp5562')
        bench.chip.set_input('clock_error', clock_error)
        bench.watch()
        origin = bench.board.now + LEAD
        bench.play('comet', 'rgb', keyframes=request.keyframes, origin=origin)
        bench.run(5.99)
        assert bench.lights['rgb'].on_chip
        due = [origin + 1.5 * (cycle + place / 6) for cycle in (2, 3)]
        assert bench.edges('R')[-2:] == approx(due, abs=0.01)
