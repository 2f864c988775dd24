"""The settings of a status node."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ledchips_ros.behaviors.settings import (
    COLOR,
    LIGHTS,
    PRIORITY,
    TOPIC,
    NodeType,
    Surroundings,
    behavior_settings,
)
from ledchips_ros.behaviors.status.conditions.base import ON_TIMEOUT
from ledchips_ros.behaviors.status.conditions.fields import (
    Scalar,
    find_type,
    full_type_name,
    parse_path,
)
from ledchips_ros.behaviors.status.conditions.value import Comparison, about
from ledchips_ros.behaviors.status.rules import CONDITIONS, GOAL_LOOKS, Rule
from ledchips_ros.errors import InputError, SettingError, check_name, pick, printable, quote
from ledchips_ros.lighting.pattern_file import load_patterns
from ledchips_ros.settings import (
    Boolean,
    Checked,
    Kind,
    ListOf,
    Number,
    Options,
    Schema,
    Setting,
    Text,
    Values,
    as_number,
    group,
)

MAX_RULES = 32  # half of the claims that a light can hold
HUGE = 1e30


def _scalar(value: object) -> Scalar:
    if isinstance(value, str):
        return check_name(value, 'text')
    # A ROS parameter holds no integer that needs more than 64 bits.
    if (isinstance(value, int) and abs(value) < 2**63) or (
        isinstance(value, float) and math.isfinite(value)
    ):
        return value
    raise InputError(f'{quote(value)} is not accepted; give a number, true, false or text')


def _choices(value: object) -> list[Scalar]:
    """Read `equals`. Its items get one type, because a ROS parameter cannot mix them."""
    items = [_scalar(item) for item in (value if isinstance(value, list | tuple) else [value])]
    kinds = set(map(type, items))
    if not items:
        raise InputError('the list is empty; give at least one value')
    if len(kinds) == 1:
        return items
    if bool in kinds:
        raise InputError('YAML reads on, off, yes and no as true or false; put them in quotes')
    return [str(item) if str in kinds else float(item) for item in items]


def _limit(value: object) -> float | str:
    if isinstance(value, str) and as_number(value) is None:
        return check_name(value.strip(), 'name')
    return Number(-HUGE, HUGE).parse(value)


def _field(value: object) -> str:
    path = Text('a field, such as a.b[0].c').parse(value)
    parse_path(path)
    return path


def _type(value: object) -> str:
    return full_type_name(Text('a message type').parse(value))


def _goal_status(value: object) -> str:
    name = Text('a status').parse(value).casefold()
    return pick('canceled' if name == 'cancelled' else name, GOAL_LOOKS, 'status')


def _of_rule(name: str, kind: Kind, doc: str) -> Setting:
    return Setting(f'rules.*.{name}', kind, None, doc, fixed=True)


_FIELD = Checked(_field, 'a field, such as a.b[0].c')
_LIMIT = Checked(_limit, 'a number, or the name of a constant')
_NAMES = ListOf(Text('the name of a diagnostic status'))
SCHEMA = Schema(
    [
        *behavior_settings('status'),
        Setting('lights', LIGHTS, [], 'The lights of every rule that names none.', fixed=True),
        _of_rule('when', Options(*CONDITIONS), 'The condition that makes the rule active.'),
        _of_rule('topic', TOPIC, 'The topic that the rule listens to.'),
        _of_rule('lights', LIGHTS, 'The lights that show the rule.'),
        _of_rule('pattern', Text('a pattern name'), 'A pattern that the chip nodes know.'),
        _of_rule('color', COLOR, 'Tints the pattern.'),
        _of_rule('brightness', Number(0, 1), 'Dims the pattern.'),
        _of_rule('period', Number(0.01, 3600, 's'), "Replaces the pattern's own period."),
        _of_rule('priority', PRIORITY, "The priority of the rule's claims."),
        _of_rule('timeout', Number(0, 86400, 's'), 'How long a message counts. 0 is for ever.'),
        _of_rule('on_timeout', Options(*ON_TIMEOUT), 'What the rule becomes after the time-out.'),
        _of_rule('inverted', Boolean(), 'The rule is active when its test fails.'),
        _of_rule('below', _LIMIT, 'The rule is active below this value or charge.'),
        _of_rule('above', _LIMIT, 'The rule is active above this value.'),
        _of_rule('hysteresis', Number(0, HUGE), 'How far back past its limit a value must go.'),
        _of_rule('scale', Number(1, 1e6), 'The percentage field of a full battery: 1 or 100.'),
        _of_rule('include', _NAMES, 'Only these diagnostic statuses count.'),
        _of_rule('ignore', _NAMES, 'These diagnostic statuses do not count.'),
        _of_rule('type', Checked(_type, 'a message type'), 'By default, that of the publisher.'),
        _of_rule('field', _FIELD, 'The field to compare.'),
        _of_rule('equals', Checked(_choices, 'a value or a list'), 'The values that count.'),
        _of_rule('progress', _FIELD, 'The field that fills a progress bar.'),
        _of_rule('range', ListOf(Number(-HUGE, HUGE), 2), 'The values of an empty and a full bar.'),
        _of_rule('action', TOPIC, 'The action whose goals the rule follows.'),
        _of_rule(
            'status',
            ListOf(Checked(_goal_status, f'one of {", ".join(GOAL_LOOKS)}')),
            'The states of a goal that count.',
        ),
        _of_rule('ignore_preempted', Boolean(), 'A goal that a newer one replaced does not count.'),
    ]
)


def _reading(*reads: str) -> list[str]:
    return [name for name, when in CONDITIONS.items() if when.reads in reads]


_ONLY_FOR = {
    'topic': [name for name in CONDITIONS if name != 'action'],
    'on_timeout': _reading('flag', 'battery', 'diagnostics', 'value'),
    'inverted': _reading('flag', 'value'),
    'scale': _reading('battery'),
    **{key: ['battery_low', 'value'] for key in ('below', 'hysteresis')},
    **{key: _reading('diagnostics') for key in ('include', 'ignore')},
    **{key: ['value'] for key in ('type', 'field', 'equals', 'above', 'progress', 'range')},
    **{key: ['action'] for key in ('action', 'status', 'ignore_preempted')},
}


def check(raw: Values, folder: Path | None = None) -> dict[str, Any]:
    values = {**SCHEMA.defaults(), **SCHEMA.parse(raw, folder), 'type': 'status'}
    rules_of(values)
    # An empty list of names means the same as none, and a parameter file cannot hold one.
    return {k: v for k, v in values.items() if v or not k.endswith(('.include', '.ignore'))}


def check_in_rig(values: Values, rig: Surroundings) -> None:
    rig.check_lights('lights', values['lights'])
    for rule in rules_of(values):
        for node, its in rig.check_lights(f'rules.{rule.name}.lights', rule.lights).items():
            try:
                pick(rule.pattern, load_patterns(its['pattern_files']), 'pattern')
            except InputError as error:
                raise SettingError(f'rules.{rule.name}.pattern', f'{node}: {error}') from None


def rules_of(values: Values) -> list[Rule]:
    """Build the rules, and refuse settings that contradict each other."""
    names = dict.fromkeys(key.partition('.')[0] for key in group(values, 'rules'))
    if not 1 <= len(names) <= MAX_RULES:
        example = 'rules: {stop: {when: emergency_stop}}'
        raise SettingError('rules', f'give 1 to {MAX_RULES}, such as "{example}"')
    settings: dict[str, dict[str, Any]] = {}
    for name in names:
        try:
            settings[name] = _complete(name, group(values, f'rules.{name}'), values['lights'])
        except SettingError as error:
            key = f'rules.{printable(name[:40])}.{error.key}'.rstrip('.')
            raise SettingError(key, error.problem) from None
    _check_shared_topics(settings)
    scales = {s['topic']: {'scale': s['scale']} for s in settings.values() if 'scale' in s}
    return [_rule(name, scales.get(s['topic'], {}) | s) for name, s in settings.items()]


def _rule(name: str, settings: Values) -> Rule:
    keys = ('when', 'topic', 'type', 'lights', 'pattern', 'color', 'priority', 'brightness')
    return Rule(
        name,
        condition=CONDITIONS[settings['when']].condition(settings),
        **{key: settings[key] for key in (*keys, 'period')},
    )


def _check_shared_topics(rules: dict[str, dict[str, Any]]) -> None:
    """A topic has one type, and a battery has one scale."""
    readers: dict[str, tuple[str, str]] = {}
    scales: dict[str, tuple[str, float]] = {}
    for name, rule in rules.items():
        reads = CONDITIONS[rule['when']].reads
        if reads in ('flag', 'battery', 'diagnostics'):
            first, its_reads = readers.setdefault(rule['topic'], (name, reads))
            if reads != its_reads:
                problem = f'the rule {first} reads another type of message from it'
                raise SettingError(f'rules.{name}.topic', problem)
        if 'scale' in rule:
            first, scale = scales.setdefault(rule['topic'], (name, rule['scale']))
            if rule['scale'] != scale:
                problem = f'the rule {first} gives the same battery the scale {scale:g}'
                raise SettingError(f'rules.{name}.scale', problem)


def _complete(name: str, given: dict[str, Any], lights: list[str]) -> dict[str, Any]:
    """Check one rule's settings, and add the defaults."""
    if not (name.isascii() and name.replace('_', '').isalnum() and len(name) <= 64):
        raise SettingError('', 'name a rule with up to 64 letters, digits and _')
    if 'when' not in given:
        raise SettingError('when', f'it is missing; choose from {", ".join(CONDITIONS)}')
    for key, conditions in _ONLY_FOR.items():
        if key in given and given['when'] not in conditions:
            listed = ' and '.join(filter(None, [', '.join(conditions[:-1]), conditions[-1]]))
            raise SettingError(key, f'it is only for {listed}; remove it')
    when = CONDITIONS[given['when']]
    defaults = {**when.look._asdict(), 'lights': lights, 'brightness': 1.0, 'period': 0.0}
    defaults |= {'topic': when.topic, 'type': '', 'timeout': when.timeout}
    defaults |= {'on_timeout': when.on_timeout}
    if own_step := _OWN_STEPS.get(given['when']):
        defaults |= own_step(given)
    if given.get('pattern', defaults['pattern']).casefold() != defaults['pattern']:
        defaults['color'] = ''
    settings = defaults | given
    for key in ('topic', 'lights', 'pattern'):
        if not settings[key]:
            raise SettingError(key, 'it is missing')
    if not settings['timeout'] and (given['when'] == 'silent' or 'on_timeout' in given):
        raise SettingError('timeout', 'give the seconds of silence, more than 0')
    return settings


def _battery_low(given: Values) -> dict[str, Any]:
    for key in given.keys() & {'below', 'hysteresis'}:
        with about(key):
            Number(0, 1).parse(given[key])
    return {}


def _action(given: Values) -> dict[str, Any]:
    if not given.get('action'):
        raise SettingError('action', 'it is missing; give a name such as navigate_to_pose')
    status = given.get('status', ['executing'])
    if not status:
        raise SettingError('status', f'it is empty; choose from {", ".join(GOAL_LOOKS)}')
    return {'topic': given['action'], 'status': status, **GOAL_LOOKS[status[0]]._asdict()}


def _value(given: Values) -> dict[str, Any]:
    limits = [key for key in ('above', 'below') if key in given]
    compares = bool(limits) or 'equals' in given
    defaults = {'field': 'data' if compares else given.get('progress', 'data')}
    if 'progress' in given or given.get('pattern', '').casefold() == 'progress':
        defaults |= {'pattern': 'progress', 'color': '', 'progress': given.get('field', 'data')}
    settings = defaults | dict(given)
    bar = 'progress' in settings
    for key, wrong, problem in (
        ('equals', not (compares or bar), 'it is missing; give equals, above, below or progress'),
        ('equals', 'equals' in given and limits, 'it cannot be combined with above or below'),
        ('below', len(limits) == 2 and given['above'] == given['below'], 'it equals above'),
        ('hysteresis', 'hysteresis' in given and not limits, 'it needs above or below'),
        ('inverted', given.get('inverted') and not compares, 'it needs equals, above or below'),
        ('range', 'range' in given and not bar, 'it needs progress'),
        ('range', len(set(given.get('range', (0, 1)))) != 2, 'give two different numbers'),
        ('pattern', bar and settings['pattern'].casefold() != 'progress', 'a bar needs progress'),
    ):
        if wrong:
            raise SettingError(key, problem)
    with about('type'):
        kind = find_type(given['type']) if 'type' in given else None
    if kind:
        Comparison(settings, kind)
    return defaults


_OWN_STEPS: dict[str, Callable[[Values], dict[str, Any]]] = {
    'battery_low': _battery_low,
    'action': _action,
    'value': _value,
}
"""Each checks the settings that belong to its condition, and returns the defaults that follow."""


NODE_TYPE = NodeType(SCHEMA, check, check_in_rig)
