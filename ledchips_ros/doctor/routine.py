"""What the doctor does with one kind of chip. This base class alone serves any chip."""

from collections.abc import Callable, Mapping
from typing import ClassVar

from ledchips_ros.bus.link import NoAnswer
from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.doctor.connection import ChipConnection
from ledchips_ros.doctor.record import Answer, Record, Verdict
from ledchips_ros.registers import Linear, Register
from ledchips_ros.settings import Values

Probes = Mapping[str, Callable[[], Answer]]
"""The experiments that settle open questions, by the name of the question."""

RESET_TRIALS = 3  # one lost acknowledge must not pass for the chip's habit
CURES = {
    FaultCode.LED_OPEN: "check the LED's polarity and its solder joints",
    FaultCode.LED_SHORT: 'look for a solder bridge across the LED',
    FaultCode.OVERCURRENT: 'look for a short on the boost output',
    FaultCode.UNDERVOLTAGE: "check the supply and the boost converter's parts",
    FaultCode.OVERTEMPERATURE: 'switch the board off, and look for a short',
}


class Routine:
    UNSETTLEABLE: ClassVar[Mapping[str, str]] = {}
    """Why no harmless experiment on the bus can settle a question, by the question's name."""

    def __init__(self, connection: ChipConnection, record: Record, rig: Values) -> None:
        self.connection = connection
        self.driver = connection.driver
        self.link = connection.driver.link
        self.record = record
        self.rig = rig
        """The settings of the chip's node."""
        self.light_of = {
            output: light for light, outputs in self.driver.lights.items() for output in outputs
        }

    # These only read, and never a register that a read would disturb.

    def inspect(self) -> None:
        """Add the chip's own checks. A failure keeps it from being lit."""

    def reading_probes(self) -> Probes:
        return {}

    # These are for --light.

    def quiet_settings(self) -> Values:
        """Return the changes to the rig with which nothing lights but what the doctor shows."""
        return {}

    def test_settings(self) -> Values:
        """Return the further changes that hold while the outputs are lit: the lowest currents."""
        return {
            setting.name: self.at_most_allowed(setting.name, setting.kind.decode(1))
            for setting in self.driver.chip.all_settings()
            if setting.name.partition('.')[0] == 'current_ma' and isinstance(setting.kind, Linear)
        }

    def fit_to_light(self) -> bool:
        """Add the checks of a chip that has started and is still dark."""
        return True

    def why_not_lit(self, output: str) -> str:
        return self.driver.unavailable(output, self.driver.values)

    def show(self, output: str | None) -> None:
        """Light one output, or none."""
        self.driver.show({name: float(name == output) for name in self.driver.chip.outputs})

    def current_of(self, output: str) -> float | None:
        """Return the mA of the output that is being shown, if it is known."""
        currents = self.driver.currents(self.driver.values, self.driver.registers)
        return currents.get(f'current_ma.{output}', currents.get('current_ma'))

    def remark_on(self, output: str) -> str:
        """Return what else the user must know in order to see this output."""
        return ''

    def watch(self, output: str) -> bool:
        """Poll the chip while an output is lit. Return False if nothing more may be lit."""
        findings = self.driver.findings()
        for finding in findings:
            self.report(finding)
        return not findings

    def test(self) -> None:
        """Run the chip's own tests. It is dark before and after."""

    def writing_probes(self) -> Probes:
        """Each runs only if its question is still open, and leaves the chip started and dark."""
        return {}

    # Parts that several chips share.

    def at_most_allowed(self, name: str, milliamps: float) -> float:
        """Return this current, or 0 if the rig allows less for the setting `name`."""
        bounds = (self.rig[name], self.rig['max_current_ma'])
        return milliamps if all(bound is None or milliamps <= bound for bound in bounds) else 0.0

    def report(self, finding: Finding) -> None:
        cure = CURES.get(finding.code)
        text = f'{finding.message}; {cure}' if cure else finding.message
        self.record.add(Verdict.FAIL, finding.code.name, text)

    def probe_reset(self, reset: Callable[[], None]) -> Answer:
        """Settle `reset_write`. The function `reset` raises BusError unless the chip has reset."""
        if self.link.address is None:
            return Answer(None, 'SPI has no acknowledge')
        missed = 0
        for _ in range(RESET_TRIALS):
            reset()
            write = next(t for t in reversed(self.record.transfers) if t.writes)
            missed += write.error is not None
            self.driver.start()
        verdicts = {0: 'acknowledged', RESET_TRIALS: 'unacknowledged'}
        seen = f'the chip acknowledged {RESET_TRIALS - missed} of {RESET_TRIALS} resets'
        return Answer(verdicts.get(missed), seen)

    def probe_bare_read(self, before: Register, count: int) -> Answer:
        """Read `before`, and then `count` bytes with no pointer."""
        held = self.link.read(before.address, 1 + count)
        self.link.read(before.address)
        try:
            heard = self.link.receive(count)
        except NoAnswer:  # no fault: the datasheets ask for a write before every read
            return Answer('refused', 'the chip did not acknowledge such a read')
        if heard is None:
            return Answer(None, 'this bus cannot read without a register address')
        seen = f'after a read of {before.address:02X}h, the chip sent {heard.hex(" ").upper()}'
        replies = {
            'next_registers': held[:count] if self.link.receives_blocks else held[:1] * count,
            'past_last_read': held[1:],
            'all_ones': b'\xff' * count,
        }
        fitting = [name for name, reply in replies.items() if reply == heard]
        return Answer(fitting[0] if len(fitting) == 1 else None, seen)
