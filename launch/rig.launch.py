"""Start every node of a rig file, each in its own process.

ros2 launch ledchips_ros rig.launch.py config:=rig.yaml sim:=true namespace:=robot1
"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ledchips_ros.rig.file import SIMULATOR, load_rig


def _node(kind, name, namespace, parameters):
    return Node(
        package='ledchips_ros',
        executable=f'{kind}_node',
        name=name,
        # Relative, so that a namespace pushed by an including file moves the rig too.
        namespace=namespace.lstrip('/') or None,
        # Launch would read text as YAML, and turn a choice such as "off" into false.
        parameters=[
            {
                key: ParameterValue(value, value_type=str) if isinstance(value, str) else value
                for key, value in parameters.items()
            }
        ],
        output='screen',
    )


def _nodes(context):
    simulate = IfCondition(LaunchConfiguration('sim')).evaluate(context)
    rig = load_rig(
        LaunchConfiguration('config').perform(context),
        namespace=LaunchConfiguration('namespace').perform(context),
        simulate=simulate,
    )
    nodes = [_node(e.type, e.name, e.namespace, rig.parameters(e)) for e in rig.entries]
    if rig.needs_simulator:
        whole_rig = {'config': str(rig.file)} if simulate else {}
        nodes.insert(0, _node(SIMULATOR, SIMULATOR, rig.namespace, whole_rig))
    return nodes


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument('config', description='The rig file.'),
            DeclareLaunchArgument('sim', default_value='false', description='Simulate the chips.'),
            DeclareLaunchArgument('namespace', default_value='', description='Moves the rig.'),
            OpaqueFunction(function=_nodes),
        ]
    )
