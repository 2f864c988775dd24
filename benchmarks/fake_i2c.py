"""I2C buses for the real smbus2, which cost a node only the wait for the wire. See fake_i2c.c."""

import struct
import subprocess
from pathlib import Path

from ledchips_ros import chips
from ledchips_ros.sim import Board

HEAD = struct.Struct('qq128x')
WRITE = struct.Struct('qBB54s')
REGISTERS = 128 * 256
MOST_WRITES = 1 << 16


def build(folder):
    """Compile the fake `ioctl`, and return the library to preload."""
    source, library = Path(__file__).with_suffix('.c'), folder / 'fake_i2c.so'
    subprocess.run(['cc', '-O2', '-shared', '-fPIC', '-o', library, source], check=True)
    return library


class FakeBus:
    """A bus with one of each of these chips, at its first address and fresh from reset."""

    def __init__(self, path, names):
        self.path = path
        self._chips = [chips.driver_class(name).CHIP for name in names]
        registers = bytearray(REGISTERS)
        for chip in self._chips:
            for address, byte in chip.table.at_reset().bytes.items():
                registers[256 * chip.addresses[0] + address] = byte
        with path.open('wb') as file:
            file.write(HEAD.pack(0, 0) + registers)
            file.truncate(file.tell() + MOST_WRITES * WRITE.size)

    def all_started(self):
        return len({address for _, address, _ in self._writes()}) == len(self._chips)

    def pin_changes(self):
        """Play the writes to the chips' models, and return the times at which their pins change."""
        board, times = Board(), []
        models = {chip.addresses[0]: board.add(chip.name).model for chip in self._chips}
        for model in models.values():
            model.watch(lambda when, _: times.append(when))
        for when, address, data in self._writes():
            board.advance(when - board.now)
            models[address].write(data[0], data[1:])
        assert not board.violations, board.violations
        return times

    def _writes(self):
        with self.path.open('rb') as file:
            _, count = HEAD.unpack(file.read(HEAD.size))
            assert count <= MOST_WRITES, 'the log of the bus is full'
            file.seek(HEAD.size + REGISTERS)
            entries = WRITE.iter_unpack(file.read(count * WRITE.size))
        return sorted((ns / 1e9, address, data[:n]) for ns, address, n, data in entries if n)
