"""From publishing a colour to the pins: latency, CPU, a burst, and a stuck neighbour."""

import statistics
import struct
import time
from bisect import bisect_left
from itertools import count

from harness import FOLDER, Row, Stage, cpu_seconds, limit_row, memory_mb, p99, ratio_row, wait_for

from ledchips_ros.msg import Color

RATE = 200
ROUND = 200  # commands; the nodes take turns, so that both meet the same background
BURST = 10_000
FRONT = {'type': 'lp5562', 'bus': 1}

_numbers = count()


def next_color():
    """Every channel differs from the colour before. Returns its PWM codes too."""
    number = next(_numbers)
    codes = tuple(1 + (number + shift) % 250 for shift in (0, 80, 160))
    red, green, blue = ((code / 255) ** (1 / 2.2) for code in codes)
    return codes, Color(light='rgb', red=red, green=green, blue=blue)


def _codes(duties):
    return tuple(round(255 * duties[output]) for output in 'RGB')


def send_round(stage, publisher, device):
    """The milliseconds until the pins showed each colour, or a later one."""
    colors, sent = [next_color() for _ in range(ROUND)], []
    stage.board.take(device)
    start = time.monotonic()
    for index, (_, message) in enumerate(colors):
        time.sleep(max(start + index / RATE - time.monotonic(), 0))
        sent.append(time.monotonic())
        publisher.publish(message)
    time.sleep(0.1)
    places = {codes: index for index, (codes, _) in enumerate(colors)}
    changes = stage.board.take(device)
    shown = [(places[_codes(pins)], when) for when, pins in changes if _codes(pins) in places]
    return [1000 * (shown[bisect_left(shown, (i,))][1] - sent[i]) for i in range(ROUND)]


def latency(quick):
    with Stage() as stage:
        nodes = {stage.device('front'): stage.run({'front': FRONT}), 'baseline': stage.baseline()}
        publishers = {device: stage.publisher(Color, f'{device}/color') for device in nodes}
        delays, cpu = {device: [] for device in nodes}, dict.fromkeys(nodes, 0.0)
        for turn in range(6 if quick else 21):
            for device, process in nodes.items():
                before = cpu_seconds(process)
                measured = send_round(stage, publishers[device], device)
                if turn:  # the first warms up
                    delays[device] += measured
                    cpu[device] += cpu_seconds(process) - before
    medians, tails = (map(how, delays.values()) for how in (statistics.median, p99))
    each = (1000 * cpu[device] / len(delays[device]) for device in nodes)
    return [
        ratio_row('Publish to pins at 200 Hz, median', *medians, 'ms', 0.8),
        ratio_row('Publish to pins at 200 Hz, p99', *tails, 'ms', 0.8),
        ratio_row('CPU a command', *each, 'ms', 0.8),
    ]


def _send_burst(stage, publisher, red):
    """Returns when it began, when the last colour was published, and when that showed."""
    messages = [next_color()[1] for _ in range(BURST - 1)]
    last = Color(light='rgb', red=float(red), green=float(not red))
    changes = []

    def last_shows():
        changes.extend(stage.board.take(stage.device('front')))
        return changes and _codes(changes[-1][1]) == (255 * red, 255 * (not red), 0)

    began = time.monotonic()
    for message in messages:
        publisher.publish(message)
    sent = time.monotonic()
    publisher.publish(last)
    time.sleep(0.5)
    wait_for(last_shows)
    return began, sent, changes[-1][0]


def burst(quick):
    """DDS may lose samples at this rate and send them again, so arriving can be much later."""
    with Stage() as stage:
        arrival = stage.folder / 'arrival'
        arrival.write_bytes(bytes(8))
        process = stage.run({'front': FRONT}, program=(FOLDER / 'timed_node.py', arrival))
        publisher = stage.publisher(Color, f'{stage.device("front")}/color', depth=BURST)
        rates, since_sent, since_arrival, memory = [], [], [], []
        for turn in range(6 if quick else 20):
            began, sent, shown = _send_burst(stage, publisher, red=turn % 2)
            (nanoseconds,) = struct.unpack('q', arrival.read_bytes())
            rates.append(BURST / (sent - began))
            since_sent.append(1000 * (shown - sent))
            since_arrival.append(
                1000 * (shown - time.monotonic() + time.time()) - nanoseconds / 1e6
            )
            memory.append(memory_mb(process))
    sent_text = f'{statistics.median(since_sent):.3g}, {max(since_sent):.0f} ms'
    growth = memory[-1] - memory[len(memory) // 2 - 1]
    return [
        Row(
            f'{len(rates)} bursts of 10,000: commands a second', f'{statistics.median(rates):,.0f}'
        ),
        limit_row('Last one, arrival to pins, median', statistics.median(since_arrival), 'ms', 20),
        limit_row('Last one, arrival to pins, worst', max(since_arrival), 'ms', 20),
        Row('Last one, publish to pins, median and worst', sent_text),
        Row('Memory after the first burst and the last', f'{memory[0]:.1f}, {memory[-1]:.1f} MB'),
        limit_row('Memory growth over the later half of the bursts', growth, 'MB', 1),
    ]


def stuck_bus(quick):
    """Two chips in one process; one of them holds its bus for a second at every transfer."""
    with Stage() as stage:
        stuck = {**FRONT, 'bus': 2, 'idle_pattern': 'rainbow', 'use_engines': False}
        stage.run({'front': FRONT, 'stuck': stuck})
        device = stage.device('front')
        publisher = stage.publisher(Color, f'{device}/color')
        delays = {1.0: [], 0.0: []}
        for _ in range(2 if quick else 5):
            for stall, measured in delays.items():
                stage.board.set_input(stage.device('stuck'), 'bus_stall_s', stall)
                time.sleep(1.1 - stall)
                measured += send_round(stage, publisher, device)
    medians = map(statistics.median, delays.values())
    return [ratio_row('Median latency beside a stuck bus / a working one', *medians, 'ms', 1.2)]
