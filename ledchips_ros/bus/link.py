"""What every transport shares: the interface, the clock, and bounded retries."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Protocol, TypeVar

from ledchips_ros.errors import LedchipsError

T = TypeVar('T')

ATTEMPTS = 3
RETRY_PAUSE = 0.001


class BusError(LedchipsError):
    """A transfer failed. The chip may have taken none, some or all of a write."""


class BusUnavailable(BusError):
    """The bus itself cannot be used: it is missing, forbidden, or held by a kernel driver."""


class HeldByKernel(BusUnavailable):
    """A kernel driver is bound to the address."""


class AddressInUse(BusUnavailable):
    """Another node has claimed the chip."""


class ChipReset(BusError):
    def __init__(self) -> None:
        super().__init__(
            'the chip lost its registers; check its supply and its enable or reset pin'
        )


class Clock(Protocol):
    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


class RealClock:
    """Hardware delays follow neither the wall clock nor ROS time."""

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            time.sleep(seconds)


class Link(ABC):
    """The way to one chip's registers. Making one touches nothing; `open` does."""

    bursts = True
    """Neighbouring registers can share a transfer."""

    def __init__(self, name: str, clock: Clock | None, simulated: bool) -> None:
        self.name = name
        """The chip's place, such as `/dev/i2c-1 address 0x30`."""
        self.clock = clock or RealClock()
        self.simulated = simulated

    @abstractmethod
    def open(self) -> None:
        """Open the bus and claim the chip, unless that is done. Sends nothing."""

    @abstractmethod
    def close(self) -> None: ...

    def read(self, register: int, count: int = 1, *, retry: bool = True) -> bytes:
        return self._attempt(lambda: self._read(register, count), retry)

    def write(self, register: int, data: bytes, *, retry: bool = True) -> None:
        """Pass `retry=False` unless writing twice is the same as writing once."""
        self._attempt(lambda: self._write(register, data), retry)

    def _attempt(self, transfer: Callable[[], T], retry: bool) -> T:
        attempts = ATTEMPTS if retry else 1
        self.open()
        while True:
            try:
                return transfer()
            except BusUnavailable:
                self.close()
                raise
            except OSError as error:
                attempts -= 1
                failure = self._explain(error)
                if isinstance(failure, BusUnavailable):
                    self.close()  # the next attempt opens it afresh: an adapter may be replugged
                # A time-out has been waited for already, and would only be waited for again.
                if isinstance(failure, BusUnavailable) or isinstance(error, TimeoutError):
                    attempts = 0
                if not attempts:
                    raise failure from None
                self.clock.sleep(RETRY_PAUSE)

    @abstractmethod
    def _read(self, register: int, count: int) -> bytes: ...

    @abstractmethod
    def _write(self, register: int, data: bytes) -> None: ...

    @abstractmethod
    def _explain(self, error: OSError) -> BusError: ...
