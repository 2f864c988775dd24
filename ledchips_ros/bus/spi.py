"""SPI through spidev. The first byte is the register shifted left, plus 1 to write; mode 0."""

import errno
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from ledchips_ros.bus.device_file import claim, explain_open
from ledchips_ros.bus.link import BusError, BusUnavailable, Clock, Link

DEFAULT_SPEED_HZ = 1_000_000


class SpiLink(Link):
    def __init__(
        self,
        path: str,
        *,
        bursts: bool,
        speed_hz: int = DEFAULT_SPEED_HZ,
        exclusive: bool = True,
        simulation: Callable[[], Any] | None = None,
        clock: Clock | None = None,
    ) -> None:
        """Without `bursts`, chip select goes high after every register."""
        super().__init__(path, clock, simulation is not None)
        self.bursts = bursts
        self._speed_hz = speed_hz
        self._exclusive = exclusive
        self._connect = simulation or self._open_device
        self._device: Any = None

    def open(self) -> None:
        if self._device is None:
            self._device = self._connect()

    def close(self) -> None:
        device, self._device = self._device, None
        if device is not None:
            device.close()

    def _open_device(self) -> Any:
        try:
            import spidev
        except ImportError:
            raise BusUnavailable('SPI needs spidev; run "pip install spidev"') from None
        device = spidev.SpiDev()
        try:
            with ExitStack() as on_failure:
                on_failure.callback(device.close)
                self._open_path(device)
                if self._exclusive:
                    claim(device.fileno(), 0, self.name)
                device.mode = 0
                device.max_speed_hz = self._speed_hz
                on_failure.pop_all()
        except OSError as error:
            raise explain_open(self.name, error) from None
        return device

    def _open_path(self, device: Any) -> None:
        if hasattr(device, 'open_path'):
            device.open_path(self.name)
            return
        try:  # before spidev 3.7
            bus, select = map(int, self.name.removeprefix('/dev/spidev').split('.'))
        except ValueError:
            raise BusUnavailable('this spidev opens only paths like /dev/spidev0.0') from None
        device.open(bus, select)

    def _read(self, register: int, count: int) -> bytes:
        if self.bursts:
            return bytes(self._device.xfer2([register << 1] + [0] * count)[1:])
        return bytes(self._device.xfer2([(register + i) << 1, 0])[1] for i in range(count))

    def _write(self, register: int, data: bytes) -> None:
        if self.bursts:
            self._device.xfer2([register << 1 | 1, *data])
        else:
            for address, byte in enumerate(data, register):
                self._device.xfer2([address << 1 | 1, byte])

    def _explain(self, error: OSError) -> BusError:
        if error.errno in (errno.ENODEV, errno.ESHUTDOWN):
            return BusUnavailable(f'the controller {self.name} has gone; plug it in again')
        return BusError(f'a transfer on {self.name} failed: {error.strerror}')
