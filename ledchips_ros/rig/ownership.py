"""Which entries of a parameter file are nodes of ours, and which only look as if they were."""

import re
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches

from ledchips_ros import chips
from ledchips_ros.errors import MAX_NAME, InputError, SettingError, pick, printable
from ledchips_ros.files.parameter_file import Section
from ledchips_ros.files.parameter_values import substituted
from ledchips_ros.rig.types import BEHAVIORS, TYPES, belongs_to_ros, node_type
from ledchips_ros.settings import Kind, Schema

GENERIC = ('source',)
"""So many packages have these parameters that they count only in a node's own entry."""
FIRST_TYPES = (*chips.NAMES, *BEHAVIORS)
"""A name that is like one of these may be refused. For the others, see newer_types.py."""

_PART_NUMBER = re.compile(r'(?i)(?:ti\W?)?lp[-_ ]?[0-9]{2,6}\w{0,4}')
# Other packages have a `bus`, an `address` or a `brightness` too. These names are telling.
_OF_A_CHIP = re.compile(r'(?i)(?:max_)?current_ma(?:\..+)?|lights\..+|idle_pattern|pattern_files')
_OF_A_BEHAVIOR = re.compile(r'(?i)lamps\.(?:left|right|brake)|rules\.[^.]+\.when')


def type_of(section: Section) -> str | None:
    """Return the type of node that a section starts, or None if it starts none of ours."""
    if (name := type_key(section)) is None:
        return None
    others = [other for other in own_names(section) if other != name]
    try:
        given = section.value(name).yaml
    except InputError:  # a substitution that cannot be performed
        if not section.shared and (is_telling(others) or _all_known(others)):
            raise
        return None
    try:
        kind = pick(given, FIRST_TYPES, 'type')
    except InputError as error:
        if not section.shared and is_misspelt(given, others):
            raise SettingError('type', f'{error} (if a plugin has it, install that)') from None
        return None
    if kind not in chips.NAMES and others and not any(_could_be_for(kind, n) for n in others):
        return None  # `status` and `group` are words that another package may use
    if section.shared:
        raise SettingError('type', 'the key has no node name; write it like /**/front')
    return kind


def type_key(section: Section) -> str | None:
    """Return the section's `type` key, in the letter case that it has."""
    return next((name for name in section.given if name.lower() == 'type'), None)


def kind_of(schema: Schema, name: str) -> Kind | None:
    """Return what a parameter accepts, or None if the schema has no such parameter."""
    if found := schema.find(name):
        return found[1].kind
    outputs = (setting for setting in schema if setting.name.startswith('current_ma.'))
    return next((setting.kind for setting in outputs if name == 'current_ma'), None)


def is_ours(name: str) -> bool:
    """Tell whether any type of node has this parameter."""
    return bool(_kinds_of(name))


def accepts(kind: Kind, value: object) -> bool:
    try:
        kind.parse(value)
    except InputError:
        return False
    return True


def check_untyped(section: Section) -> None:
    """Refuse a section that matches no node, if it is plainly a whole node that lost its type."""
    if section.shared or type_key(section):
        return
    names = own_names(section)
    for name in names:
        if _resembled(name, ['type'], 0.75) and _text(section, name) in chips.NAMES:
            raise SettingError(name, "unknown parameter; did you mean 'type'?")
    chip = 'bus' in names and any(name.startswith(('current_ma', 'lights.')) for name in names)
    if (chip or any(map(_OF_A_BEHAVIOR.fullmatch, names))) and _all_known(names):
        raise SettingError('type', f'it is missing; choose from {", ".join(TYPES)}')


def unmatched_warnings(section: Section, nodes: Collection[str]) -> Iterator[str]:
    """Warn of a section that holds our parameters and matches none of the nodes' paths."""
    names = own_names(section)
    if (key := type_key(section)) and (kind := _text(section, key)) in FIRST_TYPES:
        yield printable(
            f'{section.key[:160]} has the type {kind} but none of its parameters, so it is taken '
            "for another package's node"
        )
        return
    by_name = {path.rpartition('/')[2].lower(): path for path in nodes}
    meant = _resembled(section.key.rpartition('/')[2], by_name, 0.75)
    known = [name for name in names if name != key and _kinds_of(name)]
    ours = [name for name in known if meant or fits(section, name)]
    # Every lifecycle manager of Nav2 has an `autostart`.
    only_ours = len(ours) == len(names) and ours != ['autostart']
    if ours and (meant or only_ours or is_telling(ours)):
        cure = f'did you mean {by_name[meant]}?' if meant else f'they are {", ".join(nodes)}'
        try:
            substituted(section.key, section.substitute)
        except InputError as error:
            cure = str(error)
        listed = ', '.join(ours[:4]) + (', ...' if len(ours) > 4 else '')
        yield printable(
            f'{section.key[:160]} holds {listed}, which would be ignored, because the entry '
            f"matches none of this rig's nodes; {cure}"
        )


def misspelling_warnings(section: Section, kinds: Iterable[str]) -> Iterator[str]:
    """Warn of near misses in a wildcard's section, which applies to nodes of these types."""
    known = {setting.name.lower(): setting.name for k in kinds for setting in node_type(k).schema}
    known = {key: name for key, name in known.items() if key not in GENERIC}
    for name in own_names(section):
        ours = _kinds_of(name) or name.lower() in known
        if not ours and (meant := _resembled(name, known, 0.85)):
            yield printable(
                f'{section.key[:160]}: {name[:80]} is no parameter of ours, and is ignored; '
                f'did you mean {known[meant]!r}?'
            )


def _resembled(name: object, known: Iterable[str], cutoff: float) -> str | None:
    """Return the known name that `name` resembles, with a similarity of at least `cutoff`."""
    return next(iter(get_close_matches(str(name)[:MAX_NAME].lower(), known, 1, cutoff)), None)


def is_misspelt(given: object, others: Collection[str]) -> bool:
    """Tell a mistake in one of our types from the `type` parameter of another package's node."""
    near = _resembled(given, FIRST_TYPES, 0.8)
    like_ours = bool(near or _PART_NUMBER.fullmatch(str(given)))
    return near in chips.NAMES or (like_ours and (is_telling(others) or _all_known(others)))


def own_names(section: Section) -> list[str]:
    return [name for name in section.given if not belongs_to_ros(name)]


def _kinds_of(name: str) -> list[Kind]:
    """List what each type of node that has this parameter accepts for it."""
    if name.lower() in GENERIC:
        return []
    return [kind for each in FIRST_TYPES if (kind := kind_of(node_type(each).schema, name))]


def _all_known(names: Collection[str]) -> bool:
    return bool(names) and all(map(_kinds_of, names))


def is_telling(names: Iterable[str]) -> bool:
    return any(_OF_A_CHIP.fullmatch(name) or _OF_A_BEHAVIOR.fullmatch(name) for name in names)


def _could_be_for(kind: str, name: str) -> bool:
    heads = {setting.name.partition('.')[0] for setting in node_type(kind).schema}
    return _resembled(name.partition('.')[0], heads - {*GENERIC}, 0.75) is not None


def fits(section: Section, name: str) -> bool:
    """Tell whether one of our nodes would take the value. A telling name is enough."""
    try:
        return is_telling([name]) or any(
            accepts(kind, section.value(name).yaml) for kind in _kinds_of(name)
        )
    except InputError:
        return False


def _text(section: Section, name: str) -> str:
    """Return a value in lower case, or nothing if it cannot be read."""
    try:
        return str(section.value(name).yaml).strip().lower()
    except InputError:
        return ''
