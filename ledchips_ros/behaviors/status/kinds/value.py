"""One field of any type of message passes a test, fills a progress bar or sets a dim."""

import contextlib
import math
import struct
from bisect import bisect
from itertools import pairwise
from typing import Any, TypeGuard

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
from ledchips_ros.behaviors.status.kinds._packs import Packs
from ledchips_ros.errors import InputError, SettingError, check_name, pick, quote
from ledchips_ros.settings import Boolean, Checked, ListOf, Number, Setting, Text, Values, as_number

HUGE = 1e30
BATTERY_MODULE = 'sensor_msgs.msg._battery_state'


class Comparison:
    """A rule's settings, fitted to a type of message. Raises SettingError if they do not fit."""

    def __init__(self, settings: Values, kind: type[RosMessage]) -> None:
        with about('field'):
            self.field = field = MessageField(kind, settings['field'])
        with about('equals'):
            self._equals = [_fitted(value, field) for value in settings.get('equals', [])]
        with about('above'):
            self._above = _number(settings['above'], field) if 'above' in settings else None
        with about('below'):
            self._below = _number(settings['below'], field) if 'below' in settings else None
        self._hysteresis: float = settings.get('hysteresis', 0.0)
        self.bar: MessageField | None = None
        if 'progress' in settings:
            with about('progress'):
                self.bar = MessageField(kind, settings['progress'])
                _require_number(self.bar)

    def holds(self, value: Scalar, held: bool) -> bool:
        """Compare a value. The hysteresis favours the last result, which is `held`."""
        if self._equals:
            if isinstance(value, str):
                return any(_spells(value, wanted) for wanted in self._equals)
            return value in self._equals
        above, below, slack = self._above, self._below, self._hysteresis if held else 0.0
        over = above is None or float(value) > above - slack
        under = below is None or float(value) < below + slack
        is_band = above is None or below is None or above < below
        return over and under if is_band else over or under


class ValueCondition(LastMessage[RosMessage]):
    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self._settings = settings
        self._inverted: bool = settings['inverted']
        self._range: list[float] = settings.get('range', [0.0, 1.0])
        self._has_bar = 'progress' in settings
        has_limit = 'above' in settings or 'below' in settings
        self._backlash: float = 0.0 if has_limit else settings.get('hysteresis', 0.0)
        """How far the number behind a dim's curve must move to count."""
        self._kind: type[RosMessage] | None = None
        self._comparison: Comparison | None = None
        self._packs: Packs | None = None
        self._held = False
        self._number = math.nan
        self._found: bool | None = None
        """Whether any message has had the item that the field names. None before the first."""

    def learn_type(self, kind: type[RosMessage]) -> None:
        """If the settings do not fit the type, `problem` says why."""
        if kind is not self._kind:
            self._kind, self._comparison = kind, None
            self._packs = Packs() if kind.__module__ == BATTERY_MODULE else None
            try:
                self._comparison = Comparison(self._settings, kind)
            except SettingError as error:
                self.problem = str(error)

    def hear(self, message: RosMessage, now: float) -> None:
        """A message without the named item changes nothing, and does not put off the time-out."""
        earlier, was_silent = self._met, self._can_expire and self._silent(now)
        if type(message) is not self._kind:
            self.learn_type(type(message))
        if self._packs:
            message = self._deciding_pack(self._packs, message, now)
        try:
            self._met = self.judge(message)
            self._heard, self._found = now, True
        except _ItemMissing:
            self._found = bool(self._found)
        self.unchanged = self._met is earlier and not (was_silent or self._has_bar)

    def judge(self, message: RosMessage) -> bool | None:
        if (comparison := self._comparison) is None:
            return None
        key = 'field'
        try:
            value = comparison.field.read(message)
            key = 'progress'
            number = comparison.bar.read(message) if comparison.bar else math.nan
        except InputError as error:
            self.problem, self._progress = f'{key}: {error}', math.nan
            return None
        if value is None or number is None:
            raise _ItemMissing
        self.problem = ''
        if comparison.bar:
            if not abs(float(number) - self._number) <= self._backlash:
                self._number = float(number)
            self._progress = _place(self._number, self._range)
        if isinstance(value, float) and math.isnan(value):
            return None
        self._held = comparison.holds(value, self._held)
        return self._held != self._inverted

    def _deciding_pack(self, packs: Packs, message: Any, now: float) -> Any:
        """The lowest pack gives the percentage. A test of another field passes if any pack does."""
        messages = [pack.message for pack in packs.hear(message, now)] or [message]
        if (test := self._comparison) and test.field.path != 'percentage':
            for each in messages:
                with contextlib.suppress(InputError):  # `judge` reports it
                    value = test.field.read(each)
                    if _is_known(value) and test.holds(value, self._held) != self._inverted:
                        return each
        return messages[0]

    def advice(self, publishers: int) -> str:
        if self._found is False:
            paths = (self._settings[key] for key in ('field', 'progress') if key in self._settings)
            return f'has had no message with {" and ".join(dict.fromkeys(paths))}'
        return ''


class _ItemMissing(Exception):
    """A message is about other items, such as other joints."""


def _is_known(value: Scalar | None) -> TypeGuard[Scalar]:
    return value is not None and not (isinstance(value, float) and math.isnan(value))


def _place(number: float, points: list[float]) -> float:
    """Return where a number lies from the first point, at 0, to the last, at 1.

    The points count as evenly spaced, so that each one meets its factor of a dim's curve.
    """
    if math.isnan(number):
        return math.nan
    if points[0] > points[-1]:
        return 1 - _place(number, points[::-1])
    after = min(max(bisect(points, number), 1), len(points) - 1)
    part = (number - points[after - 1]) / (points[after] - points[after - 1])
    return (after - 1 + min(max(part, 0.0), 1.0)) / (len(points) - 1)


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


def _spells(text: str, wanted: Scalar) -> bool:
    """YAML turns a bare `on` or `3` into a Boolean or a number, which must still match text."""
    if isinstance(wanted, bool):
        words = ('true', 'on', 'yes', 'y') if wanted else ('false', 'off', 'no', 'n')
        return text.casefold() in words
    return text == wanted if isinstance(wanted, str) else as_number(text) == wanted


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


def _is_bar(settings: Values) -> bool:
    return bool(settings.get('pattern', '').casefold() == 'progress')


def _check(given: Values) -> Values:
    limits = [key for key in ('above', 'below') if key in given]
    compares = bool(limits) or 'equals' in given
    defaults = {'field': 'data' if compares else given.get('progress', 'data')}
    if 'progress' in given or _is_bar(given):
        defaults |= {'pattern': 'progress', 'color': '', 'progress': given.get('field', 'data')}
    curve = isinstance(given.get('dim'), list)
    if curve:
        defaults['progress'] = given.get('field', 'data')
    settings = defaults | dict(given)
    bar = 'progress' in settings
    points = given.get('range', [0, 1])
    count = len(given['dim']) if curve else 2
    steps = [after - before for before, after in pairwise(points)]
    in_order = all(step > 0 for step in steps) or all(step < 0 for step in steps)
    for key, wrong, problem in (
        ('equals', not (compares or bar), 'it is missing; give equals, above, below or progress'),
        ('equals', 'equals' in given and limits, 'it cannot be combined with above or below'),
        ('below', len(limits) == 2 and given['above'] == given['below'], 'it equals above'),
        ('hysteresis', 'hysteresis' in given and not (limits or curve), 'it needs above or below'),
        ('inverted', given.get('inverted') and not compares, 'it needs equals, above or below'),
        ('range', 'range' in given and not bar, 'it needs progress, or a list under dim'),
        ('range', not curve and len(points) != 2, 'give two different numbers'),
        ('range', len(points) != count, f'give {count} numbers, one for each factor of dim'),
        ('range', count == 2 and not in_order, 'give two different numbers'),
        ('range', not in_order, 'each number must be above the one before it, or each below'),
        ('pattern', bar and not curve and not _is_bar(settings), 'a bar needs progress'),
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
_RANGE = ListOf(Number(-HUGE, HUGE))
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
        Setting('range', _RANGE, None, 'The ends of a bar, or the points of a curve.'),
    ],
    check=_check,
)
