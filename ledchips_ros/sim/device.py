"""A chip model as it sits on a bus: its bus interface, its traffic, and ways to disturb both."""

import errno
import os
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from threading import RLock
from typing import NamedTuple

from ledchips_ros.chips.model import Model, NoAcknowledge, Output, Watcher
from ledchips_ros.errors import InputError, pick

Message = bytes | int
"""One part of an I2C transaction: the bytes to write, or how many to read."""

FAULTS = (
    'bus_error',
    'power_cycle',
    'led_open',
    'led_short',
    'overcurrent',
    'undervoltage',
    'overtemperature',
    'clock_loss',
)
GLITCHES = ('dropped', 'lost_acknowledge', 'half_written', 'bus_error', 'power_cycle')
STALL = 'bus_stall_s'


class Access(NamedTuple):
    time: float
    writes: bool
    register: int
    data: bytes


@dataclass
class Traffic:
    transactions: int = 0
    writes: int = 0
    wire_bytes: int = 0
    """Address bytes count too, so writing one register takes 3 bytes, and reading one takes 4."""


def bus_failure(code: int = errno.EREMOTEIO) -> OSError:
    return OSError(code, os.strerror(code))


def checked_stall(seconds: float) -> float:
    if not 0 <= seconds <= 10:
        raise InputError(f'{STALL} must be from 0 to 10')
    return seconds


class Device:
    def __init__(self, name: str, model: Model, bus: str, address: int | None) -> None:
        self.name = name
        self.model = model
        self.bus = bus
        self.address = address
        """The I2C address, or None on SPI."""
        self.traffic = Traffic()
        self.transcript: deque[Access] = deque(maxlen=2048)
        """The latest accesses that reached the chip."""
        self.stall = 0.0
        """Seconds for which it holds the bus at every transfer."""
        self.lock = RLock()
        self._connected = True
        self._pointer = 0
        self._pointed = False
        """The pointer was sent by itself, for a read that has not come yet."""
        self._glitches: dict[int, str] = {}

    @property
    def outputs(self) -> dict[str, Output]:
        with self.lock:
            return self.model.outputs

    @property
    def violations(self) -> list[str]:
        return list(self.model.violations)

    def watch(self, watcher: Watcher) -> None:
        with self.lock:
            self.model.watch(watcher)

    def inject(self, fault: str, output: str = '', active: bool = True) -> None:
        fault = pick(fault, FAULTS, 'fault')
        with self.lock:
            if fault == 'bus_error':
                self._connected = not active
            else:
                self.model.inject(fault, output, active)

    def set_input(self, name: str, value: float) -> None:
        with self.lock:
            if pick(name, [*self.model.inputs, STALL], 'input') != STALL:
                self.model.set_input(name, value)
            else:
                self.stall = checked_stall(value)

    def glitch(self, kind: str, after: int = 0) -> None:
        """Disturb the transfer that comes after so many others.

        dropped: it fails, and the chip sees nothing.
        lost_acknowledge: it fails, though the chip took all of it.
        half_written: it fails after half of its data bytes.
        bus_error, power_cycle: that fault is injected just before it.
        """
        self._glitches[self.traffic.transactions + after] = pick(kind, GLITCHES, 'glitch')

    def calm(self) -> None:
        """Cancel the glitches that have not happened yet."""
        self._glitches.clear()

    def transfer(self, messages: Sequence[Message]) -> bytes:
        """Take part in one I2C transaction, and return all that it read."""
        with self.lock:
            writes = any(isinstance(m, bytes) and len(m) > 1 for m in messages)
            glitch = self._begin(writes, wire_bytes(messages))
            if self.model.in_reset:
                raise bus_failure()
            reply = b''
            for message in messages:
                if isinstance(message, int):
                    reply += self._read(message) if self._pointed else self._wander(message)
                elif message:
                    self._pointer, self._pointed = message[0], len(message) == 1
                    self._write(message[1:], glitch)
            if glitch:
                raise bus_failure()
            return reply

    def exchange(self, sent: bytes) -> bytes:
        """Take part in one SPI transaction. SPI has no acknowledge, so a dead chip reads as 0."""
        with self.lock:
            glitch = self._begin(bool(sent and sent[0] & 1), len(sent))
            reply = bytes(len(sent))
            if len(sent) > 1 and not self.model.in_reset:
                if len(sent) > 2 and not (self.model.chip.spi and self.model.chip.spi.bursts):
                    self.model.violate('more than one 16-bit cycle within a chip select')
                self._pointer = sent[0] >> 1
                if sent[0] & 1:
                    self._write(sent[1:], glitch)
                else:
                    reply = b'\0' + self._read(len(sent) - 1)
            if glitch:
                raise bus_failure(errno.EIO)
            return reply

    def _begin(self, writes: bool, length: int) -> str:
        glitch = self._glitches.pop(self.traffic.transactions, '')
        self.traffic.transactions += 1
        if glitch in FAULTS:
            self.inject(glitch)
            glitch = ''
        if glitch == 'dropped' or not self._connected:
            self.traffic.wire_bytes += 1
            raise bus_failure(errno.EIO if self.address is None else errno.EREMOTEIO)
        self.traffic.writes += writes
        self.traffic.wire_bytes += length
        return glitch

    def _read(self, length: int) -> bytes:
        data = self.model.read(self._pointer, length)
        self._record(False, data)
        return data

    def _wander(self, length: int) -> bytes:
        """Read without a pointer. The reader has chosen no register, so it breaks no rule."""
        broken = len(self.model.violations)
        try:
            data = self.model.receive(self._pointer, length)
        except NoAcknowledge:
            raise bus_failure() from None
        del self.model.violations[broken:]
        self._record(False, data)
        return data

    def _write(self, data: bytes, glitch: str) -> None:
        if glitch == 'half_written':
            data = data[: len(data) // 2]
        if data:
            try:
                self.model.write(self._pointer, data)
            except NoAcknowledge:
                if self.address is not None:  # SPI has no acknowledge to miss
                    raise bus_failure() from None
            finally:
                self._record(True, data)

    def _record(self, writes: bool, data: bytes) -> None:
        self.transcript.append(Access(self.model.now, writes, self._pointer, data))
        if writes:
            pointer = self._pointer + len(data)
        else:
            pointer = self.model.pointer_after_read(self._pointer, len(data))
        self._pointer, self._pointed = pointer & 0xFF, False


def wire_bytes(messages: Sequence[Message]) -> int:
    return sum(1 + (m if isinstance(m, int) else len(m)) for m in messages)
