"""Notices that the LP5562's external clock is missing. SNVS820B, 7.3.5."""

import math

from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.chips.lp5562 import registers as r
from ledchips_ros.registers.cache import RegisterCache

DETECTION_TIME = 0.05  # assumed; the datasheet gives none

_AUTO = r.CLOCK.unit.encode('auto')
_MISSING = Finding(
    FaultCode.CLOCK_LOSS,
    'CLK_32K has no clock, so the host plays the patterns; check the pin, or set '
    '"clock_source: internal"',
)
_STOPPED = Finding(FaultCode.CLOCK_LOSS, 'CLK_32K stopped; the internal clock took over')


class ClockWatch:
    """No register shows whether a running engine advances, and only `auto` detects the clock.

    So `external` becomes `auto` on the chip when the engines are first used. They follow CLK_32K
    just the same.
    """

    def __init__(self, registers: RegisterCache) -> None:
        self._registers = registers
        self._engines_used = False
        self._required = False
        self._valid_from = -math.inf
        self._seen = self._present = False
        self.missing = False
        """`clock_source` is `external`, and there is no such clock."""

    @property
    def watching(self) -> bool:
        return self._registers[r.CLOCK] == _AUTO

    def stage(self, required: bool) -> None:
        """Call this whenever the settings have been put in the cache."""
        registers = self._registers
        self._required = required
        self.missing &= required
        if required and self._engines_used:
            registers[r.CLOCK] = _AUTO
            if registers.on_chip(r.CLOCK) != _AUTO:
                self._valid_from = registers.link.clock.now() + DETECTION_TIME
        self._seen &= self.watching

    def begin(self) -> None:
        """The engines are about to be used."""
        self._engines_used = True
        self.stage(self._required)
        self._registers.flush([r.CONFIG])

    def findings(self, status: int) -> list[Finding]:
        if self.watching and self._registers.link.clock.now() >= self._valid_from:
            self._present = bool(r.EXT_CLK_USED.of(status))
            self._seen |= self._present
            self.missing = self._required and not self._present
        if self.missing:
            return [_MISSING]
        return [_STOPPED] if self._seen and not self._present else []
