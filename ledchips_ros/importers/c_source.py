"""The initializers in a C or C++ file: its arrays and structs, whatever stands around them."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ledchips_ros.errors import InputError
from ledchips_ros.importers.c_tokens import CONDITION, Token, evaluate, is_number, tokenize

_NAME = re.compile(r'[A-Za-z_]\w*')
_ATTRIBUTE = re.compile(r'PROGMEM|__\w+')
_MAX_DEPTH = 32
_MAX_DECLARATION = 40


@dataclass
class Item:
    """One value of an initializer: an expression, or further items in braces."""

    line: int
    designator: str = ''
    """The `r` of `.r = x`, or the `3` of `[3] = x`."""
    tokens: list[Token] = field(default_factory=list)
    items: 'list[Item] | None' = None
    conditional: bool = False
    """An `#if` stands between the braces, so the items may not all count."""

    @property
    def text(self) -> str:
        return ' '.join(token.text for token in self.tokens)

    @property
    def number(self) -> int | None:
        return evaluate(self.tokens)

    @property
    def is_flat(self) -> bool:
        return self.items is not None and all(item.items is None for item in self.items)

    def check_unconditional(self) -> None:
        if self.conditional:
            raise InputError(
                f'line {self.line}: an #if inside these braces gives them more than one reading; '
                'keep only the lines that count'
            )


class Initializer(NamedTuple):
    name: str
    declaration: str
    """The tokens before the braces, with a space between each two."""
    value: Item


class CSource(NamedTuple):
    initializers: list[Initializer]
    has_code: bool
    """The file also has braces of another kind, as of a function or of a struct's definition."""


def parse_source(text: str) -> CSource:
    tokens = tokenize(text)
    initializers = []
    has_code = False
    start = at = 0  # `start` is where the current declaration began
    while at < len(tokens):
        word = tokens[at].text
        if word == '{' and (at == start or _opens_initializer(tokens, at)):
            before = [token.text for token in tokens[max(start, at - _MAX_DECLARATION) : at]]
            value, at = _braces(tokens, at, 0)
            if any(token.text == ';' for item in value.items or () for token in item.tokens):
                has_code = True  # a block of statements
            else:
                initializers.append(Initializer(_name(before), ' '.join(before), value))
            start = at
            continue
        at += 1
        has_code |= word == '{'
        if word in (';', '{', '}', CONDITION):
            start = at
    return CSource(initializers, has_code)


def _opens_initializer(tokens: list[Token], at: int) -> bool:
    """C++ needs no `=`, as in `std::array<uint8_t, 2> red{0x40, 0xFF}`."""
    before = [token.text for token in tokens[max(at - 2, 0) : at]]
    return before[-1] in ('=', ']', ',') or (before[0] == '>' and before[-1].isidentifier())


def _name(declaration: list[str]) -> str:
    words = declaration[: declaration.index('[')] if '[' in declaration else declaration
    names = [word for word in words if _NAME.fullmatch(word) and not _ATTRIBUTE.fullmatch(word)]
    return names[-1] if names else ''


def _braces(tokens: list[Token], at: int, depth: int) -> tuple[Item, int]:
    """Read from an opening brace, and return the item with the place after the closing one."""
    items: list[Item] = []
    whole = Item(tokens[at].line, items=items)
    item = None
    brackets = 0
    at += 1
    while at < len(tokens) and depth < _MAX_DEPTH:
        token = tokens[at]
        if token.text == '}':
            return whole, at + 1
        at += 1
        brackets += (token.text == '(') - (token.text == ')')
        if token.text == CONDITION:
            whole.conditional = True
        elif token.text == ',' and brackets <= 0:
            item = None
        else:
            if item is None or _lacks_comma(item, token):
                items.append(item := Item(token.line))
            if token.text == '{':
                inner, at = _braces(tokens, at - 1, depth + 1)
                item.items, item.conditional = inner.items, inner.conditional
                whole.conditional |= inner.conditional
            elif token.text == '=' and item.tokens and item.tokens[0].text in ('.', '['):
                item.designator = ''.join(t.text for t in item.tokens).strip('.[]')
                item.tokens = []
            else:
                item.tokens.append(token)
    raise InputError(f'line {whole.line}: the braces do not pair up')


def _lacks_comma(item: Item, token: Token) -> bool:
    if item.items is not None:
        return token.text == '{'
    return is_number(token.text) and bool(item.tokens) and is_number(item.tokens[-1].text)
