"""The LP5562, LP55281 and LP5526 as another driver may have left them, and their limits."""

import math
import random
from itertools import pairwise
from pathlib import Path

import pytest
import yaml

from ledchips_ros.chips import driver_class
from ledchips_ros.chips.findings import WrongChip
from ledchips_ros.control.config import check_chip, make_driver
from ledchips_ros.importers.programs.loading import read_user_program
from ledchips_ros.settings import flatten
from ledchips_ros.sim import Board
from ledchips_ros.sim.neighbours import common_at
from support.bench import Bench

CHIPS = ('lp5562', 'lp55281', 'lp5526')
SPI = '/dev/spidev0.0'
ADDRESSES = {
    'lp5562': [*range(0x0C), 0x0E, 0x0F, 0x70],
    'lp55281': list(range(0x13)),
    'lp5526': [*range(0x08), 0x0B, 0x0D, 0x2B],
}
WORDS = ['40FF', '4080', '017F', '01FF', '4200', 'D000', 'E008', 'E200', 'A081', '0000']

every_chip = pytest.mark.parametrize('chip', CHIPS)
every_answer = pytest.mark.every_answer(*CHIPS)


def scramble(bench, chance):
    """Write anything, by any rules, as another driver might. Its broken rules are not ours."""
    link, chip = bench.board.link(bench.chip), bench.values['type']
    if chip == 'lp5562':
        link.write(0x01, b'\x15')
        bench.board.advance(0.001)
        for start in (0x10, 0x30, 0x50):
            link.write(start, bytes.fromhex(''.join(chance.choices(WORDS, k=8))))
    for _ in range(2):
        for address in chance.sample(ADDRESSES[chip], len(ADDRESSES[chip])):
            link.write(address, bytes([chance.choice([0xFF, *[chance.randrange(256)] * 3])]))
            bench.board.advance(chance.choice([0.001, 0.01]))
    bench.board.advance(2)  # a fade or a safety timer ends
    bench.chip.model.violations.clear()
    link.close()


def brightened(bench):
    """Return the outputs that grew brighter at or after the first write.

    One that another driver's engine lit before then may go on until the LED map is written.
    """
    writes = [access for access in bench.chip.transcript if access.writes]
    found = set()
    for (_, before), (time, after) in pairwise(bench.changes):
        by_engine = bench.values['type'] == 'lp5562' and time not in {a.time for a in writes}
        running_on = by_engine and time < next(a.time for a in writes if a.register in (0x00, 0x70))
        if time >= writes[0].time and not running_on:
            found |= {o for o in after if math.prod(after[o]) > math.prod(before[o])}
    return found


@pytest.mark.slow
@every_answer
@every_chip
def test_a_takeover_from_any_state_never_flashes(chip):
    for seed in range(40):
        chance = random.Random(f'{chip} {seed}')
        rig = {'max_current_ma': 13, 'bus': SPI if chip == 'lp55281' and seed % 3 == 0 else 1}
        bench = Bench(chip, start=False, **rig)
        scramble(bench, chance)
        bench.watch()
        bench.chip.transcript.clear()
        bench.controller.activate()
        bench.run(0.01)
        assert brightened(bench) == set(), seed
        assert (max(bench.duty()), bench.faults(latched=True)) == (0, []), seed
        bench.changes.clear()
        bench.color('white')
        bench.run(1.5)
        currents = [
            pin.current_ma for _, pins in bench.changes for pin in pins.values() if pin.duty
        ]
        assert 0 < max(currents) <= 13, seed


@pytest.mark.every_answer('lp5562')
def test_an_lp5562_in_standby_with_a_mapped_engine_and_a_pending_interrupt():
    bench = Bench('lp5562', start=False, max_current_ma=4)
    smbus = bench.board.smbus()
    for register, data in [
        (0x00, '40'),
        (0x05, 'FF FF FF 01'),
        (0x01, '10'),
        (0x10, '40FF D000'),
        (0x01, '20'),
        (0x00, '60'),
        (0x00, '00'),
    ]:
        smbus.write_i2c_block_data(0x30, register, list(bytes.fromhex(data)))
        bench.board.advance(0.002)
    events = []
    bench.driver.listeners.append(events.append)
    bench.watch()
    bench.controller.activate()
    assert not any(pin.duty for _, pins in bench.changes for pin in pins.values())
    bench.store.claim(read_user_program('40FF 7F00 D000', ['B'])[0], 'rgb')
    bench.run(0.9)
    assert (events, bench.chip.outputs['B']) == ([], (1, 4))
    bench.run(0.4)
    assert [event.engine for event in events] == [1]


@every_answer
@every_chip
def test_identify_accepts_any_state_and_changes_nothing(chip):
    for seed in range(40):
        bench = Bench(chip, start=False)
        scramble(bench, random.Random(f'identify {chip} {seed}'))
        writes = bench.chip.traffic.writes
        assert bench.driver.identify(bench.driver.link), seed
        assert bench.chip.traffic.writes == writes


@pytest.mark.parametrize(('chip', 'bus'), [*((chip, 1) for chip in CHIPS), ('lp55281', SPI)])
def test_a_chip_whose_registers_are_all_zero_is_recognised(chip, bus):
    bench = Bench(chip, start=False, bus=bus)
    for address in ADDRESSES[chip]:
        bench.driver.link.write(address, b'\0')
        bench.board.advance(0.001)
    bench.controller.activate()
    bench.color('white')
    assert (bench.faults(latched=True), max(bench.duty())) == ([], 1)


@every_chip
def test_identify_rejects_the_common_strangers_and_changes_none(chip):
    driver = driver_class(chip)
    for address in driver.CHIP.addresses:
        for stranger in common_at(address):
            board = Board()
            board.add_neighbour(stranger, address)
            link = driver.CHIP.link(
                '/dev/i2c-1', address, simulation=board.smbus, clock=board.clock
            )
            with pytest.raises(WrongChip):
                driver(link).reach()
            assert not stranger.changed, type(stranger).__name__


@every_chip
def test_a_limit_never_raises_a_current(chip):
    def currents(seed, **limit):
        chance = random.Random(f'limit {chip} {seed}')
        rig = {} if chip == 'lp5562' else {'r_rgb_ohm': chance.choice([3300, 8200, 47000])}
        bench = Bench(chip, start=False, **rig, **limit)
        scramble(bench, chance)
        bench.controller.activate()
        bench.color('white')
        bench.run(1.5)
        return [pin.current_ma for pin in bench.chip.outputs.values()]

    for seed in range(8):
        free = currents(seed)
        for limit in (10, 25, 100):
            limited = currents(seed, max_current_ma=limit)
            assert all(a <= min(b, limit) for a, b in zip(limited, free, strict=True)), seed


def warnings(chip, **rig):
    return make_driver(check_chip(chip, {'bus': 1, **flatten(rig)})).warnings()


@pytest.mark.parametrize(('chip', 'assumed'), [('lp55281', 8200), ('lp5526', 2400)])
def test_an_unset_resistor_is_a_warning_on_a_real_bus(chip, assumed):
    (warning,) = warnings(chip)
    assert f'r_rgb_ohm is not set, so the currents and max_current_ma assume {assumed}' in warning
    assert warnings(chip, r_rgb_ohm=assumed) == warnings(chip, simulate=True) == []
    assert Bench(chip).setting('r_rgb_ohm') == assumed


LAMPS = {'r_rgb_ohm': 4100, 'current_ma': {c + n: 30 for n in '1234' for c in 'RGB'}}
PANEL = {'r_rgb_ohm': 2400, 'current_ma': dict.fromkeys('RGB', 50)}


@pytest.mark.parametrize(
    ('chip', 'rig', 'load'),
    [
        ('lp55281', LAMPS, '375 mA together, and the boost converter is rated for 300 mA at 5 V'),
        ('lp55281', {**LAMPS, 'boost.voltage': 4}, None),
        ('lp55281', {**LAMPS, 'rgb2.enable': False}, None),
        ('lp55281', {**LAMPS, 'lights.one': ['R1', 'G1', 'B1']}, None),
        ('lp55281', {**LAMPS, 'led_supply_voltage': 5}, None),
        ('lp5526', PANEL, '191 mA together, and the boost converter is rated for 150 mA'),
        ('lp5526', {**PANEL, 'rgb.supply': 'separate'}, None),
        ('lp5526', {**PANEL, 'rgb.overlap': False}, None),
        ('lp5526', {**PANEL, 'boost.enable': False}, None),
        ('lp5526', {'rgb.mode': 'switch', 'rgb.ballast_current_ma': 40}, '160 mA together'),
    ],
)
def test_a_rig_that_passes_the_rated_load_is_warned_of(chip, rig, load):
    assert [load in warning for warning in warnings(chip, **rig)] == [True] * bool(load)


@every_chip
def test_the_example_rig_gives_no_warning(chip):
    rig = yaml.safe_load((Path(__file__).parents[2] / 'config' / f'{chip}.yaml').read_text())
    (node,) = rig.values()
    assert warnings(chip, **node['ros__parameters']) == []
