"""Settings as data: the source of ROS parameters, rig validation and the reference pages."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ledchips_ros.errors import (
    InputError,
    SettingError,
    check_name,
    pick,
    printable,
    quote,
    suggest,
)

Values = Mapping[str, Any]
"""Checked values by dotted name. None stands for unset."""


class Kind(ABC):
    """What a setting accepts."""

    @abstractmethod
    def parse(self, value: object) -> Any:
        """Return the value in its one spelling, or raise InputError with what is accepted."""

    @abstractmethod
    def describe(self) -> str: ...

    def refuse(self, value: object) -> InputError:
        return InputError(f'{quote(value)} is not accepted; give {self.describe()}')


def as_number(value: object) -> float | None:
    """Read a number, also from text, with a decimal comma or in hexadecimal."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    try:
        if isinstance(value, str):
            text = value.strip().lower()
            if text.startswith('0x'):
                return float(int(text, 16))
            whole, comma, fraction = text.partition(',')
            ambiguous = len(fraction) == 3  # 8,200 could be either
            return float(f'{whole}.{fraction}' if comma and not ambiguous else text)
        return float(value)
    except (ValueError, OverflowError):
        return None


def as_address(value: object) -> float | None:
    """Read a number as `as_number` does, or in the datasheets' form, such as 30h."""
    text = value.strip().lower() if isinstance(value, str) else ''
    return as_number(f'0x{text[:-1]}' if text.endswith('h') else value)


@dataclass(frozen=True)
class Number(Kind):
    low: float
    high: float
    unit: str = ''
    integer: bool = False

    def parse(self, value: object) -> float:
        unit = self.unit.lower()
        bare = value.strip().lower().removesuffix(unit) if isinstance(value, str) else value
        number = as_number(bare)
        if number is None or (self.integer and not number.is_integer()):
            raise self.refuse(value)
        slack = 1e-6 * max(abs(self.low), abs(self.high), 1)  # what a float32 loses
        if not self.low - slack <= number <= self.high + slack:
            raise InputError(f'{number:g} is out of range; give {self.describe()}')
        number = min(max(number, self.low), self.high)
        return int(number) if self.integer else float(number)

    def describe(self) -> str:
        span = f'{self.low:.8g} to {self.high:.8g} {self.unit}'.strip()
        return f'a whole number from {span}' if self.integer else span


class Boolean(Kind):
    def parse(self, value: object) -> bool:
        word = str(value).strip().lower() if isinstance(value, bool | str) else value
        if word in ('true', 'on', 'yes', 1):
            return True
        if word in ('false', 'off', 'no', 0):
            return False
        raise self.refuse(value)

    def describe(self) -> str:
        return 'true or false'


@dataclass(frozen=True)
class Text(Kind):
    what: str = 'a name'

    def parse(self, value: object) -> str:
        if isinstance(value, bool):
            return 'on' if value else 'off'
        if not isinstance(value, str | int):
            raise self.refuse(value)
        return check_name(str(value).strip(), 'name')

    def describe(self) -> str:
        return self.what


class FilePath(Kind):
    """A rig's paths are relative to the rig file."""

    def parse(self, value: object) -> str:
        if not isinstance(value, str) or '\0' in value:
            raise self.refuse(value)
        return value.strip()

    def describe(self) -> str:
        return 'a file path'


class Options(Kind):
    def __init__(self, *names: str) -> None:
        self.names = names

    def parse(self, value: object) -> str:
        return pick(Text(self.describe()).parse(value), self.names, 'choice')

    def describe(self) -> str:
        return 'one of ' + ', '.join(self.names)


@dataclass(frozen=True)
class ListOf(Kind):
    item: Kind
    length: int | None = None

    def parse(self, value: object) -> list[Any]:
        items = value if isinstance(value, list | tuple) else [value]
        if self.length is not None and len(items) != self.length:
            raise self.refuse(value)
        return [self.item.parse(item) for item in items if item != '']

    def describe(self) -> str:
        count = f' of {self.length}' if self.length else ''
        return f'a list{count}, each {self.item.describe()}'


@dataclass(frozen=True)
class Checked(Kind):
    """Whatever a function accepts."""

    check: Callable[[Any], Any]
    what: str
    choices: tuple[str | int, ...] = ()
    """All that it accepts, if that can be listed. Editors offer these."""
    pattern: str = ''
    """Or a regular expression that every text which it accepts matches."""

    def parse(self, value: object) -> Any:
        return self.check(value)

    def describe(self) -> str:
        return self.what


@dataclass(frozen=True)
class Setting:
    name: str
    """Dotted. A part that is `*` stands for a name of the user's choosing."""
    kind: Kind
    default: Any
    doc: str
    fixed: bool = False
    """It cannot change after the node has started."""
    grade: str = 'confirmed'
    """Or `sibling` (taken from a related chip), or `assumed` (no source)."""

    @property
    def description(self) -> str:
        return self.doc if self.grade == 'confirmed' else f'{self.doc} [{self.grade}]'


def fixed(name: str, kind: Kind, default: Any, doc: str) -> Setting:
    """Describe a setting that cannot change after the node has started."""
    return Setting(name, kind, default, doc, fixed=True)


class Schema:
    """All the settings of one type of node."""

    def __init__(self, settings: Iterable[Setting]) -> None:
        self._settings = {setting.name: setting for setting in settings}

    def __iter__(self) -> Iterator[Setting]:
        return iter(self._settings.values())

    def defaults(self) -> dict[str, Any]:
        return {s.name: s.default for s in self if '*' not in s.name}

    def find(self, key: str) -> tuple[str, Setting] | None:
        """Look a key up in any letter case; return its proper spelling too."""
        if key in self._settings and '*' not in key:
            return key, self._settings[key]
        given = key.split('.')
        for setting in self:
            parts = setting.name.split('.')
            if len(parts) == len(given):
                pairs = list(zip(parts, given, strict=True))
                if all(part == '*' or part.lower() == word.lower() for part, word in pairs):
                    return '.'.join(word if part == '*' else part for part, word in pairs), setting
        return None

    def knows(self, key: str) -> bool:
        """Say whether a key is a setting, or the `current_ma` that stands for all the currents."""
        shorthand = key == 'current_ma' and any(n.startswith('current_ma.') for n in self._settings)
        return shorthand or self.find(key) is not None

    def parse(self, raw: Values, folder: Path | None = None) -> dict[str, Any]:
        """Check the given values, and no others. Relative paths start from `folder`."""
        values: dict[str, Any] = {}
        for key, value in raw.items():
            found = self.find(key)
            if found is None:
                raise SettingError(key[:80], f'unknown parameter; {self._nearest(key)}')
            name, setting = found
            try:
                if name in values:
                    raise InputError('it is given twice; remove one')
                if value is None:
                    raise InputError(
                        f'it has no value; give {setting.kind.describe()} '
                        '(YAML reads an unquoted # as a comment)'
                    )
                values[name] = _anchored(setting.kind, setting.kind.parse(value), folder)
            except InputError as error:
                raise SettingError(name[:80], str(error)) from None
        return values

    def _nearest(self, key: str) -> str:
        given = key.split('.')
        names = [
            '.'.join(
                (given[i] if i < len(given) else 'NAME') if part == '*' else part
                for i, part in enumerate(setting.name.split('.'))
            )
            for setting in self
        ]
        if inner := [name for name in names if name.lower().startswith(f'{key.lower()}.')]:
            return 'set the names under it: ' + printable(', '.join(inner[:8]))
        group, _, last = key.rpartition('.')
        siblings = [name for name in names if name.lower().startswith(f'{group.lower()}.')]
        if group and siblings and len(last) <= 4:  # an output's name: too short to guess from
            return 'choose from ' + printable(', '.join(siblings))
        return suggest(key, names)


def _anchored(kind: Kind, value: Any, folder: Path | None) -> Any:
    if isinstance(kind, ListOf):
        return [_anchored(kind.item, item, folder) for item in value]
    if isinstance(kind, FilePath) and value:
        path = Path.home() / value[2:] if value.startswith('~/') else Path(value)
        return str(folder / path if folder else path)
    return value


def flatten(tree: Mapping[str, Any], prefix: str = '') -> dict[str, Any]:
    """Turn nested mappings into dotted names, as ROS does."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        name = f'{prefix}{key}'
        leaves = flatten(value, f'{name}.') if isinstance(value, dict) else {name: value}
        if twice := flat.keys() & leaves.keys():
            raise SettingError(min(twice), 'it is given twice; remove one')
        flat.update(leaves)
    return flat


def group(values: Values, prefix: str) -> dict[str, Any]:
    """The values that are set under `prefix.`, by the rest of their names."""
    start = f'{prefix}.'
    return {k[len(start) :]: v for k, v in values.items() if k.startswith(start) and v is not None}
