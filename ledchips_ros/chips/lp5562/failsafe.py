"""Keeps the LP5562's failsafe from firing for as long as the node lives. SNVS820B, 7.3.3."""

import math
from collections.abc import Iterable

from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.chips.lp5562 import registers as r
from ledchips_ros.chips.lp5562.engine.instructions import TICK_HZ, SetPwm, encode
from ledchips_ros.chips.lp5562.engine.machine import Mode
from ledchips_ros.chips.lp5562.engines import LOAD_DELAY, Engines
from ledchips_ros.chips.lp5562.failsafe_plan import FIRED, FailsafePlan
from ledchips_ros.lighting.scene import Show
from ledchips_ros.registers.cache import SETTLE_MARGIN, RegisterCache
from ledchips_ros.settings import Values

RESTART_INTERVAL = 0.5  # about half of the shortest `failsafe.after`
FIRST_LEVEL_TIME = r.ENABLE.settle + 1 / TICK_HZ  # EXEC takes effect, and then `set_pwm` runs


class Failsafe:
    """The light's outputs follow engines that hold its levels, wait, and then play the pattern.

    A stopped engine is dark, so the outputs follow their PWM registers while the engines restart.
    Those hold the same levels. Without a plan, this guards nothing and uses no bus.
    """

    def __init__(
        self, registers: RegisterCache, engines: Engines, plan: FailsafePlan | None
    ) -> None:
        self._registers = registers
        self._engines = engines
        self.plan = plan
        self.outputs = dict(enumerate(plan.outputs, 1)) if plan else {}
        """The output of each engine that the failsafe owns."""
        self.unguarded = r.ENG_SEL.keys() - self.outputs.values()
        self.armed = False
        """The chip may be counting down."""
        self._programs: dict[int, tuple[int, ...]] = {}
        self._codes: list[int] = []
        self._due = -math.inf
        self._fired = self._unverified = False

    def excludes(self, show: Show) -> bool:
        """Say whether a show needs an engine or an output of ours. A user's program may."""
        if show.track is None:
            return self.plan is not None
        return len(self.outputs) == len(r.MODE) or not self.unguarded.issuperset(show.outputs)

    def keeps_loading(self, shows: Iterable[Show]) -> bool:
        """Say whether a pattern fades on our light. Each frame would freeze the free engines."""
        ours = (show.track for show in shows if not show.visible <= self.unguarded)
        return any(step.fade for track in ours if track for step in track.steps)

    def configure(self, values: Values) -> None:
        programs = self.plan.programs(values) if self.plan else {}
        if programs != self._programs:
            self._programs, self._due = programs, -math.inf

    def forget(self) -> None:
        """The driver has stopped the engines."""
        self.armed, self._due = False, -math.inf

    def tend(self) -> float:
        """Restart the wait if that is due or a level has changed. Return when it is next due."""
        if not self.plan:
            return math.inf
        now = self._registers.link.clock.now()
        codes = [self._registers[r.PWM[output]] for output in self.outputs.values()]
        if now >= self._due or codes != self._codes:
            self._route(to_engines=False)
            if self.armed and now >= self._due:
                self._fired |= self._wait_has_ended(self.outputs)
            self._restart(codes)
            self._codes, self._due = codes, now + RESTART_INTERVAL
        return self._due

    def disarm(self) -> None:
        if self.armed:
            self._route(to_engines=False)
            self._engines.stop(self.outputs)
            self._engines.check()
            self.forget()

    def look_back(self) -> None:
        """Before the chip is started afresh, learn whether it shows the failsafe pattern."""
        if (
            self.plan
            and self._registers.read(r.MODE[1]) == Mode.RUN
            and self._wait_has_ended(r.EXEC)
        ):
            self._fired |= self.armed or self._read_wait() == self.plan.wait

    def findings(self) -> list[Finding]:
        """Report each firing once, when the light is guarded again."""
        found = []
        if self.plan and self.armed and self._fired:
            self._fired = False
            text = f'the chip heard nothing from its node, so {self.plan.light} showed the failsafe'
            found.append(Finding(FaultCode.FAILSAFE, text))
        if self.armed and self._unverified:
            text = "the failsafe's program did not read back, so it guards nothing; check the bus"
            found.append(Finding(FaultCode.PROGRAM_ERROR, text))
        return found

    def _restart(self, codes: list[int]) -> None:
        engines = self._engines
        programs = {
            number: (encode(SetPwm(code)), *self._programs[number])
            for number, code in zip(self.outputs, codes, strict=True)
        }
        self.armed = True
        engines.stop(programs)
        new = {n: words for n, words in programs.items() if not engines.holds({n: words})}
        self._unverified = bool(new and engines.load(new, read_all=False))
        engines.start({} if self._unverified else programs)
        if not self._unverified:
            self._registers.link.clock.sleep(FIRST_LEVEL_TIME * SETTLE_MARGIN)
            self._route(to_engines=True)
        engines.check()

    def _route(self, to_engines: bool) -> None:
        for number, output in self.outputs.items():
            self._registers[r.ENG_SEL[output]] = number if to_engines else 0
        self._registers.flush([r.LED_MAP])

    def _wait_has_ended(self, numbers: Iterable[int]) -> bool:
        """Hold these engines, and read the program counter of engine 1 (7.6.10).

        Our own clock cannot tell: the chip's may be 7% off, and ours stops while we are suspended.
        """
        registers = self._registers
        enable = registers.read(r.ENABLE)
        if not r.CHIP_EN.of(enable):
            return False
        held = sum(r.EXEC[number].mask for number in numbers)
        registers.override(r.ENABLE, enable & ~held)
        registers.settle(r.ENABLE)
        return registers.read(r.PC[1]) >= FIRED

    def _read_wait(self) -> tuple[int, ...]:
        """Read two words of engine 1, which tell an earlier run's failsafe from other programs."""
        registers, link = self._registers, self._registers.link
        registers.override(r.OP_MODE, 0)
        registers.override(r.OP_MODE, Mode.LOAD << r.MODE[1].low)
        link.clock.sleep(LOAD_DELAY)
        data = b''.join(link.read(r.MEMORY_START[1] + offset) for offset in range(2, 6))
        registers.override(r.OP_MODE, 0)
        return int.from_bytes(data[:2], 'big'), int.from_bytes(data[2:], 'big')
