"""Shares the LP5562's three engines between the shows of its lights."""

import math
from collections.abc import Callable, Collection

from ledchips_ros.bus.link import BusError
from ledchips_ros.chips.lp5562 import registers as r
from ledchips_ros.chips.lp5562.engine.compiler import DoesNotFit
from ledchips_ros.chips.lp5562.engines import Engines
from ledchips_ros.chips.lp5562.failsafe import Failsafe
from ledchips_ros.chips.lp5562.runs import MAX_SLIP, Run, next_cycle, pattern_run, program_run
from ledchips_ros.chips.lp5562.sinks import Sinks
from ledchips_ros.chips.player import Player
from ledchips_ros.lighting.scene import Show
from ledchips_ros.registers.cache import RegisterCache

LATE = 0.005  # a stamped cycle that began longer ago than this is left to the host
EARLY = 0.001  # about what a restart takes, with its settle times
LEAD = 0.05  # a pattern that is under way is compiled so long before its next cycle
QUIET = 0.1  # but only if its levels have not changed for so long


class _Unverified(DoesNotFit):
    """The pattern fits, but the chip did not keep its program. It is not tried again."""


class EnginePlayer(Player):
    def __init__(
        self,
        registers: RegisterCache,
        engines: Engines,
        sinks: Sinks,
        failsafe: Failsafe,
        read_interrupts: Callable[[], object],
    ) -> None:
        self._registers = registers
        self._engines = engines
        self._sinks = sinks
        self._failsafe = failsafe
        self._read_interrupts = read_interrupts
        self.enabled = True
        self.loaded: dict[int, Run] = {}
        """What each busy engine holds."""
        self._runs: dict[Show, Run] = {}
        self._reasons: dict[Show, DoesNotFit] = {}
        """Why the host plays a show."""
        self._postponed: dict[Show, float] = {}
        """When to compile each of the other shows. The host plays them meanwhile."""
        self._compiled_for = sinks.dimming
        self._clock_was_missing = False
        self._in_order = True

    def forget(self) -> None:
        """Forget every show, because the driver has stopped the engines."""
        self.loaded.clear()
        self._runs.clear()
        self._reasons.clear()
        self._postponed.clear()

    @property
    def outputs(self) -> set[str]:
        """The outputs that show something from the player, and not from the host."""
        return {output for run in self._runs.values() if run.live for output in run.show.visible}

    @property
    def unverified(self) -> bool:
        """Whether the host plays a pattern because its program did not read back."""
        return any(isinstance(why, _Unverified) for why in self._reasons.values())

    @property
    def outdated(self) -> bool:
        return self._clock_was_missing != self._engines.clock.missing

    @property
    def armed(self) -> bool:
        return self._failsafe.armed

    def disarm(self) -> None:
        self._failsafe.disarm()

    def assign(self, shows: Collection[Show], now: float, host_only: str = '') -> None:
        self._clock_was_missing = self._engines.clock.missing
        before, self._compiled_for = self._compiled_for, self._sinks.dimming
        if not (shows or self._runs or self._reasons or self._postponed):
            return
        rescaled = before != self._compiled_for and (before.fine or self._compiled_for.fine)
        host_only = host_only or self._obstacle(shows)
        unverified = {
            show.claim: why for show, why in self._reasons.items() if isinstance(why, _Unverified)
        }
        refused = set() if rescaled else set(self._reasons)
        postponed, self._postponed, self._reasons = self._postponed, {}, {}
        self._runs = {
            show: run
            for show, run in self._runs.items()
            if show in shows
            and show.visible <= run.outputs
            and (run.is_program or not (host_only or rescaled))
        }
        # Programs first: they name their engines, and the host cannot stand in for them.
        ranked = sorted(
            shows, key=lambda s: (s.track is not None, -s.claim.priority, -s.claim.order)
        )
        for show in ranked:
            if show in self._runs:
                continue
            if self._failsafe.excludes(show):
                self._reasons[show] = DoesNotFit('the failsafe holds the engines')
            elif show.track is None:
                self._place(show, now)
            elif host_only:
                self._reasons[show] = DoesNotFit(host_only)
            elif show.claim in unverified:
                self._reasons[show] = unverified[show.claim]
            elif show.track.steady or show in refused or not show.claim.begun:
                self._place(show, now)
            else:
                near_next_cycle = next_cycle(show, now + QUIET + LEAD) - LEAD
                self._postponed[show] = min(postponed.get(show, math.inf), near_next_cycle)
            show.claim.begun = True
        self._in_order = False

    def _obstacle(self, shows: Collection[Show]) -> str:
        """Say what keeps every pattern off the engines, if anything does."""
        if not self.enabled:
            return 'use_engines is false'
        if self._engines.clock.missing:
            return 'CLK_32K has no clock'
        if self._failsafe.keeps_loading(shows):
            return "a pattern fades on the failsafe's light, which would slow the engines"
        return ''

    def _place(self, show: Show, now: float) -> None:
        try:
            self._runs[show] = self._pattern(show, now) if show.track else self._program(show)
        except DoesNotFit as refusal:
            self._reasons[show] = refusal.with_traceback(None)
        self._in_order = False

    def _program(self, show: Show) -> Run:
        run = program_run(show)
        rivals = [other for other in self._runs.values() if other.programs.keys() & run.programs]
        if any(rival.is_program for rival in rivals):
            raise DoesNotFit("another light's program holds an engine that it needs")
        for rival in rivals:
            del self._runs[rival.show]
        return run

    def _pattern(self, show: Show, now: float) -> Run:
        assert show.track
        claim = show.claim
        late = claim.begun or now - claim.origin > MAX_SLIP
        if late and claim.repeats_end != math.inf and not (show.track.steady or claim.stamps):
            raise DoesNotFit('some of its repeats have passed already')
        busy = {number for run in self._runs.values() for number in run.programs}
        free = tuple(number for number in r.MODE if number not in {*busy, *self._failsafe.outputs})
        run = pattern_run(show, free, self._sinks.dimming)
        run.sets_origin = bool(run.programs) and not (run.locked or claim.begun)
        if run.programs and not run.sets_origin:  # take over where a cycle begins
            run.start_at = run.next_start(now - LATE) - EARLY
            if run.start_at <= now:
                run.start_at = -math.inf
        return run

    def __contains__(self, show: object) -> bool:
        run = self._runs.get(show) if isinstance(show, Show) else None
        return run is not None and (run.live or run.start_at == -math.inf)

    def reason(self, show: Show) -> str:
        return str(self._reasons.get(show, 'it moves to the chip when its next cycle begins'))

    def unfinished(self, show: Show) -> bool:
        run = self._runs.get(show)
        if run is None or not run.live or not run.programs:
            return False
        self._engines.refresh()
        return any(self._engines.execution(number) for number in run.programs)

    def update(self, now: float) -> float:
        if ripe := [show for show, time in self._postponed.items() if time <= now]:
            for show in ripe:
                del self._postponed[show]
                self._place(show, now)
            return now  # compiling takes time, so look at the clock again
        for run in self._runs.values():
            if run.live and run.locked:
                self._follow_origin(run, now)
            elif -math.inf < run.start_at < now - MAX_SLIP:  # too late for this cycle
                run.start_at = run.next_start(now) - EARLY
        due = [run for run in self._runs.values() if run.start_at <= now]
        if due or not self._in_order:
            self._switch(due, now)
            self._in_order = True
        if not all(run.live for run in due):
            return now  # the host has to play what could not start
        starts = (run.start_at for run in self._runs.values())
        return min([math.inf, *starts, *self._postponed.values()])

    def _follow_origin(self, run: Run, now: float) -> None:
        """Aim the next restart at a cycle's start, even if the origin or the clock has moved."""
        if abs(run.next_start(run.start_at) - EARLY - run.start_at) > 1e-6:
            run.start_at = run.next_start(now) - EARLY
        run.start_at = min(run.start_at, run.next_start(now + 2 * EARLY) - EARLY)

    def _switch(self, due: list[Run], now: float) -> None:
        """Stop the engines that are no longer wanted, and start or restart the runs that are due.

        A pattern's first levels go to the PWM registers before anything else, so that its light
        does not wait for the program to be loaded and read back.
        """
        self._route([run for run in self._runs.values() if run.live or run in due])
        stopping = [n for n, run in self.loaded.items() if run in due or not self._wants(run)]
        if stopping:
            self._stop(stopping)
        starting, now = self._load(due, now)
        programs = {n: words for run in starting for n, words in run.programs.items()}
        self._engines.start(programs)
        if any(run.programs and not (run.live or run.is_program) for run in starting):
            self._registers.settle(r.ENABLE)  # an engine is at 0 until its first instruction ends
        for run in starting:
            if run.sets_origin:
                run.show.claim.origin = now
            run.live = True
            run.start_at = run.next_start(now + 2 * LATE) - EARLY if run.locked else math.inf
        playing = [run for run in self._runs.values() if run.live]
        self._route(playing)
        self.loaded = {number: run for run in playing for number in run.programs}
        if stopping or programs:
            self._engines.check()

    def _wants(self, run: Run) -> bool:
        return self._runs.get(run.show) is run

    def _route(self, runs: list[Run]) -> None:
        """Give the outputs of live runs to their engines, and all the others to their registers."""
        engines = dict.fromkeys(self._failsafe.unguarded, 0)
        for run in runs:
            for output in run.show.visible:
                if run.live and output in run.sources:
                    engines[output] = run.sources[output]
                elif output in run.codes:
                    self._registers[r.PWM[output]] = run.codes[output]
                else:  # it stays as it is until its program runs
                    engines[output] = self._registers[r.ENG_SEL[output]]
                    continue
                self._sinks.currents[output] = run.currents.get(output)
        for output, engine in engines.items():
            self._registers[r.ENG_SEL[output]] = engine
        self._sinks.send()

    def _stop(self, numbers: list[int]) -> None:
        may_have_ended = self._engines.may_stop.intersection(numbers)
        self._engines.stop(numbers)
        if may_have_ended:  # or their interrupts would pass for those of the next programs
            self._registers.settle(r.OP_MODE)
            self._read_interrupts()

    def _load(self, due: list[Run], now: float) -> tuple[list[Run], float]:
        """Load the runs that are new, also those that start later.

        Return the runs that can start now, and the time, which has moved on.
        """
        new = [
            run
            for run in self._runs.values()
            if not run.live and (run.is_program or not self._engines.holds(run.programs))
        ]
        if not new:
            return due, now
        clock = self._registers.link.clock
        began = clock.now()
        programs = {number: words for run in new for number, words in run.programs.items()}
        failed = self._engines.load(programs, read_all=any(run.is_program for run in new))
        took = clock.now() - began
        for run in new:
            if numbers := [number for number in failed if number in run.programs]:
                problem = f'the program of engine {numbers[0]} did not read back; check the bus'
                if run.is_program:
                    raise BusError(problem)
                self._reasons[run.show] = _Unverified(problem)
                del self._runs[run.show]
            elif not (run.sets_origin or run.is_program):
                # If the load has made it late, it waits for the next cycle.
                run.start_at = run.next_start(now + took - LATE) - EARLY
        return [run for run in due if self._wants(run) and run.start_at <= now + took], now + took
