"""Plots as PNG files. matplotlib is optional, so only this module imports it, and only on use."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ledchips_ros.errors import LedchipsError
from ledchips_ros.files.text import write_durably

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLORS = {'R': '#d62728', 'G': '#2ca02c', 'B': '#1f77b4'}
Curve = tuple[Sequence[float], Sequence[float]]
"""Times in seconds, and the level from each of them on."""


def new_figure(width: float = 8.0, height: float = 4.5) -> 'Figure':
    """A figure of this many inches that needs no display."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise LedchipsError(
            'plots need matplotlib; install it with "pip install matplotlib" '
            'or "apt install python3-matplotlib"'
        ) from None
    return Figure(figsize=(width, height), dpi=100, constrained_layout=True)


def save_png(figure: 'Figure', path: str | Path) -> None:
    image = io.BytesIO()
    figure.savefig(image, format='png', metadata={'Software': None})
    write_durably(path, image.getvalue())


def plot_levels(curves: Mapping[str, Curve], title: str, path: str | Path) -> None:
    """Draw PWM levels from 0 to 255 over time, one row for each curve."""
    figure = new_figure(height=0.9 + 1.2 * len(curves))
    rows = figure.subplots(len(curves), sharex=True, squeeze=False)[:, 0]
    for axes, (name, (times, levels)) in zip(rows, curves.items(), strict=True):
        color = COLORS.get(name, '#444444')
        axes.step(times, levels, where='post', color=color, linewidth=1.2)
        axes.fill_between(times, levels, step='post', color=color, alpha=0.15, linewidth=0)
        axes.set(ylabel=name, ylim=(-10, 265), yticks=(0, 128, 255), xlim=(0, times[-1]))
        axes.grid(alpha=0.3)
    rows[0].set_title(title.replace('$', r'\$'))  # matplotlib reads $...$ as a formula
    rows[-1].set_xlabel('seconds')
    save_png(figure, path)
