"""The demo, `ledchips watch`, and the launch test that the docs show."""

import importlib.util
import os
import pty
import select
import signal
import subprocess
import sys
import time
import unittest
from pathlib import Path

from ledchips_ros.testing import running_rig
from ledchips_ros.testing.graph import PATIENCE
from support.processes import executable

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / 'examples' / 'bumper' / 'test_bumper_light.py'


def wait_for(process, *texts):
    deadline = time.monotonic() + 2 * PATIENCE
    while not all(text in process.output for text in texts):
        assert process.poll() is None and time.monotonic() < deadline, process.output
        time.sleep(0.05)


def test_the_piped_demo_prints_plain_lines(processes):
    demo = processes.start(executable('ledchips'), 'demo', '--duration', 600)
    lit = ('front/left=#ffa500', 'dash/backlight=', 'screen/rgb=', 'cabin/rgb=#0000ff')
    lit += ('ring_left/rgb1=', 'ring_right/rgb4=', 'rear/left3=#ffa500')
    wait_for(demo, *lit, 'fault: rear: LED_OPEN R2', 'lamp_failed', 'rear/stop: #ff0000 brake')
    assert demo.stop() == 0
    assert all(line.isprintable() for line in demo.output.splitlines())


def test_the_demo_ends_after_its_duration(processes):
    demo = processes.start(executable('ledchips'), 'demo', '--duration', 0.2)
    assert demo.wait(PATIENCE) == 0


def test_the_demo_draws_in_colour_on_a_terminal():
    screen, terminal = pty.openpty()
    colours = {'TERM': 'xterm-256color', 'COLORTERM': 'truecolor', 'COLUMNS': '100', 'LINES': '30'}
    environment = {k: v for k, v in os.environ.items() if k != 'NO_COLOR'} | colours
    demo = subprocess.Popen([executable('ledchips'), 'demo'], stdout=terminal, env=environment)
    os.close(terminal)
    drawn, deadline = b'', time.monotonic() + 2 * PATIENCE
    try:
        while b'\x1b[?25h' not in drawn:  # until it gives the cursor back
            assert select.select([screen], [], [], max(deadline - time.monotonic(), 0))[0], drawn
            drawn += os.read(screen, 1 << 16)
            if '38;2;255;165;0m██'.encode() in drawn:
                demo.send_signal(signal.SIGINT)
        assert demo.wait(PATIENCE) == 0
    finally:
        demo.kill()
        os.close(screen)


def test_watch_finds_a_rig_and_sees_a_fault_and_a_node_go(processes):
    watch = processes.start(executable('ledchips'), 'watch', '--namespace', processes.namespace)
    with running_rig(ROOT / 'config' / 'lp5562.yaml', processes.namespace) as rig:
        rig.set_parameter('front', 'idle_pattern', 'solid')
        wait_for(watch, 'front/rgb: #ffffff solid', 'by idle (0)', 'front/white=#ffffff')
        rig.inject('front', 'bus_error')
        wait_for(watch, 'fault: front: BUS_ERROR')
    wait_for(watch, 'front: the node has gone')


def test_set_says_when_there_is_no_rig(processes):
    words = ['set', 'front/rgb', 'red', '--wait', 0.1, '--namespace', processes.namespace]
    command = processes.start(executable('ledchips'), *words)
    assert command.wait(PATIENCE) == 1
    assert 'there is no chip node front' in command.output


def test_the_example_passes_without_launch_too(processes):
    """Only its launch description is left out: scripts/test gives that to launch_testing."""
    spec = importlib.util.spec_from_file_location('example', EXAMPLE)
    example = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(example)
    assert example.NODE[0] == sys.executable
    with running_rig(example.RIG):
        processes.start(*example.NODE)
        suite = unittest.defaultTestLoader.loadTestsFromModule(example)
        result = unittest.TextTestRunner().run(suite)
    assert (result.testsRun, result.errors, result.failures) == (1, [], [])


def test_the_docs_show_the_example_as_it_is():
    page = (ROOT / 'docs' / 'tutorials' / 'testing.md').read_text('utf-8')
    for file in (EXAMPLE, EXAMPLE.with_name('bumper_light.py')):
        assert f'```python\n{file.read_text("utf-8")}```' in page
    assert len(EXAMPLE.read_text('utf-8').splitlines()) < 30
