"""The register writes in a script of i2cset and i2ctransfer commands."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ledchips_ros.errors import InputError, quote
from ledchips_ros.importers.shell import parse_commands

_TOOL = re.compile(r'(?:^|/)(i2cset|i2ctransfer)$')
_NUMBER = re.compile(r'(?i)0x[0-9a-f]{1,8}|(0[0-7]{0,8})|[1-9][0-9]{0,8}')
_MESSAGE = re.compile(r'([rw])([0-9]{1,4})(?:@(.+))?')
_NOT_RUN = ('echo', 'printf', 'which', 'command', 'type', '//', 'rem', '::', ':')
_REDIRECTION = re.compile(r'[<>|].*')


class Write(NamedTuple):
    line: int
    register: int
    value: int
    mask: int = 0xFF
    bus: str = ''
    device: int | None = None
    """The chip's address, or None if the text does not tell."""
    branch: int = 0
    """The branch of an `if` or a `case` that the command stands in, or 0."""


def mentions_i2c_tools(text: str) -> bool:
    return bool(re.search(r'\bi2c(?:set|transfer)\b', text))


def parse_writes(text: str) -> list[Write]:
    """List one write for each byte. A block goes to consecutive registers."""
    writes: list[Write] = []
    for line, words, branch in parse_commands(text):
        tools = [(at, name[1]) for at, word in enumerate(words) if (name := _TOOL.search(word))]
        if not tools or words[0].lower() in _NOT_RUN:
            continue
        ends = [at for at, _ in tools[1:]] + [len(words)]  # a paste may have lost its line breaks
        try:
            for (start, tool), end in zip(tools, ends, strict=True):
                reader = _i2cset if tool == 'i2cset' else _i2ctransfer
                found = reader(line, *_arguments(words[start + 1 : end]))
                writes += (write._replace(branch=branch) for write in found)
        except InputError as error:
            raise InputError(f'line {line}: {error}') from None
    return writes


def writes_to(writes: list[Write], addresses: tuple[int, ...]) -> list[Write]:
    """Keep the writes to the one chip that is at any of these addresses."""
    own = [write for write in writes if write.device in (*addresses, None)]
    if other := next((w for w in own if (w.bus, w.device) != (own[0].bus, own[0].device)), None):
        raise InputError(
            f'lines {own[0].line} and {other.line} write to different chips; keep those of one'
        )
    return own


def _arguments(words: list[str]) -> tuple[list[str], str]:
    """Return the arguments that are no options, and the mask of `-m`."""
    arguments: list[str] = []
    mask = '0xFFFF'
    rest = iter(words)
    for word in rest:
        if _REDIRECTION.fullmatch(word):
            if (
                word[0] != '|' and arguments[4:] and arguments[-1] in ('1', '2')
            ):  # as in 2>/dev/null
                arguments.pop()
            break
        if word in ('sudo', 'sleep'):
            break
        if masked := re.fullmatch(r'-[a-ln-z]*m(.*)', word):
            mask = masked[1] or next(rest, '')
        elif not word.startswith('-'):
            arguments.append(word)
    return arguments, mask


def _i2cset(line: int, arguments: list[str], mask: str) -> Iterator[Write]:
    if len(arguments) < 3:
        raise InputError('i2cset needs a bus, a chip address, a register and a value')
    bus, device, register, *values = arguments
    mode = values.pop()[0] if values and re.fullmatch(r'[bwisc]p?', values[-1]) else 'b'
    if mode == 's' or (len(values) > 1 and mode != 'i'):
        raise InputError('of the block modes of i2cset, only i writes plain bytes to registers')
    width = 2 if mode == 'w' else 1
    data = b''.join(_number(value, width).to_bytes(width, 'little') for value in values)
    masks = _number(mask, 2).to_bytes(2, 'little')[:width]
    for at, byte in enumerate(data):
        yield Write(line, _number(register, 1) + at, byte, masks[at % width], bus, _device(device))


def _i2ctransfer(line: int, arguments: list[str], mask: str) -> Iterator[Write]:
    rest = iter(arguments)
    bus, device = next(rest, ''), None
    for word in rest:
        if not (message := _MESSAGE.fullmatch(word)):
            raise InputError(f'{quote(word)} is no message of i2ctransfer, such as w2@0x2c')
        device = _device(message[3]) if message[3] else device
        data = [_number(next(rest, ''), 1) for _ in range(int(message[2]) * (message[1] == 'w'))]
        for at, byte in enumerate(data[1:]):
            yield Write(line, data[0] + at, byte, 0xFF, bus, device)


def _device(word: str) -> int | None:
    return None if '$' in word else _number(word, 1)


def _number(word: str, width: int) -> int:
    """Read a number as the tools do: hexadecimal after 0x, octal after 0, and else decimal."""
    if '$' in word or '`' in word:
        raise InputError(f'{quote(word)} is known only when the script runs; write the number')
    if (number := _NUMBER.fullmatch(word)) and (
        value := int(word, 8 if number[1] else 0)
    ) < 1 << 8 * width:
        return value
    raise InputError(f'{quote(word)} is no {"word" if width > 1 else "byte"}; write it like 0x7F')
