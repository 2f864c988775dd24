"""Asks the chip nodes about some lights from the command line, and dims them."""

import time
from collections.abc import Callable

from ledchips_ros.behaviors.explanation import Explanation, explain
from ledchips_ros.behaviors.health import Outcome
from ledchips_ros.behaviors.sender import Sender
from ledchips_ros.errors import LedchipsError, printable
from ledchips_ros.lighting.requests import Request, join_light
from ledchips_ros.nodes.clients.network import RosNetwork
from ledchips_ros.nodes.clients.watch import WatchNode
from ledchips_ros.nodes.stop import StopSignal

POLL_TIME = 0.02
REPORT_TIME = 0.5  # seconds in which a command gets into a chip node's report


class Inquiry:
    """Its calls block, so it runs beside the executor's thread."""

    def __init__(self, node: WatchNode, stop: StopSignal, patience: float) -> None:
        """Each step waits for up to `patience` seconds."""
        self._node = node
        self._stop = stop
        self._patience = patience
        self._network = RosNetwork(node)
        self._sender = Sender(self._network.identity, self._network, time.monotonic)
        self._sender.renewal_interval = 0.0  # a time-out counts from the command
        self._network.drive(self._sender)

    def explain(self, request: Request, one_will_do: bool = False) -> list[Explanation]:
        """Explain each of a request's lights, once their nodes have reported or time is up.

        With `one_will_do`, a usable light ends the wait too.
        """
        heard, routes_of = self._sender.directory.heard, self._sender.wants.routes_of

        def explained() -> list[Explanation]:
            return [explain(self._sender, route.path) for route in routes_of(request).values()]

        def is_known() -> bool:
            all_heard = all(slot.chip in heard for slot in routes_of(request))
            return all_heard or (one_will_do and any(light.usable for light in explained()))

        known = self._wait(is_known)
        with self._network:
            found = explained()
        if not known and len(found) == 1 and (name := self._nearest(request)):
            return [found[0]._replace(problem=f'{found[0].problem}; did you mean {name!r}?')]
        return found

    def problems(self, request: Request) -> str:
        """List the lights of a request that cannot show its claim, with the reasons."""
        found = self.explain(request)
        if any(light.usable and light.problem for light in found):
            self._stop.wait(REPORT_TIME)  # that may have been said of the claim before this one
            found = self.explain(request)
        lights = [
            light
            for light in found
            if not light.usable or [c.source for c in light.claims[:1]] == [request.terms.source]
        ]
        return printable('; '.join(f'{x.light}: {x.problem}' for x in lights if x.problem))

    def dim(self, request: Request) -> str:
        """Make or release a dim, and say what became of it."""
        lights = self.explain(request, one_will_do=True)
        if not any(light.usable or light.dims for light in lights):
            raise LedchipsError(printable(f'{lights[0].light}: {lights[0].problem}'))
        return self._release(request) if request.release else self._hold(request)

    def _hold(self, request: Request) -> str:
        with self._network:
            want = self._sender.hold(request)
        standings = self._sender.health.standings
        self._wait(lambda: all(s.outcome is not Outcome.PENDING for _, s in standings([want])))
        with self._network:
            found = standings([want])
        failures = [f'{name}: {standing.reason}' for name, standing in found if standing.reason]
        if len(failures) == len(found):
            raise LedchipsError(printable('; '.join(failures)))
        if failures:
            return printable(f'the dim is made, but does not show on {"; ".join(failures)}')
        return f'it dims what is below priority {request.terms.priority}'

    def _release(self, request: Request) -> str:
        def is_gone() -> bool:
            paths = (route.path for route in self._sender.wants.routes_of(request).values())
            dims = (dim for path in paths for dim in explain(self._sender, path).dims)
            return all(dim.source != request.terms.source for dim in dims)

        with self._network:
            self._sender.release(request)
        self.explain(request)  # until the other members have reported too
        if not self._wait(is_gone):
            raise LedchipsError('the dim is still there; does its sender renew it?')
        return 'released'

    def _nearest(self, request: Request) -> str | None:
        return self._node.sight().nearest(join_light(request.node, request.lights[0]).rstrip('/'))

    def _wait(self, condition: Callable[[], bool]) -> bool:
        deadline = time.monotonic() + self._patience
        while True:
            with self._network:
                if (holds := condition()) or time.monotonic() > deadline:
                    return holds
            if self._stop.wait(POLL_TIME):
                raise KeyboardInterrupt
