"""From publishing a colour to the pins: latency, CPU, a stream, a burst, and a stuck neighbour."""

import statistics
import time
from bisect import bisect_left
from functools import partial
from importlib.util import find_spec
from itertools import count

from harness import Row, Stage, cpu_seconds, limit_row, memory_mb, p99, ratio_row, wait_for

from ledchips_ros.msg import Color

RATE = 200
ROUND = 200  # commands; the nodes take turns, so that both meet the same background
STREAM_RATE = 1000
BURST = 10_000
FRONT = {'type': 'lp5562', 'bus': 1}
REAR = {'type': 'lp55281', 'bus': 1}
LATENCY_TARGETS = (
    ('Publish to pins, median', 'baseline', 0.75),
    ('Publish to pins, p99', 'baseline', 0.75),
    ('Publish to pins, median', 'floor', 1.3),
    ('CPU per command', 'baseline', 0.85),
)

_numbers = count()


def next_color(light='rgb'):
    """Return the PWM codes and the message of a colour that differs from the last throughout."""
    number = next(_numbers)
    codes = tuple(1 + (number + shift) % 250 for shift in (0, 80, 160))
    red, green, blue = ((code / 255) ** (1 / 2.2) for code in codes)
    return codes, Color(light=light, red=red, green=green, blue=blue)


def paced(items, rate):
    """Yield each item when it is due."""
    start = time.monotonic()
    for index, item in enumerate(items):
        time.sleep(max(start + index / rate - time.monotonic(), 0))
        yield item


def _codes(duties):
    return tuple(round(255 * duties[output]) for output in 'RGB')


def send_round(stage, publisher, device):
    """Return the milliseconds until the pins showed each colour, or a later one."""
    colors, sent = [next_color() for _ in range(ROUND)], []
    stage.board.take(device)
    for _, message in paced(colors, RATE):
        sent.append(time.monotonic())
        publisher.publish(message)
    changes = []

    def last_shows():
        changes.extend(stage.board.take(device))
        return changes and _codes(changes[-1][1]) == colors[-1][0]

    time.sleep(0.02)
    wait_for(last_shows)
    places = {codes: index for index, (codes, _) in enumerate(colors)}
    shown = [(places[_codes(pins)], when) for when, pins in changes if _codes(pins) in places]
    return [1000 * (shown[bisect_left(shown, (i,))][1] - sent[i]) for i in range(ROUND)]


def take_turns(stage, nodes, turns):
    """Send each device's process its rounds in turn. Return each measure, in ms by device."""
    publishers = {device: stage.publisher(Color, f'{device}/color') for device in nodes}
    delays, cpu = {device: [] for device in nodes}, dict.fromkeys(nodes, 0.0)
    for turn in range(turns):
        for device, process in nodes.items():
            before = cpu_seconds(process)
            measured = send_round(stage, publishers[device], device)
            if turn:  # the first warms up
                delays[device] += measured
                cpu[device] += cpu_seconds(process) - before
    return {
        'Publish to pins, median': {d: statistics.median(delays[d]) for d in nodes},
        'Publish to pins, p99': {d: p99(delays[d]) for d in nodes},
        'CPU per command': {d: 1000 * cpu[d] / len(delays[d]) for d in nodes},
    }


def latency(quick):
    """From publishing to the pins, and CPU per command, against the baseline and the floor."""
    with Stage() as stage:
        ours = stage.device('front')
        nodes = {ours: stage.run({'front': FRONT}), 'baseline': stage.baseline('baseline')}
        if find_spec('rclpy.experimental'):  # Humble has no EventsExecutor
            nodes['floor'] = stage.baseline('floor')
        figures = take_turns(stage, nodes, 4 if quick else 16)
    return [
        ratio_row(f'{name}, ours / the {other}', figures[name][ours], figures[name][other], 'ms', n)
        for name, other, n in LATENCY_TARGETS
        if other in nodes
    ]


class Marks:
    """Sends the LP55281's lights a pure red or green, which `next_color` never gives."""

    def __init__(self, stage, depth):
        self._board, self._device = stage.board, stage.device('rear')
        self.publisher = stage.publisher(Color, f'{self._device}/color', depth)
        self._awaited = {}
        self.delays = {}
        """The milliseconds from publishing to the pins, for each light whose mark has shown."""

    def send(self, light, red=True):
        self.delays.pop(light, None)
        self._awaited[light] = time.monotonic(), (red, not red, False)
        self.publisher.publish(Color(light=f'rgb{light}', red=float(red), green=float(not red)))

    def shown(self, *lights):
        for when, pins in self._board.take(self._device):
            for light, (sent, lit) in self._awaited.items():
                if when >= sent and tuple(pins[f'{c}{light}'] > 0 for c in 'RGB') == lit:
                    self.delays.setdefault(light, 1000 * (when - sent))
        return self.delays.keys() >= set(lights)


def stream(quick):
    """1,000 commands per second, to three lights of one chip in turn."""
    seconds, lights = 3 if quick else 10, (1, 2, 3)
    messages = [next_color(f'rgb{lights[n % 3]}')[1] for n in range(STREAM_RATE * seconds - 3)]
    with Stage() as stage:
        process = stage.run({'rear': REAR})
        marks = Marks(stage, depth=10)
        steps = [partial(marks.publisher.publish, message) for message in messages]
        steps += [partial(marks.send, light) for light in lights]
        before, began = cpu_seconds(process), time.monotonic()
        for step in paced(steps, STREAM_RATE):
            step()
        taken = time.monotonic() - began
        cpu = 100 * (cpu_seconds(process) - before) / taken
        time.sleep(0.5)  # the board should not be busy with us while the last ones show
        wait_for(lambda: marks.shown(*lights))
    measure = f'{len(steps) / taken:,.0f} commands per second for {seconds} s, over three lights'
    return [
        limit_row(f'{measure}: the slowest last one', max(marks.delays.values()), 'ms', 10),
        Row('CPU at that rate', f'{cpu:.0f} %'),
    ]


def burst(quick):
    """10,000 commands at once to one light, with one to each of three others among them."""
    bursts = 4 if quick else 10
    others = {0: 2, BURST // 2: 3, BURST - 100: 4}  # the light that gets one at each place
    messages = [next_color('rgb1')[1] for _ in range(BURST - 1)]
    lost, delays, memory = 0, [], []
    with Stage() as stage:
        process = stage.run({'rear': REAR})
        marks = Marks(stage, depth=2 * BURST)
        for turn in range(bursts):
            red = turn % 2 == 0
            for place, message in enumerate(messages):
                if place in others:
                    marks.send(others[place], red)
                marks.publisher.publish(message)
            marks.send(1, red)
            time.sleep(0.5)
            wait_for(lambda: marks.shown(1))
            time.sleep(0.1)  # the other lights may be written after this one
            lost += sum(not marks.shown(light) for light in others.values())
            delays.append(marks.delays[1])
            memory.append(memory_mb(process))
    growth = memory[-1] - memory[bursts // 2 - 1]
    return [
        Row(
            f"{bursts} bursts of 10,000: other lights' commands lost",
            f'{lost} of {bursts * len(others)}',
            '0',
            lost == 0,
        ),
        Row(
            "A burst's last command, publish to pins, median and worst",
            f'{statistics.median(delays):.0f}, {max(delays):.0f} ms',
        ),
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
