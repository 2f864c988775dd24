"""End-to-end scenarios are written once, and run by both pytest and launch_testing.

A module of test/e2e has a rig as the text `RIG`. Each test of it whose one argument is `rig` is
a scenario: it gets a probe on that rig, which all the module's scenarios share. Tests that start
and kill processes themselves take the `processes` fixture, and only pytest runs them.
"""

import importlib.util
import inspect
from pathlib import Path

from std_srvs.srv import Trigger

from ledchips_ros.msg import Color, LightStates, Pattern
from ledchips_ros.srv import SetPattern
from ledchips_ros.testing import RigProbe

FOLDER = Path(__file__).parents[1] / 'e2e'
LAST = 'tidy'


def modules():
    """The modules that have scenarios, by name."""
    found = {}
    for file in sorted(FOLDER.glob('test_*.py')):
        spec = importlib.util.spec_from_file_location(f'e2e_{file.stem}', file)
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        if scenarios(module):
            found[file.stem] = module
    return found


def scenarios(module):
    tests = (test for name, test in vars(module).items() if name.startswith('test_'))
    return [test for test in tests if list(inspect.signature(test).parameters) == ['rig']]


class Scenario(RigProbe):
    """A probe that can undo what a scenario claimed and injected."""

    def __init__(self, *args, **kwargs):
        self._claims = set()
        self._injected = set()
        self._off_clock = set()
        super().__init__(*args, **kwargs)

    def color(self, light, red=0.0, green=0.0, blue=0.0, **fields):
        """`light` is node/light, or node/ for all of a node's lights."""
        node, _, name = light.rpartition('/')
        color = Color(light=name, red=float(red), green=float(green), blue=float(blue), **fields)
        self.claimed(node, color.source)
        self.publish(f'{node}/color', color)

    def play(self, light, name='', **fields):
        node, _, light_name = light.rpartition('/')
        pattern = Pattern(light=light_name, name=name, **fields)
        self.claimed(node, pattern.source)
        return self.call(SetPattern, f'{node}/set_pattern', pattern=pattern)

    def claimed(self, node, source=''):
        self._claims.add((node, source))

    def inject(self, node, fault, output='', active=True):
        self._injected.add((node, fault, output))
        super().inject(node, fault, output, active)

    def set_input(self, node, name, value):
        if name == 'clock_error':
            self._off_clock.add(node)
        super().set_input(node, name, value)

    def tidy(self):
        """Leave the rig as the next scenario expects it. Parameters are the scenario's to undo."""
        for node, fault, output in self._injected:
            super().inject(node, fault, output, active=False)
        while self._off_clock:
            super().set_input(self._off_clock.pop(), 'clock_error', 0)
        for node in {node for node, _ in self._claims}:
            self._release(node, [source for other, source in self._claims if other == node])
        for node in {node for node, _, _ in self._injected}:
            self.call(Trigger, f'{node}/clear_faults')
        self._claims.clear()
        self._injected.clear()
        self.assert_no_violations()

    def _release(self, node, sources):
        """Topics and services keep no order between them, so nothing may be left on its way.

        A last colour, once it shows, proves that those before it have arrived.
        """

        def last_shows():
            return any(s.source == LAST for s in self.latest(LightStates, f'{node}/state').lights)

        self.publish(f'{node}/color', Color(source=LAST, priority=255))
        self.wait_until(last_shows, f'{node} to take its colours')
        for source in (*sources, LAST):
            release = Pattern(source=source, release=True)
            assert self.call(SetPattern, f'{node}/set_pattern', pattern=release).success
        self.wait_until(lambda: not last_shows(), f'{node} to release')
