"""What a chip node says that it holds. These mirror the message `ClaimReport` and its parts."""

from enum import IntEnum
from typing import NamedTuple

HEARTBEAT = 1.0
"""The seconds after which a chip node repeats its report."""


class EndReason(IntEnum):
    """The constants of msg/ClaimEnding.msg."""

    EXPIRED = 1
    PLAYED = 2
    RELEASED = 3
    REPLACED = 4
    PUSHED_OUT = 5
    REFUSED = 6


class Ending(NamedTuple):
    light: str
    source: str
    dim: bool
    ticket: str
    reason: EndReason
    by: str = ''
    detail: str = ''
    age: float = 0.0


class HeldClaim(NamedTuple):
    source: str
    priority: int
    pattern: str = ''
    factor: float = 1.0
    ticket: str = ''
    time_left: float = 0.0
    """0 for a claim that lasts until it is replaced."""
    age: float = 0.0


class LightReport(NamedTuple):
    name: str
    problem: str = ''
    faults: tuple[int, ...] = ()
    claims: tuple[HeldClaim, ...] = ()
    """The winner comes first."""
    dims: tuple[HeldClaim, ...] = ()
    winner_problem: str = ''
    """Why the winner lights nothing, although another claim could."""


class NodeReport(NamedTuple):
    run: str
    active: bool = True
    lights: tuple[LightReport, ...] = ()
    endings: tuple[Ending, ...] = ()
    members: tuple[str, ...] = ()
    """Only a group has these."""
    confirms: bool = True
    """False if it was pieced together from the `~/state` of an earlier release's node."""

    def timeless(self) -> object:
        """Return a value that is equal for reports that differ only in their times."""
        lights = [
            (x[:3], [c[:5] for c in x.claims], [d[:5] for d in x.dims], x.winner_problem)
            for x in self.lights
        ]
        return self.run, self.active, lights, [e[:7] for e in self.endings], self.members
