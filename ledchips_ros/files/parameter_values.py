"""One value in a ROS 2 parameter file: its type, and the launch substitutions in it."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import yaml

from ledchips_ros.errors import InputError, printable, quote
from ledchips_ros.files.yaml_file import scalar_value
from ledchips_ros.files.yaml_tree import Mapping, Node, is_plain, parse_documents

Substitute = Callable[[str], str]
"""Takes a text that holds launch substitutions, and returns it with all of them performed."""

_SUBSTITUTION = re.compile(r'\$\([A-Za-z][^)]*\)?')
_BOOLEANS = {
    spelling: value
    for words, value in (('y yes true on', True), ('n no false off', False))
    for word in words.split()
    for spelling in (word, word.title(), word.upper())
}
_INTEGER = re.compile(r'[-+]?(?:0[xX][0-9a-fA-F]{1,16}|(0[0-7]{0,22})|[1-9][0-9]{0,18})')
_DECIMAL = re.compile(r'(?i)[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf|nan)')
_DOTTED = re.compile(r'[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN)')


class ParameterValue(NamedTuple):
    """ROS and YAML 1.1 disagree on a few spellings, such as `y`, `1:30` and `null`."""

    ros: object
    yaml: object
    blank: bool = False
    """Nothing follows the colon. ROS refuses that, and YAML reads it as null."""


def read_value(node: Node, substitute: Substitute | None) -> ParameterValue:
    if isinstance(node, list):
        items = [read_value(item, substitute) for item in node]
        return ParameterValue([item.ros for item in items] or None, [item.yaml for item in items])
    if isinstance(node, Mapping):
        raise InputError('a list cannot hold names with values; give each its own key')
    if _SUBSTITUTION.search(node.value):
        return _read_substituted(substituted(node.value, substitute), is_plain(node))
    return ParameterValue(_as_ros(node), scalar_value(node), is_plain(node) and not node.value)


def substituted(text: str, substitute: Substitute | None) -> str:
    if not (found := _SUBSTITUTION.search(text)):
        return text
    if substitute is None:
        raise InputError(
            f'{quote(found[0])} is a launch substitution, and substitutions work only under '
            '"ros2 launch ledchips_ros rig.launch.py"; start the rig that way, or write the value'
        )
    try:
        return substitute(text)
    except Exception as error:  # each kind of substitution has errors of its own
        cause = printable(' '.join(str(error).split())[:200])
        raise InputError(f'the substitution in {quote(text)} failed: {cause}') from None


def _read_substituted(text: str, plain: bool) -> ParameterValue:
    """Launch substitutes before ROS parses, so an unquoted result may be a number or a list."""
    if plain:
        with suppress(InputError):
            for node in parse_documents(text, 'the substitution'):
                return read_value(node, None)
    return ParameterValue(text, text)


def _as_ros(scalar: yaml.ScalarEvent) -> object:
    """Follow get_value in rcl_yaml_param_parser, which knows no null and only one tag."""
    text = scalar.value
    if scalar.style in ('"', "'") or scalar.tag == 'tag:yaml.org,2002:str':
        return text
    if integer := _INTEGER.fullmatch(text):
        number = int(text, 8 if integer[1] else 0)
        return number if -(2**63) <= number < 2**63 else float(number)
    if _DECIMAL.fullmatch(text):
        return float(text)
    if _DOTTED.fullmatch(text):
        return float(text.replace('.', ''))
    return _BOOLEANS.get(text, text)
