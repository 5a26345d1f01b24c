"""Curves with their measured points, one below the other, as papers on cross sections have them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from marchenko._physics.collision import Collision
from marchenko._util.arrays import BoolArray, FloatArray
from marchenko.plot._canvas import SMALL_POINTS, raised
from marchenko.plot._marks import (
    BLUE,
    GREEN,
    ORANGE,
    data_points,
    error_bands,
    stray_points,
    zero_line,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_CURVES = 8  # In one panel.
RATIO = "ratio_to_rutherford"

_LABELS = {
    "cross_section": "d$\\sigma$/dΩ [mb/sr]",
    "analysing_power": "$A_y$",
    "spin_rotation": "$Q$",
    "reaction": r"$\sigma_\mathrm{reaction}$ [mb]",
    "total": r"$\sigma_\mathrm{total}$ [mb]",
}
_OVERLAP = 3  # Per cent of its length, along which a curve may rise above the one before it.
_GAP = 0.03  # Of the height of all curves together: the least between two of them.
_NOTE_GAP = 0.07  # Likewise, between their ends, where the notes stand.
_LINEAR_RANGE = 4.0  # Cross sections that differ by less than this factor get a linear axis.
_MINOR_DECADES = 4  # More have no room for minor ticks.


@dataclass(frozen=True, eq=False)
class Dots:
    x: FloatArray
    values: FloatArray
    errors: FloatArray
    is_stray: BoolArray


@dataclass(frozen=True, eq=False)
class Trace:
    note: str  # Its energy or its angle.
    x: FloatArray  # rising
    values: FloatArray
    dots: Dots
    sigma: FloatArray | None = None


def trace_style(index: int) -> tuple[str, str]:
    """A colour and a marker that differ from those of its neighbours."""
    return (BLUE, ORANGE, GREEN)[index % 3], "os^v"[index % 4]


def quantity_label(quantity: str, pair: Collision) -> str:
    over = "Mott" if pair.identical else "Ruth"
    return rf"$\sigma/\sigma_\mathrm{{{over}}}$" if quantity == RATIO else _LABELS[quantity]


def waterfall_inches(count: int) -> float:
    """The height of a panel with this many curves."""
    return 1.9 + 0.3 * (count - 1)


def draw_waterfall(axes: Axes, traces: Sequence[Trace], *, is_polarisation: bool) -> None:
    """Cross sections are set apart by powers of ten, and polarisations by a shift."""
    with np.errstate(divide="ignore", invalid="ignore"):
        heights = [x.values if is_polarisation else np.log10(x.values) for x in traces]
    heights = [np.where(np.isfinite(own), own, np.nan) for own in heights]
    drops = _drops(
        traces,
        heights,
    )
    strays: list[tuple[FloatArray, FloatArray]] = []
    seen: list[FloatArray] = []
    for k, (trace, drop) in enumerate(zip(traces, drops, strict=True)):
        (colour, marker), dots = trace_style(k), trace.dots
        factor, shift = (1.0, drop) if is_polarisation else (10.0**-drop, 0.0)
        curve, points = factor * trace.values - shift, factor * dots.values - shift
        label = "_" * bool(k)  # A legend leaves out what starts so.
        axes.plot(trace.x, curve, color=colour, lw=0.9, zorder=3, label=f"{label}potential")
        if dots.x.size:
            ink = colour if len(traces) > 1 else "black"
            bars = factor * dots.errors
            data_points(axes, dots.x, points, bars, label=f"{label}data", colour=ink, marker=marker)
        if trace.sigma is not None:
            error_bands(axes, trace.x, curve, factor * trace.sigma, colour, is_named=not k)
        if is_polarisation:
            zero_line(axes, -shift)
        if len(traces) > 1:
            moved = f"\n− {shift:g}" if is_polarisation else f"\n× 10{raised(-round(drop))}"
            for last in curve[np.isfinite(heights[k])][-1:]:
                _margin_note(axes, last, trace.note + moved * bool(drop), colour)
        strays.append((dots.x[dots.is_stray], points[dots.is_stray]))
        band = 0 * curve if trace.sigma is None else 2 * factor * trace.sigma
        seen += _usual_reach(curve, band, np.isfinite(heights[k]))
        seen += _usual_reach(points, factor * dots.errors, ~dots.is_stray)
    _fit_height(axes, np.concatenate(seen), is_polarisation=is_polarisation)
    stray_points(axes, *np.hstack(strays))


def _drops(traces: Sequence[Trace], heights: Sequence[FloatArray]) -> list[float]:
    """How far to lower each curve, by a whole number, to clear the one before it."""
    known = [(x.x[~np.isnan(y)], y[~np.isnan(y)]) for x, y in zip(traces, heights, strict=True)]
    drops = [0.0] * len(traces)
    for _ in range(2):  # The gaps depend on the height that they give.
        lowered = np.concatenate([y - drop for (_, y), drop in zip(known, drops, strict=True)])
        span = np.ptp(lowered) if lowered.size else 0
        for k, ((above_x, above), (x, y)) in enumerate(pairwise(known)):
            needed = 1.0
            if above.size and y.size:
                rise = np.percentile(y - np.interp(x, above_x, above), 100 - _OVERLAP)
                needed = max(rise + _GAP * span, y[-1] - above[-1] + _NOTE_GAP * span)
            drops[k + 1] = max(0, drops[k] + math.ceil(needed))
    return drops


def _usual_reach(values: FloatArray, errors: FloatArray, shown: BoolArray) -> list[FloatArray]:
    """For the limits of the axis: the longest error bars and the widest band may run off it."""
    values, errors = values[shown], errors[shown]
    errors = np.minimum(errors, np.median(errors) if errors.size else 0)
    return [values - np.minimum(errors, np.abs(values) / 2), values + errors]


def _fit_height(axes: Axes, seen: FloatArray, *, is_polarisation: bool) -> None:
    if not seen.size or not np.ptp(seen):
        return
    low, high = seen.min(), seen.max()
    if is_polarisation or high < _LINEAR_RANGE * low:
        margin = 0.06 * (high - low)
        axes.set_ylim(low - margin, high + margin)
        return
    from matplotlib.ticker import LogLocator, NullFormatter, NullLocator

    decades, margin = np.log10(high / low), (high / low) ** 0.04
    axes.set(yscale="log", ylim=(low / margin, high * margin))
    axes.yaxis.set_major_locator(LogLocator(subs=(1,) if decades > 2 else (1, 2, 5), numticks=9))
    axes.yaxis.set_major_formatter(partial(_power_of_ten, is_plain=1e-3 < low < high < 1e4))
    axes.yaxis.set_minor_formatter(NullFormatter())
    if decades > _MINOR_DECADES:
        axes.yaxis.set_minor_locator(NullLocator())


def _power_of_ten(value: float, _: int, *, is_plain: bool) -> str:
    digit, power = f"{value:.0e}".split("e")
    return (
        f"{value:g}"
        if is_plain
        else "$" + rf"{digit}\times" * (digit != "1") + f"10^{{{int(power)}}}$"
    )


def _margin_note(axes: Axes, height: float, text: str, colour: str) -> None:
    place, size = axes.get_yaxis_transform(), SMALL_POINTS - 1
    axes.text(
        1.015, height, text, transform=place, size=size, va="center", color=colour, linespacing=1
    )
