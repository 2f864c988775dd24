"""What runs after a commit has damaged the EEPROM, and which chip its record belongs to."""

import os
import shutil
from pathlib import Path

import pytest

from ledchips_ros.chips import driver_class
from ledchips_ros.chips.eeprom import backups
from ledchips_ros.chips.eeprom.backups import Backups, Pending
from ledchips_ros.chips.eeprom.formats import read_image
from support.eeprom import NEW, OLD, Rig, on_both

RELEASED = Path(__file__).parent / 'fixtures' / 'unfinished_v1'
LP5520_STEP_MA = 0.235
every_answer = pytest.mark.every_answer('lp5520', 'lp8545')


def damage(rig):
    """As if a commit had lost its power and its node with most of the EEPROM erased."""
    chip, store = rig.values['type'], rig.driver.backups
    store.begin(Pending(store.save(OLD[chip]), OLD[chip], NEW[chip]))
    rig.eeprom.stored[:-1] = [rig.eeprom.erased] * (len(OLD[chip]) - 1)
    rig.chip.inject('power_cycle')
    rig.watch()
    rig.new_node()


def lit_currents(rig, right=None):
    """While an LP5520 is checked for a reload, it gives the `right` light with no PWM."""

    def is_the_mean(pin, usual):
        return pin.duty == 1 > usual.duty and pin.current_ma == pytest.approx(
            usual.duty * usual.current_ma, abs=LP5520_STEP_MA / 2
        )

    return {
        pin.current_ma
        for _, pins in rig.changes
        for name, pin in pins.items()
        if pin.duty and not (right and is_the_mean(pin, right[name]))
    }


@every_answer
@on_both
def test_a_damaged_chip_runs_from_its_backup(chip):
    rig = Rig(chip)
    pins = rig.chip.outputs
    damage(rig)
    rig.light_up()
    rig.chip.inject('power_cycle')
    rig.run(1)
    assert (rig.faults(), rig.chip.outputs) == (['EEPROM_ERROR'], pins)
    assert lit_currents(rig, pins) == {pin.current_ma for pin in pins.values()}


@pytest.mark.slow
@every_answer
@on_both
def test_a_bus_error_anywhere_in_that_start_does_not_let_the_damage_in(chip, variation, ros_home):
    for transfer in range(0, 110, 11 if variation[1] else 3):
        shutil.rmtree(ros_home, ignore_errors=True)
        rig = Rig(chip)
        pins = rig.chip.outputs
        wanted = {pin.current_ma for pin in pins.values()}
        damage(rig)
        rig.chip.glitch('bus_error', transfer)
        rig.light_up()
        rig.chip.calm()
        rig.chip.inject('bus_error', active=False)
        rig.run(1.5)
        assert lit_currents(rig, pins) == wanted, transfer


@every_answer
@on_both
def test_without_the_old_contents_the_chip_stays_dark_until_a_commit(chip, ros_home):
    rig = Rig(chip)
    damage(rig)
    next(ros_home.rglob('*.pending')).write_text('[')
    rig.light_up()
    assert (rig.faults(), lit_currents(rig)) == (['EEPROM_ERROR', 'HELD_DARK'], set())
    rig.commit(read_image(rig.named_backup()))
    rig.run(0.6)
    assert (rig.faults(), all(rig.duty())) == ([], True)


@every_answer
@pytest.mark.parametrize('chip', ['lp8545'])
def test_the_pwm_pin_does_not_get_a_damaged_chip(chip):
    rig = Rig(chip)
    rig.values = {**rig.values, 'brightness_mode': 'pwm_input'}
    damage(rig)
    rig.controller.activate()
    rig.chip.set_input('pwm_duty', 1)
    rig.run(1)
    assert (rig.faults(), lit_currents(rig)) == (['EEPROM_ERROR', 'HELD_DARK'], set())


@every_answer
@on_both
def test_a_bench_tool_leaves_a_damaged_chip_dark(chip):
    rig = Rig(chip)
    damage(rig)
    rig.driver.read_eeprom(stored=True)
    rig.chip.set_input('pwm_duty' if chip == 'lp8545' else 'brc_duty', 1)
    rig.board.advance(1)
    assert lit_currents(rig) == set()


@pytest.fixture
def buses(tmp_path, monkeypatch):
    """Two device files, a symlink to the first, and the adapter that each file stands for."""
    adapters = {str(tmp_path / 'i2c-3'): 'usb/A', str(tmp_path / 'i2c-4'): 'usb/B'}
    for path in adapters:
        Path(path).touch()
    (tmp_path / 'panel').symlink_to(tmp_path / 'i2c-3')
    monkeypatch.setattr(backups, 'adapter_id', lambda p: adapters.get(os.path.realpath(p), p))
    return adapters


def backups_at(path, address=None, chip='lp8545'):
    driver = driver_class(chip)
    return Backups(driver.PORT.LAYOUT, driver.CHIP.link(str(path), address))


def test_a_record_follows_the_adapter_through_symlinks_and_new_numbers(tmp_path, buses):
    store = backups_at(tmp_path / 'panel')
    store.begin(pending := Pending(store.save(OLD['lp8545']), OLD['lp8545'], NEW['lp8545']))
    assert [backups_at(bus).pending() for bus in buses] == [pending, None]
    buses.update(zip(list(buses), reversed(list(buses.values())), strict=True))
    assert [backups_at(bus).pending() for bus in buses] == [None, pending]
    assert store.pending() is None


def test_a_record_belongs_to_one_address(tmp_path, buses):
    store = backups_at(tmp_path / 'panel', 0x20, 'lp5520')
    store.begin(Pending(store.save(OLD['lp5520']), OLD['lp5520'], NEW['lp5520']))
    assert backups_at(tmp_path / 'panel', 0x21, 'lp5520').pending() is None


@pytest.mark.parametrize('saved_as', ['i2c-3', 'panel'])
@pytest.mark.parametrize('opened_as', ['i2c-3', 'panel'])
def test_a_released_record_is_found_under_any_name(tmp_path, ros_home, buses, saved_as, opened_as):
    folder = ros_home / 'ledchips' / 'eeprom'
    folder.mkdir(parents=True)
    bus = str(tmp_path / saved_as)
    words = ''.join(c if c.isalnum() else ' ' for c in f'lp8545 {bus} 0x2C').split()
    stem = '-'.join(words)[-160:]
    for file in RELEASED.iterdir():
        name, text = (
            part.replace('simulated-lp8545-i2c-1-0x2C', stem)
            for part in (file.name, file.read_text('utf-8'))
        )
        text = text.replace('simulated lp8545 at /dev/i2c-1', f'lp8545 at {bus}')
        (folder / name).write_text(text, 'utf-8')
    store = backups_at(tmp_path / opened_as)
    pending = store.pending()
    assert read_image(pending.backup).data == pending.old == OLD['lp8545']
    assert backups_at(tmp_path / 'i2c-4').pending() is None
    store.begin(pending)
    assert [record.name for record in folder.glob('*.pending')] == ['lp8545-usb-A-0x2C.pending']
    store.end()
    assert store.pending() is None
