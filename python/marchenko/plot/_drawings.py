"""The phases and the S matrix against the energy, with a fit to them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from marchenko._api.derived import own_curve
from marchenko._api.elastic_result import ElasticResult
from marchenko._api.result import InversionResult
from marchenko._physics import observables
from marchenko._physics.data import ScatteringData
from marchenko._physics.observables import energy_variable
from marchenko._util.arrays import FloatArray, instance_of, one_of
from marchenko.plot._canvas import name_panel, panels
from marchenko.plot._elastic_fit import elastic_fit
from marchenko.plot._marks import BLUE, GREY, LINE, ORANGE, data_points, zero_line
from marchenko.plot._naming import energy_label, finish_page, shown_elements
from marchenko.plot._profiles import phase_result
from marchenko.plot._residual_strip import Misses, draw_misses
from marchenko.plot._wave_panels import optical_phases

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ARGAND_INCHES = 2.9  # The height of a panel, which is square.


@dataclass(frozen=True, eq=False)
class _Series:
    label: str
    name: str | None
    values: FloatArray
    errors: FloatArray  # NaN where there is none


def fit(
    result: InversionResult | ElasticResult,
    *,
    quantity: str | None = None,
    x: str = "q",
    figure: Figure | None = None,
) -> Figure:
    """The data, the potential's own curves, and the residuals: data minus potential.

    `quantity` is "phases", or "T" for the parts of T in S = 1 + 2iT. The default is phases if all
    channels share one threshold. The error bars of phases follow from those of S.

    For the result of `invert_elastic`, `quantity` picks one that was measured, or
    "ratio_to_rutherford". `x` may be "angle" or "T_lab"; by default the data choose.
    """
    if isinstance(result, ElasticResult):
        return elastic_fit(result, quantity, None if x == "q" else x, figure)
    data = phase_result(result).data
    channels = data.channels
    if quantity is None:
        quantity = "T" if channels.thresholds.any() else "phases"
    one_of("quantity", quantity, ("phases", "T"))
    points = energy_variable(channels, data.q, x)
    curve = own_curve(result, np.abs(data.q))
    if quantity == "T":
        measured, own, smooth = map(_t_series, (data, result.recomputed, curve))
    else:
        guide = observables.phases_of(curve).delta[np.searchsorted(curve.q, np.abs(data.q))]
        measured, own = _phase_series(data, guide), _phase_series(result.recomputed, guide)
        smooth = _phase_series(curve)
    shown = _informative(measured)
    figure, grid = panels(len(shown), energy_label(x), figure, strips=True, height=1.9)
    for k, (axes, strip) in zip(shown, grid, strict=True):
        one, energies = measured[k], energy_variable(channels, curve.q, x)
        data_points(axes, points, one.values, one.errors, label="data")
        axes.plot(energies, smooth[k].values, BLUE, lw=LINE, label="potential")
        misses = Misses(points, one.values - own[k].values, one.errors, np.zeros(points.size, bool))
        draw_misses(strip, [misses])
        _mark_thresholds(axes, curve, x)
        axes.set_ylabel(one.label)
        name_panel(axes, one.name)
    return finish_page(figure, channels)


def argand(source: InversionResult | ScatteringData, *, figure: Figure | None = None) -> Figure:
    """The path of each known diagonal element of T, inside the circle that unitarity allows."""
    data = source.data if isinstance(source, InversionResult) else _require_data(source)
    curve = own_curve(source, np.abs(data.q)) if isinstance(source, InversionResult) else None
    T = observables.t_matrix(data)[np.argsort(data.q)]
    diagonal = [own for own in shown_elements(data.channels) if own.a == own.b]
    shown = [own for own in diagonal if not np.isnan(T[:, own.a, own.a]).all()]
    if not shown:
        raise ValueError("the data hold no diagonal element of an open channel to plot")
    circle = 0.5j + 0.5 * np.exp(2j * np.pi * np.linspace(0, 1, 200))
    figure, grid = panels(len(shown), "", figure, height=_ARGAND_INCHES, one_x=False)
    for (a, _, index, name), (axes,) in zip(shown, grid, strict=True):
        path = T[:, a, a][~np.isnan(T[:, a, a])]
        axes.plot(circle.real, circle.imag, color=GREY, linewidth=0.6)
        if curve is not None:
            data_points(axes, path.real, path.imag, label="data")
            path = observables.t_matrix(curve)[:, a, a]
            path = path[~np.isnan(path)]
        label = "path" if curve is None else "potential"
        axes.plot(path.real, path.imag, color=BLUE, lw=LINE, label=label)
        axes.plot(path.real[-1], path.imag[-1], "s", color=ORANGE, ms=4, label="highest energy")
        axes.set(xlabel=f"Re $T{index}$", ylabel=f"Im $T{index}$", aspect="equal")
        name_panel(axes, name)
    return finish_page(figure, data.channels)


def s_matrix(data: ScatteringData, *, x: str = "q", figure: Figure | None = None) -> Figure:
    """The real and imaginary part of each known element of S between open channels."""
    order = np.argsort(_require_data(data).q)
    points = energy_variable(data.channels, data.q[order], x)
    S = observables.open_block(data)[order]
    shown = [own for own in shown_elements(data.channels) if not np.isnan(S[:, own.a, own.b]).all()]
    if not shown:
        raise ValueError("the data hold no element between open channels to plot")
    figure, grid = panels(len(shown), energy_label(x), figure)
    for (a, b, index, name), (axes,) in zip(shown, grid, strict=True):
        zero_line(axes)
        _sampled_line(axes, points, S[:, a, b].real, BLUE, label="real part")
        _sampled_line(axes, points, S[:, a, b].imag, ORANGE, label="imaginary part", style="--")
        _mark_thresholds(axes, data, x)
        axes.set_ylabel(f"$S{index}$")
        name_panel(axes, name)
    return finish_page(figure, data.channels)


def phases(
    data: ScatteringData | ElasticResult, *, x: str = "q", figure: Figure | None = None
) -> Figure:
    """Each phase shift δ, with Stapp's mixing angle ε for two channels, or else η = |S_aa|.

    For the result of `invert_elastic`, δ and |S| of each wave with their bands. `x` may then be
    "l" or "T_lab"; by default the data choose.
    """
    if isinstance(data, ElasticResult):
        return optical_phases(data, None if x == "q" else x, figure)
    order = np.argsort(_require_data(data).q)
    points, series = energy_variable(data.channels, data.q[order], x), _phase_series(data)
    shown = [series[k] for k in _informative(series)]
    figure, grid = panels(len(shown), energy_label(x), figure)
    for one, (axes,) in zip(shown, grid, strict=True):
        _sampled_line(axes, points, one.values[order], BLUE)
        _mark_thresholds(axes, data, x)
        axes.set_ylabel(one.label)
        name_panel(axes, one.name)
    return finish_page(figure, data.channels)


def _require_data(data: object) -> ScatteringData:
    if isinstance(data, InversionResult):
        raise ValueError("this plot takes ScatteringData; give result.data or result.recomputed")
    return instance_of(ScatteringData, "data", data)


def _t_series(data: ScatteringData) -> list[_Series]:
    found = data.observables()
    return [
        _Series(f"{prefix} $T{index}$", name, part(found.T)[:, a, b], part(found.T_sigma)[:, a, b])
        for prefix, part in (("Re", np.real), ("Im", np.imag))
        for a, b, index, name in shown_elements(data.channels)
    ]


def _phase_series(data: ScatteringData, near: FloatArray | None = None) -> list[_Series]:
    found, shown = observables.observables_of(data, "q", near=near), shown_elements(data.channels)
    diagonal = [(a, f"_{a + 1}" * bool(index), name) for a, b, index, name in shown if a == b]
    coupling = shown[1].name if len(shown) > 1 else None
    return [
        *(
            _Series(rf"$\delta{index}$ [deg]", name, found.delta[:, a], found.delta_sigma[:, a])
            for a, index, name in diagonal
        ),
        _Series(r"$\epsilon$ [deg]", coupling, found.epsilon, found.epsilon_sigma),
        *(
            _Series(rf"$\eta{index}$", name, found.eta[:, a], found.eta_sigma[:, a])
            for a, index, name in diagonal
        ),
    ]


def _informative(series: list[_Series]) -> list[int]:
    """The places of what is known, without an η that is 1 or that repeats cos 2ε."""
    known = {k: one for k, one in enumerate(series) if not np.isnan(one.values).all()}
    if not known:
        raise ValueError("the data hold no element between open channels to plot")
    mixed = any("epsilon" in one.label for one in known.values())
    return [
        k
        for k, one in known.items()
        if not one.label.startswith(r"$\eta")
        or (not mixed and np.nanmax(np.abs(one.values - 1)) > 1e-6)
    ]


def _sampled_line(
    axes: Axes, x: FloatArray, y: FloatArray, color: str, label: str = "", style: str = "-"
) -> None:
    """A line, with its points marked if they are too few to pass for a curve."""
    marker, known = "o" if x.size <= 30 else "", ~np.isnan(y)
    axes.plot(x[known], y[known], color=color, ls=style, lw=LINE, marker=marker, ms=3, label=label)


def _mark_thresholds(axes: Axes, data: ScatteringData, x: str) -> None:
    thresholds = np.unique(data.channels.thresholds)
    inside = thresholds[(thresholds > max(data.q.min(), 0)) & (thresholds < data.q.max())]
    for position in energy_variable(data.channels, inside, x):
        axes.axvline(position, color=GREY, linestyle=":", linewidth=0.9, label="threshold")
