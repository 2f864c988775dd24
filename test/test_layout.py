"""What import-linter cannot check: class names, and what a running node has loaded."""

import ast
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / 'ledchips_ros'

# The fake kernel needs sim/, so that is forgotten before the first node's code is imported.
ON_HARDWARE = """
import os, signal, sys, threading
from pathlib import Path

import pytest

import ledchips_ros
from ledchips_ros.bus.link import RealClock
from support.kernel import Board, FakeKernel, wait_until

chip, extra = sys.argv[1:]
kernel = FakeKernel(Path(), pytest.MonkeyPatch(), board=Board(RealClock()))
device = kernel.board.add(chip)
for name in [name for name in sys.modules if name.startswith('ledchips_ros.sim')]:
    del sys.modules[name]
del ledchips_ros.sim

def stop_once_lit():
    try:
        wait_until(lambda: any(duty for duty, _ in device.outputs.values()), 'the light')
        print('lit')
    finally:
        os.kill(os.getpid(), signal.SIGINT)

settings = f'type: {chip}, bus: {Path(kernel.path).resolve()}, idle_pattern: solid, {extra}'
Path('rig.yaml').write_text('front: {ros__parameters: {%s}}' % settings)
from ledchips_ros.cli import main
threading.Thread(target=stop_once_lit, daemon=True).start()
assert main(['run', 'rig.yaml']) == 0
print(*sys.modules)
"""


def test_no_class_name_is_used_twice():
    places = defaultdict(list)
    for file in PACKAGE.rglob('*.py'):
        for node in ast.walk(ast.parse(file.read_text('utf-8'))):
            if isinstance(node, ast.ClassDef):
                places[node.name.lstrip('_')].append(str(file.relative_to(PACKAGE)))
    assert 'Driver' in places
    assert {name: files for name, files in places.items() if len(files) > 1} == {}


@pytest.mark.slow
@pytest.mark.parametrize(
    ('chip', 'extra'),
    [
        ('lp5520', ''),
        ('lp5526', 'accept_unverified_layout: true'),
        ('lp55281', ''),
        ('lp5562', ''),
        ('lp8545', 'eeprom_image: panel.hex'),
    ],
)
def test_a_node_on_hardware_loads_neither_the_simulator_nor_an_importer(chip, extra, tmp_path):
    (tmp_path / 'panel.hex').write_text('7F B5 AF 7B 28 CF 64 2D\n')
    command = [sys.executable, '-c', ON_HARDWARE, chip, extra]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    printed = run.stdout.split()
    assert {'lit', 'ledchips_ros.nodes.chip.node'} <= set(printed), run.stderr
    unwanted = ('ledchips_ros.sim', 'ledchips_ros.importers')
    assert [name for name in printed if name.startswith(unwanted)] == []
