"""Programs in the chip's registers: the output of i2cdump, and scripts of i2cset commands."""

from functools import partial

from ledchips_ros.chips.lp5562.engine.instructions import WORDS, Program
from ledchips_ros.errors import InputError
from ledchips_ros.importers.i2c_script import mentions_i2c_tools, parse_writes, writes_to
from ledchips_ros.importers.i2cdump import Dump, parse_dumps
from ledchips_ros.importers.programs.found import (
    MEMORY_START,
    Candidate,
    ParsedProgram,
    mapped_outputs,
    to_engines,
    to_words,
)

_ADDRESSES = (0x30, 0x31, 0x32, 0x33)
_MEMORY = range(MEMORY_START[1], MEMORY_START[3] + 2 * WORDS)
_LED_MAP = 0x70


def find_in_dumps(text: str) -> list[Candidate]:
    dumps = [dump for dump in parse_dumps(text) if len(dump) > 1]
    filled = [dump for dump in dumps if any(dump.get(address) for address in _MEMORY)]
    if dumps and not filled:
        raise InputError(
            'it is an i2cdump, but its program memory (10h to 6Fh) is empty or missing; the chip '
            'shows it only in load mode, so write 15h to register 01h before you dump it'
        )
    return [Candidate(f'dump {n}', partial(_read_dump, dump)) for n, dump in enumerate(filled, 1)]


def find_in_script(text: str) -> list[Candidate]:
    writes = writes_to(parse_writes(text), _ADDRESSES) if mentions_i2c_tools(text) else []
    programs: list[tuple[int, Dump]] = []
    registers: Dump = {}
    for write in writes:
        if write.register in _MEMORY:
            if programs and registers.get(write.register):  # it overwrites the last program
                registers = {_LED_MAP: registers.get(_LED_MAP)}
            if not programs or programs[-1][1] is not registers:
                programs.append((write.line, registers))
        old = registers.get(write.register) or 0
        registers[write.register] = old & ~write.mask | write.value & write.mask
    return [Candidate(f'line {line}', partial(_read, found)) for line, found in programs]


def _read_dump(dump: Dump) -> ParsedProgram:
    for start in MEMORY_START.values():
        own = range(start, start + 2 * WORDS)
        unknown = [address for address in own if dump.get(address) is None]
        if unknown and any(dump.get(address) for address in own):
            last = [dump.get(address) for address in (unknown[0] - 2, unknown[0] - 1)]
            if last != [0, 0] or any(dump.get(a) for a in own if a > unknown[0]):
                raise InputError(
                    f'the dump lacks register {unknown[0]:02X}h of the program memory; '
                    'dump 10h to 70h in byte mode'
                )
    return _read(dump)


def _read(registers: Dump) -> ParsedProgram:
    engines = to_engines(to_words([registers.get(at) or 0 for at in _MEMORY], 0), 1, 0)
    return ParsedProgram(Program(engines), mapped_outputs(registers.get(_LED_MAP) or 0, engines))
