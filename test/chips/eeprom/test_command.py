"""ledchips eeprom, through the real smbus2."""

import os
import signal
import sys

import pytest

from ledchips_ros.bus.link import RealClock
from ledchips_ros.chips.eeprom.formats import read_image
from ledchips_ros.cli import main
from support.kernel import ADAPTERS, PLAIN_I2C, FakeKernel

FACTORY = bytes.fromhex('7F B5 AF 7B 28 CF 64 2D')
NEW = bytes.fromhex('66 B1 AF 7B 08 CF 64 2D')
TABLE = bytes(range(128))


@pytest.fixture
def connect(tmp_path, monkeypatch):
    """The command's pauses pass on the board's virtual clock."""

    def connect(chip, adapter='i2c'):
        kernel = FakeKernel(tmp_path, monkeypatch, adapter)
        monkeypatch.setattr(RealClock, 'sleep', lambda _, seconds: kernel.board.advance(seconds))
        monkeypatch.setattr(RealClock, 'now', lambda _: kernel.board.now)
        return kernel, kernel.board.add(chip)

    monkeypatch.chdir(tmp_path)
    (tmp_path / 'new.bin').write_bytes(NEW)
    (tmp_path / 'table.bin').write_bytes(TABLE)
    return connect


@pytest.fixture
def eeprom(capsys):
    def eeprom(*words, status=0):
        assert main(['eeprom', *words]) == status
        return capsys.readouterr()

    return eeprom


def test_the_other_reading_is_named_before_the_question(connect, eeprom, tmp_path, monkeypatch):
    kernel, chip = connect('lp8545')
    (tmp_path / 'old.hex').write_text('A3 B5 A7 7B A0 CF 64 2D\n')
    monkeypatch.setattr(sys.stdin, 'isatty', lambda: True)
    monkeypatch.setattr('builtins.input', lambda: 'y')
    said = eeprom('write', 'lp8545', kernel.path, 'old.hex', '--commit').err
    assert said.index('A3h=B5h, A7h=7Bh, A0h=CFh, 64h=2Dh') < said.index('Burn the EEPROM?')
    assert chip.model.eeprom.stored.hex(' ') == 'a3 b5 a7 7b a0 cf 64 2d'


def test_read_edit_and_burn(connect, eeprom, tmp_path):
    kernel, chip = connect('lp8545')
    eeprom('read', 'lp8545', kernel.path, '-o', 'panel.yaml')
    text = (tmp_path / 'panel.yaml').read_text('utf-8')
    (tmp_path / 'mine.yaml').write_text(text.replace('slope: 200', 'slope: 50'), 'utf-8')
    assert eeprom('diff', 'panel.yaml', 'mine.yaml', status=1).out == 'slope: 200 ms -> 50 ms\n'
    out, progress = eeprom('write', 'lp8545', kernel.path, 'mine.yaml', '--commit')
    assert chip.model.eeprom.stored.hex(' ') == '7f b1 af 7b 28 cf 64 2d'
    assert progress.splitlines()[1:4] == ['saving a backup', 'programming', 'verifying']
    assert eeprom('diff', out.split()[-1], 'panel.yaml').out == 'the images are the same\n'
    assert 'already' in eeprom('write', 'lp8545', '--bus', kernel.path, 'mine.yaml', '--commit').out
    assert (chip.model.eeprom.burns, chip.model.powered) == (1, False)


def test_a_lit_chip_is_left_as_it_was_found(connect, eeprom):
    kernel, chip = connect('lp8545')
    kernel.board.smbus().write_i2c_block_data(0x2C, 0x00, [0x33, 0x05])
    assert '--commit burns it' in eeprom('write', 'lp8545', kernel.path, 'new.bin').out
    assert (
        eeprom('read', 'lp8545', kernel.path, '--format', 'hex').out
        == FACTORY.hex(' ').upper() + '\n'
    )
    assert eeprom('read', 'lp8545', kernel.path, '--working', '--format', 'list').out == (
        '[102, 177, 175, 123, 8, 207, 100, 45]\n'
    )
    kernel.board.advance(0.1)
    assert (chip.outputs['OUT1'], chip.model.eeprom.burns) == ((0.2, 12), 0)


@pytest.mark.slow
@pytest.mark.parametrize('adapter', ADAPTERS)
def test_an_lp5520_on_every_kind_of_adapter(connect, eeprom, adapter):
    kernel, chip = connect('lp5520', adapter)
    skip = () if kernel.funcs & PLAIN_I2C else ('--skip-identity',)
    if skip:  # single bytes repeat, as from a PCF8574
        assert '--skip-identity' in eeprom('read', 'lp5520', kernel.path, status=1).err
    write = ('write', 'lp5520', kernel.path, 'table.bin', '--commit', *skip)
    assert '--accept-assumed-scale' in eeprom(*write, status=1).err
    assert chip.model.eeprom.erases == 0
    eeprom(*write, '--accept-assumed-scale')
    eeprom('read', 'lp5520', kernel.path, '-o', 'back.hex', *skip)
    assert read_image('back.hex').data == chip.model.eeprom.stored == TABLE
    assert kernel.board.smbus().read_i2c_block_data(0x20, 0x04, 3) == [0x00, 0x00, 0x04]


def test_refusals(connect, eeprom):
    kernel, chip = connect('lp8545')
    write = ('write', 'lp8545', kernel.path)
    for words, complaint in (
        ((*write, 'table.bin', '--commit'), 'for an LP5520, not an LP8545'),
        ((*write, 'new.bin', '--commit', '--max-current-ma', '10'), '12 mA is above'),
        ((*write, 'new.bin', '--max-current-ma', 'ten'), "'ten' is not accepted"),
        ((*write, 'absent.yaml'), 'absent.yaml: cannot read it'),
        (('read', 'lp5562', kernel.path), 'unknown chip with an EEPROM'),
        (('read', 'lp8545'), 'name the bus'),
        (('diff', 'new.bin', 'table.bin'), 'for an LP5520'),
    ):
        assert complaint in eeprom(*words, status=1).err
    assert chip.traffic.transactions == 0
    assert 'no acknowledge' in eeprom('read', 'lp5520', kernel.path, status=1).err


def test_a_failed_burn_names_its_backup_again_later(connect, eeprom):
    kernel, chip = connect('lp8545')
    chip.model.eeprom.worn = {0}
    failure = eeprom('write', 'lp8545', kernel.path, 'new.bin', '--commit', status=1).err
    backup = failure.split()[-1]
    assert backup in eeprom('read', 'lp8545', kernel.path).err
    eeprom('write', 'lp8545', kernel.path, backup, '--commit')
    assert chip.model.eeprom.stored == FACTORY
    assert 'damaged' not in eeprom('read', 'lp8545', kernel.path).err


def test_ctrl_c_does_not_stop_a_burn_half_way(connect, eeprom):
    kernel, chip = connect('lp5520')
    erase = chip.model.eeprom.erase
    chip.model.eeprom.erase = lambda *args: (erase(*args), os.kill(os.getpid(), signal.SIGINT))
    eeprom('write', 'lp5520', kernel.path, 'table.bin', '--commit', '--accept-assumed-scale')
    assert chip.model.eeprom.stored == TABLE


def test_a_closed_pipe_does_not_stop_a_burn(connect, eeprom, monkeypatch):
    def closed(text):
        raise BrokenPipeError

    kernel, chip = connect('lp8545')
    monkeypatch.setattr(sys.stderr, 'write', closed)
    eeprom('write', 'lp8545', kernel.path, 'new.bin', '--commit')
    assert chip.model.eeprom.stored == NEW


def test_another_device_at_the_address_is_not_written_to(connect, eeprom):
    kernel, chip = connect('lp5520')
    chip.model.registers.bytes.update(dict.fromkeys(range(7), 0xFF))
    assert 'not like an LP5520' in eeprom('read', 'lp5520', kernel.path, status=1).err
    assert chip.traffic.writes == 0


def test_a_terminal_gets_a_bar(connect, eeprom, monkeypatch):
    kernel, _ = connect('lp8545')
    monkeypatch.setattr(sys.stderr, 'isatty', lambda: True)
    monkeypatch.setenv('TERM', 'xterm')
    bar = eeprom('write', 'lp8545', kernel.path, 'new.bin', '--commit').err
    assert 'programming' in bar
    assert '100%' in bar


def test_a_partial_image_is_completed_from_a_base(connect, eeprom, tmp_path):
    (tmp_path / 'panel.dts').write_text('rom-addr = /bits/ 8 <0xa0>; rom-val = /bits/ 8 <0x11>;')
    assert 'boost_freq: keep' in eeprom('decode', 'panel.dts').out
    assert 'give --base' in eeprom('decode', 'panel.dts', '-o', 'out.bin', status=1).err
    eeprom('decode', 'panel.dts', '--base', 'new.bin', '-o', 'out.bin')
    assert (tmp_path / 'out.bin').read_bytes() == b'\x11' + NEW[1:]
    assert 'where both give a value' in eeprom('diff', 'panel.dts', 'out.bin').out


def test_a_simulated_chip_remembers_its_burn(eeprom, tmp_path):
    (tmp_path / 'new.bin').write_bytes(NEW)
    eeprom('write', 'lp8545', str(tmp_path / 'new.bin'), '--commit', '--sim')
    assert eeprom('read', 'lp8545', '--sim', '--format', 'hex').out == '66 B1 AF 7B 08 CF 64 2D\n'


@pytest.fixture
def terminal(monkeypatch):
    """Make standard input a real terminal, on which the given keys have been typed."""
    ours, theirs = os.openpty()
    with open(theirs) as stdin:
        monkeypatch.setattr(sys, 'stdin', stdin)
        yield lambda keys: os.write(ours, keys.encode())
    os.close(ours)


def test_a_script_sees_the_changes_and_is_not_asked(connect, eeprom, tmp_path):
    kernel, chip = connect('lp8545')
    (tmp_path / 'pairs.txt').write_text('A0 7F\nA1 B1\nA3 7B\nA5 DD\n')
    out, err = eeprom('write', 'lp8545', kernel.path, 'pairs.txt', '--commit')
    assert out.splitlines()[1:3] == ['  slope: 200 ms -> 50 ms', '  vboost: 25 V -> 39 V']
    assert out.splitlines()[3].startswith('burnt and verified')
    assert '[y/N]' not in err
    assert chip.model.eeprom.stored.hex(' ') == '7f b1 af 7b 28 dd 64 2d'


@pytest.mark.parametrize(('keys', 'burnt'), [('y\n', 1), ('n\n', 0), ('\n', 0), ('\x04', 0)])
def test_a_terminal_is_asked_first(connect, eeprom, terminal, keys, burnt):
    kernel, chip = connect('lp8545')
    terminal(keys)
    err = eeprom('write', 'lp8545', kernel.path, 'new.bin', '--commit', status=1 - burnt).err
    assert err.index('slope: 200 ms -> 50 ms') < err.index('Burn the EEPROM? [y/N]')
    assert (chip.model.eeprom.burns, chip.model.powered) == (burnt, False)


def test_yes_the_simulator_and_an_unchanged_image_are_not_asked(connect, eeprom, terminal):
    kernel, chip = connect('lp8545')
    terminal('n\n' * 3)
    for where in (
        [kernel.path, 'new.bin', '--yes'],
        [kernel.path, 'new.bin'],
        ['new.bin', '--sim'],
    ):
        assert '[y/N]' not in eeprom('write', 'lp8545', *where, '--commit').err
    assert chip.model.eeprom.stored == NEW
