"""Shares the LP5562's three engines between the shows of its lights."""

import math
from collections.abc import Collection

from ledchips_ros.chips.lp5562 import registers as r
from ledchips_ros.chips.lp5562.engines import Engines
from ledchips_ros.chips.lp5562.runs import Run, pattern_run, program_run
from ledchips_ros.chips.player import Player
from ledchips_ros.engine.compiler import DoesNotFit
from ledchips_ros.lighting.scene import Show
from ledchips_ros.registers.cache import RegisterCache

LATE = 0.005  # a stamped cycle that began longer ago than this is left to the host
EARLY = 0.001  # about what a restart takes, with its settle times


class EnginePlayer(Player):
    def __init__(self, registers: RegisterCache, engines: Engines) -> None:
        self._registers = registers
        self._engines = engines
        self.enabled = True
        self.loaded: dict[int, Run] = {}
        """What each busy engine holds."""
        self._runs: dict[Show, Run] = {}
        self._reasons: dict[Show, str] = {}
        self._in_order = True

    def forget(self) -> None:
        """The engines were stopped behind our back."""
        self.loaded.clear()
        self._runs.clear()
        self._reasons.clear()

    def assign(self, shows: Collection[Show], now: float, host_only: str = '') -> None:
        if not (shows or self._runs or self._reasons):
            return
        host_only = host_only or ('' if self.enabled else 'use_engines is false')
        on_host, self._reasons = self._reasons, {}
        self._runs = {
            show: run
            for show, run in self._runs.items()
            if show in shows and show.visible <= run.outputs and (run.is_program or not host_only)
        }
        # Programs first: they name their engines, and the host cannot stand in for them.
        ranked = sorted(
            shows, key=lambda s: (s.track is not None, -s.claim.priority, -s.claim.order)
        )
        for show in ranked:
            try:
                if show in self._runs:
                    continue
                if show.track is None:
                    self._runs[show] = self._place_program(show, on_host)
                elif host_only:
                    raise DoesNotFit(host_only)
                else:
                    self._runs[show] = self._place_pattern(show, now, show in on_host)
            except DoesNotFit as refusal:
                self._reasons[show] = str(refusal)
        self._in_order = False

    def _place_program(self, show: Show, on_host: dict[Show, str]) -> Run:
        run = program_run(show)
        rivals = [other for other in self._runs.values() if other.programs.keys() & run.programs]
        if any(rival.is_program for rival in rivals):
            raise DoesNotFit("another light's program holds an engine that it needs")
        for rival in rivals:
            del self._runs[rival.show]
            on_host[rival.show] = ''
        return run

    def _place_pattern(self, show: Show, now: float, under_way: bool) -> Run:
        busy = {number for run in self._runs.values() for number in run.programs}
        free = tuple(number for number in r.MODE if number not in busy)
        run = pattern_run(show, free, bool(self._registers[r.LOG_EN]))
        counted = show.claim.repeats_end != math.inf
        if run.programs and counted and now - show.claim.origin > 0.05:
            raise DoesNotFit('some of its repeats have passed already')
        if run.programs and (run.locked or under_way):  # take over where a cycle begins
            run.start_at = _next_cycle(show, now - LATE) - EARLY
            if run.start_at <= now:
                run.start_at = -math.inf
        return run

    def __contains__(self, show: object) -> bool:
        run = self._runs.get(show) if isinstance(show, Show) else None
        return run is not None and (run.live or run.start_at == -math.inf)

    def reason(self, show: Show) -> str:
        return self._reasons.get(show, 'it moves to the chip when its next cycle begins')

    def unfinished(self, show: Show) -> bool:
        run = self._runs.get(show)
        if run is None or not run.live or not run.programs:
            return False
        self._engines.refresh()
        return any(self._engines.execution(number) for number in run.programs)

    def update(self, now: float) -> float:
        for run in self._runs.values():
            if run.live and run.locked:
                self._follow_origin(run, now)
        due = [run for run in self._runs.values() if run.start_at <= now]
        if due or not self._in_order:
            self._switch(due, now)
            self._in_order = True
        return min((run.start_at for run in self._runs.values()), default=math.inf)

    def _follow_origin(self, run: Run, now: float) -> None:
        """Aim the next restart at a cycle's start, even if the origin or the clock has moved."""
        assert run.show.track
        if abs(_next_cycle(run.show, run.start_at) - EARLY - run.start_at) > 1e-6:
            run.start_at = _next_cycle(run.show, now) - EARLY
        run.start_at = min(run.start_at, _next_cycle(run.show, now + 2 * EARLY) - EARLY)

    def _switch(self, starting: list[Run], now: float) -> None:
        playing = [run for run in self._runs.values() if run.live or run in starting]
        sources = dict.fromkeys(r.ENG_SEL, 0)
        for run in playing:
            for output in run.show.visible:
                sources[output] = run.sources.get(output, 0)
                if output in run.constants:
                    self._registers[r.PWM[output]] = run.constants[output]
        # An output leaves its engine before that stops, and joins one only when it runs.
        self._map({output: 0 for output, engine in sources.items() if not engine})
        stopping = [n for n, run in self.loaded.items() if run in starting or run not in playing]
        programs = {n: words for run in starting for n, words in run.programs.items()}
        if stopping:
            self._engines.stop(stopping)
        if programs:
            self._engines.load(programs, verify=any(run.is_program for run in starting))
            self._engines.start(programs)
        self._map(sources)
        self.loaded = {number: run for run in playing for number in run.programs}
        for run in starting:
            if not (run.locked or run.is_program) and run.programs:
                run.show.claim.origin = now
            run.live = True
            run.start_at = _next_cycle(run.show, now + 2 * LATE) - EARLY if run.locked else math.inf
        if stopping or programs:
            self._engines.check()

    def _map(self, sources: dict[str, int]) -> None:
        for output, engine in sources.items():
            self._registers[r.ENG_SEL[output]] = engine
        self._registers.flush()


def _next_cycle(show: Show, time: float) -> float:
    assert show.track
    origin, period = show.claim.origin, show.track.period
    return origin + math.ceil((time - origin) / period) * period
