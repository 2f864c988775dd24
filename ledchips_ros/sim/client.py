"""A bus and pins that lead to a simulator in another thread or process."""

import json
import select
import socket
import struct
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ledchips_ros.bus.device_file import is_spi
from ledchips_ros.bus.link import AddressInUse, BusError, BusUnavailable
from ledchips_ros.chips.device import LightDevice, OutputLevels, outputs_of
from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.settings import Values
from ledchips_ros.sim.adapters import SimulatedSMBus, SimulatedSpiDev
from ledchips_ros.sim.device import Message, bus_failure
from ledchips_ros.sim.protocol import MAX_PACKET, pack, socket_path

TIMEOUT = 5  # seconds


@dataclass(frozen=True)
class Simulation:
    """One chip on the simulator, which adds the chip if it is new.

    `values` are a chip node's settings; `type`, `bus` and `address` are needed. A simulator that
    is not there yet is waited for until the monotonic time `wait_until`.
    """

    namespace: str
    name: str
    values: Values
    wait_until: float = 0.0

    def __call__(self) -> SimulatedSMBus | SimulatedSpiDev:
        """Claim the chip, and return its bus."""
        link = _greet(self)

        def transfer(address: int, messages: Sequence[Message]) -> bytes:
            length = 1024 + sum(m for m in messages if isinstance(m, int))
            reply = _ask(link, pack(address, messages), length)
            if reply[0]:
                raise bus_failure(reply[0])
            return reply[1:]

        if is_spi(self.values['bus']):
            return SimulatedSpiDev(lambda sent: transfer(0, [sent]), link.close)
        return SimulatedSMBus(transfer, link.close)

    def line(self, pin: str) -> 'SimulatedLine':
        return SimulatedLine(self, pin)

    def replace(self, device: LightDevice) -> LightDevice:
        """Return what a node drives in place of a device that has no model."""
        return SimulatedDevice(self, device)


def connect(
    namespace: str, name: str, values: Values, wait_until: float = 0.0
) -> SimulatedSMBus | SimulatedSpiDev:
    return Simulation(namespace, name, values, wait_until)()


class SimulatedLine:
    """The `enable_pin` or the `fault_pin` of a chip on the simulator."""

    def __init__(self, simulation: Simulation, pin: str) -> None:
        self._simulation = simulation
        self._pin = pin
        self._link: socket.socket | None = None

    def open(self) -> None:
        self._link = self._link or _greet(self._simulation, self._pin)

    def set(self, level: bool) -> None:
        self.open()
        assert self._link
        _ask(self._link, bytes([level]), 1)

    def wait_for_edge(self, timeout: float) -> bool:
        assert self._link
        waiting = select.poll()
        waiting.register(self._link, select.POLLIN)
        return bool(waiting.poll(1000 * timeout) and _ask(self._link, b'', 1))

    def close(self) -> None:
        link, self._link = self._link, None
        if link:
            link.close()


class SimulatedDevice(LightDevice):
    """Sends levels to the simulator. Of the real device it uses only the pure methods."""

    def __init__(self, simulation: Simulation, real: LightDevice) -> None:
        self.values, self.lights, self.place = real.values, real.lights, real.place
        self._simulation = simulation
        self._real = real
        self._link: socket.socket | None = None

    def start(self, levels: OutputLevels) -> None:
        self.close()
        self._link = _greet(self._simulation)
        self.show(levels)

    def show(self, levels: OutputLevels) -> None:
        self._send(self.shown(levels))

    def findings(self) -> list[Finding]:
        missing = self._send({})
        return [Finding(FaultCode.LED_MISSING, 'the simulated LED is missing', o) for o in missing]

    def stop(self) -> None:
        self._send(dict.fromkeys(outputs_of(self.lights), 0.0))

    def close(self) -> None:
        link, self._link = self._link, None
        if link:
            link.close()

    def configure(self, values: Values) -> None:
        self.values = self._real.values = values

    def preview(self, values: Values) -> dict[str, Any]:
        return self._real.preview(values)

    def warnings(self) -> list[str]:
        return self._real.warnings()

    def unavailable(self, output: str, values: Values) -> str:
        return self._real.unavailable(output, values)

    def shown(self, levels: OutputLevels) -> OutputLevels:
        return self._real.shown(levels)

    def lowest_level(self, output: str) -> float:
        return self._real.lowest_level(output)

    def _send(self, levels: OutputLevels) -> list[str]:
        assert self._link
        request = json.dumps(dict(levels)).encode()
        missing: list[str] | None = json.loads(_ask(self._link, request, MAX_PACKET))
        if missing is None:
            raise BusError(f'the simulated device at {self.place} does not answer')
        return missing


def _ask(link: socket.socket, request: bytes, length: int) -> bytes:
    """Send a request, if there is one, and return the next packet."""
    try:
        if request:
            link.send(request)
        reply = link.recv(length)
    except BlockingIOError:
        raise BusUnavailable(f'the simulated bus has stalled for {TIMEOUT} s') from None
    except OSError:
        reply = b''
    if not reply:
        raise BusUnavailable('the simulator has stopped; start it again')
    return reply


def _greet(simulation: Simulation, pin: str = '') -> socket.socket:
    namespace = simulation.namespace
    greeting = {'name': simulation.name, 'values': dict(simulation.values), 'pin': pin}
    link = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    # The kernel's own time-out costs nothing; settimeout() would add a poll to every call.
    link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack('ll', TIMEOUT, 0))
    try:
        path = str(socket_path(namespace))
        while link.connect_ex(path):
            if time.monotonic() >= simulation.wait_until:
                raise ConnectionError
            time.sleep(0.05)
        link.send(json.dumps(greeting).encode())
        refusal = json.loads(link.recv(MAX_PACKET))['refusal']
    except (OSError, ValueError):
        link.close()
        raise BusUnavailable(
            f'no simulator runs in the namespace {namespace or "/"} of this ROS domain; '
            'start simulator_node, or set simulate to false'
        ) from None
    if refusal:
        link.close()
        raise AddressInUse(refusal)
    return link
