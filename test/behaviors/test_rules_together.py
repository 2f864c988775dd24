"""Rules that combine, rules in time, dims, and more rules than a light has room for."""

import math
import random

import pytest
from pytest import approx
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Float64

from ledchips_ros.behaviors.status.kinds._diagnostics import ReportedStatus
from ledchips_ros.errors import InputError
from support.rules import Status, rules, values

ON, OFF = Bool(data=True), Bool(data=False)


def flag(topic, **settings):
    return {'when': 'flag', 'topic': topic, **settings}


def lux(**settings):
    return {'when': 'value', 'topic': 'lux', **settings}


def number(data):
    return Float64(data=float(data))


# Rules that combine.


@pytest.mark.parametrize(
    ('a', 'b', 'shown'),
    [
        (OFF, OFF, {'idle'}),
        (ON, OFF, {'idle', 'either', 'only_a'}),
        (OFF, ON, {'idle', 'either'}),
        (ON, ON, {'idle', 'either', 'both'}),
    ],
)
def test_rules_combine_in_any_order_of_writing(a, b, shown):
    status = Status(
        only_a={'when': 'any', 'of': 'either', 'unless': ['b']},
        both={'when': 'all', 'of': ['a', 'B']},
        either={'when': 'any', 'of': ['a', 'b']},
        idle={'when': 'always'},
        a=flag('a', show=False),
        b=flag('b', show=False),
    )
    status.hear('a', a)
    status.hear('b', b)
    assert set(status.sent()) == shown


def test_a_rule_that_does_not_show_needs_no_lights():
    status = Status((), a=flag('a', show=False), b={'when': 'any', 'of': 'a', 'lights': 'x/rgb'})
    assert (status.hear('a', ON), status.sent()) == (['a', 'b'], ['b'])


def test_rules_on_one_topic_change_at_the_same_moment():
    status = Status(
        charging={'when': 'battery_charging', 'show': False},
        hot={'when': 'value', 'topic': 'battery_state', 'field': 'temperature', 'above': 50},
        both={'when': 'all', 'of': ['charging', 'hot']},
    )
    assert len(status.logic.inputs) == 1
    message = BatteryState(temperature=60.0, power_supply_status=1)
    assert status.hear('battery_state', message) == ['charging', 'hot', 'both']


@pytest.mark.parametrize(
    ('on_unknown', 'shown'), [('inactive', ['unless']), ('active', ['all', 'any'])]
)
def test_an_unknown_rule_counts_as_what_its_on_unknown_says(on_unknown, shown):
    status = Status(
        it=flag('a', on_unknown=on_unknown, show=False),
        all={'when': 'all', 'of': 'it'},
        any={'when': 'any', 'of': 'it'},
        unless={'when': 'always', 'unless': 'it'},
    )
    assert status.sent() == shown


@pytest.mark.parametrize(
    ('on_unknown', 'seen'),
    [
        ('inactive', [0, 1, 0, 0, 0]),
        ('active', [1, 1, 1, 0, 1]),
        ('keep', [0, 1, 1, 0, 0]),
    ],
)
def test_a_value_is_unknown_at_first_and_while_it_is_nan(on_unknown, seen):
    status = Status(it=lux(below=50, on_unknown=on_unknown))
    seen_now = [status.at(0), *(status.hear('lux', number(n)) for n in (10, 'nan', 90, 'nan'))]
    assert list(map(len, seen_now)) == seen


@pytest.mark.parametrize(
    ('settings', 'topic', 'known'),
    [
        ({'when': 'emergency_stop'}, 'emergency_stop', OFF),
        ({'when': 'battery_low'}, 'battery_state', BatteryState(percentage=0.9)),
        ({'when': 'silent', 'topic': 'scan'}, 'scan', b''),
        ({'when': 'diagnostics_error'}, 'diagnostics', [ReportedStatus('fan', '', 0)]),
        ({'when': 'action', 'action': 'drive'}, 'drive', []),
    ],
)
def test_every_kind_is_unknown_before_its_topic_is_heard(settings, topic, known):
    status = Status(it={**settings, 'on_unknown': 'active'})
    assert (status.at(0.5), status.hear(topic, known)) == (['it'], [])


@pytest.mark.parametrize(('on_timeout', 'after'), [('inactive', []), ('keep', ['it'])])
def test_on_timeout_wins_after_a_time_out(on_timeout, after):
    status = Status(it=lux(below=50, on_unknown='active', timeout=2, on_timeout=on_timeout))
    assert (status.at(1.9), status.at(2)) == (['it'], after)
    assert (status.hear('lux', number('nan')), status.at(4)) == (['it'], after)


ALWAYS = {'when': 'always'}


@pytest.mark.parametrize(
    ('given', 'problem'),
    [
        ({'it': {'when': 'all'}}, 'rules.it.of: it is missing'),
        ({'it': {'when': 'any', 'of': 'idel'}}, "it.of: unknown rule 'idel'; did you mean 'idle'"),
        ({'it': ALWAYS | {'unless': ['idle', 'x']}}, "rules.it.unless: unknown rule 'x'"),
        (
            {'it': ALWAYS | {'unless': 'it'}},
            'it.unless: a rule cannot .* it needs it',
        ),
        (
            {
                'a': {'when': 'all', 'of': ['idle', 'b']},
                'b': ALWAYS | {'unless': 'c'},
                'c': {'when': 'any', 'of': 'a'},
            },
            'rules.a.of: a rule cannot depend on itself: a needs b needs c needs a',
        ),
        ({'it': flag('a', of='idle')}, 'rules.it.of: it is only for all and any'),
        ({'it': ALWAYS | {'topic': 'a'}}, 'rules.it.topic: it is only for'),
        ({'it': ALWAYS | {'every': 5, 'repeat': 0}}, 'every: a pattern with repeat 0 never ends'),
        ({'it': ALWAYS | {'fade': 1, 'pattern': 'blink'}}, 'fade: it is only for a steady colour'),
        ({'it': ALWAYS | {'fade': 1, 'repeat': 1}}, 'fade: it cannot be combined'),
        ({'it': ALWAYS | {'dim': 0}}, 'dim: 0 is out of range; give 0.001 to 1'),
        ({'it': ALWAYS | {'dim': 0.5, 'color': 'red'}}, 'color: a rule with dim shows nothing'),
        ({'it': ALWAYS | {'dim': 0.5, 'priority': 0}}, 'priority: a dim of priority 0 has'),
        ({'it': ALWAYS | {'dim': [0.5, 1]}}, 'dim: a curve is only for value'),
        ({'it': lux(dim=[0.2, 0.5, 1], range=[0, 9])}, 'range: give 3 numbers, one for each'),
        ({'it': lux(dim=[0.2, 0.5, 1], range=[0, 9, 5])}, 'range: each number must be above'),
        ({'it': lux(progress='data', range=[0, 5, 9])}, 'range: give two different numbers'),
        ({f'r{n}': ALWAYS for n in range(256)}, 'rules: give 1 to 256'),
        ({f'r{n}': ALWAYS | {'dim': 0.9} for n in range(33)}, '33 of them dim ring/rgb1'),
    ],
)
def test_a_mistake_names_its_rules(given, problem):
    with pytest.raises(InputError, match=problem):
        rules(idle=ALWAYS, **given)


def test_an_empty_unless_is_left_out_of_the_parameters():
    assert 'rules.it.unless' not in values(it=ALWAYS | {'unless': []})


# Rules in time.


def test_delays_pass_over_short_changes():
    status = Status(it=flag('a', delay_on=3, delay_off=10))
    story = [(0, ON), (2.9, OFF), (3, ON), (5.9, ON), (6, ON), (7, OFF), (16.9, ON), (17, OFF)]
    seen = []
    for now, message in story:
        status.at(now)
        seen.append(len(status.hear('a', message)))
    assert seen == [0, 0, 0, 0, 1, 1, 1, 1]
    assert (status.at(26.9), status.at(27), status.logic.waiting) == (['it'], [], False)


def test_unless_acts_at_once_and_other_rules_see_the_delay():
    status = Status(
        it=flag('a', delay_on=1, delay_off=10, unless='veto'),
        veto=flag('b', show=False),
        follower={'when': 'all', 'of': 'it'},
    )
    assert (status.hear('a', ON), status.at(1)) == ([], ['it', 'follower'])
    assert (status.hear('b', ON), status.hear('b', OFF)) == (['veto'], ['it', 'follower'])


def test_a_delay_neither_gains_nor_loses_when_simulated_time_jumps_back():
    status = Status(it=flag('a', delay_on=3))
    status.at(100)
    status.hear('a', ON)
    assert [status.at(now) for now in (102, 10, 10.9, 11)] == [[], [], [], ['it']]


def test_repeats_are_asked_for_once_each_time_that_the_rule_begins():
    status = Status(it={'when': 'battery_charging', 'repeat': 3})

    def charge(percentage, state=BatteryState.POWER_SUPPLY_STATUS_CHARGING):
        status.hear('battery_state', BatteryState(percentage=percentage, power_supply_status=state))
        return status.requests

    (first,) = charge(0.5)
    assert (first.repeat, first.progress, status.logic.waiting) == (3, 0.5, False)
    assert charge(0.5) == charge(0.7) == [first]
    assert charge(0.5, BatteryState.POWER_SUPPLY_STATUS_DISCHARGING) == []
    assert charge(0.5)[0].occasion != first.occasion


def test_every_plays_again_without_drift_and_with_a_new_origin():
    status = Status(['a/rgb', 'b/rgb'], it=flag('a', every=30))
    status.hear('a', ON)
    plays = []
    for now in (0, 29.9, 30.2, 59.9, 60, 200, 209.9, 210):
        status.at(now)
        if status.requests[0] not in plays:
            plays.append(status.requests[0])
    assert [play.origin for play in plays] == approx([100.04, 130.24, 160.04, 300.04, 310.04])
    assert (len({play.occasion for play in plays}), {play.repeat for play in plays}) == (5, {1})
    assert (status.hear('a', OFF), status.logic.waiting) == ([], False)


def test_a_fade_makes_a_steady_colour():
    (request,) = Status(it=ALWAYS | {'fade': 2, 'color': 'blue', 'brightness': 0.5}).requests
    assert (request.pattern, request.keyframes) == ('', ())
    assert (request.color, request.brightness, request.fade) == ((0, 0, 1), 0.5, 2)


# Dims.


def factors(status, numbers):
    return [status.hear('lux', number(n)) and status.requests[0].dim for n in numbers]


def test_a_dim_reaches_each_chip_while_its_rule_is_active():
    status = Status(['a/rgb', 'b/rgb'], it=lux(below=50, dim=0.5, fade=2, priority=190))
    status.hear('lux', number(10))
    asked = [(r.node, r.dim, r.fade, r.terms.priority, r.pattern) for r in status.requests]
    assert asked == [('a', 0.5, 2, 190, ''), ('b', 0.5, 2, 190, '')]
    assert (status.hear('lux', number(60)), status.requests) == ([], [])


@pytest.mark.parametrize('order', [1, -1])
def test_a_curve_joins_its_points_and_is_level_beyond_them(order):
    status = Status(it=lux(range=[0, 50, 500][::order], dim=[0.2, 0.5, 1.0][::order]))
    seen = factors(status, (-5, 25, 50, 275, 499, 500, 0, math.inf))
    assert seen == approx([0.2, 0.35, 0.5, 0.75, 0.5 + 449 / 900, 1, 0.2, 1])


@pytest.mark.parametrize('middle', [0, 50, 137, 500])
@pytest.mark.parametrize(('noise', 'settings'), [(1, {}), (10, {'hysteresis': 20})])
def test_a_noisy_sensor_does_not_make_a_curve_flicker(middle, noise, settings):
    status = Status(it=lux(range=[0, 50, 500], dim=[0.2, 0.5, 1.0], **settings))
    draw = random.Random(1)
    seen = factors(status, [middle + draw.uniform(-noise, noise) for _ in range(200)])
    assert len(set(seen[10:])) == 1


def test_a_curve_keeps_its_factor_while_its_value_is_unknown():
    status = Status(it=lux(range=[0, 100], dim=[0.2, 1.0], on_unknown='active'))
    assert [status.requests[0].dim, *factors(status, (50, 'nan'))] == approx([0.2, 0.6, 0.6])


def test_messages_that_change_nothing_ask_for_no_decision():
    logic = Status(it=lux(above=50, timeout=1), bar=lux(progress='data', range=[0, 100])).logic
    (lux_input,) = logic.inputs
    assert logic.hear(lux_input, number(60), 0)
    logic.requests(0, 0)
    assert [logic.hear(lux_input, number(n), 0.1) for n in (60, 60.1, 61)] == [False, False, True]


# More rules than a light has room for.


def test_the_highest_of_256_rules_always_shows_and_the_light_keeps_room():
    status = Status(**{f'r{n}': flag(f't{n}', priority=n) for n in range(256)})
    draw, active = random.Random(1), set()
    for n in [
        *draw.sample(range(256), 256),
        *range(255, 200, -1),
        *draw.choices(range(256), k=200),
    ]:
        active ^= {n}
        status.hear(f't{n}', Bool(data=n in active))
        assert f'r{max(active)}' in status.sent()
        assert len(status.requests) <= 32


def test_a_low_rule_with_a_light_of_its_own_is_never_held_back():
    crowd = {f'r{n}': ALWAYS | {'priority': 100 + n} for n in range(50)}
    status = Status(**crowd, own=ALWAYS | {'lights': ['ring/rgb1', 'ring/rgb2']})
    assert (len(status.requests), 'own' in status.sent()) == (33, True)


def test_played_patterns_do_not_keep_the_rule_below_them_waiting():
    played = {f'r{n}': ALWAYS | {'priority': 100 + n, 'repeat': 1} for n in range(40)}
    assert 'idle' in Status(**played, idle=ALWAYS).sent()


def test_a_rule_that_waited_neither_displaces_its_equal_nor_plays_late():
    crowd = {f'r{n}': flag('crowd') for n in range(32)}
    status = Status(
        old=flag('old'), once=flag('once', repeat=1, priority=5), **crowd, new=flag('new')
    )
    for topic in ('old', 'crowd', 'new', 'once'):
        status.hear(topic, ON)
    status.hear('crowd', OFF)
    assert status.sent() == ['new']
    status.hear('new', OFF)
    assert status.sent() == ['old']


def test_a_dim_with_no_priority_covers_the_ordinary_rules_but_not_the_stop():
    night, docked, stop = rules(
        night=flag('night', dim=0.5), docked=flag('docked'), stop={'when': 'emergency_stop'}
    )
    assert docked.priority < night.priority == 190 < stop.priority


def test_a_dim_is_sent_before_the_claims_that_it_dims():
    status = Status(idle=ALWAYS, night=flag('night', dim=0.2, on_unknown='active'))
    assert status.sent() == ['night', 'idle']
