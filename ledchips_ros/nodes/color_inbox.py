"""Keeps a burst of colours from queueing up.

Taking a message from DDS costs a fifth of making a Python object of it. So colours arrive as bytes,
and in a burst only the newest of each light and source is unpacked.
"""

import math
import struct
import time
from collections.abc import Callable, Hashable

from rclpy.serialization import deserialize_message

from ledchips_ros.msg import Color

CROWDED = 0.0005  # seconds; a message that follows another this closely waits for the rest
BURST = 64  # fewer than this are all unpacked, so that a bad one among them is reported
MAX_WAITING = 4096

_LENGTH = struct.Struct('<I')


class ColorInbox:
    """For the executor's thread. `later` must queue behind the messages that have arrived."""

    def __init__(
        self,
        take: Callable[[Color], None],
        is_sound: Callable[[Color], bool],
        later: Callable[[Callable[[], None]], None],
    ) -> None:
        self._take = take
        self._is_sound = is_sound
        self._later = later
        self._waiting: list[bytes] = []
        self._emptied_at = -math.inf

    def put(self, data: bytes) -> None:
        self._waiting.append(data)
        if len(self._waiting) == 1 and time.monotonic() - self._emptied_at < CROWDED:
            self._later(self.empty)
        elif len(self._waiting) in (1, MAX_WAITING):
            self.empty()

    def empty(self) -> None:
        batch, self._waiting = self._waiting, []
        coalesce = len(batch) >= BURST
        replaced: set[Hashable] = set()
        messages = []
        for data in reversed(batch):
            key = _light_and_source(data) if coalesce else None
            if key not in replaced:
                messages.append(deserialize_message(data, Color))
                if coalesce and self._is_sound(messages[-1]):  # a bad one replaces nothing
                    replaced.add(key)
        for message in reversed(messages):
            self._take(message)
        self._emptied_at = time.monotonic()


def _light_and_source(data: bytes) -> Hashable:
    """From Color.msg as little-endian CDR. Anything else is unlike every other message."""
    try:
        if data[:2] == b'\x00\x01':
            _, at = _string(data, 12)  # frame_id, after the encoding and the stamp
            light, at = _string(data, at)
            return light, _string(data, at + 20)[0]  # five floats lie between
    except struct.error:
        pass
    return object()


def _string(data: bytes, at: int) -> tuple[bytes, int]:
    end = at + 4 + _LENGTH.unpack_from(data, at)[0]
    return data[at + 4 : end], end + -end % 4
