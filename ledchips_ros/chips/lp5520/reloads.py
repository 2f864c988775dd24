"""Notices that the LP5520 has loaded its stored copy over the working one. No flag tells of it."""

import math
from collections.abc import Mapping

from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.chips.lp5520 import memory_map as m
from ledchips_ros.chips.lp5520 import registers as r
from ledchips_ros.chips.lp5520.eeprom import Lp5520Port
from ledchips_ros.registers.cache import SETTLE_MARGIN, RegisterCache

CHECK_INTERVAL = 60.0  # seconds; if a reload would raise a current, every poll checks

RELOADED = Finding(
    FaultCode.OVERTEMPERATURE,
    'the chip loaded its EEPROM again, as it may after a thermal shutdown; its settings are back',
)


class ReloadWatch:
    def __init__(self, registers: RegisterCache, port: Lp5520Port) -> None:
        self._registers = registers
        self._clock = registers.link.clock
        self._port = port
        self._working = b''
        self._witness: int | None = None
        """The offset of a byte in which the two copies differ."""
        self._interval = self._due = math.inf
        self._fading_until = -math.inf
        self._sensor_silent = False

    def expect(self, working: bytes, stored: bytes) -> None:
        raised = [at for at in m.CURRENTS.values() if stored[at] > working[at]]
        changed = [at for at in range(m.SIZE) if stored[at] != working[at]]
        self._working, self._witness = working, next(iter(raised or changed), None)
        self._interval = 0.0 if raised else CHECK_INTERVAL
        self._due = self._clock.now() + self._interval

    def note_sensor(self, volts: float) -> None:
        """A sensor that comes back from 0 V may be the end of a thermal shutdown."""
        if self._sensor_silent and volts:
            self._due = -math.inf
        self._sensor_silent = not volts

    def note_fade(self) -> None:
        """The chip starts to fade, and a check would cut that short."""
        self._fading_until = self._clock.now() + r.FADE_TIME * SETTLE_MARGIN

    def due(self) -> bool:
        now = self._clock.now()
        fading = self._registers[r.RGB_AUTO] and now < self._fading_until
        return self._witness is not None and now >= self._due and not fading

    def has_reloaded(self, mean_currents: Mapping[str, int]) -> bool:
        """Read one byte. Afterwards, the caller must stage the light again.

        The EEPROM can be read only in manual mode. For that moment the outputs take these current
        codes, so that the light has no gap.
        """
        assert self._witness is not None
        registers = self._registers
        self._due = self._clock.now() + self._interval
        if not registers[r.RGB_AUTO]:
            return self._port.read_byte(self._witness) != self._working[self._witness]
        for output, code in mean_currents.items():
            registers[r.CURRENT[output]] = code
        registers.flush()
        automatic = r.EN_FADE.into(registers[r.RGB_CONTROL], 0)
        registers.override(r.RGB_CONTROL, automatic & ~(r.RGB_AUTO.mask | r.SEQ_MODE.mask))
        reloaded = self._port.read_byte(self._witness) != self._working[self._witness]
        if not reloaded:
            registers.override(r.RGB_CONTROL, automatic)
        return reloaded
