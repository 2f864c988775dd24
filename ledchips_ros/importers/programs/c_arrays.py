"""Programs in C source: arrays of bytes or words, and the structs that give them to engines."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ledchips_ros.chips.lp5562.engine.check import check
from ledchips_ros.chips.lp5562.engine.instructions import (
    ENGINES,
    Program,
    Undefined,
    decode,
    reachable,
)
from ledchips_ros.errors import InputError, printable, quote
from ledchips_ros.importers.c_source import Initializer, Item, parse_source
from ledchips_ros.importers.programs.found import (
    LINUX_OUTPUTS,
    RESET_OUTPUTS,
    Candidate,
    ParsedProgram,
    check_no_addresses,
    to_engines,
    to_words,
)

_WORD_TYPE = re.compile(r'(?i)\b(?:u?int16_t|_*[us]16|short|word)\b')
_BYTE_TYPE = re.compile(r'(?i)\b(?:u?int8_t|_*[us]8|char|byte)\b')
_OTHER_TYPE = re.compile(r'\b(?:struct|float|double|u?int32_t|[us]32)\b|^[^\[]*\*')
_POINTER = re.compile(r'^\([\w ]+\* \) |& | \[ 0 \]$')  # what surrounds a name in `(u8 *) &a[0]`
_ENGINE = re.compile(r'(?i)eng(?:ine)?_?([123])(?![0-9])')
_NAME_PART = re.compile(r'[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+')
_COLORS = {
    spelling: spellings[0].upper()
    for spellings in ('r red', 'g green grn', 'b blue blu', 'w white')
    for spelling in spellings.split()
}
_NOUNS = 'leds?|prog|program|pattern|blink|flash|fade|pulse|ramp|data|code|seq|channel|ch|on|off'
_RUN_TOGETHER = re.compile(rf'(?i)(?<![a-z])({_NOUNS})?(red|green|blue|white)({_NOUNS})?(?![a-z])')
_SET_PWM = 0x40


class _Array(NamedTuple):
    name: str
    declaration: str
    value: Item
    stem: str
    """The name without its colour or engine. Arrays of one program share it."""
    color: str
    engine: int | None


def find(text: str) -> list[Candidate]:
    """List the programs: those that a struct puts together, and then the other arrays."""
    source = parse_source(text)
    arrays = [array for found in source.initializers for array in _arrays(found)]
    colored = {array.stem for array in arrays if array.color in ('R', 'B')}
    arrays = [  # a leading g_ marks a global variable, unless an r_ or a b_ stands beside it
        array._replace(color='', stem=array.name)
        if array.name == f'g_{array.stem}' and array.stem not in colored
        else array
        for array in arrays
    ]
    by_name: dict[str, list[_Array]] = {}
    for array in arrays:
        by_name.setdefault(array.name, []).append(array)
    bound = [each for found in source.initializers for each in _bound(found, by_name)]
    used = {id(array.value) for _, members in bound for array in members}
    groups = _grouped([array for array in arrays if id(array.value) not in used])
    only_arrays = not (source.has_code or bound) and all(
        any(_arrays(found)) for found in source.initializers
    )
    whole = []
    if only_arrays and len(groups) > 1 and _fit_together(arrays) and all(map(_is_part, arrays)):
        whole = [Candidate('all', partial(_read_together, arrays), preferred=True)]
    elif len(groups) > 1 or not only_arrays:
        groups = [group for group in groups if any(map(_could_be_code, group))]
    named = [*bound, *((_name_of(group), group) for group in groups)]
    return whole + [
        Candidate(name, partial(_read, members), tuple(array.name for array in members))
        for name, members in named
    ]


def words_of(values: Sequence[tuple[int, str, int | None]], declaration: str) -> list[int]:
    """Turn numbers into words. Each is given with its line and its spelling."""
    numbers = []
    for line, text, number in values:
        if number is None:
            raise InputError(
                f'line {line}: {quote(text.lower())} is not a number such as 0x40 or 64'
            )
        numbers.append(number)
    wide = not _BYTE_TYPE.search(declaration) and bool(
        _WORD_TYPE.search(declaration)
        or any(re.match(r'(?i)0x[0-9a-f]{4}', text) for _, text, _ in values)
        or sum(number > 0xFF for number in numbers) > sum(0 < number <= 0xFF for number in numbers)
    )
    for (line, text, _), number in zip(values, numbers, strict=True):
        if not 0 <= number <= (0xFFFF if wide else 0xFF):
            raise InputError(
                f'line {line}: {quote(text)} does not fit a {"word" if wide else "byte"}'
            )
    return numbers if wide or not values else to_words(numbers, values[-1][0])


def _arrays(found: Initializer, stem: str = '') -> Iterator[_Array]:
    """Yield the innermost braces that hold a list. Those of one declaration share a stem."""
    name, declaration, value = found
    if _has_a_word_in_each_row(found):
        joined = [byte for row in value.items or () for byte in row.items or ()]
        value = replace(value, items=joined)
    items = value.items or []
    if value.is_flat:
        if not any(item.designator for item in items):
            array = _named(name, declaration, value)
            yield array._replace(stem=stem) if stem else array
        return
    rows = [item for item in items if item.items is not None]
    for index, row in enumerate(rows):
        inner = f'{name}.{row.designator}' if row.designator else f'{name}[{index}]'
        shared = (name or '{}') if len(rows) <= len(ENGINES) else ''
        yield from _arrays(Initializer(inner, declaration, row), shared)


def _has_a_word_in_each_row(found: Initializer) -> bool:
    """Tell one engine's `{{0x40, 0xFF}, {0x4D, 0x00}}` from a level for each engine."""
    rows = [[item.number for item in row.items or ()] for row in found.value.items or ()]
    if _WORD_TYPE.search(found.declaration) or any(r.designator for r in found.value.items or ()):
        return False
    if not all(len(row) == 2 and all(n in range(0x100) for n in row) for row in rows):
        return False
    levels = len(rows) <= len(ENGINES) and all(row[0] == _SET_PWM or not any(row) for row in rows)
    return any(row[0] == _SET_PWM for row in rows) and not levels


def _named(name: str, declaration: str, value: Item) -> _Array:
    engine = _ENGINE.search(name)
    stem, color = _ENGINE.sub('_', name), ''
    stem = _RUN_TOGETHER.sub(lambda found: '_'.join(filter(None, found.groups())), stem)
    if colors := [part for part in _NAME_PART.finditer(stem) if part[0].lower() in _COLORS]:
        last = colors[-1]
        stem, color = stem[: last.start()] + stem[last.end() :], _COLORS[last[0].lower()]
    stem = re.sub('_+', '_', stem).strip('_.')
    return _Array(name, declaration, value, stem, color, int(engine[1]) if engine else None)


def _bound(
    found: Initializer, arrays: dict[str, list[_Array]]
) -> Iterator[tuple[str, list[_Array]]]:
    """Yield each struct that points to its engines' arrays, with a name and those arrays."""
    if '[' not in found.declaration:
        if members := _members(found.value, arrays):
            yield found.name, members
        return
    for index, row in enumerate(found.value.items or ()):
        if members := _members(row, arrays):
            yield _name_of(members) or f'{found.name}[{index}]', members


def _members(struct: Item, arrays: dict[str, list[_Array]]) -> list[_Array]:
    """Return the arrays that a struct gives to engines, by its fields' names or by their order."""
    fields = [(field, _POINTER.sub('', field.text)) for field in _fields(struct)]
    pointers = [(f, name) for f, name in fields if name in arrays or name in ('NULL', 'nullptr')]
    by_name, by_order = [], []
    for position, (pointer, name) in enumerate(pointers, 1):
        field = _named(pointer.designator, '', pointer)
        for array in arrays.get(name, [])[:2]:  # a second definition is refused later
            if field.color or field.engine:
                engine = field.engine or _engine_of(field.color, LINUX_OUTPUTS)
                by_name.append(array._replace(color=field.color or array.color, engine=engine))
            by_order.append(array._replace(engine=array.engine or position))
    in_order = 1 < len(pointers) <= len(ENGINES) and all(map(_could_be_code, by_order))
    return by_name or (by_order if in_order else [])


def _engine_of(color: str, outputs: dict[int, str]) -> int | None:
    return next((number for number, output in outputs.items() if output == color), None)


def _fields(struct: Item) -> Iterator[Item]:
    for item in struct.items or ():
        yield from [item] if item.items is None else _fields(item)


def _grouped(arrays: list[_Array]) -> list[list[_Array]]:
    """Put arrays together that differ only in the colour or the engine that they name."""
    groups: list[list[_Array]] = []
    latest: dict[str, list[_Array]] = {}
    for array in arrays:
        group = latest.get(array.stem)
        if group and array.name != group[0].name and _fit_together([*group, array]):
            group.append(array)
        else:
            groups.append([array])
            latest[array.stem] = groups[-1]
    return groups


def _fit_together(arrays: list[_Array]) -> bool:
    marks = [mark for array in arrays for mark in (array.color, array.engine) if mark]
    names = [array.name for array in arrays if array.name]
    filled = [array for array in arrays if array.value.items]
    return len(filled) <= len(ENGINES) and all(len(set(x)) == len(x) for x in (marks, names))


def _name_of(arrays: list[_Array]) -> str:
    """Name a program after its arrays, or return nothing if their names have nothing in common."""
    if len({array.name for array in arrays}) == 1:
        return arrays[0].name
    return (arrays[0].stem or 'colors') if len({array.stem for array in arrays}) == 1 else ''


def _could_be_code(array: _Array) -> bool:
    """Tell a program from the other arrays of a file, such as tables of pins or gamma values."""
    items = array.value.items or []
    if not items or _OTHER_TYPE.search(array.declaration):
        return False
    named = array.color or re.search(r'(?i)prog|pattern|eng', array.name)
    with suppress(InputError):
        engines = _engines(array, 1).values()
        if any(word >> 8 == _SET_PWM for words in engines for word in words[:1]):
            return True
        if not named and all(item.text.isdecimal() and len(item.text) < 3 for item in items):
            return False
        return any(len(words) > 1 for words in engines) and not any(
            isinstance(decode(word), Undefined)
            for words in engines
            for address, word in enumerate(words)
            if address in reachable(words)
        )
    # It cannot be read. If it looks like a program, the user should hear why.
    typed = _BYTE_TYPE.search(array.declaration) or _WORD_TYPE.search(array.declaration)
    return items[0].number == _SET_PWM or bool(typed and named)


def _is_part(array: _Array) -> bool:
    """Tell whether an array may be an engine's. An idle engine's may have one word, or none."""
    idle = len(array.value.items or ()) <= 2 and not _OTHER_TYPE.search(array.declaration)
    return bool(idle or array.color or array.engine or _could_be_code(array))


def _engines(array: _Array, engine: int) -> dict[int, tuple[int, ...]]:
    array.value.check_unconditional()
    values = [(item.line, item.text, item.number) for item in array.value.items or ()]
    line = values[-1][0] if values else array.value.line
    check_no_addresses(words := words_of(values, array.declaration))
    return to_engines(words, engine, line)


def _read_together(arrays: list[_Array]) -> ParsedProgram:
    """Read a file of nothing but a few arrays as one program, with an array for each engine."""
    counted = {'a', 'c'} & {p.lower() for a in arrays for p in _NAME_PART.findall(a.name)}
    if counted:  # then `b` is no colour
        arrays = [array._replace(color='') if array.color == 'B' else array for array in arrays]
    reading = _read(arrays)
    if all(array.color or array.engine or not array.name for array in arrays):
        return reading
    names = printable(', '.join(array.name[:40] for array in arrays))
    warning = (
        f'the arrays {names} are taken as the engines of one program; to run only one of them, '
        'choose it with --program NAME, or with a first line "# program: NAME"'
    )
    return ParsedProgram(reading.program, reading.outputs, (warning,))


def _read(arrays: list[_Array]) -> ParsedProgram:
    """Number engines in the arrays' order, unless triggers need a usual order of the colours."""
    in_order = _numbered(arrays, [array.engine for array in arrays])
    by_color = all(array.color in LINUX_OUTPUTS.values() and not array.engine for array in arrays)
    if by_color and check(in_order.program).errors:
        for outputs in (LINUX_OUTPUTS, RESET_OUTPUTS):
            other = _numbered(arrays, [_engine_of(array.color, outputs) for array in arrays])
            if not check(other.program).errors:
                return other
    return in_order


def _numbered(arrays: list[_Array], numbers: Sequence[int | None]) -> ParsedProgram:
    """Give each array to the engine of its number, or else to the next one."""
    engines: dict[int, tuple[int, ...]] = {}
    outputs: dict[int, str] = {}
    engine = 0
    for array, number in zip(arrays, numbers, strict=True):
        engine = number or engine + 1
        where = f'line {array.value.line}'
        if not (found := _engines(array, engine)):
            continue
        if engine not in ENGINES:
            raise InputError(f'{where}: this array comes after engine 3, the last there is')
        if twice := found.keys() & engines.keys():
            raise InputError(f'{where}: this is a second array for engine {min(twice)}; keep one')
        engines |= found
        if array.color and len(found) == 1:
            outputs[min(found)] = array.color
    if len(set(outputs.values())) < len(outputs):  # the names cannot all be meant
        outputs = {}
    return ParsedProgram(Program(dict(sorted(engines.items()))), outputs)
