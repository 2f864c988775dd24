"""Every example on the pages about status rules loads, and each recipe does what its text says."""

import re
from pathlib import Path

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from ledchips_ros.behaviors.status.kinds.action import ActionGoal
from ledchips_ros.behaviors.status.settings import rules_of
from ledchips_ros.rig.file import load_rig
from support.rules import Status, rules

DOCS = Path(__file__).parents[2] / 'docs'
TEXT = ''.join(page.read_text('utf-8') for page in sorted(DOCS.rglob('status*.md')))
EXAMPLES = re.findall(r'```yaml\n(.*?)```', TEXT, re.DOTALL)


@pytest.fixture
def load(tmp_path):
    def load(example):
        if 'ros__parameters' not in example:
            return rules(**yaml.safe_load(example))
        (tmp_path / 'rig.yaml').write_text(example, 'utf-8')
        return rules_of(load_rig(tmp_path / 'rig.yaml').entries[-1].values)

    return load


@pytest.fixture
def recipe(load):
    """Load the recipe under a heading. Return a function that says which rules a message lights."""

    def recipe(heading):
        loaded = load(re.search(rf'## {heading}.*?```yaml\n(.*?)```', TEXT, re.DOTALL)[1])

        def active(now, topic=None, message=None):
            for rule in loaded:
                if rule.topic == topic:
                    rule.condition.hear(message, now)
            return [rule.name for rule in loaded if rule.condition.active(now)]

        return active

    return recipe


@pytest.mark.parametrize('example', EXAMPLES, ids=range(len(EXAMPLES)))
def test_every_example_loads(load, example):
    assert len(load(example)) == example.count('when:')


def test_navigation(recipe):
    active = recipe('Nav2: navigation')

    def goals(now, *statuses):
        listed = [ActionGoal(bytes([n]), status, now - n) for n, status in enumerate(statuses)]
        return active(now, 'navigate_to_pose', listed)

    assert goals(10, 'executing') == goals(11, 'executing', 'executing') == ['driving']
    assert goals(11, 'aborted', 'executing') == ['driving']
    assert goals(20, 'aborted', 'succeeded') == ['arrived']
    assert goals(30, 'aborted', 'succeeded', 'aborted') == ['failed']
    assert active(33) == []


def test_the_collision_monitor(recipe):
    state = pytest.importorskip('nav2_msgs.msg').CollisionMonitorState
    if not hasattr(state, 'LIMIT'):
        pytest.skip("the recipe says to remove LIMIT for Humble's message")
    active = recipe('Nav2: collision monitor')
    seen = [active(0, 'collision_monitor_state', state(action_type=n)) for n in range(5)]
    assert seen == [[], ['blocked'], ['slowed'], ['slowed'], ['slowed']]


def test_twist_mux_locks(recipe):
    active = recipe('A twist_mux lock')
    assert active(0, 'deadman', Bool(data=False)) == []
    assert active(0.4, 'pause_navigation', Bool(data=True)) == ['paused']
    assert active(0.6) == ['paused', 'locked']


def test_the_top_level_state(recipe):
    active = recipe('The diagnostic aggregator')
    levels = [DiagnosticStatus(level=bytes([n])) for n in (3, 2, 1, 0)]
    seen = [active(0, '/diagnostics_toplevel_state', level) for level in levels]
    assert (seen, active(5)) == ([['stale'], ['error'], ['warning'], []], ['stale'])


def test_the_bumpers_keep_their_times():
    entry = load_rig(DOCS.parent / 'config/robots/bumpers.yaml').entries[-1]
    status = Status(checked=entry.values)

    def plays(rule, times):
        """Return the times at which the rule has a new request."""
        seen = {}
        for now in times:
            status.at(now)
            for request in status.requests:
                if request.terms.source == f'status/{rule}' and request.node == 'front':
                    seen.setdefault(request, now)
        return list(seen.values())

    status.hear('battery/battery_status', BatteryState(percentage=0.3, power_supply_status=2))
    assert plays('low', range(100)) == [0, 30, 60, 90]
    status.at(100)
    status.hear('battery/battery_status', BatteryState(percentage=0.3, power_supply_status=1))
    assert plays('charger_inserted', (100.2, 100.3, 101)) == [100.3]
    assert plays('gauge', (102.4, 102.5, 200)) == [102.5]
