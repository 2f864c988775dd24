"""What real adapters do, over the fake ioctl. test/kernel meets most of it on a real kernel."""

import errno
import os
from contextlib import closing

import pytest

from ledchips_ros import chips
from ledchips_ros.bus.i2c import I2cLink
from ledchips_ros.bus.link import BusUnavailable, NoAnswer
from support.kernel import PLAIN_I2C, QUIRKY, FakeKernel, wait_until

every_adapter = pytest.mark.parametrize('kernel', QUIRKY, indirect=True)


@pytest.fixture
def kernel(request, tmp_path, monkeypatch):
    kernel = FakeKernel(tmp_path, monkeypatch, getattr(request, 'param', 'tiny-usb'))
    kernel.link = I2cLink(kernel.path, 0x30, clock=kernel.board.clock)
    yield kernel
    kernel.link.close()


def open_files():
    return {os.path.realpath(f'/proc/self/fd/{fd}') for fd in os.listdir('/proc/self/fd')}


@every_adapter
@pytest.mark.parametrize('name', chips.NAMES)
def test_every_chip_lights(kernel, name):
    device = kernel.board.add(name)
    values = {'lp5520': {'mode': 'manual'}, 'lp5526': {'accept_unverified_layout': True}}
    values['lp5520']['verify_identity'] = bool(kernel.funcs & PLAIN_I2C)  # see test_single_bytes.py
    kind = chips.driver_class(name)
    with closing(kind.CHIP.link(kernel.path, clock=kernel.board.clock)) as link:
        kind(link, values.get(name)).start({kind.CHIP.outputs[0]: 1.0})
    kernel.board.advance(1.0)
    assert all(device.outputs[kind.CHIP.outputs[0]])


@every_adapter
def test_a_long_write_arrives_whole(kernel):
    kernel.board.add('lp5562')
    kernel.link.write(0x01, b'\x15')  # all engines to load mode
    kernel.board.advance(0.001)
    kernel.link.write(0x10, bytes(range(96)))
    assert [kernel.link.read(at)[0] for at in range(0x10, 0x70)] == list(range(96))


@every_adapter
def test_a_missing_acknowledge_is_retried_and_explained(kernel):
    with pytest.raises(NoAnswer, match='check the power'):
        kernel.link.read(0x05)
    assert len(kernel.transfers) == 3


@pytest.mark.parametrize('kernel', ['ch341'], indirect=True)
def test_a_ch341_is_asked_for_too_much_only_once(kernel):
    kernel.board.add('lp5520')
    with closing(I2cLink(kernel.path, 0x20)) as link:
        assert len(link.read(0x40, 32) + link.read(0x40, 32)) == 64
    assert [count for _, _, count in kernel.transfers] == [32, 16, 16, 16, 16]


@pytest.mark.parametrize('kernel', ['ch341'], indirect=True)
def test_an_eeprom_page_crosses_a_ch341(kernel):
    memory = kernel.board.add('lp5520').model.eeprom
    memory.stored[:] = range(128)
    kind = chips.driver_class('lp5520')
    with closing(kind.CHIP.link(kernel.path, clock=kernel.board.clock)) as link:
        assert kind(link).read_eeprom(stored=True) == bytes(range(128))


def test_an_unplugged_adapter_that_gives_eio_is_closed(kernel):
    kernel.board.add('lp5562')
    kernel.link.open()
    kernel.sysfs.remove(7)
    kernel.failures = [errno.EIO]
    with pytest.raises(BusUnavailable, match='has gone; plug it in again'):
        kernel.link.read(0x05)
    assert kernel.path not in open_files()


def test_an_idle_link_lets_go_too_and_finds_the_adapter_again(kernel):
    kernel.board.add('lp5562')
    kernel.link.open()
    assert kernel.path in open_files()
    kernel.sysfs.remove(7)
    wait_until(lambda: kernel.path not in open_files(), 'the descriptor to close')
    kernel.sysfs.add(7)
    with pytest.raises(BusUnavailable, match='has gone'):  # so that the driver replays everything
        kernel.link.read(0x05)
    assert kernel.link.read(0x05) == b'\xaf'


def test_without_sysfs_the_loss_of_the_device_file_tells(tmp_path, monkeypatch):
    kernel = FakeKernel(tmp_path, monkeypatch)
    with closing(I2cLink(kernel.path, 0x30)) as link:
        link.open()
        os.unlink(kernel.path)
        with pytest.raises(BusUnavailable, match='has gone'):
            link.read(0x05)
