"""Other packages with plugins, installed in a folder of a test's own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from ledchips_ros import chips
from ledchips_ros.control.config import chip_schema

EXAMPLE = Path(__file__).parents[2] / 'examples' / 'lp9000'
PAGE = Path(__file__).parents[2] / 'docs' / 'development' / 'adding-a-chip.md'


def install_example(folder):
    """Install the example as colcon would, with no network. Return the folder for the path."""
    source = shutil.copytree(EXAMPLE, folder / 'source')
    where = ['--root', folder, '--install-lib', 'site', '--install-scripts', 'bin']
    command = [sys.executable, 'setup.py', 'install', '--single-version-externally-managed']
    subprocess.run([*command, *where], cwd=source, check=True, capture_output=True)
    return folder / 'site'


def install(site, name, target, source=None):
    """Register `name = target` for a package named `NAME_package`, whose module is `source`."""
    info = site / f'{name}_package-1.0.dist-info'
    info.mkdir(parents=True)
    (info / 'METADATA').write_text(f'Metadata-Version: 2.1\nName: {name}_package\nVersion: 1.0\n')
    (info / 'entry_points.txt').write_text(f'[ledchips_ros.chips]\n{name} = {target}\n')
    if source is not None:
        (site / f'{target.partition(":")[0]}.py').write_text(source)


def tower_source():
    """Return the device that docs/development/adding-a-chip.md lists."""
    listings = [part.partition('```')[0] for part in PAGE.read_text('utf-8').split('```python\n')]
    return next(listing for listing in listings if 'class Tower(' in listing)


def put_on_path(site, monkeypatch):
    """Let this process and its children find the plugins, for as long as the patch lasts."""
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv('PYTHONPATH', f'{site}{os.pathsep}{os.environ.get("PYTHONPATH", "")}')
    monkeypatch.setattr(chips, 'PLUGINS', type(chips.PLUGINS)(chips.GROUP, chips._plugin_problem))
    chip_schema.cache_clear()
