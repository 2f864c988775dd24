"""Scripts that load engines through the sysfs files of Linux's LP5562 and LP5521 drivers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from ledchips_ros.chips.lp5562.engine.instructions import Program
from ledchips_ros.errors import InputError, quote
from ledchips_ros.importers.programs.found import (
    LINUX_OUTPUTS,
    Candidate,
    ParsedProgram,
    from_firmware,
)
from ledchips_ros.importers.shell import parse_commands

_LOAD = re.compile(r'engine([123])_load')
_FIRMWARE = re.compile(r'(?:^|/)data$|/firmware/lp55\w+$')
_BRANCHES = ('else', 'elif', 'fi', 'esac', '}')


class _Load(NamedTuple):
    line: int
    engine: str
    """As the script spells it."""
    digits: str
    white: bool


@dataclass
class _SysfsState:
    """What the script has told one chip so far."""

    engine: str = '1'
    white: bool = False
    loads: list[_Load] = field(default_factory=list)


def find(text: str) -> list[Candidate]:
    """List the programs. One ends when an engine is loaded again, or when the engines stop."""
    if not re.search(r'engine\S{1,40}_load|select_engine|firmware/lp55', text):
        return []
    programs: list[list[_Load]] = []
    chips: dict[str, _SysfsState] = {}
    chip = _SysfsState()
    for line, value, path in _writes(text):
        folder, _, name = path.rpartition('/')
        legacy = _LOAD.fullmatch(name)
        if legacy or name in ('select_engine', 'engine_mux', 'run_engine'):
            chip = chips.setdefault(folder, _SysfsState())
        if name == 'select_engine':
            chip.engine = value
        elif name == 'engine_mux':
            chip.white = value.upper() == 'W'
        elif not path or (name, value) == ('run_engine', '0'):
            for each in [chip] if path else chips.values():
                each.loads = []
        elif legacy or _FIRMWARE.search(path):
            load = _Load(line, legacy[1] if legacy else chip.engine, value, chip.white)
            if any(load.engine == e.engine or (load.white and e.white) for e in chip.loads):
                chip.loads = []
            if not chip.loads:
                programs.append(chip.loads)
            chip.loads.append(load)
    return [Candidate(f'line {loads[0].line}', partial(_read, loads)) for loads in programs]


def _writes(text: str) -> Iterator[tuple[int, str, str]]:
    """Yield each line, value and file. The end of a branch is yielded as a write to no file."""
    for line, (command, *words), _ in parse_commands(text):
        if command in _BRANCHES:
            yield line, '', ''
        if command == 'write' and len(words) == 2:  # in Android's init files
            yield line, words[1], words[0]
        elif command.rpartition('/')[2] in ('echo', 'printf'):
            end = next((at for at, word in enumerate(words) if word in ('>', '>>', '|')), 0)
            shown = [word for word in words[:end] if not re.fullmatch(r'-[ne]+|%s(\\n)?', word)]
            paths = [word for word in words[end + 1 :] if word not in ('sudo', 'tee', '-a')]
            if shown and paths:
                yield line, ' '.join(shown).removesuffix('\\n'), paths[0]


def _read(loads: list[_Load]) -> ParsedProgram:
    engines: dict[int, tuple[int, ...]] = {}
    outputs = {}
    for line, engine, digits, white in loads:
        if engine not in ('1', '2', '3'):
            raise InputError(
                f'line {line}: select_engine was given {quote(engine)}; give 1, 2 or 3'
            )
        for number, words in from_firmware(digits, int(engine), line).items():
            engines[number], outputs[number] = words, 'W' if white else LINUX_OUTPUTS[number]
    return ParsedProgram(Program(dict(sorted(engines.items()))), outputs)
