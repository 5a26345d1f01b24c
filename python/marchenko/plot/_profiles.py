"""A potential against the radius: each element of a matrix, or each term of an optical one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from marchenko._api.elastic_result import ElasticResult
from marchenko._api.ensembles import Ensemble
from marchenko._api.result import InversionResult
from marchenko._physics.data import ScatteringData
from marchenko._physics.display import in_unit
from marchenko._physics.optical_potential import TERMS, OpticalPotential, term_values
from marchenko._physics.potential import PotentialFunction
from marchenko._physics.units import unit_of
from marchenko._util.arrays import (
    ComplexArray,
    FloatArray,
    instance_of,
    numeric_array,
    positive_number,
)
from marchenko.plot._canvas import finish_figure, name_panel, panels, with_unit
from marchenko.plot._marks import (
    BLUE,
    GREEN,
    LINE,
    ORANGE,
    error_bands,
    hatch_unresolved,
    zero_line,
)
from marchenko.plot._naming import finish_page, shown_elements
from marchenko.plot._view import difference_view, felt_well, vertical_view, visible_end

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RADII = 400
_DEFAULT_UNIT = "fm^-2"
_TERM_NAMES = {
    "central": "central",
    "spin_orbit": "spin–orbit, × $2\\,l \\cdot s$",
    "parity": "parity, × $(-1)^l$",
    "slope": "slope in energy",
}


@dataclass(frozen=True, eq=False)
class _Profile:
    """What one panel draws, in the plot's unit."""

    symbol: str
    unit: str
    name: str
    values: FloatArray
    sigma: FloatArray  # zero if there is no band
    reference: FloatArray | None
    members: FloatArray | None = None
    depth: float = 0.0  # of a well, if it may lie beside a wall
    is_assumed: bool = False
    may_have_core: bool = True  # If not, all of the curve is shown.


def potential(
    result: InversionResult | ElasticResult,
    *,
    unit: str = _DEFAULT_UNIT,
    length_unit: str = "fm",
    r_max: float | None = None,
    reference: PotentialFunction | OpticalPotential | None = None,
    ensemble: Ensemble | None = None,
    figure: Figure | None = None,
) -> Figure:
    """Each element or term of the potential with its 1σ and 2σ bands, in a `unit` such as "MeV".

    The plot ends at `r_max` fm, by default where V has died away. A `reference` potential, in fm⁻²,
    is drawn with its difference from V, and the members of an `ensemble` as thin lines. The radii
    at which the data do not fix V are hatched. A core may run off the scale; `set_ylim` brings it
    back. An element that rests on assumptions is dotted.

    For the result of `invert_elastic` the default unit is MeV, and the `reference` is an
    `OpticalPotential`.
    """
    sample: Callable[[FloatArray], Iterator[_Profile]]
    if isinstance(result, ElasticResult):
        if ensemble is not None:
            raise ValueError("an ensemble belongs to a result of `invert`; leave it out")
        sample = partial(_terms_of, result, unit, reference)
    else:
        sample = partial(_elements_of, phase_result(result), unit, reference, ensemble)
    length, start = unit_of(length_unit, "length", "length"), result.resolved_radius
    if r_max is None:
        r = np.linspace(0, result.potential.r_max, _RADII)
        r_max = max(visible_end(r, own.values, _view_of(own, r, start)) for own in sample(r))
    r = np.linspace(0, positive_number("r_max", r_max), _RADII)
    profiles = list(sample(r))
    figure, grid = panels(
        len(profiles), with_unit("$r$", length_unit), figure, strips=reference is not None
    )
    for profile, stack in zip(profiles, grid, strict=True):
        _draw_profile(stack, r / length, profile, start / length)
    grid[0][0].set_xlim(0, r[-1] / length)
    if isinstance(result, ElasticResult):
        return finish_figure(figure)
    return finish_page(figure, result.data.channels)


def phase_result(result: object) -> InversionResult:
    if isinstance(result, ScatteringData):
        raise ValueError("this plot takes a result, not data; give what marchenko.invert returns")
    return instance_of(InversionResult, "result", result)


def _view_of(own: _Profile, r: FloatArray, start: float) -> tuple[float, float]:
    views = [vertical_view(r, own.values, own.sigma, start, own.depth)]
    if not own.may_have_core:
        views.append(difference_view(own.values, 0 * own.sigma))
    if own.reference is not None:
        views.append(vertical_view(r, own.reference, 0 * own.sigma, start, own.depth))
    return float(np.min(views)), float(np.max(views))


def _draw_profile(stack: list[Axes], r: FloatArray, own: _Profile, start: float) -> None:
    """The resolved radii begin at `start`."""
    axes, *strips = stack
    style, label = (":", "rests on assumptions") if own.is_assumed else ("-", "inversion")
    axes.plot(r, own.values, style, color=BLUE, lw=LINE, label=label, zorder=3)
    curves = [(axes, own.values, with_unit(own.symbol, own.unit), _view_of(own, r, start))]
    if own.members is not None:
        lines = axes.plot(r, own.members.T, color=GREEN, linewidth=0.5, alpha=0.4)
        lines[0].set_label("ensemble")
    if own.reference is not None:
        axes.plot(r, own.reference, "--", color=ORANGE, lw=LINE, label="reference", zorder=4)
        difference = own.values - own.reference
        strips[0].plot(r, difference, style, color=BLUE, linewidth=1, zorder=3)
        # Where V is off the scale, its error would flatten the rest.
        low, high = curves[0][3]
        shown = (r >= (start if start < r[-1] else 0)) & (low <= own.values) & (own.values <= high)
        view = difference_view(difference[shown], own.sigma[shown])
        curves.append((strips[0], difference, "difference", view))
    for panel, values, label, (low, high) in curves:
        zero_line(panel)
        if own.sigma.any():
            error_bands(panel, r, values, own.sigma)
        if start:
            hatch_unresolved(panel, start)
        if low < high:
            panel.set_ylim(low, high)
        panel.set_ylabel(label)
    name_panel(axes, own.name)


def _elements_of(
    result: InversionResult, unit: str, reference: object, ensemble: Ensemble | None, r: FloatArray
) -> Iterator[_Profile]:
    channels, V = result.data.channels, result.potential(r)
    sigma = np.zeros_like(V) if result._band is None else result.uncertainty(r)
    convert = partial(in_unit, channels, unit=unit)
    values, errors = convert(V), convert(sigma)
    wells = [felt_well(r, V[:, a, a], sigma[:, a, a]) for a in range(len(channels))]
    depths = convert(np.diag(wells))
    truth = None if reference is None else convert(_reference_at(reference, r, V.shape))
    members = None
    if ensemble is not None:
        members = convert(instance_of(Ensemble, "ensemble", ensemble).potentials(r))
    for a, b, index, name in shown_elements(channels):
        is_charged = a == b and channels.coulomb and channels.coulomb[a]
        yield _Profile(
            f"$V{index}$",
            unit,
            ", ".join(filter(None, [name, "without Coulomb" if is_charged else None])),
            values[:, a, b],
            errors[:, a, b],
            None if truth is None else truth[:, a, b],
            None if members is None else members[:, :, a, b],
            depths[a, b],
            (a, b) in result.assumed_elements,
        )


def _reference_at(reference: object, r: FloatArray, shape: tuple[int, ...]) -> FloatArray:
    if not callable(reference):
        raise ValueError("give reference as a function from radii (m,) to V (m, n, n) in fm⁻²")
    with np.errstate(divide="ignore", invalid="ignore"):  # a Yukawa tail is singular at r = 0
        values = numeric_array("reference", reference(r))
    if values.shape != shape and not (shape[1] == 1 and values.shape == r.shape):
        raise ValueError(f"reference(r) has shape {values.shape}; it must be {shape}")
    return np.where(np.isfinite(values), values, np.nan).reshape(shape)


def _terms_of(
    result: ElasticResult, unit: str, reference: object, r: FloatArray
) -> Iterator[_Profile]:
    """The real and the imaginary part of each term that the result or the reference has."""
    unit = "MeV" if unit == _DEFAULT_UNIT else unit
    size, U = unit_of(unit, "an optical potential", "energy"), result.potential
    other = None if reference is None else instance_of(OpticalPotential, "reference", reference)
    for term in TERMS:
        values, sigma = _term_at(U, term, r), _term_at(result.uncertainty, term, r)
        truth = np.zeros_like(values) if other is None else _term_at(other, term, r)
        name, is_slope = _TERM_NAMES[term], term == "slope"
        if term == "central" and other is not None:
            truth += (U.T_ref - other.T_ref) * _term_at(other, "slope", r)
        if term == "central" and (U.slope or (other and other.slope)):
            name += f", at {U.T_ref:.4g} MeV"
        for prefix, part in (("Re", np.real), ("Im", np.imag)):
            if np.nan_to_num(part([values, truth])).any():
                yield _Profile(
                    f"{prefix} " + (r"d$U$/d$T_\mathrm{lab}$" if is_slope else "$U$"),
                    f"{unit}/MeV" if is_slope else unit,
                    name,
                    part(values) / size,
                    part(sigma) / size,
                    None if other is None else part(truth) / size,
                    may_have_core=False,
                )


def _term_at(U: OpticalPotential, term: str, r: FloatArray) -> ComplexArray:
    values, within = np.zeros(r.size, complex), r <= U.r_max
    if getattr(U, term) is not None:
        with np.errstate(divide="ignore", invalid="ignore"):  # Thomas's form is singular at r = 0.
            values[within] = term_values(U, term, r[within])
    return np.where(np.isfinite(values), values, complex(np.nan, np.nan))
