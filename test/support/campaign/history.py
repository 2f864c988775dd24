"""Draws what happens to a rig. Each action acts on the nodes, and tells the oracle's books."""

import posixpath
from dataclasses import replace

from ledchips_ros.lighting.claims import MAX_CLAIMS, Terms
from ledchips_ros.lighting.requests import ALL, Request
from support.campaign import hosts
from support.campaign.oracle import Slot, Wish
from support.campaign.stage import Stage

COLORS = [(0.0, 1.0, 0.0), (0.0, 1.0, 1.0), (1.0, 0.0, 1.0), (0.9, 0.9, 0.0), (0.0, 0.0, 0.8)]
ROUNDS = 2
LONG_OUTAGE = 12.0  # longer than a chip node remembers why a claim ended


class History(Stage):
    def run(self):
        chance, plan = self.chance, self.plan
        inputs = self.inputs = [self.publish_to_group] * 3 * bool(plan.groups)
        inputs += [self.publish_to_chip]
        inputs += [self.flag] * 3 * len(plan.rules) + [self.signal] * 3 * len(plan.signals)
        inputs += [self.call_client] * 3 * len(plan.clients)
        troubles = [self.restart, self.kill, self.freeze, self.weather] * 3 + [self.revive]
        troubles += [self.bus_fault, self.transition, self.set_parameter, self.blackout] * 2
        troubles += [self.jump_clock, self.watch, self.stray_release, self.flood]
        for path in chance.sample(self.nodes, len(self.nodes)):
            self.act(self.start, path)
        for action in [self.watch] * (chance.random() < 0.4) + chance.choices(inputs, k=3):
            self.act(action)
        for _ in range(ROUNDS):
            if self.calm:  # the oracle knows most about what happens to a rig that has settled
                self.act(chance.choice([self.override, self.restart, self.blackout]))
            for _ in range(chance.randint(1, 10)):
                self.act(chance.choice(chance.choice([inputs, troubles, troubles])))
            if chance.random() < 0.3:
                self.act(self.endure, LONG_OUTAGE if chance.random() < 0.2 else 5.0)
                for _ in range(chance.randint(0, 2)):
                    self.act(chance.choice(inputs))
            self.log.append((round(self.world.now, 3), 'settle'))
            self.settle()

    def act(self, action, *arguments):
        self.log.append(line := [round(self.world.now, 3), action.__name__, *arguments])
        line.append(action(*arguments))
        self.calm = False
        self.world.run(self.chance.choice([0.0, 0.0, 0.001, 0.05, 0.2, 0.6]))

    def any_of(self, paths, awake=False):
        running = [self.running[path] for path in paths if path in self.running]
        found = [host for host in running if not (awake and host.frozen)]
        return self.chance.choice(found) if found else None

    # Commands.

    def flag(self):
        (path,) = self.plan.rules
        topic = self.chance.choice(list(self.plan.rules[path]))
        value = self.flags[topic] = not self.flags.get(topic)
        if host := self.running.get(path):
            host.do(('input',), host.flag, topic, value)
            self.book_status(path)
        return topic, value

    def signal(self):
        if not (host := self.any_of(self.plan.signals)):
            return None
        names = ['hazard', self.chance.choice(['left', 'right']), 'brake', 'reverse', 'position']
        on = self.commands[host.path] = {name for name in names if self.chance.random() < 0.4}
        host.do(('input',), host.command, on)
        self.book_signals(host.path)
        return host.path, sorted(on)

    def call_client(self):
        chance = self.chance
        if not (host := self.any_of(self.plan.clients, awake=True)):
            return None
        spelt = self.plan.spelt(chance, host.path, self.plan.some(chance))
        call = chance.choice(['set', 'set', 'play', 'dim', 'flash', 'release', 'release_all'])
        self.call(host.path, call, spelt)
        return host.path, call, spelt

    def call(self, client, call, spelt):
        host, (namespace, source) = self.running[client], posixpath.split(client)
        priority, lease = self.plan.clients[client]
        blank = Request('', (), Terms(source, priority, lease))
        names = [posixpath.join(namespace, name) for name in spelt]
        wishes = dict(self.ledger.wanted.get(client, {}))
        if call == 'release_all':
            host.do(None, host.release_all)
            wishes.clear()
        elif call == 'release':
            host.do(None, host.release, spelt, blank)
            for light in self.members(names):
                self._drop(wishes, Slot(light, source), Slot(light, source, True))
        elif call == 'flash':
            look = replace(blank, terms=Terms(source, priority), pattern='blink', period=0.2)
            host.do(None, host.claim, spelt, replace(look, repeat=2))
            self._drop(wishes, *(Slot(light, source) for light in self.members(names)))
        else:
            look, wish = self._look(call, blank)
            host.do(None, host.claim, spelt, look)
            wish = wish._replace(relayed=any(name in self.plan.groups for name in names))
            wishes |= {Slot(light, source, call == 'dim'): wish for light in self.members(names)}
        self.ledger.want(client, wishes)

    def publish_to_group(self):
        """A plain publisher sends once, so its message is taken to arrive."""
        if not (host := self.any_of(self.plan.groups, awake=True)):
            return None
        blank, wishes = self._plain(host.path), dict(self.ledger.wanted.get(host.path, {}))
        call = self.chance.choice(['set', 'play', *['release'] * (4 if wishes else 1)])
        slots = [Slot(light, blank.terms.source) for light in self.members([host.path])]
        if call == 'release':
            host.do(None, host.take, replace(blank, release=True))
            self._drop(wishes, *slots)
        else:
            look, wish = self._look(call, blank)
            host.do(None, host.take, look)
            wishes |= dict.fromkeys(slots, wish)
        self.ledger.want(host.path, wishes)
        return host.path, call

    def publish_to_chip(self):
        light = self.chance.choice(list(self.plan.lights))
        look, wish = self._look('set', Request('', (), Terms('plain', 5)))
        return self._publish(light, look, wish) and light

    def override(self):
        """The source of a group's claim replaces or releases it on one member."""
        wanted = [(g, s) for g in self.plan.groups for s in self.ledger.wanted.get(g, {})]
        if not (wanted := [each for each in wanted if each[1].light not in self.disabled]):
            return None
        group, slot = self.chance.choice(wanted)
        look, wish = self._look('set', self._plain(group))
        if self.chance.random() < 0.4:
            look, wish = replace(look, release=True), None
        self.ledger.want(group, {s: w for s, w in self.ledger.wanted[group].items() if s != slot})
        self.ledger.settled(self.disabled)
        self._publish(slot.light, look, wish)
        self.world.run(0.5)  # for the group to hear of it
        return group, slot.light, wish

    def stray_release(self):
        senders = [path for path in self.ledger.wanted if path not in self.plan.groups]
        if slots := [s for path in senders for s, w in self.ledger.wanted[path].items() if w]:
            slot = self.chance.choice(slots)
            release = Request('', (), Terms(slot.source), dim=slot.dim or None, release=True)
            return self._publish(slot.light, release, None) and slot
        return None

    def flood(self):
        """Black claims of the lowest priority fill a light, and show as no claim does."""
        chip, light = posixpath.split(self.chance.choice(list(self.plan.lights)))
        if (host := self.any_of([chip], awake=True)) and self.chance.random() < 0.3:
            for number in range(MAX_CLAIMS):
                host.take(Request('', (light,), Terms(f'flood{number}')))
            return chip, light
        return None

    def _plain(self, group):
        priority = 10 + list(self.plan.groups).index(group)
        return Request('', (ALL,), Terms(f'plain{priority}', priority))

    def _look(self, call, blank):
        color, terms = self.chance.choice(COLORS), blank.terms
        wish = Wish(terms.priority, color, lease=bool(terms.timeout))
        if call == 'dim':
            factor = self.chance.choice([0.7, 0.9])
            return replace(blank, dim=factor), wish._replace(factor=factor)
        if call == 'play':
            return replace(blank, color=color, pattern='blink'), wish._replace(period=1.0)
        return replace(blank, color=color), wish

    def _drop(self, wishes, *slots):
        for slot in slots:
            wishes.pop(slot, None)
            self.ledger.doubt(slot)  # an earlier run may have left a claim there

    def _publish(self, path, request, wish):
        chip, light = posixpath.split(path)
        host = self.any_of([chip], awake=True)
        if not (host and host.store.accepting and path not in self.disabled):
            return False
        host.take(replace(request, lights=(light,)))
        self.ledger.put(Slot(path, request.terms.source, request.is_dim), wish)
        return True

    # Disturbances.

    def kill(self):
        if host := self.any_of(self.nodes):
            killed = host.frozen or self.chance.random() < 0.6
            self.end(host.path, killed)
            return host.path, 'killed' if killed else 'stopped'
        return None

    def restart(self):
        if ended := self.kill():
            self.world.run(self.chance.choice([0.0, 0.3, 2.5]))
            self.start(ended[0])
        return ended

    def revive(self):
        absent = [path for path in self.nodes if path not in self.running]
        for path in absent:
            self.start(path)
        return absent

    def freeze(self):
        if not (host := self.any_of(self.nodes)):
            return None
        if host.frozen:
            host.thaw(drops_commands=self.chance.random() < 0.5)
        else:
            host.frozen = True
        return host.path, host.frozen

    def weather(self):
        way = self.chance.choice(['to', 'from']), self.chance.choice(self.nodes)
        kind = self.chance.choice([(1.0, 0.0), (1.0, 0.0), (0.5, 0.0), (0.0, 1.5), (0.3, 0.5)])
        self.world.weather[way] = kind
        return way, kind

    def blackout(self):
        """Some commands are given while those to every chip are lost or late."""
        weather, kind = self.world.weather, self.chance.choice([(1.0, 0.0), (1.0, 0.0), (0.0, 1.5)])
        before = dict(weather)
        weather |= {('to', chip): kind for chip in self.plan.chips}
        for action in self.chance.choices(self.inputs, k=2):
            self.act(action)
        self.world.weather = before
        return kind

    def bus_fault(self):
        chip = self.chance.choice(self.plan.chips)
        hardware, fault = self.hardware[chip], self.chance.choice(['bus_error', 'power_cycle'])
        hardware.catch_up()
        if fault == 'bus_error':
            hardware.connect(not hardware.connected)
        else:
            hardware.chip.inject(fault)
        return chip, fault

    def transition(self):
        if not (host := self.any_of(self.plan.chips, awake=True)):
            return None
        cleanup = self.chance.random() < 0.4
        if cleanup:
            host.stop()
            self.wiped(host.path)
        host.store.accepting = self.chance.random() < 0.5 if cleanup else not host.store.accepting
        host.wake()
        return host.path, 'cleanup' * cleanup, host.store.accepting

    def set_parameter(self):
        chance = self.chance
        if not (host := self.any_of([*self.plan.chips, *self.plan.signals], awake=True)):
            return None
        if host.path in self.plan.signals:
            priority = self.plan.signals[host.path][2]['priority'] - chance.choice([0, 100])
            change = chance.choice([{'rate_hz': chance.choice([1.0, 2.0])}, {'priority': priority}])
            self.settings[host.path] |= change
            host.do(None, host.configure, change)
            self.book_signals(host.path)
            return host.path, change
        light = chance.choice(self.lights_on(host.path))
        if light[-1].isdigit() and chance.random() < 0.7:
            self.disabled ^= {light}
            change = {f'{posixpath.basename(light)}.enable': light not in self.disabled}
        else:
            self.brightness[host.path] = chance.choice([0.8, 1.0])
            change = {'brightness': self.brightness[host.path]}
        host.store.configure(change)
        host.wake()
        return host.path, change

    def jump_clock(self):
        step = self.chance.choice([-100.0, -3.3, -0.4, 0.4, 3.3, 100.0])
        self.world.ros_lead = max(self.world.ros_lead + step, 1.0)
        for chip in self.plan.chips:
            if self.plan.sim_time and chip in self.running:
                self.running[chip].wake()
        return step

    def watch(self):
        if watcher := self.running.get('/recorder'):
            watcher.end(killed=False)
        else:
            hosts.WatcherHost(self.world, '/recorder', list(self.plan.lights))
        return not watcher
