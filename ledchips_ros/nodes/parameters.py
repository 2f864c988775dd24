"""A schema of settings as ROS parameters."""

from array import array
from collections.abc import Callable, Sequence
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.parameter import Parameter

from ledchips_ros.errors import InputError, LedchipsError, pick, printable, suggest
from ledchips_ros.rig.types import TYPES, belongs_to_ros, node_type
from ledchips_ros.settings import Number, Schema, Setting, Values


def starting_values(node: Any, kind: str, given: Values | None) -> dict[str, Any]:
    """Check what a rig gave, with ROS's own overrides on top of it."""
    rules = node_type(kind)
    names = [setting.name for setting in rules.schema]
    raw = {key: value for key, value in (given or {}).items() if not belongs_to_ros(key)}
    for key, parameter in node._parameter_overrides.items():  # rclpy has no public way to list them
        if belongs_to_ros(key):
            continue
        if rules.schema.find(key) or suggest(key, names).startswith('did you'):
            raw[key] = _plain(parameter.value)
        else:  # perhaps from a wildcard that is meant for other nodes
            node.get_logger().warning(f'ignoring the unknown parameter {printable(key)}')
    try:
        if pick(raw.get('type', kind), TYPES, 'type') != kind:
            raise InputError(
                f'type: {raw["type"]} is not what {kind}_node runs; start its own node'
            )
        return rules.check(raw, None)
    except InputError as error:
        raise InputError(f'{node.get_name()}: {error}') from None


class Parameters:
    """Declares the settings, and keeps what reads back equal to what is in effect.

    `preview(changes)` checks changes and gives the values that would be in effect; `apply` takes
    them. Without the two, every parameter is read-only.
    """

    def __init__(
        self,
        node: Any,
        schema: Schema,
        values: Values,
        preview: Callable[[Values], Values] | None = None,
        apply: Callable[[Values], None] | None = None,
    ) -> None:
        self._node = node
        self._preview = preview
        self._apply = apply
        self._asked: dict[str, Any] = {}
        self._reflecting = False
        for name, value in values.items():
            if found := schema.find(name):
                descriptor = _describe(found[1], read_only=found[1].fixed or apply is None)
                node.declare_parameter(name, value, descriptor, ignore_override=True)
        if apply:
            self.reflect({name: value for name, value in values.items() if value == []})
            node.add_pre_set_parameters_callback(self._round)
            node.add_on_set_parameters_callback(self._check)

    def reflect(self, in_effect: Values) -> None:
        """Show values that came from the chip. They do not count as set by the user."""
        node = self._node
        changed = [
            _parameter(name, value)
            for name, value in in_effect.items()
            if value is not None
            and node.has_parameter(name)
            and (value == [] or _plain(node.get_parameter(name).value) != value)
        ]
        self._reflecting = True
        try:
            node.set_parameters(changed)
        finally:
            self._reflecting = False

    def _round(self, parameters: list[Parameter]) -> list[Parameter]:
        if self._reflecting or self._preview is None:
            return parameters
        self._asked = {p.name: _plain(p.value) for p in parameters if not belongs_to_ros(p.name)}
        try:
            in_effect = self._preview(self._asked)
        except LedchipsError:
            return parameters  # `_check` gives the reason
        return [
            p if in_effect.get(p.name) is None else _parameter(p.name, in_effect[p.name])
            for p in parameters
        ]

    def _check(self, parameters: Sequence[Parameter]) -> SetParametersResult:
        asked, self._asked = self._asked, {}
        if asked and self._apply and not self._reflecting:
            try:
                self._apply(asked)
            except LedchipsError as error:
                return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, array | tuple) else value


def _parameter(name: str, value: Any) -> Parameter:
    return Parameter(name, Parameter.Type.STRING_ARRAY if value == [] else None, value)


def _describe(setting: Setting, read_only: bool) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=setting.description,
        additional_constraints=setting.kind.describe(),
        read_only=read_only,
        dynamic_typing=True,  # 20 is as good as 20.0
    )
    span = getattr(setting.kind, 'span', setting.kind)
    if isinstance(span, Number) and span.integer:
        limits = IntegerRange(from_value=int(span.low), to_value=int(span.high), step=1)
        descriptor.integer_range = [limits]
    elif isinstance(span, Number):
        limits = FloatingPointRange(from_value=float(span.low), to_value=float(span.high))
        descriptor.floating_point_range = [limits]
    return descriptor
