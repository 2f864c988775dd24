"""What the signals node takes for confirmed, and for its own, in the chip nodes' reports."""

import pytest

from ledchips_ros.behaviors.sender import Sender
from ledchips_ros.behaviors.signals.lamps import Turn
from ledchips_ros.behaviors.signals.settings import check
from ledchips_ros.behaviors.signals.vehicle import Vehicle
from ledchips_ros.errors import InputError
from ledchips_ros.lighting.reports import HeldClaim, LightReport, NodeReport
from ledchips_ros.lighting.tickets import Identity
from ledchips_ros.rig.file import load_rig


class Car:
    """A signals node whose network keeps what is sent."""

    def __init__(self, **settings):
        lamps = {'lamps.left': ['a/left', 'b/left'], 'lamps.right': ['a/right']}
        self.now, self.sent = 0.0, []
        self.sender = Sender(Identity('/signals', 'new'), self, lambda: self.now)
        values = check({**lamps, 'lamps.position': ['a/head'], **settings})
        self.vehicle = Vehicle(values, self.sender, lambda: self.now, lambda: self.now)
        self.vehicle.update()

    def follow(self, node):
        pass

    def exists(self, node):
        return False

    def send(self, request):
        self.sent.append(request)

    def ask(self, origin='command', **signals):
        self.vehicle.ask(origin, **signals)
        self.vehicle.update()

    def report(self, chip, problem='', **claims):
        names = ('left', 'right', 'head')
        lights = [LightReport(n, problem, claims=tuple(claims.get(n, ()))) for n in names]
        self.sender.hear(f'/{chip}', NodeReport('run', lights=tuple(lights)))

    def last_claim(self):
        request = next(r for r in reversed(self.sent) if not r.release)
        return [HeldClaim('signals', 200, request.pattern, ticket=request.terms.ticket)]

    def confirmed(self):
        return self.vehicle.confirmed_turn(), self.vehicle.confirmed_hazard()


def test_a_turn_is_confirmed_by_one_working_lamp_and_not_at_all_by_none():
    car = Car()
    car.ask(turn=Turn.LEFT)
    assert car.confirmed() == (None, None)
    car.report('a')
    assert car.confirmed() == (Turn.NONE, False)
    car.report('b', left=car.last_claim())
    assert car.confirmed() == (Turn.LEFT, False)
    car.report('b', left=[HeldClaim('boss', 255), *car.last_claim()])
    assert car.confirmed() == (Turn.NONE, False)
    car.report('b', left=car.last_claim())
    car.ask(turn=Turn.RIGHT)
    assert car.confirmed() == (Turn.LEFT, False)
    car.report('a', 'BUS_ERROR')
    assert car.confirmed() == (None, False)
    car.now = 3.0
    assert car.confirmed() == (None, None)


def test_hazard_is_confirmed_by_a_lamp_of_either_side():
    car = Car()
    car.ask(hazard=True)
    car.report('a', right=car.last_claim())
    assert car.confirmed() == (Turn.NONE, True)


@pytest.mark.parametrize(
    ('ticket', 'light', 'inherits'),
    [
        ('ledchips /signals#old#1', 'left', True),
        ('ledchips /trailer/signals#old#1', 'left', False),
        ('', 'left', True),
        ('', 'head', False),
    ],
)
def test_only_its_own_hazard_is_inherited_and_later_released(ticket, light, inherits):
    car, claims = Car(), {light: [HeldClaim('signals', 200, 'hazard', ticket=ticket)]}
    car.report('a', **claims)
    assert car.vehicle.state.hazard == inherits
    car.ask(hazard=False)
    car.sent.clear()
    car.report('a', **claims)
    assert [(r.lights, r.release) for r in car.sent] == [((light,), True)] * inherits


def test_inherited_hazard_outlasts_commands_that_say_nothing_of_hazard():
    car = Car()
    car.report('a', left=[HeldClaim('signals', 200, 'hazard', ticket='ledchips /signals#old#1')])
    car.ask('autoware')
    car.ask('autoware', turn=Turn.NONE)
    assert car.vehicle.state.hazard
    car.ask('autoware', hazard=False)
    assert not car.vehicle.state.hazard


def test_a_lamp_that_is_too_faint_to_light_is_named_and_confirms_nothing():
    car = Car()
    car.ask(turn=Turn.RIGHT)
    lamp = LightReport('right', claims=tuple(car.last_claim()), winner_problem='it is too faint')
    car.sender.hear('/a', NodeReport('run', lights=(lamp,)))
    assert car.sender.health.trouble().warnings == ['a/right: it is too faint']
    assert car.confirmed() == (None, None)


@pytest.mark.parametrize('keep', [False, True])
def test_kept_position_lamps_are_inherited_until_a_command_says_otherwise(keep):
    car = Car(keep_position=keep)
    car.report('a', head=[HeldClaim('signals/position', 199, ticket='ledchips /signals#old#1')])
    car.ask('autoware', turn=Turn.LEFT)
    assert car.vehicle.state.position == keep
    assert any(request.release for request in car.sent) != keep
    car.ask(position=False)
    assert not car.vehicle.state.position


def test_keep_position_needs_a_priority_below_the_signals():
    with pytest.raises(InputError, match='priority: give 1 or more'):
        Car(keep_position=True, priority=0)


def test_a_source_counts_only_in_the_nodes_own_entry(tmp_path):
    (tmp_path / 'rig.yaml').write_text("""
/**: {ros__parameters: {source: [lidar, camera]}}
/**/a: {ros__parameters: {type: signals, lamps: {left: [x/y]}}}
/**/b: {ros__parameters: {type: signals, lamps: {left: [x/y]}, source: trailer}}
/**/theirs: {ros__parameters: {type: status, source: /dev/ttyUSB0}}
""")
    rig = load_rig(tmp_path / 'rig.yaml')
    assert {entry.name: entry.values['source'] for entry in rig.entries} == {
        'a': '',
        'b': 'trailer',
    }


def test_the_health_can_be_read_while_a_report_is_being_taken():
    car, seen = Car(), []
    car.ask(turn=Turn.LEFT)
    car.report('b', left=car.last_claim())
    car.vehicle.on_change = lambda: seen.append(car.sender.health.trouble())
    car.report('b', head=[HeldClaim('odd', 1, ticket='ledchips /signals#new#' + '9' * 5000)])
    assert seen and not seen[-1].errors
