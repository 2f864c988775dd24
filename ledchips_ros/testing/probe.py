"""Assertions on the lights of a simulated rig. They look at the pins, not at what a node says."""

import heapq
import math
import time
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.msg import ParameterEvent, SetParametersResult
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_parameter_events

from ledchips_ros.chips.findings import FaultCode
from ledchips_ros.chips.model import Output
from ledchips_ros.errors import pick
from ledchips_ros.lighting.color import Levels, parse_color, to_levels
from ledchips_ros.lighting.requests import seen_from
from ledchips_ros.msg import Fault, FaultStatus, LightState, LightStates, Outputs
from ledchips_ros.nodes.base import nanoseconds
from ledchips_ros.nodes.clients.pin_levels import PARAMETER_EVENTS, PinLevels
from ledchips_ros.rig.file import SIMULATOR, load_rig
from ledchips_ros.rig.lights import members_of
from ledchips_ros.srv import GetTraffic, InjectFault, SetInput
from ledchips_ros.testing.graph import PATIENCE, Graph

LEVELS = ('ok', 'warn', 'error', 'stale')


class RigProbe(Graph):
    """Watches a running rig. Topics, nodes and lights are named relative to the rig.

    A light is `node/light` or the name of a group. An assertion on a group holds for every member.
    """

    def __init__(self, rig_file: str | Path, namespace: str = '', wait: bool = True) -> None:
        """With `wait`, return once every group, and every chip that starts by itself, is up."""
        self.rig = load_rig(rig_file, namespace=namespace, simulate=True)
        super().__init__(self.rig.namespace)
        self._chips = {self.rig.device_name(entry): entry.values for entry in self.rig.chips}
        self._levels = {node: PinLevels(values) for node, values in self._chips.items()}
        self.node.create_subscription(
            ParameterEvent, PARAMETER_EVENTS, self._follow, qos_profile_parameter_events
        )
        self._groups = {
            self.rig.device_name(entry): [
                seen_from(self.rig.namespace, light) for light in members_of(entry, self.rig)
            ]
            for entry in self.rig.entries
            if entry.type == 'group'
        }
        for node in self._chips:
            self.outputs(node)
        try:
            for node, values in self._chips.items():
                if wait and values['autostart']:
                    self.pins(node)
                    self.latest(LightStates, f'{node}/state')
            for group in self._groups if wait else ():
                self.latest(LightStates, f'{group}/state')
        except AssertionError:
            self.close()
            raise

    # Looking.

    def members(self, light: str) -> list[str]:
        """Return the lights of a group in their order, or else only the light itself."""
        return self._groups.get(seen_from(self.rig.namespace, light.removesuffix('/')), [light])

    def outputs(self, node: str) -> list[Outputs]:
        """Return every Outputs message of a chip so far."""
        return self.record(Outputs, f'{SIMULATOR}/{node}/outputs')

    def pins(self, node: str) -> dict[str, Output]:
        return _pins(self.latest(Outputs, f'{SIMULATOR}/{node}/outputs'))

    def levels(self, light: str) -> Levels:
        """Return a light's outputs now, each from 0 to 1. A group has those of all its members."""
        levels: Levels = ()
        for node, name in map(self._find, self.members(light)):
            levels += self._levels[node].of(name, self.pins(node))
        return levels

    def history(self, light: str, since: float = 0.0) -> list[tuple[float, Levels]]:
        """Return when a light changed, on the wall clock, and to which levels."""
        members = self.members(light)
        reports = map(self._reports, members)
        latest: dict[str, Levels] = {}
        changes: list[tuple[float, Levels]] = []
        for when, member, levels in heapq.merge(*reports, key=lambda report: report[0]):
            if latest.get(member) != levels:
                latest[member] = levels
                if len(latest) == len(members):
                    changes.append((when, tuple(x for name in members for x in latest[name])))
        return [change for change in changes if change[0] >= since]

    def rising_edges(self, light: str, since: float = 0.0) -> list[float]:
        """Return when a light went from dark to lit."""
        pairs = pairwise(self.history(light))
        return [t for (_, old), (t, new) in pairs if t >= since and any(new) and not any(old)]

    def state(self, light: str) -> LightState:
        """Return what the chip's node reports for a light, or for a group's first member."""
        node, name = self._find(self.members(light)[0])
        states: Iterable[LightState] = self.latest(LightStates, f'{node}/state').lights
        return next(state for state in states if state.name == name)

    def faults(self, node: str) -> FaultStatus:
        return self.latest(FaultStatus, f'{node}/fault')

    def traffic(self, node: str) -> GetTraffic.Response:
        reply: GetTraffic.Response = self._ask(GetTraffic, 'traffic', device=node)
        return reply

    # Disturbing.

    def set_parameter(self, node: str, name: str, value: object) -> SetParametersResult:
        """The node's event is not latched, so a new probe could miss its own change."""
        result = super().set_parameter(node, name, value)
        if result.successful and (levels := self._levels.get(node)):
            changed = Parameter(name, value=self.get_parameter(node, name)).to_parameter_msg()
            levels.follow(ParameterEvent(changed_parameters=[changed]))
        return result

    def inject(self, node: str, fault: str, output: str = '', active: bool = True) -> None:
        self._ask(InjectFault, 'inject', device=node, fault=fault, output=output, active=active)

    def set_input(self, node: str, name: str, value: float) -> None:
        self._ask(SetInput, 'set_input', device=node, name=name, value=float(value))

    # Asserting.

    def assert_color(
        self, light: str, color: object, within: float = PATIENCE, tolerance: float = 0.02
    ) -> None:
        """The light becomes this colour, as the rig's gamma and brightness render it."""
        wanted: Levels = ()
        for member in self.members(light):
            values, count = self._chips[self._find(member)[0]], len(self.levels(member))
            wanted += to_levels(parse_color(color), count, values['brightness'], values['gamma'])

        def matches() -> bool:
            pairs = zip(self.levels(light), wanted, strict=True)
            return all(abs(level - goal) <= tolerance for level, goal in pairs)

        def complaint() -> str:
            shown, goal = ([round(v, 3) for v in part] for part in (self.levels(light), wanted))
            return f'{light} to become {color}: its levels are {shown}, not {goal}'

        self.wait_until(matches, complaint, within)

    def assert_dark(self, light: str, within: float = PATIENCE) -> None:
        self.assert_color(light, 'black', within, tolerance=0.0)

    def assert_flashes(
        self, light: str, hz: float, within: float = PATIENCE, tolerance: float = 0.1
    ) -> None:
        """From now on, the light comes to flash at this rate, give or take a share of it."""
        since = time.time()

        def rate(member: str) -> float:
            edges = self.rising_edges(member, since)[-4:]
            return 1 / median(b - a for a, b in pairwise(edges)) if len(edges) >= 3 else 0.0

        def worst() -> float:
            return max(map(rate, self.members(light)), key=lambda rate: abs(rate - hz))

        self.wait_until(
            lambda: abs(worst() - hz) <= tolerance * hz,
            lambda: f'{light} to flash at {hz:g} Hz: its rate is {worst():.2f} Hz',
            within,
        )

    def assert_in_phase(
        self, lights: Sequence[str], within: float = PATIENCE, tolerance: float = 0.01
    ) -> None:
        """From now on, these lights come to rise together twice running.

        `tolerance` is in seconds.
        """
        since = time.time()
        lights = [lights] if isinstance(lights, str) else lights
        members = [member for light in lights for member in self.members(light)]

        def spread() -> float:
            edges = [self.rising_edges(member, since)[-2:] for member in members]
            if min(map(len, edges)) < 2:
                return math.inf
            return float(max(max(times) - min(times) for times in zip(*edges, strict=True)))

        self.wait_until(
            lambda: spread() <= tolerance,
            lambda: (
                f'{", ".join(lights)} to flash in phase: their edges are {spread():.3f} s apart'
            ),
            within,
        )

    def assert_owner(
        self, light: str, source: str, pattern: str | None = None, within: float = PATIENCE
    ) -> None:
        """The chip's node says that this source's claim shows. An empty source is no one's."""

        def others() -> list[tuple[str, str | None]]:
            states = map(self.state, self.members(light))
            shown = [(state.source, None if pattern is None else state.pattern) for state in states]
            return [pair for pair in shown if pair != (source, pattern)]

        self.wait_until(
            lambda: not others(),
            lambda: f'{light} to show {(source, pattern)}: it shows {others()}',
            within,
        )

    def assert_diagnostic(
        self, node: str, level: str, text: str = '', within: float = PATIENCE
    ) -> DiagnosticStatus:
        """A node's latest diagnostic is `ok`, `warn` or `error`, and has this text. Return it."""
        name = self.node.resolve_topic_name(node)
        wanted = bytes([LEVELS.index(pick(level, LEVELS, 'level'))])

        def latest() -> DiagnosticStatus | None:
            arrays = reversed(self.record(DiagnosticArray, 'diagnostics', latched=False))
            return next((s for array in arrays for s in array.status if s.name == name), None)

        def matching() -> DiagnosticStatus | None:
            found = latest()
            return found if found and found.level == wanted and text in found.message else None

        return self.wait_until(
            matching,
            lambda: (
                f'{node} to report {level} {text!r}: it says {getattr(latest(), "message", None)!r}'
            ),
            within,
        )

    def assert_fault(
        self,
        node: str,
        fault: str,
        output: str | None = None,
        within: float = PATIENCE,
        latched: bool = False,
    ) -> Fault:
        """The node reports a fault, such as `led_open`. Return it."""
        code = FaultCode[pick(fault, FaultCode.__members__, 'fault')]

        def found() -> Fault | None:
            faults = self.faults(node).latched if latched else self.faults(node).active
            return next((f for f in faults if f.code == code and output in (None, f.output)), None)

        return self.wait_until(found, f'{node} to report {code.name}', within)

    def assert_healthy(self, node: str, within: float = PATIENCE) -> None:
        self.wait_until(
            lambda: self.faults(node).ok,
            lambda: f'{node} to be free of {[fault.message for fault in self.faults(node).active]}',
            within,
        )

    def assert_no_violations(self) -> None:
        """No traffic so far has broken a datasheet rule."""
        broken = {node: list(self.traffic(node).violations) for node in self._chips}
        assert not any(broken.values()), f'datasheet rules were broken: {broken}'

    def _ask(self, kind: type, service: str, **fields: object) -> Any:
        reply = self.call(kind, f'{SIMULATOR}/{service}', **fields)
        assert reply.success, reply.message
        return reply

    def _find(self, light: str) -> tuple[str, str]:
        node, _, name = seen_from(self.rig.namespace, light).rpartition('/')
        node = pick(node, self._chips, 'node')
        return node, pick(name, self._levels[node].lights, 'light')

    def _reports(self, light: str) -> list[tuple[float, str, Levels]]:
        node, name = self._find(light)
        return [
            (nanoseconds(m.header.stamp) / 1e9, light, self._levels[node].of(name, _pins(m)))
            for m in self.outputs(node)
        ]

    def _follow(self, event: ParameterEvent) -> None:
        if levels := self._levels.get(seen_from(self.rig.namespace, event.node)):
            levels.follow(event)


def _pins(message: Outputs) -> dict[str, Output]:
    pins = zip(message.names, message.duty, message.current_ma, strict=True)
    return {name: Output(duty, current) for name, duty, current in pins}
