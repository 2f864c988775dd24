"""The settings of a group node."""

from pathlib import Path
from typing import Any

from ledchips_ros.behaviors.group.row import check_fits
from ledchips_ros.behaviors.settings import (
    LIGHTS,
    PRIORITY,
    NodeType,
    Surroundings,
    behavior_settings,
)
from ledchips_ros.errors import InputError, SettingError
from ledchips_ros.lighting.pattern_file import library, load_patterns
from ledchips_ros.lighting.requests import MAX_MEMBERS, light_key
from ledchips_ros.settings import (
    FilePath,
    ListOf,
    Number,
    Schema,
    Text,
    Values,
    fixed,
)

SCHEMA = Schema(
    [
        *behavior_settings('group', 0.5, 'How long the claim of ~/frame outlasts the last frame.'),
        fixed('members', LIGHTS, [], 'The lights and groups, in their order along the robot.'),
        fixed('pattern_files', ListOf(FilePath()), [], 'Patterns beside the library.'),
        fixed('gamma', Number(0.1, 10), 2.2, "The members' gamma, for fitting fades to pictures."),
        fixed('frame.source', Text(), '', 'The source of the claim of ~/frame. Empty: NAME/frame.'),
        fixed('frame.priority', PRIORITY, 0, 'The priority of the claim of ~/frame.'),
    ]
)


def check(raw: Values, folder: Path | None = None) -> dict[str, Any]:
    values = {**SCHEMA.defaults(), **SCHEMA.parse(raw, folder), 'type': 'group'}
    members = values['members']
    if not members:
        example = 'members: [front/rgb, rear/rgb]'
        raise SettingError('members', f'it is missing; add a line such as "{example}"')
    _check_count(len(members))
    keys = [light_key(path) for path in members]
    for place, key in enumerate(keys):
        if key in keys[:place]:
            raise SettingError('members', f'{members[place]} is listed twice; remove one')
    _check_patterns(values)
    return values


def check_in_rig(values: Values, rig: Surroundings) -> None:
    rig.check_lights('members', values['members'])
    count = len(rig.members())
    _check_count(count)
    _check_patterns(values, count)


def _check_patterns(values: Values, count: int = 0) -> None:
    """Read the pattern files. If the number of lights is known, lay each pattern along them."""
    try:
        for name, pattern in load_patterns(values['pattern_files']).items():
            if count and pattern is not library().get(name):
                check_fits(pattern, count, values['gamma'])
    except InputError as error:
        raise SettingError('pattern_files', str(error)) from None


def _check_count(count: int) -> None:
    if count > MAX_MEMBERS:
        raise SettingError('members', f'there are {count} lights; the limit is {MAX_MEMBERS}')


NODE_TYPE = NodeType(SCHEMA, check, check_in_rig)
