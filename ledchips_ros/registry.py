"""Finds chips, node types, kinds of rule and doctor routines by their files."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import TypeVar

T = TypeVar('T')

_PACKAGE = Path(__file__).parent


class Registry(Mapping[str, T]):
    """The things of one kind, by name. Each one's module is imported when it is first used.

    `Registry('chips/lp*/driver.py', '{Name}Driver')` has the entry `lp5562` because the file
    `chips/lp5562/driver.py` exists, and that entry is the file's `Lp5562Driver`. So adding a file
    is all that it takes to register something. A name that starts with `_` is passed over.
    """

    def __init__(self, files: str, attribute: str) -> None:
        named = next(i for i, part in enumerate(files.split('/')) if '*' in part)
        paths = (file.relative_to(_PACKAGE).with_suffix('') for file in _PACKAGE.glob(files))
        self._attribute = attribute
        self._modules = {
            path.parts[named]: '.'.join((__package__, *path.parts))
            for path in sorted(paths)
            if not path.parts[named].startswith('_')
        }

    def __getitem__(self, name: str) -> T:
        attribute = self._attribute.format(Name=name.title().replace('_', ''))
        found: T = getattr(import_module(self._modules[name]), attribute)
        return found

    def __contains__(self, name: object) -> bool:
        return name in self._modules

    def __iter__(self) -> Iterator[str]:
        return iter(self._modules)

    def __len__(self) -> int:
        return len(self._modules)
