"""White balance from the host: correction codes that follow the temperature, over a flat table.

A flat table gives the same PWM value whatever the coefficients and the sensor bytes mean.
"""

from ledchips_ros.chips.lp5520 import memory_map as m
from ledchips_ros.chips.lp5520 import registers as r
from ledchips_ros.chips.lp5520.calibration.measurements import read_measurements
from ledchips_ros.errors import InputError, SettingError
from ledchips_ros.settings import Values

TOP_CODE = 255
FLAT_PWM = m.FULL_PWM * 128 // TOP_CODE
"""With this value in the table, the highest correction code gives nearly full PWM, and no more."""
DEAD_BAND_C = 0.25  # so that the noise of the ADC does not make the codes flicker
LM20_RANGE_C = (-55.0, 130.0)


class Compensation:
    """Made from `calibration_file`. It uses no bus."""

    def __init__(self, values: Values) -> None:
        # Only a rig with a calibration pays for loading numpy.
        from ledchips_ros.chips.lp5520.calibration.led import trusted_range
        from ledchips_ros.chips.lp5520.calibration.white import ROOM_C, WhiteBalance

        try:
            points = read_measurements(values['calibration_file'])
            ends = trusted_range(points, m.COLDEST, values['calibration.saturate_above_c'])
            self._balance = WhiteBalance(points, *ends, white=values['calibration.white'])
        except InputError as error:
            raise SettingError('calibration_file', str(error)) from None
        self._doubts = [f'calibration_file: {doubt}' for doubt in self._balance.led.doubts()]
        self._implausible = False
        self._set(ROOM_C)

    def follow(self, celsius: float) -> bool:
        """Take a reading of the sensor, and tell whether `codes` has changed."""
        self._implausible = not LM20_RANGE_C[0] - 1 < celsius < LM20_RANGE_C[1] + 1
        if self._implausible or abs(celsius - self._celsius) < DEAD_BAND_C:
            return False
        self._set(celsius)
        return True

    def warnings(self) -> list[str]:
        sensor = (
            'S1 reads a voltage that no LM20 gives, so the white balance stays as for '
            f'{self._celsius:.0f} °C; check the temperature sensor'
        )
        return self._doubts + ([sensor] if self._implausible else [])

    def _set(self, celsius: float) -> None:
        self._celsius = celsius
        duties = self._balance.duties_at(celsius)
        self.codes = {o: duty * TOP_CODE for o, duty in zip(r.OUTPUTS, duties, strict=True)}
        """The correction of each output for full white, before rounding."""
