"""A rig is a standard ROS 2 parameter file in which each entry with one of our types is a node."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

from ledchips_ros import chips
from ledchips_ros.control.config import is_failsafe
from ledchips_ros.errors import InputError, SettingError, pick, printable, quote
from ledchips_ros.files.parameter_file import (
    PARAMETERS,
    Given,
    Section,
    key_matches,
    parse_sections,
)
from ledchips_ros.files.parameter_values import ParameterValue, Substitute, read_value, substituted
from ledchips_ros.files.text import read_text
from ledchips_ros.rig import newer_types, ownership
from ledchips_ros.rig.lights import RigLights, with_groups_marked, with_groups_settled
from ledchips_ros.rig.model import SIMULATOR, Entry, Rig
from ledchips_ros.rig.types import BEHAVIORS, ROS_FLAGS, TYPES, belongs_to_ros, node_type
from ledchips_ros.rig.wiring import check_wiring
from ledchips_ros.settings import Boolean, Kind

__all__ = ['PARAMETERS', 'SIMULATOR', 'Entry', 'Rig', 'key_matches', 'load_rig']

_NAME = re.compile(r'[A-Za-z_][A-Za-z0-9_]{0,127}')
_IDENTITY = ('bus', 'address', 'members')  # these say which chip or group a node is
# A motor's driver may have these too.
_COMMONPLACE = ('current_ma', 'enable_pin', 'fault_pin', 'enable_low_when_off')


def load_rig(
    file: str | Path,
    *,
    namespace: str = '',
    simulate: bool = False,
    substitute: Substitute | None = None,
) -> Rig:
    """Read and check a rig. Errors name the file, the key and the fix.

    `substitute` takes a text that holds launch substitutions, such as `$(var led_bus)/x`, and
    returns it with all of them performed. Values that are only for other nodes never reach it.
    """
    sections = parse_sections(read_text(file), str(file), substitute)
    path = Path(file).absolute()
    with _blamed(file):
        root = _namespace(namespace)
        if not sections:
            raise InputError(f'it is empty; give a node name, and under it "{PARAMETERS}:"')
    entries: list[Entry] = []
    warnings: list[str] = []
    foreign: list[str] = []  # why entries were passed over, which may explain a refusal
    users: dict[str, list[Entry]] = {section.key: [] for section in sections}
    for section in sections:
        with _blamed(file, section.key), newer_types.passed_over_if_unfit(section, foreign):
            if (kind := newer_types.type_of(section) or ownership.type_of(section)) is None:
                foreign += newer_types.warnings_about(section)
                continue
            paths = _paths(section, root)
            used = [s for s in sections if s is section or _applies(s, paths)]
            make = partial(_entry, section.key, paths[-1], kind, path.parent, simulate)
            entry = _suitable_entry(kind, used, make, warnings)
            _check_name_is_free(entry, entries)
            entries.append(entry)
            for each in used:
                users[each.key].append(entry)
    for section in sections:
        with _blamed(file, section.key):
            warnings += _review(section, users[section.key], entries)
    if not entries:
        with _blamed(file, notes=foreign):
            raise InputError(f'it starts no node; give an entry a type ({", ".join(TYPES)})')
    rig = Rig(path, with_groups_marked(entries))
    for index, entry in enumerate(rig.entries):
        with _blamed(file, entry.key, foreign, sections):
            check_wiring(entry, entries[:index])
            node_type(entry.type).check_in_rig(entry.values, RigLights(entry, rig))
    return replace(with_groups_settled(rig), warnings=tuple(dict.fromkeys([*warnings, *foreign])))


@contextmanager
def _blamed(
    file: str | Path, key: str = '', notes: Iterable[str] = (), sections: Iterable[Section] = ()
) -> Iterator[None]:
    """Put the file and the node key in front of any refusal."""
    try:
        yield
    except InputError as error:
        where = f'{file}: {printable(key[:160])}' if key else file
        notes = dict.fromkeys([*notes, *newer_types.notes_on(str(error), sections)])
        raise InputError('. Note: '.join([f'{where}: {error}', *notes])) from None


def _namespace(text: str) -> str:
    parts = [part for part in text.split('/') if part]
    for part in parts:
        if not _NAME.fullmatch(part):
            raise InputError(
                f'{quote(part)} is no ROS name; use up to 128 letters, digits and _, '
                'and start with a letter'
            )
    return '/' + '/'.join(parts)


def _paths(section: Section, root: str) -> tuple[str, str]:
    """Return the path that a node's key spells, and the path that it has in the rig's namespace."""
    key = substituted(section.key, section.substitute)
    own = _namespace('/'.join(part for part in key.split('/') if part not in ('*', '**')))
    if (name := own.rpartition('/')[2]) in ('', SIMULATOR):
        raise InputError(f'a node cannot be named {name!r}; choose another name')
    inside_root = key.startswith('/') and '*' not in key and own.startswith(f'{root}/')
    return own, own if inside_root else root.rstrip('/') + own


def _applies(section: Section, paths: tuple[str, str]) -> bool:
    return any(key_matches(section.key, path) for path in paths)


def _suitable_entry(
    kind: str,
    sections: list[Section],
    make: Callable[[dict[str, object]], Entry],
    warnings: list[str],
) -> Entry:
    """Make a node's entry, without a failsafe that only wildcards give and that it cannot take."""
    givers = [section for section in sections if any(map(is_failsafe, section.given))]
    try:
        return make(_raw_values(kind, sections, warnings, failsafe=kind in chips.NAMES))
    except InputError as error:
        if not givers or not all(section.shared for section in givers):
            raise
        entry = make(_raw_values(kind, sections, warnings, failsafe=False))
        warnings.append(
            f'{printable(givers[-1].key[:160])}: failsafe is left for other nodes, because it does '
            f'not suit {entry.path} ({error})'
        )
        return entry


def _raw_values(
    kind: str, sections: list[Section], warnings: list[str], failsafe: bool
) -> dict[str, object]:
    """Merge what the sections give to one node. As in ROS, a later one overrides an earlier one."""
    schema = node_type(kind).schema
    raw: dict[str, object] = {}
    for section in sections:
        if not section.shared:
            _check_own_section(section, kind, warnings)
        for name in section.given:
            accepted = Boolean() if name in ROS_FLAGS else ownership.kind_of(schema, name)
            known = accepted is not None or belongs_to_ros(name)
            if section.shared and is_failsafe(name):
                known = failsafe and ownership.is_ours(name)
            if section.shared and (not known or name.lower() in ('type', *ownership.GENERIC)):
                continue  # it is meant for other nodes
            value = section.value(name)
            if section.shared and name in _COMMONPLACE and _is_unfit(value, accepted):
                warnings.append(
                    f'{printable(section.key[:160])}: {name} is {quote(value.yaml)}, which an '
                    f"{kind.upper()} cannot take, so it is left for other packages' nodes"
                )
                continue
            if len(section.given[name]) > 1 and value.ros != section.last_value(name).ros:
                warnings.append(
                    f'{printable(section.key[:160])}: {printable(name[:80])} is repeated in '
                    f'another type or spelling, so ROS takes {quote(value.ros)} and not the last '
                    'value; remove one'
                )
            raw[name] = _reading(value, accepted)
            if known and raw[name] is None and not value.blank:
                del raw[name]  # an explicit null, as `ros2 param dump` writes it
    return raw


def _is_unfit(value: ParameterValue, kind: Kind | None) -> bool:
    reading = _reading(value, kind)
    return kind is not None and reading is not None and not ownership.accepts(kind, reading)


def _reading(value: ParameterValue, kind: Kind | None) -> object:
    """Take YAML's reading of a value, unless the parameter accepts only the one that ROS has."""
    if kind is None or value.yaml is None or ownership.accepts(kind, value.yaml):
        return value.yaml
    return value.ros if value.ros is None or ownership.accepts(kind, value.ros) else value.yaml


def _check_own_section(section: Section, kind: str, warnings: list[str]) -> None:
    """Refuse the repeats that ROS would pass over, and a type that is another package's."""
    for name, given in section.given.items():
        substituted(name, section.substitute)
        if len({each.block for each in given}) < len(given):
            raise SettingError(name[:80], 'it is given twice; remove one')
    if key := ownership.type_key(section):
        for first, second in pairwise(section.given[key]):
            if first.block.document == second.block.document:
                warnings.append(_repeat_warning(section, first, second))
        try:
            pick(section.value(key).yaml, (*TYPES, kind), 'type')
        except InputError as error:
            raise SettingError('type', str(error)) from None


def _repeat_warning(section: Section, first: Given, second: Given) -> str:
    """Two blocks with a type are merged, as in ROS, unless each describes a node of its own."""
    repeat = f'line {second.block.line}: {quote(section.key)} appears twice, each time with a type'
    types = {
        str(read_value(each.node, section.substitute).yaml).lower() for each in (first, second)
    }
    for name, given in section.given.items():
        in_both = {first.block, second.block} <= {each.block for each in given}
        if len(types) > 1 or (in_both and name.lower() in _IDENTITY):
            raise InputError(f'{repeat}; rename one')
    return f'{repeat}, and the two are merged into one node; if you meant two nodes, rename one'


def _entry(
    key: str, path: str, kind: str, folder: Path, simulate: bool, raw: dict[str, object]
) -> Entry:
    ros = {given: raw.pop(given) for given in list(raw) if belongs_to_ros(given)}
    for given in ros.keys() & ROS_FLAGS:
        try:
            ros[given] = Boolean().parse(ros[given])
        except InputError as error:
            raise SettingError(given, str(error)) from None
    if simulate and kind not in BEHAVIORS:
        raw = {given: value for given, value in raw.items() if given.lower() != 'simulate'}
        raw['simulate'] = True
    rules = node_type(kind)
    values = rules.check(raw, folder)
    defaults = rules.schema.defaults()
    changed = {k: v for k, v in values.items() if v is not None and v != defaults.get(k)}
    namespace, _, name = path.rpartition('/')
    return Entry(key, namespace or '/', name, kind, {**changed, **ros}, values)


def _check_name_is_free(entry: Entry, earlier: list[Entry]) -> None:
    for other in earlier:
        if other.path == entry.path:
            raise InputError(f'{printable(other.key)} has the same node name; rename one')


def _review(section: Section, users: list[Entry], entries: list[Entry]) -> list[str]:
    """List the warnings about a section, which applies to the nodes in `users`."""
    if users:
        kinds = {entry.type for entry in users}
        return list(ownership.misspelling_warnings(section, kinds)) if section.shared else []
    if not any(entry.name == section.key.rpartition('/')[2] for entry in entries):
        ownership.check_untyped(section)
    return list(ownership.unmatched_warnings(section, [entry.path for entry in entries]))
