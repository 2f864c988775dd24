"""Build a wheel for machines without ROS, by running CMakeLists.txt against the ROS wheels."""

import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Distribution, setup
from setuptools.command.install import install

ROOT = Path(__file__).resolve().parent
DISTRO = os.environ.get('LEDCHIPS_DISTRO') or 'jazzy'


def requirements(*names: str) -> list[str]:
    """Read the named lists in scripts/requirements/."""
    files = [ROOT / 'scripts' / 'requirements' / f'{name}.txt' for name in names]
    return [line for file in files for line in file.read_text().split()]


def refusal() -> str:
    """Say why a wheel cannot be built here, or return an empty string."""
    if 'editable_wheel' in sys.argv:
        return 'An editable install cannot hold the generated messages: use scripts/env instead.'
    if os.environ.get('ROS_DISTRO') and os.environ.get('AMENT_PREFIX_PATH'):
        return 'ROS 2 is sourced, and pip would install a second copy: use `colcon build` instead.'
    if not (ROOT / 'scripts' / 'requirements' / f'{DISTRO}-run.txt').exists():
        return f"There are no ROS wheels for '{DISTRO}': set LEDCHIPS_DISTRO to jazzy or kilted."
    missing = runpy.run_path(str(ROOT / 'scripts' / 'prerequisites.py'))['missing']
    return missing(wheels=True, venv=False)


def cmake_install(build: Path, prefix: Path) -> None:
    """Build in `build`, and install the package in `prefix`/python and the rest in `prefix`."""
    # Under build isolation, the ROS prefix is pip's temporary one and not sys.prefix.
    ros = str(Path(find_spec('ament_package').origin).parents[4])
    env = {**os.environ, 'AMENT_PREFIX_PATH': ros, 'CMAKE_PREFIX_PATH': ros}
    options = {
        'BUILD_TESTING': 'OFF',
        'CMAKE_INSTALL_PREFIX': prefix,
        'LEDCHIPS_VENV': 'ON',
        'PYTHON_INSTALL_DIR': 'python',
        'Python3_EXECUTABLE': sys.executable,
    }
    configure = ['-S', ROOT, '-B', build, '-GNinja', *(f'-D{k}={v}' for k, v in options.items())]
    for arguments in (configure, ['--build', build], ['--install', build, '--strip']):
        subprocess.run(['cmake', *arguments], env=env, check=True)


class CMakeInstall(install):
    """Fill the wheel with what CMake installs."""

    def run(self) -> None:
        super().run()
        with tempfile.TemporaryDirectory() as scratch:
            prefix = Path(scratch, 'prefix')
            cmake_install(Path(scratch, 'build'), prefix)
            shutil.copytree(
                prefix / 'python' / 'ledchips_ros',
                Path(self.install_platlib, 'ledchips_ros'),
                ignore=shutil.ignore_patterns('__pycache__', '*.c'),
            )
            shutil.rmtree(prefix / 'python')
            shutil.copytree(prefix, self.install_data, dirs_exist_ok=True)


class BinaryDistribution(Distribution):
    """Tag the wheel with the platform and the Python version, as its type support is compiled."""

    def has_ext_modules(self) -> bool:
        return True


if reason := refusal():
    sys.exit(reason)

package = ElementTree.parse(ROOT / 'package.xml')
setup(
    version=package.findtext('version'),
    description=package.findtext('description'),
    maintainer=package.findtext('maintainer'),
    maintainer_email=package.find('maintainer').get('email'),
    packages=[],
    setup_requires=requirements('build', f'{DISTRO}-build'),
    install_requires=requirements('run', f'{DISTRO}-run'),
    distclass=BinaryDistribution,
    cmdclass={'install': CMakeInstall},
)
