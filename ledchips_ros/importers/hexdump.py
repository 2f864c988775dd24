"""The bytes in the output of `xxd`, `hexdump -C` and `od -Ax -tx1`."""

import re

from ledchips_ros.errors import InputError

_ROW = re.compile(
    r'(?i)[ \t]*(0{4}[0-9a-f]{2,4})(:?)((?: {1,2}(?:[0-9a-f]{2})+(?!\S)){0,16})(?:\s.*)?'
)
_XXD_BYTES = re.compile(r'(?: \S+)*')  # two blanks start the column of characters
_MAX_BYTES = 4096


def is_hexdump(text: str) -> bool:
    """Tell whether a line starts with an offset, as these tools print it, and then has bytes."""
    return bool(
        re.search(r'(?im)^[ \t]*0{4}(?:[0-9a-f]{3}0: |0{2,3} |0{4}  )[0-9a-f]{2}', text)
        and not re.fullmatch(r'(?i)(?:\s*(?:[0-9a-f]{4}){1,32}\b)*\s*', text)  # only whole words
    )


def parse_hexdump(text: str) -> tuple[int, bytes]:
    """Return the first offset, and the bytes. Other lines, such as the command, are passed over."""
    start, data = None, bytearray()
    last, repeats = b'', False
    for number, line in enumerate(text.split('\n'), 1):
        repeats |= line.strip() == '*'
        if not (row := _ROW.fullmatch(line)):
            continue
        offset, from_xxd = int(row[1], 16), bool(row[2])
        start = offset if start is None else start
        while repeats and last and len(data) < min(offset - start, _MAX_BYTES):
            data += last
        if offset != start + len(data):
            raise InputError(
                f'line {number}: the offset {row[1]} does not follow the last one; '
                'give one whole dump, as xxd prints it'
            )
        groups = (_XXD_BYTES.findall(row[3])[0] if from_xxd else row[3]).split()
        if any(len(group) > (4 if from_xxd else 2) for group in groups):
            raise InputError(
                'it is the output of hexdump, od or xxd in words, whose bytes may be swapped; '
                'dump it with plain xxd, or with "hexdump -C"'
            )
        last, repeats = bytes.fromhex(''.join(groups)), False
        data += last
    if repeats:
        raise InputError('the dump ends in "*", so its last offset is missing; copy that line too')
    return start or 0, bytes(data)
