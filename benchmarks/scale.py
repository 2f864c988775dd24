"""Memory, many chips in one process, and how fast the offline verbs start."""

import statistics
import subprocess
import sys
import time

from harness import FOLDER, Row, Stage, cpu_seconds, memory_mb, one_of_each, ratio_row, wait_for

PATTERNS = FOLDER.parent / 'config' / 'patterns.yaml'
PROGRAM = FOLDER.parent / 'config' / 'programs' / 'warning.src'


def memory(quick):
    nodes = one_of_each(1, idle_pattern='breathe')
    with Stage() as stage:
        robot = stage.run(nodes)
        flags = ['--sim', '--namespace', f'{stage.namespace}/whole']
        whole = stage.start('-m', 'ledchips_ros', 'run', stage.write_rig(nodes), *flags)
        bare = stage.baseline('--bare')
        wait_for(lambda: len(stage.node.get_node_names()) == 2 * len(nodes) + 3)
        time.sleep(5)
        robot, whole, bare = map(memory_mb, (robot, whole, bare))
    return [
        ratio_row('Resident memory, five chips / one bare node', robot, bare, 'MB', 1.4),
        ratio_row('The same with `--sim`, which adds the simulator', whole, bare, 'MB', 1.4),
    ]


def _animate(buses, seconds):
    nodes = one_of_each(buses, idle_pattern='rainbow')
    for values in nodes.values():
        if values['type'] == 'lp5562':
            values['use_engines'] = False
    with Stage() as stage:
        began = time.monotonic()
        process = stage.run(nodes)
        started = time.monotonic() - began
        time.sleep(3)
        for name in nodes:
            stage.board.take(stage.device(name))
        before, began = cpu_seconds(process), time.monotonic()
        time.sleep(seconds)
        cpu = 100 * (cpu_seconds(process) - before) / (time.monotonic() - began)
        changes = [when for name in nodes for when, _ in stage.board.take(stage.device(name))]
    return started, cpu, sum(began <= when < began + seconds for when in changes) / seconds


def many_chips(quick):
    """The host plays a fade on every light. The pin changes show whether it keeps up."""
    seconds = 6 if quick else 18  # whole periods
    starts, cpu, changes = zip(_animate(10, seconds), _animate(1, seconds), strict=True)
    return [
        ratio_row('Start-up, 50 chips on 10 buses / 5 chips', *starts, 's', 12),
        ratio_row('CPU while all animate, 50 chips / 5', *cpu, '%', 12),
        Row('Pin changes a second, 50 chips / 5', f'{changes[0]:.0f} / {changes[1]:.0f}'),
    ]


def verbs(quick):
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
