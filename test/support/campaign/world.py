"""Processes and the network between them, in virtual time."""

import heapq
from collections import defaultdict
from functools import partial
from itertools import count

LATENCY = 0.002
GHOST_TIME = 20.0  # for which the graph still lists a process that was killed
REPORTS = 'claims'


class World:
    def __init__(self, chance, sim_time):
        self.chance = chance
        self.sim_time = sim_time
        self.now = 0.0
        self.ros_lead = 1000.0
        self.running = {}
        self.ghosts = {}
        self.weather = {}
        """The share that is lost and the longest delay, by ('to', node) or ('from', node)."""
        self.disturbed_until = 0.0
        self._events = []
        self._order = count()

    def clock(self):
        return self.now

    def ros_time(self):
        return self.now + self.ros_lead

    def lease_time(self):
        return self.ros_time() if self.sim_time else self.now

    def at(self, time, action, *arguments):
        heapq.heappush(self._events, (time, next(self._order), action, arguments))

    def run(self, seconds):
        end, events = self.now + seconds, self._events
        while events and events[0][0] <= end:
            time, _, action, arguments = heapq.heappop(events)
            self.now = max(self.now, time)
            action(*arguments)
        self.now = end

    def disturb(self, until=0.0):
        self.disturbed_until = max(self.disturbed_until, self.now, until)

    def discovery(self):
        """Return when two endpoints that exist now will have found each other."""
        time = self.now + self.chance.choice([0.0, 0.02, 0.02, 0.1, 0.4])
        self.disturb(time)
        return time

    def carry(self, sender, receiver, topic, message):
        """Messages keep their order only from one publisher on one topic."""
        ways = ('from', sender.path), ('to', receiver.path)
        loss, delay = next((self.weather[way] for way in ways if way in self.weather), (0, 0))
        if loss and self.chance.random() < loss:
            return
        due = self.now + LATENCY * self.chance.random()
        if delay:
            due += delay * self.chance.random()
            self.disturb(due)
        due = sender.last_due[receiver, topic] = max(due, sender.last_due[receiver, topic])
        self.at(due, receiver.receive, sender, topic, message)

    def clear_up(self):
        """A reader of a latched topic gets its last message in the end."""
        if self.weather:
            self.weather.clear()
            for process in self.running.values():
                process.publish(process.latched)


class Process:
    """One run of a node. It is also the `Network` of that node's sender."""

    def __init__(self, world, path):
        self.world, self.path = world, path
        self.alive, self.frozen = True, False
        self.latched = None
        self.last_due = defaultdict(float)
        self._backlog = defaultdict(list)
        self._followed = []
        self._readers = {}
        self._publishers = []
        self._matched = {}
        self._listed_at = world.discovery()
        world.running[path] = self
        for other in world.running.values():
            if path in other._followed:
                self._meet(other)
            for node, topic in other._publishers:
                if node == path:
                    other._matched[self, topic] = world.discovery()

    def end(self, killed):
        self.alive = False
        del self.world.running[self.path]
        if killed:
            self.world.ghosts[self.path] = self.world.now + GHOST_TIME

    def do(self, queue, action, *arguments):
        """Run a callback, or keep it while the process is frozen."""
        if self.frozen:
            self._backlog[queue].append(partial(action, *arguments))
        elif self.alive:
            action(*arguments)
            self.after_callback()

    def thaw(self, drops_commands):
        """The queues are served in any order. DDS may have given up on a long freeze."""
        self.frozen = False
        backlog, self._backlog = self._backlog, defaultdict(list)
        queues = [q for key, q in backlog.items() if not (drops_commands and key[0] == 'command')]
        while queues := [queue for queue in queues if queue]:
            self.do(None, self.world.chance.choice(queues).pop(0))
        self.publish(self.latched)

    def every(self, period, action):
        def fire():
            self.world.at(self.world.now + period, self.do, ('timer', action), fire)
            action()

        self.world.at(self.world.now + period, self.do, ('timer', action), fire)

    def after_callback(self):
        pass

    def receive(self, sender, topic, message):
        if topic == REPORTS:
            self._backlog.pop((REPORTS, sender), None)  # its depth is one
            self.do((REPORTS, sender), self.hear, sender.path, message)
        else:
            self.do(('command', sender, topic), self.take, message)

    def publish(self, report):
        self.latched = report
        for reader in self._readers:
            self._tell(reader)

    def advertise(self, node, topic):
        if (node, topic) not in self._publishers:
            self._publishers.append((node, topic))
            if receiver := self.world.running.get(node):
                self._matched[receiver, topic] = self.world.discovery()

    def _meet(self, reader):
        self._readers[reader] = self.world.discovery()
        self.world.at(self._readers[reader], self._tell, reader)

    def _tell(self, reader):
        matched = self.alive and reader.alive and self.world.now >= self._readers[reader]
        if matched and self.latched and not self.frozen:
            self.world.carry(self, reader, REPORTS, self.latched)

    # What a sender uses.

    def follow(self, node):
        self._followed.append(node)
        if writer := self.world.running.get(node):
            writer._meet(self)

    def send(self, request):
        topic = 'dim' if request.is_dim else 'pattern' if request.is_pattern else 'color'
        self.advertise(request.node, topic)
        receiver = self.world.running.get(request.node)
        if receiver and self.world.now >= self._matched[receiver, topic]:
            self.world.carry(self, receiver, topic, request)

    def exists(self, node):
        world, process = self.world, self.world.running.get(node)
        listed = process and world.now >= max(process._listed_at, self._listed_at)
        return bool(listed) or world.now < world.ghosts.get(node, 0.0)
