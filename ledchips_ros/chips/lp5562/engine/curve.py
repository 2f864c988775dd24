"""PWM codes and the duty that they give. LP5562 SNVS820B, 7.3.1.2.

With LOG_EN the curve is three straight lines. Their knees are read from figure 15.
"""

from itertools import pairwise

from ledchips_ros.chips.lp5562.engine.instructions import MAX_PWM

_CORNERS = ((0, 0.0), (128, 0.25), (192, 0.5), (MAX_PWM, 1.0))
KNEES = tuple(knee for knee, _ in _CORNERS[1:-1])


def duty(code: float, log_scale: bool) -> float:
    """The share of the time that an output is on."""
    if log_scale:
        for (left, low), (right, high) in pairwise(_CORNERS):
            if code <= right:
                return low + (high - low) * (code - left) / (right - left)
    return code / MAX_PWM


def code(duty: float, log_scale: bool) -> int:
    """The code whose duty is nearest."""
    duty = min(max(duty, 0.0), 1.0)
    if log_scale:
        for (left, low), (right, high) in pairwise(_CORNERS):
            if duty <= high:
                return round(left + (right - left) * (duty - low) / (high - low))
    return round(duty * MAX_PWM)
