import pytest

from ledchips_ros import chips
from ledchips_ros.cli import main
from support.kernel import FakeKernel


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
    assert [device.traffic.writes for device in devices] == [0] * 5


def test_scan_of_an_empty_or_missing_bus(kernel, capsys):
    assert main(['scan', '--bus', kernel.path]) == 1
    assert 'no supported chip answers' in capsys.readouterr().err
    assert main(['scan', '9999']) == 1
    assert 'there is no bus /dev/i2c-9999' in capsys.readouterr().err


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
