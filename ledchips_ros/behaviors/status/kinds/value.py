"""One field of any type of message passes a test, or fills a progress bar."""

import contextlib
import math
import struct

from ledchips_ros.behaviors.status.condition import LastMessage
from ledchips_ros.behaviors.status.fields import (
    MessageField,
    RosMessage,
    Scalar,
    find_type,
    full_type_name,
    parse_path,
)
from ledchips_ros.behaviors.status.kind import (
    ANY_TYPE,
    INVERTED,
    Appearance,
    RuleKind,
    about,
    topic_settings,
)
from ledchips_ros.errors import InputError, SettingError, check_name, pick, quote
from ledchips_ros.settings import Boolean, Checked, ListOf, Number, Setting, Text, Values, as_number

HUGE = 1e30


class Comparison:
    """A rule's settings, fitted to a type of message. Raises SettingError if they do not fit."""

    def __init__(self, settings: Values, kind: type[RosMessage]) -> None:
        with about('field'):
            self.field = field = MessageField(kind, settings['field'])
        with about('equals'):
            self._equals = [_fitted(value, field) for value in settings.get('equals', [])]
        self._limits: dict[str, float] = {}
        for key in settings.keys() & {'above', 'below'}:
            with about(key):
                self._limits[key] = _number(settings[key], field)
        self._hysteresis: float = settings.get('hysteresis', 0.0)
        self.bar: MessageField | None = None
        if 'progress' in settings:
            with about('progress'):
                self.bar = MessageField(kind, settings['progress'])
                _require_number(self.bar)

    def holds(self, value: Scalar, held: bool) -> bool:
        """Compare a value. The hysteresis favours the last result, which is `held`."""
        if self._equals:
            return any(_same(value, wanted) for wanted in self._equals)
        if not self._limits:
            return True
        above, below = self._limits.get('above', -math.inf), self._limits.get('below', math.inf)
        slack = held * self._hysteresis
        number = float(value)
        tests = [
            number > limit - slack if key == 'above' else number < limit + slack
            for key, limit in self._limits.items()
        ]
        return all(tests) if above < below else any(tests)


class ValueCondition(LastMessage[RosMessage]):
    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self._settings = settings
        self._inverted: bool = settings['inverted']
        self._range: list[float] = settings.get('range', [0.0, 1.0])
        self._kind: type[RosMessage] | None = None
        self._comparison: Comparison | None = None
        self._held = False

    def learn_type(self, kind: type[RosMessage]) -> None:
        """If the settings do not fit the type, `problem` says why."""
        if kind is not self._kind:
            self._kind, self._comparison = kind, None
            try:
                self._comparison = Comparison(self._settings, kind)
            except SettingError as error:
                self.problem = str(error)

    def judge(self, message: RosMessage) -> bool:
        self.learn_type(type(message))
        if self._comparison is None:
            return False
        self.problem, self._progress = '', math.nan
        try:
            with about('field'):
                value = self._comparison.field.read(message)
            if bar := self._comparison.bar:
                with about('progress'):
                    self._progress = self._share(float(bar.read(message)))
        except SettingError as error:
            self.problem = str(error)
            return False
        if isinstance(value, float) and math.isnan(value):
            return False
        self._held = self._comparison.holds(value, self._held)
        return self._held != self._inverted

    def _share(self, number: float) -> float:
        empty, full = self._range
        share = (number - empty) / (full - empty)
        return share if math.isnan(share) else min(max(share, 0.0), 1.0)


def _fitted(value: Scalar, field: MessageField) -> Scalar:
    """Turn what the user wrote into a value that the field can have."""
    if 'string' in field.type:
        named = field.constants.get(value) if isinstance(value, str) else None
        return named if isinstance(named, str) else value
    if field.type == 'boolean':
        return Boolean().parse(field.constants.get(str(value), value))
    number = _number(value, field)
    if field.type not in ('float', 'double') and number != int(number):
        raise InputError(f'{field.path} is a whole number, so it never equals {number:g}')
    return number


def _number(value: Scalar, field: MessageField) -> float:
    _require_number(field)
    number = value if isinstance(value, int | float) else as_number(value)
    if number is None or not math.isfinite(number):
        named = {name: n for name, n in field.constants.items() if not isinstance(n, str)}
        try:
            number = named[pick(value, named, 'constant')]
        except InputError:
            constants = f' or one of {", ".join(named)}' if named else ''
            problem = f'{field.path} is of type {field.type}; give a number{constants}'
            raise InputError(f'{quote(value)} does not fit: {problem}') from None
    if field.type == 'float':  # as a float32, 0.1 is a little more than 0.1
        with contextlib.suppress(OverflowError):
            return float(struct.unpack('f', struct.pack('f', number))[0])
    return number


def _require_number(field: MessageField) -> None:
    if 'string' in field.type or field.type == 'boolean':
        raise InputError(f'{field.path} is a {field.type}, not a number; compare it with equals')


def _same(value: Scalar, wanted: Scalar) -> bool:
    """YAML turns a bare `on` or `3` into a Boolean or a number, which must still match text."""
    if isinstance(value, str) and isinstance(wanted, bool):
        words = ('true', 'on', 'yes', 'y') if wanted else ('false', 'off', 'no', 'n')
        return value.casefold() in words
    if isinstance(value, str) and not isinstance(wanted, str):
        return as_number(value) == wanted
    return value == wanted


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


def _check(given: Values) -> Values:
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


_FIELD = Checked(_field, 'a field, such as a.b[0].c')
_LIMIT = Checked(_limit, 'a number, or the name of a constant')
_RANGE = ListOf(Number(-HUGE, HUGE), 2)
KIND = RuleKind(
    ValueCondition,
    reads=ANY_TYPE,
    shows=Appearance('solid', 'white', 120),
    settings=[
        *topic_settings(),
        INVERTED,
        Setting('type', Checked(_type, 'a message type'), '', 'By default, that of the publisher.'),
        Setting('field', _FIELD, None, 'The field to compare.'),
        Setting('equals', Checked(_choices, 'a value or a list'), None, 'The values that count.'),
        Setting('below', _LIMIT, None, 'The rule is active below this value.'),
        Setting('above', _LIMIT, None, 'The rule is active above this value.'),
        Setting('hysteresis', Number(0, HUGE), None, 'How far past its limit a value must return.'),
        Setting('progress', _FIELD, None, 'The field that fills a progress bar.'),
        Setting('range', _RANGE, None, 'The values of an empty and a full bar.'),
    ],
    check=_check,
)
