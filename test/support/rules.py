"""Status rules, built from their settings as a rig gives them."""

from ledchips_ros.behaviors.status.settings import check, rules_of
from ledchips_ros.settings import flatten


def rules(lights=('ring/rgb1',), **by_name):
    return rules_of(check(flatten({'lights': lights, 'rules': by_name})))


def rule(lights=('ring/rgb1',), **settings):
    return rules(lights, it=settings)[0]


def condition(**settings):
    return rule(**settings).condition
