"""What a file in `kinds/` declares: all that sets its kind of rule apart from the others."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ledchips_ros.behaviors.settings import TOPIC
from ledchips_ros.behaviors.status.condition import Condition
from ledchips_ros.errors import InputError, SettingError
from ledchips_ros.settings import Boolean, ListOf, Number, Options, Setting, Text, Values

# What a kind can read, other than the messages of one type.
ANY_TYPE = 'any type'
"""The messages of the type that the rule's `type` names, or else of its publisher's type."""
ARRIVALS = 'arrivals'
"""The newest message of any type, as bytes."""
DIAGNOSTICS = 'diagnostics'
"""A list of `ReportedStatus` for each message, without the statuses of other robots."""
GOALS = 'goals'
"""A list of `ActionGoal` whenever an action's goals change, and None when its server goes."""
RULES = 'rules'
"""No topic. Before each decision, a list that says which of the rules under `of` are active."""

RULE_NAMES = ListOf(Text('the name of a rule'))
ON_UNKNOWN = Setting(
    'on_unknown',
    Options('inactive', 'active', 'keep'),
    'inactive',
    'What the rule is before its topic is heard, and while its value is not known.',
)
INVERTED = Setting('inverted', Boolean(), False, 'The rule is active when its test fails.')


class Appearance(NamedTuple):
    """What a rule shows unless its settings say otherwise."""

    pattern: str
    color: str
    priority: int


@dataclass(frozen=True)
class RuleKind:
    condition: Callable[[Values], Condition[Any]]
    """Makes one rule's condition from its settings."""
    reads: str
    """A message type, such as `std_msgs/msg/Bool`, or one of the constants above."""
    shows: Appearance
    settings: Sequence[Setting]
    """Those that it takes beside the settings of every rule. A default of None is left out."""
    check: Callable[[Values], Values] = lambda given: {}
    """Raises SettingError if the given settings conflict. Returns the defaults that follow."""
    check_together: Callable[[dict[str, dict[str, Any]]], None] = lambda rules: None
    """Checks and completes the settings of all the node's rules that read the same as this kind."""


def topic_setting(default: str = '') -> Setting:
    return Setting('topic', TOPIC, default, 'The topic that the rule listens to.')


def timeout_setting(default: float) -> Setting:
    doc = 'How long a message counts. 0 is for ever.'
    return Setting('timeout', Number(0, 86400, 's'), default, doc)


def topic_settings(
    topic: str = '', timeout: float = 0.0, on_timeout: str = 'inactive'
) -> list[Setting]:
    """Return the usual settings of a kind that reads a topic, with these defaults."""
    choices = Options('inactive', 'active', 'keep')
    return [
        topic_setting(topic),
        timeout_setting(timeout),
        Setting('on_timeout', choices, on_timeout, 'What the rule becomes after the time-out.'),
        ON_UNKNOWN,
    ]


@contextlib.contextmanager
def about(key: str) -> Iterator[None]:
    """Name the setting in any refusal."""
    try:
        yield
    except InputError as error:
        raise SettingError(key, str(error)) from None
