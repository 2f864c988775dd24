"""When to read the LP8545's fault register, and what its readings mean. SNVS635C, "Fault".

Reading the register clears it, and restarts a boost converter that an overload has stopped. It may
also return an open string to the adaptive boost loop, which then raises the voltage in vain.
"""

import math

from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.chips.lp8545 import registers as r

PROOF_TIME = 2 * r.DETECTION_TIME
"""A fault that has not come back within this time is over."""
FIRST_BACK_OFF, LONGEST_BACK_OFF = 1.0, 60.0
LONGEST_OPEN_PAUSE = 8.0  # the other faults are not seen meanwhile

_SELF_RECOVERING = r.TSD.mask | r.UVLO_FAULT.mask
_STOPPING = _SELF_RECOVERING | r.OCP.mask
_FINDINGS = {
    r.OPEN: (
        FaultCode.LED_OPEN,
        'a string is open, or the boost voltage is too low for it; {strings} failed',
    ),
    r.SHORT: (FaultCode.LED_SHORT, 'a string is shorted; {strings} failed'),
    r.OCP: (
        FaultCode.OVERCURRENT,
        'the boost converter was overloaded and shut down; it is tried again every '
        '{back_off:g} s, or at once by ~/clear_faults',
    ),
    r.TSD: (FaultCode.OVERTEMPERATURE, 'the chip reached 150 °C; it is dark until 130 °C'),
    r.UVLO_FAULT: (FaultCode.UNDERVOLTAGE, 'VIN fell below uvlo_v; the outputs are off meanwhile'),
}


class FaultWatch:
    """Keeps the faults that stand between readings. It uses no bus."""

    def __init__(self) -> None:
        self.restarting = False
        """The last reading has restarted the boost. The driver clears this when that is over."""
        self._bits = self._reported = 0
        self._news = False
        self._read_at = -math.inf
        self._back_off = 0.0
        self._open_since = 0.0
        self._lit_time = 0.0
        """For how long the strings have been lit since a reading last showed any fault."""
        self._lit_since: float | None = None

    @property
    def troubled(self) -> bool:
        """A fault stands, or has ended since the last report."""
        return bool(self._bits or self._reported)

    @property
    def may_reload(self) -> bool:
        """The chip may start again at any moment, perhaps with its stored settings."""
        return self.restarting or bool(self._bits & _SELF_RECOVERING)

    def due(self, now: float, adaptive: bool) -> bool:
        """A reading that a bus error kept from being reported must not be replaced."""
        pause = self._back_off or PROOF_TIME * bool(self._bits)
        if adaptive and r.OPEN.of(self._bits) and not self._bits & _STOPPING:
            pause = max(pause, min((self._read_at - self._open_since) / 4, LONGEST_OPEN_PAUSE))
        return not self._news and now >= self._read_at + pause

    def note_reading(self, byte: int, now: float) -> None:
        self.note_light(self._lit_since is not None, now)
        if byte:
            self._lit_time = 0.0
        if not byte & ~_STOPPING and self._lit_time < PROOF_TIME:  # dark strings prove nothing
            byte |= self._bits & ~_STOPPING
        if not r.OPEN.of(self._bits):
            self._open_since = now
        self._bits, self._read_at, self._news = byte, now, True
        self.restarting = bool(r.OCP.of(byte))
        longer = min(max(2 * self._back_off, FIRST_BACK_OFF), LONGEST_BACK_OFF)
        self._back_off = longer if self.restarting else 0.0

    def note_light(self, lit: bool, now: float) -> None:
        if self._lit_since is not None:
            self._lit_time += now - self._lit_since
        self._lit_since = now if lit else None

    def forget_light(self) -> None:
        """Call this when it is not known whether the strings have been lit."""
        self._lit_time, self._lit_since = 0.0, None

    def retry(self) -> None:
        """End the back-off, and drop the faults of strings, which return if they are still true."""
        self._back_off = 0.0
        self._bits &= _STOPPING

    def report(self) -> list[Finding]:
        self._reported, self._news = self._bits, False
        strings = 'two or more have' if r.TWO_CHANNELS.of(self._bits) else 'one has'
        back_off = self._back_off or FIRST_BACK_OFF
        return [
            Finding(code, message.format(strings=strings, back_off=back_off))
            for field, (code, message) in _FINDINGS.items()
            if field.of(self._bits)
        ]
