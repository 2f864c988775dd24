"""What every transport shares: the interface, the clock, and bounded retries."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Protocol

from ledchips_ros.errors import LedchipsError

ATTEMPTS = 3
RETRY_PAUSE = 0.001


class BusError(LedchipsError):
    """A transfer failed. The chip may have taken none, some or all of a write."""


class NoAnswer(BusError):
    """Nothing acknowledged at the address."""


class BusStuck(BusError):
    """The transfer timed out, or the bus never became free."""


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


class Transfer(NamedTuple):
    """One attempt to read or write, as `Link.trace` hears of it."""

    writes: bool
    register: int | None
    """None for a read without a register pointer."""
    data: bytes
    """What was sent or received. A read that failed has none."""
    error: BusError | None = None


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
    path = ''
    """The bus's device file, as the user named it."""
    address: int | None = None
    """The chip's I2C address. SPI has none."""
    trace: Callable[[Transfer], None] | None = None
    """If set, this is called after every attempt at a transfer, on the thread that made it."""

    def __init__(self, name: str, clock: Clock | None, simulated: bool) -> None:
        self.name = name
        """The chip's place, such as `/dev/i2c-1 address 0x30`."""
        self.clock = clock or RealClock()
        self.simulated = simulated

    @property
    def reads_blocks(self) -> bool:
        """Whether an open link reads neighbouring registers in one transfer."""
        return self.bursts

    @property
    def receives_blocks(self) -> bool:
        """Whether `receive` on an open link takes several bytes in one transfer."""
        return False

    @abstractmethod
    def open(self) -> None:
        """Open the bus and claim the chip, unless that is done. Sends nothing."""

    @abstractmethod
    def close(self) -> None: ...

    def read(self, register: int, count: int = 1, *, retry: bool = True) -> bytes:
        return self._attempt(lambda: self._read(register, count), register, None, retry)

    def write(self, register: int, data: bytes, *, retry: bool = True) -> None:
        """Pass `retry=False` unless writing twice is the same as writing once."""
        self._attempt(lambda: self._write(register, data), register, data, retry)

    def receive(self, count: int) -> bytes | None:
        """Read without sending a register pointer first. Return None if the link cannot."""
        return None

    def _attempt(
        self,
        transfer: Callable[[], bytes | None],
        register: int | None,
        sent: bytes | None,
        retry: bool,
    ) -> bytes:
        attempts = ATTEMPTS if retry else 1
        self.open()
        while True:
            try:
                data = transfer() or sent or b''
            except (OSError, BusUnavailable) as error:
                failure = self._explain(error) if isinstance(error, OSError) else error
            else:
                if self.trace:
                    self.trace(Transfer(sent is not None, register, data))
                return data
            if self.trace:
                self.trace(Transfer(sent is not None, register, sent or b'', failure))
            if isinstance(failure, BusUnavailable):
                self.close()  # the next transfer opens it afresh: an adapter may be replugged
            attempts -= 1
            # A stuck bus has been waited for already, and would only be waited for again.
            if not attempts or isinstance(failure, BusUnavailable | BusStuck):
                raise failure
            self.clock.sleep(RETRY_PAUSE)

    @abstractmethod
    def _read(self, register: int, count: int) -> bytes: ...

    @abstractmethod
    def _write(self, register: int, data: bytes) -> None: ...

    @abstractmethod
    def _explain(self, error: OSError) -> BusError: ...
