"""Angular distributions, drawn as the field draws them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from marchenko._direct.elastic import ElasticScattering
from marchenko._physics.collision import charge_product
from marchenko._physics.measurement import Measurement
from marchenko._util.arrays import FloatArray, instance_of, refuse_huge
from marchenko.plot._canvas import finish_figure, name_panel, panels, spread_out
from marchenko.plot._naming import ANGLE_LABEL, angle_ticks, pair_label
from marchenko.plot._waterfall import (
    MOST_CURVES,
    RATIO,
    Dots,
    Trace,
    draw_waterfall,
    quantity_label,
    waterfall_inches,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["MOST_CURVES", "SAME_ENERGY", "cross_sections"]

SAME_ENERGY = 0.005  # Relative: about the spread of a beam within its target.
_UNPOLARISED = 1e-6  # An A_y that is only the error of S, as without a spin–orbit term.


def cross_sections(
    out: ElasticScattering,
    measurements: Iterable[Measurement] | Measurement = (),
    *,
    ratio: bool | None = None,
    figure: Figure | None = None,
) -> Figure:
    """σ, with A_y beside it unless that is zero.

    `ratio` divides by Rutherford, and does so by default if there are charges. Of several energies
    at most eight are drawn, one below the other. Measured points go with the curve of their energy.
    """
    pair = instance_of(ElasticScattering, "out", out).collision
    refuse_huge("measurements", measurements)
    if not isinstance(ratio, bool | None):
        raise ValueError(f"ratio is a {type(ratio).__name__}; give True, False or None")
    sets = list(measurements) if isinstance(measurements, Iterable) else [measurements]
    for one in sets:
        if instance_of(Measurement, "a measurement", one).collision.masses != pair.masses:
            raise ValueError(f"a measurement is of {one.collision}, and the curves are of {pair}")
    is_ratio = bool(charge_product(pair)) if ratio is None else ratio
    if is_ratio and not charge_product(pair):
        raise ValueError("there is no ratio to Rutherford without charges; give ratio=False")
    if not out.angles.size:
        raise ValueError("the result has no angles; give some to `elastic`")
    energy_of = np.broadcast_to(out.T_lab, out.angles.shape)
    energies = np.unique(energy_of)
    note = f"{MOST_CURVES} of {energies.size} energies" * (energies.size > MOST_CURVES)
    energies = energies[spread_out(energies.size, MOST_CURVES)]

    is_polarised = bool(np.abs(out.analysing_power).max() > _UNPOLARISED) or any(
        one.quantity == "analysing_power" for one in sets
    )

    quantities = [RATIO if is_ratio else "cross_section", *["analysing_power"] * is_polarised]
    height = waterfall_inches(energies.size) + 0.4
    figure, grid = panels(len(quantities), ANGLE_LABEL, figure, height=height)
    for quantity, (axes,) in zip(quantities, grid, strict=True):
        traces = []
        for k, energy in enumerate(energies):
            own = np.flatnonzero(energy_of == energy)
            own = own[np.argsort(out.angles.flat[own])]
            curve, dots = getattr(out, quantity).flat[own], _dots_at(sets, quantity, energies, k)
            traces.append(Trace(f"{energy:.4g} MeV", out.angles.flat[own], curve, dots))
        draw_waterfall(axes, traces, is_polarisation=quantity == "analysing_power")
        axes.set_ylabel(quantity_label(quantity, pair))
        name_panel(axes, pair_label(pair), traces[0].note if len(traces) == 1 else None)
    angle_ticks(axes)
    return finish_figure(figure, note)


def _dots_at(sets: list[Measurement], quantity: str, energies: FloatArray, k: int) -> Dots:
    """The points that are close to the k-th energy, and closer to no other."""
    found = [np.zeros((3, 0))]
    for one in sets:
        if one.angles is not None and one.quantity == quantity.replace(RATIO, "cross_section"):
            T_lab = np.broadcast_to(one.T_lab, one.angles.shape)
            gaps = np.abs(T_lab[:, None] / energies - 1)
            own = (gaps.argmin(axis=1) == k) & (gaps[:, k] <= SAME_ENERGY)
            unit = one.collision.rutherford(T_lab, one.angles) if quantity == RATIO else 1
            found.append(np.array([one.angles, one.values / unit, one.errors / unit])[:, own])
    angles, values, errors = np.hstack(found)
    return Dots(angles, values, errors, np.zeros(angles.size, bool))
