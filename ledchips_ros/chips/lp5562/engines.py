"""The bus sequences that stop, load and steer the LP5562's engines. SNVS820B, 7.3.3."""

from collections.abc import Collection, Mapping, Sequence

from ledchips_ros.bus.link import ChipReset
from ledchips_ros.chips.lp5562 import registers as r
from ledchips_ros.chips.lp5562.clock import ClockWatch
from ledchips_ros.chips.lp5562.engine.instructions import WORDS, can_end, padded, reachable
from ledchips_ros.chips.lp5562.engine.machine import Execution, Mode
from ledchips_ros.errors import InputError
from ledchips_ros.registers.cache import RegisterCache

LOAD_DELAY = 200e-6  # the mode follows the 32 kHz clock (7.6.2); Linux waits this long

_WITNESSES = [r.CHIP.table.registers[address] for address in range(0x01, 0x09)]


class Engines:
    def __init__(self, registers: RegisterCache) -> None:
        self._registers = registers
        self.clock = ClockWatch(registers)
        self._memory: dict[int, int] = {}  # the bytes that we know, by address
        self.may_stop: set[int] = set()
        """Engines that can end, and so raise an interrupt."""
        self._ordered: dict[int, Execution] = {}  # what each engine was last told

    def forget(self) -> None:
        self._memory.clear()
        self.may_stop.clear()
        self._ordered.clear()

    def refresh(self) -> None:
        """Read which engines still run, and raise ChipReset if the chip has been reset."""
        byte = self._registers.read(r.ENABLE)
        if r.CHIP_EN.of(byte) != self._registers[r.CHIP_EN]:
            raise ChipReset
        self._registers.adopt(r.ENABLE, r.LOG_EN.into(byte, self._registers[r.LOG_EN]))

    def check(self) -> None:
        """Every write to ENABLE sets CHIP_EN again, so other registers must vouch for the chip."""
        blank = all(self._registers[register] == register.reset for register in _WITNESSES)
        self._registers.confirm([r.LED_MAP] if blank else _WITNESSES)

    def execution(self, number: int) -> Execution:
        return Execution(self._registers[r.EXEC[number]])

    def stopped_by_others(self) -> list[int]:
        """Return the engines that should run and cannot end, but did not at the last `refresh`."""
        told_to_run = {n for n, execution in self._ordered.items() if execution == Execution.RUN}
        return sorted(n for n in told_to_run - self.may_stop if self.execution(n) != Execution.RUN)

    def stop(self, numbers: Collection[int]) -> None:
        """Hold, then disable, in one transfer: run mode may not go straight to load."""
        self.may_stop -= set(numbers)
        self._stage(numbers, Execution.HOLD)
        for number in numbers:
            self._registers[r.MODE[number]] = Mode.DISABLED
        self._registers.flush([r.ENABLE, r.OP_MODE])

    def holds(self, programs: Mapping[int, Sequence[int]]) -> bool:
        """Return whether the memory is known to hold these programs already. Uses no bus."""
        return not any(self._unknown(_image(number, words)) for number, words in programs.items())

    def load(self, programs: Mapping[int, Sequence[int]], read_all: bool) -> list[int]:
        """Load stopped engines, and return those whose new bytes did not read back.

        With `read_all`, the bytes that were there already are read back too. The other engines are
        frozen until the next `start`, which ends load mode.
        """
        self.clock.begin()
        self._set_mode(programs, Mode.LOAD)
        link = self._registers.link
        link.clock.sleep(LOAD_DELAY)
        failed = []
        for number, words in programs.items():
            image = _image(number, words)
            span = self._unknown(image)
            if span:
                link.write(span.start, bytes(image[at] for at in span))
            # One byte per transfer: this memory cannot be read sequentially (7.5.1).
            if all(link.read(at)[0] == image[at] for at in (image if read_all else span)):
                self._memory.update(image)
            else:
                failed.append(number)
                self._memory = {at: byte for at, byte in self._memory.items() if at not in image}
        self.check()
        for number in programs:
            self._registers[r.MODE[number]] = Mode.DISABLED
        return failed

    def start(self, programs: Mapping[int, Sequence[int]]) -> None:
        """End load mode, and start these engines with one write, so that they stay in step."""
        self._set_mode(programs, Mode.RUN)
        if programs:
            self.execute(programs, Execution.RUN)
        self.may_stop |= {number for number, words in programs.items() if can_end(words)}

    def execute(self, numbers: Collection[int], execution: Execution) -> None:
        self._stage(numbers, execution)
        self._registers.write(r.ENABLE, self._registers[r.ENABLE])

    def set_pc(self, numbers: Collection[int], pc: int) -> None:
        self.refresh()
        if running := [number for number in numbers if self.execution(number)]:
            raise InputError(f'engine {running[0]} is running; hold it before you set its PC')
        for number in numbers:
            self._registers.write(r.PC[number].register, pc)
        self.may_stop |= set(numbers)  # an "end" may have come within reach

    def pc(self, number: int) -> int | None:
        """Read a program counter. The chip gives it only while the engine holds (7.6.10)."""
        return None if self.execution(number) else self._registers.read(r.PC[number])

    def _unknown(self, image: Mapping[int, int]) -> range:
        """Return the span of addresses that must be written for the memory to hold an image."""
        changed = [at for at, byte in image.items() if self._memory.get(at) != byte]
        return range(changed[0], changed[-1] + 1) if changed else range(0)

    def _stage(self, numbers: Collection[int], execution: Execution) -> None:
        self.refresh()  # or the write could restart an engine that has ended, or a reset chip
        for number in numbers:
            self._registers[r.EXEC[number]] = self._ordered[number] = execution

    def _set_mode(self, numbers: Collection[int], mode: Mode) -> None:
        for number in numbers:
            self._registers[r.MODE[number]] = mode
        self._registers.flush([r.OP_MODE])


def _image(number: int, words: Sequence[int]) -> dict[int, int]:
    """Return the bytes by address: the words, and any 0000h after them that can run.

    A user may set the PC to any of the words, so unreachable ones count as entries too.
    """
    seen = reachable(words)
    length = max(len(words), max(seen) + 1) if seen >= set(range(len(words))) else WORDS
    data = b''.join(word.to_bytes(2, 'big') for word in padded(words)[:length])
    return dict(enumerate(data, r.MEMORY_START[number]))
