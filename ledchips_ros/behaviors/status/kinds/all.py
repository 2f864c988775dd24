"""Every one of some other rules is active."""

from ledchips_ros.behaviors.status.kinds._combined import combined_kind

KIND = combined_kind(all)
