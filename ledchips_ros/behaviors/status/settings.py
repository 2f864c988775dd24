"""The settings of a status node."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from ledchips_ros.behaviors.settings import (
    COLOR,
    LIGHTS,
    PRIORITY,
    SOURCE,
    NodeType,
    Surroundings,
    behavior_settings,
)
from ledchips_ros.behaviors.status.kind import ANY_TYPE, ARRIVALS, GOALS, RULE_NAMES, RULES, about
from ledchips_ros.behaviors.status.kinds import KINDS
from ledchips_ros.behaviors.status.outputs import RuleClaim
from ledchips_ros.behaviors.status.rules import EXACT, Rule
from ledchips_ros.errors import InputError, SettingError, pick, printable
from ledchips_ros.lighting.pattern_file import load_patterns
from ledchips_ros.lighting.requests import DIM_PRIORITY, NOTHING_BELOW
from ledchips_ros.settings import (
    Boolean,
    Checked,
    ListOf,
    Number,
    Options,
    Schema,
    Setting,
    Text,
    Values,
    group,
)

MAX_RULES = 256
SHARE = 32  # the claims or dims that a node puts on a light: half of what the light can hold


def _dim(value: object) -> float | list[float]:
    factors = ListOf(Number(0.001, 1)).parse(value)
    if not factors:
        raise InputError('it is empty; give a factor, such as 0.5')
    return factors if len(factors) > 1 else float(factors[0])


_SECONDS = Number(0, 86400, 's')
_DIM = Checked(_dim, 'a factor from 0.001 to 1, or a list of them')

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
    Setting('show', Boolean(), True, 'If false, the rule is only for other rules to use.'),
    Setting('unless', RULE_NAMES, [], 'The rule is inactive while one of these is active.'),
    Setting('delay_on', _SECONDS, 0.0, 'How long the condition must hold to begin the rule.'),
    Setting('delay_off', _SECONDS, 0.0, 'How long the condition must fail to end the rule.'),
    Setting('repeat', Number(0, 65535, integer=True), 0, 'How often to play. 0 is for ever.'),
    Setting('every', _SECONDS, 0.0, 'The time from one playing to the next. 0 is never.'),
    Setting('fade', Number(0, 3600, 's'), 0.0, 'Eases a steady colour in, or a dim in and out.'),
    Setting('dim', _DIM, None, 'Scales what the lower priorities show. A list is a curve.'),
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
        SOURCE,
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
            if isinstance(rule.output, RuleClaim):
                _check_pattern(rule, node, its['pattern_files'])


def _check_pattern(rule: Rule, node: str, files: list[str]) -> None:
    settings = rule.settings
    try:
        patterns = load_patterns(files)
        pattern = patterns[pick(settings['pattern'], patterns, 'pattern')]
    except InputError as error:
        raise SettingError(f'rules.{rule.name}.pattern', f'{node}: {error}') from None
    playing = settings['repeat'] * (settings['period'] or pattern.period)
    if 0 < settings['every'] < playing - EXACT:
        problem = f'the pattern plays for {playing:g} s each time; give at least that'
        raise SettingError(f'rules.{rule.name}.every', problem)


def rules_of(values: Values) -> list[Rule]:
    return [Rule(name, settings) for name, settings in _settings_by_rule(values).items()]


def deciding_order(rules: Mapping[str, Values]) -> list[str]:
    """Return the names of the rules, each after those that it names. Refuse a loop."""
    needs = {name: [*rule.get('of', []), *rule['unless']] for name, rule in rules.items()}
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        loop = error.args[1][::-1]
        key = 'unless' if loop[1] in rules[loop[0]]['unless'] else 'of'
        problem = f'a rule cannot depend on itself: {" needs ".join(loop)}'
        raise SettingError(f'rules.{loop[0]}.{key}', problem) from None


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
            _spell_names(rules[name], list(names))
        except SettingError as error:
            key = f'rules.{printable(name[:40])}.{error.key}'.rstrip('.')
            raise SettingError(key, error.problem) from None
    deciding_order(rules)
    _check_shared_topics(rules)
    _check_room_for_dims(rules)
    for kind in (KINDS[when] for when in dict.fromkeys(rule['when'] for rule in rules.values())):
        kind.check_together(
            {n: r for n, r in rules.items() if KINDS[r['when']].reads == kind.reads}
        )
    return rules


def _spell_names(rule: dict[str, Any], names: list[str]) -> None:
    for key in ('of', 'unless'):
        if key in rule:
            with about(key):
                rule[key] = [pick(name, names, 'rule') for name in rule[key]]


def _check_room_for_dims(rules: dict[str, dict[str, Any]]) -> None:
    """Dims multiply, so none of them can be left to wait, as a covered claim can."""
    dims = (rule for rule in rules.values() if 'dim' in rule and rule['show'])
    for light, count in Counter(light for rule in dims for light in rule['lights']).items():
        if count > SHARE:
            raise SettingError('rules', f'{count} of them dim {light}; the limit is {SHARE}')


def _check_shared_topics(rules: dict[str, dict[str, Any]]) -> None:
    """A topic has one type."""
    readers: dict[str, tuple[str, str]] = {}
    for name, rule in rules.items():
        reads = KINDS[rule['when']].reads
        if reads not in (ANY_TYPE, ARRIVALS, GOALS, RULES):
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
    if 'dim' in given:
        defaults['priority'] = DIM_PRIORITY
    if given.get('every'):
        defaults['repeat'] = 1
    settings = defaults | given
    for key in ('topic', 'lights', 'pattern') if settings['show'] else ('topic',):
        if key in settings and not settings[key]:
            raise SettingError(key, 'it is missing')
    if 'on_timeout' in given and not settings['timeout']:
        raise SettingError('timeout', 'give the seconds of silence, more than 0')
    if 'dim' in given:
        _check_dim(given, has_range=schema.find('range') is not None)
    else:
        _check_claim(settings)
    return settings


def _check_dim(given: Values, has_range: bool) -> None:
    for key in ('pattern', 'color', 'brightness', 'period', 'repeat', 'every'):
        if key in given:
            raise SettingError(key, 'a rule with dim shows nothing itself; use a second rule')
    if given.get('priority') == 0:
        raise SettingError('priority', NOTHING_BELOW)
    if isinstance(given['dim'], list) and not has_range:
        raise SettingError('dim', f'a curve is only for {_kinds_that_take("range")}; give a factor')


def _check_claim(settings: Values) -> None:
    if settings['every'] and not settings['repeat']:
        raise SettingError('every', 'a pattern with repeat 0 never ends; give repeat 1 or more')
    if settings['fade'] and settings['pattern'].casefold() != 'solid':
        raise SettingError('fade', 'it is only for a steady colour or a dim; give pattern: solid')
    if settings['fade'] and settings['repeat']:
        raise SettingError('fade', 'it cannot be combined with repeat or every')


def _kinds_that_take(key: str) -> str:
    *others, last = (when for when in WHEN if any(s.name == key for s in KINDS[when].settings))
    return f'{", ".join(others)} and {last}' if others else last


NODE_TYPE = NodeType(SCHEMA, check, check_in_rig)
