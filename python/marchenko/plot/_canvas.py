"""The layout and look that all plots share. Only this module imports matplotlib."""

from __future__ import annotations

import io
import math
import re
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from marchenko._util.arrays import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From Okabe and Ito's palette, whose colours stay distinct to colour-blind readers.
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#888888"

INSTALL_HINT = "plots need matplotlib: pip install matplotlib, or the extra marchenko[plot]"

_COLUMNS = 3
_PANEL_INCHES = (3.4, 2.9)  # as wide as a journal's column


def panels(
    count: int, x_label: str, figure: Figure | None, *, strips: bool = False
) -> tuple[Figure, list[list[Axes]]]:
    """A grid of `count` panels, each a list: the main axes and, if asked, a strip below it."""
    columns = 2 if count == 4 else min(count, _COLUMNS)
    rows = math.ceil(count / columns)
    width, height = _PANEL_INCHES
    figure = _new_figure() if figure is None else figure
    if not hasattr(figure, "set_size_inches"):
        raise ValueError(f"figure has type {type(figure).__name__}; give a matplotlib Figure")
    figure.set_size_inches(max(width * columns, 4.6), height * rows * (1.3 if strips else 1) + 0.4)
    figure.set_layout_engine("constrained")
    grid = figure.add_gridspec(
        2 * rows if strips else rows, columns, height_ratios=[3, 1.1] * rows if strips else None
    )
    made: list[list[Axes]] = []
    for index in range(count):
        row, column = divmod(index, columns)
        first = made[0][0] if made else None
        stack = [figure.add_subplot(grid[2 * row if strips else row, column], sharex=first)]
        if strips:
            stack[0].tick_params(labelbottom=False)
            stack.append(figure.add_subplot(grid[2 * row + 1, column], sharex=stack[0]))
        for axes in stack:
            axes.tick_params(which="both", direction="in", top=True, right=True, labelsize=9)
            axes.ticklabel_format(axis="y", scilimits=(-3, 5), useOffset=False, useMathText=True)
            axes.yaxis.get_offset_text().set_fontsize(9)
        stack[-1].set_xlabel(x_label)
        made.append(stack)
    return figure, made


def zero_line(axes: Axes) -> None:
    axes.axhline(0, color=GREY, linewidth=0.5, zorder=0)


def with_unit(symbol: str, unit: str) -> str:
    """An axis label, with the unit's power raised."""
    raised = re.sub(r"\^?(-\d)", r"$^{\1}$", unit)
    return f"{symbol} [{raised}]"


def clip_axis(axes: Axes, low: float, high: float) -> None:
    """Limit the vertical axis, and say so if a curve then runs off it."""
    axes.set_ylim(low, high)
    if any(np.nanmin(y) < low or np.nanmax(y) > high for y in _curves(axes)):
        axes.text(
            0.98, 0.03, "axis clipped", transform=axes.transAxes, size=7, color=GREY, ha="right"
        )


def _curves(axes: Axes) -> list[FloatArray]:
    drawn = (np.asarray(line.get_ydata(), dtype=float) for line in axes.lines)
    return [y for y in drawn if y.size > 2 and np.isfinite(y).any()]


def add_legend(figure: Figure) -> None:
    """One legend above all panels, where it can hide no data."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if len(entries) > 1:
        figure.legend(
            entries.values(),
            entries.keys(),
            loc="outside upper center",
            ncols=min(len(entries), int(figure.get_figwidth() / 1.15)),
            frameon=False,
            fontsize=9,
            columnspacing=1.2,
        )


def image(figure: Figure, kind: str = "png", dpi: int = 200) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, dpi=dpi)
    return stream.getvalue()


def _new_figure() -> Figure:
    """A figure that pyplot does not know, so it needs no display and is freed like any value."""
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ImportError(INSTALL_HINT) from error
    figure = Figure()
    # Until pyplot has drawn something, a notebook has no other way to show a Figure.
    vars(figure)["_repr_png_"] = partial(image, figure, dpi=100)
    return figure
