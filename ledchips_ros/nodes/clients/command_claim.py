"""Makes one claim from the command line, and finds out what became of it."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from rclpy.duration import Duration

from ledchips_ros.errors import InputError, LedchipsError, pick, printable
from ledchips_ros.lighting.requests import ALL, Request, join_light, seen_from
from ledchips_ros.msg import Color, LightState, Pattern
from ledchips_ros.nodes.clients.messages import to_message
from ledchips_ros.nodes.clients.watch import WatchNode
from ledchips_ros.nodes.stop import StopSignal
from ledchips_ros.srv import SetPattern

T = TypeVar('T')

POLL_TIME = 0.02


class CommandClaim:
    """Its calls block, so it runs beside the executor's thread."""

    def __init__(
        self, node: WatchNode, stop: StopSignal, request: Request, patience: float
    ) -> None:
        """Wait for the node that has the lights. Each step waits for up to `patience` seconds."""
        self._node = node
        self._stop = stop
        self._patience = patience
        self._request = self._found(request)
        self._name = self._request.node
        self._colors = node.create_publisher(Color, f'{self._name}/color', 1)
        self._patterns = node.create_client(SetPattern, f'{self._name}/set_pattern')

    def claim(self) -> str:
        """Make the claim, and say what became of it."""
        message, terms = to_message(self._request), self._request.terms
        if isinstance(message, Pattern):
            return self._call(message)
        deaf = f'{self._name} does not listen on {self._colors.topic_name}; is that topic remapped?'
        self._wait(self._listens, lambda: deaf)
        self._colors.publish(message)
        self._colors.wait_for_all_acked(Duration(nanoseconds=round(self._patience * 1e9)))

        def decided() -> list[LightState]:
            lights = self._claimed()
            done = all(x.source == terms.source or x.priority > terms.priority for x in lights)
            return lights if done else []

        lights = self._wait(decided, lambda: f'{self._name} did not take the colour; see its log')
        rivals = [light for light in lights if light.source != terms.source]
        if not rivals:
            return 'it shows'
        who = 'it' if len(rivals) == len(lights) else printable(rivals[0].name)
        return f'{who} waits behind {printable(rivals[0].source)}, of priority {rivals[0].priority}'

    def release(self) -> str:
        lights, source = ','.join(self._request.lights), self._request.terms.source
        return self._call(Pattern(light=lights, source=source, release=True))

    def _listens(self) -> bool:
        """Tell whether the node that has the lights takes colours. A recorder does not count."""
        owners = self._node.get_publishers_info_by_topic(f'{self._name}/state')
        listeners = self._node.get_subscriptions_info_by_topic(f'{self._name}/color')
        names = {(owner.node_namespace, owner.node_name) for owner in owners}
        among = any((each.node_namespace, each.node_name) in names for each in listeners)
        return among and bool(self._colors.get_subscription_count())

    def _claimed(self) -> list[LightState]:
        """Return the claim's lights, less the members of missing chips, which have no outputs."""
        names = self._request.lights
        states = self._node.states().get(self._name, [])
        return [x for x in states if x.outputs and (ALL in names or x.name in names)]

    def _found(self, request: Request) -> Request:
        """Wait for a request's node, and spell its names as that node does."""
        namespace = self._node.get_namespace()
        name = seen_from(namespace, request.node)

        def find() -> Request | None:
            states = self._node.states()
            known = [light.name for light in states.get(name, [])]
            group = seen_from(namespace, f'{request.node}/{",".join(request.lights)}')
            members = [light for light in states.get(group, []) if '/' in light.name]
            if members and request.lights[0] not in known:
                return replace(request, node=group, lights=(ALL,))
            if not known:
                return None
            if '/' in known[0]:  # a group's lights are paths
                if request.lights != (ALL,):
                    raise InputError(f'{name} is a group, so write its name alone')
                return replace(request, node=name)
            if request.lights == (ALL,):
                raise InputError(f'{name} is a chip; write node/light, such as {name}/{known[0]}')
            lights = tuple(pick(light, known, 'light') for light in request.lights)
            return replace(request, node=name, lights=lights)

        def missing() -> str:
            hint = self._node.sight().hint(join_light(name, request.lights[0]).rstrip('/'))
            what = 'group' if ALL in request.lights else 'chip node'
            return f'there is no {what} {name} in {namespace}; {hint}'

        return self._wait(find, missing)

    def _call(self, pattern: Pattern) -> str:
        def silent() -> str:
            return f'{self._name} does not answer'

        self._wait(self._patterns.service_is_ready, silent)
        future = self._patterns.call_async(SetPattern.Request(pattern=pattern))
        self._wait(future.done, silent)
        reply = future.result()
        assert reply
        if not reply.success:
            raise LedchipsError(f'{self._name}: {printable(reply.message)}')
        return printable(reply.message)

    def _wait(self, condition: Callable[[], T | None], complaint: Callable[[], str]) -> T:
        deadline = time.monotonic() + self._patience
        while not (result := condition()):
            if self._stop.wait(POLL_TIME):
                raise KeyboardInterrupt
            if time.monotonic() > deadline:
                raise LedchipsError(complaint())
        return result
