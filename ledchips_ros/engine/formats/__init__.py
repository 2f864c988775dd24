"""Programs as text. Every format is recognised by its content, and can be written."""

import re
from pathlib import Path

from ledchips_ros.engine.formats import images, source
from ledchips_ros.engine.instructions import Program
from ledchips_ros.errors import InputError, pick
from ledchips_ros.files.text import decode, read_text

MAX_TEXT = 64 * 1024

_WRITERS = {
    'src': source.disassemble,
    'hex': images.write_hex,
    'he2': images.write_he2,
    'bin': images.write_bin,
    'linux': images.write_linux,
    'c': images.write_c,
}
FORMATS = tuple(_WRITERS)

_COMMENT = re.compile(r'/\*.*?(?:\*/|\Z)|(?:#|//)[^\n]*', re.DOTALL)


def parse_program(text: str) -> Program:
    """Read any format. Those that hold one engine and do not name it give engine 1."""
    if len(text) > MAX_TEXT:
        raise InputError(f'the program is longer than the limit of {MAX_TEXT // 1024} KiB')
    text = decode(text.encode(errors='replace'))  # text from a message may keep its BOM and CRs
    text = _COMMENT.sub(lambda comment: ' ' + '\n' * comment[0].count('\n'), text)
    program = images.parse(text) if images.recognise(text) else source.assemble(text)
    if not program.engines:
        raise InputError('the program has no instructions')
    return program


def read_program(path: str | Path) -> Program:
    text = read_text(path, 2 * MAX_TEXT + 2)  # in UTF-16, with its mark
    try:
        return parse_program(text)
    except InputError as error:
        raise InputError(f'{path}: {error}') from None


def write_program(program: Program, form: str) -> str:
    """Write one of `FORMATS`."""
    return _WRITERS[pick(form, FORMATS, 'format')](program)
