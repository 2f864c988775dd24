"""What every chip's controller does about strangers, rivals, pins, standby and the trace."""

import pytest

from ledchips_ros import chips
from ledchips_ros.bus.link import BusError, BusUnavailable, ChipReset
from ledchips_ros.chips.pins import Enable, EnablePin
from ledchips_ros.control.config import check_chip
from ledchips_ros.control.controller import Controller
from ledchips_ros.errors import InputError, SettingError
from ledchips_ros.sim import Board
from ledchips_ros.sim.neighbours import Pcf8574, common_at
from support.bench import Bench

every_chip = pytest.mark.parametrize('chip', chips.NAMES)
every_answer = pytest.mark.every_answer(*chips.NAMES)
PIN = 'gpiochip0:17'

# From each datasheet's register table: the register that leaves standby, and its bits that must be
# clear (the enable bit, and the boost's); then a register that sets a light, and another byte.
STANDBY = {
    'lp5562': (0x00, 0x40),
    'lp55281': (0x11, 0xC0),
    'lp5520': (0x06, 0xC0),
    'lp5526': (0x0B, 0x60),
    'lp8545': (0x01, 0x01),
}
RIVAL = {
    'lp5562': (0x04, 0x11),
    'lp55281': (0x00, 0x11),
    'lp5520': (0x05, 0x0B),
    'lp5526': (0x04, 0x11),
    'lp8545': (0x00, 0x11),
}
# The register that leaves standby, with the chip still on: a logarithmic scale, two lamps off, no
# boost, and the PWM pin in charge.
RIVAL_AT_THE_GATE = {
    'lp5562': (0x00, 0xC0),
    'lp55281': (0x11, 0xC3),
    'lp5520': (0x06, 0x05),
    'lp5526': (0x0B, 0x44),
    'lp8545': (0x01, 0x01),
}


def lit(bench):
    return any(pin.duty * pin.current_ma for pin in bench.chip.outputs.values())


def white(chip, **settings):
    bench = Bench(chip, **settings)
    bench.color('white')
    bench.run(1)
    assert lit(bench)
    return bench


def gate_bits(bench):
    register, bits = STANDBY[bench.values['type']]
    return bench.chip.model.registers.bytes[register] & bits


@every_answer
@every_chip
def test_a_deactivated_chip_rests_and_wakes_with_no_fault(chip):
    bench = white(chip)
    before = bench.chip.outputs
    bench.controller.deactivate()
    bench.run(1)
    assert (lit(bench), gate_bits(bench)) == (False, 0)
    bench.controller.activate()
    bench.run(1)
    assert bench.chip.outputs == before
    assert bench.faults(latched=True) == []


@every_answer
@every_chip
def test_a_new_node_lights_the_chip_that_the_last_one_put_to_rest(chip):
    bench = white(chip)
    before = bench.chip.outputs
    assert bench.controller.close()
    bench.board.advance(1)
    bench.new_node()
    bench.controller.activate()
    bench.color('white')
    bench.run(1)
    assert bench.chip.outputs == before


@every_chip
def test_on_exit_keep_leaves_the_chip_running(chip):
    bench = white(chip, on_exit='keep')
    bench.controller.close()
    bench.board.advance(1)
    assert lit(bench)


@every_answer
@every_chip
@pytest.mark.parametrize('rival', [RIVAL, RIVAL_AT_THE_GATE], ids=['light', 'gate'])
def test_a_foreign_write_is_reported_and_undone(chip, rival):
    bench = white(chip)
    bench.run(10)
    before = bench.chip.outputs
    assert bench.faults(latched=True) == []
    register, byte = rival[chip]
    bench.board.smbus().write_byte_data(bench.chip.address, register, byte)
    bench.run(2.5)
    (record,) = bench.controller.supervisor.faults.active
    assert record.finding.code.name == 'FOREIGN_WRITE'
    assert f'register 0x{register:02X}' in record.finding.message
    bench.run(3)
    assert (bench.faults(), bench.chip.outputs) == ([], before)


@pytest.mark.every_answer('lp5562')
def test_a_foreign_write_that_holds_the_engines_is_reported_and_undone():
    bench = Bench('lp5562')
    assert bench.play('blink', 'rgb')[0]
    bench.run(5)
    assert bench.faults(latched=True) == []
    bench.board.smbus().write_byte_data(0x30, 0x00, 0x40)
    bench.run(5)
    bench.watch()
    bench.run(3)
    assert (bench.faults(), bench.faults(latched=True)) == ([], ['FOREIGN_WRITE'])
    assert len(bench.edges('R')) >= 2


@every_answer
@every_chip
def test_the_enable_pin_wakes_a_chip_that_does_not_answer_without_it(chip):
    bench = Bench(chip, start=False, enable_pin=PIN)
    with pytest.raises(OSError):
        bench.board.smbus().read_byte_data(bench.chip.address, 0x00)
    bench.controller.activate()
    bench.color('white')
    bench.run(1)
    assert lit(bench)
    assert bench.faults(latched=True) == []


@every_chip
def test_the_enable_pin_is_the_last_resort_of_recovery(chip):
    bench = white(chip, enable_pin=PIN)
    bench.chip.inject('bus_error')
    bench.run(1.5)
    assert (lit(bench), bench.notices) == (True, [])
    bench.run(58)
    assert not lit(bench)
    assert len(bench.notices) == 4  # after 2, 6, 14 and 30 s
    bench.chip.inject('bus_error', active=False)
    bench.run(1)
    assert (lit(bench), bench.faults()) == (True, [])


def test_a_second_outage_gets_the_enable_pin_as_soon_as_the_first():
    bench = white('lp5562', enable_pin=PIN)
    for outage in (1, 2):
        bench.chip.inject('bus_error')
        bench.run(3)
        assert len(bench.notices) == outage
        bench.chip.inject('bus_error', active=False)
        bench.run(1)


def test_the_enable_pin_is_tried_once_a_minute_in_a_long_outage():
    bench = white('lp5562', enable_pin=PIN)
    bench.chip.inject('bus_error')
    bench.run(70)
    for pulses in (5, 6, 7, 8):  # the fifth came after 62 s
        assert len(bench.notices) == pulses
        bench.run(60)


@every_chip
def test_the_enable_pin_darkens_a_chip_that_the_bus_cannot_reach_at_exit(chip):
    bench = white(chip, enable_pin=PIN)
    bench.chip.inject('bus_error')
    assert bench.controller.close()
    assert not lit(bench)


def test_the_fault_pin_reports_a_fault_without_waiting_for_the_poll():
    bench = white('lp8545', fault_pin=PIN, fault_poll_hz=0.1)
    bench.chip.inject('overtemperature')
    bench.run(0.001)
    assert bench.faults() == ['OVERTEMPERATURE']
    before = bench.chip.traffic.transactions
    bench.run(5)
    assert bench.chip.traffic.transactions - before < 10


def test_a_fault_pin_that_cannot_be_read_gets_one_notice():
    bench = white('lp8545', fault_pin=PIN)
    bench.driver.alarm.problem = 'the line is in use'
    bench.run(2)
    assert bench.notices == ['faults are found by polling alone: the line is in use']


def test_a_bus_that_comes_late_no_longer_counts_as_missing():
    bench = Bench('lp5562', start=False)
    bench.driver.link.simulated = False
    bench.controller.supervisor.lost(BusUnavailable('there is no bus'))
    assert bench.controller.supervisor.bus_missing
    bench.controller.activate()
    assert not bench.controller.supervisor.bus_missing


def test_only_a_chip_with_a_fault_pin_has_that_parameter():
    with pytest.raises(SettingError, match='fault_pin: unknown parameter'):
        Bench('lp5562', fault_pin=PIN)


def test_the_trace_decodes_each_transfer_while_it_is_on():
    bench = Bench('lp5562')
    assert bench.transfers == []
    bench.configure(trace_bus=True)
    bench.color('red', 'rgb')
    assert 'write 0x04: FF (R_PWM = 255)' in bench.transfers
    bench.chip.inject('bus_error')
    bench.color('blue', 'rgb')
    assert 'failed' in bench.transfers[-1]
    bench.configure(trace_bus=False)
    bench.run(1)
    bench.transfers.clear()
    bench.run(1)
    assert bench.transfers == []


def test_the_summary_names_the_chip_its_place_its_lights_and_its_limit():
    assert Bench('lp5562', max_current_ma=4).controller.summary() == (
        'simulated LP5562 at /dev/i2c-1 address 0x30; lights: rgb (R G B), white (W); '
        'current limit: 4 mA'
    )


def test_an_inactive_node_refuses_claims_and_the_controller_follows_the_store():
    bench = white('lp5562')
    bench.store.accepting = False
    with pytest.raises(InputError, match='not active'):
        bench.color('red')
    bench.run()
    assert not lit(bench)
    bench.store.accepting = True
    bench.run(0.01)
    assert lit(bench)


def test_an_unknown_question_or_answer_is_refused():
    with pytest.raises(SettingError, match=r'model_answers\.weather: unknown question'):
        Bench('lp5562', model_answers={'weather': 'fine'})
    question = chips.model_class('lp5562').QUESTIONS[0]
    with pytest.raises(SettingError, match='unknown answer'):
        Bench('lp5562', model_answers={question.name: 'maybe'})


STRANGERS = [
    pytest.param(chip, address, index, id=f'{chip}-{address:02X}-{type(neighbour).__name__}')
    for chip in chips.NAMES
    for address in chips.driver_class(chip).CHIP.addresses[:2]
    for index, neighbour in enumerate(common_at(address))
]


def beside_no_chip(chip, address, **settings):
    """A controller for a place on a new board where none of our chips is."""
    board, values = Board(), check_chip(chip, {'simulate': True, 'address': address, **settings})
    kind = chips.driver_class(chip)
    link = kind.CHIP.link(values['bus'], address, simulation=board.smbus, clock=board.clock)
    return board, Controller(kind(link, values))


def keep_trying(board, controller, seconds):
    end = board.now + seconds
    while board.now < end:
        board.advance(min(controller.step(), 1.0) + 1e-6)


@pytest.mark.parametrize(('chip', 'address', 'index'), STRANGERS)
def test_a_stranger_is_reported_and_left_alone(chip, address, index):
    board, controller = beside_no_chip(chip, address)
    stranger = board.add_neighbour(common_at(address)[index], address)
    controller.activate()
    keep_trying(board, controller, 1)
    (record,) = controller.supervisor.faults.active
    assert record.finding.code.name == 'WRONG_CHIP'
    assert 'verify_identity: false' in record.finding.message
    controller.close()
    assert not stranger.changed


@pytest.mark.parametrize(('chip', 'address', 'index'), STRANGERS)
def test_a_stranger_that_is_there_when_the_bus_returns_is_left_alone(chip, address, index):
    bench = white(chip, address=address)
    bench.board.remove(bench.chip)
    bench.run(1)
    stranger = bench.board.add_neighbour(common_at(address)[index], address)
    bench.color('red')
    bench.run(1)
    assert (bench.faults(), stranger.changed) == (['WRONG_CHIP'], False)


@every_chip
def test_verify_identity_false_skips_the_check(chip, monkeypatch):
    monkeypatch.setattr(chips.driver_class(chip), 'identify', lambda *_: False)
    assert Bench(chip).faults() == ['WRONG_CHIP']
    assert white(chip, verify_identity=False).faults() == []


@pytest.mark.parametrize('chip', ['lp5520', 'lp55281'])
def test_the_enable_pin_identifies_a_chip_that_reads_like_a_port_expander(chip, monkeypatch):
    monkeypatch.setattr(chips.model_class(chip), 'receive', lambda _, at, length: b'\x5a' * length)
    bench = Bench(chip)
    assert bench.faults() == ['WRONG_CHIP']
    assert 'as far as is safe to ask' in bench.controller.supervisor.problem
    assert white(chip, enable_pin=PIN).faults() == []


def test_a_stranger_does_not_make_the_enable_pin_pulse_again_and_again(monkeypatch):
    """The line may reset other chips too."""
    bench, levels = Bench('lp5520', start=False, enable_pin=PIN), []
    monkeypatch.setattr(bench.driver.enable._line, 'set', levels.append)
    bench.board.remove(bench.chip)
    bench.board.add_neighbour(Pcf8574(0x5A), 0x20)
    bench.controller.activate()
    bench.run(5)
    assert (levels.count(False), bench.notices) == (1, [])


def test_an_enable_line_that_fails_is_closed_so_that_it_can_be_taken_again():
    class Unplugged:
        closed = False

        def set(self, level):
            raise BusError('the adapter has gone')

        def close(self):
            self.closed = True

    line = Unplugged()
    with pytest.raises(BusError):
        Enable(line, EnablePin('EN', 0.001, 0.001), Board().clock).switch_on()
    assert line.closed


@every_chip
def test_the_audit_does_not_take_a_reset_for_a_foreign_write(chip):
    bench = white(chip)
    bench.chip.inject('power_cycle')
    with pytest.raises(ChipReset):
        bench.driver.foreign_write()


def test_a_port_expander_does_not_pass_by_the_enable_pin():
    bench = Bench('lp5520', start=False, enable_pin=PIN)
    bench.board.remove(bench.chip)
    port = bench.board.add_neighbour(Pcf8574(0x5A), 0x20)
    bench.controller.activate()
    bench.run(2)
    assert (bench.faults(), port.changed) == (['WRONG_CHIP'], False)
