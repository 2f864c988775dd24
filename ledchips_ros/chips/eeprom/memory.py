"""A simulated EEPROM: the stored copy, the working one, and operations that take time."""

from collections.abc import Callable, Mapping

SCRAMBLE = 0x5A


class Memory:
    def __init__(
        self, contents: bytes, now: Callable[[], float], answers: Mapping[str, str]
    ) -> None:
        """`answers` holds the model's answers to the questions in questions.py."""
        self.stored = bytearray(contents)
        self.working = bytearray(len(contents))
        self.burns = 0
        self.erases = 0
        self.worn: set[int] = set()
        """Offsets that no longer take a burn."""
        self._answers = answers
        self._now = now
        self._began = self._ends = 0.0
        self._changing = range(0)

    @property
    def erased(self) -> int:
        return 0xFF if self._answers['erased_byte'] == 'ones' else 0x00

    @property
    def busy(self) -> bool:
        return self._now() < self._ends

    def load(self, duration: float = 0.0) -> None:
        self.working[:] = self.stored
        self._begin(range(0), duration)

    def erase(self, span: range, duration: float) -> None:
        self.erases += 1
        for offset in span:
            self.stored[offset] = self.working[offset] = self.erased
        self._begin(range(0), duration)

    def burn(self, duration: float, *, erases_first: bool) -> None:
        """Without an erase, a burn can only move bits away from their erased state."""
        self.burns += 1
        for offset, byte in enumerate(self.working):
            if offset not in self.worn:
                old = self.erased if erases_first else self.stored[offset]
                self.stored[offset] = byte & old if self.erased else byte | old
        self._begin(range(len(self.stored)), duration)

    def interrupt(self) -> None:
        """End an operation early. A burn has then reached only some of its bytes."""
        if self.busy:
            share = (self._now() - self._began) / (self._ends - self._began)
            for offset in self._changing[int(share * len(self._changing)) :]:
                if self._answers['cut_burn'] == 'scrambled':
                    self.stored[offset] ^= SCRAMBLE
                else:
                    self.stored[offset] = self.erased
        self._ends = 0.0

    def power_off(self) -> None:
        self.interrupt()
        self.working[:] = bytes(len(self.working))

    def _begin(self, changing: range, duration: float) -> None:
        self._changing, self._began, self._ends = changing, self._now(), self._now() + duration
