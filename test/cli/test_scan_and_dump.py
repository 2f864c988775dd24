import errno

import pytest

from ledchips_ros import chips
from ledchips_ros.cli import main
from ledchips_ros.sim import neighbours
from support.kernel import PLAIN_I2C, QUIRKY, FakeKernel

OUR_ADDRESSES = (0x20, 0x21, 0x2C, 0x30, 0x31, 0x32, 0x33, 0x4C, 0x4D, 0x59)


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    return FakeKernel(tmp_path, monkeypatch)


def test_scan_names_every_chip_and_writes_no_register(kernel, capsys):
    devices = [kernel.board.add(name) for name in chips.NAMES]
    kernel.bound.add(0x33)
    assert main(['scan', kernel.path]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line for line in lines if 'kernel' not in line] == [
        '0x20  lp5520',
        '0x2C  lp8545',
        '0x30  lp5562',
        '0x4C  lp55281',
        '0x59  lp5526',
    ]
    assert '0x33  held by a kernel driver; an lp5562 would be here' in lines
    assert 'use "type: linux_leds"' in lines[-1]
    assert [device.traffic.writes for device in devices] == [0] * 5


def test_scan_of_an_empty_or_missing_bus(kernel, capsys):
    assert main(['scan', '--bus', kernel.path]) == 1
    assert 'no supported chip answers' in capsys.readouterr().err
    assert main(['scan', '9999']) == 1
    assert 'there is no bus /dev/i2c-9999' in capsys.readouterr().err


@pytest.mark.parametrize('adapter', [*QUIRKY, 'smbus bytes'])
def test_scan_on_every_adapter(tmp_path, monkeypatch, capsys, adapter):
    kernel = FakeKernel(tmp_path, monkeypatch, adapter)
    assert main(['scan', kernel.path]) == 1
    assert 'no supported chip answers' in capsys.readouterr().err
    for name in chips.NAMES:
        kernel.board.add(name)
    probe = [] if kernel.funcs & PLAIN_I2C else ['--probe']
    if probe:
        assert main(['scan', kernel.path]) == 0
        assert capsys.readouterr().out.count('this adapter cannot tell it from') == 2
    assert main(['scan', kernel.path, *probe]) == 0
    assert sorted(capsys.readouterr().out.split()[1::2]) == sorted(chips.NAMES)


@pytest.mark.parametrize('kind', neighbours.COMMON)
def test_scan_changes_no_neighbour_and_takes_none_for_ours(kernel, capsys, kind):
    addresses = [address for address in OUR_ADDRESSES if address in kind.ADDRESSES]
    strangers = [kernel.board.add_neighbour(kind(), address) for address in addresses]
    assert main(['scan', kernel.path]) == 0
    assert not any(stranger.changed for stranger in strangers)
    lines = capsys.readouterr().out.splitlines()
    assert [int(line[:4], 16) for line in lines] == addresses
    assert all('something answers' in line or 'not like an' in line for line in lines)


def test_probe_goes_on_where_a_scan_stops(kernel, capsys):
    relays = kernel.board.add_neighbour(neighbours.Pcf8574(), 0x21)
    assert main(['scan', kernel.path]) == 0
    assert '0x21  something answers' in (text := capsys.readouterr().out)
    assert '--probe' in text
    assert main(['scan', kernel.path, '--probe']) == 0
    assert capsys.readouterr().out == '0x21  a device that is not like an lp5520\n'
    assert relays.changed


@pytest.mark.parametrize('code', [errno.ETIMEDOUT, errno.EBUSY, errno.EAGAIN])
def test_scan_tells_a_stuck_bus_from_an_empty_one(kernel, capsys, code):
    kernel.failures = [code] * 100
    kernel.bound.add(0x33)
    assert main(['scan', kernel.path]) == 1
    assert 'is stuck' in (text := capsys.readouterr().err)
    assert 'SDA' in text


def test_a_low_data_line_is_not_taken_for_ten_devices(kernel, capsys):
    for address in OUR_ADDRESSES:
        grounded = kernel.board.add_neighbour(neighbours.Pcf8574(), address)
        grounded.held_low = 0xFF  # it acknowledges, and reads as zeros
    assert main(['scan', kernel.path]) == 1
    assert 'is stuck: every address answers with zeros' in capsys.readouterr().err


def test_one_failing_address_does_not_hide_the_others(kernel, capsys):
    kernel.board.add('lp5562')
    kernel.failures = [errno.ETIMEDOUT]
    assert main(['scan', kernel.path]) == 0
    first, second = capsys.readouterr().out.splitlines()
    assert first.startswith('0x20') and 'timed out' in first
    assert second == '0x30  lp5562'


def test_scan_admits_that_a_cp2112_hides_a_stuck_bus(tmp_path, monkeypatch, capsys):
    assert main(['scan', FakeKernel(tmp_path, monkeypatch, 'cp2112').path]) == 1
    assert 'cannot report a stuck bus' in capsys.readouterr().err


def test_dump_decodes(kernel, capsys):
    kernel.board.add('lp5562', 0x32)
    assert main(['dump', 'LP5562', kernel.path, '--address', '0x32']) == 0
    text = ' '.join(capsys.readouterr().out.split())
    assert '07h R_CURRENT AFh R_CURRENT = 17.5 mA' in text
    assert 'R_ENG_SEL = engine 3' in text
    assert '0Ch STATUS -- not read' in text


def test_dump_refuses_an_unverified_layout(kernel, capsys):
    device = kernel.board.add('lp5526')
    assert main(['dump', 'lp5526', kernel.path]) == 1
    assert 'accept_unverified_layout' in capsys.readouterr().err
    assert device.traffic.transactions == 0


@pytest.mark.parametrize('name', chips.NAMES)
def test_a_dump_disturbs_nothing(kernel, name):
    device = kernel.board.add(name)
    accepted = ['--set', 'accept_unverified_layout=true'] if name == 'lp5526' else []
    assert main(['dump', name, kernel.path, *accepted]) == 0
    table = device.model.chip.table.registers
    read = [table[access.register] for access in device.transcript]
    assert device.traffic.writes == 0
    assert read
    assert not any(register.clear_on_read or register.read_acts for register in read)
