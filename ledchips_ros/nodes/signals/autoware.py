"""Autoware's turn and hazard commands and reports, for the signals node."""

import posixpath
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.publisher import Publisher

from ledchips_ros.behaviors.signals.lamps import Signals, Turn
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

    def __init__(self, node: BehaviorNode, ask: Callable[..., None]) -> None:
        self._node = node
        self._ask = ask
        self._reports: list[tuple[Publisher, Message]] = []
        self.errors: list[str] = []
        if node.values['autoware'] == 'off':
            return
        try:
            from autoware_vehicle_msgs import msg
        except ImportError:
            if node.values['autoware'] == 'on':
                self.errors = ['autoware is on, but autoware_vehicle_msgs is not installed']
            return
        root = node.values['autoware_namespace']
        for name, command, report, take in (
            ('turn_indicators', msg.TurnIndicatorsCommand, msg.TurnIndicatorsReport, self._turn),
            ('hazard_lights', msg.HazardLightsCommand, msg.HazardLightsReport, self._hazard),
        ):
            node.listen([command], posixpath.join(root, f'control/command/{name}_cmd'), take)
            topic = posixpath.join(root, f'vehicle/status/{name}_status')
            self._reports.append((qos.publisher(node, report, topic, LATCHED), report()))
        lease_timer(node, REPORT_INTERVAL, self._repeat)

    def report(self, state: Signals) -> None:
        if self._reports:
            (_, turn), (_, hazard) = self._reports
            turn.report = (turn.DISABLE, turn.ENABLE_LEFT, turn.ENABLE_RIGHT)[state.turn]
            hazard.report = hazard.ENABLE if state.hazard else hazard.DISABLE
            self._publish()

    def _repeat(self) -> None:
        if any(publisher.get_subscription_count() for publisher, _ in self._reports):
            self._publish()

    def _publish(self) -> None:
        stamp = self._node.get_clock().now().to_msg()
        for publisher, message in self._reports:
            message.stamp = stamp
            publisher.publish(message)

    def _turn(self, m: Message) -> None:
        turns = {m.DISABLE: Turn.NONE, m.ENABLE_LEFT: Turn.LEFT, m.ENABLE_RIGHT: Turn.RIGHT}
        self._take(m, 'turn', turns)

    def _hazard(self, m: Message) -> None:
        self._take(m, 'hazard', {m.DISABLE: False, m.ENABLE: True})

    def _take(self, message: Message, signal: str, meanings: Mapping[int, object]) -> None:
        if message.command == message.NO_COMMAND:  # changes nothing, but is a sign of life
            self._ask('autoware')
        elif message.command in meanings:
            self._ask('autoware', **{signal: meanings[message.command]})
        else:
            raise InputError(f'a {type(message).__name__} has no command {message.command}')
