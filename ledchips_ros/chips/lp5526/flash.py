"""A flash on the LP5526, under its safety timer. "Flash LED driving using RGB drivers"."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ledchips_ros.chips.lp5526.layout import Fields
from ledchips_ros.chips.lp5526.registers import RGB, SAFETY_TIME
from ledchips_ros.errors import InputError
from ledchips_ros.registers.cache import RegisterCache

MAX_DURATION = 0.9  # leaves room for a fast oscillator and a late host before the timer trips
MAX_TRIGGER_TIMEOUT = 60.0
PIN_POLL = 0.02
STUCK_PIN = 1.2 * SAFETY_TIME

SWITCHES = ('EN_RGB', *(f'{output}SW' for output in RGB))
GUARDS = ('EN_FLASH', *(f'EN_SAFETY_{output}' for output in RGB))
_TRIGGERED = tuple(f'EN_EXT_{output}_PWM' for output in RGB)


class FlashRequest(NamedTuple):
    """The fields of srv/Flash.srv."""

    pin_triggered: bool = False
    duration: float = 0.1
    level: float = 1.0
    preflash_duration: float = 0.0
    preflash_level: float = 0.25
    trigger_timeout: float = 5.0

    def check(self) -> None:
        spans = {'level': (0.01, 1.0), 'preflash_duration': (0.0, MAX_DURATION)}
        if self.preflash_duration:
            spans['preflash_level'] = (0.01, 1.0)
        if self.pin_triggered:
            spans['trigger_timeout'] = (0.001, MAX_TRIGGER_TIMEOUT)
        else:
            spans['duration'] = (0.001, MAX_DURATION)
        for name, (low, high) in spans.items():
            if not low - 1e-6 <= (value := getattr(self, name)) <= high + 1e-6:  # a float32
                raise InputError(f'{name} must be from {low:g} to {high:g}, not {value:g}')


class Flash:
    """Never sleeps: `tend` takes the next step when it is due."""

    def __init__(self, registers: RegisterCache, pin_is_high: Callable[[], bool]) -> None:
        self._registers = registers
        self._fields = Fields(registers.table, registers)
        self._clock = registers.link.clock
        self._pin_is_high = pin_is_high
        self._request = FlashRequest()
        self._top = 1
        self._due = self._give_up = math.inf
        self.phase = ''
        """One of preflash, lit, armed and pulse; empty when there is no flash."""
        self.held: dict[str, int] = {}
        """The fields that are the flash's for as long as it lasts."""
        self.fired = False
        """The last flash was lit or armed."""
        self.missed = ''
        """Why it was not, unless the bus failed."""
        self.tripped_at = -math.inf

    def begin(self, request: FlashRequest, top: int) -> None:
        """`top` is the highest current step, in quarters, that an output may take."""
        self._request, self._top = request, top
        self.phase, self.fired, self.missed = 'preflash', False, ''
        self._set(dict.fromkeys(SWITCHES, 0))
        safety = {f'EN_SAFETY_{output}': 1 for output in RGB}
        self._set({'RGB_PWM': 0, **dict.fromkeys(_TRIGGERED, 0), **safety})
        self._verify()
        if request.preflash_duration:
            self._light(request.preflash_level, request.preflash_duration)
        else:
            self._fire()

    def tend(self) -> float:
        if self.phase and self._clock.now() >= self._due:
            if self.phase == 'preflash':
                self._fire()
            elif self.phase == 'lit':
                self.finish()
            else:
                self._watch_pin()
        return self._due if self.phase else math.inf

    def put_out(self) -> None:
        """Darken, and only then look at the timer, since that look feeds it."""
        self._set(dict.fromkeys(SWITCHES, 0))
        self._set(dict.fromkeys(_TRIGGERED, 0))
        if self._registers.read(self._registers.table.fields['SAFETY_SET']):
            self.tripped_at = self._clock.now()
        self.phase, self.held = '', {}

    def finish(self) -> None:
        self.put_out()
        self._set(dict.fromkeys(GUARDS, 0))
        self.held = {}
        if self._request.pin_triggered:
            self._verify()

    def _fire(self) -> None:
        request = self._request
        if not request.pin_triggered:
            self._light(request.level, request.duration)
            self.phase, self.fired = 'lit', True
            return
        self._set(dict.fromkeys(SWITCHES, 0))
        if self._pin_is_high():
            self.missed = 'GPIO[0]/PWM went high before the flash was armed'
            self.finish()
            return
        self._set({'EN_FLASH': 1})
        self._set({'EN_PWM_PIN': 1})
        self._verify()
        self._set({'EN_RGB': 1})
        self._set(dict(zip(_TRIGGERED, _spread(request.level, 1), strict=True)))
        self.phase, self.fired, self._due = 'armed', True, self._clock.now()
        self._give_up = self._due + request.trigger_timeout

    def _light(self, level: float, duration: float) -> None:
        steps = dict(zip(RGB, _spread(level, self._top), strict=True))
        for output, step in steps.items():
            name = f'I{output}'
            self._fields[name] = self.held[name] = self._fields.code(name, 25 * max(step, 1))
        for register in dict.fromkeys(self._fields.registers(*(f'I{o}' for o in RGB))):
            self._registers.write(register, self._registers[register])  # also restarts the timer
        self._set({'EN_RGB': 1, **{f'{output}SW': bool(step) for output, step in steps.items()}})
        self._due = self._clock.now() + duration

    def _watch_pin(self) -> None:
        """A pulse between two looks goes unseen. The chip fires for it all the same, and once."""
        high, now = self._pin_is_high(), self._clock.now()
        self._due = now + PIN_POLL
        if self.phase == 'armed' and high:
            self.phase, self._give_up = 'pulse', now + STUCK_PIN
        elif now >= self._give_up or (self.phase == 'pulse' and not high):
            self.finish()

    def _set(self, codes: dict[str, int]) -> None:
        self.held.update(codes)
        for name, code in codes.items():
            self._fields[name] = code
        self._registers.flush(self._fields.registers(*codes))

    def _verify(self) -> None:
        """EN_FLASH shares a byte with NSTBY, so writing it would wake a chip that was reset."""
        self._registers.confirm()


def _spread(level: float, top: int) -> list[int]:
    """Share a level among three outputs that are wired together, each with `top` steps."""
    total = max(round(level * 3 * top), 1)
    return [(total + 2 - index) // 3 for index in range(3)]
