"""The LP55281's driver and model against the literal bytes of SNVS458D."""

from contextlib import nullcontext
from itertools import pairwise

import pytest
from pytest import approx

from ledchips_ros.bus.link import NoAnswer
from ledchips_ros.chips.lp55281.driver import Lp55281Driver
from ledchips_ros.errors import InputError
from ledchips_ros.sim import Board
from support.bench import Bench

pytestmark = pytest.mark.every_answer('lp55281')

SPI = '/dev/spidev0.0'
RGB_OUTPUTS = [color + number for number in '1234' for color in 'RGB']

TABLE_11 = [
    (0x60, 0x00),
    *enumerate(bytes.fromhex('3F 5F 90 C8 1F 10 07 03 01 00 00 00')),
    (0x0F, 0x0F),
    (0x10, 0x07),
    (0x11, 0xCF),
]
TABLE_11_DUTIES = [1, 0.5, 0.254, 0.127, 0.5, 0.254, 0.111, 0.048, 0.016, 0, 0, 0]
TABLE_11_CURRENTS = [3.75, 7.5, 11.25, 15] + [3.75] * 8


def bare_chip(address=0x4C):
    board = Board()
    return board, board.add('lp55281', address=address), board.smbus()


def held(bench, first, count=1):
    return bench.driver.link.read(first, count).hex(' ').upper()


@pytest.mark.parametrize('bus', ['0x4C', '0x4D', 'spi'])
def test_the_model_follows_table_11(bus):
    board, place = Board(), {'bus': SPI} if bus == 'spi' else {'address': bus}
    chip = board.add('lp55281', answers={'reset_write': 'acknowledged'}, **place)
    for register, byte in TABLE_11:
        if bus == 'spi':
            board.spidev().xfer2([register << 1 | 1, byte])
        else:
            board.smbus().write_byte_data(int(bus, 16), register, byte)
    board.advance(0.0199)
    assert not any(pin.duty for pin in chip.outputs.values())  # 10 ms, and 10 for the boost
    board.advance(0.0002)
    pins = [chip.outputs[output] for output in RGB_OUTPUTS]
    assert [pin.duty for pin in pins] == approx(TABLE_11_DUTIES, abs=0.01)
    assert [pin.current_ma for pin in pins] == TABLE_11_CURRENTS
    assert (chip.model.boost_voltage, chip.model.pwm_frequency_hz) == (4.7, 9920)


@pytest.mark.parametrize('bus', [1, SPI])
def test_the_driver_gives_table_11(bus):
    currents = dict(zip(RGB_OUTPUTS, TABLE_11_CURRENTS, strict=True))
    boost = {'voltage': 4.7, 'frequency_khz': 2000}
    bench = Bench('lp55281', bus=bus, current_ma=currents, boost=boost, pwm_frequency_hz=9920)
    bench.driver.reset()
    assert bench.writes()[-1] == (0x60, '00')
    levels = dict(zip(RGB_OUTPUTS, TABLE_11_DUTIES, strict=True))
    bench.driver.start({**levels, 'G1': 31 / 63, 'G2': 31 / 63})  # the table's "50%" is 1Fh
    assert [(at, bench.driver.link.read(at)[0]) for at, _ in TABLE_11[1:]] == TABLE_11[1:]
    assert bench.duty('R1') == [1.0]  # so it has waited for the start-up


def test_the_reset_values_and_the_reset_register(answers):
    _, _, smbus = bare_chip()
    smbus.write_i2c_block_data(0x4C, 0x0B, [0xFF, 0xFF, 0x00, 0x05, 0x00, 0x31, 0xEF])
    with nullcontext() if answers['reset_write'] == 'acknowledged' else pytest.raises(OSError):
        smbus.write_byte_data(0x4C, 0x60, 0x5A)
    expected = bytes(13) + bytes.fromhex('03 00 3F 07 00 00 00')
    assert bytes(smbus.read_i2c_block_data(0x4C, 0, 20)) == expected


def test_a_frame_of_twelve_channels_is_one_transfer_of_14_bytes():
    bench = Bench('lp55281', current_ma=15)
    traffic = bench.chip.traffic
    bench.writes()
    before = traffic.transactions, traffic.wire_bytes
    bench.color('white', 'rgb1,rgb2,rgb3,rgb4')
    assert (traffic.transactions - before[0], traffic.wire_bytes - before[1]) == (1, 14)
    assert bench.writes() == [(0x00, ' '.join(['FF'] * 12))]
    bench.driver.show({'R1': 0.0, 'B4': 0.0})
    assert len(bench.writes()) == 1
    bench.color('white', 'rgb2', brightness=0.5)
    assert bench.writes() == [(0x00, 'FF FF FF CE CE CE FF FF FF FF FF FF')]


def test_spi_takes_one_cycle_for_each_register():
    bench = Bench('lp55281', bus=SPI, current_ma=15)
    before = bench.chip.traffic.wire_bytes
    bench.color('yellow', 'rgb4')
    assert bench.writes()[-2:] == [(0x09, 'FF'), (0x0A, 'FF')]
    assert bench.chip.traffic.wire_bytes - before == 4


@pytest.mark.parametrize(
    ('name', 'value', 'register', 'byte'),
    [
        *(
            ('boost.voltage', volts, 0x0F, code)
            for volts, code in zip(
                [4, 4.25, 4.4, 4.55, 4.7, 4.85, 5, 5.15, 5.3],
                ['00', '01', '03', '07', '0F', '1F', '3F', '7F', 'FF'],
                strict=True,
            )
        ),
        ('boost.frequency_khz', 1000, 0x10, '01'),
        ('boost.frequency_khz', 1670, 0x10, '03'),
        ('pwm_frequency_hz', 19840, 0x10, '17'),
        ('pwm_frequency_hz', 39680, 0x10, '27'),
        ('boost.enable', False, 0x11, '8F'),
        ('boost.autoload', True, 0x11, 'EF'),
        ('rgb1.enable', False, 0x11, 'CE'),
        ('rgb4.enable', False, 0x11, 'C7'),
        ('audio.gain_db', -46, 0x0D, 'E3'),
        ('audio.gain_db', -12, 0x0D, '43'),
        ('audio.high_pass_hz', 510, 0x0D, '13'),
        ('audio.agc', True, 0x0D, '0B'),
        ('audio.sync', True, 0x0D, '07'),
        ('audio.speed_hz', 'fastest', 0x0D, '00'),
        ('audio.speed_hz', 7.6, 0x0D, '02'),
        ('audio.threshold_mv', 0.2, 0x0E, '01'),
        ('audio.threshold_mv', 0.4, 0x0E, '02'),
        ('audio.threshold_mv', 2.5, 0x0E, '0E'),
        ('audio.threshold_mv', 2.7, 0x0E, '0F'),
        ('current_ma.G3', 11.25, 0x07, '80'),
    ],
)
def test_each_setting_reaches_its_bits(name, value, register, byte):
    bench = Bench('lp55281')
    bench.configure(**{name: value})
    assert held(bench, register) == byte
    assert bench.setting(name) == approx(value, abs=0.05)


def test_currents_come_from_the_resistor_and_round_down():
    bench = Bench('lp55281', r_rgb_ohm=4100, current_ma={'R1': 30, 'G1': 22, 'ALED': 6})
    bench.color('white')
    pins = bench.chip.outputs
    assert [pins[o].current_ma for o in ('R1', 'G1', 'B1', 'ALED')] == [30, 15, 7.5, 6]
    assert (bench.setting('current_ma.G1'), held(bench, 0x0C)) == (15, '66')
    for asked in (31, 7):
        with pytest.raises(InputError, match=r'give one of 7\.5, 15, 22\.5, 30 mA'):
            bench.configure(current_ma={'R1': asked})
    with pytest.raises(InputError, match=r'one of 4, 4\.25, 4\.4'):
        bench.configure(boost={'voltage': 6})


def test_unset_settings_keep_what_the_chip_holds_within_the_limit():
    bench = Bench('lp55281', start=False, max_current_ma=8)
    bench.board.smbus().write_i2c_block_data(0x4C, 0x00, [0xFF, 0x7F])
    bench.board.smbus().write_i2c_block_data(0x4C, 0x0C, [0xFF, 0x47, 0x00, 0x07, 0x11])
    bench.watch()
    bench.controller.activate()
    bench.color('white')
    assert held(bench, 0x00, 3) == '7F 7F 3F'
    assert held(bench, 0x0C, 5) == '88 43 00 07 11'
    assert max(p.current_ma for _, pins in bench.changes for p in pins.values() if p.duty) <= 8


@pytest.mark.parametrize(
    ('settings', 'complaint'),
    [
        ({'max_current_ma': 3}, r'3\.75 mA is above max_current_ma'),
        ({'max_current_ma': 10, 'audio': {'sync': True}}, r'audio\.sync: 15 mA is above'),
        ({'led_test': {'min_forward_voltage': 4.5}}, 'must be below'),
        ({'r_rgb_ohm': 1000}, 'out of range'),  # 123 mA, and the sinks are for 40
    ],
)
def test_settings_that_are_refused(settings, complaint):
    with pytest.raises(InputError, match=complaint):
        Bench('lp55281', **settings)


def test_raw_writes_keep_to_the_limit_and_the_valid_codes():
    bench = Bench('lp55281', max_current_ma=8)
    for register, byte in [(0, 0x80), (0x0C, 0xFF), (0x0D, 4), (0x0F, 2), (0x10, 0), (0x60, 0)]:
        with pytest.raises(InputError):
            bench.driver.write_raw(register, bytes([byte]))
    bench.controller.perform(lambda: bench.driver.write_raw(0x00, b'\x40'))
    bench.color('red', 'rgb1')
    assert (held(bench, 0x00), bench.setting('current_ma.R1')) == ('7F', 7.5)


@pytest.mark.parametrize(('current', 'least'), [(15, 128), (11.25, 127), (7.5, 96), (3.75, 64)])
def test_fine_dimming_is_monotonic_and_keeps_below_the_set_current(current, least):
    bench = Bench('lp55281', current_ma=current, fine_dimming=True)
    lights = []
    for step in range(1001):
        bench.driver.show({'G2': step / 1000})
        pin = bench.chip.outputs['G2']
        assert pin.current_ma <= current
        assert bench.driver.level_of('G2', *pin) == approx(step / 1000, abs=0.5 / 63)
        lights.append(round(pin.duty * pin.current_ma, 6))
    assert all(a <= b for a, b in pairwise(lights))
    assert (lights[0], lights[-1]) == (0, current)
    assert len(set(lights)) >= least
    assert min(filter(None, lights)) == approx(3.75 / 63, abs=1e-6)
    assert bench.setting('current_ma.G2') == current


def test_without_fine_dimming_the_current_stays():
    bench = Bench('lp55281', current_ma=15)
    bench.driver.show({'R1': 0.02})
    assert held(bench, 0x00) == 'C1'


def test_a_disabled_set_takes_no_claim():
    bench = Bench('lp55281', rgb2={'enable': False})
    with pytest.raises(InputError, match=r'set rgb2\.enable to true'):
        bench.color('red', 'rgb2')
    bench.color('red')
    assert bench.duty('R1', 'R2') == [1, 0]


def aled_at(bench, millivolts):
    bench.chip.set_input('audio_mv', millivolts)
    bench.run(0.3)
    pin = bench.chip.outputs['ALED']
    return pin.duty * pin.current_ma


def test_an_spi_bus_that_floats_high_is_a_fault(monkeypatch):
    bench = Bench('lp55281', bus=SPI, fault_poll_hz=1)
    bench.run(0.5)
    monkeypatch.setattr(bench.chip, 'exchange', lambda sent: b'\xff' * len(sent))
    bench.run(1)
    assert bench.faults() == ['WRONG_CHIP']


def test_the_forward_voltages_of_the_led_test_must_span_a_range():
    bench = Bench('lp55281')
    with pytest.raises(InputError, match='min_forward_voltage: it must be below'):
        bench.configure(led_test={'min_forward_voltage': 3.0, 'max_forward_voltage': 3.0})


def test_an_led_test_that_a_killed_node_left_running_is_ended():
    bench = Bench('lp55281', start=False)
    bench.board.smbus().write_byte_data(0x4C, 0x12, 0x10)  # EN_LTEST
    bench.controller.activate()
    assert held(bench, 0x12) == '00'


def test_darkening_takes_aled_from_the_audio():
    bench = Bench('lp55281', audio={'sync': True})
    assert aled_at(bench, 400) > 0
    bench.driver.darken()
    assert bench.chip.outputs['ALED'].duty * bench.chip.outputs['ALED'].current_ma == 0


def test_aled_follows_the_audio_by_table_6():
    plain = {'audio_response': 'linear', 'audio_filter': 'first_order', 'agc_gain': 'highest'}
    bench = Bench('lp55281', answers=plain, audio={'sync': True, 'gain_db': -31})
    levels = [aled_at(bench, mv) for mv in (0, 4, 100, 200, 400, 900)]
    assert levels == approx([0, 0, 3.75, 7.5, 15, 15], abs=0.06)
    bench.configure(audio={'gain_db': 0, 'threshold_mv': 2.7})
    assert [aled_at(bench, mv) for mv in (2, 5)] == approx([0, 7.5], abs=0.06)
    bench.configure(audio={'agc': True})
    assert [aled_at(bench, mv) for mv in (15, 600)] == approx([11.25, 11.25], abs=0.06)
    bench.chip.set_input('audio_hz', 510)
    bench.configure(audio={'agc': False, 'high_pass_hz': 510})
    assert aled_at(bench, 10) == approx(15 * 0.707, abs=0.06)  # 3 dB down at the corner


@pytest.mark.parametrize(
    ('question', 'audio', 'millivolts', 'by_answer'),
    [
        ('audio_response', {}, 2.5, {'linear': 3.75, 'square_root': 7.5}),
        ('audio_filter', {'high_pass_hz': 510}, 10, {'first_order': 14.53, 'second_order': 15}),
        ('agc_gain', {'agc': True}, 15, {'highest': 11.25, 'headroom': 5.63}),
        ('threshold_steps', {'threshold_mv': 0.54}, 0.52, {'even': 0, 'tenths': 0.78}),
    ],
)
def test_the_audio_questions_change_the_light(answers, question, audio, millivolts, by_answer):
    others = {'audio_response': 'linear', 'agc_gain': 'highest'}
    bench = Bench('lp55281', answers={**others, question: answers[question]})
    bench.configure(audio={'sync': True, **audio})
    assert aled_at(bench, millivolts) == approx(by_answer[answers[question]], abs=0.06)


@pytest.mark.parametrize('speed', ['fastest', 15, 7.6, 3.8])
def test_aled_follows_at_the_set_speed(answers, speed):
    hz = {'double': 30, 'quadruple': 60}[answers['fastest_speed']] if speed == 'fastest' else speed
    bench = Bench('lp55281', audio={'sync': True, 'gain_db': -46, 'speed_hz': speed})
    bench.watch()
    for step in range(100):
        bench.chip.set_input('audio_mv', 30 + 15 * step)
        bench.run(0.01)
    times = [time for time, _ in bench.changes[1:]]
    assert len(times) >= 3
    assert [b - a for a, b in pairwise(times)] == approx([1 / hz] * (len(times) - 1))


def test_sync_refuses_a_claim_on_aled_and_stops_with_the_node():
    bench = Bench('lp55281', audio={'sync': True})
    with pytest.raises(InputError, match='aled takes no claim: it follows the audio'):
        bench.color('white', 'aled')
    bench.color('white')
    assert (bench.duty('R1', 'ALED'), aled_at(bench, 50)) == ([1, 0], 15)
    bench.controller.deactivate()
    assert aled_at(bench, 50) == 0
    bench.controller.activate()
    assert aled_at(bench, 50) == 15
    bench.configure(audio={'sync': False})
    bench.color('white', 'aled', brightness=0.5)
    assert held(bench, 0x0C) == '37'


@pytest.mark.parametrize('bus', [1, SPI])
@pytest.mark.parametrize('fault', ['power_cycle', 'undervoltage'])
def test_the_lights_return_after_a_reset(bus, fault):
    bench = Bench('lp55281', bus=bus, current_ma=7.5, boost={'voltage': 4.4})
    bench.color('blue')
    bench.chip.inject(fault)
    bench.run(0.5)
    bench.chip.inject(fault, active=False)
    bench.run(0.5)
    assert (bench.chip.outputs['B3'], bench.chip.model.boost_voltage) == ((1, 7.5), 4.4)
    assert 'CHIP_RESET' in bench.faults(latched=True)


def test_an_spi_chip_with_no_power_is_not_adopted_as_zeros():
    bench = Bench('lp55281', bus=SPI, start=False)
    bench.chip.inject('undervoltage')
    bench.controller.activate()
    assert bench.faults() == ['BUS_ERROR']
    bench.chip.inject('undervoltage', active=False)
    bench.run(0.6)
    assert (held(bench, 0x0F, 3), bench.faults()) == ('3F 07 CF', [])


def test_thermal_shutdown_has_its_hysteresis():
    bench = Bench('lp55281')
    bench.color('red')
    lit = []
    for celsius in (159, 161, 141, 139):
        bench.chip.set_input('temperature_c', celsius)
        bench.run(0.1)
        lit += bench.duty('R1')
    assert lit == [1, 0, 0, 1]


def test_an_idle_poll_is_one_transfer():
    bench = Bench('lp55281', led_test={'period': 0.25})
    before = bench.chip.traffic.transactions
    bench.run(10.1)
    audits = 4  # every eighth poll reads 00h to 12h back
    assert bench.chip.traffic.transactions - before == 40 + audits


@pytest.mark.breaks_rules
def test_an_output_that_is_measured_below_full_pwm_still_reads_a_voltage():
    board, chip, smbus = bare_chip()
    smbus.write_byte_data(0x4C, 0x0F, 0x00)
    smbus.write_byte_data(0x4C, 0x11, 0xCE)  # the levels follow at once, during the start-up
    smbus.write_i2c_block_data(0x4C, 0x03, [0xFF, 0x09])
    board.advance(0.025)
    assert [chip.outputs[o] for o in ('R2', 'G2')] == [(1, 15), (9 / 63, 3.75)]
    assert board.violations == []
    smbus.write_byte_data(0x4C, 0x12, 0x14)
    board.advance(0.001)
    assert smbus.read_byte_data(0x4C, 0x13) >= 36  # at least 4 V less the LED's 3 V
    assert ['below 100%' in rule for rule in board.violations] == [True]


def test_standby_darkens_the_outputs_and_keeps_their_registers():
    board = Board()
    chip, spi = board.add('lp55281', bus=SPI), board.spidev()
    spi.xfer2([0x11 << 1 | 1, 0xCF])
    spi.xfer2([0x02 << 1 | 1, 0x3F])
    board.advance(0.03)
    assert chip.outputs['B1'].duty == 1
    spi.xfer2([0x11 << 1 | 1, 0x00])
    assert (chip.outputs['B1'].duty, spi.xfer2([0x02 << 1, 0])[1]) == (0, 0x3F)


def test_a_read_with_no_register_address(answers):
    board, chip, smbus = bare_chip()
    smbus.read_byte_data(0x4C, 0x0F)
    heard = {'next_registers': '3F 07', 'all_ones': 'FF FF', 'refused': ''}
    if expected := heard[answers['bare_read']]:
        assert board.link(chip).receive(2) == bytes.fromhex(expected)
    else:
        with pytest.raises(NoAnswer):
            board.link(chip).receive(2)


def test_identify_only_reads_and_tells_it_from_a_silent_bus():
    board = Board()
    chip = board.add('lp55281', bus=SPI)
    assert Lp55281Driver.identify(board.link(chip))
    chip.inject('undervoltage')
    assert not Lp55281Driver.identify(board.link(chip))
    assert chip.traffic.writes == 0


@pytest.mark.breaks_rules
def test_the_model_notes_broken_rules():
    board, _, smbus = bare_chip()
    smbus.write_byte_data(0x4C, 0x0F, 0x02)
    smbus.write_byte_data(0x4C, 0x00, 0x20)
    smbus.write_byte_data(0x4C, 0x11, 0xCF)
    board.advance(0.02)
    smbus.write_byte_data(0x4C, 0x12, 0x10)
    smbus.read_byte_data(0x4C, 0x13)
    smbus.read_byte_data(0x4C, 0x13)
    smbus.write_byte_data(0x4C, 0x13, 0x00)
    rules = ['nine boost codes', 'within 128 µs', 'below 100%', 'read-only']
    assert all(rule in seen for rule, seen in zip(rules, board.violations, strict=True))
