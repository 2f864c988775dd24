"""Commits that lose their power, their bus or their node."""

import os
import re
import shutil

import pytest

from ledchips_ros.bus.link import BusError
from ledchips_ros.chips.eeprom.formats import read_image
from ledchips_ros.errors import LedchipsError
from support.eeprom import NEW, OLD, PLACES, Killed, Rig, on_both

every_answer = pytest.mark.every_answer('lp5520', 'lp8545')


def _kill():
    raise Killed


def _power_and_kill(rig):
    rig.chip.inject('power_cycle')
    raise Killed


CUTS = {
    'lost acknowledge': lambda rig, at: rig.chip.glitch('lost_acknowledge', at),
    'half a write': lambda rig, at: rig.chip.glitch('half_written', at),
    'bus down': lambda rig, at: rig.chip.glitch('bus_error', at),
    'brown-out': lambda rig, at: rig.chip.glitch('power_cycle', at),
    'supply down': lambda rig, at: rig.before_transfer(at, lambda: rig.chip.inject('undervoltage')),
    'node killed': lambda rig, at: rig.before_transfer(at, _kill),
    'all power cut': lambda rig, at: rig.before_transfer(at, lambda: _power_and_kill(rig)),
}
# No host can know that the chip was reset between its last check and its next command.
UNAVOIDABLE = re.compile(r'needs the chip (active|turned on)|needs 04h|during start-up')


@pytest.mark.slow
@every_answer
@pytest.mark.breaks_rules
@pytest.mark.parametrize(
    'chip, bus, cut',
    [(*place, cut) for place in PLACES[:2] for cut in CUTS]
    + [(*PLACES[2], cut) for cut in ('bus down', 'brown-out', 'supply down')],
)
def test_a_cut_at_every_transfer_of_a_commit(chip, bus, cut, variation, ros_home, monkeypatch):
    """With answers other than the defaults, a sample of the transfers keeps this quick."""
    monkeypatch.setattr(os, 'fsync', lambda fd: None)
    old, new, damaged = OLD[chip], NEW[chip], 0
    rig = Rig(chip, bus=bus)
    rig.run()
    before = rig.chip.traffic.transactions
    rig.commit(new)
    transfers = rig.chip.traffic.transactions - before
    for at in range(0, transfers, transfers // 6 if variation[1] else 1):
        shutil.rmtree(ros_home, ignore_errors=True)
        rig = Rig(chip, bus=bus, max_current_ma=23)
        rig.run()
        if variation[1]:  # watching the pins is slow
            rig.watch()
        CUTS[cut](rig, at)
        try:
            rig.commit(new)
            assert rig.eeprom.stored == new, at
        except LedchipsError:
            assert rig.eeprom.stored == new or not rig.receipt.changed, at
        except Killed:
            rig.new_node()
        rig.chip.calm()
        for fault in ('bus_error', 'undervoltage'):
            rig.chip.inject(fault, active=False)
        rig.light_up()
        if rig.eeprom.stored in (old, new):
            assert (rig.faults(), all(rig.duty())) == ([], True), at
        else:
            damaged += 1
            assert rig.named_backup(), at
            rig.restart()
            rig.commit(read_image(rig.named_backup()))
            rig.run(0.6)
            assert (rig.eeprom.stored, rig.faults(), all(rig.duty())) == (old, [], True), at
        pins = [pin for _, outputs in rig.changes for pin in outputs.values() if pin.duty]
        assert all(pin.current_ma <= 23 for pin in pins), at
        excused = UNAVOIDABLE.search if cut == 'brown-out' else lambda rule: False
        assert [rule for rule in rig.board.violations if not excused(rule)] == [], at
    print(f'{chip}, {cut}: {damaged} of {transfers} cuts left the chip damaged')
    if cut in ('lost acknowledge', 'half a write', 'brown-out'):
        assert not damaged  # the second attempt mends it
    elif chip == 'lp5520':
        assert damaged


@every_answer
@pytest.mark.breaks_rules
@on_both
def test_a_power_cut_in_the_middle_of_a_burn(chip):
    rig = Rig(chip)
    sleep = rig.board.clock.sleep

    def cut_half_way(seconds):
        if rig.eeprom.burns and rig.eeprom.busy and seconds > 0.05:
            rig.board.clock.sleep = sleep
            sleep(seconds / 2)
            _power_and_kill(rig)
        sleep(seconds)

    rig.board.clock.sleep = cut_half_way
    with pytest.raises(Killed):
        rig.commit(NEW[chip])
    assert rig.eeprom.stored not in (OLD[chip], NEW[chip])
    rig.new_node()
    rig.chip.inject('bus_error')
    rig.light_up()
    assert rig.faults() == ['BUS_ERROR', 'EEPROM_ERROR']
    rig.chip.inject('bus_error', active=False)
    rig.run(1)
    rig.commit(read_image(rig.named_backup()))
    assert rig.eeprom.stored == OLD[chip]


@pytest.mark.slow
def test_any_frame_lost_on_spi_without_a_sign(ros_home, monkeypatch):
    monkeypatch.setattr(os, 'fsync', lambda fd: None)
    at, frames = 0, 1
    while at < frames:
        shutil.rmtree(ros_home, ignore_errors=True)
        rig, seen = Rig('lp5520', bus='/dev/spidev0.0'), []

        def lossy(sent, at=at, seen=seen, exchange=rig.chip.exchange):
            seen.append(sent)
            return bytes(len(sent)) if len(seen) == at + 1 else exchange(sent)

        rig.chip.exchange = lossy
        try:
            backup = rig.commit(NEW['lp5520']).backup
            assert (rig.eeprom.stored, read_image(backup).data) == (NEW['lp5520'], OLD['lp5520'])
        except BusError:
            assert rig.eeprom.stored == (NEW if rig.receipt.changed else OLD)['lp5520'], at
        rig.chip.model.violations.clear()  # a lost frame breaks the sequence, as the chip sees it
        at, frames = at + 1, max(frames, len(seen))
    assert frames > 100


def test_a_killed_commit_does_not_leave_the_boost_at_18_volts():
    rig = Rig('lp5520')
    rig.before_transfer(40, _kill)
    with pytest.raises(Killed):
        rig.commit(NEW['lp5520'])
    rig.restart()
    assert rig.driver.link.read(0x05, 2) == b'\x00\x0f'
