"""The LP5562's driver and model against the literal bytes of SNVS820B."""

from contextlib import nullcontext

import pytest
from pytest import approx

from ledchips_ros.errors import InputError
from support.bench import Bench
from support.lp5562 import Raw

pytestmark = pytest.mark.every_answer('lp5562')


@pytest.mark.parametrize('address', [0x30, 0x31, 0x32, 0x33])
def test_the_model_follows_7_3_2(address):
    raw = Raw(address)
    raw.write((0x00, 0x40), (0x08, 0x01), (0x70, 0x00), (0x02, 0x80), (0x03, 0xC0), (0x04, 0xFF))
    assert [raw.duty(output) for output in 'BGRW'] == approx([0.5, 0.75, 1, 0], abs=0.004)
    assert {output.current_ma for output in raw.chip.outputs.values()} == {17.5}


def test_the_driver_follows_7_3_2():
    bench = Bench('lp5562')
    assert bench.writes() == [(0x00, '40'), (0x08, '01'), (0x70, '00')]
    bench.driver.show({'B': 128 / 255, 'G': 192 / 255, 'R': 1.0})
    assert bench.writes() == [(0x02, '80 C0 FF')]


def test_the_driver_follows_8_2_2():
    bench = Bench(
        'lp5562',
        current_ma={'R': 24, 'G': 20, 'B': 22, 'W': 18},
        pwm_frequency_hz=256,
        clock_source='external',
        power_save=True,
    )
    assert bench.writes() == [
        (0x00, '40'),
        (0x08, '20'),
        (0x70, '00'),
        (0x05, 'DC C8 F0'),
        (0x0F, 'B4'),
    ]
    assert bench.chip.model.power_saving
    bench.configure(pwm_frequency_hz=558, clock_source='auto')
    assert bench.writes() == [(0x08, '62')]
    assert bench.chip.model.pwm_frequency_hz == 558


@pytest.mark.parametrize('color', ['white', 'magenta', 'red', 'cyan'])
def test_a_colour_is_one_transfer_of_at_most_five_bytes(color):
    bench = Bench('lp5562')
    traffic = bench.chip.traffic
    for source, transfers in (('first', 1), ('second', 0)):
        before = traffic.transactions, traffic.wire_bytes
        bench.color(color, 'rgb', source=source)
        assert traffic.transactions - before[0] == transfers
        assert traffic.wire_bytes - before[1] <= 5 * transfers


def test_an_unset_parameter_keeps_what_the_chip_holds():
    bench = Bench('lp5562', start=False, current_ma={'G': 5})
    bench.board.smbus().write_i2c_block_data(0x30, 0x07, [0x32, 0x42])
    bench.controller.activate()
    assert [bench.setting(name) for name in ('current_ma.R', 'current_ma.G')] == [5, 5]
    assert (bench.setting('pwm_frequency_hz'), bench.setting('clock_source')) == (558, 'auto')


def test_the_limit_lowers_what_the_chip_held():
    bench = Bench('lp5562', max_current_ma=10.05)
    assert {output.current_ma for output in bench.chip.outputs.values()} == {10}


def test_the_log_scale_gives_the_same_light():
    bench = Bench('lp5562', log_scale=True, gamma=1)
    assert bench.writes()[0] == (0x00, 'C0')
    bench.color([1, 0.5, 0.25], 'rgb')
    assert bench.writes() == [(0x02, '80 C0 FF')]  # the knees of figure 15
    assert bench.duty('R', 'G', 'B') == [1, 0.5, 0.25]


def test_the_reset_map_leaves_the_colours_on_disabled_engines():
    raw = Raw()
    raw.write((0x00, 0x40), (0x04, 0xFF), (0x0E, 0xFF))
    assert (raw.read(0x70), raw.duty('R'), raw.duty('W')) == (0x39, 0, 1)


def test_direct_mode_drives_all_outputs_from_one_register():
    raw = Raw()
    raw.write((0x00, 0x40), (0x01, 0x30), (0x70, 0x55), (0x02, 0xFF))
    assert [raw.duty(output) for output in 'RGBW'] == [1] * 4


def test_the_reset_restores_the_defaults_whether_or_not_it_is_acknowledged(answers):
    raw = Raw()
    raw.write((0x00, 0x40), (0x07, 0x01))
    with nullcontext() if answers['reset_write'] == 'acknowledged' else pytest.raises(OSError):
        raw.write((0x0D, 0xFF))
    assert [raw.read(register) for register in (0x00, 0x05, 0x06, 0x07, 0x0F)] == [0] + [0xAF] * 4
    bench = Bench('lp5562', current_ma=3)
    bench.driver.reset()
    assert bench.driver.link.read(0x05, 3) == b'\xaf' * 3


def test_thermal_shutdown_has_hysteresis():
    bench = Bench('lp5562')
    bench.color('red')
    for temperature, duty in ((149, 1), (150, 0), (131, 0), (129, 1)):
        bench.chip.set_input('temperature_c', temperature)
        bench.run(0.001)
        assert bench.duty('R') == [duty]


def test_a_lost_external_clock_is_a_fault_in_auto():
    bench = Bench('lp5562', clock_source='auto')
    bench.chip.inject('clock_loss')
    bench.run(0.5)
    assert bench.faults() == ['CLOCK_LOSS']
    bench.chip.inject('clock_loss', active=False)
    bench.run(0.5)
    assert (bench.faults(), bench.faults(latched=True)) == ([], ['CLOCK_LOSS'])


@pytest.mark.breaks_rules
@pytest.mark.parametrize(
    ('writes', 'rule'),
    [
        ([(0x00, 0xC0), (0x00, 0x40)], 'needs 488 µs'),
        ([(0x01, 0x10), (0x01, 0x00)], 'needs 153 µs'),
        ([(0x09, 0x01), (0x0A, 0x01)], 'needs 153 µs'),
        ([(0x08, 0x80)], 'reserved bits 80h'),
        ([(0x0C, 0x00)], 'read-only'),
        ([(0x71, 0x00)], 'no register'),
        ([(0x10, 0x40)], 'outside load mode'),
        ([(0x01, 0x20), (0x02, 0), (0x02, 0), (0x01, 0x10)], 'straight to load'),
        ([(0x00, 0x60), (0x09, 0x01)], 'outside hold'),
    ],
)
def test_the_model_is_strict(writes, rule):
    raw = Raw()
    raw.write((0x00, 0x40))
    raw.write(*writes, pause=0)
    assert len(raw.board.violations) == 1
    assert rule in raw.board.violations[0]


@pytest.mark.breaks_rules
def test_start_up_takes_500_microseconds_and_memory_reads_are_single():
    raw = Raw()
    raw.write((0x00, 0x40), (0x01, 0x10), pause=0)
    raw.smbus.read_i2c_block_data(0x30, 0x10, 2)
    assert ['500 µs' in rule for rule in raw.board.violations] == [True, False]
    assert 'sequentially' in raw.board.violations[1]


@pytest.mark.parametrize('clock_error', [0, 0.07, -0.07])
def test_the_program_of_7_3_3_5(clock_error):
    raw = Raw()
    raw.chip.set_input('clock_error', clock_error)
    raw.run_on_engine_1('037F 4D00 03FF 6000')
    period = (2 * 128 * 3 / 2048 + 13 / 64 + 32 / 64 + 1 / 2048) / (1 + clock_error)
    for _ in range(3):
        raw.board.advance(0.3 * period)
        assert raw.duty('B') == 128 / 255
        raw.board.advance(0.5 * period)
        assert raw.duty('B') == 0
        raw.board.advance(1000.2 * period)


def test_engines_stand_still_without_their_external_clock():
    raw = Raw()
    raw.chip.inject('clock_loss')
    raw.run_on_engine_1('0100 40FF C000', clock=0x20)
    raw.board.advance(1)
    assert raw.duty('B') == 0
    raw.chip.inject('clock_loss', active=False)
    raw.board.advance(0.0015)
    assert raw.duty('B') == 1


def test_an_interrupt_is_cleared_by_reading_it():
    raw = Raw()
    raw.run_on_engine_1('40FF D000')
    raw.board.advance(0.002)
    assert [raw.read(0x0C), raw.read(0x0C), raw.read(0x00)] == [0x04, 0x00, 0x40]


def test_a_dump_swallows_no_interrupt():
    bench = Bench('lp5562')
    bench.chip.transcript.clear()
    contents = bench.driver.dump()
    assert (contents[0x0C], contents[0x07], 0x10 in contents) == (None, 0xAF, False)
    assert 0x0C not in [access.register for access in bench.chip.transcript]


@pytest.mark.parametrize(
    ('address', 'data', 'reason'),
    [
        (0x0C, b'\x00', 'read-only'),
        (0x0D, b'\xff', 'for the driver alone'),
        (0x08, b'\x81', 'reserved'),
        (0x70, b'\x00\x00', 'no register 0x71'),
        (0x04, b'\xff\xc9', 'max_current_ma'),
        (0x01, b'\x10', 'load_program'),
        (0x01, b'\x20', 'load_program'),
        (0x02, b'', 'no bytes'),
    ],
)
def test_a_refused_raw_write_sends_nothing(address, data, reason):
    bench = Bench('lp5562', max_current_ma=20)
    bench.writes()
    with pytest.raises(InputError, match=reason):
        bench.driver.write_raw(address, data)
    assert bench.writes() == []


@pytest.mark.parametrize('fine_dimming', [False, True])
def test_a_current_from_a_raw_write_holds_for_the_next_colour(fine_dimming):
    bench = Bench('lp5562', current_ma={'R': 20}, fine_dimming=fine_dimming)
    bench.controller.perform(lambda: bench.driver.write_raw(0x07, b'\x32'))
    bench.color('red')
    assert bench.chip.outputs['R'] == (1, 5)


def test_a_device_whose_address_does_not_increment_is_no_lp5562(monkeypatch):
    def read(address, length):
        return bytes([address == 0x08]) * length

    bench = Bench('lp5562', start=False)
    monkeypatch.setattr(bench.chip.model, 'read', read)
    bench.controller.activate()
    assert (bench.faults(), bench.writes()) == (['WRONG_CHIP'], [])
