"""ROS 2 parameter files, read as rcl_yaml_param_parser reads them.

A value gets its type only when someone asks for it, so nothing in another node's entry can fail.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from ledchips_ros.errors import InputError, SettingError, printable, quote
from ledchips_ros.files.parameter_values import ParameterValue, Substitute, read_value, substituted
from ledchips_ros.files.yaml_tree import Mapping, Node, line_of, parse_documents

PARAMETERS = 'ros__parameters'

_PRECEDENCE = (bool, int, float, str)


class Block(NamedTuple):
    """One `ros__parameters:` mapping: its document, and the line of its node's name."""

    document: int
    line: int
    column: int


class Given(NamedTuple):
    """One value of a parameter, as it is written."""

    block: Block
    node: Node
    nested: bool
    """The name is written as `a: {b: ...}`, and not as `a.b`."""


@dataclass
class Section:
    """All that a file gives under one node key. The key may appear any number of times."""

    key: str
    substitute: Substitute | None
    given: dict[str, list[Given]] = field(default_factory=dict)
    """By dotted name, in the order of the file."""

    @property
    def shared(self) -> bool:
        """The key ends in a wildcard, so the section may hold parameters of any node."""
        return self.key.endswith('*')

    def value(self, name: str) -> ParameterValue:
        """Return the value that ROS gives a parameter, which is nearly always the last one.

        rcl stores a nested name anew each time, and that hides what it stored before. Any other
        repeat goes into the first store, which keeps one value of each type, and the client
        libraries take the first type that they find there.
        """
        given = self.given[name]
        if hiding := [each for each in given[1:] if each.nested]:
            return self._read(name, hiding[-1])
        return min((self._read(name, each) for each in reversed(given)), key=_rank)

    def last_value(self, name: str) -> ParameterValue:
        return self._read(name, self.given[name][-1])

    def _read(self, name: str, given: Given) -> ParameterValue:
        try:
            return read_value(given.node, self.substitute)
        except InputError as error:
            raise SettingError(name[:80], str(error)) from None


def parse_sections(text: str, origin: str, substitute: Substitute | None = None) -> list[Section]:
    """List the sections in the order in which ROS applies them: by a key's first appearance."""

    def spelt(name: str) -> str:
        with suppress(InputError):  # it matters only if the entry turns out to be in use
            return substituted(name, substitute)
        return name

    def leaves(mapping: Mapping, prefix: str) -> Iterator[tuple[str, Node, bool]]:
        for key, node in mapping.pairs:
            if isinstance(node, Mapping):
                yield from leaves(node, f'{prefix}{spelt(key.value)}.')
            else:
                yield prefix + spelt(key.value), node, bool(prefix)

    sections: dict[str, Section] = {}
    for document, root in enumerate(parse_documents(text, origin)):
        for key, block, body in _blocks(root, '', Block(document, 0, 0), origin):
            key = spelt(key)
            section = sections.setdefault(key, Section(key, substitute))
            for name, node, nested in leaves(body, ''):
                section.given.setdefault(name, []).append(Given(block, node, nested))
    return list(sections.values())


def key_matches(key: str, node_path: str) -> bool:
    """Tell whether a parameter file's key applies to a node. * is one name, and ** any number."""
    names = node_path.strip('/').split('/')
    reached = {0}
    for part in key.strip('/').split('/'):
        if part == '**':
            reached = set(range(min(reached, default=len(names) + 1), len(names) + 1))
        else:
            reached = {i + 1 for i in reached if i < len(names) and part in ('*', names[i])}
    return len(names) in reached


def _rank(value: ParameterValue) -> tuple[bool, int]:
    listed = isinstance(value.ros, list) or value.ros is None
    item = value.ros[0] if isinstance(value.ros, list) else value.ros
    return listed, (*_PRECEDENCE, type(item)).index(type(item))


def _blocks(
    tree: Node, key: str, place: Block, origin: str
) -> Iterator[tuple[str, Block, Mapping]]:
    """Find each node key and its parameters. Namespaces may nest."""
    where = f'{origin}: {printable(key[:160])}' if key else origin
    if not isinstance(tree, Mapping):
        raise InputError(f'{where}: expected a node name, and under it "{PARAMETERS}:"')
    for scalar, body in tree.pairs:
        name = scalar.value
        if name.startswith(PARAMETERS):  # rcl compares no further either
            if not key:
                raise InputError(f'{where}: put "{PARAMETERS}:" under the name of a node')
            if not isinstance(body, Mapping):
                raise InputError(f'{where}: indent the parameters under "{PARAMETERS}:"')
            yield key, place, body
        elif name == 'format_version' and not key and not isinstance(body, Mapping):
            raise InputError(
                f'{where}: format_version: a rig has none; is this a pattern file or an image?'
            )
        elif key and not isinstance(body, Mapping):
            raise InputError(
                f'{where}: {quote(name)} must stand under "{PARAMETERS}:", with two underscores'
            )
        else:
            column = scalar.start_mark.column if scalar.start_mark else 0
            inner = f'{key.rstrip("/")}/{name.lstrip("/")}' if key else name
            yield from _blocks(body, inner, Block(place.document, line_of(scalar), column), origin)
