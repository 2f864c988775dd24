"""What the doctor has found out about one chip, and the traffic by which it did."""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

from ledchips_ros.bus.link import RealClock, Transfer
from ledchips_ros.chips.device import LightDevice
from ledchips_ros.chips.driver import Driver
from ledchips_ros.control.trace import describe_transfer
from ledchips_ros.errors import printable


class Verdict(Enum):
    PASS = 'pass'
    WARN = 'warn'
    FAIL = 'FAIL'
    SKIP = 'skip'
    LIT = 'lit'
    """An output was switched on. Only the user can see whether the right LED lit."""


class Check(NamedTuple):
    verdict: Verdict
    name: str
    text: str


class Answer(NamedTuple):
    name: str | None
    """The name of one of the question's answers, or None if the question stays open."""
    evidence: str
    """What was seen, or why the question stays open."""


class Record:
    """`tell` is given each line of the results as soon as it is known."""

    def __init__(self, node: str, driver: LightDevice, tell: Callable[[str], None]) -> None:
        self.node = node
        self.checks: list[Check] = []
        self.answers: dict[str, Answer] = {}
        self.transfers: list[Transfer] = []
        self.lines: list[str] = []
        self.transcript: list[str] = []
        """The decoded transfers, the changes of pins and the results, each with its time."""
        self._tell = tell
        self._clock = driver.link.clock if isinstance(driver, Driver) else RealClock()
        self._began = self._clock.now()
        if isinstance(driver, Driver):
            self._table = driver.chip.table
            driver.link.trace = self._trace

    @property
    def failed(self) -> bool:
        return any(check.verdict is Verdict.FAIL for check in self.checks)

    def add(self, verdict: Verdict, name: str, text: str) -> None:
        self.checks.append(Check(verdict, name, text))
        self.log(f'# {verdict.value} {name}')
        self.say(f'  {verdict.value:<5} {name:<13} {text}')

    def say_answers(self) -> None:
        if self.answers:
            self.say('  Questions that the datasheet leaves open (none of these is a fault):')
        for question, (answer, evidence) in self.answers.items():
            word, text = ('found', f'{answer}: {evidence}') if answer else ('open', evidence)
            self.say(f'  {word:<5} {question:<18} {text}')

    def say(self, line: str) -> None:
        self.lines.append(printable(line))
        self._tell(self.lines[-1])

    def log(self, text: str) -> None:
        self.transcript.append(f'{self._clock.now() - self._began:9.4f}  {printable(text)}')

    def _trace(self, transfer: Transfer) -> None:
        self.transfers.append(transfer)
        self.log(describe_transfer(self._table, transfer))
