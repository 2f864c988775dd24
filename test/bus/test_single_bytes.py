"""A read leaves the pointer on its last byte (SNVS458D, 7.5.2.7), so single bytes repeat."""

from contextlib import closing

import pytest

from ledchips_ros import chips
from ledchips_ros.chips.findings import WrongChip
from ledchips_ros.sim import Board
from ledchips_ros.sim.neighbours import Pcf8574, Pcf8591
from support.kernel import FakeKernel


@pytest.fixture(params=['smbus', 'smbus bytes'])
def kernel(request, tmp_path, monkeypatch):
    return FakeKernel(tmp_path, monkeypatch, request.param)


def new_driver(kernel, chip, **values):
    kind = chips.driver_class(chip)
    return closing(kind(kind.CHIP.link(kernel.path, clock=kernel.board.clock), values))


@pytest.mark.parametrize(
    ('chip', 'register', 'first', 'second'),
    [
        ('lp5562', 0x07, 0xAF, 0x00),
        ('lp55281', 0x0F, 0x3F, 0x07),
        ('lp8545', 0x03, 0xFC, 0x00),
        ('lp5520', 0x00, 0x10, 0x55),
        ('lp5526', 0x00, 0x20, 0x00),
    ],
)
def test_only_an_acknowledged_byte_moves_the_pointer(chip, register, first, second):
    board = Board()
    address, smbus = board.add(chip).address, board.smbus()
    smbus.read_byte_data(address, register)
    assert [smbus.read_byte(address) for _ in range(2)] == [first, first]
    smbus.read_i2c_block_data(address, register, 2)
    assert [smbus.read_byte(address) for _ in range(2)] == [second, second]


@pytest.mark.every_answer('lp55281')
@pytest.mark.parametrize('register', [0x00, 0x0C, 0x0D, 0x0F, 0x11, 0x12])
def test_a_new_node_darkens_a_lit_lp55281_wherever_its_pointer_stands(kernel, register):
    device = kernel.board.add('lp55281')
    with new_driver(kernel, 'lp55281') as driver:
        driver.start(dict.fromkeys(driver.chip.outputs, 1.0))
        driver.link.read(register)
    assert all(pin.duty for pin in device.outputs.values())
    with new_driver(kernel, 'lp55281') as driver:
        driver.start()
    assert not any(pin.duty for pin in device.outputs.values())


def refuse_three_times(kernel, chip):
    with new_driver(kernel, chip) as driver:
        for _ in range(3):
            with pytest.raises(WrongChip, match='verify_identity: false'):
                driver.start()
    return [message for _, message, *_ in kernel.transfers if isinstance(message, bytes)]


@pytest.mark.parametrize('control', [0x00, 0x41, 0x44])
def test_a_converter_whose_result_changes_is_sent_nothing(kernel, control):
    kernel.board.add_neighbour(Pcf8591(control), 0x4C)
    assert refuse_three_times(kernel, 'lp55281') == []


def test_a_steady_converter_is_asked_once_and_keeps_its_output(kernel):
    converter = kernel.board.add_neighbour(Pcf8591(0x40, inputs=b'\x80' * 4), 0x4C)
    assert refuse_three_times(kernel, 'lp55281') == [b'\x40']
    assert not converter.changed


@pytest.mark.parametrize('pins', [b'\x00', b'\x10', b'\xa5'])
def test_a_port_expander_is_sent_nothing(kernel, pins):
    kernel.board.add_neighbour(Pcf8574(pins), 0x20)
    assert refuse_three_times(kernel, 'lp5520') == []


@pytest.mark.every_answer('lp5520')
def test_an_lp5520_that_reads_like_a_port_expander_is_never_lit(kernel, answers):
    device = kernel.board.add('lp5520')
    with new_driver(kernel, 'lp5520') as driver:
        if answers['bare_read'] == 'next_registers':
            with pytest.raises(WrongChip, match='this adapter cannot tell it from a port expander'):
                driver.start({'R': 1.0})
        else:
            driver.start({'R': 1.0})
    assert bool(device.outputs['R'].duty) == (answers['bare_read'] != 'next_registers')
