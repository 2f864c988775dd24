"""A calibration as a picture: the fit, the PWM values, and the colour error before and after."""

import io
from pathlib import Path

import numpy as np

from ledchips_ros.chips.lp5520.calibration.balance import GOAL, Calibration
from ledchips_ros.chips.lp5520.memory_map import COLDEST, HOTTEST, SEGMENT
from ledchips_ros.errors import LedchipsError
from ledchips_ros.files.text import write_durably
from ledchips_ros.plotting import COLORS


def plot_calibration(calibration: Calibration, path: str | Path) -> None:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise LedchipsError(
            'this plot needs matplotlib; install it with "pip install matplotlib" '
            'or "apt install python3-matplotlib"'
        ) from None
    figure = Figure(figsize=(9.0, 6.5), dpi=100, constrained_layout=True)
    (fit, table), (before, after) = figure.subplots(2, 2, sharex=True)
    led, celsius = calibration.led, calibration.celsius
    degrees = np.arange(COLDEST, HOTTEST + 1.0)
    for index, (name, color) in enumerate(COLORS.items()):
        fit.plot(celsius, led.intensities(celsius)[:, index], color=color, label=name)
        fit.plot(led.measured_at, led.measured[:, index], 'o', color=color, markersize=4)
        table.plot(degrees, calibration.table(degrees)[:, index], color=color, label=name)
    fit.set_title('Measured intensity, and the fit')
    table.set_title('PWM values in the image')
    errors = (before, 'before', calibration.before), (after, 'after', calibration.after)
    for axes, when, error in errors:
        axes.axhspan(-GOAL, GOAL, color='#cccccc', alpha=0.5, label=f'±{GOAL}')
        axes.plot(celsius, error[:, 0], color='#7b3294', label='x')
        axes.plot(celsius, error[:, 1], color='#e08214', label='y')
        axes.set(title=f'Colour error {when}: at most {np.abs(error).max():.4f}', xlabel='°C')
    for axes in figure.axes:
        axes.set_xticks(range(COLDEST, HOTTEST + 2, SEGMENT))
        axes.grid(alpha=0.3)
        axes.legend(fontsize='small')
    png = io.BytesIO()
    figure.savefig(png, format='png', metadata={'Software': None})
    write_durably(path, png.getvalue())
