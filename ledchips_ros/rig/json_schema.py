"""JSON Schemas (draft 7) of rigs and pattern files, made from the tables that the checks use.

An editor sees one value at a time, so the schemas leave out what depends on other values.
"""

from collections.abc import Iterable, Mapping
from itertools import count

from ledchips_ros import chips
from ledchips_ros.behaviors.status.kinds import KINDS
from ledchips_ros.files.document import VERSION_KEY
from ledchips_ros.files.parameter_file import PARAMETERS
from ledchips_ros.lighting import pattern_file
from ledchips_ros.lighting.patterns import MAX_KEYFRAMES
from ledchips_ros.rig.json_values import Json, accepted_by, any_case, spelling
from ledchips_ros.rig.ownership import kind_of
from ledchips_ros.rig.types import ROS_FLAGS, TYPES, node_type
from ledchips_ros.settings import Boolean, Kind, Number, Schema, Setting

DRAFT = 'http://json-schema.org/draft-07/schema#'
_PART_NUMBER = '^[Ll][Pp][-_ ]?[0-9]{2,6}$'


class _Definitions:
    """The parts of a schema. Each is stated once, however many types of node have it."""

    def __init__(self) -> None:
        self.by_name: dict[str, Json] = {}

    def refer_to(self, name: str, part: Json) -> Json:
        keys = (f'{name.replace("*", "NAME")}-{number}' for number in count(1))
        key = next(key for key in keys if self.by_name.setdefault(key, part) == part)
        return {'$ref': f'#/definitions/{key}'}


def rig_schema(plugins: Iterable[str] = ()) -> Json:
    """Describe a parameter file in which any entry may be one of our nodes, or of these plugins."""
    definitions = _Definitions()
    schemas = {name: node_type(name).schema for name in (*TYPES, *plugins)}
    cases = [_case(name, schema, definitions) for name, schema in schemas.items()]
    choices = f'Choose from {", ".join(schemas)}.'
    known_type = {'pattern': spelling(schemas), 'patternErrorMessage': choices}
    misspelt_chip = {
        'if': {
            'required': ['type'],
            'properties': {'type': {'type': 'string', 'pattern': _PART_NUMBER}},
            'propertyNames': {'pattern': _first_parts(schemas.values())},
        },
        'then': {'properties': {'type': known_type}},
    }
    # Another package's node may have any `type`. Ours are listed for editors to offer.
    kind = {'description': 'The type of the node.', 'anyOf': [{'enum': list(schemas)}, {}]}
    parameters = {'type': 'object', 'properties': {'type': kind}, 'allOf': [*cases, misspelt_chip]}
    entry = {'$ref': '#/definitions/entry'}
    definitions.by_name['entry'] = {
        'description': 'A node, or a namespace with nodes in it.',
        'type': 'object',
        'properties': {PARAMETERS: parameters},
        'additionalProperties': entry,
    }
    return {
        '$schema': DRAFT,
        'title': 'A rig of ledchips_ros',
        'type': 'object',
        'properties': {PARAMETERS: False},
        'additionalProperties': entry,
        'definitions': definitions.by_name,
    }


def patterns_schema() -> Json:
    definitions = _Definitions()

    def keys(settings: Iterable[Setting], **extra: Json) -> Json:
        parts = {s.name: {**_described(s), **extra.get(s.name, {})} for s in settings}
        return _mapping({name: definitions.refer_to(name, part) for name, part in parts.items()})

    def needs(*names: str) -> Json:
        lacking = {'type': 'object', 'propertyNames': {'not': {'pattern': spelling(names)}}}
        return {'if': lacking, 'then': {'required': [names[0]]}}

    keyframe = {**keys(pattern_file.KEYFRAME), **needs('color', 'colour')}
    frames = {'type': 'array', 'items': keyframe, 'minItems': 1, 'maxItems': MAX_KEYFRAMES}
    pattern = {**keys(pattern_file.PATTERN, keyframes=frames), **needs('keyframes', 'image')}
    by_name = {'description': 'By name.', 'type': 'object', 'additionalProperties': pattern}
    version = pattern_file.FORMAT_VERSION
    top = {
        'patterns': definitions.refer_to('patterns', by_name),
        VERSION_KEY: accepted_by(Number(version, version)),
    }
    return {
        '$schema': DRAFT,
        'title': 'A pattern file of ledchips_ros',
        **_mapping(top),
        **needs('patterns'),
        'definitions': definitions.by_name,
    }


def _case(name: str, schema: Schema, definitions: _Definitions) -> Json:
    """Describe the entries that have this type."""
    spelt = {'type': 'string', 'pattern': spelling([name])}
    parameters = _parameters(schema, definitions)
    if name not in chips.NAMES:
        # A word such as `status` may be another package's type. So until the entry has a parameter
        # of ours, the names are only offered.
        foreign = {'anyOf': [{'const': 'type'}, {'not': {'pattern': _first_parts([schema])}}]}
        offered = {'properties': parameters['properties']}
        parameters = {'if': {'propertyNames': foreign}, 'then': offered, 'else': parameters}
    return {'if': {'required': ['type'], 'properties': {'type': spelt}}, 'then': parameters}


def _first_parts(schemas: Iterable[Schema]) -> str:
    """Return a regular expression for the keys that begin a setting of these schemas."""
    heads = {setting.name.partition('.')[0] for schema in schemas for setting in schema}
    return rf'^({"|".join(map(any_case, sorted(heads)))})(\.|$)'


def _parameters(schema: Schema, definitions: _Definitions) -> Json:
    """ROS reads `a: {b: 1}` and `a.b: 1` alike, so each level takes every name below it."""
    settings = {setting.name: setting for setting in schema}
    settings |= {n: Setting(n, Boolean(), False, 'A parameter of ROS.') for n in ROS_FLAGS}

    def below(prefix: str) -> dict[str, Json]:
        rests = (name.removeprefix(prefix) for name in settings if name.startswith(prefix))
        found = {}
        for child in dict.fromkeys(rest.partition('.')[0] for rest in rests):
            name = prefix + child
            inner = below(f'{name}.')
            found[child] = definitions.refer_to(name, level(name, inner))
            found |= {f'{child}.{rest}': part for rest, part in inner.items()}
        return found

    def level(name: str, inner: Mapping[str, Json]) -> Json:
        if not inner:
            some = {'minItems': 1} if name == 'lights.*' else {}
            return {**_described(settings[name], may_be_unset=True), **some}
        if name == 'rules.*':
            return {**_mapping(inner), 'allOf': [_rule_case(when) for when in KINDS]}
        if kind := kind_of(schema, name):  # as `current_ma`, which also takes one value for all
            return {'if': {'type': 'object'}, 'then': _mapping(inner), 'else': _or_null(kind)}
        return _mapping(inner)

    parameters = _mapping(below(''))
    parameters['patternProperties'][r'^qos_overrides(\.|$)'] = {}
    return parameters


def _rule_case(when: str) -> Json:
    """A name such as `below` takes other values in each kind of rule."""
    spelt = {'type': 'string', 'pattern': spelling([when])}
    own = {setting.name: _or_null(setting.kind) for setting in KINDS[when].settings}
    return {
        'if': {'required': ['when'], 'properties': {'when': spelt}},
        'then': {'properties': own},
    }


def _mapping(parts: Mapping[str, Json]) -> Json:
    """Describe a mapping with only these keys, in any letter case. `*` stands for any name."""
    offered = {key: part for key, part in parts.items() if '*' not in key and '.' not in key}
    spellings = {}
    for key, part in parts.items():
        words = ('[^.]+' if word == '*' else any_case(word) for word in key.split('.'))
        not_as_offered = f'(?!{key}$)' if key in offered else ''
        spellings['^' + not_as_offered + r'\.'.join(words) + '$'] = part
    return {
        'type': 'object',
        'properties': offered,
        'patternProperties': spellings,
        'additionalProperties': False,
    }


def _described(setting: Setting, may_be_unset: bool = False) -> Json:
    about: Json = {'description': f'{setting.description} Give {setting.kind.describe()}.'}
    if setting.default is not None:
        about['default'] = setting.default
    return {**about, **(_or_null if may_be_unset else accepted_by)(setting.kind)}


def _or_null(kind: Kind) -> Json:
    """A null leaves a parameter unset. An editor cannot tell it from a blank, which is refused."""
    return {'if': {'type': 'null'}, 'else': accepted_by(kind)}
