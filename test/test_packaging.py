"""The package as built: its interfaces, executables and shared files, and the set-up scripts."""

import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from ament_index_python import get_package_prefix, get_package_share_directory

from ledchips_ros.nodes.kinds import NODE_KINDS

ROOT = Path(__file__).resolve().parents[1]
REQUIREMENTS = ROOT / 'scripts' / 'requirements'
INTERFACES = sorted([*ROOT.glob('msg/*.msg'), *ROOT.glob('srv/*.srv')])


def run(*command, cwd=ROOT, **env):
    return subprocess.run(
        command, cwd=cwd, env={**os.environ, **env}, capture_output=True, text=True, timeout=120
    )


def python(code, **kwargs):
    result = run(sys.executable, '-c', code, **kwargs)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


@pytest.mark.parametrize('path', INTERFACES, ids=lambda path: path.name)
def test_every_interface_survives_serialisation(path):
    from rclpy.serialization import deserialize_message, serialize_message

    interface = getattr(importlib.import_module(f'ledchips_ros.{path.parent.name}'), path.stem)
    kinds = [interface] if path.suffix == '.msg' else [interface.Request, interface.Response]
    for kind in kinds:
        message = deserialize_message(serialize_message(kind()), kind)  # rounds float32 defaults
        assert isinstance(message, kind)
        assert deserialize_message(serialize_message(message), kind) == message


def test_the_checkout_does_not_hide_the_generated_messages():
    assert python('from ledchips_ros.msg import Color; print(Color().brightness)') == '1.0'


def test_the_launch_folder_does_not_pass_for_the_launch_package(tmp_path):
    (tmp_path / 'launch').mkdir()
    result = run(sys.executable, '-c', 'import launch; launch.LaunchDescription', cwd=tmp_path)
    assert result.returncode == 0 or 'ModuleNotFoundError' in result.stderr


def test_importing_the_package_does_not_import_ros():
    modules = python('import sys, ledchips_ros; print(*sys.modules)').split()
    assert not {'rclpy', 'ledchips_ros.msg', 'numpy'} & set(modules)


def test_every_node_has_an_executable():
    folder = Path(get_package_prefix('ledchips_ros'), 'lib', 'ledchips_ros')
    chips = [path.parent.name for path in ROOT.glob('ledchips_ros/chips/lp*/driver.py')]
    for node in [*chips, *NODE_KINDS]:
        assert os.access(folder / f'{node}_node', os.X_OK), node


@pytest.mark.parametrize('folder', ['bin', 'lib/ledchips_ros'])
def test_the_command_finds_its_python_without_help_from_the_path(folder, tmp_path):
    command = Path(get_package_prefix('ledchips_ros'), folder, 'ledchips')
    result = run(command, '--help', cwd=tmp_path, PATH=os.defpath)
    assert result.returncode == 0, result.stderr
    assert 'usage: ledchips' in result.stdout


def test_the_command_tells_its_version():
    stated = ElementTree.parse(ROOT / 'package.xml').findtext('version')
    assert run(sys.executable, '-m', 'ledchips_ros', '--version').stdout == f'ledchips {stated}\n'


def test_launch_and_config_files_are_installed():
    share = Path(get_package_share_directory('ledchips_ros'))
    files = [path for path in [*ROOT.glob('launch/*'), *ROOT.glob('config/**/*')] if path.is_file()]
    assert files
    for path in files:
        assert (share / path.relative_to(ROOT)).read_bytes() == path.read_bytes()


def test_every_ros_package_that_the_source_imports_is_declared():
    declared = {element.text for element in ElementTree.parse(ROOT / 'package.xml').getroot()}
    pattern = r'^(?:from|import) (\w+_(?:msgs|srvs|interfaces)|rclpy|ament_\w+|launch\w*)\b'
    sources = [*ROOT.glob('ledchips_ros/**/*.py'), *ROOT.glob('launch/*.py')]
    imported = {name for path in sources for name in re.findall(pattern, path.read_text(), re.M)}
    assert 'rclpy' in imported
    assert imported - declared == set()


def test_no_dependency_needs_pip():
    """rosdep and bloom refuse such a key where Python's packages are managed by apt."""
    keys = [element.text for element in ElementTree.parse(ROOT / 'package.xml').getroot()]
    assert 'python3-yaml' in keys
    assert [key for key in keys if key.endswith('-pip')] == []


@pytest.mark.parametrize('distro', ['jazzy', 'kilted'])
def test_ros_wheels_are_pinned_to_one_distribution(distro):
    for kind in ('build', 'run'):
        for line in (REQUIREMENTS / f'{distro}-{kind}.txt').read_text().split():
            assert re.fullmatch(rf'ros-{distro}-[a-z-]+==[\d.]+', line)


@pytest.mark.parametrize(
    ('env', 'advice'),
    [
        ({'CXX': 'no-such-compiler'}, 'install'),
        ({'LEDCHIPS_PYTHON': 'no-such-python'}, 'install Python 3.10 to 3.13'),
        ({'LEDCHIPS_DISTRO': 'humble'}, 'jazzy or kilted'),
    ],
)
def test_a_missing_prerequisite_gets_one_line(env, advice, tmp_path):
    shutil.copytree(ROOT / 'scripts', tmp_path / 'scripts')
    env = {'ROS_DISTRO': '', 'LEDCHIPS_PYTHON': sys.executable, **env}
    result = run(tmp_path / 'scripts' / 'env', 'true', **env)
    assert result.returncode == 1
    [line] = result.stderr.splitlines()
    assert advice in line
