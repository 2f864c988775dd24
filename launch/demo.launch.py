"""The demo vehicle on the simulator. It also takes the flags of rig.launch.py.

ros2 launch ledchips_ros demo.launch.py rviz:=true single_process:=true
"""

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    SetEnvironmentVariable,
)
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from ledchips_ros.loopback import loopback_variables
from ledchips_ros.rig.export import namespace_under


def _shared(*parts):
    return PathJoinSubstitution([FindPackageShare('ledchips_ros'), *parts])


def _companions(context):
    """Return the driver and the viewers, in the namespace that the rig gets."""
    settings = context.launch_configurations
    namespace = namespace_under(settings.get('ros_namespace', ''), settings['namespace'])
    ours = {'package': 'ledchips_ros', 'namespace': namespace, 'output': 'screen'}
    return [
        Node(executable='demo_node', **ours),
        Node(executable='ledchips', arguments=['watch'], output_format='{line}', **ours),
        Node(
            package='rviz2',
            executable='rviz2',
            namespace=namespace,
            arguments=['-d', _shared('config', 'lights.rviz')],
            remappings=[('/simulator/markers', 'simulator/markers')],
            condition=IfCondition(LaunchConfiguration('rviz')),
        ),
    ]


def generate_launch_description():
    namespace = LaunchConfiguration('namespace')
    rig = {'config': _shared('config', 'demo.yaml'), 'sim': 'true', 'namespace': namespace}
    nodes = [
        # The demo publishes an emergency stop and a flat battery, which no real robot should hear.
        *(SetEnvironmentVariable(name, value) for name, value in loopback_variables().items()),
        IncludeLaunchDescription(_shared('launch', 'rig.launch.py'), launch_arguments=rig.items()),
        OpaqueFunction(function=_companions),
    ]
    return LaunchDescription(
        [
            DeclareLaunchArgument('namespace', default_value='demo', description='Moves the rig.'),
            DeclareLaunchArgument('rviz', default_value='false', description='Open RViz too.'),
            GroupAction(nodes),
        ]
    )
