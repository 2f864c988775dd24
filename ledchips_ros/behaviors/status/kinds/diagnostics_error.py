"""A diagnostic status is at ERROR or STALE."""

from ledchips_ros.behaviors.status.kind import Appearance
from ledchips_ros.behaviors.status.kinds._diagnostics import ERROR, diagnostics_kind

KIND = diagnostics_kind(ERROR, Appearance('double_flash', 'red', 170), on_timeout='keep')
