"""A copy of the package with the chip of a page's listings in it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import ledchips_ros


def add_new_chip(folder, page):
    """Copy the package to `folder`, and write the files that the page lists."""
    shutil.copytree(Path(ledchips_ros.__file__).parent, folder / 'ledchips_ros')
    listings = r'^`(\S+)`\n```\w+\n(.*?)```'
    for path, text in re.findall(listings, page.read_text('utf-8'), re.MULTILINE | re.DOTALL):
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text, 'utf-8')


def python_in(folder, *arguments):
    """Run Python in `folder`, where it finds the copy first, and return what it printed."""
    command = [sys.executable, *arguments]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout
