"""A running rig beside the oracle's books, and the two properties that must hold between them."""

import posixpath
import random

from ledchips_ros.lighting.tickets import serial_of
from support.campaign import hosts, judge, oracle
from support.campaign.oracle import Slot
from support.campaign.rigs import ROLES, plan_for
from support.campaign.world import World

RIGS = 400
RECOVERY = 3.0
PATIENCE = 5.0
LONGEST_PERIOD = 1.0


class Stage:
    def __init__(self, seed):
        self.plan = plan = plan_for(seed % RIGS)
        self.chance = random.Random(f'history {seed}')
        self.world = World(random.Random(f'network {seed}'), plan.sim_time)
        self.nodes = [*plan.entries, *plan.clients]
        self.running = self.world.running
        self.hardware = {c: hosts.Hardware(self.world, plan.entries[c].values) for c in plan.chips}
        self.ledger = oracle.Ledger()
        self.brightness, self.disabled = {}, set()
        self.flags = {}
        self.settings, self.commands, self.may_inherit = {}, {}, {}
        self.calm = False
        """Nothing has happened since the rig last settled."""
        self.log = []

    def lights_on(self, chip):
        return [light for light in self.plan.lights if posixpath.dirname(light) == chip]

    def members(self, names):
        return oracle.lights_of(names, self.plan.groups)

    # Processes.

    def start(self, path):
        plan, world, entry = self.plan, self.world, self.plan.entries.get(path)
        if path in plan.chips:
            hosts.ChipHost(world, entry, self.hardware[path])
            self.brightness[path] = 1.0
            self.disabled -= set(self.lights_on(path))
        elif path in plan.groups:
            hosts.GroupHost(world, entry)
        elif path in plan.clients:
            hosts.ClientHost(world, path, plan.clients[path][1])
        elif path in plan.rules:
            host = hosts.StatusHost(world, entry)
            for topic, value in self.flags.items():  # they are latched
                host.do(('input',), host.flag, topic, value)
            self.book_status(path)
        else:
            hosts.SignalsHost(world, entry)
            self.settings[path], self.commands[path] = dict(plan.signals[path][2]), None
            self.may_inherit[path] = self._left_on(path, lambda held: held != {None})
            self.book_signals(path)

    def end(self, path, killed):
        host = self.running[path]
        if not killed:
            host.stop()
        host.end(killed)
        if path in self.plan.chips:
            self.wiped(path)
        elif path in self.plan.signals and not killed:
            wanted = self.ledger.wanted.get(path, {})
            hazard = {s: w if w and w.period and not w.lease else None for s, w in wanted.items()}
            self.ledger.want(path, hazard)
            for slot in self._signal_slots(path, {'position'}):
                self.ledger.doubt(slot)
            if self.calm:  # so no release is lost
                self.world.run(0.5)
                self.ledger.settled(self.disabled)
        self.ledger.gone(path)

    def wiped(self, chip):
        self.ledger.wiped(self.lights_on(chip))
        for path in self.plan.signals:
            if path in self.running:
                self.book_signals(path)

    # What the inputs ask for.

    def book_status(self, path):
        rules, groups = self.plan.rules[path], self.plan.groups
        self.ledger.want(path, oracle.status_wishes('status', rules, self.flags, groups))

    def book_signals(self, path):
        """Before its first command, a signals node may take over what an earlier run left on."""
        if (command := self.commands[path]) is not None:
            own = dict.fromkeys(self._signal_slots(path, {*ROLES}))
            self.ledger.want(path, own | self._signal_wishes(path, command))
            return
        for signal in self.may_inherit[path]:
            for slot, wish in self._signal_wishes(path, {signal}).items():
                self.ledger.doubt(slot, wish)

    def _book_inheritance(self, path):
        """Once the rig has settled, it has taken over whatever is sure to have been there."""
        sure = self._left_on(path, lambda held: None not in held)
        if sure and sure == self.may_inherit[path]:
            self.commands[path] = sure
            self.book_signals(path)

    def _left_on(self, path, test):
        def held(slot):
            return {w if w and not w.lease else None for w in self.ledger.left[slot]}

        return {
            signal
            for signal in ('hazard', 'position')
            for slot, wish in self._signal_wishes(path, {signal}).items()
            if not wish.lease and test(held(slot))
        }

    def _signal_wishes(self, path, on):
        source, lamps, _ = self.plan.signals[path]
        return oracle.signals_wishes(source, lamps, self.settings[path], on, self.plan.groups)

    def _signal_slots(self, path, roles):
        source, lamps, _ = self.plan.signals[path]
        lights = self.members([name for role in sorted(roles) for name in lamps[role]])
        return [Slot(light, name) for light in lights for name in (source, f'{source}/position')]

    # The properties.

    def settle(self):
        """Within 3 s of the last disturbance, every pin matches the oracle."""
        world = self.world
        self._heal()
        while (left := world.disturbed_until + RECOVERY - world.now) > 1e-9:
            world.run(left)
        for path in self.plan.signals:
            if path in self.running and self.commands[path] is None:
                self._book_inheritance(path)
        start = world.now
        world.run(LONGEST_PERIOD)
        for light, seen, allowed in self._compare(start):
            right = any(judge.shows_throughout(seen, shown) for shown in allowed)
            assert right, f'{light} shows {seen}, and not one of {allowed}'
        for path, host in self.running.items():
            if path not in self.plan.chips:
                alarms = {k: v for k, v in host.named().items() if k not in self.disabled}
                assert not alarms, f'{path} complains of lights that are right: {alarms}'
        self.ledger.settled(self.disabled)
        self.calm = True

    def endure(self, seconds=PATIENCE):
        """A light that is wrong for 5 s is named by each running sender that wants it.

        A sender whose own claims are all on a working chip is excused: the fault is another's.
        """
        start, unmet = self.world.now, self._unmet()
        for _ in range(5):
            self.world.run(seconds / 5)
            unmet &= self._unmet()
        for light, seen, allowed in self._compare(start):
            if not any(judge.shows_at_times(seen, shown) for shown in allowed):
                for path in (path for path, wanted in unmet if wanted == light):
                    named = self.members(self.running[path].named())
                    assert light in named, f'{light} is wrong, and {path} names only {named}'

    def _heal(self):
        self.world.clear_up()
        for hardware in self.hardware.values():
            hardware.connect(True)
        for host in list(self.running.values()):
            if host.frozen:
                host.thaw(drops_commands=self.chance.random() < 0.5)
        for path in (*self.plan.chips, *self.plan.groups):
            if path not in self.running:
                self.start(path)
        for host in map(self.running.get, self.plan.chips):
            host.store.accepting = True
            host.wake()
        self.world.disturb()

    def _compare(self, start):
        choices, now = self.ledger.choices(), self.world.now
        for chip, hardware in self.hardware.items():
            hardware.catch_up()
            for light in self.lights_on(chip):
                outputs = self.plan.lights[light]
                brightness = self.brightness.get(chip, 1.0) * (light not in self.disabled)
                allowed = oracle.pins(choices[light], len(outputs), brightness, self.plan.gamma)
                yield light, judge.spans(hardware.changes, outputs, start, now), allowed
            del hardware.changes[:-1]

    def _unmet(self):
        return {
            (path, slot.light)
            for path, wishes in self.ledger.wanted.items()
            for slot, wish in wishes.items()
            if wish and not self.running[path].frozen and not self._has_arrived(path, slot)
        }

    def _has_arrived(self, path, slot):
        chip, light = posixpath.split(slot.light)
        host, sender = self.running.get(chip), self.running[path].sender
        if not (host and not host.frozen and host.store.accepting):
            return False
        held = host.store.described()[0][light][slot.dim]
        serials = (serial_of(sender.identity, c.ticket) for c in held if c.source == slot.source)
        return self.hardware[chip].connected and next(serials, None) in sender.wants.by_serial
