"""Finds a field such as `a.b[0].c` in a message of any type. Nothing is evaluated as code."""

import re
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Protocol

from ledchips_ros.errors import InputError, quote

Scalar = bool | int | float | str

_STEP = re.compile(r'([A-Za-z]\w*)(?:\[(-?\d{1,9})\])?', re.ASCII)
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


def parse_path(path: str) -> list[tuple[str, int | None]]:
    """Split a field's path into names, each with its index if it has one."""
    steps = []
    for part in path.split('.'):
        if not (found := _STEP.fullmatch(part)):
            raise InputError(f'{quote(path)} is no field; write it like a.b[0].c')
        steps.append((found[1], None if found[2] is None else int(found[2])))
    return steps


class MessageField:
    """One number, Boolean or text inside a type of message."""

    def __init__(self, kind: type[RosMessage], path: str) -> None:
        self.path = path
        self.constants: dict[str, Scalar] = {}
        """Those of every message on the path. An inner message's take precedence."""
        self.type = ''
        """As the IDL names it, such as `boolean`, `uint8`, `float` or `string<10>`."""
        self._steps = parse_path(path)
        holder: type[RosMessage] | None = kind
        for name, index in self._steps:
            if holder is None:
                raise InputError(f'it ends in a value of type {self.type}, so remove .{name}')
            fields = holder.get_fields_and_field_types()
            if name not in fields:
                raise InputError(f'{holder.__name__} has no field {name!r}; {_choices(holder)}')
            self.constants |= _constants(holder)
            self.type = _item_type(name, fields[name], index)
            holder = _nested_type(holder, self.type) if '/' in self.type else None
        if holder is not None:
            raise InputError(
                f'{path} is a whole {holder.__name__}; add a field: {_choices(holder)}'
            )

    def read(self, message: object) -> Scalar:
        """Raise InputError if an array in this message is too short."""
        value = message
        for name, index in self._steps:
            item = getattr(value, name)
            if index is not None and not -len(item) <= index < len(item):
                raise InputError(f'{name} has {len(item)} items, so there is no {name}[{index}]')
            value = item if index is None else item[index]
        return _plain(value)


def _item_type(name: str, kind: str, index: int | None) -> str:
    """Return the type of a field, or of its items if it is an array."""
    array = _ARRAY.fullmatch(kind)
    if not array:
        if index is not None:
            raise InputError(f'{name} is no array; remove [{index}]')
        return kind
    if index is None:
        raise InputError(f'{name} is an array; choose one item, such as {name}[0]')
    if (size := int(array['size'] or 0)) and not -size <= index < size:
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
    if isinstance(value, bytes):
        return value[0]
    plain = value.item() if hasattr(value, 'item') else value
    return plain if isinstance(plain, bool | int | float) else str(plain)
