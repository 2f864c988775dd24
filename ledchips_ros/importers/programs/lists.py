"""Programs in lists outside C: Python, JSON, and firmware strings with names or quotes."""

import json
import re
from functools import partial

from ledchips_ros.chips.lp5562.engine.instructions import ENGINES, WORDS, Program
from ledchips_ros.errors import InputError
from ledchips_ros.importers.literals import as_c
from ledchips_ros.importers.programs import c_arrays
from ledchips_ros.importers.programs.found import Candidate, ParsedProgram, mapped_outputs

_STRING = re.compile(
    r'(?i)(?:(?:[\w *]{0,60}[ *])?([a-z_]\w{0,60})(?:\[\])? ?[:=] ?|(?=["\']))'
    r'(["\']?)((?:[0-9a-f]{4})+)\2[,;]?'
)


def find(text: str, bare: str) -> list[Candidate]:
    """List the programs in `text`. `bare` is the same text without its comments."""
    if re.match(r'\s*\{\s*"engines"\s*:\s*\{\s*"\d+"', bare):
        return [Candidate('engines', partial(_read_our_json, bare))]
    source = _strings_as_c(bare) or as_c(text)
    return c_arrays.find(re.sub(r'\.([123]) =', r'.engine\1 =', source))  # keys such as "2"


def _strings_as_c(text: str) -> str:
    """Write lines such as `red: 40FF4D00` as arrays, if the text has no other lines."""
    arrays = []
    for line in (' '.join(line.split()) for line in text.split('\n')):
        if not line:
            arrays.append('')
        elif found := _STRING.fullmatch(line):
            words = ', '.join(f'0x{word}' for word in re.findall('....', found[3]))
            arrays.append((f'u16 {found[1]}[] = ' if found[1] else '') + f'{{{words}}};')
        else:
            return ''
    return '\n'.join(arrays)


def _read_our_json(text: str) -> ParsedProgram:
    """Read what `--json` prints."""
    try:
        tree = json.loads(text)
        engines = {int(number): tuple(words) for number, words in sorted(tree['engines'].items())}
        outputs = mapped_outputs(tree.get('led_map', 0), engines)
    except (ValueError, TypeError, RecursionError):
        engines = {}
    if not engines or not all(
        number in ENGINES
        and 0 < len(words) <= WORDS
        and all(type(word) is int and 0 <= word <= 0xFFFF for word in words)
        for number, words in engines.items()
    ):
        raise InputError(
            f'it is JSON, but not like {{"engines": {{"1": [16639, 0]}}}}, with 1 to {WORDS} words '
            'for each of engines 1 to 3'
        )
    lit = isinstance(tree.get('pwm'), dict) and any(tree['pwm'].values())
    warnings = ('the constant levels under "pwm" are no part of a program, and are not set',) * lit
    return ParsedProgram(Program(engines), outputs, warnings)
