"""The commands in a shell script or a pasted terminal session. Nothing is ever run."""

import re
import shlex
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from ledchips_ros.errors import InputError

_PROMPT = re.compile(r'\s*(?:\[[^\]]*\][#$]|[^\s#]{0,64}[:@][^\s#]{0,200} ?[#$]|\$) ')
_COMMENT = re.compile(r'(?:^|\s)#.*')
_BLOCK_COMMENT = re.compile(
    r"""(?ms)^[ \t]*(?::[ \t]*)?<<-?[ \t]*["']?(\w{1,32})["']?[ \t]*\n.*?(?:^\s*\1$|\Z)"""
)
_FUNCTION = re.compile(
    r'(?m)^(?:function[ \t]+)?(\w+)[ \t]*\(\)\s*\{([^\n]{0,500};[ \t]*|[\s\S]{0,2000}?\n)\}[ \t]*$'
)
_ARGUMENT = re.compile(r'\$(?:([1-9])|\{([1-9])\})')
_ASSIGNMENT = re.compile(r'([A-Za-z_]\w*)=(.*)')
_VARIABLE = re.compile(r'\$(?:([A-Za-z_]\w*)|\{(\w+)\})')
_SEPARATOR = re.compile(r'[;()]+|&&|\|\||&')
_PREFIXES = ('sudo', 'if', 'then', 'do', '!', '{', 'export', 'local', 'readonly', 'busybox')
_MAX_WORD = 4096
_MAX_DEPTH = 4
_MAX_CALLS = 500


class Command(NamedTuple):
    line: int
    words: list[str]
    """With the quotes removed and known variables filled in. An unknown one keeps its `$`."""
    branch: int
    """Commands in one branch of an `if` or a `case` share this number. Outside them it is 0."""


def parse_commands(text: str) -> Iterator[Command]:
    """Yield the commands in the order of the text, whatever condition or loop they stand in.

    A quoted command, as in `sh -c "..."`, `adb shell "..."` or C's `system("...")`, counts too.
    A function that takes arguments counts where it is called, and any other where it stands.
    """
    script = _Script(text)
    text = _FUNCTION.sub(script.define, _BLOCK_COMMENT.sub(_blanked, text))
    for number, line in _lines(text):
        try:
            for words in script.commands(line):
                if words[0] == 'exit' and line.startswith('exit') and not script.branches.current:
                    return
                yield Command(number, words, script.branches.current)
        except InputError as error:
            raise InputError(f'line {number}: {error}') from None


def _blanked(found: re.Match[str]) -> str:
    return '\n' * found[0].count('\n')


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line with its number, and without its prompt or comment."""
    joined = ''
    for number, line in enumerate(text.split('\n'), 1):
        if line.endswith('\\'):
            joined += line[:-1]
            continue
        line, joined = joined + line, ''
        if prompt := _PROMPT.match(line):
            line = line[prompt.end() :]
        yield number, _COMMENT.sub('', line)


class _Script:
    def __init__(self, text: str) -> None:
        self._mentions = Counter(re.findall(r'\w+', text))
        self.branches = _Branches()
        self._variables = _Variables()
        self._functions: dict[str, str] = {}
        self._calls = 0

    def define(self, found: re.Match[str]) -> str:
        """Remember a function that is called with arguments, and return what stays in its place."""
        if self._mentions[found[1]] == 1 or not _ARGUMENT.search(found[2]):
            return found[0]
        self._functions[found[1]] = found[2]
        return _blanked(found)

    def commands(self, line: str, quoted: bool = False, depth: int = 0) -> Iterator[list[str]]:
        for separator, found in groupby(_words(line), lambda w: bool(_SEPARATOR.fullmatch(w))):
            group = list(found)
            self.branches.follow(group[0])
            words = (
                [] if separator else [w for word in group for w in self._variables.fill_in(word)]
            )
            while words and words[0] in _PREFIXES:
                words.pop(0)
            if len(words) > 1 and words[0] in ('for', 'read'):
                self._variables.assign(words[1], f'${words[1]}')
            elif len(words) == 1 and (assignment := _ASSIGNMENT.fullmatch(words[0])):
                self._variables.assign(assignment[1], assignment[2])
            elif words and words[0] in ('echo', 'printf', 'trap'):
                yield words
            elif self._functions.keys() & words:
                yield from self._call(words, depth)
            elif words and ' ' in words[-1] and not quoted:
                yield from self.commands(words[-1], True, depth)
            elif words:
                yield words

    def _call(self, words: list[str], depth: int) -> Iterator[list[str]]:
        self._calls += 1
        if words[0] not in self._functions or depth == _MAX_DEPTH or self._calls > _MAX_CALLS:
            raise InputError('the calls of its functions cannot be followed; write their commands')

        def argument(found: re.Match[str]) -> str:
            number = int(found[1] or found[2])
            return words[number][:_MAX_WORD] if number < len(words) else found[0]

        body = self._functions[words[0]]
        moved = re.search(r'\bshift\b', body)  # the arguments then stay unknown
        for _, line in _lines(body if moved else _ARGUMENT.sub(argument, body)):
            yield from self.commands(line, False, depth + 1)


class _Branches:
    def __init__(self) -> None:
        self._open: list[int] = []
        self._count = 0

    @property
    def current(self) -> int:
        return self._open[-1] if self._open else 0

    def follow(self, word: str) -> None:
        """Take the first word of a command, or a separator."""
        if word in ('if', 'case'):
            self._open.append(self.current)
        elif word in ('fi', 'esac'):
            del self._open[-1:]
        if word in ('then', 'elif', 'else', 'case', ';;') and self._open:
            self._open[-1] = self._count = self._count + 1


class _Variables:
    """A variable that is set twice with no use in between is unknown, since a branch decides it."""

    def __init__(self) -> None:
        self._values: dict[str, str] = {}
        self._unused: set[str] = set()

    def assign(self, name: str, value: str) -> None:
        doubtful = name in self._unused and self._values[name] != value
        self._values[name] = f'${name}' if doubtful or len(value) > _MAX_WORD else value
        self._unused.add(name)

    def fill_in(self, word: str) -> list[str]:
        """A word that is only a variable may become several words."""

        def value(found: re.Match[str]) -> str:
            self._unused.discard(name := found[1] or found[2])
            return self._values.get(name, found[0])

        filled = _VARIABLE.sub(value, word, count=16)
        return filled.split() if _VARIABLE.fullmatch(word) else [filled]


def _words(line: str) -> list[str]:
    lexer = shlex.shlex(line[: _MAX_WORD * 16], posix=True, punctuation_chars=True)
    lexer.whitespace_split, lexer.commenters = True, ''
    try:
        return list(lexer)
    except ValueError:  # a quote is left open, as by an apostrophe in prose
        return line.split()
