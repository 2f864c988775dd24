"""A bus that leads to a simulator in another thread or process."""

import json
import socket
import struct
import time
from collections.abc import Sequence

from ledchips_ros.bus.device_file import is_spi
from ledchips_ros.bus.link import AddressInUse, BusUnavailable
from ledchips_ros.settings import Values
from ledchips_ros.sim.adapters import SimulatedSMBus, SimulatedSpiDev
from ledchips_ros.sim.device import Message, bus_failure
from ledchips_ros.sim.protocol import MAX_PACKET, pack, socket_path

TIMEOUT = 5  # seconds


def connect(
    namespace: str, name: str, values: Values, wait_until: float = 0.0
) -> SimulatedSMBus | SimulatedSpiDev:
    """Claim a chip on the simulator, which adds it if it is new.

    `values` are a chip node's settings; `type`, `bus` and `address` are needed. A simulator that
    is not there yet is waited for until that monotonic time.
    """
    link = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    # The kernel's own time-out costs nothing; settimeout() would add a poll to every call.
    link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack('ll', TIMEOUT, 0))
    try:
        path = str(socket_path(namespace))
        while link.connect_ex(path):
            if time.monotonic() >= wait_until:
                raise ConnectionError
            time.sleep(0.05)
        link.send(json.dumps({'name': name, 'values': dict(values)}).encode())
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

    def transfer(address: int, messages: Sequence[Message]) -> bytes:
        try:
            link.send(pack(address, messages))
            reply = link.recv(1024 + sum(m for m in messages if isinstance(m, int)))
        except OSError:
            reply = b''
        if not reply:
            raise BusUnavailable('the simulator has stopped; start it again')
        if reply[0]:
            raise bus_failure(reply[0])
        return reply[1:]

    if is_spi(values['bus']):
        return SimulatedSpiDev(lambda sent: transfer(0, [sent]), link.close)
    return SimulatedSMBus(transfer, link.close)
