"""The bus sequences that stop, load and steer the LP5562's engines. SNVS820B, 7.3.3."""

from collections.abc import Collection, Mapping, Sequence

from ledchips_ros.bus.link import BusError, ChipReset
from ledchips_ros.chips.lp5562 import registers as r
from ledchips_ros.engine.instructions import WORDS, can_end, padded, reachable
from ledchips_ros.engine.machine import Execution, Mode
from ledchips_ros.errors import InputError
from ledchips_ros.registers.cache import RegisterCache

_WITNESSES = [r.CHIP.table.registers[address] for address in range(0x01, 0x09)]


class Engines:
    def __init__(self, registers: RegisterCache) -> None:
        self._registers = registers
        self._memory: dict[int, int] = {}  # the bytes that we know, by address
        self.may_stop: set[int] = set()
        """Engines that can end, and so raise an interrupt."""

    def forget(self) -> None:
        self._memory.clear()
        self.may_stop.clear()

    def refresh(self) -> None:
        """Learn which engines still run."""
        byte = self._registers.read(r.ENABLE)
        if r.CHIP_EN.of(byte) != self._registers[r.CHIP_EN]:
            raise ChipReset
        self._registers.adopt(r.ENABLE, byte)

    def check(self) -> None:
        """Every write to ENABLE sets CHIP_EN again, so other registers must vouch for the chip."""
        blank = all(self._registers[register] == register.reset for register in _WITNESSES)
        self._registers.confirm([r.LED_MAP] if blank else _WITNESSES)

    def execution(self, number: int) -> Execution:
        return Execution(self._registers[r.EXEC[number]])

    def stop(self, numbers: Collection[int]) -> None:
        """Hold, then disable, in one transfer: run mode may not go straight to load."""
        self.may_stop -= set(numbers)
        self._stage(numbers, Execution.HOLD)
        for number in numbers:
            self._registers[r.MODE[number]] = Mode.DISABLED
        self._registers.flush([r.ENABLE, r.OP_MODE])

    def load(self, programs: Mapping[int, Sequence[int]], verify: bool) -> None:
        """Load stopped engines. The others are frozen meanwhile, and then carry on."""
        wanted = {number: _image(number, words) for number, words in programs.items()}
        changed = {
            number: [at for at, byte in image.items() if self._memory.get(at) != byte]
            for number, image in wanted.items()
        }
        if not (verify or any(changed.values())):
            return
        self._set_mode(programs, Mode.LOAD)
        for number, addresses in changed.items():
            if addresses:
                span = range(addresses[0], addresses[-1] + 1)
                self._registers.link.write(span.start, bytes(wanted[number][at] for at in span))
                self._memory.update(wanted[number])
        self.check()
        if verify:
            for number, image in wanted.items():
                # One byte a transfer: this memory cannot be read sequentially (7.5.1).
                if any(self._registers.link.read(at)[0] != byte for at, byte in image.items()):
                    raise BusError(
                        f'the program of engine {number} did not read back; check the bus'
                    )

    def start(self, programs: Mapping[int, Sequence[int]]) -> None:
        """One write starts them all, so they stay in step."""
        self._set_mode(programs, Mode.RUN)
        self.execute(programs, Execution.RUN)
        self.may_stop |= {number for number, words in programs.items() if can_end(words)}

    def execute(self, numbers: Collection[int], execution: Execution) -> None:
        self._stage(numbers, execution)
        self._registers.write(r.ENABLE, self._registers[r.ENABLE])

    def set_pc(self, numbers: Collection[int], pc: int) -> None:
        self._registers.settle(r.ENABLE)
        self.refresh()
        if running := [number for number in numbers if self.execution(number)]:
            raise InputError(f'engine {running[0]} is running; hold it before you set its PC')
        for number in numbers:
            self._registers.write(r.PC[number].register, pc)
        self.may_stop |= set(numbers)  # an "end" may have come within reach

    def pc(self, number: int) -> int | None:
        """The chip gives it only on hold (7.6.10)."""
        return None if self.execution(number) else self._registers.read(r.PC[number])

    def _stage(self, numbers: Collection[int], execution: Execution) -> None:
        self.refresh()  # or the write could restart an engine that has ended, or a reset chip
        for number in numbers:
            self._registers[r.EXEC[number]] = execution

    def _set_mode(self, numbers: Collection[int], mode: Mode) -> None:
        for number in numbers:
            self._registers[r.MODE[number]] = mode
        self._registers.flush([r.OP_MODE])


def _image(number: int, words: Sequence[int]) -> dict[int, int]:
    """The words, and any 0000h after them that can run: stale words may lie there.

    A user may set the PC to any of the words, so unreachable ones count as entries too.
    """
    seen = reachable(words)
    length = max(len(words), max(seen) + 1) if seen >= set(range(len(words))) else WORDS
    data = b''.join(word.to_bytes(2, 'big') for word in padded(words)[:length])
    return dict(enumerate(data, r.MEMORY_START[number]))
