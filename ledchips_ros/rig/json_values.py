"""What each kind of setting accepts, as JSON Schema.

The parsers take any letter case, numbers as text, and launch substitutions. So a schema has an
`enum`, from which editors complete, and beside it a pattern for the other spellings.
"""

import re
from collections.abc import Iterable
from functools import singledispatch
from typing import Any

from ledchips_ros.bus.gpio import parse_pin
from ledchips_ros.lighting.color import color_names, hex_color
from ledchips_ros.registers.units import Choice, Linear, Raw
from ledchips_ros.settings import Boolean, Checked, FilePath, Kind, ListOf, Number, Options, Text

Json = dict[str, Any]

_SUBSTITUTION = r'\$\('
_NUMERIC = r'^\s*[-+]?[.,]?[0-9]'
_HEX_COLOR = r'^\s*(#|0[xX])?([0-9a-fA-F]{3}){1,2}\s*$'


def any_case(word: str) -> str:
    """Return a regular expression for a word. JSON Schema has no flag that ignores case."""
    literal = re.sub(r'[\\^$.*+?()[\]{}|]', r'\\\g<0>', word)
    return re.sub('[a-zA-Z]', lambda letter: f'[{letter[0].upper()}{letter[0].lower()}]', literal)


def spelling(words: Iterable[str]) -> str:
    """Return a regular expression for a text that is one of the words."""
    return rf'^\s*({"|".join(map(any_case, words))})\s*$'


def _text(*patterns: str) -> Json:
    return {'type': 'string', 'pattern': '|'.join((*patterns, _SUBSTITUTION))}


def _one_of(choices: Iterable[object]) -> list[Json]:
    listed = list(choices)
    words = [choice for choice in listed if isinstance(choice, str)]
    patterns = [spelling(words)] if words else []
    if len(words) < len(listed):
        patterns.append(_NUMERIC)
    # YAML reads a bare `on` or `off` as a boolean, and a bare word of digits as a number.
    listed += [flag for word, flag in (('on', True), ('off', False)) if word in words]
    listed += [int(word) for word in words if word.isdigit()]
    return [{'enum': listed}, _text(*patterns)]


@singledispatch
def accepted_by(kind: Kind) -> Json:
    """Describe a kind. Of one that is not known here, any value passes."""
    return {'not': {'type': ['object', 'null']}}


@accepted_by.register
def _number(kind: Number) -> Json:
    unit = f'({any_case(kind.unit)})?' if kind.unit else ''
    return {
        **_text(rf'{_NUMERIC}[-+.,_0-9a-fA-FxX]*\s*{unit}\s*$'),
        'type': ['integer' if kind.integer else 'number', 'string'],
        'minimum': kind.low,
        'maximum': kind.high,
    }


@accepted_by.register(Linear)
@accepted_by.register(Raw)
def _span(kind: Linear | Raw) -> Json:
    return _number(kind.span)


@accepted_by.register
def _boolean(kind: Boolean) -> Json:
    words = spelling(('true', 'false', 'on', 'off', 'yes', 'no', 'y', 'n'))
    return {
        'anyOf': [
            {'type': 'boolean'},
            {'type': 'integer', 'minimum': 0, 'maximum': 1},
            _text(words),
        ]
    }


@accepted_by.register(Text)
@accepted_by.register(FilePath)
def _scalar(kind: Text | FilePath) -> Json:
    return {'type': ['string', 'number', 'boolean']}


@accepted_by.register
def _options(kind: Options) -> Json:
    return {'anyOf': _one_of(kind.names)}


@accepted_by.register
def _choice(kind: Choice) -> Json:
    numbers = [value for value in kind.codes if not isinstance(value, str)]
    near = [
        {'type': 'number', 'minimum': n - slack, 'maximum': n + slack}
        for n in ([*numbers, 0] if numbers and 'off' in kind.codes else numbers)
        for slack in [kind.TOLERANCE * abs(n)]
    ]
    return {'anyOf': [*_one_of(kind.codes), *near]}


@accepted_by.register
def _list(kind: ListOf) -> Json:
    item = accepted_by(kind.item)
    if kind.length:
        return {'type': 'array', 'items': item, 'minItems': kind.length, 'maxItems': kind.length}
    return {'if': {'type': 'array'}, 'then': {'items': item}, 'else': item}


@accepted_by.register
def _checked(kind: Checked) -> Json:
    if kind.check is hex_color:
        components = _list(ListOf(Number(0, 1), 3))
        digits = {'type': 'integer', 'minimum': 0}  # an editor reads a bare 008000 as a number
        return {'anyOf': [*_one_of(color_names()), _text(_HEX_COLOR, r'\S \S'), components, digits]}
    if kind.check is parse_pin:
        return {'type': 'string'}
    if kind.pattern:
        return {**_text(kind.pattern), **_scalar(Text())}
    return {'anyOf': _one_of(kind.choices)} if kind.choices else accepted_by.dispatch(Kind)(kind)
