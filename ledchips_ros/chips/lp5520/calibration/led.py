"""An RGB LED's light at any temperature, fitted to measurements. Colours are CIE 1931."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from ledchips_ros.chips.lp5520.calibration.measurements import Measurement
from ledchips_ros.errors import InputError

Array = NDArray[np.float64]

MIN_POINTS = 4
MAX_GAP_C = 40.0
MAX_REACH_C = 16.0
"""How far a curve is trusted past the last measurement."""
MAX_DEGREE = 5
POOR_FIT = 0.02

D65 = (0.3127, 0.3290)
TYPICAL_PRIMARIES = (0.70, 0.30, 0.17, 0.70, 0.14, 0.05)
"""Assumed for an LED whose chromaticities are not given."""


def tristimulus(x: Array | float, y: Array | float) -> Array:
    """X, Y and Z at a luminance of 1, along the first axis."""
    return np.array([x / y, y / y, (1 - x - y) / y])


def chromaticity(light: Array) -> Array:
    """x and y from X, Y and Z, along the last axis."""
    return np.asarray(light[..., :2] / light.sum(axis=-1, keepdims=True))


def trusted_range(
    measurements: Sequence[Measurement], coldest: float, hottest: float
) -> tuple[float, float]:
    """Narrow a range to the measurements, at each end that they do not come near."""
    points = [round(point.celsius) for point in measurements]
    first, last = min(points, default=coldest), max(points, default=hottest)
    low = coldest if first - coldest <= MAX_REACH_C else first
    return low, max(hottest if hottest - last <= MAX_REACH_C else last, low)


def check_coverage(measurements: Sequence[Measurement], coldest: float, hottest: float) -> None:
    points = sorted({round(point.celsius) for point in measurements})
    if len(points) < MIN_POINTS:
        raise InputError(
            f'too few points: a fit needs {MIN_POINTS} temperatures, and there are {len(points)}'
        )
    for low, high in pairwise(points):
        if high - low > MAX_GAP_C and high > coldest and low < hottest:
            raise InputError(
                f'there is a gap between {low} and {high} °C; measure at least every '
                f'{MAX_GAP_C:g} °C'
            )
    if points[0] - coldest > MAX_REACH_C:
        raise InputError(
            f'there is a gap between {coldest:g} and {points[0]} °C; measure there, '
            f'or give --hold-below {points[0]}'
        )
    if hottest - points[-1] > MAX_REACH_C:
        raise InputError(
            f'there is a gap between {points[-1]} and {hottest:g} °C; measure there, '
            f'or give --saturate-above {points[-1]}'
        )


class Led:
    """Intensity falls about exponentially with temperature, so we fit its logarithm."""

    def __init__(self, measurements: Sequence[Measurement], primaries: Sequence[float]) -> None:
        self.measured_at = np.array([point.celsius for point in measurements])
        self.measured = np.array([point.intensities for point in measurements])
        colors = np.array([point.chromaticities or primaries for point in measurements])
        self._logarithms = [_fit(self.measured_at, row) for row in np.log(self.measured).T]
        self._colors = [_fit(self.measured_at, row) for row in colors.T]

    def intensities(self, celsius: Array) -> Array:
        """A row for each temperature, and a column for each of red, green and blue."""
        return np.exp([curve(celsius) for curve in self._logarithms]).T

    def light(self, celsius: Array) -> Array:
        """Return a matrix for each temperature, which takes three duties to X, Y and Z."""
        colors = np.array([curve(celsius) for curve in self._colors])
        unit = tristimulus(colors[0::2], colors[1::2]).transpose(2, 0, 1)
        return unit * self.intensities(celsius)[:, np.newaxis, :]

    def doubts(self) -> list[str]:
        """Point out the measurement that is farthest from its curve, if it is far."""
        misses = np.abs(self.measured / self.intensities(self.measured_at) - 1).max(axis=1)
        celsius, miss = self.measured_at[misses.argmax()], misses.max()
        doubt = f'the measurement at {celsius:g} °C is {miss:.0%} off the fitted curve; check it'
        return [doubt] if miss > POOR_FIT else []


def _fit(x: Array, y: Array) -> Polynomial:
    """The degree is the one that best predicts each point from the others."""
    spare = len(np.unique(np.round(x))) - 2
    scaled = (x - x.mean()) / np.ptp(x)

    def prediction_error(degree: int) -> float:
        basis, _ = np.linalg.qr(np.vander(scaled, degree + 1))
        residuals = y - basis @ (basis.T @ y)
        leverage = np.minimum((basis**2).sum(axis=1), 1 - 1e-9)
        return round(float(np.linalg.norm(residuals / (1 - leverage))), 9)

    return Polynomial.fit(x, y, min(range(2, min(spare, MAX_DEGREE) + 1), key=prediction_error))
