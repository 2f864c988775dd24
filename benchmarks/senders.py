"""What it costs that senders check the chip nodes' reports, and how fast that puts lights right.

The rows that compare with an earlier release need LEDCHIPS_EARLIER, the path of its checkout.
"""

import os
import statistics
import subprocess
import time
from collections import Counter
from functools import partial

import rclpy
from commands import FRONT, REAR, take_turns
from harness import Row, Stage, limit_row, ratio_row, wait_for
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool

from ledchips_ros.behaviors.status.fields import find_type
from ledchips_ros.msg import ClaimReport, VehicleSignals

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
SENDERS = {
    'ring': {'type': 'group', 'members': ['rear/rgb1', 'rear/rgb2']},
    'status': {
        'type': 'status',
        'lights': ['ring'],
        'rules': {'on': {'when': 'flag', 'topic': 'on'}},
    },
    'signals': {'type': 'signals', 'lamps': {'position': ['rear/rgb3']}},
}
SKIPPED = [Row('Against an earlier release', 'not measured: set LEDCHIPS_EARLIER')]


def _earlier_python():
    """Return the Python of the earlier checkout, which sets itself up if it has to."""
    if not (folder := os.environ.get('LEDCHIPS_EARLIER')):
        return None
    command = [f'{folder}/scripts/env', 'python', '-c', 'import sys; print(sys.executable)']
    bare = {k: v for k, v in os.environ.items() if k != 'AMENT_PREFIX_PATH'}
    return subprocess.check_output(command, env=bare, text=True, cwd='/').strip()


def _switch_on(stage):
    stage.publisher(Bool, stage.device('on')).publish(Bool(data=True))
    topic = f'{stage.device("signals")}/command'
    stage.publisher(VehicleSignals, topic).publish(VehicleSignals(position=True))


def against_earlier(quick):
    """Latency and CPU per command against the release in LEDCHIPS_EARLIER, in turns."""
    if not (python := _earlier_python()):
        return SKIPPED
    with Stage() as stage:
        nodes = {
            stage.device('now'): stage.run({'now': FRONT}),
            stage.device('then'): stage.run({'then': {**FRONT, 'bus': 2}}, python=python),
        }
        figures = take_turns(stage, nodes, 8 if quick else 32)
    return [
        ratio_row(f'{name}, now / the earlier release', *pair.values(), 'ms', 1.05)
        for name, pair in figures.items()
    ]


def chip_restart(quick):
    """From a restarted chip node's first report, until its three senders' lights are right."""
    delays, firsts = [], {}
    with Stage() as stage:
        device, executor = stage.device('rear'), SingleThreadedExecutor(context=stage.node.context)
        executor.add_node(stage.node)
        stage.callback(executor.shutdown)

        def note(report):
            stamp = rclpy.time.Time.from_msg(report.header.stamp).nanoseconds / 1e9
            firsts.setdefault(report.run, stamp - time.time() + time.monotonic())

        def all_lit(changes):
            executor.spin_once(timeout_sec=0)
            changes += stage.board.take(device)
            return next((t for t, p in changes if all(p[f'R{n}'] for n in (1, 2, 3))), None)

        stage.node.create_subscription(ClaimReport, f'{device}/claims', note, LATCHED)
        stage.run(SENDERS)
        _switch_on(stage)
        for turn in range(3 if quick else 10):
            process, changes = stage.run({'rear': REAR}), []
            wait_for(lambda c=changes, n=turn: all_lit(c) and len(firsts) > n)
            # We may have missed the first reports. The node makes one before it reaches the board.
            first = min(max(firsts.values()), changes[0][0])
            delays.append(1000 * (all_lit(changes) - first))
            process.terminate()
            process.wait()
            time.sleep(0.2)
            stage.board.take(device)
    measure = "From a restarted chip node's first report to the right lights"
    figures = {'median': statistics.median(delays), f'worst of {len(delays)}': max(delays)}
    return [limit_row(f'{measure}, {name}', ms, 'ms', 500) for name, ms in figures.items()]


def _messages_per_second(python, seconds):
    with Stage() as stage:
        stage.run({'rear': REAR, **SENDERS}, python=python)
        _switch_on(stage)
        counts, executor = Counter(), SingleThreadedExecutor(context=stage.node.context)
        executor.add_node(stage.node)
        stage.callback(executor.shutdown)
        time.sleep(6)
        for topic, (kind, *_) in stage.node.get_topic_names_and_types():
            if topic.startswith(stage.rig_namespace):
                count = partial(lambda name, _: counts.update([name.rpartition('/')[2]]), topic)
                stage.node.create_subscription(find_type(kind), topic, count, 100, raw=True)
        for duration in (2, seconds):  # the first is for discovery
            counts.clear()
            end = time.monotonic() + duration
            while time.monotonic() < end:
                executor.spin_once(timeout_sec=0.01)
    return {topic: count / seconds for topic, count in counts.items()}


def traffic_at_rest(quick):
    """The messages of a chip, a group, a status node and a signals node that hold steady lights."""
    if not (python := _earlier_python()):
        return SKIPPED
    now, then = (_messages_per_second(each, 5 if quick else 20) for each in (None, python))
    reports = now.pop('claims')
    ours, theirs = round(sum(now.values())), round(sum(then.values()))
    result = f'{ours} and {reports:.2g} on `~/claims` / {theirs}'
    met = ours <= theirs and round(reports) == 1
    measure = 'Messages per second at rest, with one chip node, now / the earlier release'
    return [Row(measure, result, 'one more per chip node', met)]
