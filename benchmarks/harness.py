"""Starts real processes on a recorded board, and reads their CPU time and memory."""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import NamedTuple

import rclpy
import yaml
from recorder import Recorder

from ledchips_ros import chips
from ledchips_ros.nodes import wheels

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
    """Of all its threads, to the nanosecond."""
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
    """Five chips on each bus."""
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

    def start(self, *arguments):
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL
        )
        self.callback(process.wait)
        self.callback(process.send_signal, signal.SIGINT)
        return process

    def write_rig(self, nodes):
        file = self.folder / f'rig{next(_numbers)}.yaml'
        rig = {f'/**/{name}': {'ros__parameters': values} for name, values in nodes.items()}
        file.write_text(yaml.safe_dump(rig))
        return file

    def run(self, nodes, program=('-m', 'ledchips_ros')):
        """`ledchips run` on the recorded board. Returns once every chip is there, or lit."""
        board = {'simulate': True, 'simulator_namespace': self.namespace}
        on_board = {n: {**v, **board} for n, v in nodes.items() if v['type'] in chips.NAMES}
        rig = self.write_rig({**nodes, **on_board})
        process = self.start(*program, 'run', rig, '--namespace', self.rig_namespace)
        for name, values in on_board.items():
            first = 2 if 'idle_pattern' in values else 1
            wait_for(lambda n=name, first=first: self.board.count(self.device(n)) >= first)
        return process

    @property
    def rig_namespace(self):
        return f'{self.namespace}/rig'

    def device(self, name):
        """The board's name for one of our nodes, and the start of its topics."""
        return f'rig/{name}'

    def baseline(self, *flags):
        remap = ['--ros-args', '-r', f'__ns:={self.namespace}']
        return self.start(FOLDER / 'baseline_node.py', *flags, *remap)

    def publisher(self, kind, topic, depth=10):
        publisher = self.node.create_publisher(kind, topic, depth)
        wait_for(publisher.get_subscription_count)
        time.sleep(0.5)  # until the subscriber has matched too
        return publisher
