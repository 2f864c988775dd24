"""The duties of red, green and blue that keep an LED's colour and luminance as it warms."""

from collections.abc import Sequence

import numpy as np

from ledchips_ros.chips.lp5520.calibration.led import (
    D65,
    TYPICAL_PRIMARIES,
    Array,
    Led,
    check_coverage,
    chromaticity,
    tristimulus,
)
from ledchips_ros.chips.lp5520.calibration.measurements import Measurement
from ledchips_ros.errors import InputError

ROOM_C = 25.0


class WhiteBalance:
    """`celsius` has every degree from `coldest` to `hottest`, and `duties` a row for each.

    Without `white`, the colour to keep is the one that equal duties give at `reference`.
    """

    def __init__(
        self,
        measurements: Sequence[Measurement],
        coldest: float,
        hottest: float,
        *,
        reference: float = ROOM_C,
        white: Sequence[float] | None = None,
        primaries: Sequence[float] = TYPICAL_PRIMARIES,
    ) -> None:
        check_coverage(measurements, coldest, hottest)
        self.celsius = np.arange(round(coldest), round(hottest) + 1.0)
        at = int(np.abs(self.celsius - reference).argmin())
        with np.errstate(all='ignore'):  # wild input gives infinities, which `_solve` refuses
            self.led = Led(measurements, primaries)
            light = self.led.light(self.celsius)
            if not (white or measurements[0].chromaticities):
                # Intensities in unknown units tell only how each colour drifts. To put that in
                # x and y, we take the LED to be D65 at the reference.
                light = light * _solve(light[at : at + 1], tristimulus(*D65))[0]
            target = tristimulus(*white) if white else light[at].sum(axis=1)
            duties = _solve(light, target)
        self._light = light
        self.white = chromaticity(target)
        self.duties: Array = duties / duties.max()
        self.reference_duties: Array = self.duties[at]

    def duties_at(self, celsius: float) -> list[float]:
        """Return the three duties. Beyond an end of the range, they stay as at that end."""
        return [float(np.interp(celsius, self.celsius, column)) for column in self.duties.T]

    def errors(self, duties: Array) -> Array:
        """Return the error in x and y at each degree, for one row of duties or one per degree."""
        return chromaticity((self._light @ duties[..., np.newaxis])[..., 0]) - self.white


def _solve(light: Array, target: Array) -> Array:
    """Return the duties that mix to the target at each temperature."""
    try:
        duties = np.linalg.inv(light) @ target
    except np.linalg.LinAlgError:
        duties = np.array([np.nan])
    if not (np.isfinite(duties).all() and (duties > 1e-4 * duties.max()).all()):
        raise InputError(
            'these three colours cannot mix to that white; check the measurements, '
            'the white point and the primaries'
        )
    return duties
