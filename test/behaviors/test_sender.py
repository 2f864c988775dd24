"""What a sender does when the members of a group change under its claim."""

import pytest

from ledchips_ros.behaviors.sender import Sender
from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.reports import HeldClaim, LightReport, NodeReport
from ledchips_ros.lighting.requests import Request
from ledchips_ros.lighting.tickets import Identity


class Sent(list):
    def follow(self, node):
        pass

    def exists(self, node):
        return node == '/ring'

    def send(self, request):
        self.append(request)


@pytest.fixture
def sent():
    return Sent()


@pytest.fixture
def sender(sent):
    sender = Sender(Identity('/app', 'run'), sent, lambda: 0.0)
    sender.hear('/ring', NodeReport('1', members=('/chip/a', '/chip/b')))
    sender.hold(Request('ring', ('',), Terms('app')))
    return sender


def report_both(sender, sent):
    claims = (HeldClaim('app', 0, ticket=sent[0].terms.ticket),)
    lights = tuple(LightReport(name, claims=claims) for name in 'ab')
    sender.hear('/chip', NodeReport('1', lights=lights))


def test_a_light_that_leaves_the_group_is_released(sender, sent):
    report_both(sender, sent)
    sender.hear('/ring', NodeReport('2', members=('/chip/a',)))
    report_both(sender, sent)
    assert [(r.node, r.lights) for r in sent if r.release] == [('/chip', ('b',))]


def test_a_group_that_names_only_itself_loses_no_claim(sender, sent):
    sender.hear('/ring', NodeReport('2', members=('/ring',)))
    sender.hear('/ring', NodeReport('3', members=('/chip/a', '/chip/b')))
    report_both(sender, sent)
    standings = sender.health.standings(sender.wants)
    assert [(light, standing.outcome.name) for light, standing in standings] == [
        ('chip/a', 'SHOWS'),
        ('chip/b', 'SHOWS'),
    ]
