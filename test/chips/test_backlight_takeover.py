"""The LP5520 and the LP8545 in seeded random states, as another driver might leave them."""

import random

import pytest

from ledchips_ros.chips.lp5520.driver import Lp5520Driver
from ledchips_ros.sim import Board
from ledchips_ros.sim.neighbours import Mcp23008, Mcp23017, common_at
from support.bench import Bench
from support.eeprom import everywhere

pytestmark = pytest.mark.every_answer('lp5520', 'lp8545')
SEEDS = 40
LIMIT = 12
ROUNDING_MA = 0.1  # half a step of the coarsest PWM, at 50 mA

# The bits that a driver may write, from each datasheet's register table.
LP5520_BITS = {0: 0xFF, 1: 0xFF, 2: 0xFF, 3: 0xFF, 4: 0x1F, 5: 0x1F, 6: 0x3F}
LP5520_BITS |= {0x0A: 0xFF, 0x0B: 0xFF, 0x0C: 0xFF, 0x0D: 0x03}
LP8545_BITS = {0x00: 0xFF, 0x01: 0x07, 0x04: 0x3F, **dict.fromkeys(range(0xA0, 0xA8), 0xFF)}


def abandon(bench, chance):
    chip, link = bench.values['type'], bench.board.link(bench.chip)
    pin = 'brc_duty' if chip == 'lp5520' else 'pwm_duty'
    bench.chip.set_input(pin, chance.choice([0, 0, chance.random()]))
    for address, bits in (LP5520_BITS if chip == 'lp5520' else LP8545_BITS).items():
        bench.board.advance(0.011)
        if chance.random() < 0.8:
            link.write(address, bytes([chance.choice([0, 0xFF, chance.randrange(256)]) & bits]))
    bench.board.advance(0.6)  # ramps end, or the light could rise with no help from us
    link.read(chance.choice([0x00, 0x04, 0x06]))


def random_rig(chip, chance):
    if chip == 'lp5520':
        return {'mode': chance.choice(['manual', 'automatic', 'sequential'])}
    return {'iset_resistor_ohm': 16000, 'boost.enable': True, 'current_ma': LIMIT}


def light(pins):
    return {name: pin.duty * pin.current_ma for name, pin in pins.items()}


@pytest.mark.slow
@everywhere
def test_taking_over_recognises_the_chip_and_does_not_flash(chip, bus):
    for seed in range(SEEDS):
        chance = random.Random(seed)
        bench = Bench(chip, start=False, bus=bus, max_current_ma=LIMIT, **random_rig(chip, chance))
        abandon(bench, chance)
        found = light(bench.chip.outputs)
        bench.watch()
        bench.controller.activate()
        bench.run(1)
        assert bench.faults(latched=True) == [], seed
        for _, pins in bench.changes:
            assert all(now <= found[name] + ROUNDING_MA for name, now in light(pins).items()), seed
        assert not any(light(bench.chip.outputs).values()), seed
        bench.color('white')
        bench.run(1)
        assert all(0 < now <= LIMIT for now in light(bench.chip.outputs).values()), seed


@pytest.mark.parametrize('chip', ['lp5520'])
@pytest.mark.parametrize(
    'control, corrections',
    [('00 00 00 00 00 00 00', '80 80 80'), ('00 00 00 00 00 00 00', '40 40 00'),
     ('FF FF 00 00 00 00 00', '80 80 80'), ('1F 00 00 00 1F 00 07', '00 00 00'),
     ('10 00 00 00 00 00 00', '10 10 00')],
)  # fmt: skip
def test_an_lp5520_that_resembles_an_expander_is_recognised(chip, control, corrections):
    bench = Bench(chip, start=False)
    link = bench.board.link(bench.chip)
    link.write(0x00, bytes.fromhex(control))
    link.write(0x0A, bytes.fromhex(corrections))
    bench.controller.activate()
    assert bench.faults() == []


def identified(stranger):
    board = Board()
    board.add_neighbour(stranger, 0x20)
    link = Lp5520Driver.CHIP.link('/dev/i2c-1', 0x20, simulation=board.smbus, clock=board.clock)
    return Lp5520Driver.identify(link)


def test_no_expander_passes_for_an_lp5520_whatever_its_program_has_set():
    assert not any(map(identified, common_at(0x20)))
    chance = random.Random(1)
    for kind in (Mcp23017, Mcp23008) * 50:
        stranger = kind()
        stranger.state[:] = [chance.choice([0, 0, 1, chance.randrange(256)]) for _ in kind.RESET]
        if kind is Mcp23017:  # IOCON, with the registers in their usual order
            stranger.state[0x0A:0x0C] = [chance.choice([0x00, 0x40, 0x44])] * 2
        assert (identified(stranger), stranger.changed) == (False, False), stranger.state


@pytest.mark.parametrize('chip', ['lp5520'])
def test_an_lp5520_that_repeats_one_byte_stays_dark_and_names_the_cure(chip):
    for verify, faults in ((True, ['WRONG_CHIP']), (False, [])):
        bench = Bench(chip, start=False, verify_identity=verify)
        bench.chip.model.receive = lambda pointer, length: b'\x10' * length
        bench.controller.activate()
        assert bench.faults() == faults
