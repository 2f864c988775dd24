"""Colours and patterns from a node of your own."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from rclpy.node import Node

from ledchips_ros.behaviors.health import Outcome, Standing
from ledchips_ros.behaviors.sender import Sender
from ledchips_ros.behaviors.wants import Want
from ledchips_ros.errors import InputError, check_name, quote
from ledchips_ros.lighting.claims import Terms
from ledchips_ros.lighting.color import parse_color, seconds, share
from ledchips_ros.lighting.patterns import Keyframe, Pattern
from ledchips_ros.lighting.requests import DIM_PRIORITY, Request, by_node, dim_factor, tinted
from ledchips_ros.nodes.base import steady_timer
from ledchips_ros.nodes.clients.network import RosNetwork

Lights = str | Iterable[str]
"""A light as `node/light`, the name of a group, or several of these."""
ColorLike = str | Sequence[float]
"""A CSS name, "#ff8000" or (1.0, 0.5, 0.0)."""
Frame = tuple[ColorLike, float, float]
"""A colour, the seconds to fade to it, and the seconds to hold it."""

ABSENCE_CHECK = 5.0  # seconds; a trouble that is there at two checks running is logged


class ClaimStatus(NamedTuple):
    """What the chip nodes report of a claim. It is true while the claim shows on all its lights."""

    shows: bool
    waits: bool
    """Nothing is wrong, but on some light it waits behind a claim that ranks higher."""
    reasons: dict[str, str]
    """For each light that does not show it, why not."""

    def __bool__(self) -> bool:
        return self.shows

    def __str__(self) -> str:
        reasons = '; '.join(f'{light}: {why}' for light, why in self.reasons.items())
        return reasons or ('it shows' if self.shows else 'there is no claim')


class Lease:
    """What one call claimed. As a context manager, it is released at the end of the block."""

    def __init__(self, network: RosNetwork, sender: Sender, wants: list[Want]) -> None:
        self._network = network
        self._sender = sender
        self._wants = wants

    def release(self) -> None:
        """Give up the lights that no later call has claimed."""
        with self._network:
            for want in self._wants:
                self._sender.end(want)

    def status(self) -> ClaimStatus:
        """Say whether the claim shows on the lights that it still has, and if not, why not."""
        with self._network:
            return _status(self._sender.health.standings(self._wants))

    def __enter__(self) -> 'Lease':
        return self

    def __exit__(self, *_: object) -> None:
        self.release()


class LightClient:
    """Claims lights for a node, and renews the claims for as long as that node spins.

    They lapse `lease` seconds after it stops; with 0 they last until they are replaced. No call
    blocks: a chip node that is not there yet gets the claim when it comes. A bad value raises
    ValueError, and changes nothing.
    """

    def __init__(self, node: Node, source: str = '', priority: int = 0, lease: float = 2.0) -> None:
        """`source` names the owner of the claims. The default is the node's name."""
        self._terms = Terms(
            check_name(source or node.get_name(), 'source'),
            _whole(priority, 255, 'priority'),
            seconds(lease, 'lease'),
        )
        self._node = node
        self._network = RosNetwork(node)
        self._sender = Sender(self._network.identity, self._network, time.monotonic, lease)
        self._network.drive(self._sender)
        self._troubles: dict[str, int] = {}
        steady_timer(node, ABSENCE_CHECK, self._log_troubles)

    def set(
        self, lights: Lights, color: ColorLike, *, brightness: float = 1.0, fade: float = 0.0
    ) -> Lease:
        look = Request(
            '',
            (),
            self._terms,
            color=parse_color(color),
            brightness=share(brightness, 'brightness'),
            fade=seconds(fade, 'fade'),
        )
        return self._claim(lights, look)

    def play(
        self,
        lights: Lights,
        pattern: str | Sequence[Frame],
        *,
        color: ColorLike | None = None,
        brightness: float = 1.0,
        period: float = 0.0,
        repeat: int = 0,
        progress: float | None = None,
        origin: float = 0.0,
    ) -> Lease:
        """Play a pattern by its name, tinted with `color`, or as keyframes.

        Patterns with the same `origin`, in seconds of ROS time, keep in step across chips.
        With `repeat`, the pattern plays that often and is no lease.
        """
        if not pattern:
            raise InputError('a pattern needs a name or keyframes')
        look = Request(
            '',
            (),
            self._terms._replace(timeout=0.0) if repeat else self._terms,
            pattern=check_name(pattern, 'pattern name') if isinstance(pattern, str) else '',
            keyframes=() if isinstance(pattern, str) else _keyframes(pattern),
            brightness=share(brightness, 'brightness'),
            period=seconds(period, 'period'),
            repeat=_whole(repeat, 65535, 'repeat'),
            progress=-1.0 if progress is None else share(progress, 'progress'),
            origin=origin,
        )
        tint = None if color is None else parse_color(color)
        return self._claim(lights, tinted(look, tint) if look.pattern else look)

    def dim(
        self, lights: Lights, factor: float, *, fade: float = 0.0, priority: int = DIM_PRIORITY
    ) -> Lease:
        """Scale what the claims below `priority` show.

        The dim eases in over `fade` seconds, and out again when it is released.
        """
        terms = self._terms._replace(priority=_whole(priority, 255, 'priority'))
        look = Request('', (), terms, fade=seconds(fade, 'fade'), dim=dim_factor(factor))
        return self._claim(lights, look)

    def release(self, lights: Lights | None = None) -> None:
        """Give up the claims and dims on these lights, or on all."""
        with self._network:
            if lights is None:
                for want in self._sender.wants:
                    self._sender.end(want)
                return
            dims = any(want.request.is_dim for want in self._sender.wants)
            for node, names in _by_node(lights).items():
                for dim in (None, 1.0) if dims else (None,):
                    self._sender.release(Request(node, names, self._terms, dim=dim))

    def status(self, lights: Lights | None = None) -> ClaimStatus:
        """Say whether the client's claims on these lights, or on all, show, and if not, why not."""
        with self._network:
            health = self._sender.health
            if lights is None:
                return _status(health.standings(self._sender.wants))
            parts = [Request(n, names, self._terms) for n, names in _by_node(lights).items()]
            return _status(health.standings_on(parts))

    def _claim(self, lights: Lights, look: Request) -> Lease:
        requests = [replace(look, node=n, lights=names) for n, names in _by_node(lights).items()]
        with self._network:
            return Lease(self._network, self._sender, list(map(self._sender.hold, requests)))

    def _log_troubles(self) -> None:
        with self._network:
            errors, warnings = self._sender.health.trouble()
        self._troubles = {text: self._troubles.get(text, 0) + 1 for text in errors + warnings}
        for text, checks in self._troubles.items():
            if checks == 2:
                self._node.get_logger().warning(text)


def _status(standings: list[tuple[str, Standing]]) -> ClaimStatus:
    outcomes = {standing.outcome for _, standing in standings}
    return ClaimStatus(
        outcomes == {Outcome.SHOWS},
        outcomes - {Outcome.SHOWS} == {Outcome.WAITS},
        {light: s.reason for light, s in standings if s.outcome is not Outcome.SHOWS},
    )


def _by_node(lights: Lights) -> dict[str, tuple[str, ...]]:
    return by_node([lights] if isinstance(lights, str) else lights)


def _keyframes(frames: Sequence[Frame]) -> tuple[Keyframe, ...]:
    keyframes = (
        Keyframe(parse_color(color), seconds(fade, 'fade'), seconds(hold, 'hold'))
        for color, fade, hold in frames
    )
    return Pattern('', tuple(keyframes)).keyframes


def _whole(value: int, limit: int, what: str) -> int:
    if not (isinstance(value, int) and 0 <= value <= limit):
        raise InputError(f'{what} must be a whole number from 0 to {limit}, not {quote(value)}')
    return value
