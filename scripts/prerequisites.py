"""Say in one sentence what to install if this machine cannot build the package.

The argument is `wheels` or `sourced`: where ROS comes from. This file must parse on old Pythons.
"""

import importlib.util
import os
import platform
import shutil
import sys
import sysconfig


def missing(wheels: bool, venv: bool = True) -> str:
    """Describe the first missing prerequisite, or return an empty string."""
    version = sys.version_info[:2]
    python = 'python' + '.'.join(map(str, version))
    if wheels and (platform.system(), platform.machine()) != ('Linux', 'x86_64'):
        return 'The ROS wheels are for x86-64 Linux only: install ROS 2 and source it first.'
    if version < (3, 10) or (wheels and version > (3, 13)):
        return (
            f'This is {python}, and Python 3.10 to 3.13 is needed: install one and use it '
            '(for the scripts, set LEDCHIPS_PYTHON=python3.12, say).'
        )
    if venv and not importlib.util.find_spec('ensurepip'):
        return f"Python's venv module is missing: install it (apt install {python}-venv)."
    if not os.path.exists(os.path.join(sysconfig.get_path('include'), 'Python.h')):
        return f'The Python headers are missing: install them (apt install {python}-dev).'
    if not shutil.which((os.environ.get('CXX') or 'c++').split()[0]):
        return 'There is no C++ compiler: install one (apt install g++).'
    if not wheels and not (shutil.which('cmake') and shutil.which('make')):
        return 'CMake or make is missing: install both (apt install cmake make).'
    return ''


if __name__ == '__main__':
    sys.exit(missing(wheels=sys.argv[1] == 'wheels') or None)
