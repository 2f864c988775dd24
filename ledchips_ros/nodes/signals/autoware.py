"""Autoware's turn and hazard commands and reports, for the signals node."""

import posixpath
from collections.abc import Mapping
from typing import Any

from rclpy.publisher import Publisher

from ledchips_ros.behaviors.health import PATIENCE
from ledchips_ros.behaviors.signals.lamps import Turn
from ledchips_ros.behaviors.signals.vehicle import Vehicle
from ledchips_ros.errors import InputError
from ledchips_ros.nodes import qos
from ledchips_ros.nodes.base import LATCHED
from ledchips_ros.nodes.behaviors.base import BehaviorNode
from ledchips_ros.nodes.timing import lease_timer

Message = Any
"""One of autoware_vehicle_msgs, which is optional, so its types cannot be imported here."""

REPORT_INTERVAL = 0.2  # Autoware's own subscribers are volatile, so latching is not enough


class Autoware:
    """Takes the commands and publishes the reports, if autoware_vehicle_msgs is installed."""

    def __init__(self, node: BehaviorNode, vehicle: Vehicle) -> None:
        self._node = node
        self._vehicle = vehicle
        self._reports: dict[str, tuple[Publisher, Message]] = {}
        self._codes: dict[str, int | None] = {}
        """What each report says, or None while it is stopped."""
        if node.values['autoware'] == 'off':
            return
        try:
            from autoware_vehicle_msgs import msg
        except ImportError:
            return
        root = node.values['autoware_namespace']
        for name, command, report, take in (
            ('turn_indicators', msg.TurnIndicatorsCommand, msg.TurnIndicatorsReport, self._turn),
            ('hazard_lights', msg.HazardLightsCommand, msg.HazardLightsReport, self._hazard),
        ):
            node.listen([command], posixpath.join(root, f'control/command/{name}_cmd'), take)
            topic = posixpath.join(root, f'vehicle/status/{name}_status')
            self._reports[name] = qos.publisher(node, report, topic, LATCHED), report()
        lease_timer(node, REPORT_INTERVAL, self._repeat)

    def errors(self) -> list[str]:
        if self._node.values['autoware'] == 'on' and not self._reports:
            return ['autoware is on, but autoware_vehicle_msgs is not installed']
        codes = self._current() if self._node.uptime > PATIENCE else {}
        stopped = (name for name, code in codes.items() if code is None)
        return [f'no lamp of {name} can be confirmed, so its report stops' for name in stopped]

    def update(self) -> None:
        """Publish the reports if they have changed."""
        if self._current() != self._codes:
            self._publish()

    def _current(self) -> dict[str, int | None]:
        if not self._reports:
            return {}
        vehicle = self._vehicle
        turn: Turn | None = vehicle.state.turn
        hazard: bool | None = vehicle.state.hazard
        if self._node.values['autoware_reports'] == 'confirmed':
            turn, hazard = vehicle.confirmed_turn(), vehicle.confirmed_hazard()
        (_, t), (_, h) = self._reports.values()
        codes = (
            None if turn is None else (t.DISABLE, t.ENABLE_LEFT, t.ENABLE_RIGHT)[turn],
            None if hazard is None else h.ENABLE if hazard else h.DISABLE,
        )
        return dict(zip(self._reports, codes, strict=True))

    def _repeat(self) -> None:
        if any(publisher.get_subscription_count() for publisher, _ in self._reports.values()):
            self._publish()

    def _publish(self) -> None:
        self._codes = self._current()
        stamp = self._node.get_clock().now().to_msg()
        for name, (publisher, message) in self._reports.items():
            if self._codes[name] is not None:
                message.stamp, message.report = stamp, self._codes[name]
                publisher.publish(message)

    def _turn(self, m: Message) -> None:
        turns = {m.DISABLE: Turn.NONE, m.ENABLE_LEFT: Turn.LEFT, m.ENABLE_RIGHT: Turn.RIGHT}
        self._take(m, 'turn', turns | {m.NO_COMMAND: Turn.NONE})  # the planner ends a turn so

    def _hazard(self, m: Message) -> None:
        self._take(m, 'hazard', {m.DISABLE: False, m.ENABLE: True})

    def _take(self, message: Message, signal: str, meanings: Mapping[int, object]) -> None:
        if message.command in meanings:
            self._vehicle.ask('autoware', **{signal: meanings[message.command]})
        elif message.command == message.NO_COMMAND:  # changes nothing, but is a sign of life
            self._vehicle.ask('autoware')
        else:
            raise InputError(f'a {type(message).__name__} has no command {message.command}')
