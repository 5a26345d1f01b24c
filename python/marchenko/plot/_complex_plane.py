"""The poles of S in the complex plane of energy."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from marchenko._api.result import InversionResult
from marchenko._direct.poles import Poles
from marchenko._io.summary import energy_unit
from marchenko._physics.channels import Channels
from marchenko.plot._canvas import BLUE, GREEN, GREY, ORANGE, add_legend, panels, with_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKS = {"bound": ("o", GREEN), "virtual": ("v", ORANGE), "resonance": ("D", BLUE)}


def poles(
    source: InversionResult | Poles, *, unit: str | None = None, figure: Figure | None = None
) -> Figure:
    """The poles of a result, or a list from `marchenko.poles`, with their 1σ errors.

    `unit` is that of the energies, by default MeV.

    A pole with a caveat is hollow. The real axis is heavy where there is a channel to scatter in.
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
    axes.set_title(f"searched to Im $q$ = −{found.depth:.2g} fm$^{{-1}}$", fontsize=9, color=GREY)
    add_legend(figure)
    return figure


def _axis_marks(channels: Channels, q_max: float) -> list[float]:
    q = np.append(np.unique(channels.thresholds[channels.thresholds < q_max]), q_max)
    return [float(energy) for energy in (q**2 if channels.masses is None else channels.energy(q))]
