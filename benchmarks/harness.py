"""Starts real processes on a recorded board, and reads their CPU time and memory."""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

import rclpy
import yaml
from recorder import Recorder

from ledchips_ros import chips
from ledchips_ros.nodes.compat import wheels
from ledchips_ros.rig.export import parameter_file
from ledchips_ros.rig.file import load_rig

FOLDER = Path(__file__).parent
PATIENCE = 120.0

_numbers = count()


class Row(NamedTuple):
    measure: str
    result: str
    target: str = ''
    met: bool | None = None


def _figure(value):
    return f'{value:.0f}' if value >= 100 else f'{value:#.3g}'


def ratio_row(measure, ours, theirs, unit, at_most):
    result = f'{_figure(ours)} / {_figure(theirs)} {unit} = {ours / theirs:.2f} ×'
    return Row(measure, result, f'≤ {at_most:g} ×', ours <= at_most * theirs)


def limit_row(measure, value, unit, limit):
    return Row(measure, f'{value:.3g} {unit}', f'≤ {limit:g} {unit}', value <= limit)


def p99(values):
    return statistics.quantiles(values, n=100, method='inclusive')[-1]


def cpu_seconds(process):
    """Return the CPU time of all the threads of a process, to the nanosecond."""
    return time.clock_gettime((~process.pid << 3) | 2)  # what clock_getcpuclockid() gives


def memory_mb(process):
    status = Path(f'/proc/{process.pid}/status').read_text()
    return int(status.partition('VmRSS:')[2].split()[0]) / 1024


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, 'the benchmark is stuck'
        time.sleep(0.005)


def one_of_each(buses, **settings):
    """Return the settings of a rig that has one of each chip on each bus."""
    return {
        f'{chip}_{bus}': {'type': chip, 'bus': bus, **settings}
        for bus in range(1, buses + 1)
        for chip in chips.NAMES
    }


class Stage(ExitStack):
    """A namespace of its own, with a recorded board and a node to publish from."""

    def __init__(self):
        super().__init__()
        self.namespace = f'/benchmark_{os.getpid()}_{next(_numbers)}'
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.board = Recorder(self.namespace)
        self.callback(self.board.close)
        context = rclpy.Context()
        rclpy.init(args=[], context=context)
        self.callback(context.try_shutdown)
        self.node = rclpy.create_node('sender', namespace=self.namespace, context=context)
        self.callback(self.node.destroy_node)
        self.callback(wheels.stop_discovery, self.node)

    def start(self, *arguments, python=None, **variables):
        command, environment = (
            [python or sys.executable, *map(str, arguments)],
            {**os.environ, **variables},
        )
        process = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, env=environment, cwd=self.folder
        )
        self.callback(process.wait)
        self.callback(process.send_signal, signal.SIGINT)
        return process

    def write_rig(self, nodes):
        file = self.folder / f'rig{next(_numbers)}.yaml'
        rig = {f'/**/{name}': {'ros__parameters': values} for name, values in nodes.items()}
        file.write_text(yaml.safe_dump(rig))
        return file

    def run(self, nodes, as_launched=False, python=None):
        """Start `ledchips run` on the recorded board, and wait until every chip is there, or lit.

        With `as_launched` it gets the arguments that `single_process:=true` gives it.
        """
        board = {'simulate': True, 'simulator_namespace': self.namespace}
        on_board = {n: {**v, **board} for n, v in nodes.items() if v['type'] in chips.NAMES}
        rig = self.write_rig({**nodes, **on_board})
        options = ['--namespace', self.rig_namespace, '--ros-args']
        if as_launched:
            rig.write_text(parameter_file(load_rig(rig, namespace=self.rig_namespace)))
            options = ['--ros-args', '--params-file', rig]
        process = self.start(
            '-m', 'ledchips_ros', 'run', rig, *options, '--log-level', 'warn', python=python
        )

        def is_there(name):
            assert process.poll() is None, 'the rig did not start'
            first = 2 if 'idle_pattern' in on_board[name] else 1
            return self.board.count(self.device(name)) >= first

        for name in on_board:
            wait_for(partial(is_there, name))
        return process

    @property
    def rig_namespace(self):
        return f'{self.namespace}/rig'

    def device(self, name):
        """Return the board's name for one of our nodes, which also begins its topics."""
        return f'rig/{name}'

    def baseline(self, kind):
        remap = ['--ros-args', '-r', f'__ns:={self.namespace}']
        return self.start(FOLDER / 'baseline_node.py', kind, *remap)

    def publisher(self, kind, topic, depth=10):
        publisher = self.node.create_publisher(kind, topic, depth)
        wait_for(publisher.get_subscription_count)
        time.sleep(0.5)  # until the subscriber has matched too
        return publisher
