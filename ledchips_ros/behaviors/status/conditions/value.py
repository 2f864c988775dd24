"""A condition on one field of any type of message."""

import contextlib
import math
import struct
from collections.abc import Iterator

from ledchips_ros.behaviors.status.conditions.base import LastMessage
from ledchips_ros.behaviors.status.conditions.fields import Field, Message, Scalar
from ledchips_ros.errors import InputError, SettingError, pick, quote
from ledchips_ros.settings import Boolean, Values, as_number


class Comparison:
    """A rule's settings, fitted to a type of message. Raises SettingError if they do not fit."""

    def __init__(self, settings: Values, kind: type[Message]) -> None:
        with about('field'):
            self.field = field = Field(kind, settings['field'])
        with about('equals'):
            self._equals = [_fitted(value, field) for value in settings.get('equals', [])]
        self._limits: dict[str, float] = {}
        for key in settings.keys() & {'above', 'below'}:
            with about(key):
                self._limits[key] = _number(settings[key], field)
        self._hysteresis: float = settings.get('hysteresis', 0.0)
        self.bar: Field | None = None
        if 'progress' in settings:
            with about('progress'):
                self.bar = Field(kind, settings['progress'])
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


class Value(LastMessage[Message]):
    def __init__(self, settings: Values) -> None:
        super().__init__(settings)
        self._settings = settings
        self._inverted: bool = settings.get('inverted', False)
        self._range: list[float] = settings.get('range', [0.0, 1.0])
        self._kind: type[Message] | None = None
        self._comparison: Comparison | None = None
        self._held = False

    def fit(self, kind: type[Message]) -> None:
        """Learn the topic's type. If the settings do not fit it, `problem` says why."""
        if kind is not self._kind:
            self._kind, self._comparison = kind, None
            try:
                self._comparison = Comparison(self._settings, kind)
            except SettingError as error:
                self.problem = str(error)

    def _judge(self, message: Message) -> bool:
        self.fit(type(message))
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


@contextlib.contextmanager
def about(key: str) -> Iterator[None]:
    """Name the setting in any refusal."""
    try:
        yield
    except InputError as error:
        raise SettingError(key, str(error)) from None


def _fitted(value: Scalar, field: Field) -> Scalar:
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


def _number(value: Scalar, field: Field) -> float:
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


def _require_number(field: Field) -> None:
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
