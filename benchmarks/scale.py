"""Many chips in one process, and how fast the offline verbs start."""

import signal
import statistics
import subprocess
import sys
import time

from fake_i2c import FakeBus, build
from harness import FOLDER, Row, Stage, cpu_seconds, limit_row, one_of_each, ratio_row, wait_for

from ledchips_ros.control.config import check_chip
from ledchips_ros.control.controller import Controller
from ledchips_ros.sim import Board

WARM_UP = 3.0
BUSES = 10
REAL_BOARD = {
    'lp55281': {'r_rgb_ohm': 8200},
    'lp8545': {'iset_resistor_ohm': 16000},
    'lp5526': {'r_rgb_ohm': 2400, 'accept_unverified_layout': True},
}
"""What a rig must say on a real bus. These are the resistors that the simulator assumes."""
PATTERNS = FOLDER.parent / 'config' / 'patterns.yaml'
PROGRAM = FOLDER.parent / 'config' / 'programs' / 'warning.src'


def _fading(buses):
    nodes = one_of_each(buses, idle_pattern='rainbow')
    for values in nodes.values():
        if values['type'] == 'lp5562':
            values['use_engines'] = False
    return nodes


def _changes_due(settings, seconds):
    """Count a chip's pin changes in virtual time, where no frame can be late."""
    board, times = Board(), []
    values = check_chip(settings['type'], settings)
    chip = board.add(values['type'], bus=values['bus'], values=values)
    controller = Controller(board.driver(chip, values))
    controller.activate()
    chip.watch(lambda when, _: times.append(when))
    while board.now < WARM_UP + seconds:
        board.advance(controller.step() + 1e-6)
    return sum(WARM_UP <= when < WARM_UP + seconds for when in times)


def _measure(process, seconds):
    """Return when the measurement began, and the share of a core that the process took."""
    time.sleep(WARM_UP)
    before, began = cpu_seconds(process), time.monotonic()
    time.sleep(seconds)
    return began, 100 * (cpu_seconds(process) - before) / (time.monotonic() - began)


def _fading_rows(where, seconds, began, cpu, times):
    due = BUSES * sum(_changes_due(settings, seconds) for settings in _fading(1).values())
    changes = sum(began <= when < began + seconds for when in times)
    share = f'{changes / seconds:.0f} of {due / seconds:.0f} per second = {changes / due:.1%}'
    name = f'50 chips fading {where}'
    return [
        Row(f'{name}: pin changes, of those due', share, '≥ 99 %', changes >= 0.99 * due),
        limit_row(f'{name}: CPU', cpu, '% of a core', 60),
    ]


def many_chips_i2c(quick):
    """Fifty chips that fade from the host, through smbus2 and a fake ioctl. It needs `cc`."""
    seconds, nodes = 6 if quick else 18, _fading(BUSES)  # whole periods
    names = [values['type'] for values in _fading(1).values()]
    with Stage() as stage:
        buses = [FakeBus(stage.folder / f'i2c-{n}', names) for n in range(1, BUSES + 1)]
        for values in nodes.values():
            values.update(
                REAL_BOARD.get(values['type'], {}), bus=str(buses[values['bus'] - 1].path)
            )
        options = ['--namespace', stage.rig_namespace, '--ros-args', '--log-level', 'warn']
        rig, library = stage.write_rig(nodes), build(stage.folder)
        process = stage.start('-m', 'ledchips_ros', 'run', rig, *options, LD_PRELOAD=library)
        for bus in buses:
            wait_for(bus.all_started)
        began, cpu = _measure(process, seconds)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
        times = [when for bus in buses for when in bus.pin_changes()]
    return _fading_rows('through smbus2', seconds, began, cpu, times)


def many_chips(quick):
    """The same fifty chips on the simulated board."""
    seconds, nodes = 6 if quick else 18, _fading(BUSES)
    with Stage() as stage:
        began = time.monotonic()
        process = stage.run(nodes)
        started = time.monotonic() - began
        began, cpu = _measure(process, seconds)
        times = [when for name in nodes for when, _ in stage.board.take(stage.device(name))]
    return [
        *_fading_rows('in the simulator', seconds, began, cpu, times),
        Row('50 chips: time until all are lit', f'{started:.1f} s'),
    ]


def verbs(quick):
    """How long the verbs that need no ROS take, against importing numpy."""
    with Stage() as stage:
        picture = ['-o', stage.folder / 'plot.png']
        commands = {
            'program assemble': [PROGRAM],
            'program disassemble': [PROGRAM],
            'program check': [PROGRAM],
            'pattern compile': [PATTERNS, 'breathe'],
            'program plot': [PROGRAM, *picture],
            'pattern plot': [PATTERNS, 'breathe', *picture],
        }
        lines = {v: ['-m', 'ledchips_ros', *v.split(), *words] for v, words in commands.items()}
        lines['numpy'] = ['-c', 'import numpy']
        times = {name: [] for name in lines}
        for _ in range(5 if quick else 15):
            for name, words in lines.items():
                began = time.monotonic()
                subprocess.run([sys.executable, *words], check=True, capture_output=True)
                times[name].append(1000 * (time.monotonic() - began))
    numpy = statistics.median(times.pop('numpy'))
    return [
        ratio_row(f'{verb}, whole run / import numpy', statistics.median(taken), numpy, 'ms', 3)
        for verb, taken in times.items()
    ]
