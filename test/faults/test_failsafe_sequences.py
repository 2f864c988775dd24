"""The sequences of test_sequences.py, on an LP5562 with a failsafe."""

import pytest
from pytest import approx

from faults.test_sequences import Sequence, excuse_the_unknowable, run_seeds


class FailsafeSequence(Sequence):
    """The node also freezes and is killed, and the chip's clock is 7% off.

    The failsafe is a level that no claim is likely to have. Each check ends with a silence, after
    which an active node's light must show it, and an inactive one's must not have changed.
    """

    LEVEL = 0.5

    def adapt_rig(self):
        chance = self.chance
        self.after, self.light = chance.choice([1.0, 2.0]), chance.choice(['rgb', 'white'])
        self.rig.pop('enable_pin', None)
        self.rig['failsafe'] = {
            'color': 'white',
            'brightness': self.LEVEL,
            'after': self.after,
            'light': self.light,
        }
        self.clock_error = chance.choice([-0.07, 0.07])

    def actions(self):
        self.bench.chip.set_input('clock_error', self.clock_error)
        return [*super().actions(), self.freeze, self.kill]

    def freeze(self):
        self.bench.board.advance(seconds := self.chance.choice([0.3, 0.9, 2.5]))
        return seconds

    def kill(self):
        bench = self.bench
        bench.values, seconds = bench.store.values, self.freeze()
        bench.new_node()
        excuse_the_unknowable(bench)
        for held in self.book.values():
            held.clear()
        bench.controller.activate()
        self.active = True
        return seconds

    def mean_currents(self):
        """A pattern on the other light follows the chip's clock, so give it the right one."""
        self.bench.chip.set_input('clock_error', 0.0)
        means = super().mean_currents()
        self.bench.chip.set_input('clock_error', self.clock_error)
        return means

    def check(self):
        super().check()
        bench = self.bench
        outputs = bench.store.lights[self.light]
        bench.controller.clear_faults()
        bench.run(1.5 * self.after)
        assert 'FAILSAFE' not in bench.faults(latched=True)
        before = bench.duty(*outputs)
        bench.board.advance(self.after / 0.93)
        fired = [self.LEVEL ** bench.store.values['gamma']] * len(outputs)
        if self.active or bench.driver.adopted:  # or else it shows what a killed node left
            assert bench.duty(*outputs) == approx(fired if self.active else before, abs=0.005)
        bench.run(0.3)
        assert ('FAILSAFE' in bench.faults(latched=True)) == self.active


def test_a_guarded_fade_beside_a_pattern_on_a_free_engine():
    FailsafeSequence('lp5562', 624).run()


@pytest.mark.slow
def test_the_failsafe_fires_in_a_silence_and_at_no_other_time():
    run_seeds(FailsafeSequence, 'lp5562')
