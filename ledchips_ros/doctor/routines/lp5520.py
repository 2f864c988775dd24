"""The LP5520's checks and experiments. SNVS440A."""

from collections.abc import Mapping
from typing import ClassVar

from ledchips_ros.chips.lp5520 import memory_map as m
from ledchips_ros.chips.lp5520 import registers as r
from ledchips_ros.chips.lp5520 import settings
from ledchips_ros.chips.lp5520.adc import S1, Adc
from ledchips_ros.chips.lp5520.compensation import LM20_RANGE_C
from ledchips_ros.chips.lp5520.driver import Lp5520Driver
from ledchips_ros.doctor.record import Answer, Verdict
from ledchips_ros.doctor.routine import Probes, Routine
from ledchips_ros.doctor.routines import eeprom
from ledchips_ros.settings import Values

STANDBY_TIME = 0.02  # the BRC pin keeps the chip awake for 15 ms after its last pulse

_BY_PIN = 'the BRC pin may be keeping the chip awake'
_PWM = 'no register shows the PWM value that the chip computes; it takes a light meter'


class Lp5520Routine(Routine):
    UNSETTLEABLE: ClassVar[Mapping[str, str]] = {
        **eeprom.UNSETTLEABLE,
        'coefficient': _PWM,
        'sensor_bytes': _PWM,
        'pwm_overflow': _PWM,
        'thermal_restart': 'the chip would have to overheat',
    }
    driver: Lp5520Driver

    @property
    def _stands_alone(self) -> bool:
        return settings.mode(self.rig) == 'stand_alone'

    def inspect(self) -> None:
        """An erase or a burn starts when its bit falls, which starting the chip would cause."""
        if self.driver.port.get(r.EEPROM_CONTROL) & (r.EE_ERASE.mask | r.EE_PROG.mask):
            text = 'another program has left an erase or a burn armed; switch the chip off and on'
            self.record.add(Verdict.FAIL, 'EEPROM', text)

    def reading_probes(self) -> Probes:
        return {
            'ready_in_standby': self._read_ready,
            'bare_read': lambda: self.probe_bare_read(r.RGB_CONTROL, 6),
        }

    def quiet_settings(self) -> Values:
        """Automatic mode uses the EEPROM as stand-alone mode does, but it ignores the BRC pin."""
        return {'mode': 'automatic'} if self._stands_alone else {}

    def test_settings(self) -> Values:
        return {**super().test_settings(), 'mode': 'manual'}

    def remark_on(self, output: str) -> str:
        return f'while PWM{output} is high'

    def watch(self, output: str) -> bool:
        """The chip has no faults to report, and its usual poll would only switch the ADC."""
        return True

    def test(self) -> None:
        if set(self.driver.port.read()) in ({0x00}, {0xFF}):
            text = 'it is blank, so automatic modes need a calibration_file or an image'
            self.record.add(Verdict.WARN, 'EEPROM', text)
        else:
            self.record.add(Verdict.PASS, 'EEPROM', 'its working copy reads the same twice')
        if self.rig['temperature.enable'] or settings.is_compensated(self.rig):
            self._test_sensor()

    def writing_probes(self) -> Probes:
        return {'brc_off': self._probe_brc_off, 'ready_in_standby': self._probe_ready}

    def _test_sensor(self) -> None:
        adc = Adc(self.driver.registers)
        adc.move_on(S1)
        adc.restart()
        self.link.clock.sleep(adc.wait)
        volts = adc.volts()
        self.driver.confirm_powered()
        celsius, (coldest, hottest) = m.lm20_celsius(volts), LM20_RANGE_C
        if coldest <= celsius <= hottest:
            self.record.add(Verdict.PASS, 'sensor', f'an LM20 on S1_IN reads {celsius:.0f} °C')
            return
        needed = settings.is_compensated(self.rig)
        cure = 'check the sensor' + ('' if needed else ', or set temperature.enable to false')
        text = f'S1_IN is at {volts:.2f} V, which no LM20 gives; {cure}'
        self.record.add(Verdict.FAIL if needed else Verdict.WARN, 'sensor', text)

    def _probe_brc_off(self) -> Answer:
        registers = self.driver.registers
        registers.override(r.PWM_BRIGHTNESS, registers[r.PWM_BRIGHTNESS] | r.BRC_OFF.mask)
        kept = registers.read(r.PWM_BRIGHTNESS) & r.BRC_OFF.mask
        registers.flush([r.PWM_BRIGHTNESS])
        seen = f'of the bits 18h written to 04h, {kept:02X}h read back'
        return Answer({0x10: 'bit_4', 0x08: 'bit_3'}.get(kept), seen)

    def _read_ready(self) -> Answer:
        """NSTBY does not show a chip that its BRC pin has started, but a running ADC does."""
        registers = self.driver.registers
        if registers.read(r.NSTBY):
            return Answer(None, 'the chip is not in standby')
        may_run = self._stands_alone or Adc(registers).volts() > 0
        if may_run and not registers.read(r.BRC_OFF):
            return Answer(None, _BY_PIN)
        ready = registers.read(r.EE_READY)
        return Answer('high' if ready else 'low', f'ee_ready read {ready} in standby')

    def _probe_ready(self) -> Answer:
        if self._stands_alone:
            return Answer(None, _BY_PIN)
        self.driver.rest()
        self.link.clock.sleep(STANDBY_TIME)
        answer = self._read_ready()
        self.driver.start()
        return answer
