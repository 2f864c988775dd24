"""A diagnostic status is STALE, or is no longer reported."""

from ledchips_ros.behaviors.status.kind import Appearance
from ledchips_ros.behaviors.status.kinds._diagnostics import STALE, diagnostics_kind

KIND = diagnostics_kind(STALE, Appearance('breathe', 'magenta', 180), on_timeout='active')
