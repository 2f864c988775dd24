"""A simulated EEPROM: the stored copy, the working one, and operations that take time."""

from collections.abc import Callable


class Memory:
    """Assumed, since no datasheet says: an erased byte is 00h, and an operation that loses power
    has reached some of its bytes and leaves the others erased.
    """

    def __init__(self, contents: bytes, now: Callable[[], float]) -> None:
        self.stored = bytearray(contents)
        self.working = bytearray(len(contents))
        self.burns = 0
        self.erases = 0
        self.worn: set[int] = set()
        """Offsets that no longer take a burn."""
        self._now = now
        self._began = self._ends = 0.0
        self._changing = range(0)

    @property
    def busy(self) -> bool:
        return self._now() < self._ends

    def load(self, duration: float = 0.0) -> None:
        self.working[:] = self.stored
        self._begin(range(0), duration)

    def erase(self, span: range, duration: float) -> None:
        self.erases += 1
        for offset in span:
            self.stored[offset] = self.working[offset] = 0
        self._begin(range(0), duration)

    def burn(self, duration: float, *, erases_first: bool) -> None:
        """Without an erase, a burn can only set bits."""
        self.burns += 1
        for offset, byte in enumerate(self.working):
            if offset not in self.worn:
                self.stored[offset] = byte if erases_first else byte | self.stored[offset]
        self._begin(range(len(self.stored)), duration)

    def interrupt(self) -> None:
        if self.busy:
            share = (self._now() - self._began) / (self._ends - self._began)
            for offset in self._changing[int(share * len(self._changing)) :]:
                self.stored[offset] = 0
        self._ends = 0.0

    def power_off(self) -> None:
        self.interrupt()
        self.working[:] = bytes(len(self.working))

    def _begin(self, changing: range, duration: float) -> None:
        self._changing, self._began, self._ends = changing, self._now(), self._now() + duration
