"""What a plot of levels shows, read back from its pixels."""

import pytest
from PIL import Image, ImageColor, ImageFont, ImageOps
from pytest import approx

from ledchips_ros import plotting
from ledchips_ros.plotting import plot_levels, spans, time_ticks


def peaks(tmp_path, curve):
    """For each column of a red plot, the highest level drawn."""
    plot_levels({'R': curve}, 'Grüße $x$ 灯', tmp_path / 'plot.png')
    red = ImageColor.getrgb(plotting.COLORS['R'])
    with Image.open(tmp_path / 'plot.png') as image:
        tops = [
            min(y for y in range(image.height) if image.getpixel((x, y)) == red)
            for x in range(plotting.LEFT, plotting.RIGHT)
        ]
    return [255 * (max(tops) - top) / (max(tops) - min(tops)) for top in tops]


def test_levels_stand_at_their_times(tmp_path):
    levels = peaks(tmp_path, ([0, 1, 2, 3, 4], [255, 0, 128, 64, 64]))
    middles = [levels[len(levels) * eighth // 8] for eighth in (1, 3, 5, 7)]
    assert middles == approx([255, 0, 128, 64], abs=2)


def test_a_millisecond_in_an_hour_still_shows(tmp_path):
    levels = peaks(tmp_path, ([0, 900, 900.001, 3600], [0, 255, 0, 0]))
    lit = [column / len(levels) for column, level in enumerate(levels) if level]
    assert lit and lit == approx([0.25] * len(lit), abs=0.005)


@pytest.fixture(params=['scalable', 'bitmap'])
def without_dejavu(request, tmp_path, monkeypatch):
    """Pillow's own font is all there is. Before Pillow 10.1 that is always the bitmap one."""
    for folders in ('XDG_DATA_HOME', 'XDG_DATA_DIRS'):
        monkeypatch.setenv(folders, str(tmp_path))
    with pytest.raises(OSError):
        ImageFont.truetype('DejaVuSans.ttf')
    if request.param == 'bitmap' and hasattr(ImageFont, 'load_default_imagefont'):
        monkeypatch.setattr(ImageFont, 'load_default', ImageFont.load_default_imagefont)
    plotting._font.cache_clear()
    yield
    plotting._font.cache_clear()


def test_the_title_is_centred_with_no_font_installed(without_dejavu, tmp_path):
    plot_levels({'R': ([0, 1], [0, 255])}, 'Grüße $x$ 灯', tmp_path / 'plot.png')
    with Image.open(tmp_path / 'plot.png') as image:
        left, _, right, _ = ImageOps.invert(image.crop((0, 0, image.width, plotting.TOP))).getbbox()
    assert right - left > 50
    assert (left + right) / 2 == approx((plotting.LEFT + plotting.RIGHT) / 2, abs=3)


def test_a_column_spans_every_level_held_in_it():
    curve = [0, 0.2, 0.4, 2.5, 3], [10, 200, 50, 70, 70]
    assert spans(curve, 3, 3) == [(10, 200), (50, 50), (50, 70)]


@pytest.mark.parametrize(
    ('seconds', 'ticks'),
    [
        (5.5, [0, 1, 2, 3, 4, 5]),
        (0.3, [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3]),
        (3600, [0, 500, 1000, 1500, 2000, 2500, 3000, 3500]),
    ],
)
def test_time_ticks_are_round(seconds, ticks):
    assert time_ticks(seconds) == approx(ticks)
