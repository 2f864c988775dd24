"""The simulator's socket: where it is, and the packets on it.

A client opens with a JSON greeting that names its chip, and gets a JSON answer. After that a
request is one bus transaction, and a reply is an errno byte followed by the bytes read.

A greeting may name a pin instead. On `enable_pin` a request is a level, which the server echoes.
On `fault_pin` the server sends a byte at every edge.

For a device with no model, a request is some levels in JSON, which `StandIn.show` answers.
"""

import hashlib
import os
import stat
import struct
from collections.abc import Sequence
from pathlib import Path

from ledchips_ros.bus.link import BusUnavailable
from ledchips_ros.sim.device import Message

MAX_PACKET = 1 << 16

_PART = struct.Struct('<?H')  # is it a read, and its length


def socket_path(namespace: str) -> Path:
    """Return the simulator's socket. Each user, ROS domain and namespace has its own."""
    folder = Path(f'/tmp/ledchips-{os.getuid()}')  # not TMPDIR, which differs between shells
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise BusUnavailable(f'{folder} is not private to you; remove it')
    domain = os.environ.get('ROS_DOMAIN_ID', '').lstrip('0') or '0'
    key = hashlib.sha256(f'{domain}/{namespace.strip("/")}'.encode()).hexdigest()[:16]
    return folder / f'{key}.sock'


def pack(address: int, messages: Sequence[Message]) -> bytes:
    return bytes([address]) + b''.join(
        _PART.pack(True, m) if isinstance(m, int) else _PART.pack(False, len(m)) + m
        for m in messages
    )


def unpack(packet: bytes) -> tuple[int, list[Message]]:
    messages: list[Message] = []
    at = 1
    while at < len(packet):
        reads, length = _PART.unpack_from(packet, at)
        at += _PART.size
        messages.append(length if reads else packet[at : at + length])
        at += 0 if reads else length
    return packet[0], messages
