"""Keeps a burst of colours from queueing up.

Taking a message from DDS costs a fifth of making a Python object of it. So colours arrive as bytes,
and in a burst only the newest of each light and source is unpacked.
"""

import struct
from collections.abc import Callable, Hashable
from typing import Any

from rclpy.serialization import deserialize_message

from ledchips_ros.msg import Color

BURST = 64  # fewer than this are all unpacked, so that a bad one among them is reported
MAX_BATCH = 4096  # an endless flood must leave the executor time for other work

_LENGTH = struct.Struct('<I')


class ColorInbox:
    """Subscribes to ~/color, and gives `take` each message that still matters."""

    def __init__(
        self,
        node: Any,
        depth: int,
        take: Callable[[Color], None],
        is_sound: Callable[[Color], bool],
    ) -> None:
        self._take = take
        self._is_sound = is_sound
        self._subscription = node.create_subscription(Color, '~/color', self.put, depth, raw=True)

    def put(self, first: bytes) -> None:
        batch = [first]
        while len(batch) < MAX_BATCH and (taken := self.next_waiting()):
            batch.append(taken[0])
        for message in newest(batch, self._is_sound):
            self._take(message)

    def next_waiting(self) -> tuple[bytes, Any] | None:
        """A message and its info, taken as an executor would; rclpy has no public way."""
        taken: tuple[bytes, Any] | None = self._subscription.handle.take_message(Color, True)
        return taken


def newest(batch: list[bytes], is_sound: Callable[[Color], bool]) -> list[Color]:
    """Unpack, in order, the messages that no later one replaces. A bad one replaces nothing."""
    if len(batch) < BURST:
        return [deserialize_message(data, Color) for data in batch]
    replaced: set[Hashable] = set()
    messages = []
    for data in reversed(batch):
        if (key := _light_and_source(data)) not in replaced:
            messages.append(deserialize_message(data, Color))
            if is_sound(messages[-1]):
                replaced.add(key)
    return messages[::-1]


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
