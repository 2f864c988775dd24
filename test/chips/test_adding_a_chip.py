"""The listings of docs/adding-a-chip.md, in a copy of the package."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import ledchips_ros

ROOT = Path(__file__).parents[2]

IN_THE_COPY = """
import runpy, sys
sys.path[:0] = ['.', sys.argv[1]]
from ledchips_ros.chips.reference import page
from ledchips_ros.cli import main
for name, test in runpy.run_path('test/chips/test_lp9000.py').items():
    if name.startswith('test_'):
        test()
        print(name)
print(page('lp9000'))
sys.exit(main(['check', 'config/lp9000.yaml']))
"""


def test_the_listings_make_a_working_chip(tmp_path):
    shutil.copytree(Path(ledchips_ros.__file__).parent, tmp_path / 'ledchips_ros')
    page = (ROOT / 'docs' / 'adding-a-chip.md').read_text('utf-8')
    for path, text in re.findall(r'^`(\S+)`\n```\w+\n(.*?)```', page, re.MULTILINE | re.DOTALL):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text, 'utf-8')
    command = [sys.executable, '-c', IN_THE_COPY, ROOT / 'test']
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    for expected in ('test_heat_is_a_fault', '| `current_ma` | 0 to 51 mA', 'light right: B'):
        assert expected in run.stdout
