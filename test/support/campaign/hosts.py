"""The real logic of each node, with the timers and callbacks that nodes/ gives it."""

from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

from ledchips_ros.behaviors.directory import full_path
from ledchips_ros.behaviors.group.relay import GroupRelay
from ledchips_ros.behaviors.health import Outcome
from ledchips_ros.behaviors.sender import TICK, Sender
from ledchips_ros.behaviors.settings import settled_groups
from ledchips_ros.behaviors.signals.lamps import Turn
from ledchips_ros.behaviors.signals.vehicle import Vehicle
from ledchips_ros.behaviors.status.logic import StatusLogic
from ledchips_ros.control.controller import Controller, Observer
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.requests import by_node
from ledchips_ros.lighting.tickets import Identity, new_run
from ledchips_ros.sim import Board
from support.campaign.world import Process


class Hardware:
    """A chip outlives its node. It has a clock of its own, which a transfer puts a little ahead."""

    def __init__(self, world, values):
        self._world = world
        self.board = Board()
        self.chip = self.board.add(values['type'], bus=values['bus'], values=values)
        self.connected = True
        self.changes = []
        self.chip.watch(lambda time, pins: self.changes.append((time, pins)))

    def catch_up(self):
        self.board.advance(self._world.now - self.board.now)

    def connect(self, connected):
        self.connected = connected
        self.chip.inject('bus_error', active=not connected)


class ChipHost(Process, Observer):
    def __init__(self, world, entry, hardware):
        super().__init__(world, entry.path)
        self._hardware, board = hardware, hardware.board
        self._due = None
        hardware.catch_up()
        time = (lambda: board.now + world.ros_lead) if world.sim_time else None
        self.controller = Controller(board.driver(hardware.chip, dict(entry.values)), self, time)
        self.controller.keep_on_host('simulated time' * world.sim_time)
        self.controller.wake = self.wake
        self.store = self.controller.store
        self.store.accepting = True
        self.wake()

    def on_claims(self, report):
        self.publish(report)

    def take(self, command):
        self._hardware.catch_up()
        with suppress(InputError):
            self.store.take(command, 0.0 if self.world.sim_time else self.world.ros_lead)
        self.wake()

    def wake(self, time=None):
        time = self.world.now if time is None else time
        if time != self._due:
            self._due = time
            self.world.at(time, self.do, ('thread',), self._step, time)

    def stop(self):
        self._hardware.catch_up()
        self.controller.close()

    def _step(self, time):
        if time == self._due:
            self._due = None
            self._hardware.catch_up()
            wait = self.controller.step()
            self.wake(self._hardware.board.now + wait + 1e-6)


class SenderHost(Process):
    topics = ()
    """Those whose publishers are made early."""

    def __init__(self, world, path):
        super().__init__(world, path)
        self.identity = Identity(path, new_run())
        self._ticking = False

    def drive(self, sender):
        self.sender = sender
        self.every(1.0, self._step)
        if sender.renewal_interval:
            self.every(sender.renewal_interval, sender.renew)
        self._tick_soon()

    def follow(self, node):
        super().follow(node)
        for topic in self.topics:
            self.advertise(node, topic)

    def hear(self, node, report):
        self.sender.hear(node, report)
        self.after_step()

    def after_step(self):
        pass

    def after_callback(self):
        if not self._ticking and self.sender.busy:
            self._tick_soon()

    def stop(self):
        self.sender.stop()

    def named(self):
        """Return the lights and groups that the diagnostic names."""
        errors, warnings = self.sender.health.trouble()
        lines = (line.split(': ', 1) for line in errors + warnings)
        return self._in_full({name: why for names, why in lines for name in names.split(', ')})

    def _in_full(self, reasons):
        namespace = self.sender.namespace
        return {full_path(namespace, name).rstrip('/'): why for name, why in reasons.items()}

    def _tick_soon(self):
        self._ticking = True
        self.world.at(self.world.now + TICK, self.do, ('tick',), self._tick)

    def _tick(self):
        self._ticking = False
        self._step()

    def _step(self):
        self.sender.step()
        self.after_step()


class GroupHost(SenderHost):
    topics = ('color', 'pattern', 'dim')

    def __init__(self, world, entry):
        super().__init__(world, entry.path)
        self.drive(GroupRelay(self.identity, self, world.clock, entry.values, world.ros_time))
        self.after_step()

    def take(self, command):
        try:
            self.sender.take(command)
        except InputError:
            self.after_step()

    def after_step(self):
        report = self.sender.report()
        if not self.latched or self.latched.timeless() != report.timeless():
            self.publish(report)


class BehaviorHost(SenderHost):
    topics = ('pattern',)

    def __init__(self, world, entry):
        super().__init__(world, entry.path)
        values = self.values = entry.values
        self.drive(
            Sender(self.identity, self, world.clock, values['lease'], settled_groups(values))
        )


class StatusHost(BehaviorHost):
    def __init__(self, world, entry):
        super().__init__(world, entry)
        self._logic = StatusLogic(self.values, self.values['source'] or entry.name)
        self.sender.watch(light for rule in self._logic.rules for light in rule.lights)
        self._update()

    def flag(self, topic, value):
        heard_on = next(each for each in self._logic.inputs if each.topic == topic)
        if self._logic.hear(heard_on, SimpleNamespace(data=value), self.world.lease_time()):
            self._update()

    def _update(self):
        self.sender.hold_only(self._logic.requests(self.world.lease_time(), self.world.ros_time()))


class SignalsHost(BehaviorHost):
    def __init__(self, world, entry):
        super().__init__(world, entry)
        self._vehicle = Vehicle(self.values, self.sender, world.lease_time, world.ros_time)
        self._vehicle.update()

    def command(self, on):
        turn = Turn.LEFT if 'left' in on else Turn.RIGHT if 'right' in on else Turn.NONE
        names = 'hazard', 'brake', 'reverse', 'position', 'emergency_stop'
        self._vehicle.ask('command', turn=turn, **{name: name in on for name in names})
        self._vehicle.update()

    def configure(self, changes):
        self.values = {**self.values, **changes}
        self._vehicle.configure(self.values)
        self._vehicle.update()

    def stop(self):
        super().stop()
        self._vehicle.stop()


class ClientHost(SenderHost):
    """It uses its sender as `LightClient` does."""

    def __init__(self, world, path, lease):
        super().__init__(world, path)
        self.drive(Sender(self.identity, self, world.clock, lease))

    def claim(self, lights, look):
        for node, names in by_node(lights).items():
            self.sender.hold(replace(look, node=node, lights=names))

    def release(self, lights, blank):
        dims = any(want.request.is_dim for want in self.sender.wants)
        for node, names in by_node(lights).items():
            for dim in (None, 1.0) if dims else (None,):
                self.sender.release(replace(blank, node=node, lights=names, dim=dim))

    def release_all(self):
        for want in self.sender.wants:
            self.sender.end(want)

    def stop(self):
        """A client has no way to stop, but that of its process."""

    def named(self):
        fine = Outcome.SHOWS, Outcome.WAITS
        standings = self.sender.health.standings(self.sender.wants)
        return self._in_full({x: s.reason for x, s in standings if s.outcome not in fine})


class WatcherHost(SenderHost):
    """It subscribes to everything and wants nothing, as a bag recorder does."""

    def __init__(self, world, path, lights):
        super().__init__(world, path)
        self.drive(Sender(self.identity, self, world.clock))
        self.sender.watch(lights)
