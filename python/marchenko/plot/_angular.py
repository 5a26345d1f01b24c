"""Angular distributions, drawn as the field draws them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from marchenko._direct.elastic import ElasticScattering
from marchenko._physics.collision import charge_product
from marchenko._physics.measurement import Measurement
from marchenko._util.arrays import FloatArray, instance_of, refuse_huge
from marchenko.plot._canvas import BLUE, GREEN, GREY, ORANGE, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_CURVES = 8
SAME_ENERGY = 0.005  # Relative: about the spread of a beam within its target.
_UNPOLARISED = 1e-6  # An A_y that is only the error of S, as without a spin–orbit term.
_SHIFT = 2  # of A_y from one energy to the next, which is its whole range
_DECADES = 2  # likewise of the cross section


def cross_sections(
    out: ElasticScattering,
    measurements: Iterable[Measurement] | Measurement = (),
    *,
    ratio: bool | None = None,
    figure: Figure | None = None,
) -> Figure:
    """σ on a logarithmic axis, with A_y below it unless that is zero.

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
    energies = energies[
        np.unique(np.linspace(0, energies.size - 1, MOST_CURVES).round()).astype(int)
    ]

    is_polarised = bool(np.abs(out.analysing_power).max() > _UNPOLARISED) or any(
        one.quantity == "analysing_power" for one in sets
    )

    figure, [stack] = panels(1, r"$\theta_\mathrm{cm}$ [deg]", figure, strips=is_polarised)
    figure.set_size_inches(5.4, (2.4 + 0.5 * energies.size) * (1.6 if is_polarised else 1.2))
    upper, lower = stack[0], stack[-1]
    upper.set_yscale("log")
    upper.set_title(str(pair), size=10)
    over = rf"$\sigma/\sigma_\mathrm{{{'Mott' if pair.identical else 'Ruth'}}}$"
    upper.set_ylabel(over if is_ratio else r"$d\sigma/d\Omega$ [mb/sr]")
    if is_polarised:
        upper.get_gridspec().set_height_ratios([3, 2])  # type: ignore[union-attr]
        lower.set_ylabel("$A_y$")
        lower.set_ylim(-1.05 - _SHIFT * (energies.size - 1), 1.05)
    for k, energy in enumerate(energies):
        own = np.flatnonzero(energy_of == energy)
        own = own[np.argsort(out.angles.flat[own])]
        factor, shift, angles = 10.0 ** (-_DECADES * k), -_SHIFT * k, out.angles.flat[own]
        colour = (BLUE, ORANGE, GREEN)[k % 3]  # Neighbours may overlap.
        sigma = factor * (out.ratio_to_rutherford if is_ratio else out.cross_section).flat[own]
        upper.plot(angles, sigma, color=colour, linewidth=1)
        scaled = f"\n$\\times 10^{{{-_DECADES * k}}}$" if k else ""
        for last in sigma[np.isfinite(sigma)][-1:]:
            _margin_note(upper, last, f"{energy:.4g} MeV{scaled}", colour)
        if is_polarised:
            lower.plot(angles, out.analysing_power.flat[own] + shift, color=colour, linewidth=1)
            lower.axhline(shift, color=GREY, linewidth=0.5, zorder=0)
            _margin_note(lower, shift, f"$A_y {shift}$" if k else "", colour)
        for one, theta, values, errors in _points_at(sets, energies, k, is_ratio):
            if one.quantity == "cross_section":
                _open_circles(upper, theta, factor * values, factor * errors, colour)
            elif one.quantity == "analysing_power":
                _open_circles(lower, theta, values + shift, errors, colour)
    lower.set_xlim(max(0, lower.get_xlim()[0]), min(180, lower.get_xlim()[1]))
    return figure


def _margin_note(axes: Axes, height: float, text: str, colour: str) -> None:
    place = axes.get_yaxis_transform()
    axes.text(1.01, height, text, transform=place, size=8, va="center", color=colour)


def _open_circles(
    axes: Axes, x: FloatArray, y: FloatArray, errors: FloatArray, colour: str
) -> None:
    axes.errorbar(x, y, errors, fmt="o", color=colour, mfc="white", ms=2.6, mew=0.7, lw=0.7)


def _points_at(
    sets: list[Measurement], energies: FloatArray, k: int, is_ratio: bool
) -> Iterator[tuple[Measurement, FloatArray, FloatArray, FloatArray]]:
    """The angles, values and errors that are close to the k-th energy, and closer to no other."""
    for one in sets:
        if one.angles is not None:
            T_lab = np.broadcast_to(one.T_lab, one.angles.shape)
            gaps = np.abs(T_lab[:, None] / energies - 1)
            own = (gaps.argmin(axis=1) == k) & (gaps[:, k] <= SAME_ENERGY)
            is_divided = is_ratio and one.quantity == "cross_section"
            unit = one.collision.rutherford(T_lab, one.angles) if is_divided else 1
            yield one, one.angles[own], (one.values / unit)[own], (one.errors / unit)[own]
