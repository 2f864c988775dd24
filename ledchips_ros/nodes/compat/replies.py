"""Sends a service's reply later than its callback returns, or again. Every distribution needs it.

A new client's request can arrive before the news of its reply reader. DDS waits 0.1 s for that, and
rclpy then drops the reply with a warning: the call is carried out, but never returns. Also, rclpy
has no way to reply from another thread, and Jazzy's EventsExecutor cannot run a coroutine instead.
"""

import contextlib
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from threading import BoundedSemaphore, Thread
from typing import TypeVar

from rclpy.exceptions import InvalidHandle
from rclpy.node import Node
from rclpy.service import Service

Request = TypeVar('Request')
Reply = TypeVar('Reply')

PAUSES = (0.25, 0.5, 1.0, 1.0, 2.0, 2.0, 4.0, 4.0)
"""The seconds to wait before each further try."""
MAX_WAITING = 8
"""The limit is low because every failed try holds up the whole process for the 0.1 s."""

_places = BoundedSemaphore(MAX_WAITING)


def resend_for(node: Node) -> None:
    """Make every service of a node send a dropped reply again."""
    warnings.filterwarnings('error', 'failed to send response', RuntimeWarning)
    for service in node.services:
        vars(service).setdefault('send_response', _ReplyResender(node, service).send)


def create_deferred_service(
    node: Node, kind: type, name: str, begin: Callable[[Request, Reply], 'Future[Reply]']
) -> None:
    """Create a service whose callback returns a future of its reply, which any thread may set."""
    service = node.create_service(kind, name, begin)  # type: ignore[misc]
    sender = _ReplyResender(node, service)

    def defer(reply: 'Future[Reply]', header: object) -> None:
        reply.add_done_callback(lambda _: sender.send(reply.result(), header))

    vars(service)['send_response'] = defer


class _ReplyResender:
    def __init__(self, node: Node, service: Service) -> None:
        self._node = node
        self._service = service

    def send(self, reply: object, header: object) -> None:
        if self._try(reply, header):
            return
        if _places.acquire(blocking=False):
            Thread(target=self._resend, args=(reply, header), name='reply', daemon=True).start()
        else:
            self._give_up()

    def _resend(self, reply: object, header: object) -> None:
        with contextlib.ExitStack() as clean_up, contextlib.suppress(InvalidHandle):  # it has ended
            clean_up.callback(_places.release)
            for pause in PAUSES:
                time.sleep(pause)
                if self._try(reply, header):
                    return
            self._give_up()

    def _try(self, reply: object, header: object) -> bool:
        try:
            Service.send_response(self._service, reply, header)
        except (RuntimeWarning, SystemError):  # rclpy lets the warning out inside a SystemError
            return False
        return True

    def _give_up(self) -> None:
        name = self._node.resolve_service_name(self._service.srv_name)  # Humble: no service_name
        self._node.get_logger().warning(
            f'a reply of {name} was dropped: its client was not found in time; '
            'it may have gone, or its QoS may not fit'
        )
