import pytest

from ledchips_ros.bus.link import BusError, Link
from ledchips_ros.errors import InputError
from ledchips_ros.registers import Choice, Field, Linear, Register, Table
from ledchips_ros.registers.cache import RegisterCache
from ledchips_ros.sim.board import VirtualClock

SLOW = Register(0x00, settle=0.001)
PLAIN = tuple(Register(address) for address in range(1, 7))
STATUS = Register(0x07, read_only=True, clear_on_read=True)
LAST = Register(0x08, reset=0xF0)
LOW = Field(LAST, (3, 0))
HIGH = Field(LAST, (7, 4))
TABLE = Table(globals())


class Memory(Link):
    def __init__(self):
        super().__init__('memory', VirtualClock(), simulated=True)
        self.contents, self.writes, self.failures = bytearray(9), [], 0

    def open(self):
        pass

    close = open

    def _read(self, register, count):
        return bytes(self.contents[register : register + count])

    def _write(self, register, data):
        self.writes.append((register, data.hex()))
        if self.failures:
            self.failures -= 1
            raise OSError
        self.contents[register : register + len(data)] = data

    def _explain(self, error):
        return BusError('failed')


@pytest.fixture
def cache():
    cache = RegisterCache(Memory(), TABLE)
    cache.load()
    return cache


@pytest.mark.parametrize(
    ('changed', 'writes'),
    [
        ([], []),
        ([1, 2], [(1, '0101')]),
        ([1, 4], [(1, '01000001')]),
        ([1, 5], [(1, '01'), (5, '01')]),
        ([6, 8], [(6, '01'), (8, '01')]),  # never across a register that is not ours to write
    ],
)
def test_neighbours_share_a_transfer(cache, changed, writes):
    for address in changed:
        cache[TABLE.registers[address]] = 1
    cache.flush()
    cache.flush()
    assert cache.link.writes == writes


def test_a_field_leaves_its_neighbours(cache):
    cache[HIGH], cache[LOW] = 0xA, 0x5
    cache[HIGH] = 0x3
    assert cache[LAST] == 0x35


def test_replay_writes_all_but_volatile_registers(cache):
    cache[PLAIN[0]] = 0x11
    cache.forget()
    cache.flush()
    assert cache.link.writes == [(0, '00110000000000'), (8, '00')]


def test_a_failed_write_is_not_believed(cache):
    cache[PLAIN[0]] = 1
    cache.link.failures = 3
    with pytest.raises(BusError):
        cache.flush()
    cache[PLAIN[0]] = 0  # the old value, but the chip may have taken the new one
    cache.flush()
    assert cache.link.writes[3:] == [(1, '00')]


def test_a_settle_time_is_kept_even_after_a_failure(cache):
    cache.link.failures = 1
    with pytest.raises(BusError):
        cache.write(SLOW, 1)
    cache.write(SLOW, 2)
    assert cache.link.writes == [(0, '01'), (0, '02')]
    assert cache.link.clock.now() >= 0.001


def test_verify_notices_a_changed_chip(cache):
    assert cache.verify()
    cache.link.contents[3] = 9
    assert not cache.verify()


def test_linear_units():
    unit = Linear(0.1, 'mA')
    assert [unit.encode(value) for value in (0, 17.5, 20, '20 mA', '17,5', 25.5)] == [
        0x00, 0xAF, 0xC8, 0xC8, 0xAF, 0xFF,
    ]  # fmt: skip
    assert (unit.decode(0xAF), unit.encode_at_most(10.09)) == (17.5, 100)
    for value in (25.6, -0.1, float('nan'), True, None, 10**400):
        with pytest.raises(InputError, match=r'0 to 25\.5 mA'):
            unit.encode(value)


def test_choices():
    unit = Choice({'off': 0, 9.92: 1, 39.68: (2, 3)}, 'kHz')
    assert [unit.encode(value) for value in (False, 'OFF', 0, 10, 39.68)] == [0, 0, 0, 1, 2]
    assert unit.decode(3) == 39.68
    with pytest.raises(InputError, match=r'one of off, 9\.92, 39\.68 kHz'):
        unit.encode(20)
