"""The group node: lights on any chips, commanded as one row."""

from collections.abc import Iterable
from copy import copy
from functools import partial

from lifecycle_msgs.msg import State, TransitionEvent
from sensor_msgs.msg import Image
from std_msgs.msg import ColorRGBA

from ledchips_ros.behaviors.group.relay import Group
from ledchips_ros.behaviors.group.settings import SCHEMA
from ledchips_ros.errors import InputError, printable
from ledchips_ros.lighting.claims import Play, Solid, Terms
from ledchips_ros.lighting.pattern_file import load_patterns
from ledchips_ros.lighting.pictures import frame_colors
from ledchips_ros.lighting.requests import ALL, Request, light_key, path_of, split_light
from ledchips_ros.msg import Color, LightState, LightStates, Pattern
from ledchips_ros.nodes import qos
from ledchips_ros.nodes.base import LATCHED, steady_timer
from ledchips_ros.nodes.behaviors.base import BehaviorNode
from ledchips_ros.nodes.clients.members import Members
from ledchips_ros.nodes.clients.messages import play_of, solid_of, terms_of, to_message, to_release
from ledchips_ros.nodes.clients.outbox import TOPICS
from ledchips_ros.nodes.inbox import Inbox
from ledchips_ros.nodes.parameters import Parameters
from ledchips_ros.nodes.timing import ros_time
from ledchips_ros.settings import Values
from ledchips_ros.srv import SetPattern

STATE_INTERVAL = 0.05  # the members' reports within this time become one report of the group


class GroupNode(BehaviorNode):
    """Passes claims and their renewals on, and renews none itself: they stay their senders'."""

    def __init__(
        self, name: str | None = None, namespace: str | None = None, given: Values | None = None
    ) -> None:
        super().__init__('group', name, namespace, given)
        self._settings = Parameters(self, SCHEMA, self.values)
        self._patterns = load_patterns(self.values['pattern_files'])
        self._frame_terms = Terms(
            self.values['frame.source'] or f'{self.get_name()[:120]}/frame',
            self.values['frame.priority'],
            self.values['lease'],
        )
        self._outbox = self.leases.outbox
        self._outbox.on_match.append(self._resend)
        self._members = Members(self, self._regroup, self._state_changed)
        self._listed = [
            path_of(self.get_namespace(), *split_light(path)) for path in self.values['members']
        ]
        self._group = Group(self._listed, self.values['gamma'])
        self._chips: set[str] = set()
        self._state = qos.publisher(self, LightStates, '~/state', LATCHED)
        self._shown: list[LightState] | None = None
        self._state_timer = steady_timer(self, STATE_INTERVAL, self._publish_state)
        self._meet_members()
        Inbox(self, Color, '~/color', self._take_color, self.refuse)
        Inbox(self, Pattern, '~/pattern', self._take_pattern, self.refuse)
        Inbox(self, ColorRGBA, '~/rgba', self._take_rgba, self.refuse, depth=1)
        Inbox(self, Image, '~/frame', self._take_frame, self.refuse, depth=1)
        self.create_service(SetPattern, '~/set_pattern', self._set_pattern)

    def update(self) -> None:
        if self._group.stamp_due <= (now := ros_time(self)):
            self._send(self._group.requests(now))

    def waiting(self) -> bool:
        return self._group.stamp_due != float('inf')

    def summary(self) -> str:
        return ', '.join(source or 'anonymous' for source in self._group.sources(ros_time(self)))

    def warnings(self) -> list[str]:
        problems = []
        for name, light in map(light_key, self._group.lights):
            states = self._members.states(name)
            if light == ALL and self.discovered:
                problems.append(f'the group {name} is not there, or has no lights')
            elif light != ALL and states and light not in states:
                problems.append(f'the chip node {name} has no light {light}')
        return problems

    # Commands.

    def _take_color(self, message: Color) -> None:
        if message.release:
            self._release(message)
        else:
            self._claim(solid_of(message), message.light, terms_of(message))

    def _take_rgba(self, message: ColorRGBA) -> None:
        self._claim(solid_of(message), ALL, Terms())

    def _take_pattern(self, message: Pattern) -> list[Request]:
        if message.release:
            return self._release(message)
        return self._claim(play_of(message, self._patterns), message.light, terms_of(message))

    def _take_frame(self, image: Image) -> None:
        count = len(self._group.lights)
        colors = frame_colors(image.encoding, image.width, image.height, bytes(image.data), count)
        self._send(self._group.frame(colors, self._frame_terms, ros_time(self)))

    def _set_pattern(
        self, request: SetPattern.Request, reply: SetPattern.Response
    ) -> SetPattern.Response:
        try:
            requests = self._take_pattern(request.pattern)
        except InputError as error:
            reply.success, reply.message = False, printable(str(error))
            return reply
        reply.success, reply.message = True, 'released'
        if not request.pattern.release:
            reply.on_chip = bool(requests) and all(map(self._plays_on_chip, requests))
            count = sum(len(part.lights) for part in requests)
            reply.message = f'it was sent to {count} light' + 's' * (count != 1)
            if absent := self._outbox.absent():
                reply.message += f'; it waits for {", ".join(absent)}'
        return reply

    def _plays_on_chip(self, request: Request) -> bool:
        states = map(self._members.states(request.node).get, map(str.casefold, request.lights))
        wanted = (True, request.terms.source, request.pattern)
        return all(s and (s.on_chip, s.source, s.pattern) == wanted for s in states)

    def _claim(self, look: Solid | Play, light: str, terms: Terms) -> list[Request]:
        self._group.prepare(look, light)  # or a large picture would miss its first rows
        requests = self._group.claim(look, light, terms, ros_time(self))
        self._send(requests)
        self.refresh()
        return requests

    def _release(self, message: Color | Pattern) -> list[Request]:
        requests = self._group.release(message.light, message.source, ros_time(self))
        for request in requests:
            self._outbox.send(request.node, to_release(request))
        return requests

    def _send(self, requests: Iterable[Request]) -> None:
        for request in requests:
            self._outbox.send(request.node, to_message(request))

    # Members.

    def _meet_members(self) -> None:
        for name, light in map(split_light, self._group.lights):
            self._members.follow(name)
            if light != ALL and name not in self._chips:
                self._chips.add(name)
                for kind in TOPICS:
                    self._outbox.connect(name, kind)
                hear = partial(self._hear_transition, name)
                self.create_subscription(TransitionEvent, f'{name}/transition_event', hear, 10)
        self._publish_state()

    def _regroup(self) -> None:
        """Put the members of inner groups in their places. A light keeps its first place."""
        lights: dict[tuple[str, str], str] = {}
        for listed in self._listed:
            for path in self._members.expand(listed):
                lights.setdefault(light_key(path), path)
        if tuple(lights.values()) != self._group.lights:
            now = ros_time(self)
            for refusal in self._group.regroup(list(lights.values()), now):
                self.refuse(refusal)
            self._meet_members()
            self._send(self._group.requests(now))

    def _hear_transition(self, chip: str, event: TransitionEvent) -> None:
        if event.goal_state.id == State.PRIMARY_STATE_ACTIVE:  # until now it refused claims
            self._resend(chip)

    def _resend(self, chip: str) -> None:
        self._send(r for r in self._group.requests(ros_time(self)) if r.node == chip)

    def _state_changed(self, name: str) -> None:
        if self._state_timer.is_canceled():
            self._state_timer.reset()

    def _publish_state(self) -> None:
        self._state_timer.cancel()
        lights = []
        for path in self._group.lights:
            name, light = light_key(path)
            if light != ALL:
                lights.append(copy(self._members.states(name).get(light)) or LightState())
                lights[-1].name = path
        if lights != self._shown:
            self._shown = lights
            message = LightStates(lights=lights)
            message.header.stamp = self.get_clock().now().to_msg()
            self._state.publish(message)
