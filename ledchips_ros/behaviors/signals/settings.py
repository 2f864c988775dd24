"""The settings of a signals node."""

from pathlib import Path
from typing import Any

from ledchips_ros.behaviors.settings import (
    COLOR,
    LIGHTS,
    PRIORITY,
    SOURCE,
    TOPIC,
    NodeType,
    Surroundings,
    behavior_settings,
)
from ledchips_ros.behaviors.signals.lamps import FUNCTIONS
from ledchips_ros.errors import SettingError
from ledchips_ros.lighting.requests import light_key, namespace_name
from ledchips_ros.settings import (
    Boolean,
    Checked,
    Number,
    Options,
    Schema,
    Setting,
    Text,
    Values,
    fixed,
)


def _namespace(value: object) -> str:
    return namespace_name(Text('a namespace').parse(value))


SCHEMA = Schema(
    [
        *behavior_settings('signals'),
        SOURCE,
        *(fixed(f'lamps.{name}', LIGHTS, [], f'The {name} lamps.') for name in FUNCTIONS),
        Setting('rate_hz', Number(0.5, 3, 'Hz'), 1.5, 'How often the indicators flash.'),
        Setting('duty', Number(0.2, 0.8), 0.5, 'The share of a cycle that an indicator is lit.'),
        Setting(
            'sweep',
            Number(0, 0.2, 's'),
            0.0,
            'The time in which an indicator that is a group lights up, member by member.',
        ),
        Setting('colors.indicator', COLOR, '#ffa500', 'The colour of an RGB lamp.'),
        Setting('colors.brake', COLOR, '#ff0000', 'The colour of an RGB lamp.'),
        Setting('colors.reverse', COLOR, '#ffffff', 'The colour of an RGB lamp.'),
        Setting('colors.position', COLOR, '#ffffff', 'The same, unless it is a brake lamp.'),
        Setting('tail_brightness', Number(0, 1), 0.4, 'How bright a brake lamp shows position.'),
        Setting('priority', PRIORITY, 200, 'The priority of the claims.'),
        Setting(
            'lead', Number(0, 1, 's'), 0.04, 'The time that a first flash has to reach a chip.'
        ),
        Setting(
            'command_timeout',
            Number(0, 3600, 's'),
            0.0,
            'With no command for this long, show hazard. 0: never.',
        ),
        Setting('emergency_stop.enabled', Boolean(), False, 'Lets the brake lamps flash.'),
        Setting('emergency_stop.rate_hz', Number(1, 8, 'Hz'), 4.0, 'How often they then flash.'),
        fixed('keep_position', Boolean(), False, 'Position lamps outlive a crash of this node.'),
        fixed(
            'autoware_reports',
            Options('commanded', 'confirmed'),
            'commanded',
            'Report the signals that are asked for, or only those that the chips confirm.',
        ),
        fixed(
            'autoware',
            Options('auto', 'on', 'off'),
            'auto',
            "Take Autoware's commands. auto: if its messages are installed.",
        ),
        fixed(
            'autoware_namespace',
            Checked(_namespace, 'a namespace'),
            '',
            "Where Autoware's topics are. Empty: the node's own.",
        ),
        fixed('cmd_vel.topic', TOPIC, '', 'Derive turn, brake and reverse from this velocity.'),
        fixed('cmd_vel.turn_rate', Number(0.001, 1e3, 'rad/s'), 0.3, 'Starts an indicator.'),
        fixed('cmd_vel.deceleration', Number(0.001, 1e3, 'm/s2'), 0.5, 'Lights the brake lamps.'),
        fixed(
            'cmd_vel.reverse_speed', Number(0.001, 1e3, 'm/s'), 0.05, 'Lights the reverse lamps.'
        ),
        fixed(
            'cmd_vel.hysteresis',
            Number(0, 0.9),
            0.5,
            'A signal ends this share below where it started.',
        ),
        fixed(
            'cmd_vel.timeout',
            Number(0.05, 3600, 's'),
            0.5,
            'With no velocity for this long, the vehicle has stopped.',
        ),
    ]
)


def check(raw: Values, folder: Path | None = None) -> dict[str, Any]:
    values = {**SCHEMA.defaults(), **SCHEMA.parse(raw, folder), 'type': 'signals'}
    keys = [f'lamps.{function}' for function in FUNCTIONS]
    if not any(values[key] for key in keys):
        raise SettingError(
            'lamps', 'it is missing; add a line such as "lamps: {left: [front/rgb]}"'
        )
    check_priority(values)
    spellings: dict[tuple[str, str], str] = {}
    for key in keys:  # a chip reads a light's name in any letter case, so these are one lamp
        values[key] = [spellings.setdefault(light_key(path), path) for path in values[key]]
    return values


def check_priority(values: Values) -> None:
    if values['keep_position'] and not values['priority']:
        raise SettingError('priority', 'give 1 or more, since keep_position uses the one below it')


def check_in_rig(values: Values, rig: Surroundings) -> None:
    for function in FUNCTIONS:
        rig.check_lights(f'lamps.{function}', values[f'lamps.{function}'])


NODE_TYPE = NodeType(SCHEMA, check, check_in_rig)
