"""The LP8545's fault checks and experiments. SNVS635C, "Fault Detection".

Reading the fault register clears it, and restarts a boost converter that an overload has stopped.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import ClassVar

from ledchips_ros.chips.findings import FaultCode, Finding
from ledchips_ros.chips.lp8545 import registers as r
from ledchips_ros.chips.lp8545.driver import Lp8545Driver
from ledchips_ros.chips.lp8545.faults import PROOF_TIME
from ledchips_ros.chips.lp8545.settings import INTERNAL_SCALE_MA
from ledchips_ros.doctor.connection import ChipConnection
from ledchips_ros.doctor.record import Answer, Record, Verdict
from ledchips_ros.doctor.routine import Probes, Routine
from ledchips_ros.doctor.routines import eeprom
from ledchips_ros.registers import Field
from ledchips_ros.settings import Values

AT_ONCE = 0.01  # two reads that are further apart say nothing about `fault_return`

_STRING_FAULTS = {r.OPEN: (FaultCode.LED_OPEN, 'open'), r.SHORT: (FaultCode.LED_SHORT, 'shorted')}
_STOPPING = {
    r.OCP: Finding(FaultCode.OVERCURRENT, 'the boost converter is overloaded, and has shut down'),
    r.TSD: Finding(FaultCode.OVERTEMPERATURE, 'the chip has reached 150 °C'),
    r.UVLO_FAULT: Finding(FaultCode.UNDERVOLTAGE, 'VIN is below uvlo_v'),
}
_HIGH_SUPPLY = 'VIN is above the highest uvlo_v, so no fault can be caused harmlessly'


class Lp8545Routine(Routine):
    UNSETTLEABLE: ClassVar[Mapping[str, str]] = {
        **eeprom.UNSETTLEABLE,
        'open_string': 'no register shows the boost voltage; it takes an oscilloscope',
    }
    driver: Lp8545Driver

    def __init__(self, connection: ChipConnection, record: Record, rig: Values) -> None:
        super().__init__(connection, record, rig)
        self._while_dark = 0
        self._while_lit: dict[str, int] = {}
        """The last reading of the fault register, for each output that has been lit."""

    def quiet_settings(self) -> Values:
        return {'brightness_mode': 'register', **{f.parameter: False for f in r.DIRECT.values()}}

    def test_settings(self) -> Values:
        return {
            'current_ma': self.at_most_allowed('current_ma', INTERNAL_SCALE_MA / 255),
            'use_iset_resistor': False,
            'led_fault.enable': True,
        }

    def fit_to_light(self) -> bool:
        self._while_dark = self._standing_faults()
        return self._is_running(self._while_dark)

    def show(self, output: str | None) -> None:
        """The outputs share one brightness, so only direct control can light one alone."""
        forced = {field.parameter: name == output for name, field in r.DIRECT.items()}
        self.driver.configure({**self.driver.values, **forced})

    def watch(self, output: str) -> bool:
        """The first reading for an output may be left from the one before. A later one counts."""
        self._while_lit[output] = self.driver.registers.read(r.FAULT)
        return self._is_running(self._while_lit[output])

    def test(self) -> None:
        failures = [failure for field in _STRING_FAULTS if (failure := self._failure(field))]
        for verdict, finding in failures:
            if verdict is Verdict.FAIL:
                self.report(finding)
            else:
                self.record.add(verdict, finding.code.name, finding.message)
        if not failures:
            self.record.add(Verdict.PASS, 'faults', 'the fault register shows none')
        if self.rig['fault_pin']:
            self._test_fault_pin()

    def writing_probes(self) -> Probes:
        return {
            'led_detection': self._probe_led_detection,
            'fault_return': self._probe_fault_return,
            'recovery': self._probe_recovery,
        }

    def _standing_faults(self) -> int:
        """Clear the faults that are over, and return those that come back."""
        self.driver.registers.read(r.FAULT)
        self.link.clock.sleep(PROOF_TIME)
        return self.driver.registers.read(r.FAULT)

    def _is_running(self, byte: int) -> bool:
        stops = [finding for field, finding in _STOPPING.items() if field.of(byte)]
        if stops:
            self.driver.darken()  # first, for the chip may restart with its stored current
        for finding in stops:
            self.report(finding)
        return not stops

    def _failure(self, field: Field) -> tuple[Verdict, Finding] | None:
        """The register names no string, so one is known only by being lit when the fault shows."""
        code, state = _STRING_FAULTS[field]
        suspects = [output for output, byte in self._while_lit.items() if field.of(byte)]
        if field.of(self._while_dark):
            suspects, text = (
                list(r.OUTPUTS),
                f'a string is {state}, and the chip does not say which',
            )
        else:
            text = f'the chip found a string {state} while it lit {" ".join(suspects)}'
        if not suspects:
            return None
        unused = [output for output in suspects if output not in self.light_of]
        if field is r.OPEN and unused and (field.of(self._while_dark) or unused == suspects):
            text += f'; if nothing is wired to {" ".join(unused)}, set led_fault.enable to false'
            return Verdict.WARN, Finding(code, text)
        return Verdict.FAIL, Finding(code, text)

    def _test_fault_pin(self) -> None:
        self._standing_faults()
        self.link.clock.sleep(PROOF_TIME)
        low, faulty = self.connection.fault_pin_low(), bool(self.driver.registers.read(r.FAULT))
        level, state = 'low' if low else 'high', 'a fault' if faulty else 'no fault'
        text = f'FAULT is {level} while the chip has {state}'
        if low == faulty:
            self.record.add(Verdict.PASS, 'pins', text)
        else:
            cure = 'check that fault_pin names its line, and that the line has a pull-up resistor'
            self.record.add(Verdict.FAIL, 'pins', f'{text}; {cure}')

    def _probe_led_detection(self) -> Answer:
        if r.BL_FAULT.of(self._while_dark):
            return Answer('always', 'a failed string was reported before any was lit')
        lit = any(map(r.BL_FAULT.of, self._while_lit.values()))
        if lit and not r.BL_FAULT.of(self._standing_faults()):
            return Answer('while_lit', 'a failed string was reported only while it was lit')
        return Answer(None, 'it takes a string that is open or shorted throughout the test')

    # An undervoltage is the one fault that the bus can cause: by raising its threshold above VIN.

    def _set(self, field: Field, value: object) -> None:
        self.driver.registers[field] = field.unit.encode(value)
        self.driver.registers.flush([field.register])
        self.link.clock.sleep(PROOF_TIME)

    @contextmanager
    def _lock_out(self) -> Iterator[bool]:
        """Raise the threshold for a while, and give whether the chip reports an undervoltage."""
        registers = self.driver.registers
        usual = [registers[register] for register in r.EEPROM]
        self._set(r.UVLO, 8.7)
        yield bool(r.UVLO_FAULT.of(self._standing_faults()))
        self.driver.confirm_powered()
        for _ in range(2):  # the first write ends the undervoltage, and the chip may then reload
            registers.write(r.EEPROM[0], *usual)
            self.link.clock.sleep(PROOF_TIME)

    def _probe_fault_return(self) -> Answer:
        registers, clock = self.driver.registers, self.link.clock
        with self._lock_out() as locked_out:
            if not locked_out:
                return Answer(None, _HIGH_SUPPLY)
            clock.sleep(PROOF_TIME)
            began = clock.now()
            first, second = registers.read(r.UVLO_FAULT), registers.read(r.UVLO_FAULT)
            gap = clock.now() - began
        seen = f'an undervoltage was {"" if second else "not "}back {gap * 1e3:.1f} ms after a read'
        if not first or (second and gap > AT_ONCE):
            return Answer(None, f'the reads were too slow to tell: {seen}')
        return Answer('at_once' if second else 'after_detection', seen)

    def _probe_recovery(self) -> Answer:
        """The stored copy cannot equal the working copy with both values of the hysteresis."""
        kept = True
        for hysteresis in ('off', 8):
            with self._lock_out() as locked_out:
                if not locked_out:
                    return Answer(None, _HIGH_SUPPLY)
                self._set(r.HYSTERESIS, hysteresis)
                self._set(r.UVLO, 'off')
                kept &= self.driver.registers.verify(r.EEPROM)
        if kept:
            return Answer('keeps_settings', 'A0h to A7h were the same after an undervoltage')
        return Answer('reloads', 'A0h to A7h had changed after an undervoltage')
