"""The example package, installed, and the device that docs/development/adding-a-chip.md lists."""

import os
import re
import sys

import pytest

from ledchips_ros.control.config import check_chip, make_driver
from ledchips_ros.control.controller import Controller
from ledchips_ros.testing import DeviceChecks
from support.new_chip import python_in
from support.plugins import EXAMPLE, install, install_example, put_on_path, tower_source
from support.processes import executable
from support.scenarios import Scenario

MORE = """
/**/tower: {ros__parameters: {type: tower, port: /dev/null}}
/**/all: {ros__parameters: {type: group, members: [eyes/left, tower/red]}}
"""


@pytest.fixture(scope='module')
def site(tmp_path_factory):
    site = install_example(tmp_path_factory.mktemp('plugins'))
    install(site, 'tower', 'tower_module:Tower', tower_source())
    install(site, 'broken', 'no_such_module:Device')
    return site


@pytest.fixture(autouse=True)
def plugins(site, monkeypatch):
    put_on_path(site, monkeypatch)


def test_the_tests_of_the_example_pass(tmp_path):
    tests = str(EXAMPLE / 'test')
    assert ' passed' in python_in(tmp_path, '-m', 'pytest', '-q', '-p', 'no:cacheprovider', tests)


def test_check_and_the_doctor_know_the_example_and_load_no_ros(tmp_path):
    code = (
        'import sys; from ledchips_ros.cli import main; rig = sys.argv[1]\n'
        "assert main(['check', rig]) == main(['doctor', rig, '--sim', '--light']) == 0\n"
        "assert 'rclpy' not in sys.modules"
    )
    printed = python_in(tmp_path, '-c', code, str(EXAMPLE / 'config/rig.yaml'))
    for expected in (
        '/eyes: lp9000 at /dev/i2c-1 address 0x40',
        'pass +identity +it answers like an LP9000',
        'lit +B +0.2 mA, in the light right',
        'pass +dark',
        'open +hot_bit +the doctor has no test for it',
    ):
        assert re.search(expected, printed)


def test_plugins_light_in_processes_of_their_own(processes):
    processes.write_rig((EXAMPLE / 'config/rig.yaml').read_text() + MORE)
    processes.start_all()
    with Scenario(processes.rig_file, processes.namespace) as rig:
        rig.color('all/', 1.0, 1.0, 1.0)
        rig.assert_color('all', 'white')
        assert rig.pins('eyes') == {'A': (1.0, 12.0), 'B': (0.0, 12.0)}
        rig.inject('eyes', 'overtemperature')
        rig.assert_fault('eyes', 'overtemperature')
        rig.assert_no_violations()


def test_the_executable_asks_which_plugin_to_run(processes):
    node = processes.start(executable('plugin_node'))
    assert (node.wait(60), 'type: it is missing; choose from' in node.output) == (1, True)


@pytest.mark.parametrize('method', ['start', 'show', 'findings'])
def test_a_mistake_in_a_plugin_is_a_fault_of_its_node(method, monkeypatch):
    tower = make_driver(check_chip('tower', {'port': os.devnull}))
    controller = Controller(tower)
    with monkeypatch.context() as patch:
        patch.setattr(tower, method, lambda *_: int('boom'))
        controller.activate()
        assert controller.step() > 0
        (fault,) = controller.supervisor.faults.active
        assert 'the plugin tower failed with ValueError' in fault.finding.message
    controller.clear_faults()
    assert controller.supervisor.faults.active == []


class TestTower(DeviceChecks):
    TYPE = 'tower'

    @pytest.fixture(autouse=True)
    def port(self):
        """A pseudo-terminal stands for the serial port."""
        self.far_end, near_end = os.openpty()
        self.SETTINGS, self.sent = {'port': os.ttyname(near_end)}, {}
        self.mark = lambda: os.write(near_end, b'end\n')
        yield
        os.close(near_end)
        os.close(self.far_end)

    def light(self, output):
        self.mark()
        text = b''
        while not text.endswith(b'end\r\n'):
            text += os.read(self.far_end, 4096)
        self.sent.update(line.split() for line in text.decode().splitlines()[:-1])
        return int(self.sent.get(output, 0))

    @pytest.mark.parametrize(
        ('method', 'flaw', 'check'),
        [
            ('stop', lambda _: None, 'test_stop_darkens_and_start_works_again'),
            (
                'lowest_level',
                lambda *_: 1e-4,
                'test_each_output_lights_alone_and_down_to_its_lowest_level',
            ),
            ('start', lambda *_: None, 'test_start_shows_its_levels_and_finds_no_fault'),
        ],
    )
    def test_the_checks_find_a_flaw(self, monkeypatch, method, flaw, check):
        with self._device():
            monkeypatch.setattr(sys.modules['tower_module'].Tower, method, flaw)
        with pytest.raises(AssertionError, match='should be lit'):
            getattr(self, check)()
