"""Measurements from a CSV file, as spreadsheets save one."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ledchips_ros.errors import InputError, quote
from ledchips_ros.files.text import read_text

COLORS = ('red', 'green', 'blue')
CHROMATICITIES = tuple(f'{color} {axis}' for color in COLORS for axis in 'xy')
TEMPERATURE = 'temperature'
COLDEST_C, HOTTEST_C = -100, 200

_NEEDED = (TEMPERATURE, *COLORS)
_WORDS = {
    **dict.fromkeys(('t', 'ta', 'tj', 'temp', 'temperature', 'celsius', 'degc'), TEMPERATURE),
    **{word: color for color in COLORS for word in (color, color[0], f'i{color[0]}')},
}
_NUMBER = re.compile(r'([-+]?[\d.,]*\d[.,]?)(e[-+]?\d{1,3})?')
_EITHER_MARK = re.compile(r'[-+]?[1-9]\d{0,2}[.,]\d{3}')

Row = tuple[int, list[str]]
"""A line number, and cells."""


class Measurement(NamedTuple):
    celsius: float
    intensities: tuple[float, ...]
    """Red, green and blue, each alone at full PWM."""
    chromaticities: tuple[float, ...] = ()
    """CIE x and y of red, of green and of blue, if they were measured."""


def read_measurements(path: str | Path, decimal: str | None = None) -> list[Measurement]:
    text = read_text(path)
    try:
        return parse_measurements(text, decimal)
    except InputError as error:
        raise InputError(f'{path}: {error}') from None


def parse_measurements(text: str, decimal: str | None = None) -> list[Measurement]:
    """`decimal` is the decimal mark, for a file that does not show it."""
    delimiter, header, columns, rows = _find_table(unicodedata.normalize('NFKC', text))
    unit = header[columns[TEMPERATURE]]
    rows = [(line, cells) for line, cells in rows if cells != header]
    if rows and not any(_NUMBER.fullmatch(_bare(cell)) for cell in rows[0][1]):  # units
        unit += ' ' + ' '.join(rows.pop(0)[1][columns[TEMPERATURE] :][:1])
    while rows and not _is_data(rows[-1][1], columns):  # notes under the table
        rows.pop()
    table = [(line, dict(_cells(line, cells, header, columns))) for line, cells in rows]
    decimal = decimal or _decimal_mark(table, delimiter)
    return sorted(_measurement(line, cells, decimal, unit) for line, cells in table)


def _find_table(text: str) -> tuple[str, list[str], dict[str, int], list[Row]]:
    """The header is the row that names every column, whatever stands above it."""
    most: dict[str, int] = {}
    for delimiter in ';\t,| ':
        rows = _rows(text, delimiter)
        found = None
        for index, (line, cells) in enumerate(rows[:100]):
            names = [_column(cell) for cell in cells]
            columns = {name: at for at, name in enumerate(names) if name}
            if all(name in columns for name in _NEEDED):  # a title may, too
                _check_header(line, names)
                found = delimiter, cells, columns, rows[index + 1 :]
            elif found:
                break
            most = max(most, columns, key=len)
        if found:
            return found
    missing = ', '.join(name for name in _NEEDED if name not in most)
    raise InputError(f'no column for {missing}; the header should be like "temperature,R,G,B"')


def _check_header(line: int, names: list[str]) -> None:
    if twice := next((name for name in (*_NEEDED, *CHROMATICITIES) if names.count(name) > 1), ''):
        raise InputError(f'line {line}: two columns could be {twice}; rename or remove one')
    absent = [name for name in CHROMATICITIES if name not in names]
    if 0 < len(absent) < len(CHROMATICITIES):
        raise InputError(f'line {line}: no column for {absent[0]}; give x and y for all or none')


def _rows(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f'line {reader.line_num}: it is not CSV ({error})') from None
    return [(line, cells) for line, cells in rows if any(cells) and cells[0][:1] != '#']


def _column(title: str) -> str:
    """`Red (cd/m²)` and `I_r` are red, and `Rx` is its x. A capital Y is a luminance."""
    name = re.split(r'[(\[/]', title[:100])[0] or title[:100]
    name = re.sub(r'\b([RGBrgb])([xyY])\b', r'\1 \2', name)
    spelt = re.findall(r'[^\W\d_]+', name)
    meanings = {_WORDS[word.lower()] for word in spelt if word.lower() in _WORDS}
    if any(word.lower().startswith('temp') for word in spelt):
        meanings.add(TEMPERATURE)
    if len(meanings) != 1:
        return ''
    axis = next((f' {word}' for word in spelt if word in ('x', 'y')), '')
    return meanings.pop() + axis


def _bare(cell: str) -> str:
    """Remove spaces, a spreadsheet's apostrophe, and a unit that a cell format added."""
    cell = re.sub(r"[\s'’]", '', cell.lower().replace('−', '-').replace('–', '-'))
    return cell.removesuffix('°c').removesuffix('%')


def _is_data(cells: list[str], columns: dict[str, int]) -> bool:
    return any(_NUMBER.fullmatch(_bare(cells[at])) for at in columns.values() if at < len(cells))


def _cells(
    line: int, cells: list[str], header: list[str], columns: dict[str, int]
) -> Iterator[tuple[str, str]]:
    if any(cells[len(header) :]):
        raise InputError(
            f'line {line} has more cells than the header; with decimal commas, '
            'separate the cells by semicolons'
        )
    for name, at in columns.items():
        if at >= len(cells) or not cells[at]:
            raise InputError(f'line {line}: {name} is empty; fill the gap or remove the row')
        if not _NUMBER.fullmatch(_bare(cells[at])):
            raise InputError(f'line {line}: {name} is {quote(cells[at])}, which is no number')
        yield name, _bare(cells[at])


def _decimal_mark(table: list[tuple[int, dict[str, str]]], delimiter: str) -> str:
    """1,234 could be either, so we look for a number that cannot."""
    doubt = None
    for line, cells in table:
        for cell in cells.values():
            marks = re.findall('[.,]', cell)
            if _EITHER_MARK.fullmatch(cell):
                doubt = doubt or (line, cell)
            elif marks:
                repeated = marks.count(marks[-1]) > 1
                return {'.': ',', ',': '.'}[marks[-1]] if repeated else str(marks[-1])
    if doubt and not (delimiter != ';' and '.' in doubt[1]):
        raise InputError(
            f'line {doubt[0]}: {doubt[1]} may have a decimal mark or a thousands separator; '
            'write it with one more decimal, or give --decimal to "ledchips calibrate"'
        )
    return '.'


def _measurement(line: int, cells: dict[str, str], decimal: str, unit: str) -> Measurement:
    values = {name: _number(line, cell, decimal) for name, cell in cells.items()}
    celsius = values[TEMPERATURE]
    if words := set(re.findall('[a-z]+', unit.lower())):
        if words & {'f', 'degf', 'fahrenheit'}:
            celsius = round((celsius - 32) / 1.8, 6)
        elif words & {'k', 'kelvin'}:
            celsius = round(celsius - 273.15, 6)
    if not COLDEST_C <= celsius <= HOTTEST_C:
        raise InputError(
            f'line {line}: {celsius:g} °C is outside {COLDEST_C} to {HOTTEST_C}; '
            'for other units, put (K) or (F) in the header'
        )
    for name, value in values.items():
        if name in COLORS and not 1e-12 < value < 1e12:
            raise InputError(f'line {line}: {name} is {value:g}; an intensity must be above 0')
        if name in CHROMATICITIES and not 0.001 < value < 1:
            raise InputError(f'line {line}: {name} is {value:g}; it must be between 0 and 1')
    measured = tuple(values[name] for name in CHROMATICITIES if name in values)
    return Measurement(celsius, tuple(values[color] for color in COLORS), measured)


def _number(line: int, cell: str, decimal: str) -> float:
    separator = ',' if decimal == '.' else '.'
    whole = rf'\d*|[1-9]\d{{0,2}}(\{separator}\d{{3}})+'
    if re.fullmatch(rf'[-+]?({whole})(\{decimal}\d*)?(e[-+]?\d+)?', cell):
        number = float(cell.replace(separator, '').replace(decimal, '.'))
        if math.isfinite(number):
            return number
    raise InputError(f'line {line}: {quote(cell)} is no number with the decimal mark "{decimal}"')
