"""The phase and the size of S in the waves of an optical potential, against l or the energy."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from marchenko._api.elastic_result import ElasticResult
from marchenko._direct.elastic import elastic
from marchenko._optical.stacked import Rows
from marchenko._physics.partial_waves import PartialWaves
from marchenko._util.arrays import BoolArray, ComplexArray, FloatArray, IntArray, one_of
from marchenko._util.errors import as_numerical_errors
from marchenko._util.threads import serial_blas
from marchenko.plot._canvas import finish_figure, name_panel, panels, spread_out
from marchenko.plot._marks import BLUE, LINE, ORANGE, data_points, error_bands, stray_points
from marchenko.plot._naming import energy_label, pair_label
from marchenko.plot._residual_strip import Misses, draw_misses

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 8
_ENERGIES = 150  # Of a curve.
_RUN_UP = np.linspace(
    0.05, 1, 30, endpoint=False
)  # Shares of the lowest, from which δ is followed.
_SAME_RUN = 1e-3  # Relative, of energies that differ only by their rounding.
_FELT = 0.02  # The least |S − 1|, or 1 − |S|, that is worth drawing.
_FAINT = 1e-4  # The least |S − 1| of a given wave whose residual still matters.
_STYLES = {
    0.0: (BLUE, "-", "o", "potential"),
    0.5: (BLUE, "-", "o", "$j = l + ½$"),
    -0.5: (ORANGE, "--", "s", "$j = l - ½$"),
}


@dataclass(frozen=True, eq=False)
class _Given:
    """Values of S from all sets."""

    T_lab: FloatArray
    l: IntArray
    j: FloatArray
    S: ComplexArray
    errors: FloatArray
    is_stray: BoolArray


@dataclass(frozen=True, eq=False)
class _Branch:
    """δ in degrees, or |S|, for one sign of j − l. The given points lie at `x[places]`."""

    offset: float  # j − l
    x: FloatArray
    values: FloatArray
    sigma: FloatArray
    places: IntArray
    misses: Misses


@dataclass(frozen=True, eq=False)
class WavePanel:
    label: str
    name: str
    by_l: bool
    branches: list[_Branch]

    def draw(self, axes: Axes, strip: Axes | None = None) -> None:
        strays = [np.zeros((2, 0))]
        for own in self.branches:
            colour, style, marker, label = _STYLES[own.offset]
            dot = marker if self.by_l and strip is None else ""
            axes.plot(own.x, own.values, style + dot, color=colour, lw=LINE, ms=2.5, label=label)
            error_bands(axes, own.x, own.values, own.sigma, colour, is_named=colour == BLUE)
            if strip is not None:
                x, y = own.misses.x, own.values[own.places] + own.misses.values
                name = "data" * (colour == BLUE)
                data_points(axes, x, y, own.misses.errors, label=name, colour=colour, marker=marker)
                strays.append(np.array([x, y])[:, own.misses.is_stray])
        if strip is not None:
            stray_points(axes, *np.hstack(strays))
            draw_misses(strip, [own.misses for own in self.branches])
        axes.set_ylabel(self.label)
        name_panel(axes, self.name)
        (strip or axes).set_xlabel("$l$" if self.by_l else energy_label("T_lab"))
        axes.locator_params(axis="x", integer=self.by_l)


def optical_phases(result: ElasticResult, x: str | None, figure: Figure | None) -> Figure:
    """The waves that feel the potential at the highest energy of the data."""
    if x is not None:
        one_of("x", x, ("l", "T_lab"))
    energies = np.unique(Rows(result.measurements).T_lab)
    energies = energies[np.unique(np.log(energies) // _SAME_RUN, return_index=True)[1]]
    out = elastic(result.potential, result.measurements[0].collision, energies[-1], tol=_FELT / 10)
    orbits = np.unique(out.l[out.l <= out.l[np.abs(out.S - 1) > _FELT].max(initial=0)])
    by_l = orbits.size > min(energies.size, _MOST_PANELS) if x is None else x == "l"
    none = np.zeros(0)
    given = _Given(none, none.astype(int), none, none.astype(complex), none, none > 0)
    shown, note = _chosen_panels(result, given, energies, orbits, by_l=by_l)
    figure, grid = panels(len(shown), "", figure, most_columns=2 + (len(shown) < 4), one_x=False)
    for panel, (axes,) in zip(shown, grid, strict=True):
        panel.draw(axes)
    return finish_figure(figure, note)


def fitted_waves(result: ElasticResult, x: str | None) -> tuple[list[WavePanel], list[str]]:
    """The panels for all sets of `PartialWaves`, and notes on what is left out."""
    columns = [
        (
            np.broadcast_to(one.T_lab, one.S.shape),
            *(one.l, one.j, one.S, one.errors),
            np.array([(k, point) in result.strays for point in range(one.S.size)]),
        )
        for k, one in enumerate(result.measurements)
        if isinstance(one, PartialWaves)
    ]
    given = _Given(*map(np.concatenate, zip(*columns, strict=True)))
    # A calculation lists many waves that pass the nucleus by.
    last = given.l[(np.abs(given.S - 1) > _FAINT) | given.is_stray].max(initial=given.l.min())
    cut = f"the waves up to l = {last}" * bool(last < given.l.max())
    given = _Given(*(column[given.l <= last] for column in vars(given).values()))
    energies, orbits = np.unique(given.T_lab), np.unique(given.l)
    by_l = orbits.size >= energies.size if x is None else x != "T_lab"
    shown, note = _chosen_panels(result, given, energies, orbits, by_l=by_l)
    return shown, [cut, note]


def _chosen_panels(
    result: ElasticResult, given: _Given, energies: FloatArray, orbits: IntArray, *, by_l: bool
) -> tuple[list[WavePanel], str]:
    """For each energy or each l there is δ, and |S| unless that is 1."""
    pair = result.measurements[0].collision
    lossy = "absorption" in result.terms and _is_lossy(result, energies[-1])
    lossy = lossy or bool(np.any(np.abs(np.abs(given.S) - 1) > _FELT))
    most, shown = _MOST_PANELS // (1 + lossy), []
    if by_l:
        x = np.arange(0.0, orbits[-1] + 1, 1 + bool(pair.identical))
        picked = energies[spread_out(energies.size, most)]
        note = f"{picked.size} of {energies.size} energies" * (picked.size < energies.size)
    else:
        x = np.union1d(np.linspace(energies[0], energies[-1], _ENERGIES), given.T_lab)
        picked = orbits[:most].astype(float)
        note = f"{picked.size} of {orbits.size} values of l" * (picked.size < orbits.size)
    for fixed in picked:
        name = f"{pair_label(pair)}, " + (f"{fixed:.4g} MeV" if by_l else f"$l$ = {fixed:g}")
        both = zip(*_branches(result, given, x, fixed, by_l=by_l), strict=True)
        labels = (r"$\delta$ [deg]", "$|S|$")[: 1 + lossy]
        shown += [
            WavePanel(label, name, by_l, list(own))
            for label, own in zip(labels, both, strict=False)
        ]
    return shown, note


def _is_lossy(result: ElasticResult, T_lab: float) -> bool:
    out = elastic(result.potential, result.measurements[0].collision, T_lab, tol=_FELT / 10)
    return bool(np.abs(np.abs(out.S) - 1).max() > _FELT)


def _branches(
    result: ElasticResult, given: _Given, grid: FloatArray, fixed: float, *, by_l: bool
) -> Iterator[Sequence[_Branch]]:
    """δ and |S| for each j − l. δ is followed from zero: inward in l, or up from the threshold."""
    along, across = (given.l, given.T_lab) if by_l else (given.T_lab, given.l)
    for offset in (0.5, -0.5) if result.measurements[0].collision.spin else (0.0,):
        x = grid[grid + offset >= 0] if by_l else grid
        if not x.size or (not by_l and fixed + offset < 0):
            continue
        path = x if by_l else np.append(_RUN_UP * x[0], x)
        T_lab, l = np.broadcast_arrays(*((fixed, path) if by_l else (path, fixed)))
        S, changes = _amplitudes_of(result, T_lab, l, l + offset)
        order = slice(None, None, -1 if by_l else 1)
        delta = np.degrees(np.unwrap(np.angle(S[order]))[order][-x.size :] / 2)
        S, changes = S[-x.size :], changes[-x.size :]
        # Along S a change is one of its size, and across S one of its phase.
        turned = changes * np.exp(-1j * np.angle(S))[:, None]
        radial, tangential = (np.linalg.norm(own, axis=1) for own in (turned.real, turned.imag))
        own = (across == fixed) & (given.j - given.l == offset)
        places, points, errors = np.searchsorted(x, along[own]), given.S[own], given.errors[own]
        colour, _, marker, _ = _STYLES[offset]
        turns = np.degrees(np.angle(points * S[places].conj()) / 2)
        yield [
            _Branch(
                offset,
                x,
                values,
                sigma,
                places,
                Misses(x[places], misses, bars, given.is_stray[own], colour, marker),
            )
            for values, sigma, misses, bars in (
                (delta, _phase_error(tangential, S), turns, _phase_error(errors, points)),
                (np.abs(S), radial, np.abs(points) - np.abs(S[places]), errors),
            )
        ]


def _phase_error(sigma: FloatArray, S: ComplexArray) -> FloatArray:
    return np.asarray(np.degrees(np.arctan2(sigma, np.abs(S)) / 2))


def _amplitudes_of(
    result: ElasticResult, T_lab: FloatArray, l: FloatArray, j: FloatArray
) -> tuple[ComplexArray, ComplexArray]:
    """S, and its independent changes by one deviation, (waves, any)."""
    rows = Rows([PartialWaves(result.measurements[0].collision, T_lab, l, j, np.ones(l.size))])
    with serial_blas(), as_numerical_errors():
        parts, root = result._belief.predict(rows, 1)
    return parts[::2] + 1j * parts[1::2], root[::2] + 1j * root[1::2]
