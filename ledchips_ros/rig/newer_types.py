"""Entries whose type is `linux_leds`, a plugin, or one that we do not know.

Another package's node may have had such a `type` all along, in a file that it shares with a rig. So
these types take an entry only if it suits them, and otherwise they only warn.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ledchips_ros import chips
from ledchips_ros.control.config import device_settings
from ledchips_ros.errors import InputError, PluginError, nearest, printable, quote, suggest
from ledchips_ros.files.parameter_file import Section
from ledchips_ros.rig import ownership
from ledchips_ros.rig.types import TYPES, node_type

_FOREIGN = "so it is taken for another package's node"


def type_of(section: Section) -> str | None:
    """Return the newer type that takes a section, if one does."""
    kind = _named(section)
    return kind if kind and (_is_like_a_chip(section, kind) or not _strays(section, kind)) else None


@contextmanager
def passed_over_if_unfit(section: Section, warnings: list[str]) -> Iterator[None]:
    """Turn a refusal into a warning, unless the section is plainly meant for us."""
    kind = type_of(section)
    try:
        yield
    except PluginError:
        raise
    except InputError as error:
        if not kind or _is_like_a_chip(section, kind) or ownership.is_telling(_others(section)):
            raise
        warnings.append(_about(section, f'has the type {kind} but does not suit it ({error})'))


def warnings_about(section: Section) -> Iterator[str]:
    """Warn of a section that starts no node, although its type suggests that it should."""
    if kind := _named(section):
        stray = _strays(section, kind)[0]
        hint = suggest(stray, [setting.name for setting in node_type(kind).schema])
        yield _about(section, f'has the type {kind}, which has no parameter {stray[:80]} ({hint})')
    elif _foreign_type(section) and any(_suggests_lights(section, n) for n in _others(section)):
        yield _unknown_type(section)


def notes_on(refusal: str, sections: Iterable[Section]) -> Iterator[str]:
    """Give the unknown type of each section whose node a refusal says is missing."""
    for section in sections:
        name = re.escape(section.key.rpartition('/')[2])
        missing = re.search(rf"has no \w+ '([^']*/)?{name}'", refusal)
        if missing and _foreign_type(section) and not _named(section):
            yield _unknown_type(section)


def _suggests_lights(section: Section, name: str) -> bool:
    """Every plugin has the common settings, but any lifecycle manager has an `autostart` too."""
    common = {setting.name for setting in device_settings('')} - {'autostart'}
    if name in common:
        return ownership.fits(section, name)
    return name == 'bus' or name.startswith(('lights.', 'markers.'))


def _unknown_type(section: Section) -> str:
    given = _foreign_type(section)
    near = nearest(given, (*TYPES, *chips.PLUGINS))
    hint = f'did you mean {near!r}?' if near else 'if a plugin has it, install that'
    return _about(section, f'has the unknown type {quote(given)} ({hint})')


def _foreign_type(section: Section) -> str:
    """Return the type of a node's entry, unless it is one of our first types or cannot be read."""
    key = ownership.type_key(section)
    if key is None or section.shared:
        return ''
    try:
        given = str(section.value(key).yaml).strip()
    except InputError:
        return ''
    return '' if given.lower() in ownership.FIRST_TYPES else given


def _named(section: Section) -> str | None:
    """Return the newer type that a section names. Plugins are searched only if it is not ours."""
    given = _foreign_type(section).lower()
    if not given or given in chips.DEVICES:
        return given or None
    return next((name for name in chips.PLUGINS if name.lower() == given), None)


def _others(section: Section) -> list[str]:
    return [name for name in ownership.own_names(section) if name != ownership.type_key(section)]


def _strays(section: Section, kind: str) -> list[str]:
    schema = node_type(kind).schema
    return [name for name in _others(section) if not schema.knows(name)]


def _is_like_a_chip(section: Section, kind: str) -> bool:
    """Without the plugin this would be refused as a misspelling, so it is no other package's."""
    return ownership.is_misspelt(kind, _others(section))


def _about(section: Section, problem: str) -> str:
    return printable(f'{section.key[:160]} {problem}, {_FOREIGN}')
