"""The poles of S in the complex plane of energy."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from marchenko._api.elastic_result import ElasticResult
from marchenko._api.result import InversionResult
from marchenko._direct.poles import Pole, Poles
from marchenko._direct.reach import reach_in_data, reach_in_potential
from marchenko._physics.channels import Channels
from marchenko._physics.display import display_for, printed_unit
from marchenko._util.arrays import ComplexArray
from marchenko.plot._canvas import SMALL_POINTS, finish_figure, name_panel, panels, with_unit
from marchenko.plot._marks import BLUE, GREEN, GREY, ORANGE, zero_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKS = {"bound": ("o", GREEN), "virtual": ("v", ORANGE), "resonance": ("D", BLUE)}
_ROOM = 3.0  # Times the reach of the farthest pole: the most that the view shows.
_ABOVE = 0.2  # Of the depth of the view: the room for labels above the real axis.
# As shares of the panel: the width of a letter and the height of a line, and the places to try.
_LETTER, _LINE = 0.028, 0.075
_LINES_AWAY = (1, -1, 2, -2)


def poles(
    source: InversionResult | Poles, *, unit: str | None = None, figure: Figure | None = None
) -> Figure:
    """The poles of a result, or a list from `marchenko.poles`, with their 1σ errors.

    `unit` is that of the energies, by default that of the table that was read.

    Each pole is labelled with its energy, and is hollow if it has a caveat. The shading is where
    the search looked. The real axis is heavy where there is a channel to scatter in.
    """
    if isinstance(source, ElasticResult):
        raise ValueError('poles belong to one wave; give them as in result.poles("p3/2")')
    found = source.poles() if isinstance(source, InversionResult) else source
    if not isinstance(found, Poles):
        raise ValueError("this plot takes a result, or the list that marchenko.poles returns")
    display = display_for(found.channels, found.q_max, unit=unit)
    unit, size = display.energy_unit, display.energy_size
    figure, ((axes,),) = panels(1, with_unit(r"Re $E_\mathrm{cm}$", unit), figure, height=2.4)
    *thresholds, end = (mark / size for mark in _axis_marks(found.channels, found.q_max))
    zero_line(axes)
    axes.plot([0, end], [0, 0], color=GREY, linewidth=2, solid_capstyle="butt")
    outline = _draw_reach(axes, found, size)
    for pole in found:
        _draw_pole(axes, pole, size)
    _frame_poles(axes, found, outline, size)
    for threshold in thresholds[1:]:
        axes.axvline(threshold, color=GREY, linestyle=":", linewidth=0.9, label="threshold")
    _label_poles(axes, found, size)
    axes.set_ylabel(with_unit(r"Im $E_\mathrm{cm}$", unit))
    searched = f"searched up to {end:.4g} {printed_unit(unit)}"
    name_panel(axes, None if found else "no pole found", searched)
    return finish_figure(figure)


def _draw_reach(axes: Axes, found: Poles, size: float) -> ComplexArray:
    """Shades what was searched, and gives the points of its outline."""
    outlines = []
    for label, style, reach in (
        ("searched in V", "--", reach_in_potential(found)),
        ("searched in fits", ":", reach_in_data(found)),
    ):
        for edge in reach.edges if reach else ():
            closed = np.r_[edge[0].real, edge, edge[-1].real] / size
            # Dashes round a filled shape are drawn even far outside the view, which takes long.
            axes.fill(closed.real, closed.imag, fc=(GREY, 0.09), lw=0)
            axes.plot(closed.real, closed.imag, color=GREY, ls=style, lw=0.8, label=label)
            outlines.append(closed)
    return np.concatenate(outlines)


def _draw_pole(axes: Axes, pole: Pole, size: float) -> None:
    (marker, colour), at, sigma = _MARKS[pole.kind], pole.energy / size, pole.energy_sigma / size
    bars = at + np.array([-sigma.real, sigma.real, np.nan, -1j * sigma.imag, 1j * sigma.imag])
    axes.plot(bars.real, bars.imag, color=colour, linewidth=0.8, zorder=3)
    face, label = ("white", f"doubtful {pole.kind}") if pole.caveats else (colour, pole.kind)
    axes.plot(at.real, at.imag, marker, color=colour, ms=5, mfc=face, label=label, zorder=4)


def _frame_poles(axes: Axes, found: Poles, outline: ComplexArray, size: float) -> None:
    """The view is all that was searched, unless that would press the poles against an edge."""
    energies = np.array([pole.energy for pole in found], complex) / size
    left, right = outline.real.min(), outline.real.max()
    depth = -outline.imag.min()
    if farthest := np.abs(energies).max(initial=0):
        left, right = max(left, -farthest / 2), min(right, _ROOM * farthest)
        if not np.any(energies.real > 0):
            right = min(right, farthest)
        deepest = -energies.imag.min()
        depth = max(min(depth, _ROOM * deepest if deepest else farthest), 1.15 * deepest)
        left, right = min(left, 1.3 * energies.real.min()), max(right, energies.real.max())
    margin = 0.04 * (right - left)
    axes.set(xlim=(left - margin, right + margin), ylim=(-1.05 * depth, _ABOVE * depth))


def _label_poles(axes: Axes, found: Poles, size: float) -> None:
    """Each at the first place that is free, the sure poles first. Some in a crowd may find none."""
    places = axes.transLimits.transform(
        np.array([[pole.energy.real, pole.energy.imag] for pole in found]).reshape(-1, 2) / size
    )
    axis = axes.transLimits.transform((0, 0))[1]
    taken = [(x, y, _LETTER) for x, y in places]  # The middle, and half of the width.
    for pole, (x, y) in sorted(zip(found, places, strict=True), key=lambda p: bool(p[0].caveats)):
        real, imaginary = (
            float(f"{part / size:.3g}") for part in (pole.energy.real, pole.width / 2)
        )
        text = (f"{real:g}" + f" - {imaginary:g}i" * bool(imaginary)).replace("-", "−")
        half = _LETTER * len(text) / 2
        middle = np.clip(x, half + _LETTER, 1 - half - _LETTER)
        for lines in _LINES_AWAY:
            height = y + lines * _LINE
            if min(height, 1 - height, abs(height - axis)) > _LINE / 2 and all(
                abs(middle - x0) > half + wide or abs(height - y0) > 0.9 * _LINE
                for x0, y0, wide in taken
            ):
                taken.append((middle, height, half))
                axes.annotate(
                    text,
                    (x, y),
                    (middle, height),
                    xycoords="axes fraction",
                    ha="center",
                    va="center",
                    size=SMALL_POINTS,
                    bbox={"color": "white", "alpha": 0.75, "pad": 0.5, "lw": 0},
                    arrowprops={"arrowstyle": "-", "lw": 0.4} if abs(lines) > 1 else None,
                )
                break


def _axis_marks(channels: Channels, q_max: float) -> list[float]:
    q = np.append(np.unique(channels.thresholds[channels.thresholds < q_max]), q_max)
    return [float(energy) for energy in (q**2 if channels.masses is None else channels.energy(q))]
