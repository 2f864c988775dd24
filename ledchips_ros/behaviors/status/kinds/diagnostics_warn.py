"""A diagnostic status is at WARN or worse."""

from ledchips_ros.behaviors.status.kind import Appearance
from ledchips_ros.behaviors.status.kinds._diagnostics import WARN, diagnostics_kind

KIND = diagnostics_kind(WARN, Appearance('breathe', 'yellow', 130), on_timeout='keep')
