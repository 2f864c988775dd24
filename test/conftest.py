import gc
from itertools import count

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

_homes = count()
_passed = {}
"""For each test that has passed on nothing but default answers, the questions that it looked up."""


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


def pytest_collection_finish():
    """Spare the garbage collector from going through ten thousand tests again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


def _without_answer(item):
    """Return what tells a test from all others, apart from its runs under other answers."""
    params = item.callspec.params
    others = [id(value) for name, value in params.items() if name != 'varied']
    varied_chip = 'variation' in item.fixturenames and params['varied'][0]
    return item.parent.nodeid, item.originalname, varied_chip, *others


def _looks_up_its_answer(item, consulted):
    return not consulted.isdisjoint(item.callspec.params['varied'][1])


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """A run that never looks a question up goes the same way under each of its answers."""
    if item.get_closest_marker('every_answer'):
        consulted = _passed.get(_without_answer(item))
        if consulted is not None and not _looks_up_its_answer(item, consulted):
            pytest.skip('it passed without looking this question up')


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    report = (yield).get_result()
    if call.when == 'call' and report.passed and item.get_closest_marker('every_answer'):
        consulted = item.funcargs['consulted']
        if not _looks_up_its_answer(item, consulted):
            _passed[_without_answer(item)] = consulted


@pytest.fixture
def consulted(request, monkeypatch):
    """The questions that the test and its models have looked up."""
    questions, choose = set(), model.choose_answers
    if request.node.get_closest_marker('every_answer'):
        monkeypatch.setattr(model, 'choose_answers', lambda *a: NotedAnswers(choose(*a), questions))
    return questions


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
def variation(varied, consulted):
    """The varied chip and its answer, for a test that does less where an answer is varied."""
    return varied[0], NotedAnswers(varied[1], consulted)


@pytest.fixture
def answers(request, varied, consulted):
    """The answer to every question of the chips that `every_answer` names."""
    marker = request.node.get_closest_marker('every_answer')
    defaults = {q.name: q.default for chip in marker.args for q in model_class(chip).QUESTIONS}
    return NotedAnswers({**defaults, **varied[1]}, consulted)


@pytest.fixture(autouse=True)
def ros_home(tmp_path_factory, monkeypatch):
    """It is only named, as making and removing a folder for every test would take minutes."""
    home = tmp_path_factory.getbasetemp() / f'ros_home_{next(_homes)}'
    monkeypatch.setenv('ROS_HOME', str(home))
    return home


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
