"""Pieces a report together for a chip node or a group of an earlier release, which makes none."""

from collections.abc import Callable

from lifecycle_msgs.msg import State, TransitionEvent
from rclpy.node import Node

from ledchips_ros.lighting.reports import HeldClaim, LightReport, NodeReport
from ledchips_ros.lighting.requests import path_of
from ledchips_ros.msg import Fault, FaultStatus, LightState, LightStates
from ledchips_ros.nodes.base import LATCHED


class EarlierNode:
    """Its `~/state` lists only the winners, and has no heartbeat, so it confirms nothing."""

    def __init__(self, node: Node, name: str, take: Callable[[NodeReport], None]) -> None:
        self._node = node
        self._name = name
        self._take = take
        self._lights: list[LightState] = []
        self._faults: list[Fault] = []
        self._activations = 0
        node.create_subscription(LightStates, f'{name}/state', self._hear_state, LATCHED)
        node.create_subscription(FaultStatus, f'{name}/fault', self._hear_faults, LATCHED)
        node.create_subscription(
            TransitionEvent, f'{name}/transition_event', self._hear_transition, 10
        )

    def report(self) -> None:
        if not self._lights:
            return
        publishers = self._node.get_publishers_info_by_topic(f'{self._name}/state')
        ids = sorted(bytes(publisher.endpoint_gid).hex() for publisher in publishers)
        report = NodeReport(f'{ids} {self._activations}', confirms=False)
        if '/' in self._lights[0].name:  # a group's lights are paths
            paths = ('/' + path_of('/', self._name, light.name) for light in self._lights)
            self._take(report._replace(members=tuple(paths)))
        else:
            self._take(report._replace(lights=tuple(map(self._light, self._lights))))

    def _light(self, light: LightState) -> LightReport:
        faults = [fault for fault in self._faults if fault.output in ('', *light.outputs)]
        return LightReport(
            light.name,
            '; '.join(fault.message for fault in faults),
            tuple(fault.code for fault in faults),
            (HeldClaim(light.source, light.priority, light.pattern),) if light.source else (),
        )

    def _hear_state(self, message: LightStates) -> None:
        self._lights = list(message.lights)
        self.report()

    def _hear_faults(self, message: FaultStatus) -> None:
        self._faults = list(message.active)
        self.report()

    def _hear_transition(self, event: TransitionEvent) -> None:
        if event.goal_state.id == State.PRIMARY_STATE_ACTIVE:  # until now it refused claims
            self._activations += 1
            self.report()
