"""Status rules, built from their settings as a rig gives them, and run in virtual time."""

from ledchips_ros.behaviors.status.logic import StatusLogic
from ledchips_ros.behaviors.status.settings import check, rules_of
from ledchips_ros.settings import flatten

ROS_TIME = 100.0
"""How far ROS time is ahead of the rules' clock."""


def values(lights=('ring/rgb1',), **by_name):
    return check(flatten({'lights': lights, 'rules': by_name}))


def rules(lights=('ring/rgb1',), **by_name):
    return rules_of(values(lights, **by_name))


def rule(lights=('ring/rgb1',), **settings):
    return rules(lights, it=settings)[0]


def condition(**settings):
    return rule(**settings).condition


class Status:
    """Drives the logic as the node does: it asks for requests only when the logic says so."""

    def __init__(self, lights=('ring/rgb1',), checked=None, **by_name):
        self.logic = StatusLogic(checked or values(lights, **by_name), 'status')
        self.now = 0.0
        self._decide()

    def hear(self, topic, message):
        """Deliver a message, and return the names of the active rules."""
        for each in self.logic.inputs:
            if each.topic == topic and self.logic.hear(each, message, self.now):
                self._decide()
        return self.logic.active()

    def at(self, now):
        """Move the clock, and return the names of the active rules."""
        self.now = now
        if self.logic.waiting:
            self._decide()
        return self.logic.active()

    def sent(self):
        """Name the rules that have a request, in the order of the requests."""
        return [request.terms.source.removeprefix('status/') for request in self.requests]

    def _decide(self):
        self.requests = self.logic.requests(self.now, ROS_TIME + self.now)
