import pytest
from hypothesis import HealthCheck, settings

from ledchips_ros.chips import model, model_class
from ledchips_ros.sim import Board
from support.answers import NotedAnswers, variations
from support.isolation import isolate

isolate()
# Hypothesis would fail a test for the time that it has spent waiting for a core.
settings.register_profile('shared', deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile('shared')

_consulted_by_default = {}
"""The questions that each test looked up, once it has passed under the default answers."""


def pytest_configure(config):
    for marker in (
        'breaks_rules: the test breaks datasheet rules on purpose',
        'every_answer(*chips): run again under each answer to their open questions',
        'slow: scripts/test --quick leaves it out',
    ):
        config.addinivalue_line('markers', marker)


def pytest_generate_tests(metafunc):
    if marker := metafunc.definition.get_closest_marker('every_answer'):
        others = [
            pytest.param((chip, chosen), id=f'{question}={answer}', marks=pytest.mark.slow)
            for chip in marker.args
            for chosen in variations(chip)
            for question, answer in chosen.items()
        ]
        default = pytest.param((None, {}), id='default')
        metafunc.parametrize('varied', [default, *others], indirect=True)


def pytest_collection_modifyitems(items):
    """A test with a `chip` parameter needs only the answers that concern that chip."""

    def concerns(item):
        given = item.callspec.params if hasattr(item, 'callspec') else {}
        chip = given.get('varied', [None])[0]
        return chip is None or given.get('chip', chip) == chip

    items[:] = filter(concerns, items)


def _without_answer(item):
    """Return what the runs of one test under the different answers have in common."""
    others = [id(value) for name, value in item.callspec.params.items() if name != 'varied']
    return item.parent.nodeid, item.originalname, *others


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """A run that never looks a question up goes the same way under each of its answers."""
    if item.get_closest_marker('every_answer') and 'variation' not in item.fixturenames:
        consulted = _consulted_by_default.get(_without_answer(item))
        if consulted is not None and consulted.isdisjoint(item.callspec.params['varied'][1]):
            pytest.skip('it passed without looking this question up')


@pytest.fixture
def consulted(request, monkeypatch):
    """The questions that the test and its models have looked up."""
    questions, choose = set(), model.choose_answers
    if request.node.get_closest_marker('every_answer'):
        monkeypatch.setattr(model, 'choose_answers', lambda *a: NotedAnswers(choose(*a), questions))
    return questions


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    report = (yield).get_result()
    passed = call.when == 'call' and report.passed
    if passed and item.get_closest_marker('every_answer') and not item.funcargs['varied'][1]:
        _consulted_by_default[_without_answer(item)] = item.funcargs['consulted']


@pytest.fixture(autouse=True)
def varied(request, monkeypatch, consulted):
    """Every model of the varied chip gets the answer, unless the test itself chooses another."""
    varied_chip, chosen = getattr(request, 'param', (None, {}))
    add = Board.add

    def add_with_answers(board, chip, *args, answers=None, **kwargs):
        answers = {**(chosen if chip == varied_chip else {}), **(answers or {})}
        return add(board, chip, *args, answers=answers, **kwargs)

    monkeypatch.setattr(Board, 'add', add_with_answers)
    return varied_chip, chosen


@pytest.fixture
def variation(varied):
    """The varied chip and its answer. A test that asks for these runs under every answer."""
    return varied


@pytest.fixture
def answers(request, varied, consulted):
    """The answer to every question of the chips that `every_answer` names."""
    marker = request.node.get_closest_marker('every_answer')
    defaults = {q.name: q.default for chip in marker.args for q in model_class(chip).QUESTIONS}
    return NotedAnswers({**defaults, **varied[1]}, consulted)


@pytest.fixture(autouse=True)
def ros_home(tmp_path, monkeypatch):
    monkeypatch.setenv('ROS_HOME', str(tmp_path / 'ros_home'))
    return tmp_path / 'ros_home'


@pytest.fixture(autouse=True)
def no_violations(request, monkeypatch):
    """Every test fails if any board in it saw a datasheet rule broken."""
    violations = []
    add = Board.add

    def add_and_follow(*args, **kwargs):
        device = add(*args, **kwargs)
        violations.append(device.model.violations)
        return device

    monkeypatch.setattr(Board, 'add', add_and_follow)
    yield
    if not request.node.get_closest_marker('breaks_rules'):
        assert [rule for chip in violations for rule in chip] == []
