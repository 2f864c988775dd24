"""Finds a field such as `a.b[0].c` or `position[name=lift]` in a message of any type.

Nothing is evaluated as code.
"""

import re
import sys
from collections.abc import Callable, Iterable
from importlib import import_module
from importlib.util import find_spec
from operator import attrgetter, indexOf
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from ledchips_ros.errors import InputError, quote

Scalar = bool | int | float | str

_STEP = re.compile(
    r'(?P<name>[A-Za-z]\w*)'
    r'(?:\[ *(?:(?P<index>-?\d{1,9}) *|(?P<key>[A-Za-z][\w.]*) *==?(?P<text>[^\]]+))\])?'
    r'(?:\.(?!\Z)|\Z)',
    re.ASCII,
)
_ARRAY = re.compile(r'sequence<(?P<item>.+?)(, \d+)?>|(?P<fixed_item>.+)\[(?P<size>\d+)\]')
_TYPE = re.compile(r'([a-z]\w*)/(?:(msg|action)/)?([A-Z]\w*)', re.ASCII)
_FEEDBACK = '_FeedbackMessage'


class RosMessage(Protocol):
    """What the class of every ROS message offers."""

    @classmethod
    def get_fields_and_field_types(cls) -> dict[str, str]: ...


def full_type_name(name: str) -> str:
    """Spell a type as the ROS graph does: `std_msgs/Bool` is `std_msgs/msg/Bool`."""
    if not (found := _TYPE.fullmatch(name)):
        raise InputError(f'{quote(name)} is no message type; write it like std_msgs/msg/Float32')
    return f'{found[1]}/{found[2] or "msg"}/{found[3]}'


def _installed_types(package: str, folder: str = 'msg') -> dict[str, type[RosMessage]]:
    """Return a package's messages by name, or the feedback messages of its actions."""
    # The name can come from the network, so nothing but a package of interfaces is imported.
    if package not in sys.modules:
        spec = find_spec(package)
        places = (spec.submodule_search_locations if spec else None) or []
        if not any(Path(place, folder, '__init__.py').is_file() for place in places):
            return {}
    try:
        found = vars(import_module(f'{package}.{folder}'))
    except ImportError:
        return {}
    if folder == 'action':
        return {
            n + _FEEDBACK: k.Impl.FeedbackMessage for n, k in found.items() if hasattr(k, 'Impl')
        }
    return {name: kind for name, kind in found.items() if hasattr(kind, 'SLOT_TYPES')}


def find_type(name: str) -> type[RosMessage] | None:
    """Return a message's class, or None if its package is not installed."""
    package, folder, short = full_type_name(name).split('/')
    kinds = _installed_types(package, folder)
    if kinds and short not in kinds:
        raise InputError(f'{package} has no message {short}; choose from {", ".join(kinds)}')
    return kinds.get(short)


class ItemMatch(NamedTuple):
    """The `[name=lift]` in a path."""

    key: str
    text: str

    def __str__(self) -> str:
        return f'{self.key}={self.text}'


_Finder = Callable[[Any, Any], int | None]
"""Takes a message and one of its arrays. Returns the index of the wanted item, if it is there."""


def parse_path(path: str) -> list[tuple[str, int | ItemMatch | None]]:
    """Split a field's path into names, each with its choice of an item if it has one."""
    steps: list[tuple[str, int | ItemMatch | None]] = []
    position = 0
    while position < len(path) or not steps:
        if not (found := _STEP.match(path, position)):
            raise InputError(f'{quote(path)} is no field; write it like a.b[0].c or a[name=b]')
        if found['key']:
            steps.append((found['name'], ItemMatch(found['key'], found['text'].strip(' "\''))))
        else:
            steps.append((found['name'], int(found['index']) if found['index'] else None))
        position = found.end()
    return steps


class MessageField:
    """One number, Boolean or text inside a type of message."""

    def __init__(self, kind: type[RosMessage], path: str) -> None:
        self.path = path
        self.constants: dict[str, Scalar] = {}
        """Those of every message on the path. An inner message's take precedence."""
        self.type = ''
        """As the IDL names it, such as `boolean`, `uint8`, `float` or `string<10>`."""
        self._steps: list[tuple[str, int | _Finder | None]] = []
        holder: type[RosMessage] | None = kind
        for name, index in parse_path(path):
            if holder is None:
                raise InputError(f'it ends in a value of type {self.type}, so remove .{name}')
            fields = holder.get_fields_and_field_types()
            if name not in fields:
                raise InputError(f'{holder.__name__} has no field {name!r}; {_choices(holder)}')
            self.constants |= _constants(holder)
            self.type = _item_type(name, fields[name], index)
            inner = _nested_type(holder, self.type) if '/' in self.type else None
            self._steps.append(
                (name, _finder(holder, inner, index) if isinstance(index, ItemMatch) else index)
            )
            holder = inner
        if holder is not None:
            raise InputError(
                f'{path} is a whole {holder.__name__}; add a field: {_choices(holder)}'
            )
        self._getter = None if '[' in path else attrgetter(path)

    def read(self, message: object) -> Scalar | None:
        """Return None if the message has no item of the wanted name.

        Raise InputError if an array in this message is too short.
        """
        if self._getter:
            return _plain(self._getter(message))
        value: Any = message
        for name, choice in self._steps:
            holder, value = value, getattr(value, name)
            if choice is not None:
                index = choice if isinstance(choice, int) else choice(holder, value)
                if index is None:
                    return None
                if not -len(value) <= index < len(value):
                    count = len(value)
                    raise InputError(f'{name} has {count} items, so there is no {name}[{index}]')
                value = value[index]
        return _plain(value)


def _finder(holder: type[RosMessage], item: type[RosMessage] | None, match: ItemMatch) -> _Finder:
    """The key is a field of each item, or else an array beside theirs, as in a JointState."""
    own = item.get_fields_and_field_types() if item else {}
    if item and match.key.partition('.')[0] in own:
        field = MessageField(item, match.key)
        wanted = _key_value(field, match)
        return lambda _, items: _index(map(field.read, items), wanted)
    beside = [n for n, t in holder.get_fields_and_field_types().items() if _ARRAY.fullmatch(t)]
    if match.key not in beside:
        keys = ', '.join([*own, *beside])
        raise InputError(f'{quote(match.key)} cannot choose an item; choose from {keys}')
    wanted = _key_value(MessageField(holder, f'{match.key}[0]'), match)
    return lambda message, _: _index(getattr(message, match.key), wanted)


def _key_value(key: MessageField, match: ItemMatch) -> Scalar:
    if 'string' in key.type:
        return match.text
    if 'int' not in key.type or not re.fullmatch(r'-?\d+', match.text):
        raise InputError(f'{match.key} is of type {key.type}, so {quote(str(match))} never holds')
    return int(match.text)


def _index(keys: Iterable[Any], wanted: Scalar) -> int | None:
    try:
        return indexOf(keys, wanted)
    except ValueError:
        return None


def _item_type(name: str, kind: str, index: int | ItemMatch | None) -> str:
    """Return the type of a field, or of its items if it is an array."""
    array = _ARRAY.fullmatch(kind)
    if not array:
        if index is not None:
            raise InputError(f'{name} is no array; remove [{index}]')
        return kind
    if index is None:
        raise InputError(f'{name} is an array; choose one item, such as {name}[0]')
    size = int(array['size'] or 0)
    if size and isinstance(index, int) and not -size <= index < size:
        raise InputError(f'{name} has {size} items; choose from {name}[0] to {name}[{size - 1}]')
    return array['item'] or array['fixed_item']


def _nested_type(holder: type[RosMessage], name: str) -> type[RosMessage] | None:
    """Return a field's class. The parts of an action share a module, outside `msg`."""
    package, _, short = name.partition('/')
    beside = (
        vars(sys.modules[holder.__module__]) if holder.__module__.startswith(f'{package}.') else {}
    )
    return beside.get(short) or find_type(name)


def _choices(kind: type[RosMessage]) -> str:
    fields = kind.get_fields_and_field_types()
    return f'choose from {", ".join(fields)}' if fields else 'it has no fields'


def _constants(kind: type[RosMessage]) -> dict[str, Scalar]:
    names = (name for name in vars(kind) if name.isupper() and name != 'SLOT_TYPES')
    return {name: _plain(getattr(kind, name)) for name in names if not name.endswith('__DEFAULT')}


def _plain(value: object) -> Scalar:
    """A `byte` comes as bytes, and an item of a fixed array as one of numpy's scalars."""
    if isinstance(value, float):
        return float(value)
    if isinstance(value, bytes):
        return value[0]
    if isinstance(value, (int, str)):
        return value
    plain = value.item() if hasattr(value, 'item') else value
    return plain if isinstance(plain, bool | int | float) else str(plain)
