"""Seeded sequences of commands, settings, transitions and bus trouble, on every chip.

Each sequence draws the answers to its model's open questions at random.
The test keeps its own book of claims. Once the bus has been back for a second, the pins must equal
those of an undisturbed twin that was given only the settings and the winning claims.

LEDCHIPS_SEQUENCES=10000 is the long mode; LEDCHIPS_FIRST_SEED picks up a failure.
"""

import contextlib
import math
import os
import random
from itertools import count, pairwise
from typing import NamedTuple

import pytest
from pytest import approx

from ledchips_ros import chips
from ledchips_ros.control.config import chip_schema
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.claims import Play, Solid, Terms
from ledchips_ros.lighting.patterns import Keyframe, Pattern
from ledchips_ros.registers import Choice
from ledchips_ros.settings import Boolean, Number, Options
from ledchips_ros.sim.device import GLITCHES, STALL
from support.answers import random_answers
from support.bench import Bench

SEQUENCES = int(os.environ.get('LEDCHIPS_SEQUENCES', 40))
FIRST_SEED = int(os.environ.get('LEDCHIPS_FIRST_SEED', 0))
STEPS = 20
PERIOD = 0.5
RECOVERY = 1.0
LONGEST_HARDWARE_RAMP = 3.0
SOURCES = ('a', 'b', 'c')


class Entry(NamedTuple):
    priority: int
    order: int
    end: float
    look: object


def random_value(chance, kind):
    kind = getattr(kind, 'span', kind)
    if isinstance(kind, Boolean):
        return chance.random() < 0.5
    if isinstance(kind, Choice | Options):
        return chance.choice(list(kind.codes if isinstance(kind, Choice) else kind.names))
    if isinstance(kind, Number):
        value = chance.choice([kind.low, kind.high, *[chance.uniform(kind.low, kind.high)] * 4])
        return round(value) if kind.integer else value
    return None


def excuse_the_unknowable(bench):
    """Power can fail between two transfers of one sequence, and the next then meets a reset chip.

    No driver can prevent that. So until that one step of the controller is over, the rules about
    the chip's state do not count. Those about bits, timing and current always do.
    """
    device, step, inject = bench.chip, bench.controller.step, bench.chip.inject
    violate, stepping, cut = device.model.violate, False, False

    def watched(action):
        def run():
            nonlocal stepping, cut
            outer, stepping = stepping, True
            try:
                return action()
            finally:
                stepping, cut = outer, cut and outer

        return run

    def watched_inject(fault, *args, **kwargs):
        nonlocal cut
        cut |= stepping and fault == 'power_cycle'
        inject(fault, *args, **kwargs)

    def judge(rule):
        always = any(word in rule for word in ('reserved', 'read-only', 'no register', 'it needs'))
        if always or not cut:
            violate(rule)

    bench.controller.step = watched(step)
    bench.controller.deactivate = watched(bench.controller.deactivate)
    device.inject, device.model.violate = watched_inject, judge


class Sequence:
    def __init__(self, chip, seed):
        self.chance = chance = random.Random(f'{chip} {seed}')
        spec = chips.driver_class(chip).CHIP
        self.limit = chance.choice([13.0, 15.0, 20.0])
        self.rig = {'max_current_ma': self.limit}
        if chip == 'lp5526' and chance.random() < 0.5:
            self.rig['r_rgb_ohm'] = 8200  # so that more than one current step is within the limit
        if spec.spi and chance.random() < 0.3:
            self.rig['bus'] = '/dev/spidev0.0'
        if spec.enable_pin and chance.random() < 0.3:
            self.rig['enable_pin'] = 'gpiochip0:17'
        if spec.fault_pin and chance.random() < 0.5:
            self.rig['fault_pin'] = 'gpiochip0:27'
        self.rig['model_answers'] = random_answers(chip, chance)
        self.adapt_rig()
        # Half of the sequences leave the chip's modes alone, so that levels can be computed.
        self.plain = chance.random() < 0.5
        own = [s for s in spec.all_settings() if not s.fixed]
        self.settings = [s for s in own if s.name.startswith('current_ma') or not self.plain]
        self.settings += [chip_schema(chip).find(name)[1] for name in ('gamma', 'brightness')]
        self.bench = Bench(chip, start=False, **self.rig)
        self.bench.chip.watch(self.check_currents)
        excuse_the_unknowable(self.bench)
        self.bench.controller.activate()
        self.active = True
        self.changes = []
        self.book = {light: {} for light in self.bench.store.lights}
        self.order = count()
        self.log = [self.rig]

    def adapt_rig(self):
        pass

    def check_currents(self, time, pins):
        assert all(pin.current_ma <= self.limit + 1e-3 for pin in pins.values() if pin.duty), pins

    def actions(self):
        actions = [self.color] * 4 + [self.pattern, self.configure, self.glitch] * 3
        actions += [self.release, self.transition, self.outage, self.power_cycle]
        return [*actions, self.stalled_transitions]

    def run(self):
        actions = self.actions()
        for step in range(STEPS):
            note = (action := self.chance.choice(actions))()
            pause = self.chance.choice([0.0, 0.0, 0.002, 0.03, 0.3])
            self.log.append((round(self.bench.board.now, 4), action.__name__, note))
            self.bench.run(pause)
            if step == STEPS - 1 or self.chance.random() < 0.05:
                self.check()

    def rgb(self):
        return tuple(self.chance.choice([0.0, 1.0, self.chance.random()]) for _ in range(3))

    def color(self):
        return self.claim(Solid(self.rgb(), fade=self.chance.choice([0.0, 0.0, 0.2])))

    def pattern(self):
        fade = self.chance.choice([0.0, 0.0, 0.125])
        colors = self.chance.choice([(1.0, 1.0, 1.0), self.rgb()]), (0.0, 0.0, 0.0)
        keyframes = tuple(Keyframe(color, fade, PERIOD / 2 - fade) for color in colors)
        pattern = Pattern(f'p{next(self.order)}', keyframes)
        return self.claim(Play(pattern, repeat=self.chance.choice([0, 0, 0, 1])))

    def claim(self, look):
        if not self.active:
            return None
        chance, now = self.chance, self.bench.board.now
        light = chance.choice(['', *self.book])
        terms = Terms(chance.choice(SOURCES), chance.randrange(3), chance.choice([0.0, 0.0, 0.4]))
        order = next(self.order)
        if isinstance(look, Solid):  # never a renewal, which would keep its place
            look = look._replace(brightness=1 - order * 1e-6)
        ends = terms.timeout or (isinstance(look, Play) and look.repeat)
        with contextlib.suppress(InputError):  # a mode has taken the light
            for name in self.bench.store.claim(look, light, terms).lights:
                end = now if ends else math.inf  # checks come later than any time-out
                self.book[name][terms.source] = Entry(terms.priority, order, end, look)
        return light, terms, look

    def release(self):
        light, source = self.chance.choice(list(self.book)), self.chance.choice(SOURCES)
        self.bench.store.release(light, source)
        self.book[light].pop(source, None)
        return light, source

    def configure(self):
        setting = self.chance.choice(self.settings)
        change = {setting.name: random_value(self.chance, setting.kind)}
        if setting.name == 'gamma':
            change = {'gamma': self.chance.uniform(1, 3)}
        with contextlib.suppress(InputError):
            self.bench.store.configure(change)
            self.changes.append(change)
        return change

    def transition(self):
        controller = self.bench.controller
        if not self.active:
            controller.activate()
        elif self.chance.random() < 0.7:
            controller.deactivate()
        else:
            controller.close()
            for held in self.book.values():
                held.clear()
            controller.open()
            controller.activate()
            return 'cleanup'
        self.active = not self.active
        return self.active

    def stalled_transitions(self):
        """As in a node, the state may change several times while the chip's thread is held up."""
        self.bench.chip.set_input(STALL, self.chance.choice([0.002, 0.05, 0.5]))
        states = [self.chance.random() < 0.5 for _ in range(self.chance.randint(1, 3))]
        for self.active in states:
            self.bench.store.accepting = self.active
            if self.chance.random() < 0.5:
                self.bench.controller.step()
        self.bench.chip.set_input(STALL, 0.0)
        return states

    def glitch(self):
        glitch = self.chance.choice(GLITCHES), self.chance.choice([0, 1, self.chance.randrange(30)])
        self.bench.chip.glitch(*glitch)
        return glitch

    def outage(self):
        down = self.chance.random() < 0.5
        self.bench.chip.inject('bus_error', active=down)
        return down

    def power_cycle(self):
        self.bench.chip.inject('power_cycle')

    def winners(self):
        for light, held in self.book.items():
            if self.active and (lasting := [e for e in held.values() if e.end == math.inf]):
                yield light, max(lasting, key=lambda entry: entry[:2]).look

    def check(self):
        bench = self.bench
        self.log.append((round(bench.board.now, 4), 'check'))
        bench.chip.calm()
        bench.chip.inject('bus_error', active=False)
        ramps = any(word in name for c in self.changes for name in c for word in ('fade', 'slope'))
        settling = RECOVERY + ramps * LONGEST_HARDWARE_RAMP
        bench.run(settling)
        assert bench.board.violations == []
        assert 'FOREIGN_WRITE' not in bench.faults(latched=True)
        assert bench.controller.active == self.active
        if not self.active:
            if bench.driver.adopted and self.plain:
                assert not any(pin.duty * pin.current_ma for pin in bench.chip.outputs.values())
            return
        assert not {'BUS_ERROR', 'WRONG_CHIP'} & set(bench.faults())
        if self.plain:
            self.check_levels()

        twin = Bench(bench.values['type'], **self.rig)
        for light, look in self.winners():
            twin.store.claim(look, light)
        for change in self.changes:
            twin.store.configure(change)
        twin.run(settling)
        shown, wanted = self.mean_currents(), mean_currents(twin)
        for light, look in self.winners():
            if ramps and isinstance(look, Play):
                # A ramp that is slower than the pattern keeps the level at which it began.
                for output in self.moved_by(light):
                    assert bool(shown.pop(output, 0)) == bool(wanted.pop(output, 0))
        assert shown == approx(wanted, abs=0.03 * self.limit)

    def mean_currents(self):
        return mean_currents(self.bench)

    def moved_by(self, light):
        outputs = self.bench.store.lights[light]
        joined = self.bench.store.values.get('join_backlights') and 'MAIN' in outputs
        return (*outputs, 'SUB') if joined else outputs

    def check_levels(self):
        """A level is (component * brightness) ^ gamma, as near as the chip can show it."""
        bench, looks = self.bench, dict(self.winners())
        pins, values = bench.chip.outputs, bench.store.values
        for light, outputs in bench.store.lights.items():
            look = looks.get(light, Solid((0, 0, 0)))
            if isinstance(look, Solid):
                parts = look.color if len(outputs) == 3 else [max(look.color)] * len(outputs)
                levels = [(part * values['brightness']) ** values['gamma'] for part in parts]
                wanted = bench.driver.shown(dict(zip(outputs, levels, strict=True)))
                for output in outputs:
                    if pins[output].current_ma or not pins[output].duty:
                        name = f'current_ma.{output}'
                        if values.get(name, values.get('current_ma')) is None:
                            level = bench.driver.level_of(output, *pins[output])
                            assert level == approx(wanted[output], abs=0.02), output


def mean_currents(bench):
    """Over one period of the patterns, so that phase does not matter."""
    if not bench.changes:
        bench.watch()
    start = bench.board.now
    before = bench.chip.outputs
    bench.changes[:] = [(start, before)]
    bench.run(PERIOD)
    bench.chip.outputs  # noqa: B018 (the model catches up)
    spans = list(pairwise([*bench.changes, (math.inf, None)]))
    end = start + PERIOD
    return {
        output: sum(
            pins[output].duty * pins[output].current_ma * (min(b, end) - min(a, end)) / PERIOD
            for (a, pins), (b, _) in spans
        )
        for output in before
    }


def run_seeds(kind, chip):
    for seed in range(FIRST_SEED, FIRST_SEED + SEQUENCES):
        sequence = kind(chip, seed)
        try:
            sequence.run()
        except Exception:
            print(f'LEDCHIPS_FIRST_SEED={seed}', *sequence.log, sep='\n')
            raise


@pytest.mark.slow
@pytest.mark.parametrize('chip', chips.NAMES)
def test_the_pins_come_back_to_the_winning_claim(chip):
    run_seeds(Sequence, chip)


@pytest.mark.parametrize('chip', chips.NAMES)
def test_a_brown_out_with_no_bus_error_is_noticed(chip):
    bench = Bench(chip)
    bench.color('white')
    bench.run(RECOVERY)
    lit = bench.chip.outputs
    assert any(pin.duty * pin.current_ma for pin in lit.values())
    bench.chip.inject('power_cycle')
    bench.run(RECOVERY)
    assert bench.chip.outputs == lit
    assert (bench.faults(), bench.faults(latched=True)) == ([], ['CHIP_RESET'])
