"""Takes each chip of a rig through the checks, in order."""

from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field

from ledchips_ros import chips
from ledchips_ros.bus.adapters import share_wires
from ledchips_ros.bus.link import BusError, NoAnswer
from ledchips_ros.chips.device import LightDevice
from ledchips_ros.chips.findings import WrongChip
from ledchips_ros.chips.identity import LikeNeighbour
from ledchips_ros.chips.pins import Enable
from ledchips_ros.doctor.access import check_bus, check_pins, check_settings
from ledchips_ros.doctor.connection import prepare_connection
from ledchips_ros.doctor.devices import examine_device
from ledchips_ros.doctor.identity import explain_silence, identify
from ledchips_ros.doctor.lighting import LightTest
from ledchips_ros.doctor.record import Answer, Record, Verdict
from ledchips_ros.doctor.routine import Routine
from ledchips_ros.doctor.routines import ROUTINES
from ledchips_ros.errors import InputError, LedchipsError
from ledchips_ros.rig.file import Entry, Rig
from ledchips_ros.sim import Board

HOLD = 1.0


@dataclass
class Examination:
    rig: Rig
    light: bool = False
    hold: float = HOLD
    """The seconds for which each output is lit."""
    tell: Callable[[str], None] = lambda line: None
    """Is given each line of the results as soon as it is known."""
    stop_requested: Callable[[], bool] = lambda: False
    """Once this is true, `run` darkens the chip and raises KeyboardInterrupt."""
    board: Board = field(default_factory=Board)
    """Takes the simulated chips. Its time is virtual, so they keep nobody waiting."""
    records: list[Record] = field(default_factory=list)

    def run(self) -> None:
        """One enable line may serve several chips, so those that name a line come first."""
        with ExitStack() as lines:
            for entry in sorted(self.rig.chips, key=lambda e: not e.values.get('enable_pin')):
                self._check_stop()
                if chips.is_chip(entry.type):
                    self._examine(entry, lines)
                else:
                    self._examine_device(entry)

    def _check_stop(self) -> None:
        if self.stop_requested():
            raise KeyboardInterrupt

    def _examine_device(self, entry: Entry) -> None:
        device = chips.make_device(entry.values)
        record = self._begin(entry, device)
        examine_device(device, record, self.light, self.hold, self._check_stop)
        record.say('')

    def _begin(self, entry: Entry, device: LightDevice) -> Record:
        record = Record(entry.path, device, self.tell)
        self.records.append(record)
        record.say(f'{entry.path}: {entry.type} at {device.place}')
        return record

    def _examine(self, entry: Entry, lines: ExitStack) -> None:
        connection = prepare_connection(entry, self.board)
        driver = connection.driver
        record = self._begin(entry, driver)
        routine = ROUTINES.get(entry.type, Routine)(connection, record, entry.values)
        with closing(driver):
            opened = check_bus(driver.link, record)
            check_pins(driver, record)
            check_settings(driver, record)
            if opened:
                with ExitStack() as own_line:
                    if self._visit(routine, own_line):
                        lines.push(own_line.pop_all())
        record.say_answers()
        record.say('')

    def _visit(self, routine: Routine, line: ExitStack) -> bool:
        """Do all that uses the bus. Return True if the enable pin can stay high a while longer."""
        record = routine.record
        try:
            if not self._find(routine, line):
                return False
            self._read(routine)
        except LedchipsError as error:
            record.add(Verdict.FAIL, 'registers', str(error))
            return False
        if not self.light:
            return False
        if record.failed:
            record.add(Verdict.SKIP, 'light', 'nothing is written to a chip that failed a check')
            return False
        LightTest(routine, self.hold, self._check_stop).run()
        return True

    def _find(self, routine: Routine, line: ExitStack) -> bool:
        """Enable the chip if that is allowed, and identify it. Return whether to go on with it."""
        driver, record, enable = routine.driver, routine.record, routine.connection.enable
        failure = identify(driver, record)
        was_silent = isinstance(failure, NoAnswer)
        needs_pin = was_silent or _in_doubt(routine, failure)
        if enable and self.light and not record.failed and (needs_pin or failure is None):
            if not _raise_pin(enable, was_silent, record, line):
                return False
            failure = identify(driver, record)
            if _in_doubt(routine, failure):
                record.log(f'{enable.pin.name} low, and high again')
                failure = identify(driver, record, enable)
            if needs_pin and failure is None:
                text = f'the chip began to answer when {enable.pin.name} was driven high'
                record.add(Verdict.PASS, 'pins', text)
        elif enable and needs_pin:
            when = 'if no check has failed' if self.light else 'with --light'
            if was_silent:
                text = f'no answer yet; the doctor drives {enable.pin.name} high only {when}'
                record.add(Verdict.SKIP, 'identity', text)
            else:
                text = f'it may be another device; the doctor tries {enable.pin.name} only {when}'
                record.add(Verdict.WARN, 'identity', text)
            return False
        return self._judge_identity(routine, failure)

    def _judge_identity(self, routine: Routine, failure: BusError | None) -> bool:
        driver, record = routine.driver, routine.record
        name = driver.chip.name.upper()
        if failure is None:
            record.add(Verdict.PASS, 'identity', f'it answers like an {name}')
            return True
        if isinstance(failure, WrongChip) and not routine.rig['verify_identity']:
            text = f'it does not answer like an {name}, and "verify_identity: false" overrules that'
            record.add(Verdict.WARN, 'identity', text)
            return self.light
        text = str(failure)
        if isinstance(failure, NoAnswer):
            real = (
                entry.values
                for entry in self.rig.chips
                if chips.is_chip(entry.type) and not entry.values['simulate']
            )
            taken = {
                other['address'] for other in real if share_wires(other['bus'], driver.link.path)
            }
            text = explain_silence(driver, failure, taken)
        record.add(Verdict.FAIL, 'identity', text)
        return False

    def _read(self, routine: Routine) -> None:
        """Run the checks and the probes that only read."""
        record = routine.record
        with suppress(InputError):  # a driver refuses a table that the user has not accepted
            routine.driver.dump()  # for the transcript
        routine.inspect()
        answers = {}
        reading, writing = routine.reading_probes(), routine.writing_probes()
        untried = 'its test did not run' if self.light else 'its test needs --light'
        for name in (q.name for q in chips.model_class(routine.rig['type']).QUESTIONS):
            answer = Answer(None, routine.UNSETTLEABLE.get(name, 'the doctor has no test for it'))
            if name in reading:
                record.log(f'# probe {name}')
                answer = reading[name]()
            answers[name] = Answer(None, untried) if name in writing and not answer.name else answer
        record.answers = answers


def _in_doubt(routine: Routine, failure: BusError | None) -> bool:
    """Tell whether the chip's node would now use the enable pin to identify it."""
    return isinstance(failure, LikeNeighbour) and bool(routine.rig['verify_identity'])


def _raise_pin(enable: Enable, was_low: bool, record: Record, line: ExitStack) -> bool:
    """Drive an enable pin high. When `line` closes, the pin is put back and released."""

    def release() -> None:
        with suppress(BusError), closing(enable):
            if was_low:
                enable.switch_off()
                record.log(f'{enable.pin.name} low')

    try:
        enable.switch_on()
    except BusError as error:
        record.add(Verdict.FAIL, 'pins', str(error))
        return False
    line.callback(release)
    record.log(f'{enable.pin.name} high')
    return True
