"""`ledchips doctor` as a user runs it."""

import platform
import re
import signal
from pathlib import Path

import pytest
import smbus2

from ledchips_ros.cli import main
from ledchips_ros.version import version
from support.doctor import Surgery, lit, write_rig

ROOT = Path(__file__).parents[2]
SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@pytest.mark.parametrize('rig', sorted(ROOT.glob('config/lp*.yaml')), ids=lambda rig: rig.stem)
def test_the_example_rigs_pass_in_the_simulator(rig, capsys):
    assert main(['doctor', str(rig), '--sim', '--light']) == 0
    out = capsys.readouterr().out
    assert '  lit ' in out and out.splitlines()[-1].startswith('Nothing failed.')


def test_the_simulator_has_the_answers_and_the_pins_of_the_rig(tmp_path, capsys):
    pins = {'enable_pin': 'gpiochip0:17', 'fault_pin': 'gpiochip0:27'}
    front = {'type': 'lp5562', 'model_answers': {'reset_write': 'unacknowledged'}}
    rig = write_rig(tmp_path / 'rig.yaml', front=front, dash={'type': 'lp8545', **pins})
    assert main(['doctor', rig, '--sim']) == 0
    assert capsys.readouterr().out.splitlines()[-1] == 'Nothing failed. Not identified: /dash.'
    assert main(['doctor', rig, '--sim', '--light']) == 0
    out = capsys.readouterr().out
    assert re.search('found reset_write +unacknowledged', out)
    assert 'began to answer when EN was driven high' in out
    assert 'FAULT is high while the chip has no fault' in out


@pytest.mark.parametrize('chip', ['lp5520', 'lp55281'])
def test_spi(tmp_path, capsys, chip):
    node = {'type': chip, 'bus': '/dev/spidev0.0', 'enable_pin': 'NRST'}
    rig = write_rig(tmp_path / 'rig.yaml', lamp=node)
    assert main(['doctor', rig, '--sim']) == 0
    assert 'Not identified: /lamp.' in capsys.readouterr().out
    assert main(['doctor', rig, '--sim', '--light']) == 0
    out = capsys.readouterr().out
    assert 'cannot read without a register address' in out and 'found reset_write' not in out


def test_one_failure_sets_the_exit_status_and_hides_nothing(surgery, capsys):
    surgery.expect('lp8545', 'dash')
    surgery.add('lp5562', 'front')
    surgery.nodes['spare'] = {'type': 'lp5520', 'simulate': True}
    assert main(['doctor', surgery.rig, '--light']) == 1
    out = capsys.readouterr().out
    assert out.count('  lit ') == 7 and out.splitlines()[-1] == 'Failed: /dash.'


def test_the_report(tmp_path, monkeypatch, capsys):
    surgery = Surgery(tmp_path, monkeypatch, 'cp2112')
    surgery.add('lp5562', 'front', current_ma=10)
    surgery.expect('lp8545', 'dash')
    surgery.nodes['uplink'] = {'password': 'hunter2'}
    monkeypatch.setenv('ROS_DISTRO', 'humble')
    assert main(['doctor', surgery.rig, '--light', '-o', str(tmp_path / 'report.txt')]) == 1
    report = (tmp_path / 'report.txt').read_text('utf-8')
    assert set(capsys.readouterr().out.splitlines()[:-1]) <= set(report.splitlines())
    for expected in (
        f'ledchips_ros: {version()}\n',
        f'Python: {platform.python_version()}\n',
        platform.release(),
        f'smbus2: {smbus2.__version__}\n',
        'ROS distribution: humble\n',
        '  adapter: CP2112 SMBus Bridge\n',
        '  current_ma.R: 10',
        'write 0x04: FF (R_PWM = 255)\n',
        'read 0x03 failed: no acknowledge',
    ):
        assert expected in report
    assert 'hunter2' not in report


@pytest.mark.parametrize('output', ['rig.yaml', 'missing/report.txt', '.'])
def test_a_report_that_cannot_be_saved_is_refused_before_any_transfer(
    surgery, tmp_path, capsys, output
):
    surgery.add('lp5562')
    rig = Path(surgery.rig)
    before = rig.read_text()
    assert main(['doctor', str(rig), '-o', str(tmp_path / output)]) == 1
    assert capsys.readouterr().err.startswith(f'ledchips: {tmp_path / output}')
    assert surgery.kernel.transfers == [] and rig.read_text() == before


def test_a_rig_with_no_chip(tmp_path, capsys):
    rig = write_rig(tmp_path / 'rig.yaml', ring={'type': 'group', 'members': ['/other/rgb']})
    assert main(['doctor', rig]) == 1
    assert 'no chip to examine' in capsys.readouterr().err


@pytest.mark.parametrize('number', SIGNALS)
def test_a_signal_at_every_transfer_darkens_the_chip_and_saves_the_report(
    surgery, tmp_path, monkeypatch, number
):
    first, second = surgery.add('lp5562'), surgery.add('lp55281')
    transfer, signals = surgery.board.transfer, []

    def impatient(*args):
        if signals or lit(first.outputs):
            signals.append(signal.raise_signal(number))
        return transfer(*args)

    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # in case the tests run under nohup
    monkeypatch.setattr(surgery.board, 'transfer', impatient)
    assert main(['doctor', surgery.rig, '--light', '-o', str(tmp_path / 'report')]) == 130
    assert len(signals) > 1 and not lit(first.outputs) and second.traffic.transactions == 0
    assert 'Interrupted' in (tmp_path / 'report').read_text('utf-8')
