"""A bus and pins that lead to a simulator in another thread or process."""

import json
import select
import socket
import struct
import time
from collections.abc import Sequence
from dataclasses import dataclass

from ledchips_ros.bus.device_file import is_spi
from ledchips_ros.bus.link import AddressInUse, BusUnavailable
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


def _ask(link: socket.socket, request: bytes, length: int) -> bytes:
    """Send a request, if there is one, and return the next packet."""
    try:
        if request:
            link.send(request)
        reply = link.recv(length)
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
