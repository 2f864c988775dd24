"""I2C through smbus2, on plain-I2C and SMBus-only adapters."""

import errno
from collections.abc import Callable
from pathlib import Path
from typing import Any

from smbus2 import I2cFunc, SMBus, i2c_msg

from ledchips_ros.bus.device_file import claim, explain_open
from ledchips_ros.bus.link import BusError, BusUnavailable, Clock, HeldByKernel, Link

SMBUS_BLOCK = 32


class I2cLink(Link):
    def __init__(
        self,
        path: str,
        address: int,
        *,
        exclusive: bool = True,
        simulation: Callable[[], Any] | None = None,
        clock: Clock | None = None,
    ) -> None:
        """`simulation` opens something with SMBus's methods, in place of the device file."""
        super().__init__(f'{path} address 0x{address:02X}', clock, simulation is not None)
        self._path = path
        self._address = address
        self._exclusive = exclusive
        self._connect = simulation or self._open_device
        self._bus: Any = None

    def open(self) -> None:
        if self._bus is None:
            self._bus = self._connect()
            funcs = self._bus.funcs
            self._plain = bool(funcs & I2cFunc.I2C)
            self._read_block = SMBUS_BLOCK if funcs & I2cFunc.SMBUS_READ_I2C_BLOCK else 1
            self._write_block = SMBUS_BLOCK if funcs & I2cFunc.SMBUS_WRITE_I2C_BLOCK else 1

    def close(self) -> None:
        bus, self._bus = self._bus, None
        if bus is not None:
            bus.close()

    def _open_device(self) -> SMBus:
        bus: Any = SMBus()
        try:
            bus.open(self._path)
            if not (bus.funcs & I2cFunc.I2C or I2cFunc.SMBUS_BYTE_DATA in I2cFunc(bus.funcs)):
                raise BusUnavailable(f'the adapter {self._path} cannot address registers')
            bus._set_address(self._address)  # i2c_rdwr alone would talk past a kernel driver
            if self._exclusive:
                claim(bus.fd, self._address, self.name)
        except OSError as error:
            bus.close()
            if error.errno == errno.EBUSY:
                raise self._held_by_kernel() from None
            raise explain_open(self._path, error) from None
        except BusError:
            bus.close()
            raise
        return bus  # type: ignore[no-any-return]

    def _held_by_kernel(self) -> HeldByKernel:
        device = f'{self._path.rpartition("-")[2]}-{self._address:04x}'
        return HeldByKernel(
            f'a kernel driver holds {self.name}; remove it from the device tree, or run '
            f'"echo {device} | sudo tee {Path("/sys/bus/i2c/devices", device, "driver/unbind")}"'
        )

    def _read(self, register: int, count: int) -> bytes:
        if self._plain and (count > self._read_block or self._read_block == 1):
            reply = i2c_msg.read(self._address, count)
            self._bus.i2c_rdwr(i2c_msg.write(self._address, [register]), reply)
            return bytes(reply)
        data: list[int] = []
        while left := min(count - len(data), self._read_block):
            if left == 1:
                data.append(self._bus.read_byte_data(self._address, register + len(data)))
            else:
                data += self._bus.read_i2c_block_data(self._address, register + len(data), left)
        return bytes(data)

    def _write(self, register: int, data: bytes) -> None:
        if self._plain and (len(data) > self._write_block or self._write_block == 1):
            self._bus.i2c_rdwr(i2c_msg.write(self._address, bytes([register]) + data))
            return
        for offset in range(0, len(data), self._write_block):
            block = data[offset : offset + self._write_block]
            if len(block) == 1:
                self._bus.write_byte_data(self._address, register + offset, block[0])
            else:
                self._bus.write_i2c_block_data(self._address, register + offset, list(block))

    def _explain(self, error: OSError) -> BusError:
        if error.errno in (errno.ENXIO, errno.EREMOTEIO, errno.EIO):  # adapters differ
            return BusError(
                f'no acknowledge from {self.name}; check the power, the wiring and the address '
                'pins ("ledchips scan" lists what answers)'
            )
        if error.errno == errno.ETIMEDOUT:
            return BusError(f'{self.name} timed out; check that nothing holds SDA or SCL low')
        if error.errno in (errno.ENODEV, errno.ESHUTDOWN):
            return BusUnavailable(f'the adapter {self._path} has gone; plug it in again')
        return BusError(f'a transfer to {self.name} failed: {error.strerror}')
