"""Serves a board in real time over a Unix socket."""

import contextlib
import errno
import fcntl
import json
import math
import socket
from collections.abc import Callable, Mapping
from functools import partial
from queue import Empty, Queue
from threading import Lock, Thread
from typing import Any

from ledchips_ros import chips
from ledchips_ros.bus.device_file import is_spi
from ledchips_ros.bus.link import AddressInUse, RealClock
from ledchips_ros.chips.device import outputs_of
from ledchips_ros.chips.model import Output
from ledchips_ros.errors import InputError, LedchipsError
from ledchips_ros.settings import Values
from ledchips_ros.sim.board import Board
from ledchips_ros.sim.device import Device
from ledchips_ros.sim.pins import DeviceAlarm, DeviceEnableLine
from ledchips_ros.sim.protocol import MAX_PACKET, socket_path, unpack
from ledchips_ros.sim.stand_in import StandIn

LINGER = 1.0  # seconds; Ctrl-C reaches the simulator and the nodes at once

Simulated = Device | StandIn
Change = tuple[Simulated, float, Mapping[str, Output]]


class Server:
    """A thread for each client, so that a stuck bus holds up no other, and one that keeps time.

    `on_outputs(device, time, outputs)` hears of every change, in order, on the latter.
    """

    def __init__(
        self, namespace: str, on_outputs: Callable[[Simulated, float, Mapping[str, Output]], None]
    ) -> None:
        self.board = Board(RealClock())
        self.devices: dict[str, Simulated] = {}
        """The chips of the board, and the devices that have no model."""
        self.settings: dict[str, Values] = {}
        """What each chip's node was started with."""
        self._on_outputs = on_outputs
        self._changes: Queue[Change | None] = Queue()
        self._due: dict[Device, float] = {}
        self._clients: dict[tuple[str, str], socket.socket] = {}
        """By the chip's name, and the pin if it is not the bus."""
        self._serving: list[Thread] = []
        self._admitting = Lock()
        self._open = True
        self._path = socket_path(namespace)
        self._guard = self._path.with_suffix('.lock').open('w')
        try:
            fcntl.flock(self._guard, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._guard.close()
            raise AddressInUse(
                f'a simulator already runs in the namespace {namespace or "/"} of this ROS '
                'domain; stop it, or use another namespace or ROS_DOMAIN_ID'
            ) from None
        self._path.unlink(missing_ok=True)
        self._listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._listener.bind(str(self._path))
        self._listener.listen(128)
        self._timekeeper = Thread(target=self._keep_time, name='sim clock', daemon=True)

    def start(self) -> None:
        self._timekeeper.start()
        Thread(target=self._accept, name='sim socket', daemon=True).start()

    def close(self) -> None:
        """Give the nodes a moment to darken their chips, report that, and hang up."""
        deadline = self.board.now + LINGER
        for thread in list(self._serving):
            thread.join(max(deadline - self.board.now, 0.0))
        self._open = False
        self._changes.put(None)
        if self._timekeeper.is_alive():
            self._timekeeper.join()
        self._path.unlink(missing_ok=True)
        for link in (self._listener, *self._clients.values()):
            with contextlib.suppress(OSError):
                link.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self._guard.close()

    def add(self, name: str, values: Values) -> Simulated:
        """Add the chip or other device of a node's settings, unless it is there."""
        kind = values['type']
        if name in self.devices:
            if _identity(values) != _identity(self.settings[name]):
                raise InputError(f'the simulator has another chip named {name}; restart it')
            return self.devices[name]
        device: Simulated
        if chips.is_chip(kind):
            place = {'address': values['address'], 'bus': values['bus']}
            device = self.board.add(kind, name=name, values=values, **place)
        else:
            device = StandIn(name, _outputs(values))
        self.devices[name], self.settings[name] = device, values
        device.watch(partial(self._queue, device))
        return device

    def touched(self, device: Simulated) -> None:
        """Call this after disturbing a chip: its next event may have moved."""
        if isinstance(device, StandIn):
            return
        with device.lock:
            due = device.model.next_event()
            sooner = due < self._due.get(device, math.inf)
            self._due[device] = due
        if sooner:
            self._changes.put(None)

    def _queue(self, device: Simulated, time: float, outputs: Mapping[str, Output]) -> None:
        self._changes.put((device, time, outputs))

    def _keep_time(self) -> None:
        while self._open or not self._changes.empty():
            now = self.board.now
            for device, due in list(self._due.items()):
                if due <= now:
                    with device.lock:
                        device.model.sync()
                        self._due[device] = device.model.next_event()
            wait = min(list(self._due.values()), default=math.inf) - self.board.now
            with contextlib.suppress(Empty):
                change = self._changes.get(timeout=min(max(wait, 0.0), 3600))
                while change:
                    self._on_outputs(*change)
                    change = self._changes.get_nowait()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                link, _ = self._listener.accept()
                thread = Thread(target=self._serve, args=(link,), name='sim client', daemon=True)
                thread.start()
                self._serving = [*filter(Thread.is_alive, self._serving), thread]

    def _serve(self, link: socket.socket) -> None:
        with link, contextlib.suppress(OSError, ValueError):  # it hung up, perhaps mid-greeting
            greeting = json.loads(link.recv(MAX_PACKET))
            device = self._admit(link, greeting)
            if isinstance(device, StandIn):
                while packet := link.recv(MAX_PACKET):
                    link.send(json.dumps(device.show(json.loads(packet))).encode())
            elif device:
                serve = {'enable_pin': self._serve_enable_pin, 'fault_pin': self._serve_fault_pin}
                serve.get(greeting.get('pin'), self._serve_bus)(link, device)

    def _serve_bus(self, link: socket.socket, device: Device) -> None:
        while packet := link.recv(MAX_PACKET):
            link.send(self._transact(device, packet))
            self.touched(device)

    def _serve_enable_pin(self, link: socket.socket, device: Device) -> None:
        while level := link.recv(1):
            DeviceEnableLine(device).set(any(level))
            link.send(level)
            self.touched(device)

    def _serve_fault_pin(self, link: socket.socket, device: Device) -> None:
        def tell() -> None:
            with contextlib.suppress(OSError):  # the client has gone, or has edges unread
                link.send(b'\1', socket.MSG_DONTWAIT)

        DeviceAlarm(device).start(tell)
        link.recv(1)  # until either side hangs up

    def _admit(self, link: socket.socket, greeting: Mapping[str, Any]) -> Simulated | None:
        name, device, refusal = greeting['name'], None, ''
        key = (name, greeting.get('pin', ''))
        with self._admitting:
            try:
                if key in self._clients and _is_connected(self._clients[key]):
                    raise InputError(f'{name} is in use by another node; stop that one first')
                device = self.add(name, greeting['values'])
                self._clients[key] = link
            except LedchipsError as error:
                refusal = str(error)
        link.send(json.dumps({'refusal': refusal}).encode())
        return device

    def _transact(self, device: Device, packet: bytes) -> bytes:
        address, messages = unpack(packet)
        try:
            if device.address is None:
                return b'\0' + self.board.exchange(device.bus, bytes(messages[0]))
            return b'\0' + self.board.transfer(device.bus, address, messages)
        except OSError as error:
            return bytes([error.errno or errno.EIO])


def _outputs(values: Values) -> tuple[str, ...]:
    return outputs_of(chips.make_device(values).lights)


def _identity(values: Values) -> object:
    """Return what two nodes must agree on, if they are to mean the same device."""
    if not chips.is_chip(values['type']):
        return values['type'], set(_outputs(values))
    return values['type'], values['bus'], is_spi(values['bus']) or values['address']


def _is_connected(link: socket.socket) -> bool:
    try:
        return bool(link.recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT))
    except BlockingIOError:
        return True
    except OSError:
        return False
