"""Start every node of a rig file, and start again those that die.

ros2 launch ledchips_ros rig.launch.py config:=rig.yaml sim:=true namespace:=robot1
"""

import tempfile

import launch.logging
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    OpaqueFunction,
    TimerAction,
    UnsetLaunchConfiguration,
)
from launch.conditions import IfCondition
from launch.frontend.parse_substitution import parse_substitution
from launch.substitutions import LaunchConfiguration
from launch.utilities import perform_substitutions
from launch_ros.actions import Node

from ledchips_ros.nodes.stop import REFUSED
from ledchips_ros.rig.export import namespace_under, parameter_file, with_trace
from ledchips_ros.rig.file import SIMULATOR, load_rig

RESPAWN_DELAY = 1.0
PUSHED_NAMESPACE = 'ros_namespace'
"""The launch configuration in which an including file's PushRosNamespace is kept."""
FLAGS = {
    'sim': ('false', 'Simulate the chips.'),
    'single_process': ('false', 'Run all the nodes in one process, which takes less memory.'),
    'respawn': ('true', 'Start a process again if it ends, unless it refused its configuration.'),
    'trace': ('false', 'Log each transfer on the bus, decoded.'),
}

logger = launch.logging.get_logger('ledchips_ros')


def _is_on(flag, context):
    return IfCondition(LaunchConfiguration(flag)).evaluate(context)


def _load(context):
    """Read the rig, with its substitutions performed and its nodes in their final namespace."""
    settings = context.launch_configurations
    rig = load_rig(
        settings['config'],
        namespace=namespace_under(settings.get(PUSHED_NAMESPACE, ''), settings['namespace']),
        simulate=_is_on('sim', context),
        substitute=lambda text: perform_substitutions(context, parse_substitution(text)),
    )
    for warning in rig.warnings:
        logger.warning(warning)
    return with_trace(rig) if _is_on('trace', context) else rig


def _save(rig):
    """Write the rig beside launch's log, where it outlives every process that may need it."""
    folder = launch.logging.launch_config.log_dir
    descriptor, path = tempfile.mkstemp(prefix='rig_', suffix='.yaml', dir=folder)
    with open(descriptor, 'w', encoding='utf-8') as file:
        file.write(parameter_file(rig))
    return path


def _respawn(event, context):
    """Start an ended process again. Launch's own `respawn` cannot look at the exit status."""
    if context.is_shutdown:
        return None
    if event.returncode == REFUSED:
        logger.error(f'{event.process_name} refused its configuration, and is not started again')
        return None
    again = ExecuteProcess(
        cmd=event.cmd,
        name=event.process_name.rpartition('-')[0],  # launch adds a new number
        cwd=event.cwd,
        env=event.env,
        prefix='',  # the command already has it
        output='screen',
        on_exit=_respawn,
    )
    return TimerAction(period=RESPAWN_DELAY, actions=[again])


def _processes(context):
    rig = _load(context)
    file = _save(rig)
    on_exit = _respawn if _is_on('respawn', context) else None

    def process(executable, parameters=file, **options):
        # A node's own parameters win over those of an including file's SetParameter.
        return Node(
            package='ledchips_ros',
            executable=executable,
            parameters=[parameters],
            output='screen',
            on_exit=on_exit,
            **options,
        )

    if _is_on('single_process', context):
        processes = [process('ledchips', arguments=['run', file])]
    else:
        processes = [
            process(entry.executable, name=entry.name, namespace=entry.namespace)
            for entry in rig.entries
        ]
        if rig.needs_simulator:
            chips = {'config': file} if _is_on('sim', context) else {}
            where = {'name': SIMULATOR, 'namespace': rig.namespace}
            processes.insert(0, process('simulator_node', chips, **where))
    # The names in the file are complete, and a pushed namespace would replace theirs.
    return [GroupAction([UnsetLaunchConfiguration(PUSHED_NAMESPACE), *processes])]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument('config', description='The rig file.'),
            DeclareLaunchArgument('namespace', default_value='', description='Moves the rig.'),
            *(
                DeclareLaunchArgument(flag, default_value=default, description=description)
                for flag, (default, description) in FLAGS.items()
            ),
            OpaqueFunction(function=_processes),
        ]
    )
