"""The kinds of rule. Each file here is one choice for `when`, and defines it as `KIND`."""

from ledchips_ros.behaviors.status.kind import RuleKind
from ledchips_ros.registry import Registry

KINDS: Registry[RuleKind] = Registry('behaviors/status/kinds/*.py', 'KIND')
