"""A simulated RGB LED. Its curves are ours, shaped like those of AlInGaP and InGaN dies.

Red loses over half of its light from 25 to 104 °C, green a fifth, and blue peaks near 5 °C. None
is a polynomial or a plain exponential, so a fit cannot match them by construction.
"""

import math

PRIMARIES = ((0.695, 0.304), (0.190, 0.715), (0.142, 0.046))
DRIFT = ((1.1e-4, -1.1e-4), (2.6e-4, -0.6e-4), (-0.5e-4, 0.8e-4))
"""Of x and y for each degree, as the wavelengths grow."""


def _quenched(celsius, strength, electronvolts):
    return 1 / (1 + strength * math.exp(-electronvolts / 8.617e-5 / (celsius + 273.15)))


def luminances(celsius):
    """In cd/m², each colour alone at 20 mA and full PWM."""
    return (
        1480 * math.exp(-(celsius - 25) / 210) * _quenched(celsius, 900, 0.22),
        2650 * math.exp(-(celsius - 25) / 900) * _quenched(celsius, 160, 0.21),
        245 * math.exp((celsius - 25) / 700) * _quenched(celsius, 210, 0.20),
    )


def primaries(celsius, drifts):
    warmer = (celsius - 25) * drifts
    pairs = zip(PRIMARIES, DRIFT, strict=True)
    return [(x + dx * warmer, y + dy * warmer) for (x, y), (dx, dy) in pairs]


def color(celsius, duties, drifts=False):
    """CIE x, y and luminance of the mix."""
    parts = list(zip(duties, luminances(celsius), primaries(celsius, drifts), strict=True))
    total = sum(duty * light / y for duty, light, (_, y) in parts)
    luminance = sum(duty * light for duty, light, _ in parts)
    return (
        sum(d * light * x / y for d, light, (x, y) in parts) / total,
        luminance / total,
        luminance,
    )
