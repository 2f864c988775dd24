"""Reading, trying and burning images on both chips, in virtual time."""

import os
import shutil
from pathlib import Path

import pytest

from ledchips_ros.bus.link import BusError
from ledchips_ros.chips.eeprom.formats import parse_image, read_image
from ledchips_ros.errors import InputError, LedchipsError
from support.bench import Bench
from support.eeprom import NEW, OLD, Rig, everywhere, on_both

pytestmark = pytest.mark.every_answer('lp5520', 'lp8545')
FIXTURES = Path(__file__).parent / 'fixtures'


def holds_in_order(writes, sequence):
    return any(writes[at : at + len(sequence)] == sequence for at in range(len(writes)))


def test_the_lp8545_sequences_are_the_datasheets():
    rig = Rig('lp8545')
    rig.commit(NEW['lp8545'])
    commands = [(a.time, a.data[0]) for a in rig.chip.transcript if a.writes and a.register == 0x72]
    assert [byte for _, byte in commands] == [4, 1, 0, 4, 2, 0, 4, 1, 0]
    assert all(commands[at + 1][0] - commands[at][0] >= 0.2 for at in (1, 4, 7))
    program = [(0x01, '05'), (0xA0, '66 B1 AF 78 08 4F 64 29'), (0x72, '04'), (0x72, '02')]
    assert holds_in_order(rig.writes(), [*program, (0x72, '00')])


@pytest.mark.parametrize('bus', ['/dev/i2c-1', '/dev/spidev0.0'])
def test_the_lp5520_sequence_is_the_datasheets(bus):
    rig, new = Rig('lp5520', bus=bus), NEW['lp5520']
    rig.commit(new)
    writes = rig.writes()
    ready = [(0x00, '10'), (0x04, '1F'), (0x06, '01'), (0x05, '12')]
    erase = [(0x0D, byte) for byte in ('40', '00', '41', '01', '42', '02', '43', '03')]
    fill = []
    for page in range(4):
        fill += [(0x0D, f'0{page}'), (0x40, new[32 * page :][:32].hex(' ').upper())]
    read_back = [(0x0D, f'0{page}') for page in range(4)] * 2
    program = [(0x0D, '20'), (0x0D, '00')]
    assert holds_in_order(writes, [*ready, *erase, *fill, *read_back, *program])
    assert holds_in_order(writes[writes.index(program[0]) :], [(0x0D, '10'), (0x0D, '00')])
    assert rig.eeprom.erases == 4


@everywhere
def test_a_commit_burns_exactly_the_image_and_restores_the_rest(chip, bus, ros_home):
    rig = Rig(chip, bus=bus)
    controls = [rig.driver.link.read(at) for at in (0, 1, 4) + (5, 6) * (chip == 'lp5520')]
    receipt = rig.commit(NEW[chip])
    assert (receipt.changed, rig.eeprom.stored, rig.eeprom.burns) == (True, NEW[chip], 1)
    assert list((ros_home / 'ledchips' / 'eeprom').iterdir()) == [receipt.backup]
    assert read_image(receipt.backup).data == OLD[chip]
    rig.run(0.6)
    assert [rig.driver.link.read(at) for at in (0, 1, 4, 5, 6)[: len(controls)]] == controls
    assert all(rig.duty())
    assert rig.faults(latched=True) == []
    if chip == 'lp8545':  # the set voltage lies over the new image, and the rest follows it
        assert rig.eeprom.working.hex(' ') == '66 b1 af 78 08 54 64 29'
        assert (rig.setting('slope_ms'), rig.setting('current_ma')) == (50, 12)
    else:
        assert rig.eeprom.working == NEW[chip]


@on_both
def test_the_image_that_the_chip_holds_is_not_burnt_again(chip, ros_home):
    rig = Rig(chip)
    receipt = rig.commit(OLD[chip])
    assert (receipt.changed, receipt.backup, rig.eeprom.burns) == (False, None, 0)
    assert not ros_home.exists()


@on_both
def test_the_working_copy_is_apart_from_the_stored_one(chip):
    rig = Rig(chip, allow_eeprom_commit=False, current_ma=5)
    assert (rig.try_image(NEW[chip]), rig.try_image(NEW[chip])) == (True, False)
    assert (rig.read(stored=True), rig.read(stored=False)) == (OLD[chip], NEW[chip])
    rig.configure(gamma=1)
    rig.chip.inject('power_cycle')
    rig.run(1)
    assert (rig.eeprom.working, rig.eeprom.burns, all(rig.duty())) == (NEW[chip], 0, True)


@on_both
def test_an_image_that_was_tried_is_still_burnt(chip):
    rig = Rig(chip)
    rig.try_image(NEW[chip])
    assert (rig.commit(NEW[chip]).changed, rig.eeprom.stored) == (True, NEW[chip])


@on_both
def test_a_stored_copy_that_differs_only_in_the_marked_bit_reads_right(chip):
    rig, image = Rig(chip), bytearray(OLD[chip])
    image[7 if chip == 'lp8545' else 0x20] ^= 1
    rig.try_image(bytes(image))
    assert rig.read(stored=True) == OLD[chip]


@on_both
def test_refusals_touch_nothing(chip, ros_home):
    strong = bytearray(NEW[chip])
    strong[0 if chip == 'lp8545' else 0x61] = 0xFF
    other = parse_image(NEW['lp5520' if chip == 'lp8545' else 'lp8545'])
    for settings, image, complaint in (
        ({'allow_eeprom_commit': False}, NEW[chip], 'allow_eeprom_commit: true'),
        ({}, NEW[chip][:-1], f'has {len(NEW[chip])} bytes, and this has {len(NEW[chip]) - 1}'),
        ({}, other, f'not an {chip.upper()}'),
        ({'max_current_ma': 25}, bytes(strong), r'above max_current_ma \(25 mA\)'),
    ):
        rig = Rig(chip, **settings)
        with pytest.raises(InputError, match=complaint):
            rig.commit(image)
        assert rig.writes() == []
    with pytest.raises(InputError, match='above max_current_ma'):
        rig.try_image(bytes(strong))
    assert (rig.writes(), ros_home.exists()) == ([], False)


def test_the_limit_counts_the_bytes_that_an_image_keeps():
    rig = Rig('lp8545', max_current_ma=20)
    with pytest.raises(InputError, match=r'22\.9721 mA is above'):
        rig.commit(parse_image(b'rom-addr = <0xA1>; rom-val = <0xB0>;'))
    rig.run(0.3)
    assert (rig.eeprom.burns, rig.duty('OUT1')) == (0, [1])


@on_both
def test_no_backup_means_no_burn(chip, ros_home):
    ros_home.write_text('a file, where a folder should be')
    rig = Rig(chip)
    with pytest.raises(InputError, match='nothing was burnt, for want of a backup'):
        rig.commit(NEW[chip])
    rig.run(0.6)
    assert (rig.eeprom.stored, rig.eeprom.erases, rig.faults()) == (OLD[chip], 0, [])
    assert all(rig.duty())


@on_both
def test_the_backup_is_on_disk_before_the_chip_changes(chip, monkeypatch):
    rig, flushed = Rig(chip), []

    def fsync(fd):
        flushed.append((Path(f'/proc/self/fd/{fd}').resolve().name, bytes(rig.eeprom.stored)))

    monkeypatch.setattr(os, 'fsync', fsync)
    backup = rig.commit(NEW[chip]).backup
    assert backup.name in flushed[0][0]
    assert [stored for _, stored in flushed] == [OLD[chip]] * 4  # two files, and their folder


def test_backups_within_one_second_are_all_kept():
    rig, images = Rig('lp8545'), [OLD['lp8545'], NEW['lp8545'], bytes(8)]
    backups = [rig.commit(image).backup for image in images[1:]]
    assert [read_image(backup).data for backup in backups] == images[:2]


@on_both
def test_a_worn_byte_fails_the_commit_until_the_backup_is_back(chip):
    rig = Rig(chip)
    rig.eeprom.worn = {3}
    for _ in range(2):  # the second failure must still name the good contents
        with pytest.raises(LedchipsError, match='did not verify: byte 3 reads'):
            rig.commit(NEW[chip])
        rig.run(0.6)
        assert (rig.receipt.changed, rig.faults()) == (False, ['EEPROM_ERROR'])
        assert all(rig.duty())
    rig.restart()
    with pytest.raises(InputError, match="keeps some of the chip's own bytes"):
        rig.commit(_with_one_byte_kept(rig, NEW[chip]))
    rig.eeprom.worn = set()
    rig.commit(read_image(rig.named_backup()))
    rig.run(0.3)
    assert (rig.eeprom.stored, rig.faults()) == (OLD[chip], [])


def _with_one_byte_kept(rig, data):
    whole = rig.driver.layout.whole(data)
    return type(whole)(whole.layout, b'\0' + data[1:], b'\0' + whole.given[1:])


@pytest.mark.parametrize('fault', ['overtemperature', 'undervoltage'])
def test_a_chip_that_ignores_commands_does_not_pass_for_burnt(fault):
    rig = Rig('lp8545')
    rig.try_image(NEW['lp8545'])
    rig.chip.inject(fault)
    with pytest.raises(BusError, match=r'does not load its EEPROM.*stored copy is as it was'):
        rig.commit(NEW['lp8545'])


def test_new_coefficients_on_a_real_bus_need_the_acknowledgement():
    rig = Rig('lp5520')
    rig.driver.link.simulated = False
    with pytest.raises(InputError, match='accept_assumed_scale'):
        rig.commit(NEW['lp5520'])
    assert rig.eeprom.erases == 0
    assert rig.commit(b'\x55' + OLD['lp5520'][1:]).changed
    assert rig.commit(NEW['lp5520'], acknowledged=True).changed


def test_a_version_1_record_and_backup_are_understood(ros_home):
    folder = shutil.copytree(FIXTURES / 'unfinished_v1', ros_home / 'ledchips' / 'eeprom')
    rig = Bench('lp8545', start=False)
    rig.chip.model.eeprom.stored[:] = bytes.fromhex('66 B1 AF 00 00 00 00 00')
    rig.controller.activate()
    assert Path(Rig.named_backup(rig)).parent == folder
    assert read_image(Rig.named_backup(rig)).data == OLD['lp8545']
    rig.chip.model.eeprom.stored[:] = NEW['lp8545']
    rig.new_node()
    rig.controller.activate()
    assert (rig.faults(), list(folder.glob('*.pending'))) == ([], [])


@pytest.mark.parametrize('text', ['', '[', 'format: ledchips-eeprom-commit\nversion: 1\nold: 5'])
def test_a_damaged_record_still_points_to_the_backup(ros_home, text):
    folder = shutil.copytree(FIXTURES / 'unfinished_v1', ros_home / 'ledchips' / 'eeprom')
    next(folder.glob('*.pending')).write_text(text)
    rig = Rig('lp8545')
    rig.commit(read_image(rig.named_backup()))
    rig.run(0.3)
    assert rig.faults() == []
