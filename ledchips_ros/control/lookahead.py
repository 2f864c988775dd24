"""Finds the next frame of a fade that changes the chip, so that its thread can sleep until then."""

import math
import sys
from bisect import bisect_left
from collections.abc import Container

from ledchips_ros.control.supervisor import Supervisor
from ledchips_ros.lighting.scene import Scene, Show

MOST_FRAMES = 63  # a search over this many takes six probes


def next_visible_frame(
    scene: Scene, supervisor: Supervisor, now: float, frame_time: float, on_chip: Container[Show]
) -> float:
    """Return when the chip's codes next differ from those at `now`, or the next keyframe is due.

    Until that keyframe every level moves one way only, so a code that has changed stays changed.
    """
    levels, keyframe = scene.frame(now, sys.float_info.max, on_chip)
    codes = supervisor.codes(levels)

    def time_of(frame: int) -> float:
        return frame * frame_time + scene.offset

    def differs(frame: int) -> bool:
        return supervisor.codes(scene.frame(time_of(frame), frame_time, on_chip)[0]) != codes

    first = int((now - scene.offset) // frame_time) + 1
    last = min((keyframe - scene.offset) / frame_time, first + MOST_FRAMES)
    frames = range(first, math.ceil(last))
    quiet = bisect_left(frames, True, key=differs) if frames and not differs(first) else 0
    return min(time_of(first + quiet), keyframe)
