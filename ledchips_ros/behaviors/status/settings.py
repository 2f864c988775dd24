"""The settings of a status node."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ledchips_ros.behaviors.settings import (
    COLOR,
    LIGHTS,
    PRIORITY,
    NodeType,
    Surroundings,
    behavior_settings,
)
from ledchips_ros.behaviors.status.kind import ANY_TYPE, ARRIVALS, GOALS
from ledchips_ros.behaviors.status.kinds import KINDS
from ledchips_ros.behaviors.status.rules import Rule
from ledchips_ros.errors import InputError, SettingError, pick, printable
from ledchips_ros.lighting.pattern_file import load_patterns
from ledchips_ros.settings import Checked, Number, Options, Schema, Setting, Text, Values, group

MAX_RULES = 32  # half of the claims that a light can hold

WHEN = sorted(KINDS, key=lambda name: -KINDS[name].shows.priority)
"""The names of the kinds, the most urgent first."""
COMMON = [
    Setting('when', Options(*WHEN), None, 'The condition that makes the rule active.'),
    Setting('lights', LIGHTS, None, 'The lights that show the rule.'),
    Setting('pattern', Text('a pattern name'), None, 'A pattern that the chip nodes know.'),
    Setting('color', COLOR, None, 'Tints the pattern.'),
    Setting('brightness', Number(0, 1), 1.0, 'Dims the pattern.'),
    Setting('period', Number(0.01, 3600, 's'), 0.0, "Replaces the pattern's own period."),
    Setting('priority', PRIORITY, None, "The priority of the rule's claims."),
]
"""The settings of every rule."""


def _rule_parameters() -> list[Setting]:
    """Return one setting for each name that some kind of rule takes.

    Where kinds give a name different meanings, any value passes here, and its rule checks it.
    """
    meanings: dict[str, dict[str, Setting]] = {}
    for setting in (*COMMON, *(setting for when in WHEN for setting in KINDS[when].settings)):
        meanings.setdefault(setting.name, {})[setting.doc] = setting
    parameters = []
    for name, by_doc in meanings.items():
        first, *others = by_doc.values()
        if others:
            what = ', or '.join(setting.kind.describe() for setting in by_doc.values())
            first = Setting(name, Checked(lambda value: value, what), None, ' '.join(by_doc))
        parameters.append(replace(first, name=f'rules.*.{name}', default=None, fixed=True))
    return parameters


SCHEMA = Schema(
    [
        *behavior_settings('status'),
        Setting('lights', LIGHTS, [], 'The lights of every rule that names none.', fixed=True),
        *_rule_parameters(),
    ]
)


def check(raw: Values, folder: Path | None = None) -> dict[str, Any]:
    values = {**SCHEMA.defaults(), **SCHEMA.parse(raw, folder), 'type': 'status'}
    for name, settings in _settings_by_rule(values).items():
        for key in group(values, f'rules.{name}'):
            values[f'rules.{name}.{key}'] = settings[key]
    # An empty list of names means the same as none, and a parameter file cannot hold one.
    return {k: v for k, v in values.items() if v != [] or not k.startswith('rules.')}


def check_in_rig(values: Values, rig: Surroundings) -> None:
    rig.check_lights('lights', values['lights'])
    for rule in rules_of(values):
        for node, its in rig.check_lights(f'rules.{rule.name}.lights', rule.lights).items():
            try:
                pick(rule.pattern, load_patterns(its['pattern_files']), 'pattern')
            except InputError as error:
                raise SettingError(f'rules.{rule.name}.pattern', f'{node}: {error}') from None


def rules_of(values: Values) -> list[Rule]:
    return [_rule(name, settings) for name, settings in _settings_by_rule(values).items()]


def _rule(name: str, settings: Values) -> Rule:
    kind = KINDS[settings['when']]
    keys = ('topic', 'lights', 'pattern', 'color', 'priority', 'brightness', 'period')
    reads = settings.get('type') or kind.reads
    return Rule(name, kind.condition(settings), reads=reads, **{key: settings[key] for key in keys})


def _settings_by_rule(values: Values) -> dict[str, dict[str, Any]]:
    """Give each rule its defaults, and refuse settings that contradict each other."""
    names = dict.fromkeys(key.partition('.')[0] for key in group(values, 'rules'))
    if not 1 <= len(names) <= MAX_RULES:
        example = 'rules: {stop: {when: emergency_stop}}'
        raise SettingError('rules', f'give 1 to {MAX_RULES}, such as "{example}"')
    rules: dict[str, dict[str, Any]] = {}
    for name in names:
        try:
            rules[name] = _complete(name, group(values, f'rules.{name}'), values['lights'])
        except SettingError as error:
            key = f'rules.{printable(name[:40])}.{error.key}'.rstrip('.')
            raise SettingError(key, error.problem) from None
    _check_shared_topics(rules)
    for kind in (KINDS[when] for when in dict.fromkeys(rule['when'] for rule in rules.values())):
        kind.check_together(
            {n: r for n, r in rules.items() if KINDS[r['when']].reads == kind.reads}
        )
    return rules


def _check_shared_topics(rules: dict[str, dict[str, Any]]) -> None:
    """A topic has one type."""
    readers: dict[str, tuple[str, str]] = {}
    for name, rule in rules.items():
        reads = KINDS[rule['when']].reads
        if reads not in (ANY_TYPE, ARRIVALS, GOALS):
            first, its_reads = readers.setdefault(rule['topic'], (name, reads))
            if reads != its_reads:
                problem = f'the rule {first} reads another type of message from it'
                raise SettingError(f'rules.{name}.topic', problem)


def _complete(name: str, given: Values, lights: list[str]) -> dict[str, Any]:
    """Check one rule's settings, and add the defaults."""
    if not (name.isascii() and name.replace('_', '').isalnum() and len(name) <= 64):
        raise SettingError('', 'name a rule with up to 64 letters, digits and _')
    if 'when' not in given:
        raise SettingError('when', f'it is missing; choose from {", ".join(WHEN)}')
    kind = KINDS[given['when']]
    schema = Schema([*COMMON, *kind.settings])
    for key in given:
        if not schema.find(key):
            raise SettingError(key, f'it is only for {_kinds_that_take(key)}; remove it')
    given = schema.parse(given)
    defaults = {key: value for key, value in schema.defaults().items() if value is not None}
    defaults |= {**kind.shows._asdict(), 'lights': lights, **kind.check(given)}
    if given.get('pattern', defaults['pattern']).casefold() != defaults['pattern']:
        defaults['color'] = ''
    settings = defaults | given
    for key in ('topic', 'lights', 'pattern'):
        if not settings[key]:
            raise SettingError(key, 'it is missing')
    if 'on_timeout' in given and not settings['timeout']:
        raise SettingError('timeout', 'give the seconds of silence, more than 0')
    return settings


def _kinds_that_take(key: str) -> str:
    *others, last = (when for when in WHEN if any(s.name == key for s in KINDS[when].settings))
    return f'{", ".join(others)} and {last}' if others else last


NODE_TYPE = NodeType(SCHEMA, check, check_in_rig)
