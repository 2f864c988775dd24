"""Colours, patterns and dims."""

from std_msgs.msg import ColorRGBA

from ledchips_ros.errors import InputError
from ledchips_ros.lighting.claims import Claim, Terms
from ledchips_ros.lighting.requests import Request, checked_solid
from ledchips_ros.msg import Color, Dim, Pattern
from ledchips_ros.nodes.chip.core import ChipCore
from ledchips_ros.nodes.clients.messages import Command, request_in
from ledchips_ros.nodes.inbox import Inbox
from ledchips_ros.srv import SetPattern


class Commands:
    def __init__(self, node: ChipCore) -> None:
        self._node = node
        self._store = node.store
        self._wake = node.worker.wake
        self._refuse = node.reports.refuse
        Inbox(node, Color, '~/color', self._take_color, self._refuse)
        Inbox(node, Pattern, '~/pattern', self._take, self._refuse)
        Inbox(node, Dim, '~/dim', self._take, self._refuse)
        Inbox(node, ColorRGBA, '~/rgba', self._take, self._refuse, depth=1)
        node.serve(SetPattern, '~/set_pattern', self._set_pattern, needs_chip=False)

    def _take_color(self, m: Color) -> None:
        """Plain colours may come as a fast stream, so they take the shortest way."""
        if m.release or m.header.frame_id:
            self._take(m)
        else:
            look = checked_solid((m.red, m.green, m.blue), m.brightness, m.fade)
            self._store.claim(look, m.light, Terms(m.source, m.priority, m.timeout))
            self._wake()

    def _take(self, message: Command | ColorRGBA) -> None:
        command = request_in(message)
        try:
            self._carry_out(command)
        except InputError as error:  # some of its lights may have taken it all the same
            self._refuse(error, sender_knows=bool(command.terms.ticket))
        self._wake()

    def _carry_out(self, command: Request) -> Claim | None:
        return self._store.take(command, self._node.ros_time_lead() if command.origin else 0.0)

    def _set_pattern(self, request: SetPattern.Request, reply: SetPattern.Response) -> None:
        if claim := self._carry_out(request_in(request.pattern)):
            reply.on_chip, reply.message = self._node.controller.placement(claim)
        else:
            self._node.controller.step()
            reply.message = 'released' if request.pattern.release else 'it was taken'
