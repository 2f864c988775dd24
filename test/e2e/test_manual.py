"""The manual against running nodes. test_demo.py runs the third tutorial."""

import re
import shlex
from importlib import import_module
from pathlib import Path

import yaml

from ledchips_ros import chips
from ledchips_ros.chips.reference import own_endpoints
from ledchips_ros.cli import main, scan
from ledchips_ros.endpoints import NODES, REGISTERS
from ledchips_ros.nodes.base import LATCHED
from ledchips_ros.testing import RigProbe
from ledchips_ros.testing.graph import Graph
from support.leds import LedClass
from support.pages import blocks
from support.processes import executable, run_ledchips

TUTORIALS = Path(__file__).parents[2] / 'docs' / 'tutorials'
EVERY_NODE = {
    **{name: {'bus': 1} for name in chips.NAMES},
    'linux_leds': {'lights': {'lamp': ['ACT']}},
    'group': {'members': ['lp5562/rgb']},
    'signals': {'lamps': {'left': ['lp5562/rgb']}, 'autoware': 'off'},
    'status': {'lights': ['lp5562/rgb'], 'rules': {'idle': {'when': 'always'}}},
}
STANDARD = ('rcl_interfaces/', 'lifecycle_msgs/', 'type_description_interfaces/')


def listed(kind):
    if kind in chips.NAMES:
        return [*NODES['device'], *REGISTERS, *own_endpoints(kind)]
    return NODES['device' if kind == 'linux_leds' else kind]


def found(graph, name, namespace):
    """Return what a node has under its own name, and its diagnostics."""
    node, endpoints = graph.node, set()
    for role, ask in (
        ('input', node.get_subscriber_names_and_types_by_node),
        ('output', node.get_publisher_names_and_types_by_node),
        ('service', node.get_service_names_and_types_by_node),
    ):
        for path, (kind,) in ask(name, namespace):
            short = path.replace(f'{namespace}/{name}/', '~/').removeprefix(f'{namespace}/')
            own = short.startswith('~/') or (short, role) == ('diagnostics', 'output')
            if own and not kind.startswith(STANDARD):
                writers = node.get_publishers_info_by_topic(path) if role == 'output' else []
                latched = any(w.qos_profile.durability == LATCHED.durability for w in writers)
                short = re.sub(r'~/\w+/outputs', '~/<node>/outputs', short)
                shown = re.sub('/(msg|srv)', '', kind).removeprefix('ledchips_ros/')
                endpoints.add((short, 'latched' if latched else role, shown))
    return endpoints


def test_each_node_has_the_topics_and_services_of_its_page(processes):
    entries = {kind: {'ros__parameters': {'type': kind, **its}} for kind, its in EVERY_NODE.items()}
    processes.write_rig(yaml.safe_dump(entries))
    where = ['--namespace', processes.namespace]
    processes.start(executable('ledchips'), 'run', processes.rig_file, '--sim', *where)
    namespace = processes.rig.namespace
    with RigProbe(processes.rig_file, processes.namespace) as probe:

        def differences(kind):
            if (kind, namespace) not in probe.node.get_node_names_and_namespaces():
                return {kind}
            return found(probe, kind, namespace) ^ {endpoint[:3] for endpoint in listed(kind)}

        def wrong():
            return {
                kind: left for kind in [*EVERY_NODE, 'simulator'] if (left := differences(kind))
            }

        probe.wait_until(lambda: not wrong(), lambda: str(wrong()))


class Tutorial:
    """Follows a page: it saves the rig, and takes the commands in their order."""

    def __init__(self, name, processes, more=''):
        page = (TUTORIALS / name).read_text('utf-8')
        self._where = ['--namespace', processes.namespace]
        self.sessions = [block.splitlines() for block in blocks('console', page)]
        shown = [block for block in blocks('sh', page) if 'sudo' not in block]
        self.commands = [shlex.split(block) for block in shown]
        program, *words = self.commands.pop(0)
        self.rig_file = processes.folder / words[1]
        self.rig_file.write_text(blocks('yaml', page)[0] + more)
        self.node = processes.start(executable(program), *words, *self._where, cwd=processes.folder)

    def ledchips(self, words):
        status, output = run_ledchips(*words[1:], *self._where, '--wait', '30')
        assert status == 0, output
        return output.splitlines()

    def publish(self, graph):
        *command, topic, kind, fields = self.commands.pop(0)
        assert command == ['ros2', 'topic', 'pub', '--once']
        package, _, name = kind.split('/')
        message = getattr(import_module(f'{package}.msg'), name)(**yaml.safe_load(fields))
        graph.publish(topic.lstrip('/'), message)


def test_a_first_light(processes, tmp_path, monkeypatch, capsys):
    leds = LedClass(tmp_path / 'leds')
    leds.add('ACT', top=1, trigger='mmc0')
    monkeypatch.setattr(scan, 'CLASS_FOLDER', str(leds.folder))
    page = Tutorial('first-light.md', processes, '    class_folder: leds\n')
    (look, *names), (ask, *answer) = page.sessions
    assert main(look.split()[2:]) == 0
    assert capsys.readouterr().out.splitlines() == names
    play, cover, release = page.commands
    with Graph(processes.namespace) as graph:

        def wait_for_a_flash():
            for level in '010':
                graph.wait_until(lambda level=level: leds.read('ACT') == level)

        page.ledchips(play)
        wait_for_a_flash()
        page.ledchips(cover)
        graph.wait_until(lambda: leds.read('ACT') == '1')
        assert page.ledchips(ask.split()[1:]) == answer
        page.ledchips(release)
        wait_for_a_flash()
    assert page.node.stop() == 0
    assert leds.read('ACT', 'trigger') == 'mmc0'


def test_status_lights_for_a_robot(processes):
    page = Tutorial('status-lights.md', processes)
    with RigProbe(page.rig_file, processes.namespace) as rig:
        rig.assert_color('ring/rgb4', 'blue')
        for color in ((0.0, 0.0, 0.5), (0.5, 0.32, 0.0), 'red'):
            page.publish(rig)
            rig.assert_color('ring/rgb4', color)
        rig.assert_flashes('ring/rgb4', 1.0)
    assert page.commands == []
