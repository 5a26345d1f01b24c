"""The poles of S in the complex plane of energy."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from marchenko._api.result import InversionResult
from marchenko._direct.poles import Poles
from marchenko._direct.reach import reach_in_data, reach_in_potential
from marchenko._io.summary import energy_unit, two_digits
from marchenko._physics.channels import Channels
from marchenko.plot._canvas import add_legend, panels, with_unit
from marchenko.plot._marks import BLUE, GREEN, GREY, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKS = {"bound": ("o", GREEN), "virtual": ("v", ORANGE), "resonance": ("D", BLUE)}
_ROOM = 4.0  # Times the depth of the deepest pole: the most that the view shows.


def poles(
    source: InversionResult | Poles, *, unit: str | None = None, figure: Figure | None = None
) -> Figure:
    """The poles of a result, or a list from `marchenko.poles`, with their 1σ errors.

    `unit` is that of the energies, by default MeV.

    A pole with a caveat is hollow. The real axis is heavy where there is a channel to scatter in.
    Broken lines show how far down the search could see.
    """
    found = source.poles() if isinstance(source, InversionResult) else source
    if not isinstance(found, Poles):
        raise ValueError("this plot takes a result, or the list that marchenko.poles returns")
    unit, size = energy_unit(found.channels, unit)
    figure, ((axes,),) = panels(1, with_unit(r"Re $E_\mathrm{cm}$", unit), figure)
    *thresholds, end = (mark / size for mark in _axis_marks(found.channels, found.q_max))
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.plot([0, end], [0, 0], color=GREY, linewidth=2)
    for threshold in thresholds:
        axes.axvline(threshold, color=GREY, linestyle=":", linewidth=0.9, label="threshold")
    for pole in found:
        (marker, color), energy, sigma = (
            _MARKS[pole.kind],
            pole.energy / size,
            pole.energy_sigma / size,
        )
        axes.errorbar(energy.real, energy.imag, sigma.imag, sigma.real, color=color, linewidth=0.8)
        axes.plot(
            energy.real,
            energy.imag,
            marker,
            color=color,
            markersize=5,
            mfc="white" if pole.caveats else color,
            label="with a caveat" if pole.caveats else pole.kind,
        )
    axes.set_ylabel(with_unit(r"Im $E_\mathrm{cm}$", unit))
    _draw_reach(axes, found, unit, size)
    add_legend(figure)
    return figure


def _draw_reach(axes: Axes, found: Poles, unit: str, size: float) -> None:
    """The view goes down to the edges, unless that would squeeze the poles against the axis."""
    own, fits = reach_in_potential(found), reach_in_data(found)
    reaches = {("V's limit", "--"): own} | ({("fits' limit", "-."): fits} if fits else {})
    lowest = min(edge.imag.min() for reach in reaches.values() for edge in reach.edges) / size
    if deepest := max((pole.width / 2 + pole.energy_sigma.imag for pole in found), default=0):
        lowest = min(max(lowest, -_ROOM * deepest / size), -deepest / size)
    limits = axes.get_xlim()
    for (label, style), reach in reaches.items():
        for edge in reach.edges:
            points = edge.real / size, edge.imag / size
            axes.plot(*points, style, color=GREY, linewidth=0.9, label=label)
    axes.set(xlim=limits, ylim=(1.05 * lowest, -0.08 * lowest))
    middle = own.highest / 2
    widest = max(reach.widest(middle) for reach in reaches.values())
    axes.set_title(
        f"searched to E = {own.highest / size:.4g} {unit}, and to Γ = {two_digits(widest / size)} "
        f"at E = {two_digits(middle / size)}",
        fontsize=8,
        color=GREY,
    )


def _axis_marks(channels: Channels, q_max: float) -> list[float]:
    q = np.append(np.unique(channels.thresholds[channels.thresholds < q_max]), q_max)
    return [float(energy) for energy in (q**2 if channels.masses is None else channels.energy(q))]
