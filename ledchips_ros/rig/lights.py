"""Settles the names of lights and groups that a rig's nodes give to each other."""

import posixpath
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ledchips_ros.behaviors.settings import LIGHTS, SETTLED
from ledchips_ros.control.config import make_driver
from ledchips_ros.errors import InputError, SettingError, pick, suggest
from ledchips_ros.lighting.requests import ALL, join_light, path_of, seen_from, split_light
from ledchips_ros.rig.model import Entry, Rig
from ledchips_ros.rig.types import BEHAVIORS, node_type
from ledchips_ros.settings import Values

MAX_NESTING = 16


def with_groups_marked(entries: Sequence[Entry]) -> tuple[Entry, ...]:
    """Tell the names of groups, such as `arm/ring`, from those of lights, such as `front/rgb`."""
    return tuple(_mark_groups(e, entries) if e.type in BEHAVIORS else e for e in entries)


def _mark_groups(entry: Entry, entries: Sequence[Entry]) -> Entry:
    """End the names of groups with a slash where they could pass for `node/light`.

    The node that gets these settings has no rig in which to look the names up.
    """
    remote = _remote_nodes(entry)
    nodes = {node.path: node for node in entries}

    def marked(path: str) -> str:
        full = posixpath.join(entry.namespace, path)
        owner, light = posixpath.split(full)
        if owner in nodes and nodes[owner].has_lights:
            on_chip = light.casefold() in map(str.casefold, _lights_of(nodes[owner]))
        else:
            on_chip = owner in remote
        return path if on_chip or full not in {*nodes, *remote} else join_light(path, ALL)

    changes = {key: list(map(marked, paths)) for key, paths in _named_lights(entry).items()}
    return replace(entry, given={**entry.given, **changes}, values={**entry.values, **changes})


def with_groups_settled(rig: Rig) -> Rig:
    """Give each node the members of the rig's groups that it names, so it need not ask them."""
    groups = {entry.path: entry for entry in rig.entries if entry.type == 'group'}

    def settled(entry: Entry) -> Entry:
        def short(path: str) -> str:
            return path_of(entry.namespace, *split_light(path))

        paths = (path for paths in _named_lights(entry).values() for path in paths)
        names = (name for name, light in map(split_light, paths) if light == ALL)
        lines = [
            f'{name}: {" ".join(map(short, members_of(groups[full], rig)))}'
            for name in dict.fromkeys(names)
            if (full := posixpath.join(entry.namespace, name)) in groups
        ]
        given = {key: value for key, value in entry.given.items() if key != SETTLED}
        given |= {SETTLED: lines} if lines else {}
        return replace(entry, given=given, values={**entry.values, SETTLED: lines})

    return replace(
        rig, entries=tuple(settled(e) if e.type in BEHAVIORS else e for e in rig.entries)
    )


def _remote_nodes(entry: Entry) -> set[str]:
    return {posixpath.join(entry.namespace, name) for name in entry.values['remote_nodes']}


def _named_lights(entry: Entry) -> dict[str, list[str]]:
    """Return the settings of a node that are lists of lights."""
    schema = node_type(entry.type).schema
    found = ((key, schema.find(key)) for key in entry.given)
    return {
        key: entry.given[key] for key, setting in found if setting and setting[1].kind is LIGHTS
    }


class RigLights(NamedTuple):
    """The `Surroundings` of one entry."""

    entry: Entry
    rig: Rig

    def check_lights(self, key: str, paths: Iterable[str]) -> dict[str, Values]:
        entry, rig = self
        known = {node.path: node for node in rig.entries if node.has_lights or node.type == 'group'}
        found = {}
        for path in paths:
            name, light = split_light(path)
            full = posixpath.join(entry.namespace, name)
            try:
                if node := known.get(full):
                    _check_light(node, name, light)
                    found[seen_from(entry.namespace, node.path)] = node.values
                elif rig.chips and full not in _remote_nodes(entry):
                    raise InputError(_unknown(name, light, entry, rig))
            except InputError as error:
                raise SettingError(key, str(error)) from None
        return found

    def members(self) -> list[str]:
        return members_of(self.entry, self.rig)


def members_of(group: Entry, rig: Rig) -> list[str]:
    """Return the full paths of a group's lights, with those of inner groups in their places."""
    groups = {entry.path: entry for entry in rig.entries if entry.type == 'group'}
    lights: dict[tuple[str, str], str] = {}
    done: set[str] = set()

    def visit(entry: Entry, outer: tuple[Entry, ...]) -> None:
        if entry in outer:
            circle = ' contains '.join(g.name for g in (*outer[outer.index(entry) :], entry))
            raise SettingError('members', f'a group cannot be inside itself: {circle}')
        if len(outer) == MAX_NESTING:
            raise SettingError('members', f'groups nest deeper than the limit of {MAX_NESTING}')
        for name, light in map(split_light, () if entry.path in done else entry.values['members']):
            node = posixpath.join(entry.namespace, name)
            if light == ALL and node in groups:
                visit(groups[node], (*outer, entry))
            else:
                lights.setdefault((node, light.casefold()), join_light(node, light))
        done.add(entry.path)

    visit(group, ())
    return list(lights.values())


def _lights_of(chip: Entry) -> list[str]:
    return list(make_driver(chip.values).lights)


def _check_light(node: Entry, name: str, light: str) -> None:
    if node.type == 'group':
        if light != ALL:
            raise InputError(f'{name} is a group, so write it alone: {join_light(name, ALL)}')
        return
    lights = _lights_of(node)
    if light == ALL:
        raise InputError(f'{name} is a chip; name a light, such as {name}/{lights[0]}')
    try:
        pick(light, lights, 'light')
    except InputError as error:
        raise InputError(f'{name}: {error}') from None


def _unknown(name: str, light: str, entry: Entry, rig: Rig) -> str:
    nodes = [node for node in rig.entries if node.type == 'group']
    if any(node.namespace == posixpath.join(entry.namespace, name) for node in nodes) and light:
        name, light = f'{name}/{light}', ALL
    nodes = nodes if light == ALL else rig.chips
    hint = suggest(name, [seen_from(entry.namespace, node.path) for node in nodes])
    if light != ALL:
        problem = f'this rig has no chip {name!r}; {hint}'
    elif nodes:
        problem = f'this rig has no group {name!r}; {hint}'
    else:
        problem = f'{name!r} names no light; write node/light, such as front/rgb, or add a group'
    return f'{problem} (list a node of another rig under remote_nodes)'
