"""The simulator's side of a device that has no model. Its pins are the levels that it is sent."""

import time
from collections.abc import Mapping
from threading import RLock

from ledchips_ros.chips.model import Output, Watcher
from ledchips_ros.errors import InputError, pick
from ledchips_ros.sim.device import STALL, Traffic, checked_stall

FAULTS = ('bus_error', 'led_missing')
NOMINAL_MA = 1.0  # the true current is not known


class StandIn:
    """The simulator node uses this as it uses a `Device`."""

    def __init__(self, name: str, outputs: tuple[str, ...]) -> None:
        self.name = name
        self.lock = RLock()
        self.traffic = Traffic()
        self.violations: list[str] = []
        self._levels = dict.fromkeys(outputs, 0.0)
        self._missing: set[str] = set()
        self._connected = True
        self._stall = 0.0
        self._watchers: list[Watcher] = []
        self.outputs: dict[str, Output] = {}
        self._changed()

    def watch(self, watcher: Watcher) -> None:
        with self.lock:
            self._watchers.append(watcher)
            watcher(time.monotonic(), self.outputs)

    def inject(self, fault: str, output: str = '', active: bool = True) -> None:
        with self.lock:
            if pick(fault, FAULTS, 'fault') == 'bus_error':
                self._connected = not active
                return
            if active and not output:
                raise InputError(f'led_missing needs an output: {", ".join(self._levels)}')
            named = {pick(output, self._levels, 'output')} if output else set(self._levels)
            self._missing = self._missing | named if active else self._missing - named
            self._changed()

    def set_input(self, name: str, value: float) -> None:
        pick(name, [STALL], 'input')
        self._stall = checked_stall(value)

    def show(self, levels: Mapping[str, float]) -> list[str] | None:
        """Take some levels. Return the outputs that are missing, or None for a bus error."""
        if self._stall:
            time.sleep(self._stall)
        with self.lock:
            self.traffic.transactions += 1
            if not self._connected:
                return None
            self._levels.update(levels)
            self.traffic.writes += self._changed()
            return sorted(self._missing)

    def _changed(self) -> bool:
        outputs = {
            name: Output(0.0 if name in self._missing else level, NOMINAL_MA)
            for name, level in self._levels.items()
        }
        if outputs == self.outputs:
            return False
        self.outputs = outputs
        for watcher in self._watchers:
            watcher(time.monotonic(), outputs)
        return True
