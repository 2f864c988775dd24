"""What a chip node reports of its claims, and how it treats tickets and simulated time."""

import pytest
from pytest import approx

from ledchips_ros import chips
from ledchips_ros.control.controller import Controller
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.patterns import Keyframe
from ledchips_ros.lighting.reports import EndReason
from ledchips_ros.lighting.requests import Request
from ledchips_ros.lighting.tickets import only_for
from support.bench import Bench


class Reported(Bench):
    def __init__(self, *args, **kwargs):
        self.reports = []
        super().__init__(*args, **kwargs)
        self.watch()

    def on_claims(self, report):
        self.reports.append(report)

    def send(self, lights='rgb', source='app', priority=0, timeout=0.0, ticket='', **fields):
        terms = Terms(source, priority, timeout, ticket)
        self.store.take(Request('', tuple(lights.split(',')), terms, **fields))
        self.run(0.06)

    def light(self, name='rgb'):
        return next(light for light in self.reports[-1].lights if light.name == name)

    def endings(self):
        return [(e.source, e.reason.name) for e in self.reports[-1].endings]


def ticket(serial, sender='/app#1'):
    return f'ledchips {sender}#{serial}'


RED, BLUE = (1.0, 0.0, 0.0), (0.0, 0.0, 1.0)


@pytest.fixture
def bench():
    return Reported('lp5562')


def test_the_winner_comes_first_and_each_claim_has_its_time_left(bench):
    bench.send(source='low', priority=1, timeout=5)
    bench.send(source='high', priority=9, pattern='blink')
    bench.send(source='night', priority=50, dim=0.5)
    light = bench.light()
    assert [(c.source, c.priority, c.pattern) for c in light.claims] == [
        ('high', 9, 'blink'),
        ('low', 1, ''),
    ]
    assert [c.time_left for c in light.claims] == approx([0, 4.85], abs=0.05)
    assert ([(d.source, d.factor) for d in light.dims], light.problem) == ([('night', 0.5)], '')


def test_renewals_publish_nothing_but_the_heartbeat(bench):
    bench.send(timeout=1, ticket=ticket(1), color=RED)
    bench.reports.clear()
    for _ in range(100):
        bench.send(timeout=1, ticket=ticket(1), color=RED)
    assert len(bench.reports) == 6


def test_reports_are_throttled(bench):
    bench.reports.clear()
    for serial in range(200):
        bench.store.take(Request('', ('rgb',), Terms('app', ticket=ticket(serial))))
        bench.run(0.005)
    bench.run(0.2)
    assert len(bench.reports) <= 22
    assert bench.light().claims[0].ticket == ticket(199)


def test_each_ending_has_its_reason(bench):
    bench.send(source='lease', timeout=0.1)
    bench.send(source='flash', pattern='blink', period=0.1, repeat=1)
    bench.send(source='gone')
    bench.send(source='gone', release=True)
    bench.send(source='shared', ticket=ticket(1))
    bench.send(source='shared', ticket=ticket(1, '/other#2'))
    with pytest.raises(InputError):
        bench.send(source='typo', pattern='blonk', ticket=ticket(2))
    bench.run(0.1)
    assert dict(bench.endings()) == {
        'lease': 'EXPIRED',
        'flash': 'PLAYED',
        'gone': 'RELEASED',
        'shared': 'REPLACED',
        'typo': 'REFUSED',
    }
    assert "did you mean 'blink'" in bench.reports[-1].endings[-1].detail
    bench.run(11)
    assert bench.endings() == []


def test_the_run_changes_when_the_claims_are_dropped_and_only_then(bench):
    run = bench.reports[-1].run
    bench.controller.deactivate()
    bench.run(0.1)
    assert bench.reports[-1][:2] == (run, False)
    assert bench.light().problem == 'the chip node is not active'
    bench.controller.close()
    bench.run(0.1)
    assert bench.reports[-1].run != run


def test_what_keeps_a_light_from_showing(bench):
    bench.chip.inject('bus_error')
    bench.run(0.5)
    assert bench.light().problem.startswith('BUS_ERROR: ')
    bench.chip.inject('bus_error', active=False)
    bench.run(0.6)
    assert bench.light().problem == ''
    bench.configure(brightness=0)
    bench.run(0.1)
    assert 'brightness is 0' in bench.light().problem


@pytest.mark.parametrize('chip', chips.NAMES)
@pytest.mark.parametrize('pattern', ['', 'blink'])
def test_a_winner_that_rounds_to_dark_is_reported(chip, pattern):
    bench = Reported(chip)
    name = bench.reports[-1].lights[0].name
    for brightness in (0.001, 0.05, 0.1, 0.3, 1.0):
        bench.send(name, color=RED, pattern=pattern, brightness=brightness)
        pins = [bench.chip.outputs[output] for output in bench.store.lights[name]]
        lit = any(pin.duty and pin.current_ma for pin in pins)
        assert lit != ('fainter' in bench.light(name).winner_problem), brightness
    bench.send(name)
    assert bench.light(name).winner_problem == ''


def test_a_winner_whose_outputs_have_no_current_is_reported(bench):
    bench.configure(current_ma={'R': 0})
    bench.send(color=RED)
    assert bench.light().winner_problem == 'it is dark, because the current_ma of R is 0'
    bench.send(color=(1.0, 0.6, 0.0))
    assert bench.light().winner_problem == ''
    bench.send(source='night', priority=9, dim=0.05)
    assert 'current_ma of R is 0' in bench.light().winner_problem


def test_the_faint_tip_of_a_bar_is_no_problem():
    bench = Reported('lp55281')
    bench.send('rgb1', pattern='progress', progress=0.1, brightness=0.4)
    assert (bench.duty('R1', 'G1', 'B1'), bench.light('rgb1').winner_problem) == ([0, 0, 0], '')


def test_one_refusal_does_not_hide_another(bench):
    for serial, fields in enumerate([{'pattern': 'blonk'}, {'lights': 'top'}]):
        with pytest.raises(InputError):
            bench.send(ticket=ticket(serial), **fields)
    bench.run(0.1)
    assert [ending.ticket for ending in bench.reports[-1].endings] == [ticket(0), ticket(1)]


def test_a_failed_led_is_a_problem_of_its_own_light_alone():
    bench = Reported('lp55281', led_test={'period': 0.25})
    bench.send('rgb1,rgb2', color=RED)
    bench.chip.inject('led_open', output='R2')
    bench.run(5)
    assert [light.name for light in bench.reports[-1].lights if light.problem] == ['rgb2']


def test_a_higher_claim_pushes_out_the_lowest_of_64(bench):
    for number in range(64):
        bench.color('blue', 'rgb', source=f's{number}', priority=5 - (number in (7, 9)))
    with pytest.raises(InputError, match='64 claims'):
        bench.send(source='equal', priority=4)
    bench.send(source='stop', priority=250, color=RED)
    assert bench.duty('R', 'B') == [1, 0]
    assert len(bench.light().claims) == 64
    assert bench.endings() == [('s7', 'PUSHED_OUT')]


def test_a_refusal_for_one_full_light_pushes_nothing_out_of_another(bench):
    for number in range(64):
        bench.color('blue', 'rgb', source=f's{number}', priority=1)
        bench.color('blue', 'white', source=f's{number}', priority=9)
    with pytest.raises(InputError, match='white has 64 claims'):
        bench.send('rgb,white', priority=5, color=RED)
    assert bench.endings() == []
    bench.send('rgb,white', priority=5, color=RED, ticket=ticket(1))
    assert bench.duty('R', 'B') == [1, 0]


def test_a_command_with_a_ticket_loses_only_the_lights_that_cannot_take_it(bench):
    with pytest.raises(InputError, match='unknown light'):
        bench.send('rgb,whit', color=RED)
    assert bench.duty('R') == [0]
    with pytest.raises(InputError, match='unknown light'):
        bench.send('whit,rgb', color=RED, ticket=ticket(1))
    bench.run()
    assert bench.duty('R') == [1]


def test_a_command_that_is_older_than_the_claim_is_ignored(bench):
    bench.send(color=RED, ticket=ticket(5))
    bench.send(color=BLUE, ticket=ticket(4))
    bench.send(release=True, ticket=ticket(3))
    bench.send(release=True, ticket=only_for(ticket(4)))
    assert bench.duty('R', 'B') == [1, 0]
    bench.send(color=BLUE, ticket=ticket(1, '/app#2'))  # a new run counts from the start
    assert bench.duty('R', 'B') == [0, 1]
    bench.send(release=True, ticket=only_for(ticket(1, '/app#2')))
    assert bench.duty('R', 'B') == [0, 0]


def test_repeats_that_have_played_do_not_play_again_for_the_same_ticket(bench):
    for serial in (1, 1, 2):
        bench.send(pattern='blink', period=0.2, repeat=2, ticket=ticket(serial))
        bench.run(12)
    assert len(bench.edges('R')) == 4


@pytest.mark.parametrize('use_engines', [False, True])
@pytest.mark.parametrize('period', [0.4, 1.0])
def test_a_second_stamped_pattern_with_repeats_plays_when_the_first_ends(use_engines, period):
    bench = Reported('lp5562', use_engines=use_engines)
    bench.run(1)
    start = bench.board.now
    for _ in range(2):
        bench.play('blink', 'rgb', period=period, repeat=2, origin=bench.board.now)
        bench.run(0.5)
    bench.run(5)
    assert bench.edges('R') == approx([start + n * period for n in range(4)], abs=0.05)


def test_a_late_copy_of_that_second_pattern_is_neither_played_nor_refused(bench):
    bench.run(1)
    for _ in range(2):
        stamp = bench.board.now
        bench.play('blink', 'rgb', period=0.4, repeat=2, origin=stamp)
        bench.run(0.5)
    bench.run(5)
    bench.play('blink', 'rgb', period=0.4, repeat=2, origin=stamp)
    bench.run(2)
    assert len(bench.edges('R')) == 4


def test_a_sender_that_missed_the_end_of_its_repeats_is_told_again(bench):
    for seconds in (12, 0.1):
        bench.send(pattern='blink', period=0.2, repeat=2, ticket=ticket(1))
        bench.run(seconds)
    assert bench.endings() == [('app', 'PLAYED')]


def test_a_stream_of_stamps_does_not_restart_repeats(bench):
    bench.run(1)
    start = bench.board.now
    for _ in range(9):
        bench.play('blink', 'rgb', repeat=3, origin=bench.board.now)
        bench.run(0.2)
    bench.run(5)
    assert bench.edges('R') == approx([start, start + 1, start + 2], abs=0.02)


@pytest.fixture
def simulated():
    """A bench whose patterns follow its `clock`."""
    bench = Reported('lp5562', start=False)
    bench.clock = 0.0
    bench.controller = Controller(bench.driver, bench, lambda: bench.clock)
    bench.store = bench.controller.store
    bench.controller.keep_on_host('the engines cannot follow simulated time')
    bench.controller.activate()
    return bench


def at(bench, clock):
    bench.clock = clock
    bench.run(0.06)
    return bench.duty('R')[0]


def test_with_no_clock_a_pattern_holds_its_brightest_keyframe_and_nothing_fades(simulated):
    simulated.send(pattern='blink', origin=0.04)
    simulated.send('white', color=RED, fade=2.0)
    assert simulated.duty('R', 'W') == [1, 1]
    assert simulated.controller.lacks_clock and '/clock' in simulated.light().problem
    assert (at(simulated, 10.2), simulated.light().problem) == (1, '')
    assert at(simulated, 10.7) == at(simulated, 10.7) == 0  # a paused clock freezes it
    at(simulated, 0.0)
    assert not simulated.controller.lacks_clock


def test_with_no_clock_a_steady_colour_has_no_problem(simulated):
    simulated.send(color=RED)
    assert (simulated.duty('R'), simulated.light().problem) == ([1], '')


def test_a_real_clock_that_reads_zero_is_not_missing():
    bench = Reported('lp5562', start=False)
    assert (bench.board.now, bench.controller.lacks_clock) == (0, False)


def test_with_no_clock_each_light_of_a_chase_is_lit(simulated):
    simulated.send('rgb,white', pattern='chase')
    assert simulated.duty('R', 'W') == [1, 1]
    simulated.send(keyframes=(Keyframe((0, 0, 0), hold=1), Keyframe(RED, 1, 1)), repeat=1)
    assert simulated.duty('R') == [1]


def test_a_jump_back_leaves_an_ended_fade_over_and_a_running_one_where_it_is(simulated):
    at(simulated, 10)
    simulated.send(color=RED, fade=2.0)
    assert [at(simulated, time) for time in (11, 5, 5.5, 7, 5.5, 11)] == approx(
        [0.5, 0.5, 0.75, 1, 1, 1], abs=0.01
    )


def test_a_jump_back_leaves_the_fade_of_a_dim_over(simulated):
    at(simulated, 10)
    simulated.send(color=RED)
    simulated.send(source='night', priority=9, dim=0.5, fade=2.0)
    assert at(simulated, 13) == at(simulated, 10.5) == approx(0.5**2.2, abs=0.005)


def test_the_reasons_are_those_of_the_message():
    from ledchips_ros.msg import ClaimEnding

    assert {r.name: getattr(ClaimEnding, r.name) for r in EndReason} == EndReason.__members__


@pytest.mark.parametrize('repeat', [0, 2])
def test_a_paused_clock_shows_the_beginning_of_a_pattern_that_is_stamped_just_ahead(
    simulated, repeat
):
    at(simulated, 10)
    simulated.send(pattern='blink', origin=10.04, repeat=repeat)
    assert [at(simulated, time) for time in (10, 10.3, 10.52, 10.56)] == [1, 1, 1, 0]


@pytest.mark.parametrize('chip', chips.NAMES)
def test_a_brightness_at_which_white_is_dark_is_a_problem(chip):
    for brightness in (0.001, 0.01, 0.05, 0.1, 0.3, 0.9):
        bench = Reported(chip, brightness=brightness)
        bench.color('white')
        bench.run(1.1)
        for light in bench.reports[-1].lights:
            pins = [bench.chip.outputs[output] for output in bench.store.lights[light.name]]
            lit = any(pin.duty and pin.current_ma for pin in pins)
            assert lit != ('brightness' in light.problem), (brightness, light.name)
