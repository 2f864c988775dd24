import pytest

from ledchips_ros.sim import Board
from support.isolation import isolate

isolate()


def pytest_configure(config):
    config.addinivalue_line('markers', 'breaks_rules: the test breaks datasheet rules on purpose')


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
