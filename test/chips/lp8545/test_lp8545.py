"""Expected bytes and numbers are those of SNVS635C."""

from contextlib import closing

import pytest

from ledchips_ros.chips.eeprom.driver import Receipt
from ledchips_ros.chips.lp8545 import pwm
from ledchips_ros.chips.lp8545.driver import Lp8545Driver
from ledchips_ros.chips.sensors import Reading
from ledchips_ros.control.config import check_chip, make_driver
from ledchips_ros.errors import InputError
from support.bench import Bench
from support.kernel import FakeKernel
from support.lp8545 import ADDRESS, FACTORY, lit, working

pytestmark = pytest.mark.every_answer('lp8545')


def test_a_bare_rig_lights_and_keeps_the_factory_image():
    bench = Bench('lp8545')
    assert bench.writes()[:3] == [(0x00, '00'), (0x04, '00'), (0x01, '05')]
    bench.color('white')
    assert bench.writes() == [(0x00, 'FF')]
    bench.run(0.3)
    assert bench.duty() == [1.0] * 6
    assert working(bench) == FACTORY
    assert bench.chip.outputs['OUT6'].current_ma == pytest.approx(23, abs=0.05)
    assert bench.chip.model.eeprom.burns == 0


@pytest.mark.parametrize(('byte', 'ours'), [(0xF8, True), (0xFF, True), (0xF4, False)])
def test_every_revision_is_an_lp8545(byte, ours):
    bench = Bench('lp8545', start=False)
    bench.chip.model.registers.bytes[0x03] = byte  # REV is bits 2 to 0
    bench.controller.activate()
    assert bench.faults() == ([] if ours else ['WRONG_CHIP'])


def test_a_higher_current_code_is_written_after_its_lower_scale():
    """With 8 kΩ on ISET the scale is 92 mA, so the code for 20 of 30 mA would give 61 mA."""
    bench = Bench('lp8545', iset_resistor_ohm=8000, current_ma=20)
    bench.color('white')
    bench.writes()
    bench.configure(use_iset_resistor=False)
    (first, _), last = bench.writes()
    assert (first, last) == (0xA1, (0xA0, 'AA'))


def test_a_boards_own_image_is_kept_and_reads_back():
    bench = Bench('lp8545', start=False)
    bench.chip.model.eeprom.stored[:] = own = bytes.fromhex('AA 21 0F 03 C8 1F 00 00')
    bench.controller.activate()
    assert working(bench) == own
    names = ('current_ma', 'slope_ms', 'pwm_frequency_hz', 'boost.voltage', 'uvlo_v')
    assert [bench.setting(name) for name in names] == [20, 50, 9616, 40, 'off']


@pytest.mark.parametrize(
    'name, value, offset, byte',
    [
        ('boost.frequency_khz', 156, 1, 0x35),
        ('boost.frequency_khz', 1250, 1, 0xF5),
        ('led_fault.enable', False, 1, 0x95),
        ('thermal_limit_c', False, 1, 0xA5),
        ('thermal_limit_c', 110, 1, 0xAD),
        ('thermal_limit_c', 130, 1, 0xBD),
        ('slope_ms', 0, 1, 0xB0),
        ('slope_ms', 75, 1, 0xB2),
        ('slope_ms', 500, 1, 0xB7),
        ('boost.light_load', False, 2, 0x2F),
        ('boost.adapt_every', 16, 2, 0xEF),
        ('advanced_slope', False, 2, 0x8F),
        ('boost.external_fet', True, 2, 0xBF),
        ('boost.adaptive', False, 2, 0xA7),
        ('boost.enable', False, 2, 0xAB),
        ('boost.current_limit_a', 1.4, 2, 0xAD),
        ('uvlo_v', 8.7, 3, 0xFB),
        ('uvlo_v', 'off', 3, 0x3B),
        ('phase_shift', False, 3, 0x5B),
        ('use_iset_resistor', False, 4, 0x08),
        ('led_fault.threshold_v', 5.3, 4, 0x38),
        ('boost.headroom_mv', 1000, 4, 0x2F),
        ('vsync.enable', False, 5, 0x4F),
        ('dither_bits', 1, 5, 0xAF),
        ('boost.voltage', 10, 5, 0xC0),
        ('boost.voltage', 39, 5, 0xDD),
        ('use_fset_resistor', False, 7, 0x29),
        ('hysteresis_bits', 8, 7, 0x2F),
        ('hysteresis_bits', 'off', 7, 0x2C),
    ],
)
def test_each_field_is_a_parameter(name, value, offset, byte):
    bench = Bench('lp8545')
    bench.configure(**{name: value})
    assert working(bench) == FACTORY[:offset] + bytes([byte]) + FACTORY[offset + 1 :]


@pytest.mark.parametrize('current, code', [(0.12, 0x01), (15, 0x7F), (29.76, 0xFD), (30, 0xFF)])
def test_current_without_the_resistor(current, code):
    image = working(Bench('lp8545', current_ma=current))
    assert (image[0], image[4] & 0x20) == (code, 0)


def test_current_with_the_resistor():
    bench = lit(current_ma=23, iset_resistor_ohm=16000)
    assert working(bench) == FACTORY
    bench.configure(current_ma=46.125)
    assert working(bench)[0] == 0xFF
    assert bench.chip.outputs['OUT1'].current_ma == 46.125


@pytest.mark.parametrize(
    'settings, complaint',
    [
        ({'current_ma': 31}, 'without the ISET resistor, give 0 to 30 mA'),
        ({'current_ma': 25, 'iset_resistor_ohm': 36900}, 'give 0 to 20 mA'),
        ({'current_ma': 10, 'use_iset_resistor': True}, 'needs iset_resistor_ohm'),
        ({'max_current_ma': 10, 'use_iset_resistor': True}, 'needs iset_resistor_ohm'),
        ({'current_ma': 21, 'max_current_ma': 20}, 'above max_current_ma'),
        ({'fset_resistor_ohm': 20000}, '10 to 15, 26 to 29'),
        ({'lights': {'a': ['OUT1'], 'b': ['OUT2']}}, 'one brightness'),
    ],
)
def test_refusals(settings, complaint):
    with pytest.raises(InputError, match=complaint):
        Bench('lp8545', **settings)


AT_5_MHZ = """601 826 1052 1202 1503 1728 1953 2179 2404 2554 2705 2855 3005 3155 3306 3456 3606
    3756 3907 4057 4207 4357 4508 4658 4808 6386 7963 9616 12020 14424 16828 19232"""
AT_10_MHZ = """1202 1653 2104 2404 3005 3456 3907 4357 4808 5109 5409 5710 6010 6311 6611 6912 7212
    7513 7813 8114 8414 8715 9015 9316 9616 12771 15927 19232"""
AT_20_MHZ = """2404 3306 4207 4808 6010 6912 7813 8715 9616 10217 10818 11419 12020 12621 13222
    13823 14424 15025 15626 16227 16828 17429 18030 18631 19232"""
AT_40_MHZ = '4808 6611 8414 9616 12020 13823 15626 17429 19232'


def test_the_table_of_frequencies():
    for clock, column in enumerate((AT_5_MHZ, AT_10_MHZ, AT_20_MHZ, AT_40_MHZ)):
        listed = [pwm.Pwm(code, clock) for code in range(32) if pwm.Pwm(code, clock).listed]
        assert [setting.hz for setting in listed] == [int(hz) for hz in column.split()]


@pytest.mark.parametrize(
    'settings, code, resolution, pll, hz, bits',
    [
        ({'pwm_frequency_hz': 601, 'vsync.rate_hz': 60}, 0b00000, 0, 0xC85, 601, 13),
        ({'pwm_frequency_hz': 15927, 'vsync.rate_hz': 75}, 0b11010, 1, 0xA6B, 15927, 9),
        ({'pwm_frequency_hz': 9600, 'vsync.rate_hz': 60}, 0b00011, 3, 3401, 9616, 12),
        ({'pwm_frequency_hz': 20000, 'pll_frequency_mhz': 5}, 0b11111, 0, 0xC85, 19232, 8),
        ({'pwm_frequency_hz': 10217}, 0b01001, 2, 3401, 10217, 10),  # still 60 Hz
        ({'pll_frequency_mhz': 10, 'use_fset_resistor': False}, 0b11000, 1, 3333, 9616, 10),
    ],
)
def test_the_driver_finds_frequency_resolution_and_pll(settings, code, resolution, pll, hz, bits):
    bench = Bench('lp8545', **settings)
    image = working(bench)
    assert (image[3] & 0x1F, image[4] >> 6, image[6] << 5 | image[7] >> 3) == (
        code,
        resolution,
        pll,
    )
    assert (image[5] & 0x80, image[7] & 0x04) == (0x80, 0)
    assert (bench.chip.model.pwm.hz, bench.chip.model.pwm.bits) == (hz, bits)
    assert bench.setting('pwm_frequency_hz') == hz
    assert bench.setting('vsync.rate_hz') == settings.get('vsync.rate_hz', 60)
    assert bench.chip.model.phase_delay == pytest.approx(1 / (hz * 6))


def test_the_fset_resistor_gives_the_frequency():
    assert Bench('lp8545').setting('pwm_frequency_hz') is None
    bench = Bench('lp8545', fset_resistor_ohm=140e3, pll_frequency_mhz=40)
    assert bench.setting('pwm_frequency_hz') == bench.chip.model.pwm.hz == 8414


@pytest.mark.parametrize('board', [{}, {'iset_resistor_ohm': 16000}])
def test_the_stored_current_never_shows_above_the_limit(board):
    bench = Bench('lp8545', start=False, max_current_ma=10, slope_ms=0, **board)
    bench.watch()
    bench.controller.activate()
    bench.color('white')
    for fault in ('power_cycle', 'overtemperature'):
        bench.chip.inject(fault)
        bench.run(0.6)
        bench.chip.inject(fault, active=False)
        bench.run(0.8)
        assert bench.duty('OUT1') == [1.0]
    bench.controller.perform(lambda: bench.driver.read_eeprom(stored=True))
    currents = [pins['OUT1'].current_ma for _, pins in bench.changes if pins['OUT1'].duty]
    assert 9.8 < max(currents) <= 10


@pytest.mark.parametrize('transfer', range(16))
def test_a_brown_out_while_starting_is_not_taken_for_the_boards_image(transfer):
    bench = Bench('lp8545', start=False)
    bench.chip.glitch('power_cycle', transfer)
    bench.controller.activate()
    bench.run(1)
    assert working(bench) == FACTORY


def test_raw_writes_keep_the_limit_and_replace_parameters():
    bench = lit(max_current_ma=20, current_ma=10, pwm_frequency_hz=9616)

    def raw(address, byte):
        bench.controller.perform(lambda: bench.driver.write_raw(address, bytes([byte])))

    for address, byte, complaint in (
        (0xA0, 0xFF, 'above max_current_ma'),
        (0xA4, 0xE8, 'give iset_resistor_ohm'),
        (0x01, 0x04, 'BL_CTL must stay 1'),
        (0x72, 0x02, 'for the driver alone'),
    ):
        with pytest.raises(InputError, match=complaint):
            raw(address, byte)
    raw(0xA4, 0x08)
    bench.configure(gamma=1)
    assert (working(bench)[4], bench.setting('pwm_frequency_hz')) == (0x08, 1202)


@pytest.mark.parametrize('mode, control', [('pwm_input', 0x01), ('pwm_direct', 0x07)])
def test_the_pwm_pin_rules_and_parameters_outlive_its_restarts(mode, control):
    bench = Bench('lp8545', brightness_mode=mode, current_ma=12)
    assert bench.board.smbus().read_byte_data(ADDRESS, 0x01) == control
    with pytest.raises(InputError, match='the PWM pin rules'):
        bench.color('white', 'backlight')
    for duty in (0.5, 0.0, 0.25):
        bench.chip.set_input('pwm_duty', duty)
        bench.run(0.6)
        assert bench.chip.outputs['OUT3'] == pytest.approx((duty, 12), abs=0.002)
    assert bench.faults(latched=True) == []
    bench.controller.deactivate()
    bench.run(0.3)
    assert bench.duty() == [0] * 6
    bench.controller.activate()
    bench.run(0.3)
    assert bench.duty('OUT1') == pytest.approx([0.25], abs=0.002)


def test_direct_control_forces_an_output_until_the_node_stops():
    bench = Bench('lp8545', direct_control={'OUT2': True, 'OUT6': True})
    assert bench.writes()[-1] == (0x04, '22')
    assert bench.duty() == [0, 1, 0, 0, 0, 1]
    assert bench.controller.close()
    assert bench.duty() == [0] * 6


def test_degrees_are_reported_only_with_the_users_scale():
    bench, readings = Bench('lp8545'), []
    bench.driver.listeners.append(readings.append)
    bench.chip.set_input('temperature_code', 0x5A3)
    bench.run(1.1)
    assert readings == [Reading('temperature_code', 0x5A3)]
    assert bench.board.smbus().read_i2c_block_data(ADDRESS, 0x05, 2) == [0xB4, 0x60]
    bench.configure(temperature={'scale': 0.125, 'offset': -100})
    bench.run(1.0)
    assert readings[-1] == Reading('temperature', 80.375)


def test_an_idle_node_only_reads():
    bench = lit()
    bench.writes()
    before = bench.chip.traffic.transactions
    bench.run(10)
    assert bench.writes() == []
    polls, sensor, audits = 4 * 2 * 10, 10, 3 * 5
    assert bench.chip.traffic.transactions - before <= polls + sensor + audits + 2


def test_another_chip_at_the_address_is_not_written_to():
    bench = Bench('lp8545', start=False)
    assert Lp8545Driver.identify(bench.driver.link)
    bench.chip.model.registers.bytes[0x03] = 0x81
    bench.controller.activate()
    assert (bench.faults(), bench.writes()) == (['WRONG_CHIP'], [])


def test_leaving_a_pin_mode_to_darken_never_shows_the_stored_current():
    bench = Bench(
        'lp8545', current_ma=10, brightness_mode='pwm_input', direct_control={'OUT6': True}
    )
    bench.run(1)  # the pin is low, so the chip turns itself off
    bench.watch()
    bench.controller.deactivate()
    bench.run(1)
    assert not any(pin.duty for _, pins in bench.changes for pin in pins.values())
    assert bench.chip.outputs['OUT6'].current_ma <= 10
    assert bench.faults(latched=True) == []


@pytest.mark.parametrize('ohms', [16_000, 47_000, 200_000])
@pytest.mark.parametrize('known', [False, True])
def test_a_limit_never_raises_the_current(ohms, known):
    stored = 127 / 255 * 600 * 1230 / ohms
    for limit in (5, 10, 25, 49):
        rig = {'iset_resistor_ohm': ohms} if known else {}
        bench = Bench('lp8545', start=False, max_current_ma=limit, **rig)
        bench.chip.model.board = {'iset_resistor_ohm': ohms}
        bench.controller.activate()
        current = bench.chip.outputs['OUT1'].current_ma
        assert 0 < current <= min(stored + 1e-3, limit)
        if limit >= 25:
            assert current == pytest.approx(stored, abs=1e-3)


@pytest.mark.parametrize(
    'settings, complaint',
    [
        ({}, 'iset_resistor_ohm is not set'),
        ({'max_current_ma': 50}, 'the current is unknown'),
        ({'max_current_ma': 23, 'iset_resistor_ohm': 16000}, None),
        ({'max_current_ma': 20, 'iset_resistor_ohm': 16000}, 'the factory image, 23 mA, which'),
        ({'max_current_ma': 20, 'simulate': True}, 'commit an image within the limit'),
        ({'max_current_ma': 25, 'current_ma': 10}, 'perhaps 49.8 mA'),
        ({'simulate': True}, None),
        ({'current_ma': 30}, None),
        ({'iset_resistor_ohm': 16000}, None),
        ({'iset_resistor_ohm': 16000, 'current_ma': 40}, 'rated for 180 mA at 25 V'),
        ({'iset_resistor_ohm': 16000, 'current_ma': 40, 'uvlo_v': 5.7}, None),
        ({'iset_resistor_ohm': 16000, 'current_ma': 40, 'lights.a': ['OUT1', 'OUT2']}, None),
        ({'current_ma': 10, 'boost.voltage': 18}, 'the factory image says (boost.voltage: 25 V)'),
        ({'current_ma': 10, 'boost.voltage': 30}, None),
        ({'current_ma': 10, 'boost.current_limit_a': 0.9}, '(boost.current_limit_a: 2.5 A)'),
        ({'current_ma': 10, 'boost.external_fet': True}, '(boost.external_fet: false)'),
        ({'current_ma': 10, 'boost.enable': False}, '(boost.enable: true)'),
    ],
)
def test_warnings_about_a_rig_on_a_real_bus(settings, complaint):
    warnings = make_driver(check_chip('lp8545', {'bus': 1, **settings})).warnings()
    assert [complaint in warning for warning in warnings] == [True] * bool(complaint)


@pytest.mark.parametrize('ohms', [7_380, 10_000, 16_000, 47_000])
@pytest.mark.parametrize('limit', [5, 25, 49])
def test_on_a_real_bus_a_limit_holds_for_any_resistor(tmp_path, monkeypatch, ohms, limit):
    """With 7.38 kΩ, the factory image gives the chip's rated 50 mA."""
    kernel = FakeKernel(tmp_path, monkeypatch)
    chip = kernel.board.add('lp8545', values={'iset_resistor_ohm': ohms})
    values = check_chip('lp8545', {'bus': kernel.path, 'max_current_ma': limit})
    link = Lp8545Driver.CHIP.link(kernel.path, ADDRESS, clock=kernel.board.clock)
    with closing(Lp8545Driver(link, values)) as driver:
        driver.start()
        assert 0 < chip.outputs['OUT1'].current_ma <= min(127 / 255 * 738e3 / ohms, limit)
        assert 'as small as 7380 ohm' in driver.warnings()[0]
        with pytest.raises(InputError, match='above max_current_ma'):
            driver.write_raw(0xA0, b'\x7f')


@pytest.mark.parametrize('running', [False, True])
@pytest.mark.parametrize('mode', ['pwm_input', 'pwm_direct'])
def test_the_pin_may_not_start_the_chip_with_a_current_above_the_limit(mode, running):
    rig = {'max_current_ma': 10, 'brightness_mode': mode, 'allow_eeprom_commit': True}
    bench = Bench('lp8545', start=False, iset_resistor_ohm=16000, **rig)
    if running:  # with a working copy that hides the stored current
        bench.board.smbus().write_byte_data(ADDRESS, 0x01, 0x05)
        bench.board.advance(0.1)
        bench.board.smbus().write_byte_data(ADDRESS, 0xA0, 0x10)
    bench.watch()
    bench.controller.activate()

    def pulse_the_pin():
        for duty in (1, 0, 1):
            bench.chip.set_input('pwm_duty', duty)
            bench.run(0.7)

    pulse_the_pin()
    assert (bench.faults(), bench.edges('OUT1')) == (['HELD_DARK'], [])
    assert 'the EEPROM, 23 mA' in bench.driver.warnings()[0]
    image = bench.driver.layout.whole(b'\x30' + FACTORY[1:])
    bench.controller.perform(lambda: bench.driver.commit(image, Receipt()))
    pulse_the_pin()
    assert (bench.faults(), bench.driver.warnings(), bench.duty('OUT1')) == ([], [], [1.0])
    assert max(pins['OUT1'].current_ma for _, pins in bench.changes if pins['OUT1'].duty) <= 10


def test_the_boost_warning_follows_what_the_eeprom_holds():
    bench = Bench('lp8545', start=False, allow_eeprom_commit=True, boost={'voltage': 30})
    bench.chip.model.eeprom.stored[5] = 0xDE
    bench.controller.activate()
    (warning,) = bench.driver.warnings()
    assert 'as the EEPROM says (boost.voltage: 40 V)' in warning
    bench.driver.commit(bench.driver.layout.whole(working(bench)), Receipt())
    assert bench.driver.warnings() == []


def test_a_boost_that_the_eeprom_turns_off_is_pointed_out():
    bench = Bench('lp8545', start=False)
    bench.chip.model.eeprom.stored[2] = 0xAB
    bench.controller.activate()
    assert 'the EEPROM turns the boost converter off' in bench.driver.warnings()[0]


@pytest.mark.parametrize('mode', ['register', 'pwm_input', 'pwm_direct'])
def test_standby_does_not_hand_the_light_to_the_pin(mode):
    bench = Bench('lp8545', brightness_mode=mode)
    bench.chip.set_input('pwm_duty', 1)
    bench.run(0.3)
    bench.controller.close()
    bench.board.advance(1)
    assert (bench.duty(), bench.chip.model.powered) == ([0] * 6, False)
    assert working(bench) == FACTORY


def test_a_change_of_scale_never_passes_through_a_higher_current():
    bench = lit(iset_resistor_ohm=16000, current_ma=15)
    bench.watch()
    for uses_resistor in (False, True):
        bench.chip.glitch('half_written', 1)
        bench.configure(use_iset_resistor=uses_resistor)
    assert max(pins['OUT1'].current_ma for _, pins in bench.changes) == pytest.approx(15, abs=0.1)
