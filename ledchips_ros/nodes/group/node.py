"""The group node: lights on any chips, commanded as one row."""

import time
from copy import copy
from functools import partial

from sensor_msgs.msg import Image
from std_msgs.msg import ColorRGBA

from ledchips_ros.behaviors.group.relay import GroupRelay
from ledchips_ros.behaviors.group.settings import SCHEMA
from ledchips_ros.errors import InputError, printable
from ledchips_ros.lighting.pictures import frame_colors
from ledchips_ros.lighting.requests import ALL, Request, light_key, seen_from
from ledchips_ros.msg import ClaimReport, LightState, LightStates
from ledchips_ros.nodes import qos
from ledchips_ros.nodes.base import LATCHED, steady_timer
from ledchips_ros.nodes.behaviors.base import BehaviorNode
from ledchips_ros.nodes.clients.messages import TOPICS, Command, request_in
from ledchips_ros.nodes.clients.network import RosNetwork
from ledchips_ros.nodes.clients.report_messages import to_report_message
from ledchips_ros.nodes.inbox import Inbox
from ledchips_ros.nodes.parameters import Parameters
from ledchips_ros.nodes.timing import ros_time
from ledchips_ros.settings import Values
from ledchips_ros.srv import SetPattern

STATE_INTERVAL = 0.05  # the members' reports within this time become one report of the group


class GroupNode(BehaviorNode):
    sender: GroupRelay

    def __init__(
        self, name: str | None = None, namespace: str | None = None, given: Values | None = None
    ) -> None:
        super().__init__('group', name, namespace, given)
        self._settings = Parameters(self, SCHEMA, self.values)
        self._claims = qos.publisher(self, ClaimReport, '~/claims', LATCHED)
        self._state = qos.publisher(self, LightStates, '~/state', LATCHED)
        self._reported: object = None
        self._namesakes = 1
        self._shown: list[LightState] | None = None
        self._lights: tuple[str, ...] = ()
        self._states: dict[str, dict[str, LightState]] = {}
        """What each member's node last said, by the names of its lights in lower case."""
        self._state_timer = steady_timer(self, STATE_INTERVAL, self._publish_state)
        for kind, topic in TOPICS.items():
            Inbox(self, kind, f'~/{topic}', self._take, self.refuse)
        Inbox(self, ColorRGBA, '~/rgba', self._take, self.refuse, depth=1)
        Inbox(self, Image, '~/frame', self._take_frame, self.refuse, depth=1)
        self.create_service(SetPattern, '~/set_pattern', self._set_pattern)
        self.sender.on_refusal = self.refuse
        self.network.after_step = self.update
        self.update()

    def make_sender(self) -> tuple[RosNetwork, GroupRelay]:
        network = RosNetwork(self, TOPICS)
        now = partial(ros_time, self)
        return network, GroupRelay(network.identity, network, time.monotonic, self.values, now)

    def update(self) -> None:
        if self.sender.lights != self._lights:
            self._meet_members()
        report = self.sender.report()
        earlier, self._reported = self._reported, report.timeless()
        if earlier != self._reported:
            self._claims.publish(to_report_message(report, self))

    def look(self) -> None:
        """A second node of this name leaves its own members with the senders, so report again."""
        earlier, self._namesakes = self._namesakes, self.count_publishers(self._claims.topic_name)
        if self._namesakes < earlier:
            self._reported = None
            self.update()

    def waiting(self) -> bool:
        return False

    def summary(self) -> str:
        return ', '.join(source or 'anonymous' for source in self.sender.sources())

    # Commands.

    def _take(self, message: Command | ColorRGBA) -> None:
        command = request_in(message)
        with self.network:
            try:
                self.sender.take(command)
            except InputError as error:
                self.refuse(error, sender_knows=bool(command.terms.ticket))
                self.update()

    def _take_frame(self, image: Image) -> None:
        count = len(self.sender.lights)
        colors = frame_colors(image.encoding, image.width, image.height, bytes(image.data), count)
        self.sender.take_frame(colors)

    def _set_pattern(
        self, request: SetPattern.Request, reply: SetPattern.Response
    ) -> SetPattern.Response:
        try:
            with self.network:
                requests = self.sender.take(request_in(request.pattern))
        except InputError as error:
            reply.success, reply.message = False, printable(str(error))
            return reply
        reply.success, reply.message = True, 'released'
        if not request.pattern.release:
            reply.on_chip = bool(requests) and all(map(self._plays_on_chip, requests))
            count = sum(len(part.lights) for part in requests)
            reply.message = f'it was sent to {count} light' + 's' * (count != 1)
            directory = self.sender.directory
            if absent := [node for node in directory.followed if not directory.current(node)]:
                names = (seen_from(self.get_namespace(), node) for node in absent)
                reply.message += f'; it waits for {", ".join(names)}'
        return reply

    def _plays_on_chip(self, request: Request) -> bool:
        states = map(self._states[request.node].get, map(str.casefold, request.lights))
        wanted = (True, request.terms.source, request.pattern)
        return all(s and (s.on_chip, s.source, s.pattern) == wanted for s in states)

    # The state of the members.

    def _meet_members(self) -> None:
        self._lights = self.sender.lights
        for name, light in map(light_key, self._lights):
            if light != ALL and name not in self._states:
                self._states[name] = {}
                take = partial(self._take_state, name)
                self.create_subscription(LightStates, f'{name}/state', take, LATCHED)
        self._publish_state()

    def _take_state(self, name: str, message: LightStates) -> None:
        self._states[name] = {light.name.casefold(): light for light in message.lights}
        if self._state_timer.is_canceled():
            self._state_timer.reset()

    def _publish_state(self) -> None:
        self._state_timer.cancel()
        lights = []
        for path in self._lights:
            name, light = light_key(path)
            if light != ALL:
                lights.append(copy(self._states[name].get(light)) or LightState())
                lights[-1].name = path
        if lights != self._shown:
            self._shown = lights
            message = LightStates(lights=lights)
            message.header.stamp = self.get_clock().now().to_msg()
            self._state.publish(message)
