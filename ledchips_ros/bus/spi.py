"""SPI through spidev. The first byte is the register shifted left, plus 1 to write; mode 0."""

import errno
import os
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from ledchips_ros.bus.device_file import explain_open
from ledchips_ros.bus.link import BusError, BusUnavailable, Clock
from ledchips_ros.bus.tenancy import FileLink, Tenancy

if TYPE_CHECKING:
    from spidev import SpiDev

DEFAULT_SPEED_HZ = 1_000_000

_WIRE_FORMAT = {
    'mode': 0,
    'bits_per_word': 8,
    'cshigh': False,
    'lsbfirst': False,
    'threewire': False,
    'no_cs': False,
    'loop': False,
}
"""The kernel keeps each of these as the last program set it."""


class SpiHandle(Protocol):
    """The part of spidev.SpiDev that an open link uses."""

    def close(self) -> None: ...

    def xfer2(self, values: list[int], /) -> list[int]: ...


class SpiLink(FileLink[SpiHandle]):
    def __init__(
        self,
        path: str,
        *,
        bursts: bool,
        speed_hz: int = DEFAULT_SPEED_HZ,
        exclusive: bool = True,
        simulation: Callable[[], SpiHandle] | None = None,
        clock: Clock | None = None,
    ) -> None:
        """Without `bursts`, chip select goes high after every register."""
        super().__init__(path, path, simulation, clock)
        self.bursts = bursts
        self._speed_hz = speed_hz
        self._exclusive = exclusive

    def _open_file(self) -> None:
        try:
            import spidev
        except ImportError:
            raise BusUnavailable(
                'SPI needs spidev; run "sudo apt install python3-spidev" or "pip install spidev"'
            ) from None
        self._held = self._handle = device = spidev.SpiDev()
        try:
            self._open_path(device)
            self._held = tenancy = Tenancy(device.fileno(), device.close)
            if self._exclusive:
                tenancy.claim(0, self.name)
            for name, value in _WIRE_FORMAT.items():
                if getattr(device, name) != value:
                    setattr(device, name, value)
            device.max_speed_hz = self._speed_hz
        except OSError as error:
            raise explain_open(self.path, error) from None

    def _open_path(self, device: 'SpiDev') -> None:
        if hasattr(device, 'open_path'):
            device.open_path(self.path)
            return
        # An older spidev takes the two numbers of /dev/spidevB.C, and no path.
        real = os.path.realpath(self.path, strict=True)
        if not (numbers := re.fullmatch(r'spidev(\d+)\.(\d+)', os.path.basename(real))):
            raise BusUnavailable(
                f'this spidev cannot open {self.path}; name a file like /dev/spidev0.0 or a '
                'symlink to one, or run "pip install --upgrade spidev"'
            )
        device.open(*map(int, numbers.groups()))

    def _read(self, register: int, count: int) -> bytes:
        if self.bursts:
            return bytes(self._handle.xfer2([register << 1] + [0] * count)[1:])
        return bytes(self._handle.xfer2([(register + i) << 1, 0])[1] for i in range(count))

    def _write(self, register: int, data: bytes) -> None:
        if self.bursts:
            self._handle.xfer2([register << 1 | 1, *data])
        else:
            for address, byte in enumerate(data, register):
                self._handle.xfer2([address << 1 | 1, byte])

    def _explain(self, error: OSError) -> BusError:
        if self._adapter_gone() or error.errno in (errno.ENODEV, errno.ESHUTDOWN):
            return BusUnavailable(f'the controller {self.name} has gone; plug it in again')
        return BusError(f'a transfer on {self.name} failed: {error.strerror}')
