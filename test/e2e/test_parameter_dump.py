"""What `ros2 param dump` writes starts the same node again, as a --params-file and as a rig."""

import yaml
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python

from ledchips_ros.nodes.kinds import NODE_KINDS
from ledchips_ros.rig.file import load_rig
from ledchips_ros.srv import ReadRegisters
from ledchips_ros.testing.graph import Graph
from support.processes import executable

RIG = """
/**/front:
  ros__parameters:
    type: lp5562
    bus: 1
    idle_pattern: 'off'
    lights: {left: [R], right: [G], brake: [B]}
    markers: {left: {position: [1, 0.5, 0], color: '#ff8000'}}
/**/ring: {ros__parameters: {type: lp55281, bus: 1}}
/**/cabin: {ros__parameters: {type: lp5526, bus: 1}}
/**/screen: {ros__parameters: {type: lp5520, bus: 1}}
/**/dash: {ros__parameters: {type: lp8545, bus: 1}}
/**/panel: {ros__parameters: {type: linux_leds, lights: {lamp: [ACT], top: ['rgb:top']}}}
/**/strip: {ros__parameters: {type: group, members: [ring/rgb1, ring/rgb2]}}
/**/signals:
  ros__parameters:
    type: signals
    lamps: {left: [front/left], right: [front/right], brake: [front/brake]}
/**/status:
  ros__parameters:
    type: status
    rules: {stop: {when: emergency_stop, lights: [ring/rgb3]}}
"""


def dump(graph, node):
    """Return a node's parameters as ros2param nests them, with None for those that are unset."""
    names = sorted(graph.call(ListParameters, f'{node}/list_parameters').result.names)
    values = graph.call(GetParameters, f'{node}/get_parameters', names=names).values
    tree = {}
    for name, value in zip(names, map(parameter_value_to_python, values), strict=True):
        *groups, last = name.split('.')
        branch = tree
        for group in groups:
            branch = branch.setdefault(group, {})
        branch[last] = value
    return tree


def has_started(graph, chip):
    return graph.call(ReadRegisters, f'{chip}/read_registers').success


def test_a_dump_of_every_type_of_node_starts_it_again(processes, tmp_path):
    processes.write_rig(RIG)
    types = {'simulator': 'simulator', **{e.name: e.type for e in processes.rig.entries}}
    assert set(types.values()) == set(NODE_KINDS) - {'demo'}
    chips = [entry.name for entry in processes.rig.chips if 'bus' in entry.values]

    def dumps_of(*started):
        with Graph(processes.namespace) as graph:
            for chip in chips:  # a chip that has started has filled in what was unset
                graph.wait_until(lambda chip=chip: has_started(graph, chip))
            found = {name: dump(graph, name) for name in types}
        assert [process.stop() for process in started] == [0] * len(started)
        return found

    def run(rig):
        return processes.start(executable('ledchips'), 'run', rig, '--sim', *where)

    where = ['--namespace', processes.namespace]
    first = dumps_of(run(processes.rig_file))
    file = tmp_path / 'dump.yaml'
    sections = {f'{processes.namespace}/{n}': {'ros__parameters': p} for n, p in first.items()}
    file.write_text(yaml.dump(sections, default_flow_style=False))
    assert ': null' in file.read_text()
    assert ': []' in file.read_text()

    assert not load_rig(file).warnings
    assert dumps_of(run(file)) == first

    arguments = ['--ros-args', '-r', f'__ns:={processes.namespace}', '--params-file', file]
    nodes = [
        processes.start(executable(f'{kind}_node'), *arguments, '-r', f'__node:={name}')
        for name, kind in types.items()
    ]
    assert dumps_of(*reversed(nodes)) == first
    assert not any('ignoring' in node.output for node in nodes)
