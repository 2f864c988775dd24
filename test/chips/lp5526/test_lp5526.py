"""The LP5526's lights and pins.

The bytes of 04h, 05h, 07h and 0Dh are the datasheet's. The rest pin down the assumed layout.
"""

import math
import random
from itertools import product

import pytest
from pytest import approx

from ledchips_ros.errors import InputError
from ledchips_ros.sim import Board
from support.bench import Bench

pytestmark = pytest.mark.every_answer('lp5526')

AS_ASSUMED = {'cc_sw': 'as_laid_out', 'boost_at_reset': 'lowest'}  # for tests of literal bytes
FULL = {'R': 50, 'G': 50, 'B': 50}


def held(bench, *registers):
    """From the model, since a read of 02h would act."""
    return ' '.join(f'{bench.chip.model.registers.bytes[at]:02X}' for at in registers)


def light(bench, output):
    pin = bench.chip.outputs[output]
    return pin.duty * pin.current_ma


def gpio(bench):
    events = []
    bench.driver.listeners.append(events.append)
    return events


def test_the_model_starts_up_in_10_and_20_ms():
    board = Board()
    chip, smbus = board.add('lp5526'), board.smbus()
    for register, byte in [(0x04, 0x96), (0x03, 0x02), (0x0D, 0x14), (0x0B, 0x64)]:
        smbus.write_byte_data(0x59, register, byte)
    board.advance(0.0299)
    assert chip.outputs['MAIN'].duty == 0
    board.advance(0.0002)
    assert (chip.outputs['MAIN'], chip.model.boost_voltage) == ((1, 15), 20)
    for code, volts in [(0x00, 8), (0x0C, 12), (0xFF, 20)]:
        smbus.write_byte_data(0x59, 0x0D, code)
        assert chip.model.boost_voltage == volts


def test_a_bare_rig_lights_in_constant_current_mode():
    bench = Bench('lp5526', answers=AS_ASSUMED)
    bench.color('white')
    assert held(bench, 0, 1, 2, 3, 4, 5, 0x0B, 0x0D) == 'CE 0F 00 03 C8 C8 64 08'
    assert [light(bench, o) for o in ('R', 'MAIN')] == approx([123 / 2.45 / 4, 20], abs=0.001)
    assert {len(access.data) for access in bench.chip.transcript} == {1}


@pytest.mark.parametrize(
    ('name', 'value', 'register', 'byte'),
    [
        ('boost.voltage', 20, 0x0D, '14'),
        ('boost.voltage', 13, 0x0D, '0D'),
        ('boost.enable', False, 0x0B, '44'),
        ('boost.autoload', False, 0x0B, '60'),
        ('current_ma.MAIN', 25.5, 0x04, 'FF'),
        ('current_ma.SUB', 0.1, 0x05, '01'),
        ('fade.enable', True, 0x03, '0B'),
        ('fade.output', 'sub', 0x03, '13'),
        ('fade.time', 0.65, 0x03, '23'),
        ('join_backlights', True, 0x03, '07'),
        ('rgb.color_code', 9, 0x01, '9F'),
        ('rgb.overlap', False, 0x01, '0E'),
        ('gpio2.direction', 'output', 0x06, '04'),
        ('external_pwm.R', True, 0x2B, '10'),
        ('external_pwm.SUB', True, 0x2B, '01'),
        ('external_pwm.SUB', True, 0x06, '10'),
    ],
)
def test_each_setting_reaches_its_bits(name, value, register, byte):
    bench = Bench('lp5526')
    bench.color('white')
    bench.configure(**{name: value})
    assert (held(bench, register), bench.setting(name)) == (byte, value)


def test_the_state_is_the_nearest_colour_that_the_pins_show():
    bench = Bench('lp5526', answers=AS_ASSUMED, current_ma=FULL)
    bench.color([1.0, 0.5, 0.0], 'rgb')
    assert held(bench, 0x00, 0x01) == 'CC 0F'
    assert [light(bench, output) for output in 'RGB'] == approx([50.2, 12.55, 0], abs=0.01)
    bench.run(0.1)
    assert bench.lights['rgb'].color == approx((1, 0.25 ** (1 / 2.2), 0))


@pytest.mark.parametrize(
    ('settings', 'tops'),
    [
        ({'current_ma': FULL}, (4, 4, 4)),
        ({'current_ma': {'R': 26, 'G': 38}}, (2, 3, 1)),
        ({'rgb': {'mode': 'switch'}}, (1, 1, 1)),
    ],
)
def test_no_colour_of_the_chip_is_nearer(settings, tops):
    bench = Bench('lp5526', **settings)
    palette = [
        [(duty * n / top) ** (1 / 2.2) for n, top in zip(steps, tops, strict=True)]
        for duty in (0.0156, 0.0312, 0.0625, 0.125, 0.25, 0.5, 1)
        for steps in product(*(range(top + 1) for top in tops))
    ]
    chance = random.Random(5526)
    for _ in range(60):
        color = [chance.random() for _ in range(3)]
        bench.color(color, 'rgb')
        bench.run(0.06)
        shown = [bench.driver.level_of(o, *bench.chip.outputs[o]) ** (1 / 2.2) for o in 'RGB']
        assert math.dist(shown, color) == approx(min(math.dist(c, color) for c in palette), 1e-3)
        assert bench.lights['rgb'].color == approx(shown, abs=1e-4)


def test_separate_lights_on_r_and_g_share_the_brightness():
    bench = Bench('lp5526', lights={'stop': ['R'], 'go': ['G']})
    bench.color('white', 'go', brightness=0.3)
    assert bench.duty('R', 'G') == [0, 0.0625]
    bench.color('white', 'stop')
    bench.run(0.1)
    assert bench.duty('R', 'G') == [1, 0]
    assert bench.lights['go'].color == (0, 0, 0)


def test_switch_mode_needs_its_ballast_declared():
    switch = {'mode': 'switch', 'ballast_current_ma': 30}
    bench = Bench('lp5526', answers=AS_ASSUMED, rgb=switch, max_current_ma=30)
    bench.color('cyan', 'rgb', brightness=0.73)
    assert (held(bench, 0x00, 0x01), bench.chip.outputs['G']) == ('E6 0D', (0.5, 30))
    for settings, complaint in [
        ({'rgb': switch, 'max_current_ma': 25}, '30 mA is above max_current_ma'),
        ({'rgb': {'mode': 'switch'}, 'max_current_ma': 25}, 'max_current_ma needs it'),
        ({'rgb': switch, 'current_ma': {'R': 20}}, 'the ballast resistor sets it'),
    ]:
        with pytest.raises(InputError, match=complaint):
            Bench('lp5526', **settings)


def test_raw_writes_cannot_lift_the_current_limit():
    bench = Bench('lp5526', max_current_ma=15)
    for register, data in [(0, 'A0'), (2, '10'), (4, 'FF'), (0x0B, '74'), (4, '01 01')]:
        with pytest.raises(InputError):
            bench.driver.write_raw(register, bytes.fromhex(data))
    bench.controller.perform(lambda: bench.driver.write_raw(0x0D, b'\x10'))
    bench.color('white')
    assert (bench.setting('boost.voltage'), light(bench, 'MAIN')) == (16, 15)


def test_without_overlap_a_claim_sets_only_the_brightness():
    bench = Bench('lp5526', answers=AS_ASSUMED, rgb={'overlap': False, 'color_code': 3})
    bench.color('red', 'rgb', brightness=0.73)
    assert held(bench, 0x00, 0x01) == 'CE 3C'


@pytest.mark.parametrize(('output', 'other'), [('main', 'SUB'), ('sub', 'MAIN')])
@pytest.mark.parametrize('time', [0.65, 1.3])
def test_the_chip_fades_a_backlight_by_itself(output, other, time):
    fade = {'enable': True, 'output': output, 'time': time}
    bench = Bench('lp5526', fade=fade, current_ma={'MAIN': 25.5, 'SUB': 25.5})
    bench.color('white', 'main,sub')
    bench.writes()
    bench.run(time / 2)
    assert [light(bench, output.upper()), light(bench, other)] == approx([12.75, 25.5], abs=0.1)
    bench.run(time / 2)
    assert (light(bench, output.upper()), bench.writes()) == (25.5, [])
    bench.release()
    bench.run(time / 5)
    assert light(bench, output.upper()) == approx(20.4, abs=0.1)
    bench.controller.deactivate()
    assert max(bench.duty()) == 0


def test_joined_backlights_share_mains_current_and_fade():
    fade = {'enable': True, 'time': 0.65}
    bench = Bench('lp5526', join_backlights=True, fade=fade, current_ma={'MAIN': 10, 'SUB': 5})
    with pytest.raises(InputError, match='sub takes no claim: SUB follows MAIN'):
        bench.color('white', 'sub')
    bench.color('white', 'main')
    bench.run(0.65 * 5 / 25.5)
    assert [light(bench, 'MAIN'), light(bench, 'SUB')] == approx([5, 5], abs=0.1)
    bench.run(0.2)
    assert (light(bench, 'SUB'), bench.setting('current_ma.SUB')) == (10, 10)
    one = Bench('lp5526', join_backlights=True, lights={'display': ['MAIN', 'SUB']})
    one.color('white', 'display')
    assert one.duty('MAIN', 'SUB') == [1, 1]


def test_external_pwm_modulates_the_chosen_outputs():
    bench = Bench('lp5526', external_pwm={'R': True, 'MAIN': True})
    bench.color('white')
    bench.color('white', 'rgb', brightness=0.73)
    assert bench.duty() == [0, 0.5, 0.5, 0, 1]
    bench.chip.set_input('gpio0', 0.4)
    assert bench.duty() == approx([0.2, 0.5, 0.5, 0.4, 1])
    with pytest.raises(InputError, match='is the PWM input'):
        bench.driver.set_gpio(0, True)


def test_gpio_inputs_are_told_on_change():
    bench = Bench('lp5526', start=False)
    events = gpio(bench)
    bench.controller.activate()
    bench.chip.set_input('gpio1', 1)
    bench.run(1.0)
    assert [event.level for event in events] == [(False, False, False), (False, True, False)]


def test_a_gpio_output_survives_a_reset_and_a_restart():
    bench = Bench('lp5526', gpio1={'direction': 'input'})
    events = gpio(bench)
    bench.chip.set_input('gpio1', 1)
    bench.writes()
    bench.driver.set_gpio(2, True)
    assert bench.writes() == [(0x07, '04'), (0x06, '04')]
    bench.chip.inject('power_cycle')
    bench.run(0.5)
    assert events[-1] == ((False, True, True), (False, False, True))
    bench.controller.close()
    bench.new_node()
    bench.controller.activate()
    assert (held(bench, 0x06, 0x07), bench.setting('gpio2.direction')) == ('04 04', 'output')
    for pin, complaint in [(1, r'set gpio1\.direction to output'), (3, 'give 0, 1 or 2')]:
        with pytest.raises(InputError, match=complaint):
            bench.driver.set_gpio(pin, True)


def test_a_reset_at_any_transfer_of_a_recovery_loses_nothing():
    for after in range(40):
        bench = Bench('lp5526', answers=AS_ASSUMED, current_ma=FULL, boost={'voltage': 12})
        bench.color('magenta')
        bench.driver.set_gpio(1, True)
        bench.chip.inject('power_cycle')
        bench.chip.glitch('power_cycle', after)
        bench.run(6)
        assert held(bench, 0, 1, 2, 4, 6, 7, 0x0B, 0x0D) == 'CA 0F 3F C8 02 02 64 0C', after


def test_taking_over_a_chip_never_passes_the_limit():
    bench = Bench('lp5526', start=False, max_current_ma=13)
    for register, byte in [(0x02, 0x3F), (0x04, 0xFF), (0x03, 0x08), (0x0B, 0x44)]:
        bench.board.smbus().write_byte_data(0x59, register, byte)
    bench.board.advance(0.1)
    bench.watch()
    bench.controller.activate()
    bench.color('white')
    bench.run(2)
    assert max(p.current_ma for _, pins in bench.changes for p in pins.values() if p.duty) == 13


@pytest.mark.breaks_rules
def test_the_model_notes_switch_mode_with_no_ballast():
    board = Board()
    board.add('lp5526', answers=AS_ASSUMED, values={'rgb.mode': 'constant_current'})
    board.smbus().write_byte_data(0x59, 0x00, 0x68)
    board.smbus().write_byte_data(0x59, 0x0B, 0x44)
    board.advance(0.02)
    assert ['no ballast' in rule for rule in board.violations] == [True]


def test_an_unset_boost_voltage_reads_back_what_the_reset_gave(answers):
    volts = {'lowest': 8, 'highest': 20}[answers['boost_at_reset']]
    assert Bench('lp5526').setting('boost.voltage') == volts
    assert Bench('lp5526', boost={'voltage': 12}).chip.model.boost_voltage == 12


def test_the_model_on_a_transfer_of_two_registers(answers):
    board = Board()
    board.add('lp5526')
    board.smbus().write_i2c_block_data(0x59, 0x04, [0x11, 0x22])
    expected = {'increments': [0x11, 0x22], 'stays': [0x22, 0x22]}[answers['register_address']]
    assert board.smbus().read_i2c_block_data(0x59, 0x04, 2) == expected


def test_the_model_on_disabling_a_backlight_that_fades(answers):
    bench = Bench('lp5526', fade={'enable': True}, current_ma={'MAIN': 25.5})
    bench.color('white', 'main')
    bench.run(1.4)
    bench.board.smbus().write_byte_data(0x59, 0x03, 0x08)
    bench.board.advance(0.65)
    expected = {'drops': 0, 'fades': 12.75}[answers['disabled_backlight']]
    assert light(bench, 'MAIN') == approx(expected, abs=0.1)


def test_a_gpio_output_keeps_the_chip_awake_and_the_boost_still_stops(answers):
    bench = Bench('lp5526', fade={'enable': True})
    bench.driver.set_gpio(1, True)
    bench.color('white')
    bench.run(1.4)
    bench.controller.deactivate()
    model = bench.chip.model
    assert (model.gpio[1], model.boost_voltage, max(bench.duty())) == (True, 0, 0)
    bench.board.smbus().write_byte_data(0x59, 0x0B, 0x04)
    assert model.gpio[1] == (answers['gpio_in_standby'] == 'driven')


def test_a_pin_that_was_the_pwm_input_is_not_driven_after_a_takeover():
    bench = Bench('lp5526', start=False)
    bench.board.smbus().write_byte_data(0x59, 0x06, 0x11)
    bench.controller.activate()
    assert held(bench, 0x06) == '00'


@pytest.mark.parametrize('mode', ['constant_current', 'switch'])
def test_a_layout_that_has_cc_sw_elsewhere_keeps_the_chip_dark(answers, mode):
    bench = Bench('lp5526', layout_file='', rgb={'mode': mode})
    bench.color('white')
    bench.run(1)
    if answers['cc_sw'] == 'as_laid_out':
        assert (bench.faults(), bench.duty('R')) == ([], [1])
        return
    assert (bench.faults(), max(bench.duty())) == (['HELD_DARK'], 0)
    assert (
        f'CC_SW is bit {answers["cc_sw"][-1]}, and not bit 5' in bench.controller.supervisor.problem
    )
    bench.controller.close()
    assert bench.writes() == []


def test_a_start_that_was_cut_short_is_not_taken_for_a_wrong_layout():
    for after in range(40):
        bench = Bench('lp5526', start=False)
        bench.chip.glitch('bus_error', after)
        bench.controller.activate()
        bench.chip.calm()
        bench.chip.inject('bus_error', active=False)
        bench.new_node()
        bench.controller.activate()
        assert bench.faults() == [], after


def test_a_dim_colour_never_lights_at_the_step_of_an_earlier_one():
    bench = Bench('lp5526', current_ma={'R': 50.2}, gamma=1)
    bench.color('red')
    bench.color('black')
    bench.watch()
    bench.color('red', brightness=0.02)
    currents = {pins['R'].current_ma for _, pins in bench.changes if pins['R'].duty}
    assert len(currents) == 1 and max(currents) < 50
