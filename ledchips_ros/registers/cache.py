"""The registers as we want them, and the fewest writes that make the chip agree."""

from collections.abc import Iterable, Iterator

from ledchips_ros.bus.link import ChipReset, Link
from ledchips_ros.registers.table import Field, Image, Register, Table

SETTLE_MARGIN = 1.1  # settle times are counted on the chip's oscillator, which may be 7% slow


class RegisterCache(Image):
    """Assigning to a field only stages it; `flush` writes."""

    def __init__(self, link: Link, table: Table) -> None:
        super().__init__(table.at_reset().bytes)
        self.link = link
        self.table = table
        self._cached = {a: r for a, r in table.registers.items() if r.cached}
        self.writes = 0
        """How many transfers have written to the chip."""
        self._delicate = {a for a, r in table.registers.items() if r.settle or r.write_acts}
        self._on_chip: dict[int, int] = {}
        self._settled_at: dict[int | str, float] = {}

    def forget(self) -> None:
        """Trust nothing about the chip, so that flushing replays everything."""
        self._on_chip.clear()

    def load(self, registers: Iterable[Register] | None = None) -> None:
        """Take over what the chip holds."""
        chosen = self._cached.values() if registers is None else registers
        for run in self._runs(sorted(register.address for register in chosen), bridge=0):
            for address, byte in self._receive(run):
                self.adopt(self.table.registers[address], byte)

    def verify(self, registers: Iterable[Register] | None = None) -> bool:
        """Read back: does the chip still hold what it was given?"""
        return next(self.differences(registers), None) is None

    def differences(
        self, registers: Iterable[Register] | None = None
    ) -> Iterator[tuple[Register, int]]:
        """Read back, and give each register that has changed on the chip, with its byte."""
        chosen = self._cached.values() if registers is None else registers
        known = [r.address for r in chosen if r.address in self._on_chip and not r.read_acts]
        for run in self._runs(sorted(known), bridge=0):
            for address, byte in self._receive(run):
                register = self.table.registers[address]
                if (byte ^ self._on_chip[address]) & self.table.steady_bits(register):
                    yield register, byte

    def confirm(self, registers: Iterable[Register] | None = None) -> None:
        """Call this after a write to the enable register, which would hide a brown-out."""
        if not self.verify(registers):
            raise ChipReset

    def adopt(self, register: Register, byte: int) -> None:
        """Note that the chip holds this byte, and that we want it."""
        byte &= self.table.writable_bits(register)
        self.bytes[register.address] = self._on_chip[register.address] = byte

    def on_chip(self, key: Field | Register) -> int | None:
        """Return what the chip is known to hold, whatever is staged."""
        if isinstance(key, Register):
            return self._on_chip.get(key.address)
        byte = self._on_chip.get(key.register.address)
        return None if byte is None else key.of(byte)

    def read(self, key: Field | Register) -> int:
        """Read from the chip. An uncached register's last reading stays in this image."""
        register = key.register if isinstance(key, Field) else key
        self.settle(register)
        byte = self.link.read(register.address, retry=not register.clear_on_read)[0]
        if not register.cached:
            self.bytes[register.address] = byte
        return key.of(byte) if isinstance(key, Field) else byte

    def write(self, register: Register, *data: int) -> None:
        """Write now, changed or not: this register, and with more bytes its followers."""
        self.bytes.update(enumerate(data, register.address))
        self._send(range(register.address, register.address + len(data)))

    def override(self, register: Register, byte: int) -> None:
        """Write a byte now, and go on wanting the staged one. The next flush restores it."""
        self._send(range(register.address, register.address + 1), bytes([byte]))

    def flush(self, registers: Iterable[Register] | None = None, *, bridge: int = 2) -> None:
        """Write what changed, in address order.

        Up to `bridge` unchanged registers are rewritten to save a transfer; a new transfer costs
        two bytes.
        """
        wanted, held = self.bytes, self._on_chip
        chosen = self._cached.values() if registers is None else registers
        if changed := {r.address for r in chosen if held.get(r.address) != wanted[r.address]}:
            for run in self._runs(sorted(changed), bridge):
                self._send(run)

    def settle(self, register: Register) -> None:
        """Wait until the last write to this register has taken effect, and so reads back."""
        if due := self._settled_at.pop(register.settle_group or register.address, None):
            self.link.clock.sleep(due - self.link.clock.now())

    def _receive(self, run: range) -> Iterator[tuple[int, int]]:
        for address in self._delicate.intersection(run):
            self.settle(self.table.registers[address])
        return zip(run, self.link.read(run[0], len(run)), strict=True)

    def _runs(self, addresses: list[int], bridge: int) -> Iterator[range]:
        if not addresses:
            return
        start = last = addresses[0]
        for address in addresses[1:]:
            gap = address - last - 1
            if not self.link.bursts or (
                gap and (gap > bridge or not all(map(self._is_idle, range(last + 1, address))))
            ):
                yield range(start, last + 1)
                start = address
            last = address
        yield range(start, last + 1)

    def _is_idle(self, address: int) -> bool:
        """Rewriting this register would change nothing."""
        register = self._cached.get(address)
        if register is None or register.settle or register.read_acts:
            return False
        return self._on_chip.get(address) == self.bytes[address]

    def _send(self, run: range, data: bytes = b'') -> None:
        data = data or bytes(map(self.bytes.__getitem__, run))
        for address in run:
            self._on_chip.pop(address, None)  # unknown, should the write fail part-way
        self.writes += 1
        if self._delicate.isdisjoint(run):
            self.link.write(run.start, data)
        else:
            self._send_once(run, data)
        self._on_chip.update(zip(run, data, strict=True))

    def _send_once(self, run: range, data: bytes) -> None:
        """Write with no retry, and keep the pauses that these registers need."""
        timed = [register for at in run if (register := self.table.registers[at]).settle]
        for register in timed:
            self.settle(register)
        try:
            self.link.write(run.start, data, retry=False)
        finally:
            for register in timed:
                due = self.link.clock.now() + register.settle * SETTLE_MARGIN
                self._settled_at[register.settle_group or register.address] = due
