"""The functions of `marchenko.plot`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from marchenko._api.derived import own_curve
from marchenko._api.ensembles import Ensemble
from marchenko._api.result import InversionResult
from marchenko._io.output_tables import in_unit
from marchenko._physics import observables
from marchenko._physics.channels import Channels
from marchenko._physics.data import ScatteringData
from marchenko._physics.observables import energy_variable
from marchenko._physics.potential import PotentialFunction
from marchenko._physics.units import unit_of
from marchenko._util.arrays import FloatArray, instance_of, numeric_array, one_of, positive_number
from marchenko.plot._canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    add_legend,
    clip_axis,
    panels,
    with_unit,
    zero_line,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_CHANNELS = 4  # ten elements, which fill a page
_CURVE_POINTS = 600
_VISIBLE = 5e-3  # the fraction of the largest |V| below which a curve lies on the axis
_CORE_ROOM = 0.5  # how many spans of the resolved potential its core may add to each side of a plot
_X_LABELS = {
    "q": ("q", "fm^-1"),
    "E_cm": (r"E_\mathrm{cm}", "MeV"),
    "W": ("W", "MeV"),
    "T_lab": (r"T_\mathrm{lab}", "MeV"),
    "p_lab": (r"p_\mathrm{lab}", "MeV/$c$"),
}


@dataclass(frozen=True)
class _Series:
    values: FloatArray
    errors: FloatArray  # NaN where there is none


def potential(
    result: InversionResult,
    *,
    unit: str = "fm^-2",
    length_unit: str = "fm",
    r_max: float | None = None,
    reference: PotentialFunction | None = None,
    ensemble: Ensemble | None = None,
    figure: Figure | None = None,
) -> Figure:
    """Each element of the potential with its 1σ and 2σ bands, in a `unit` such as "MeV".

    The plot ends at `r_max` fm, by default where V has died away. A `reference` potential, in fm⁻²,
    is drawn with its difference from V, and the members of an `ensemble` as thin lines. The radii
    at which the data do not fix V are shaded, and V may run off the scale there; `set_ylim`
    brings it back. An element that rests on assumptions is dotted, and says so.
    """
    channels = _require_result(result).data.channels
    end = _visible_range(result) if r_max is None else positive_number("r_max", r_max)
    r = np.linspace(0, end, _CURVE_POINTS)
    V = in_unit(channels, result.potential(r), unit)
    sigma = None if result._band is None else in_unit(channels, result.uncertainty(r), unit)
    truth = None if reference is None else in_unit(channels, _sample(reference, r, V.shape), unit)
    members = None
    if ensemble is not None:
        members = in_unit(channels, instance_of(Ensemble, "ensemble", ensemble).potentials(r), unit)
    shown, resolved = _shown_elements(channels), r >= _resolution(result)
    length = unit_of(length_unit, "length", "length")
    r, unresolved = r / length, result.resolved_radius / length
    figure, grid = panels(
        len(shown), with_unit("$r$", length_unit), figure, strips=truth is not None
    )
    for (a, b, index), (axes, *strip) in zip(shown, grid, strict=True):
        widths = np.array([[-2], [2]]) * (0 if sigma is None else sigma[:, a, b])
        zero_line(axes)
        if (a, b) in result.assumed_elements:
            axes.plot(r, V[:, a, b], ":", color=BLUE, label="inversion, assumed", zorder=3)
            axes.set_title("rests on assumptions", fontsize=9, color=GREY, loc="right")
        else:
            axes.plot(r, V[:, a, b], color=BLUE, label="inversion", zorder=3)
        for panel in (axes, *strip) if unresolved else ():
            panel.axvspan(0, unresolved, color=GREY, alpha=0.2, lw=0, label="unresolved")
        if sigma is not None:
            _bands(axes, r, V[:, a, b], sigma[:, a, b])
        if members is not None:
            lines = axes.plot(r, members[:, :, a, b].T, color=GREEN, linewidth=0.5, alpha=0.4)
            lines[0].set_label("ensemble")
        if truth is not None:
            axes.plot(r, truth[:, a, b], "--", color=ORANGE, label="reference", zorder=4)
            difference = V[:, a, b] - truth[:, a, b]
            zero_line(strip[0])
            strip[0].plot(r, difference, color=BLUE, linewidth=1)
            if sigma is not None:
                _bands(strip[0], r, difference, sigma[:, a, b])
            strip[0].set_ylabel(with_unit(r"$\Delta V$", unit))
            _limit_core(strip[0], (difference + widths)[:, resolved])
        _limit_core(axes, (V[:, a, b] + widths)[:, resolved])
        axes.set(xlim=(0, r[-1]), ylabel=with_unit(f"$V{index}$", unit))
        if a == b and channels.coulomb and channels.coulomb[a]:
            axes.set_title("without the Coulomb force", fontsize=9, color=GREY, loc="left")
    return _finish(figure, channels)


def fit(
    result: InversionResult,
    *,
    quantity: str | None = None,
    x: str = "q",
    figure: Figure | None = None,
) -> Figure:
    """The data, the potential's own curves, and the residuals: data minus potential.

    `quantity` is "phases", or "T" for the parts of T in S = 1 + 2iT. The default is phases if all
    channels share one threshold. The error bars of phases follow from those of S.
    """
    data = _require_result(result).data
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
    labels = _informative(measured)
    figure, grid = panels(len(labels), _x_label(x), figure, strips=True)
    for label, (axes, strip) in zip(labels, grid, strict=True):
        values, errors = measured[label].values, measured[label].errors
        _points(axes, points, values, errors, label="data")
        axes.plot(
            energy_variable(channels, curve.q, x), smooth[label].values, BLUE, label="potential"
        )
        zero_line(strip)
        _points(strip, points, values - own[label].values, errors)
        _mark_thresholds(axes, curve, x)
        axes.set_ylabel(label)
        strip.set_ylabel("residual [deg]" if label.endswith("[deg]") else "residual")
    return _finish(figure, channels)


def argand(source: InversionResult | ScatteringData, *, figure: Figure | None = None) -> Figure:
    """The path of each known diagonal element of T, inside the circle that unitarity allows."""
    data = source.data if isinstance(source, InversionResult) else _require_data(source)
    curve = own_curve(source, np.abs(data.q)) if isinstance(source, InversionResult) else None
    T = observables.t_matrix(data)[np.argsort(data.q)]
    diagonal = [(a, index) for a, b, index in _shown_elements(data.channels) if a == b]
    shown = [(a, index) for a, index in diagonal if not np.isnan(T[:, a, a]).all()]
    if not shown:
        raise ValueError("the data hold no diagonal element of an open channel to plot")
    circle = 0.5j + 0.5 * np.exp(2j * np.pi * np.linspace(0, 1, 200))
    figure, grid = panels(len(shown), "", figure)
    for (a, index), (axes,) in zip(shown, grid, strict=True):
        path = T[:, a, a][~np.isnan(T[:, a, a])]
        axes.plot(circle.real, circle.imag, color=GREY, linewidth=0.7)
        if curve is not None:
            _points(axes, path.real, path.imag, label="data")
            path = observables.t_matrix(curve)[:, a, a]
            path = path[~np.isnan(path)]
        axes.plot(path.real, path.imag, color=BLUE, label="$T$" if curve is None else "potential")
        axes.plot(path.real[-1], path.imag[-1], "s", color=ORANGE, ms=4, label="highest energy")
        axes.set(xlabel=f"Re $T{index}$", ylabel=f"Im $T{index}$", aspect="equal")
    return _finish(figure, data.channels)


def s_matrix(data: ScatteringData, *, x: str = "q", figure: Figure | None = None) -> Figure:
    """The real and imaginary part of each known element of S between open channels."""
    order = np.argsort(_require_data(data).q)
    points, S = (
        energy_variable(data.channels, data.q[order], x),
        observables.open_block(data)[order],
    )
    shown = [
        (a, b, i) for a, b, i in _shown_elements(data.channels) if not np.isnan(S[:, a, b]).all()
    ]
    if not shown:
        raise ValueError("the data hold no element between open channels to plot")
    figure, grid = panels(len(shown), _x_label(x), figure)
    for (a, b, index), (axes,) in zip(shown, grid, strict=True):
        zero_line(axes)
        _trace(axes, points, S[:, a, b].real, BLUE, label="real part")
        _trace(axes, points, S[:, a, b].imag, ORANGE, label="imaginary part", style="--")
        _mark_thresholds(axes, data, x)
        axes.set_ylabel(f"$S{index}$")
    return _finish(figure, data.channels)


def phases(data: ScatteringData, *, x: str = "q", figure: Figure | None = None) -> Figure:
    """Each phase shift δ, with Stapp's mixing angle ε for two channels, or else η = |S_aa|."""
    order = np.argsort(_require_data(data).q)
    points, series = energy_variable(data.channels, data.q[order], x), _phase_series(data)
    labels = _informative(series)
    figure, grid = panels(len(labels), _x_label(x), figure)
    for label, (axes,) in zip(labels, grid, strict=True):
        _trace(axes, points, series[label].values[order], BLUE)
        _mark_thresholds(axes, data, x)
        axes.set_ylabel(label)
    return _finish(figure, data.channels)


def _x_label(x: str) -> str:
    name, _, unit = x.removesuffix("]").partition(" [")
    symbol, usual = _X_LABELS[name]
    return with_unit(f"${symbol}$", unit or usual)


def _require_result(result: object) -> InversionResult:
    if isinstance(result, ScatteringData):
        raise ValueError("this plot takes a result, not data; give what marchenko.invert returns")
    return instance_of(InversionResult, "result", result)


def _require_data(data: object) -> ScatteringData:
    if isinstance(data, InversionResult):
        raise ValueError("this plot takes ScatteringData; give result.data or result.recomputed")
    return instance_of(ScatteringData, "data", data)


def _shown_elements(channels: Channels) -> list[tuple[int, int, str]]:
    """Row, column and TeX subscript of the elements to draw; a lone one needs no subscript."""
    listed = observables.elements(min(len(channels), _MOST_CHANNELS))
    return [(a, b, f"_{{{name}}}" if len(channels) > 1 else "") for a, b, name in listed]


def _resolution(result: InversionResult) -> float:
    """From where a plot takes its scale. If nothing is resolved, a quarter of the shortest wave."""
    if result.resolved_radius < result.potential.r_max:
        return result.resolved_radius
    return min(np.pi / (2 * float(np.abs(result.data.q).max())), result.potential.r_max / 10)


def _visible_range(result: InversionResult) -> float:
    r = np.linspace(_resolution(result), result.potential.r_max, _CURVE_POINTS)
    size = np.abs(result.potential(r)).max(axis=(1, 2))
    return float(min(r[-1], 1.25 * max(r[size >= _VISIBLE * size.max()][-1], r[-1] / 5)))


def _limit_core(axes: Axes, resolved: FloatArray) -> None:
    """Keep a huge core, which the data do not fix, from flattening the part that they do."""
    resolved = resolved[np.isfinite(resolved)]
    if resolved.size and (room := _CORE_ROOM * np.ptp(resolved)) > 0:
        low, high = axes.get_ylim()
        clip_axis(axes, max(low, resolved.min() - room), min(high, resolved.max() + room))


def _sample(reference: PotentialFunction, r: FloatArray, shape: tuple[int, ...]) -> FloatArray:
    if not callable(reference):
        raise ValueError("give reference as a function from radii (m,) to V (m, n, n) in fm⁻²")
    with np.errstate(divide="ignore", invalid="ignore"):  # a Yukawa tail is singular at r = 0
        values = numeric_array("reference", reference(r))
    if values.shape != shape and not (shape[1] == 1 and values.shape == r.shape):
        raise ValueError(f"reference(r) has shape {values.shape}; it must be {shape}")
    return np.where(np.isfinite(values), values, np.nan).reshape(shape)


def _t_series(data: ScatteringData) -> dict[str, _Series]:
    found = data.observables()
    return {
        f"{name} $T{index}$": _Series(part(found.T)[:, a, b], part(found.T_sigma)[:, a, b])
        for name, part in (("Re", np.real), ("Im", np.imag))
        for a, b, index in _shown_elements(data.channels)
    }


def _phase_series(data: ScatteringData, near: FloatArray | None = None) -> dict[str, _Series]:
    found, n = observables.observables_of(data, "q", near=near), len(data.channels)
    series, inelasticities = {}, {}
    for a in range(min(n, _MOST_CHANNELS)):
        index = f"_{a + 1}" if n > 1 else ""
        series[rf"$\delta{index}$ [deg]"] = _Series(found.delta[:, a], found.delta_sigma[:, a])
        inelasticities[rf"$\eta{index}$"] = _Series(found.eta[:, a], found.eta_sigma[:, a])
    series[r"$\epsilon$ [deg]"] = _Series(found.epsilon, found.epsilon_sigma)
    return series | inelasticities


def _informative(series: dict[str, _Series]) -> list[str]:
    """The labels of what is known, without an η that is 1 or that repeats cos 2ε."""
    known = [label for label, one in series.items() if not np.isnan(one.values).all()]
    if not known:
        raise ValueError("the data hold no element between open channels to plot")
    mixed = any("epsilon" in label for label in known)
    return [
        label
        for label in known
        if not label.startswith(r"$\eta")
        or (not mixed and np.nanmax(np.abs(series[label].values - 1)) > 1e-6)
    ]


def _bands(axes: Axes, r: FloatArray, middle: FloatArray, sigma: FloatArray) -> None:
    for width, opacity in ((1, 0.3), (2, 0.15)):
        low, high = middle - width * sigma, middle + width * sigma
        axes.fill_between(r, low, high, color=BLUE, alpha=opacity, lw=0, label=f"${width}\\sigma$")


def _points(
    axes: Axes, x: FloatArray, y: FloatArray, errors: FloatArray | None = None, label: str = ""
) -> None:
    size = 3.5 if x.size <= 60 else 2.2
    axes.plot(x, y, "o", color="black", markersize=size, mfc="none", mew=0.6, label=label)
    if errors is not None:
        axes.vlines(x, y - errors, y + errors, color="black", linewidth=0.6)


def _trace(
    axes: Axes, x: FloatArray, y: FloatArray, color: str, label: str = "", style: str = "-"
) -> None:
    """A line, with its points marked if they are too few to pass for a curve."""
    marker, known = "o" if x.size <= 30 else "", ~np.isnan(y)
    axes.plot(
        x[known], y[known], color=color, linestyle=style, marker=marker, markersize=3, label=label
    )


def _mark_thresholds(axes: Axes, data: ScatteringData, x: str) -> None:
    thresholds = np.unique(data.channels.thresholds)
    inside = thresholds[(thresholds > max(data.q.min(), 0)) & (thresholds < data.q.max())]
    for position in energy_variable(data.channels, inside, x):
        axes.axvline(position, color=GREY, linestyle=":", linewidth=0.9, label="threshold")


def _finish(figure: Figure, channels: Channels) -> Figure:
    add_legend(figure)
    if len(channels) > _MOST_CHANNELS:
        figure.supxlabel(f"The first {_MOST_CHANNELS} of {len(channels)} channels", fontsize=9)
    return figure
