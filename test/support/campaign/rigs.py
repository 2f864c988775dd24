"""Draws a rig: as files for the nodes, and as plain facts for the oracle."""

import json
import posixpath
import random
import tempfile
from functools import cache
from pathlib import Path

from ledchips_ros.rig.file import load_rig
from support.campaign.oracle import RED, Wish, lights_of

CHIPS = {
    'lp5562': {'rgb': ('R', 'G', 'B'), 'white': ('W',)},
    'lp55281': {f'rgb{n}': (f'R{n}', f'G{n}', f'B{n}') for n in (1, 2, 3)},
}
ROLES = ('left', 'right', 'brake', 'reverse', 'position')
SIGNALS = {'rate_hz': 1.5, 'tail_brightness': 0.7}


class Plan:
    """Every name in its attributes is a full path. No two sources have the same priority."""

    def __init__(self, number):
        self._chance = chance = random.Random(f'rig {number}')
        self.root = chance.choice(['/', '/bot'])
        self.sim_time = chance.random() < 0.15
        self.gamma = chance.choice([1.0, 2.2])
        self.lights, self.groups, self.rules, self.signals, self.clients = {}, {}, {}, {}, {}
        self._file, self._other_file = {}, {}
        self._add_chip('front', 'lp5562')
        self._add_chip('aft', 'lp55281')
        if chance.random() < 0.2:
            self._add_chip('arm/tip', chance.choice(list(CHIPS)))
        self.chips = list(self._file)
        for name in ('ring', 'arm/outer', 'tail')[: chance.choice([0, 1, 2, 2, 3])]:
            self._add_group(name)
        kinds = chance.sample(
            ['status', 'signals', 'signals', 'lease', 'keep'], chance.randint(2, 3)
        )
        for kind in kinds:
            if kind == 'status':
                self._add_status()
            elif kind == 'signals':
                self._add_signals()
            else:
                path = self._path(chance.choice(['', 'arm/']) + kind)
                self.clients[path] = {'lease': (210, 2.0), 'keep': (50, 0.0)}[kind]
        self.entries = {}
        for own, other in ((self._file, self._other_file), (self._other_file, self._file)):
            self.entries |= {entry.path: entry for entry in _load(own, other)} if own else {}

    def describe(self):
        files = [f'{path}: {values}' for path, values in self._file.items()]
        files += [f'{path} (remote): {values}' for path, values in self._other_file.items()]
        return [*files, f'clients: {self.clients}', f'simulated time: {self.sim_time}']

    def some(self, chance, most=2):
        """Choose some lights and groups."""
        names = [*self.lights, *self.groups, *self.groups]
        return list(dict.fromkeys(chance.sample(names, chance.randint(1, most))))

    def spelt(self, chance, node, names):
        """Write each name in full, or from the node's namespace."""
        prefix = posixpath.dirname(node).rstrip('/') + '/'
        return [name.removeprefix(prefix) if chance.random() < 0.7 else name for name in names]

    def _path(self, name):
        return posixpath.join(self.root, name)

    def _add_chip(self, name, kind):
        path = self._path(name)
        self.lights |= {f'{path}/{light}': outputs for light, outputs in CHIPS[kind].items()}
        self._file[path] = {
            'type': kind,
            'bus': 1 + len(self._file),
            'lights': CHIPS[kind],
            'gamma': self.gamma,
            'fault_poll_hz': 1.0,
            'verify_identity': False,
        }
        if kind == 'lp5562':
            self._file[path]['use_engines'] = self._chance.random() < 0.3

    def _add_group(self, name):
        path, members = self._path(name), self.some(self._chance, 3)
        self.groups[path] = members
        file = self._other_file if self._chance.random() < 0.3 else self._file
        file[path] = {'type': 'group', 'members': self.spelt(self._chance, path, members)}

    def _add_status(self):
        path = self._path('status')
        looks = {
            'stop': (Wish(250, RED, 1.0), {'when': 'emergency_stop'}),
            'docked': (Wish(120, (0.0, 0.0, 1.0)), {'when': 'flag', 'color': 'blue'}),
            'night': (Wish(205, factor=0.8), {'when': 'flag', 'dim': 0.8, 'priority': 205}),
        }
        self.rules[path], rules = {}, {}
        for name, (wish, rule) in looks.items():
            lights = self.some(self._chance)
            self.rules[path][name] = lights, wish
            rules[name] = {**rule, 'topic': name, 'lights': self.spelt(self._chance, path, lights)}
        self._file[path] = {'type': 'status', 'rules': rules}

    def _add_signals(self):
        """A second one has the same source and other lamps, or any lamps and its own source."""
        chance, second = self._chance, bool(self.signals)
        path = self._path('arm/signals' if second else 'signals')
        spare = next(iter(self.lights))
        apart = second and chance.random() < 0.7 and spare not in self._reached(self.signals)
        lamps = {role: [spare] if apart else self.some(chance) for role in ROLES}
        if not second and chance.random() < 0.6:
            other = list(self.lights)[1]
            lamps = {
                role: [name for name in names if spare not in self._row(name)] or [other]
                for role, names in lamps.items()
            }
        source = 'other' if second and not apart else 'signals'
        settings = {
            **SIGNALS,
            'priority': 200 - 20 * second,
            'keep_position': chance.random() < 0.5,
        }
        self.signals[path] = source, lamps, settings
        self._file[path] = {
            'type': 'signals',
            'lamps': {role: self.spelt(chance, path, names) for role, names in lamps.items()},
            **settings,
            **({'source': source} if source == 'other' else {}),
        }

    def _row(self, name):
        return lights_of([name], self.groups)

    def _reached(self, signals):
        names = [n for _, lamps, _ in signals.values() for each in lamps.values() for n in each]
        return lights_of(names, self.groups)


def _load(nodes, remote):
    for values in nodes.values():
        if remote and values['type'] not in CHIPS:
            values['remote_nodes'] = list(remote)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, 'rig.yaml')
        file.write_text(json.dumps({k: {'ros__parameters': v} for k, v in nodes.items()}, indent=1))
        return load_rig(file, simulate=True).entries


plan_for = cache(Plan)
