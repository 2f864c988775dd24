"""A lit chip with a known EEPROM, and an image to replace it."""

import random
import re

import pytest

from ledchips_ros.chips.eeprom.driver import Receipt
from support.bench import Bench


def _lp5520_image(seed):
    image = bytearray(random.Random(seed).choices(range(1, 256), k=128))
    image[0x5F:0x62] = [60 + seed] * 3
    return bytes(image)


OLD = {'lp8545': bytes.fromhex('7F B5 AF 7B 28 CF 64 2D'), 'lp5520': _lp5520_image(1)}
NEW = {'lp8545': bytes.fromhex('66 B1 AF 78 08 4F 64 29'), 'lp5520': _lp5520_image(2)}
SETTINGS = {
    'lp8545': {'boost.voltage': 30, 'iset_resistor_ohm': 16000},
    'lp5520': {'mode': 'automatic', 'boost.autoload': True},
}
PLACES = [('lp8545', '/dev/i2c-1'), ('lp5520', '/dev/i2c-1'), ('lp5520', '/dev/spidev0.0')]
on_both = pytest.mark.parametrize('chip', ['lp8545', 'lp5520'])
everywhere = pytest.mark.parametrize('chip, bus', PLACES)


class Killed(BaseException):
    pass


class Rig(Bench):
    """Lit, with the old image."""

    def __init__(self, chip, **settings):
        settings = {'allow_eeprom_commit': True, **SETTINGS[chip], **settings}
        super().__init__(chip, start=False, **settings)
        self.eeprom = self.chip.model.eeprom
        self.eeprom.stored[:] = OLD[chip]
        self.light_up()
        self.writes()

    def light_up(self):
        self.controller.activate()
        self.color('white')
        self.run(0.6)

    def restart(self):
        self.new_node()
        self.light_up()

    def commit(self, data, acknowledged=False):
        self.receipt = Receipt()
        image = self.driver.layout.whole(data) if isinstance(data, bytes) else data
        self.controller.perform(lambda: self.driver.commit(image, self.receipt, acknowledged))
        return self.receipt

    def read(self, stored):
        return self.controller.perform(lambda: self.driver.read_eeprom(stored))

    def try_image(self, data):
        return self.controller.perform(
            lambda: self.driver.try_image(self.driver.layout.whole(data))
        )

    def named_backup(self):
        active = self.controller.supervisor.faults.active
        messages = [r.finding.message for r in active if r.finding.code.name == 'EEPROM_ERROR']
        return re.search(r'commit (/.*)', messages[0])[1] if messages else None

    def before_transfer(self, number, action):
        """Do something just before a transfer, counted from now."""
        begin, due = self.chip._begin, self.chip.traffic.transactions + number

        def hook(*args):
            if self.chip.traffic.transactions == due:
                self.chip._begin = begin
                action()
            return begin(*args)

        self.chip._begin = hook
