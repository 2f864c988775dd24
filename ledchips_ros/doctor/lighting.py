"""Lights each output of a chip in turn, runs its tests, and leaves it dark whatever happens."""

import math
from collections.abc import Callable
from contextlib import suppress

from ledchips_ros.bus.link import BusError
from ledchips_ros.doctor.access import check_settings
from ledchips_ros.doctor.record import Verdict
from ledchips_ros.doctor.routine import Routine
from ledchips_ros.errors import LedchipsError
from ledchips_ros.registers import Image
from ledchips_ros.settings import Values

POLL_TIME = 0.1
LEAST_POLLS = 2
ATTEMPTS, RETRY_TIME = 12, 0.25  # for darkening a chip whose bus has failed


class LightTest:
    """`check_stop` raises KeyboardInterrupt once the user has asked to stop."""

    def __init__(self, routine: Routine, hold: float, check_stop: Callable[[], None]) -> None:
        self._routine = routine
        self._driver = routine.driver
        self._record = routine.record
        self._polls = max(math.ceil(hold / POLL_TIME - 1e-9), LEAST_POLLS)
        self._check_stop = check_stop
        self._may_rest = self._driver.can_rest()
        self._quiet = {**routine.rig, **routine.quiet_settings()}
        self._lowest: Values | None = None
        self._found: Image | None = None
        """The registers as a node would have set them, before the test lowered the currents."""

    def run(self) -> None:
        try:
            self._exercise()
        except LedchipsError as error:
            self._record.add(Verdict.FAIL, 'light', str(error))
        finally:
            if any(transfer.writes for transfer in self._record.transfers):
                self._leave_dark()

    def _exercise(self) -> None:
        routine, driver, record = self._routine, self._driver, self._record
        self._check_stop()
        driver.values = self._quiet
        driver.start()
        self._found = driver.registers.copy()
        record.add(Verdict.PASS, 'registers', "the rig's settings were written, and read back")
        driver.values = routine.rig  # only to be judged; `configure` replaces them
        check_settings(driver, record)
        if record.failed:
            return
        driver.configure({**self._quiet, **routine.test_settings()})
        self._lowest = driver.values
        if not (routine.fit_to_light() and all(map(self._light, driver.chip.outputs))):
            return
        routine.test()
        for question, probe in routine.writing_probes().items():
            if record.answers[question].name is None:
                self._check_stop()
                record.log(f'# probe {question}')
                answer = probe()
                driver.confirm_powered()  # a brown-out would have spoilt the experiment
                record.answers[question] = answer

    def _light(self, output: str) -> bool:
        """Show one output for a while. Return False if nothing more may be lit."""
        routine, record = self._routine, self._record
        self._check_stop()
        if why := routine.why_not_lit(output):
            record.add(Verdict.SKIP, output, why)
            return True
        routine.show(output)
        healthy = True
        if (current := routine.current_of(output)) == 0:
            record.add(Verdict.SKIP, output, 'the rig allows less than its lowest current')
        else:
            light = routine.light_of.get(output)
            parts = (
                f'{current:.3g} mA' if current else '',
                f'in the light {light}' if light else 'in no light',
                routine.remark_on(output),
            )
            record.add(Verdict.LIT, output, ', '.join(filter(None, parts)))
            healthy = all(self._poll(output) for _ in range(self._polls))
        routine.show(None)
        return healthy

    def _poll(self, output: str) -> bool:
        self._driver.link.clock.sleep(POLL_TIME)
        self._check_stop()
        self._driver.confirm_powered()
        return self._routine.watch(output)

    def _leave_dark(self) -> None:
        for _ in range(ATTEMPTS):
            try:
                self._restore()
            except LedchipsError as error:
                failure = error
                self._driver.reached = False  # what answers next may be another device
                self._driver.link.clock.sleep(RETRY_TIME)
            else:
                self._record.add(Verdict.PASS, 'dark', 'every output is off')
                return
        self._give_up(failure)

    def _restore(self) -> None:
        """Take the test's currents back, because a node keeps those that its rig omits.

        They may rise only once the chip is known to be dark.
        """
        driver = self._driver
        dark = dict.fromkeys(driver.chip.outputs, 0.0)
        if self._lowest:
            driver.values = self._lowest
            driver.start(dark)
        if self._found:
            driver.registers.bytes = self._found.copy().bytes
        driver.values = self._quiet
        driver.start(dark)
        driver.darken()
        if self._may_rest:
            driver.rest()

    def _give_up(self, error: LedchipsError) -> None:
        outcome = 'an output may still be lit, so switch the board off'
        if enable := self._routine.connection.enable:
            with suppress(BusError):
                enable.switch_off()
                outcome = f'{enable.pin.name} was driven low instead'
        self._record.add(Verdict.FAIL, 'dark', f'{outcome}: {error}')
