"""Finds chips, node types, kinds of rule and doctor routines by their files, and plugins."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ledchips_ros.errors import InputError, printable

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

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


class Plugins(Mapping[str, T]):
    """What other packages register in an entry point group, by the entry point's name.

    The installed packages are searched at the first use, which takes time, and a plugin is imported
    only when it is asked for. `check(name, thing)` returns what is wrong with one, if anything is.
    """

    def __init__(self, group: str, check: Callable[[str, object], str]) -> None:
        self._group = group
        self._check = check

    @cached_property
    def _points(self) -> dict[str, 'EntryPoint']:
        from importlib.metadata import entry_points

        try:
            points = entry_points(group=self._group)
        except (TypeError, ValueError, OSError):  # some package's metadata is damaged
            return {}
        return {point.name: point for point in reversed(list(points))}  # the first on the path wins

    def __getitem__(self, name: str) -> T:
        point = self._points[name]
        try:
            found: T = point.load()
            problem = self._check(name, found)
        except (Exception, SystemExit) as error:
            problem = f'{type(error).__name__}: {error}'
        if problem:
            package = point.dist.name if point.dist else point.module
            raise InputError(
                printable(
                    f'{name} comes from the package {package}, whose {point.value} cannot be '
                    f'used: {problem}; repair or reinstall that package'
                )
            )
        return found

    def __contains__(self, name: object) -> bool:
        return name in self._points

    def __iter__(self) -> Iterator[str]:
        return iter(self._points)

    def __len__(self) -> int:
        return len(self._points)
