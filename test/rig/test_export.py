"""The file in which launch hands a rig to its processes."""

from pathlib import Path

import pytest
import rclpy

from ledchips_ros.rig.export import namespace_under, parameter_file, with_trace
from ledchips_ros.rig.file import load_rig

CONFIG = Path(__file__).parents[2] / 'config'
RIGS = [path for path in sorted(CONFIG.glob('*.yaml')) if 'ros__parameters' in path.read_text()]


def exported(rig, folder):
    file = folder / 'exported.yaml'
    file.write_text(parameter_file(rig), encoding='utf-8')
    return file


@pytest.mark.parametrize('namespace', ['', '/fleet/robot1'])
@pytest.mark.parametrize('file', RIGS, ids=lambda path: path.name)
def test_it_reads_back_as_the_same_nodes(file, namespace, tmp_path):
    rig = load_rig(file, namespace=namespace, simulate=True)
    again = load_rig(exported(rig, tmp_path))
    assert [(e.path, e.values) for e in again.entries] == [(e.path, e.values) for e in rig.entries]
    assert again.warnings == ()


@pytest.mark.parametrize(
    'text', ['y', 'off', '1e3', '0x10', 'Grüße "灯" \\ #1', 'word ' * 24 + 'x']
)
def test_ros_reads_text_as_text(text, tmp_path):
    (tmp_path / 'rig.yaml').write_text(
        'status: {ros__parameters: {type: status, lights: [front/rgb], '
        'rules: {a: {when: value, topic: t, field: data, equals: ["$(var x)"], color: red}}}}\n'
        'front: {ros__parameters: {type: lp5562, bus: 1}}'
    )
    rig = load_rig(tmp_path / 'rig.yaml', substitute=lambda _: text)
    context = rclpy.Context()
    rclpy.init(args=['--ros-args', '--params-file', str(exported(rig, tmp_path))], context=context)
    try:
        node = rclpy.create_node(
            'status', context=context, automatically_declare_parameters_from_overrides=True
        )
        assert node.get_parameter('rules.a.equals').value == [text]
        node.destroy_node()
    finally:
        context.try_shutdown()


def test_trace_reaches_every_chip_and_no_other_node():
    rig = with_trace(load_rig(CONFIG / 'demo.yaml'))
    traced = [entry for entry in rig.entries if rig.parameters(entry).get('trace_bus')]
    assert traced == rig.chips != list(rig.entries)


@pytest.mark.parametrize(
    ('pushed', 'namespace', 'expected'),
    [
        ('/amr', 'amr', '/amr'),
        ('/amr', '/amr/', '/amr'),
        ('/fleet/amr', '/amr', '/fleet/amr'),
        ('/site/fleet/amr', 'fleet/amr', '/site/fleet/amr'),
        ('/fleet', '/amr', '/fleet/amr'),
        ('/big_amr', 'amr', '/big_amr/amr'),
        ('/amr', 'amr/lights', '/amr/amr/lights'),
        ('/amr', '/', '/amr'),
        ('/amr', '', '/amr'),
        ('', 'amr', '/amr'),
        ('', '', '/'),
    ],
)
def test_a_namespace_that_is_pushed_and_given_is_applied_once(pushed, namespace, expected):
    assert namespace_under(pushed, namespace) == expected
