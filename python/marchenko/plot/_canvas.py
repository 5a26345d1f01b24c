"""The page that all plots share: its panels, labels and legend, and its bytes."""

from __future__ import annotations

import io
import math
import re
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from marchenko._physics.display import printed_unit
from marchenko._util.arrays import IntArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INSTALL_HINT = "plots need matplotlib: pip install matplotlib, or the extra marchenko[plot]"
LABEL_POINTS, SMALL_POINTS = 9, 8  # Sizes of type.

_COLUMN_INCHES, _PAGE_INCHES = 3.4, 7.0  # The widths that journals print.
_PANEL_INCHES = 2.2  # Its height, with the labels.
_STRIP_INCHES, _LEGEND_INCHES = 0.75, 0.3
_MOST_COLUMNS = 3
_PRINT_DPI, _SCREEN_DPI = 300, 130
_PLAIN_POWERS = -3, 5  # Beyond these an axis takes a power of ten out of its numbers.
_KEY_LETTERS = 6  # As many as the key of a legend's entry and its gaps take up.
_LETTER_INCHES = 0.064
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def panels(
    count: int,
    x_label: str,
    figure: Figure | None,
    *,
    strips: bool = False,
    height: float = _PANEL_INCHES,
    most_columns: int = _MOST_COLUMNS,
    one_x: bool = True,
) -> tuple[Figure, list[list[Axes]]]:
    """A grid of `count` panels, each a list: the main axes and, if asked, a strip below it."""
    columns = 2 if count == 4 else min(count, most_columns)
    rows = math.ceil(count / columns)
    figure = _new_figure() if figure is None else figure
    if not hasattr(figure, "set_size_inches"):
        raise ValueError(f"figure has type {type(figure).__name__}; give a matplotlib Figure")
    heights = [height, _STRIP_INCHES][: 1 + strips] * rows
    width = _COLUMN_INCHES if columns == 1 else _PAGE_INCHES
    figure.set_size_inches(width, sum(heights) + _LEGEND_INCHES)
    figure.set_layout_engine("constrained", h_pad=0.03, hspace=0)
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    made: list[list[Axes]] = []
    for index in range(count):
        row, column = divmod(index, columns)
        first = made[0][0] if made and one_x else None
        stack = [figure.add_subplot(grid[2 * row if strips else row, column], sharex=first)]
        if strips:
            stack[0].tick_params(labelbottom=False)
            stack.append(figure.add_subplot(grid[2 * row + 1, column], sharex=stack[0]))
        for axes in stack:
            _style(axes)
        if strips:
            stack[1].locator_params(axis="y", nbins=3, min_n_ticks=2)
        stack[-1].set_xlabel(x_label)
        made.append(stack)
    return figure, made


def _style(axes: Axes) -> None:
    axes.tick_params(which="both", direction="in", top=True, right=True, labelsize=SMALL_POINTS)
    axes.ticklabel_format(scilimits=_PLAIN_POWERS, useOffset=False)
    axes.locator_params(steps=[1, 2, 5, 10], min_n_ticks=3)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set_fontsize(LABEL_POINTS)
        axis.get_offset_text().set_fontsize(SMALL_POINTS)


def spread_out(count: int, most: int) -> IntArray:
    """The indices of as many items as there is room for, from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def name_panel(axes: Axes, *parts: str | None) -> None:
    """Above its right corner, since a power of ten may stand above the left."""
    if text := ", ".join(filter(None, parts)):
        axes.set_title(text, loc="right", size=LABEL_POINTS, pad=4, y=1)


def raised(power: int | str) -> str:
    """In plain type, which is many times quicker to set than TeX."""
    return str(power).translate(_SUPERSCRIPTS)


def with_unit(symbol: str, unit: str) -> str:
    """An axis label, with the unit's power raised."""
    return f"{symbol} [{printed_unit(unit)}]"


def finish_figure(figure: Figure, *parts_shown: str) -> Figure:
    """With one legend above all panels, where it can hide no data, and 10⁻⁶ in place of 1e-6.

    If there was no room for everything, `parts_shown` say what is there.
    """
    if note := ", and ".join(filter(None, parts_shown)):
        figure.supxlabel(f"Shown are {note}", fontsize=SMALL_POINTS)
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            size, formatter = np.abs(axis.get_view_interval()).max(), axis.get_major_formatter()
            is_plain = 10.0 ** (_PLAIN_POWERS[0] + 2) < size < 10.0 ** _PLAIN_POWERS[1]
            if not is_plain and hasattr(formatter, "set_useMathText"):  # TeX is slow.
                formatter.set_useMathText(True)
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    labels = sorted(entries, key=lambda label: hasattr(entries[label], "get_hatch"))  # areas last
    if set(labels) - {"inversion", "potential"}:  # Either of those alone explains itself.
        figure.legend(
            [entries[label] for label in labels],
            labels,
            loc="outside upper center",
            ncols=_legend_columns(labels, figure.get_figwidth()),
            frameon=False,
            fontsize=SMALL_POINTS,
            borderpad=0,
            borderaxespad=0.4,
            labelspacing=0.3,
            columnspacing=1.0,
            handlelength=1.7,
            handletextpad=0.5,
        )
    _keep_signs_legible(figure)
    return figure


def _keep_signs_legible(figure: Figure) -> None:
    """The user's style may choose LaTeX or a font that lacks signs such as ⁻ and ₁."""
    from matplotlib.text import Text

    texts = [*figure.texts, *(text for legend in figure.legends for text in legend.get_texts())]
    for axes in figure.axes:
        texts += [axes.xaxis.label, axes.yaxis.label]
        texts += [own for own in axes.get_children() if isinstance(own, Text)]
    for text in texts:
        if not text.get_text().isascii() or "%" in text.get_text():
            text.set(usetex=False, fontfamily=[*text.get_fontfamily(), "DejaVu Sans"])


def _legend_columns(labels: list[str], inches: float) -> int:
    """Enough for the fewest rows that fit."""
    letters = [len(re.sub(r"\\[A-Za-z]{2}[A-Za-z]*|[${}^_]", "", x)) + _KEY_LETTERS for x in labels]
    for rows in range(1, len(labels)):
        columns = np.array_split(letters, math.ceil(len(labels) / rows))
        if sum(map(max, columns)) * _LETTER_INCHES <= inches:
            return len(columns)
    return 1


def image(figure: Figure, kind: str = "png", dpi: int = _PRINT_DPI) -> bytes:
    stream = io.BytesIO()
    if kind != "png":
        figure.savefig(stream, format=kind, dpi=dpi)
        return stream.getvalue()
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    # savefig would draw twice. And without an alpha channel the file is quicker to pack.
    own_canvas, own_dpi = figure.canvas, figure.dpi
    try:
        canvas, figure.dpi = FigureCanvasAgg(figure), dpi
        canvas.draw()  # type: ignore[no-untyped-call]
        pixels = Image.fromarray(np.asarray(canvas.buffer_rgba()))  # type: ignore[no-untyped-call]
    finally:
        figure.set_canvas(own_canvas)
        figure.dpi = own_dpi
    pixels.convert("RGB").save(stream, "png", dpi=(dpi, dpi), compress_level=3)
    return stream.getvalue()


def _new_figure() -> Figure:
    """A figure that pyplot does not know, so it needs no display and is freed like any value."""
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ImportError(INSTALL_HINT) from error
    figure = Figure()
    # Until pyplot has drawn something, a notebook has no other way to show a Figure.
    vars(figure)["_repr_png_"] = partial(image, figure, dpi=_SCREEN_DPI)
    return figure
