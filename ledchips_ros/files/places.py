"""Where our own files are."""

import os
from pathlib import Path

from ledchips_ros.errors import LedchipsError


def config_file(name: str) -> Path:
    """Find a file of config/, in a checkout or in the prefix that this package is installed in."""
    package = Path(__file__).resolve().parents[1]
    prefixes = [
        *map(str, package.parents),
        *os.environ.get('AMENT_PREFIX_PATH', '').split(os.pathsep),
    ]
    for folder in (package.parent, *(Path(p, 'share', 'ledchips_ros') for p in prefixes if p)):
        if (folder / 'config' / name).exists():
            return folder / 'config' / name
    raise LedchipsError(f'config/{name} is missing from this installation; reinstall ledchips_ros')


def ros_home() -> Path:
    return Path(os.environ.get('ROS_HOME') or '~/.ros').expanduser()
