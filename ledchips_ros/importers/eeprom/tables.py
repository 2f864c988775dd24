"""Tables whose headings name a column of addresses, a column of values, and columns of notes."""

import csv
import re

BYTE = r'0x[0-9a-f]{1,2}|[0-9a-f]{1,3}h?|0b[01]{8}'
ADDRESS_HEADING = r'addr|^\W*reg(?:ister)?\W*$'
VALUE_HEADING = 'val|data'

_NOTE_HEADING = re.compile(r'\b(?:note|comment|remark|desc|meaning|explan|reason|info|name|unit)')
_BITS_HEADING = re.compile(r'\b(?:mask|bit|new|old)')
_COMMENT_MARK = re.compile(r'^\s*(?:#|//)|/\*|\*/')


def without_notes(text: str) -> str:
    """Empty the cells that hold notes, so that nothing in them is read. Lines keep their numbers.

    A cell is a note if its heading says so, or if it has words and its heading is not like "Mask".
    """
    lines = text.split('\n')
    for number, line in enumerate(lines[:50]):
        delimiter = max(' \t|;,', key=lambda mark: mark != ' ' and line.count(mark))
        headings = _cells(line.lower(), delimiter)
        if _COMMENT_MARK.search(line) or not (read := _columns_to_read(headings)):
            continue
        rows = _rows(lines[number + 1 :], delimiter)
        table = [_without_notes(row, delimiter, headings, read) for row in rows]
        if table != rows:
            heading = ['note' if _NOTE_HEADING.search(name) else name for name in headings]
            return '\n'.join([*lines[:number], _joined(heading), *table])
    return text


def _columns_to_read(headings: list[str]) -> list[int]:
    """Return the columns of the addresses and of the values, unless either is in doubt."""
    named = [(at, name) for at, name in enumerate(headings) if not _NOTE_HEADING.search(name)]
    addresses, values = (
        [at for at, name in named if re.search(sign, name)]
        for sign in (ADDRESS_HEADING, VALUE_HEADING)
    )
    if len(headings) < 3 or any(_is_byte(name) or re.search('[{}=$]', name) for name in headings):
        return []
    return addresses + values if len(addresses) == len(values) == 1 and addresses != values else []


def _rows(lines: list[str], delimiter: str) -> list[str]:
    """Join the lines of a row whose quoted note has line breaks, as spreadsheets save it."""
    unclosed = re.compile(rf'(?:^|{re.escape(delimiter)})"(?:[^"]|"")*\Z')
    rows, start = [], 0
    while start < len(lines):
        end = start
        if lines[start].count('"') % 2 and unclosed.search(lines[start]):
            later = range(start + 1, min(start + 20, len(lines)))
            end = next((at for at in later if lines[at].count('"') % 2), start)
        rows.append('\n'.join(lines[start : end + 1]))
        start = end + 1
    return rows


def _without_notes(row: str, delimiter: str, headings: list[str], read: list[int]) -> str:
    if _COMMENT_MARK.search(row):  # it may be commented out, or begin or end a comment
        return row
    cells = _cells(row, delimiter)
    if len(cells) <= max(read) or not all(_is_byte(cells[at]) for at in read):
        return row
    headings = headings + headings[-1:] * (len(cells) - len(headings))  # a note may run on
    kept = [
        cell if at in read or not _is_note(headings[at], cell) else ''
        for at, cell in enumerate(cells)
    ]
    return _joined(kept) + '\n' * row.count('\n')


def _is_note(heading: str, cell: str) -> bool:
    if _NOTE_HEADING.search(heading):
        return True
    return not _BITS_HEADING.search(heading) and not all(map(_is_byte, cell.split()))


def _is_byte(cell: str) -> bool:
    return bool(re.fullmatch(BYTE, cell.strip(' \t`'), re.IGNORECASE))


def _cells(row: str, delimiter: str) -> list[str]:
    if delimiter == ' ':
        return row.split()
    try:
        return next(csv.reader([row], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _joined(cells: list[str]) -> str:
    return ','.join(re.sub(r'[,;|\t\n]', ' ', cell) for cell in cells)
