"""The LP5526's flash and its safety timer."""

import math
from contextlib import suppress
from itertools import pairwise

import pytest
from pytest import approx

from ledchips_ros.bus.link import BusError
from ledchips_ros.chips.lp5526.driver import Lp5526Driver
from ledchips_ros.chips.lp5526.flash import FlashRequest
from ledchips_ros.errors import InputError
from ledchips_ros.sim import Board
from support.bench import Bench

pytestmark = pytest.mark.every_answer('lp5526')

FULL_MA = 150.6  # three times 100 * 1.23 V / 2450 ohm


def total(pins):
    return sum(pins[output].duty * pins[output].current_ma for output in 'RGB')


def flash(bench, **request):
    bench.controller.perform(lambda: bench.driver.start_flash(FlashRequest(**request)))


def phases(bench):
    """How long each total current lasted, less the moments between two writes."""
    totals = [(time, total(pins)) for time, pins in bench.changes]
    spans = [(end - time, current) for (time, current), (end, _) in pairwise(totals)]
    return [span for span in spans if span[0] > 0.005 and span[1]]


def reads_of_02h(bench):
    return [
        a
        for a in bench.chip.transcript
        if not a.writes and a.register <= 2 < a.register + len(a.data)
    ]


@pytest.fixture
def bench():
    bench = Bench('lp5526')
    bench.watch()
    return bench


class Bare:
    def __init__(self, *writes):
        self.board = Board()
        self.chip, self.smbus = self.board.add('lp5526'), self.board.smbus()
        self.write((0x0B, 0x44))
        self.board.advance(0.01)
        self.write(*writes)

    def write(self, *writes):
        for register, byte in writes:
            self.smbus.write_byte_data(0x59, register, byte)

    def lit_after(self, seconds):
        self.board.advance(seconds)
        return [self.chip.outputs[output].duty for output in 'RGB']


def test_the_models_timer_is_fed_by_any_access_to_02h_until_it_trips():
    bare = Bare((0x2B, 0xC0), (0x00, 0x4E))
    assert bare.lit_after(0.9) == [1, 1, 1]
    assert bare.smbus.read_byte_data(0x59, 0x02) == 0x00
    assert bare.lit_after(0.9) == [1, 1, 1]
    bare.write((0x02, 0x3F))
    assert (bare.lit_after(0.99), bare.lit_after(0.02)) == ([1, 1, 1], [0, 0, 1])
    assert bare.smbus.read_byte_data(0x59, 0x02) == 0xBF
    bare.write((0x2B, 0x40))
    assert bare.lit_after(0) == [1, 0, 1]
    bare.write((0x2B, 0x00), (0x2B, 0xC0))
    assert (bare.lit_after(0.9), bare.smbus.read_byte_data(0x59, 0x02)) == ([1, 1, 1], 0x3F)


def test_the_models_flash_mode_fires_once_at_full_current():
    bare = Bare((0x02, 0x00), (0x00, 0x40), (0x0B, 0x54), (0x06, 0x10), (0x00, 0x48), (0x2B, 0xFC))
    assert bare.lit_after(3) == [1, 0, 0]  # the timer does not guard this pre-flash
    currents = []
    for level in (1, 0, 1, 0):
        bare.chip.set_input('gpio0', level)
        currents.append(total(bare.chip.outputs))
    bare.write((0x0B, 0x44), (0x0B, 0x54))
    bare.chip.set_input('gpio0', 1)
    assert [*currents, total(bare.chip.outputs)] == approx([FULL_MA, 0, 0, 0, FULL_MA], abs=0.1)
    assert bare.lit_after(1.01) == [0, 0, 0]


def test_a_timed_flash_with_pre_flash(bench):
    bench.writes()
    flash(bench, preflash_duration=0.9, duration=0.9)
    bench.run(2)
    assert bench.writes() == [
        (0x2B, 'E0'),
        *[(0x02, '00'), (0x00, '4E'), (0x02, '3F')],
        *[(0x00, '00'), (0x2B, '00'), (0x02, '00')],
    ]
    assert phases(bench) == [approx((0.9, FULL_MA / 4), 0.002), approx((0.9, FULL_MA), 0.002)]
    assert (total(bench.chip.outputs), bench.faults(latched=True)) == (0, [])


@pytest.mark.parametrize('twelfths', range(1, 13))
def test_the_level_goes_in_steps_of_a_twelfth(bench, twelfths):
    flash(bench, level=twelfths / 12)
    assert total(bench.chip.outputs) == approx(FULL_MA * twelfths / 12, 0.001)


def test_other_lights_go_on_and_the_claim_returns(bench):
    bench.color('red', 'rgb')
    flash(bench, duration=0.5)
    bench.color('blue', 'rgb')
    bench.color('white', 'main')
    bench.configure(current_ma={'R': 26}, external_pwm={'G': True}, rgb={'overlap': True})
    assert (total(bench.chip.outputs), bench.duty('MAIN')) == (approx(FULL_MA, 0.001), [1])
    for refused in (lambda: flash(bench), lambda: bench.driver.write_raw(0x2B, b'\0')):
        with pytest.raises(InputError, match='under way'):
            refused()
    bench.run(3)
    assert bench.duty('R', 'G', 'B') == [0, 0, 1]
    assert total(bench.chip.outputs) == approx(FULL_MA / 12, 0.001)


@pytest.mark.parametrize(
    'request_',
    [
        {'duration': 0.91},
        {'duration': 0},
        {'duration': math.nan},
        {'level': 1.1},
        {'level': 0},
        {'preflash_duration': math.inf},
        {'preflash_duration': 0.1, 'preflash_level': -1},
        {'pin_triggered': True, 'trigger_timeout': 61},
    ],
)
def test_a_request_out_of_bounds_writes_nothing(bench, request_):
    bench.writes()
    with pytest.raises(InputError, match=f'{list(request_)[-1]} must be from'):
        flash(bench, **request_)
    assert bench.writes() == []


def test_a_flash_keeps_to_max_current_ma():
    bench = Bench('lp5526', max_current_ma=30)
    with pytest.raises(InputError, match=r'full 50\.2 mA, which is above max_current_ma'):
        flash(bench, pin_triggered=True)
    flash(bench)
    assert total(bench.chip.outputs) == approx(FULL_MA / 2, 0.001)


def test_the_pin_cannot_trigger_a_flash_one_step_above_the_limit():
    with pytest.raises(InputError, match='above max_current_ma'):
        flash(Bench('lp5526', max_current_ma=50), pin_triggered=True)


def test_a_flash_in_switch_mode():
    bench = Bench('lp5526', rgb={'mode': 'switch', 'ballast_current_ma': 40})
    bench.watch()
    flash(bench, preflash_duration=0.2, duration=0.1)
    bench.run(1)
    assert phases(bench) == [approx((0.2, 40), 0.01), approx((0.1, 120), 0.01)]


@pytest.mark.parametrize('pulse', [0.006, 0.3])
def test_the_pin_triggers_one_flash(bench, pulse):
    flash(bench, pin_triggered=True, preflash_duration=0.2, trigger_timeout=3)
    bench.run(2.01)
    for _ in range(2):
        bench.chip.set_input('gpio0', 1)
        bench.run(pulse)
        bench.chip.set_input('gpio0', 0)
        bench.run(0.1)
    bench.run(2)
    assert phases(bench) == [approx((0.2, FULL_MA / 4), 0.01), approx((pulse, FULL_MA), 0.02)]
    assert (bench.driver.dump()[0x0B], bench.driver.dump()[0x2B]) == (0x64, 0x00)
    assert bench.faults(latched=True) == []


def test_an_unused_trigger_times_out_or_is_replaced(bench):
    bench.color('lime', 'rgb')
    flash(bench, pin_triggered=True, trigger_timeout=60)
    flash(bench, pin_triggered=True, trigger_timeout=0.5)
    assert bench.duty('G') == [0]
    bench.run(0.6)
    bench.chip.set_input('gpio0', 1)
    assert bench.duty('R', 'G', 'B') == [0, 1, 0]


def test_the_pin_must_be_a_low_input(bench):
    flash(bench, pin_triggered=True, preflash_duration=0.2)
    bench.chip.set_input('gpio0', 1)
    bench.run(0.3)
    assert (total(bench.chip.outputs), bench.driver.flash.fired) == (0, False)
    for change, complaint in [
        ({}, 'must be low'),
        ({'gpio0': {'direction': 'output'}}, 'is an output'),
        ({'external_pwm': {'SUB': True}}, 'is the PWM input'),
    ]:
        bench.configure(**change)
        with pytest.raises(InputError, match=complaint):
            flash(bench, pin_triggered=True)


def test_a_stuck_pin_is_flash_timeout(bench):
    flash(bench, pin_triggered=True)
    bench.chip.set_input('gpio0', 1)
    bench.run(1.6)
    assert (phases(bench), bench.faults()) == ([approx((1, FULL_MA), 0.001)], ['FLASH_TIMEOUT'])
    bench.run(2.1)
    assert (bench.faults(), bench.faults(latched=True)) == ([], ['FLASH_TIMEOUT'])
    bench.chip.set_input('gpio0', 0)
    flash(bench)
    assert total(bench.chip.outputs) == approx(FULL_MA, 0.001)


def test_a_bus_that_fails_in_a_flash_is_flash_timeout(bench):
    flash(bench, duration=0.5)
    bench.chip.inject('bus_error')
    bench.run(2)
    bench.chip.inject('bus_error', active=False)
    bench.run(0.5)
    assert (phases(bench), bench.faults()) == ([approx((1, FULL_MA), 0.001)], ['FLASH_TIMEOUT'])
    assert total(bench.chip.outputs) == 0


@pytest.mark.parametrize('by_pin', [False, True])
@pytest.mark.parametrize('moment', [0.1, 0.5])
def test_a_dead_node_leaves_it_dark_and_the_next_does_not_relight_it(bench, by_pin, moment):
    flash(bench, pin_triggered=by_pin, preflash_duration=0.3, duration=0.9)
    bench.run(moment)
    bench.chip.set_input('gpio0', by_pin)
    assert total(bench.chip.outputs)
    bench.board.advance(1.0)
    assert total(bench.chip.outputs) == 0
    bench.changes.clear()
    bench.new_node()
    bench.controller.activate()
    bench.run(1)
    assert not any(total(pins) for _, pins in bench.changes)
    bench.color('red', 'rgb')
    bench.run(2)
    assert bench.duty('R') == [1]


def test_deactivating_ends_a_flash(bench):
    flash(bench, duration=0.9)
    bench.controller.deactivate()
    assert (total(bench.chip.outputs), bench.driver.dump()[0x2B]) == (0, 0x00)


def test_only_the_end_of_a_flash_reads_02h(bench):
    assert Lp5526Driver.identify(bench.driver.link)
    bench.color('orange')
    bench.chip.inject('power_cycle')
    bench.run(2)
    bench.driver.write_raw(0x0D, b'\x0a')
    assert bench.driver.dump()[0x02] is None
    assert bench.driver.dump(range(2, 3)) == {0x02: None}
    bench.configure(fault_poll_hz=100)
    flash(bench, duration=0.9)
    lit = bench.board.now
    bench.run(0.89)
    assert reads_of_02h(bench) == []
    assert not [a for a in bench.chip.transcript if a.register == 0x02 and a.time > lit]
    bench.run(1)
    assert len(reads_of_02h(bench)) == 1


@pytest.mark.slow
@pytest.mark.every_answer()  # the defaults alone, because it is long
@pytest.mark.parametrize('by_pin', [False, True])
@pytest.mark.parametrize('glitch', ['power_cycle', 'bus_error', 'dropped', 'lost_acknowledge'])
def test_no_glitch_at_any_transfer_gives_an_unguarded_flash(by_pin, glitch):
    for after in range(60):
        bench = Bench('lp5526', boost={'voltage': 15})
        bench.color('white', 'main')
        bench.watch()
        bench.chip.glitch(glitch, after)
        with suppress(BusError):
            flash(bench, pin_triggered=by_pin, preflash_duration=0.1, duration=0.1)
        bench.run(0.2)
        bench.chip.set_input('gpio0', by_pin)
        bench.run(0.05)
        bench.chip.set_input('gpio0', 0)
        bench.run(1.5)
        assert total(bench.chip.outputs) == 0, after
        bench.chip.calm()
        bench.chip.inject('bus_error', active=False)
        bench.run(0.6)
        assert all(seconds < 1.001 for seconds, _ in phases(bench)), after
        assert (bench.duty(), bench.chip.model.boost_voltage) == ([0, 0, 0, 1, 0], 15), after
        assert bench.driver.dump()[0x2B] == 0x00
