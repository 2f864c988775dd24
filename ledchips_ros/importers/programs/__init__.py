"""Programs as text. Every format is recognised by its content, and several can be written."""

import re
from functools import partial
from pathlib import Path

from ledchips_ros.chips.lp5562.engine.instructions import Program
from ledchips_ros.errors import InputError, pick
from ledchips_ros.files.text import decode, read_text, without_comments, without_fences
from ledchips_ros.importers.hexdump import is_hexdump
from ledchips_ros.importers.i2cdump import is_dump
from ledchips_ros.importers.programs import (
    c_arrays,
    images,
    listing,
    lists,
    mce,
    registers,
    source,
    sysfs,
    unread,
)
from ledchips_ros.importers.programs.found import (
    Candidate,
    ParsedProgram,
    choose,
    matching,
)

MAX_TEXT = 64 * 1024
"""The limit for a program in a message, and for any file but C source."""

_WRITERS = {
    'src': source.disassemble,
    'hex': images.write_hex,
    'he2': images.write_he2,
    'bin': images.write_bin,
    'linux': images.write_linux,
    'c': images.write_c,
}
FORMATS = tuple(_WRITERS)

_CHOICE = re.compile(r'(?i)\A\s*(?:#|//)[ \t]*program:[ \t]*(\S.*)')
_NOT_C = re.compile(r'\s*(?:[.;]|\w+:\s|\[?\s*\{\s*")')  # assembly, YAML or JSON


def parse_program(text: str) -> Program:
    """Read any format. Those that hold one engine and do not name it give engine 1."""
    return interpret(text).program


def interpret(text: str) -> ParsedProgram:
    """Read the text of a message. A first line `# program: NAME` chooses among its programs."""
    _check_length(text)
    return _chosen(decode(text.encode(errors='replace')), None)  # it may keep its BOM and CRs


def read_program(path: str | Path) -> Program:
    return interpret_file(path).program


def interpret_file(path: str | Path, choice: str | None = None) -> ParsedProgram:
    """Read a file. `choice` is the name or the number of one of its programs."""
    text = read_text(path)
    try:
        return _chosen(text, choice)
    except InputError as error:
        raise InputError(f'{path}: {error}') from None


def find_programs(text: str) -> list[Candidate]:
    """List the programs in a text. There is at least one, although it may not be readable."""
    text = without_fences(text)
    bare = without_comments(text)
    if is_hexdump(bare):
        return [Candidate('dump', partial(images.read_hexdump, text))]
    if len(text) <= MAX_TEXT and (found := lists.find(text, bare)):
        return found
    if '{' in text and not (_NOT_C.match(bare) or is_dump(bare)) and (found := c_arrays.find(text)):
        return found
    if len(text) > MAX_TEXT and (form := unread.name_of_form(text[:MAX_TEXT])):
        raise InputError(form)
    _check_length(text)
    words, assembly = images.find(bare), [Candidate('source', partial(source.read, bare))]
    if words and images.is_only_numbers(bare):
        return words
    if source.resembles_source(bare):
        return assembly
    found = (
        sysfs.find(text)
        or registers.find_in_dumps(text)
        or registers.find_in_script(text)
        or listing.find(bare)
        or mce.find(bare)
    )
    if found:
        return found
    # Blame the syntax of words or source only after every other form has been ruled out.
    if (form := unread.name_of_form(text)) or (bare.strip() and not words):
        raise InputError(form or unread.UNKNOWN)
    return words or assembly


def write_program(program: Program, form: str) -> str:
    """Write one of `FORMATS`."""
    return _WRITERS[pick(form, FORMATS, 'format')](program)


def _check_length(text: str) -> None:
    if len(text) > MAX_TEXT:
        raise InputError(f'the program is longer than the limit of {MAX_TEXT // 1024} KiB')


def _chosen(text: str, choice: str | None) -> ParsedProgram:
    candidates = find_programs(text)
    if choice is None and (line := _CHOICE.match(text)):
        needed = len(candidates) > 1 and not candidates[0].preferred
        choice = line[1] if needed or matching(candidates, line[1]) else None  # else a comment
    reading = choose(candidates, choice).read()
    if not reading.program.engines:
        raise InputError('the program has no instructions')
    return reading
