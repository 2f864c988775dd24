"""Lists in Python or JSON, written again as C so that one reader serves all. Nothing is run."""

import ast
import re
import textwrap
import warnings

from ledchips_ros.errors import InputError, quote

_WRAPPERS = ('bytes', 'bytearray', 'const', 'list', 'tuple')
_CHANGERS = ('append', 'extend', 'insert', 'pop', 'remove', 'reverse', 'update')
_EXPRESSION = re.compile(r'[\w |&<>+*()~^-]+')
_SIGN = re.compile(r"""[\[(][\s\d"']|\[[\w{(]|\bb["']|["']\s*:""")
_FAILURES = (SyntaxError, ValueError, RecursionError, MemoryError)
_MAX_DEPTH = 8


def as_c(text: str) -> str:
    """Return the text's lists and numbers as C, line for line. Other text gives nothing."""
    if not _SIGN.search(text) or re.search(r'(?m)^\s*#\s*(?:define|include)\b|\};', text):
        return ''
    text = textwrap.dedent(text)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter('ignore')
            module = ast.parse(text)
    except _FAILURES:
        return ''
    writer = _Writer(text, module)
    for statement in module.body:
        if isinstance(statement, ast.Expr) and len(module.body) == 1:
            writer.declare('', statement.value)
    for name, value in sorted(_assignments(module), key=lambda found: found[1].lineno):
        writer.declare(name, value)
    only_data = all(isinstance(s, ast.Assign | ast.AnnAssign | ast.Expr) for s in module.body)
    return writer.text + ('' if only_data else ' code() {}') if '{' in writer.text else ''


def _assignments(module: ast.Module) -> list[tuple[str, ast.expr]]:
    found = []
    for node in ast.walk(module):
        match node:
            case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value):
                if name := _name(target):
                    found.append((name, value))
    return found


def _name(node: ast.expr) -> str:
    return node.id if isinstance(node, ast.Name) else getattr(node, 'attr', '')


def _changed_names(module: ast.Module) -> set[str]:
    """Return the variables that the code changes after it has assigned them."""
    changed = set()
    for node in ast.walk(module):
        match node:
            case ast.AugAssign(target) | ast.Subscript(target, _, ast.Store()):
                changed.add(_name(target))
            case ast.arg(name) | ast.For(ast.Name(name)):
                changed.add(name)
            case ast.Attribute(target, method) if method in _CHANGERS:
                changed.add(_name(target))
    return changed


class _Writer:
    def __init__(self, text: str, module: ast.Module) -> None:
        self._source = text.encode().split(b'\n')
        self._changed = _changed_names(module)
        sums = (node for node in ast.walk(module) if isinstance(node, ast.BinOp))
        self._operands = {_name(side) for node in sums for side in (node.left, node.right)}
        self._lines: list[list[str]] = [[] for _ in self._source]
        self._line = 0

    @property
    def text(self) -> str:
        return '\n'.join(map(' '.join, self._lines))

    def declare(self, name: str, value: ast.expr) -> None:
        value = _unwrapped(value)
        listed = bool(_items(value))
        if name and (name in self._changed or (listed and name in self._operands)):
            if listed and any(isinstance(item, ast.Constant) for _, item in _items(value)):
                raise InputError(
                    f'line {value.lineno}: the code changes or joins the list {quote(name)}; '
                    'write its final numbers in one list'
                )
        elif listed or name:
            self._put(value, (f'{name}[] =' if listed else f'const {name} =') if name else '')
            self._value(value, 0)
            self._put(value, ';')

    def _value(self, node: ast.expr, depth: int) -> None:
        items = _items(node := _unwrapped(node))
        if depth == _MAX_DEPTH or not (items or isinstance(node, ast.List)):
            self._put(node, self._spelling(node))
            return
        self._put(node, '{')
        for key, item in items:
            self._put(item, f'.{key} =' if key else '')
            self._value(item, depth + 1)
            self._put(item, ',')
        self._put(node, '}')

    def _spelling(self, node: ast.expr) -> str:
        """Keep a number as it is spelt, since 0x0040 is a word and 0x40 is a byte."""
        if isinstance(node, ast.Constant) and not hasattr(node, 'col_offset'):  # of a byte string
            return repr(node.value)
        written = self._source[node.lineno - 1][node.col_offset : node.end_col_offset].decode(
            errors='replace'
        )
        if re.fullmatch(r"""(?i)["']0x[0-9a-f]+["']""", written):
            return written[1:-1]
        plain = node.lineno == node.end_lineno and _EXPRESSION.fullmatch(written)
        return written if plain else 'expression'

    def _put(self, node: ast.expr, text: str) -> None:
        self._line = max(self._line, node.lineno - 1)
        self._lines[self._line].append(text)


def _unwrapped(node: ast.expr) -> ast.expr:
    match node:
        case ast.Call(ast.Name(function), [inner], []) if function in _WRAPPERS:
            return inner
    return node


def _items(node: ast.expr) -> list[tuple[str, ast.expr]]:
    """List what a list, a tuple, a dictionary or a string of bytes holds, with any keys."""
    match node:
        case ast.List(items) | ast.Tuple(items):
            return [('', item) for item in items]
        case ast.Constant(bytes(data)):
            return [('', ast.Constant(byte, lineno=node.lineno)) for byte in data]
        case ast.Dict(keys, values):
            names = [str(getattr(key, 'value', None) or getattr(key, 'id', '')) for key in keys]
            return [(re.sub(r'\W', '_', n) or '_', v) for n, v in zip(names, values, strict=True)]
    return []
