"""The colours, and the marks that mean the same in every plot. Each also reads in grey."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from marchenko._util.arrays import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, whose colours stay distinct to colour-blind readers.
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#777777"
LINE = 1.2  # Its width in points.

_MANY, _CROWD = 60, 150  # More points get smaller marks, and then grey ones.


def zero_line(axes: Axes, height: float = 0) -> None:
    axes.axhline(height, color=GREY, linewidth=0.5, zorder=1)


def error_bands(
    axes: Axes,
    x: FloatArray,
    middle: FloatArray,
    sigma: FloatArray,
    colour: str = BLUE,
    *,
    is_named: bool = True,
) -> None:
    for width, opacity in ((1, 0.28), (2, 0.16)):
        low, high = middle - width * sigma, middle + width * sigma
        axes.fill_between(
            x, low, high, color=colour, alpha=opacity, lw=0, label=f"{width}σ" * is_named
        )


def data_points(
    axes: Axes,
    x: FloatArray,
    y: FloatArray,
    errors: FloatArray | None = None,
    *,
    label: str = "",
    colour: str = "black",
    marker: str = "o",
) -> None:
    size, width = (3.2, 0.6) if x.size <= _MANY else (2.2, 0.45)
    if x.size > _CROWD and colour == "black":  # They would merge, and hide the curve.
        colour = "0.6"
    if errors is not None and np.any(errors > 0):
        axes.vlines(x, y - errors, y + errors, color=colour, linewidth=width)
    axes.plot(x, y, marker, color=colour, markersize=size, mfc="none", mew=width, label=label)


def stray_points(axes: Axes, x: FloatArray, y: FloatArray) -> None:
    _within_frame(axes, x, y, "x", "stray")


def off_scale_points(axes: Axes, x: FloatArray, y: FloatArray) -> None:
    low, high = axes.get_ylim()
    _within_frame(axes, x[y > high], y[y > high], "^", "off the scale")
    _within_frame(axes, x[y < low], y[y < low], "v", "off the scale")


def _within_frame(axes: Axes, x: FloatArray, y: FloatArray, marker: str, label: str) -> None:
    """Points that lie beyond the frame are drawn on it."""
    if x.size:
        heights = np.clip(y, *axes.get_ylim())
        (line,) = axes.plot(x, heights, marker, color="black", ms=4, label=label, scaley=False)
        line.set(in_layout=False, clip_on=False, zorder=5)


def hatch_unresolved(axes: Axes, radius: float) -> None:
    """Over the bands, which are widest just there."""
    axes.axvspan(
        0,
        radius,
        fill=False,
        hatch="///",
        color=GREY,
        alpha=0.4,
        lw=0.6,
        label="unresolved",
        zorder=2,
    )
