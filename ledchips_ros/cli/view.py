"""A rig in the terminal: a live picture, or plain lines when the output is piped."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from ledchips_ros.errors import printable
from ledchips_ros.lighting.color import Rgb
from ledchips_ros.nodes.stop import StopSignal

if TYPE_CHECKING:
    from ledchips_ros.nodes.clients.watch import Light, Sight

FRAME_TIME = 0.04
PINS_INTERVAL = 1.0  # between two lines of lit pins
PLAN_WIDTH, PLAN_HEIGHT = 7, 15  # in cells of two characters
WIDE = 90  # columns that have room for the plan and the colours' codes
SHORT_GROUP = 8  # members; each lamp of a longer group is drawn half as wide
UNLIT = 0x26  # so that a dark lamp can be told from the background

Look = Callable[[], tuple[str, 'Sight']]
"""Gives a caption, and what there is to see."""


def show(look: Look, stop: StopSignal, duration: float | None, plan: bool = False) -> None:
    """Show what `look` sees, until the process is told to stop or the time is up."""
    began = time.monotonic()

    def frames() -> Iterator[float]:
        end = math.inf if duration is None else began + duration
        while not stop.wait(min(FRAME_TIME, max(end - time.monotonic(), 0.0))):
            yield time.monotonic() - began
            if time.monotonic() >= end:
                return

    if not sys.stdout.isatty() or Console().is_dumb_terminal:
        journal = Journal()
        for now in frames():
            for line in journal.news(now, *look()):
                print(f'{now:6.2f}  {line}', flush=True)
        return
    drawn = None
    with (
        # With PYTHONUNBUFFERED, Ctrl-C could cut the write that gives the cursor back.
        open(sys.stdout.fileno(), 'w', encoding=sys.stdout.encoding, closefd=False) as screen,
        Live(
            console=Console(file=screen),
            auto_refresh=False,
            redirect_stderr=sys.stderr.isatty(),  # then its lines go above the picture
        ) as live,
    ):
        for _ in frames():
            if (seen := look()) != drawn:
                drawn = seen
                live.update(picture(*seen, plan, live.console.width), refresh=True)


class Journal:
    """Says what has changed, in plain lines."""

    def __init__(self) -> None:
        self._lines: dict[str, str] = {}
        self._faults: list[str] = []
        self._pins_due = 0.0

    def news(self, now: float, caption: str, sight: 'Sight') -> list[str]:
        lines = {'caption': caption and f'# {caption}'}
        for light in sight.lights:
            words = (_hex(light.color), _pattern(light), _owner(light) and f'by {_owner(light)}')
            lines[light.name] = f'{light.name}: ' + ' '.join(filter(None, words))
        for name, members in sight.groups:
            lines[f'group {name}'] = f'{name}: a group of ' + ' '.join(x.name for x in members)
        if now >= self._pins_due and any(light.pins for light in sight.lights):
            self._pins_due = now + PINS_INTERVAL
            lit = [f'{x.name}={_hex(x.pins)}' for x in sight.lights if x.pins and any(x.pins)]
            lines['pins'] = 'lit now: ' + (' '.join(lit) or 'nothing')
        news = [line for key, line in lines.items() if line and line != self._lines.get(key)]
        news += [f'fault: {fault}' for fault in sight.faults if fault not in self._faults]
        news += [f'over: {fault}' for fault in self._faults if fault not in sight.faults]
        self._lines.update(lines)
        self._faults = sight.faults
        return [printable(line) for line in news]


def picture(caption: str, sight: 'Sight', plan: bool = False, width: int = WIDE) -> RenderableType:
    """Draw a table. Beside a plan of the vehicle, it lists a group without its members."""
    with_hex = width >= WIDE or not plan
    table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0), header_style='dim')
    table.add_column('   light', no_wrap=True)
    table.add_column('owner', no_wrap=True, min_width=21)
    table.add_column('pattern and faults', no_wrap=True)
    grouped = {light.name for _, members in sight.groups for light in members}
    for light in sight.lights:
        if not (plan and light.name in grouped):
            code = _text(f'{_hex(light.pins or light.color)} ' if with_hex else '', 'dim')
            table.add_row(
                Text.assemble(_lamp(light), ' ', code, _text(light.name)), *_said([light])
            )
    for name, members in sight.groups:
        strip = (_lamp(light, 2 if len(members) <= SHORT_GROUP else 1) for light in members)
        table.add_row(Text.assemble(*strip, ' ', _text(name)), *_said(members))
    body = Table.grid(padding=(0, 2, 0, 0))
    body.add_column(min_width=2 * PLAN_WIDTH if plan else None)
    body.add_row(*([_plan(sight.lights)] if plan else []), table)
    footer = (_text(fault, 'red') for fault in sight.faults)
    return Group(_text(caption, 'bold'), Text(), body, *footer)


def _said(lights: list['Light']) -> tuple[Text, Text]:
    """Return the owner of the highest claim on these lights, and its pattern with their faults."""
    top = max(lights, key=lambda light: light.priority)
    faults = _text(', '.join(fault for light in lights for fault in light.faults), 'bold red')
    return _text(_owner(top)), Text(' ').join(x for x in (_text(_pattern(top)), faults) if x)


def _plan(lights: list['Light']) -> Text:
    """Draw the vehicle from above, with its front at the top."""
    placed = [(light, light.place) for light in lights if light.place]
    placed = [(light, place) for light, place in placed if all(map(math.isfinite, place))]

    def cell(place: tuple[float, float], axis: int, cells: int) -> int:
        reach = max(abs(other[axis]) for _, other in placed) or 1.0
        return round((1 - place[axis] / reach) / 2 * (cells - 1))

    lamps = {(cell(p, 0, PLAN_HEIGHT), cell(p, 1, PLAN_WIDTH)): light for light, p in placed}
    text = Text('\n', no_wrap=True)
    for row in range(PLAN_HEIGHT):
        for column in range(PLAN_WIDTH):
            sides = {0: '│ ', PLAN_WIDTH - 1: ' │'}
            outline = '──' if row in (0, PLAN_HEIGHT - 1) else sides.get(column, '  ')
            lamp = lamps.get((row, column))
            text.append_text(_lamp(lamp) if lamp else Text(outline, 'dim'))
        text.append('\n' if row < PLAN_HEIGHT - 1 else '')
    return text


def _text(text: str, style: str = '') -> Text:
    """Make text that is never read as markup, and has no control characters."""
    return Text(printable(text), style)


def _lamp(light: 'Light', width: int = 2) -> Text:
    return Text('█' * width, _hex(light.pins or light.color, UNLIT))


def _hex(color: Rgb, floor: int = 0) -> str:
    parts = [round(min(part, 1.0) * 255) if part > 0 else 0 for part in color]  # NaN too
    return '#' + ''.join(f'{floor if max(parts) < floor else part:02x}' for part in parts)


def _owner(light: 'Light') -> str:
    claimed = light.source or light.pattern or any(light.color)
    return f'{light.source or "anonymous"} ({light.priority})' if claimed else ''


def _pattern(light: 'Light') -> str:
    return light.pattern + (' (chip)' if light.on_chip else '')
