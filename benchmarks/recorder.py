"""The simulated board in a process of its own, with no ROS: it notes when each pin changed."""

import multiprocessing
from collections import defaultdict

from ledchips_ros.sim.server import Server


def _serve(namespace, pipe):
    changes = defaultdict(list)

    def note(device, time, outputs):
        changes[device.name].append((time, {name: pin.duty for name, pin in outputs.items()}))

    server = Server(namespace, note)
    server.start()
    pipe.send(None)
    while request := pipe.recv():
        verb, name, *arguments = request
        if verb == 'take':
            pipe.send(changes.pop(name, []))
        elif verb == 'count':
            pipe.send(len(changes[name]))
        elif verb == 'violations':
            pipe.send(server.board.violations)
        else:
            pipe.send(server.board.devices[name].set_input(*arguments))
    server.close()


class Recorder:
    def __init__(self, namespace):
        context = multiprocessing.get_context('spawn')
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(namespace, far_end), daemon=True)
        self._process.start()
        self._pipe.recv()

    def take(self, device):
        """The changes since the last call, as (monotonic time, duty by output)."""
        return self._ask('take', device)

    def count(self, device):
        return self._ask('count', device)

    def set_input(self, device, name, value):
        self._ask('input', device, name, value)

    def close(self):
        violations = self._ask('violations', '')
        self._pipe.send(None)
        self._process.join()
        assert not violations, violations

    def _ask(self, *request):
        self._pipe.send(request)
        return self._pipe.recv()
