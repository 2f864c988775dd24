"""The simulator node: a board in real time, its pins as topics, and its faults as services."""

import time
from collections.abc import Callable, Mapping
from typing import TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.duration import Duration
from rclpy.publisher import Publisher

from ledchips_ros.chips.model import Output
from ledchips_ros.errors import LedchipsError, pick
from ledchips_ros.msg import Outputs
from ledchips_ros.nodes.base import LATCHED, Hosted, to_stamp
from ledchips_ros.nodes.simulator.markers import Markers
from ledchips_ros.nodes.stop import StopSignal
from ledchips_ros.nodes.timing import wall_clock_lead
from ledchips_ros.rig.file import SIMULATOR, Rig, load_rig
from ledchips_ros.settings import FilePath, fixed
from ledchips_ros.sim.server import Server, Simulated
from ledchips_ros.srv import GetTraffic, InjectFault, SetInput

Request = TypeVar('Request', InjectFault.Request, SetInput.Request, GetTraffic.Request)
Reply = TypeVar('Reply', InjectFault.Response, SetInput.Response, GetTraffic.Response)
CONFIG = fixed('config', FilePath(), '', 'A rig file, whose chips to add.')


class SimulatorNode(Hosted):
    """A chip is there from the start if `config` names its rig, or else once its node connects."""

    def __init__(self, namespace: str | None = None, rig: Rig | None = None) -> None:
        super().__init__(SIMULATOR, namespace=namespace)
        self._outputs: dict[Simulated, Publisher] = {}
        # Before anything slow: chip nodes that start with this one can then wait at the socket.
        self.server = Server(self.get_namespace(), self._publish)
        about = ParameterDescriptor(description=CONFIG.doc, read_only=True, dynamic_typing=True)
        if config := self.declare_parameter(CONFIG.name, CONFIG.default, about).value:
            rig = load_rig(str(config), namespace=self.get_namespace(), simulate=True)
        if rig:
            for entry in rig.simulated:
                self.server.add(rig.device_name(entry), entry.values)
        self._markers = Markers(self, self.server)
        self._serve(InjectFault, '~/inject', self._inject)
        self._serve(SetInput, '~/set_input', self._set_input)
        self._serve(GetTraffic, '~/traffic', self._traffic)

    def start(self, stop: StopSignal) -> None:
        self.server.start()

    def finish(self) -> None:
        self.server.close()
        deadline = time.monotonic() + 0.2
        for publisher in self._outputs.values():  # so that subscribers see the LEDs go dark
            publisher.wait_for_all_acked(Duration(seconds=max(deadline - time.monotonic(), 0.0)))
        for violation in self.server.board.violations[:10]:
            self.get_logger().warning(f'datasheet rule broken: {violation}')
        for remark in self.server.board.remarks[:10]:
            self.get_logger().info(f'remark of a model: {remark}')

    def _publish(self, device: Simulated, when: float, outputs: Mapping[str, Output]) -> None:
        if device not in self._outputs:
            topic = f'~/{device.name}/outputs'
            self._outputs[device] = self.create_publisher(Outputs, topic, LATCHED)
        message = Outputs(
            names=list(outputs),
            duty=[output.duty for output in outputs.values()],
            current_ma=[output.current_ma for output in outputs.values()],
        )
        message.header.stamp = to_stamp(when + wall_clock_lead())
        self._outputs[device].publish(message)

    def _serve(
        self, kind: type, name: str, handler: Callable[[Simulated, Request, Reply], None]
    ) -> None:
        def answer(request: Request, reply: Reply) -> Reply:
            devices = dict(self.server.devices)
            try:
                device = devices[pick(request.device.strip('/'), devices, 'device')]
                handler(device, request, reply)
                self.server.touched(device)
                reply.success = True
            except LedchipsError as error:
                reply.message = str(error)
            return reply

        self.create_service(kind, name, answer)

    def _inject(
        self, device: Simulated, request: InjectFault.Request, reply: InjectFault.Response
    ) -> None:
        device.inject(request.fault, request.output, request.active)

    def _set_input(
        self, device: Simulated, request: SetInput.Request, reply: SetInput.Response
    ) -> None:
        device.set_input(request.name, request.value)

    def _traffic(
        self, device: Simulated, request: GetTraffic.Request, reply: GetTraffic.Response
    ) -> None:
        with device.lock:
            reply.transactions = device.traffic.transactions
            reply.writes = device.traffic.writes
            reply.wire_bytes = device.traffic.wire_bytes
            reply.violations = device.violations
