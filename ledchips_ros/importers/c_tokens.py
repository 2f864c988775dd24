"""C source as tokens, with its own macros expanded, and the value of a constant expression."""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ledchips_ros.errors import InputError

CONDITION = '#if'
"""This token stands where the file has an `#if` or `#else` whose outcome we cannot know."""

_TOKEN = re.compile(
    r'(?P<directive>(?m:^)[ \t]*\#[ \t]*(?:define|if|ifdef|ifndef|elif|else|endif)\b'
    r'(?:\\\n|/\*.*?(?:\*/|\Z)|[^\n])*)'
    r'|(?P<skipped>/\*.*?(?:\*/|\Z)|(?://|\#)[^\n]*|\n|[ \t]+|\s|\\)'
    r'|"(?:\\.|[^"\\\n]){0,500}"|\'(?:\\.|[^\'\\\n])\'|\w+|<<|>>|.',
    re.DOTALL,
)
_DIRECTIVE = re.compile(r'\s*#\s*(\w+)\s*(\w*)(\([^)]*\))?(.*)', re.DOTALL)
_NUMBER = re.compile(
    r'(?i)(0x[0-9a-f]{1,8}|0b[01]{1,32}|(0[0-7]{0,10})|[1-9][0-9]{0,9})[ul]{0,3}', re.ASCII
)
_CAST = re.compile(r'\( (?:(?:unsigned|char|short|int|byte|word|u?int\d+_t|_*[us]\d+) )+\)')
_OPERATORS: dict[type, Callable[..., int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda a, b: int(a / b),
    ast.Mod: operator.mod,
    ast.LShift: lambda a, b: a << min(b, 64),
    ast.RShift: operator.rshift,
    ast.BitOr: operator.or_,
    ast.BitAnd: operator.and_,
    ast.BitXor: operator.xor,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: operator.invert,
}
_BUILT_IN = '#define BIT(n) (1 << (n))'
_MAX_TOKENS = 1_000_000
_MAX_DEPTH = 32
_MAX_EXPRESSION = 200


class Token(NamedTuple):
    line: int
    text: str


class _Macro(NamedTuple):
    parameters: tuple[str, ...] | None
    body: tuple[str, ...]


def tokenize(text: str) -> list[Token]:
    """Drop comments and `#if 0` blocks, and fill in macros and constants that are defined once."""
    built_in: dict[str, set[_Macro]] = {}
    found: dict[str, set[_Macro]] = {}
    list(_scan(_BUILT_IN, built_in))
    tokens = list(_scan(text, found))
    macros = {name: each.pop() for name, each in (built_in | found).items() if len(each) == 1}
    return _with_constants(_Expander(macros).expand(tokens, frozenset(), 0))


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def evaluate(tokens: Sequence[Token]) -> int | None:
    """Return the value of an expression of integers, or None if it is anything else."""
    words = []
    for _, text in tokens[: _MAX_EXPRESSION + 1]:
        number = _NUMBER.fullmatch(text)
        words.append(str(int(number[1], 8 if number[2] else 0)) if number else text)
    expression = _CAST.sub('', ' '.join(words)).strip()
    if len(words) > _MAX_EXPRESSION or not re.fullmatch(r'[-+*/%<>|&^~()0-9 ]+', expression):
        return None
    try:
        return _value(ast.parse(expression, mode='eval').body)
    except (SyntaxError, ValueError, LookupError, ArithmeticError, MemoryError):
        return None


def _with_constants(tokens: list[Token]) -> list[Token]:
    """Replace the names of `const` integers and of enumerators by their values."""
    values: dict[str, int | None] = {}

    def filled(part: list[Token]) -> list[Token]:
        return [
            t if values.get(t.text) is None else t._replace(text=str(values[t.text])) for t in part
        ]

    def define(name: str, value: int | None) -> None:
        values[name] = value if values.get(name, value) == value else None

    in_enum, following = False, None  # `following` is the value of an enumerator with no `=`
    start = 0
    for at, (_, text) in enumerate(tokens):
        if text in (';', '{', '}') or (in_enum and text == ','):
            part, start = tokens[start:at], at + 1
            words = [token.text for token in part]
            if in_enum and words:
                value = evaluate(filled(part[2:])) if words[1:] else following
                define(words[0], value := None if CONDITION in words else value)
                following = None if value is None else value + 1
            elif text == ';' and '=' in words[1:] and {'const', 'constexpr'} & set(words):
                equals = words.index('=', 1)
                if words[equals - 1].isidentifier():
                    define(words[equals - 1], evaluate(filled(part[equals + 1 :])))
            if text != ',':
                in_enum, following = text == '{' and 'enum' in words and '(' not in words, 0
    fields = {at + 1 for at, token in enumerate(tokens) if token.text == '.'}
    return [tokens[at] if at in fields else token for at, token in enumerate(filled(tokens))]


def _value(node: ast.expr) -> int:
    match node:
        case ast.Constant(int(value)):
            return value
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](_value(operand))
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](_value(left), _value(right))
    raise ValueError


def _scan(text: str, macros: dict[str, set[_Macro]]) -> Iterator[Token]:
    line = 1
    branches: list[bool | None] = []  # whether each open #if holds, or None if that is not known
    for found in _TOKEN.finditer(text):
        live = False not in branches[:_MAX_DEPTH]
        if found['directive'] and (directive := _DIRECTIVE.match(found[0])):
            word, name, parameters, rest = directive.groups()
            body = tuple(t[0] for t in _TOKEN.finditer(f'.{rest}') if not t.lastgroup)[1:]
            if word == 'define':
                names = tuple(re.findall(r'\w+', parameters)) if parameters else None
                if live:
                    macros.setdefault(name, set()).add(_Macro(names, body))
            else:
                known = {'0': False, '1': True}.get(name) if word == 'if' and not body else None
                if not _follow(branches, word, known) and live:
                    yield Token(line, CONDITION)
        elif live and not found.lastgroup:
            yield Token(line, found[0])
        line += found[0].count('\n')


def _follow(branches: list[bool | None], word: str, holds: bool | None) -> bool:
    """Follow one conditional directive, and tell whether the outcome of its `#if` is known."""
    if word.startswith('if'):
        branches.append(holds)
        return holds is not None
    before = branches.pop() if branches else None
    if word != 'endif':
        unknown = before is None or (word == 'elif' and not before)
        branches.append(None if unknown else not before)
    return before is not None


class _Expander:
    def __init__(self, macros: dict[str, _Macro]) -> None:
        self._macros = macros
        self._budget = _MAX_TOKENS

    def expand(self, tokens: list[Token], active: frozenset[str], depth: int) -> list[Token]:
        self._budget -= len(tokens) + 1
        if self._budget < 0 or depth > _MAX_DEPTH:
            raise InputError('its macros are too large, or nest too deeply, to be expanded')
        result = []
        at = 0
        while at < len(tokens):
            token, at = tokens[at], at + 1
            macro = None if token.text in active else self._macros.get(token.text)
            called = at < len(tokens) and tokens[at].text == '('
            if macro is None or (macro.parameters is not None and not called):
                result.append(token)
                continue
            values = {}
            if macro.parameters is not None:
                arguments, at = _arguments(tokens, at + 1)
                for name, argument in zip(macro.parameters, arguments, strict=False):
                    values[name] = self.expand(argument, active, depth + 1)
            self._budget -= sum(len(values.get(word, '')) for word in macro.body)
            words = macro.body if self._budget >= 0 else ()
            body = [each for word in words for each in values.get(word, [Token(token.line, word)])]
            result += self.expand(body, active | {token.text}, depth + 1)
        return result


def _arguments(tokens: list[Token], at: int) -> tuple[list[list[Token]], int]:
    """Read a macro's arguments, and return them with the place after the closing bracket."""
    arguments: list[list[Token]] = [[]]
    depth = 0
    while at < len(tokens) and (depth or tokens[at].text != ')'):
        depth += (tokens[at].text == '(') - (tokens[at].text == ')')
        if tokens[at].text == ',' and not depth:
            arguments.append([])
        else:
            arguments[-1].append(tokens[at])
        at += 1
    return arguments, at + 1
