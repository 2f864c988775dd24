"""The doctor in front of one chip, over the fake ioctl and in virtual time."""

import yaml

from ledchips_ros.bus import link
from ledchips_ros.control.config import check_chip
from ledchips_ros.doctor.examination import Examination
from ledchips_ros.doctor.record import Verdict
from ledchips_ros.rig.file import load_rig
from ledchips_ros.settings import flatten
from support.kernel import PLAIN_I2C, FakeKernel
from support.lp5526 import matching_layout

NEEDED = {
    'lp5526': {'accept_unverified_layout': True, 'r_rgb_ohm': 6100},
    'lp55281': {'r_rgb_ohm': 8200},
    'lp8545': {'iset_resistor_ohm': 16000},
}
"""What a rig must say of a real board in order to get no warning."""


def write_rig(file, **nodes):
    rig = {f'/**/{name}': {'ros__parameters': settings} for name, settings in nodes.items()}
    file.write_text(yaml.safe_dump(rig, sort_keys=False))
    return str(file)


class Surgery:
    """Add chips with `add`, and then call `examine`. The doctor sees nothing but the bus."""

    def __init__(self, folder, monkeypatch, adapter='i2c'):
        self.kernel = FakeKernel(folder, monkeypatch, adapter)
        self.board = self.kernel.board
        self.nodes = {}
        self._file = folder / 'rig.yaml'
        monkeypatch.setattr(link, 'RealClock', lambda: self.board.clock)

    def expect(self, chip, name='', **settings):
        """Put a chip in the rig, but not on the bus."""
        node = {'type': chip, 'bus': self.kernel.path, **NEEDED.get(chip, {}), **settings}
        self.nodes[name or chip] = node
        return node

    def add(self, chip, name='', answers=None, **settings):
        node = self.expect(chip, name, **settings)
        facts = {'rgb.mode': 'constant_current', **flatten(node)}
        if chip == 'lp5520' and not self.kernel.funcs & PLAIN_I2C:  # see bus/test_single_bytes.py
            answers = answers or {'bare_read': 'past_last_read'}
        device = self.board.add(chip, node.get('address'), values=facts, answers=answers)
        if 'layout_file' not in settings:
            node.update(matching_layout(device.model.answers))
        return device

    def driver(self, device):
        """The driver of a chip's node, for a chip that was added without a name."""
        chip = device.model.chip.name
        return self.board.driver(device, check_chip(chip, flatten(self.nodes[chip])))

    @property
    def rig(self):
        return write_rig(self._file, **self.nodes)

    def examine(self, light=False, hold=0.2, **more):
        """Return the record of the first chip. `records` has them all."""
        examination = Examination(load_rig(self.rig), light, hold, **more)
        self.records = examination.records
        examination.run()
        return self.records[0]


def telling_chip(surgery, chip, answers=None):
    """An LP8545 shows its answers only with a low supply and a failed string."""
    device = surgery.add(chip, answers=answers)
    if chip == 'lp8545':
        device.set_input('vin_v', 3.7)
        device.inject('led_open', 'OUT6')
    return device


def texts(record, verdict):
    """The checks with one verdict, as {name: text}."""
    return {c.name: c.text for c in record.checks if c.verdict is Verdict[verdict]}


def found(record):
    return {question: answer.name for question, answer in record.answers.items() if answer.name}


def lit(pins):
    """The mA of each output that gives light."""
    return {name: pin.current_ma for name, pin in pins.items() if pin.duty and pin.current_ma}


def follow(device):
    """Return a list that gets what is lit, at each change from now on."""
    seen = []
    device.watch(lambda time, pins: seen.append(lit(pins)))
    return seen
