"""I2C through smbus2, on plain-I2C and SMBus-only adapters."""

import errno
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from smbus2 import I2cFunc, SMBus, i2c_msg

from ledchips_ros.bus import adapters
from ledchips_ros.bus.device_file import explain_open
from ledchips_ros.bus.link import (
    BusError,
    BusStuck,
    BusUnavailable,
    Clock,
    HeldByKernel,
    NoAnswer,
)
from ledchips_ros.bus.tenancy import FileLink, Tenancy

SMBUS_BLOCK = 32
SHORT_TRANSFER = 16
"""How many registers go in one transfer once the adapter has refused more."""

_NO_ACKNOWLEDGE = (errno.ENXIO, errno.EREMOTEIO, errno.EIO)  # adapters differ
_TOO_LONG = (errno.EIO, errno.EINVAL, errno.EOPNOTSUPP)


class Quirks(NamedTuple):
    """What an adapter's kernel driver does, and does not advertise."""

    no_acknowledge: int | None = None
    """Its own error code for a missing acknowledge."""
    longest: int = 256
    """The most registers that go in one transfer."""
    hides_stuck_bus: bool = False
    """It reports a stuck bus and a missing acknowledge with one error code."""


_QUIRKS = {
    # It refuses a write of more than 61 bytes.
    'CP2112': Quirks(errno.ETIMEDOUT, SMBUS_BLOCK, hides_stuck_bus=True),
    # Linux 6.1 sends a write of more than 60 bytes as two, and the second has no register pointer.
    'FT260': Quirks(longest=SMBUS_BLOCK, hides_stuck_bus=True),
    'SMBus stub': Quirks(errno.ENODEV),
}


def quirks_of(path: str) -> Quirks:
    name = adapters.adapter_name(path)
    return next((quirks for start, quirks in _QUIRKS.items() if name.startswith(start)), Quirks())


class Bus(Protocol):
    """The part of smbus2.SMBus that a link uses."""

    @property
    def funcs(self) -> I2cFunc: ...

    def close(self) -> None: ...

    def i2c_rdwr(self, *messages: i2c_msg) -> None: ...

    def read_byte(self, address: int, /) -> int: ...

    def read_byte_data(self, address: int, register: int, /) -> int: ...

    def write_byte_data(self, address: int, register: int, value: int, /) -> None: ...

    def read_i2c_block_data(self, address: int, register: int, length: int, /) -> list[int]: ...

    def write_i2c_block_data(self, address: int, register: int, data: Sequence[int], /) -> None: ...


class I2cLink(FileLink[Bus]):
    address: int

    def __init__(
        self,
        path: str,
        address: int,
        *,
        exclusive: bool = True,
        simulation: Callable[[], Bus] | None = None,
        clock: Clock | None = None,
    ) -> None:
        """`simulation` opens something with SMBus's methods, in place of the device file."""
        super().__init__(f'{path} address 0x{address:02X}', path, simulation, clock)
        self.address = address
        self._exclusive = exclusive
        self._quirks = Quirks()

    @property
    def reads_blocks(self) -> bool:
        return self._piece_length(I2cFunc.SMBUS_READ_I2C_BLOCK) > 1

    @property
    def receives_blocks(self) -> bool:
        return self._plain

    def receive(self, count: int) -> bytes | None:
        self.open()
        if not (self._plain or self._can(I2cFunc.SMBUS_READ_BYTE)):
            return None
        return self._attempt(lambda: self._receive(count), None, None, retry=True)

    def _can(self, function: I2cFunc) -> bool:
        return int(self._handle.funcs) & int(function) == int(function)

    def _open_file(self) -> None:
        self._held = self._handle = bus = SMBus()
        try:
            bus.open(self.path)
            if not (self._can(I2cFunc.I2C) or self._can(I2cFunc.SMBUS_BYTE_DATA)):
                raise BusUnavailable(f'the adapter {self.path} cannot address registers')
            # i2c_rdwr alone would talk past a kernel driver.
            bus._set_address(self.address)  # type: ignore[attr-defined]
            assert bus.fd is not None
            self._held = tenancy = Tenancy(bus.fd, bus.close)
            if self._exclusive:
                tenancy.claim(self.address, self.name, adapters.joined_buses(self.path))
        except OSError as error:
            if error.errno == errno.EBUSY:
                raise self._held_by_kernel() from None
            raise explain_open(self.path, error) from None
        except SystemError:  # Python 3.14 notices that smbus2 before 0.6 overruns a buffer
            raise BusUnavailable(
                'this smbus2 is too old for this Python; run "pip install \'smbus2>=0.6.0\'"'
            ) from None
        self._quirks = quirks_of(self.path)

    def _opened(self) -> None:
        self._longest = self._quirks.longest
        self._plain = self._can(I2cFunc.I2C)
        self._byte_data = self._can(I2cFunc.SMBUS_BYTE_DATA)

    def _held_by_kernel(self) -> HeldByKernel:
        device = adapters.bound_device(self.path, self.address)
        return HeldByKernel(
            f'a kernel driver holds {self.name}; remove it from the device tree, or run '
            f'"echo {device} | sudo tee /sys/bus/i2c/devices/{device}/driver/unbind"'
        )

    def _piece_length(self, smbus_block: I2cFunc) -> int:
        if self._plain:
            return self._longest
        return min(self._longest, SMBUS_BLOCK) if self._can(smbus_block) else 1

    def _receive(self, count: int) -> bytes:
        if not self._plain:
            return bytes(self._handle.read_byte(self.address) for _ in range(count))
        replies = [
            i2c_msg.read(self.address, min(SHORT_TRANSFER, count - done))
            for done in range(0, count, SHORT_TRANSFER)
        ]
        for reply in replies:
            self._handle.i2c_rdwr(reply)
        return b''.join(map(bytes, replies))

    def _read(self, register: int, count: int) -> bytes:
        if count == 1 and self._byte_data:
            return bytes([self._handle.read_byte_data(self.address, register)])
        if count > (most := self._piece_length(I2cFunc.SMBUS_READ_I2C_BLOCK)):
            pieces = ((register + at, min(most, count - at)) for at in range(0, count, most))
            return b''.join(self._read(*piece) for piece in pieces)
        try:
            if not self._plain:
                return bytes(self._handle.read_i2c_block_data(self.address, register, count))
            # Plain I2C comes first: an MCP2221 advertises SMBus block reads, and never makes them.
            reply = i2c_msg.read(self.address, count)
            self._handle.i2c_rdwr(i2c_msg.write(self.address, [register]), reply)
            return bytes(reply)
        except OSError as error:
            self._ask_less(error, count)
            raise

    def _write(self, register: int, data: bytes) -> None:
        if len(data) == 1 and self._byte_data:
            self._handle.write_byte_data(self.address, register, data[0])
        elif len(data) > (most := self._piece_length(I2cFunc.SMBUS_WRITE_I2C_BLOCK)):
            for at in range(0, len(data), most):
                self._write(register + at, data[at : at + most])
        else:
            try:
                if self._plain:
                    self._handle.i2c_rdwr(i2c_msg.write(self.address, bytes([register]) + data))
                else:
                    self._handle.write_i2c_block_data(self.address, register, list(data))
            except OSError as error:
                self._ask_less(error, len(data))
                raise

    def _ask_less(self, error: OSError, length: int) -> None:
        """After a failure that may be a limit of the adapter, stay within it until the bus closes.

        A CH341 fails any message of more than 26 bytes, with the same error as for no acknowledge.
        The first CP2112 silicon can read a register only through SMBus calls.
        """
        if length > SHORT_TRANSFER and error.errno in _TOO_LONG:
            self._longest = SHORT_TRANSFER
        elif error.errno == errno.EOPNOTSUPP and self._byte_data:
            self._plain = False

    def _explain(self, error: OSError) -> BusError:
        gone = self._adapter_gone()
        if not gone and error.errno in (*_NO_ACKNOWLEDGE, self._quirks.no_acknowledge):
            return NoAnswer(
                f'no acknowledge from {self.name}; check the power, the wiring and the address '
                'pins ("ledchips scan" lists what answers)'
            )
        if gone or error.errno in (errno.ENODEV, errno.ESHUTDOWN):
            return BusUnavailable(f'the adapter {self.path} has gone; plug it in again')
        if error.errno in (errno.ETIMEDOUT, errno.EBUSY):
            return BusStuck(f'{self.name} timed out; check that nothing holds SDA or SCL low')
        if error.errno == errno.EAGAIN:
            return BusError(
                f'{self.path} is not free; check that nothing holds SDA low, and that the bus has '
                'no second controller'
            )
        return BusError(f'a transfer to {self.name} failed: {error.strerror}')
