"""The trend alone, fitted from many depths. Wells that differ by a node fit almost alike."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle

import numpy as np

from marchenko._optical.ansatz import Ansatz
from marchenko._optical.observed import Observed, Scattered
from marchenko._util.arrays import FloatArray
from marchenko._util.errors import NumericalError
from marchenko._util.progress import Progress
from marchenko._util.threads import in_threads

_EXTRA_ERRORS = (0.3, 0.05)  # In turn. The first smooths over the small valleys of χ².
_HEAVY_TAIL = 2.0  # In errors: the miss beyond which a point pulls ever less.
_STEPS = 25
_DONE = 0.02  # The gain of a step, as a share of the cost, under which a start has arrived.
_FIRST_DAMPING, _DAMPING_FACTOR, _MOST_DAMPING = 3.0, 5.0, 1e6  # In units of the prior.
_MEDIAN_MISS = 0.6745  # Of a normal law, in deviations.
_LADDER = 2.0  # How far the starts' volume integrals reach, in deviations of the prior.
_NUCLEON_RUNGS, _RUNGS = 4, 14  # A nucleon's families lie far apart.
_SIZES = (0.0, 0.6, -0.6)  # Of their radii in turn, likewise.
_SCREENINGS = 400  # Trends that are tried once, for the cost of about ten descents.
_SCREENED = {"J": 2.0, "R": 1.0, "so": 0.5, "parity": 1.0}  # Their reach, likewise.
_NEIGHBOURS = np.outer([-1, 1], [0.12, 0.24, 0.36, 0.5]).ravel()  # Changes of log J.
_SHRINKING = 0.1  # Of log R for each unit of log J, which keeps the tail of the well in place.
_SCANNED_DEPTHS = np.geomspace(0.7, 1.45, 70)  # A step moves a level by about a hundredth of V.
_ALONG_LEVER = np.linspace(0.5, 1.5, 60)  # Of the change that linear theory asks for.
_CENTRAL = np.array([1, 0, 0, 0])[:, None]  # Among the terms.
_FELT = 3e-3  # A wave whose S is nearer to 1 stays so over that range of depths.
_MOST_SCANNED = 4  # Of the best fits.
_RESONANCE_GAIN = 10.0  # In log evidence. Less is no sign of a resonance among so many trials.
_SAME_DEPTH = 0.06  # Relative. Volume integrals that differ by less belong to one family.


@dataclass(frozen=True, eq=False)
class TrendFit:
    point: Scattered
    cost: float  # −log of the posterior density, with the extra error that suits it
    extra_error: float
    lacks_resonance: bool = False  # One that the data show, and that no descent from here finds.


def trend_families(data: Observed[Ansatz], threads: int, bar: Progress) -> list[TrendFit]:
    """The best fit of each family that the starts lead to, the best first."""

    def fit_from(start: FloatArray) -> TrendFit | None:
        bar.advance("searching the families")
        return fit_trend(data, np.append(start, 0 * data.rows.shared_errors))

    starts = _likeliest_starts(data) if data.form.systematics.is_light else list(_ladder(data.form))
    found = distinct(
        [fit for fit in in_threads(fit_from, starts, min(threads, len(starts))) if fit]
    )
    if found and data.form.systematics.is_composite:
        bar.advance("searching next to the best family")
        found = distinct([*found, *_neighbours(data, found[0])])
    if found and "absorption" not in data.form.options and np.ptp(data.rows.T_lab):
        bar.advance("searching for narrow resonances")
        starts_of_scans = list(_worth_a_scan(data, found))
        count = min(threads, len(starts_of_scans))
        placed = distinct(in_threads(partial(_with_resonance, data), starts_of_scans, count))
        is_shown = any(fit not in found for fit in placed)
        found = distinct([*placed, *(replace(fit, lacks_resonance=is_shown) for fit in found)])
    if not found:
        raise NumericalError(
            "no potential of the usual size can be solved at these energies; check T_lab and the "
            "particles"
        )
    return found


def _ladder(ansatz: Ansatz) -> Iterator[FloatArray]:
    """Trends from shallow to deep. Their radii vary too."""
    (mean, deviation), is_plain = ansatz.laws, not ansatz.systematics.is_composite
    rungs = _NUCLEON_RUNGS if is_plain else _RUNGS
    is_depth, is_size = (np.isin(ansatz.parameters, names) for names in (["J"], ["R", "R_W"]))
    for rung, size in zip(np.linspace(-_LADDER, _LADDER, rungs), cycle(_SIZES)):
        yield ansatz.plain(mean + deviation * (rung * is_depth + size * is_size))


def _likeliest_starts(data: Observed[Ansatz]) -> list[FloatArray]:
    """The best of many trends from the prior. Resonances make a light pair's valleys narrow."""
    ansatz, measure = data.form, _Marquardt(data, _EXTRA_ERRORS[0])
    (mean, deviation), count = ansatz.laws, len(ansatz.parameters)
    leeway = deviation * [_SCREENED.get(name, 0.0) for name in ansatz.parameters]
    trends = mean + leeway * np.random.default_rng(0).uniform(-1, 1, (_SCREENINGS, count))
    costs = []
    for trend in trends:
        point = data.near(None, np.append(ansatz.plain(trend), 0 * data.rows.shared_errors))
        costs.append(np.inf if point is None else measure.cost(point))
    return list(map(ansatz.plain, trends[np.argsort(costs)[:_RUNGS]]))


def _neighbours(data: Observed[Ansatz], fit: TrendFit) -> Iterator[TrendFit]:
    """From its own sizes and absorption, with other depths. The data fix those first."""
    for change in _NEIGHBOURS:
        start = fit.point.values.copy()
        start[0] += change
        start[1] -= _SHRINKING * change
        if other := fit_trend(data, start):
            yield other


def fit_trend(
    data: Observed[Ansatz], start: FloatArray, extra_errors: Sequence[float] = _EXTRA_ERRORS
) -> TrendFit | None:
    """From these values; None if the solver cannot take them."""
    try:
        point = data.at(start)
    except (ValueError, NumericalError):
        return None
    for extra in extra_errors:
        point = _Marquardt(data, extra).run(point)
    extra = float(np.median(np.abs(point.residual) / data.rows.sizes)) / _MEDIAN_MISS
    measure = _Marquardt(data, extra)
    return TrendFit(point, measure.cost(point) + data.rows.log_volume(measure.errors), extra)


def _worth_a_scan(data: Observed[Ansatz], fits: list[TrendFit]) -> Iterator[TrendFit]:
    """While they lack a resonance, their order says little of their families."""
    ansatz = data.form
    orbit = np.flatnonzero(np.isin(ansatz.parameters, ["so", "R_so"]))
    for fit in fits[:_MOST_SCANNED]:
        yield fit
        if orbit.size and not data.rows.sees_spin:
            # A resonance may have been put into the wrong j, by a spin–orbit term of odd size.
            values = fit.point.values.copy()
            values[orbit] = ansatz.laws[0, orbit]
            if point := data.near(fit.point, values):
                yield TrendFit(point, np.inf, fit.extra_error)


def _with_resonance(data: Observed[Ansatz], fit: TrendFit) -> TrendFit:
    """A better fit, if the data show a narrow resonance that this one lacks or has misplaced.

    No descent finds that, since a resonance in the wrong place only does harm. So the depth of the
    well is scanned for one wave at a time, or for both of one l, with all the others held.
    """
    waves, point = data.points.waves, fit.point
    own, measure = waves.solve(point.terms), _Marquardt(data, fit.extra_error)
    scanned = np.flatnonzero((waves.l > 0) & (np.abs(own - 1).max(axis=0) > _FELT))
    pairs = [[k - 1, k] for k in scanned.tolist() if waves.l[k - 1] == waves.l[k]]
    best, wave, depth = measure.cost(point) - _RESONANCE_GAIN, None, 1.0
    for scale in _SCANNED_DEPTHS:
        S = waves.solve(point.terms + (scale - 1) * point.terms.real * _CENTRAL)
        for k in [*scanned[:, None].tolist(), *pairs]:
            mixed = own.copy()
            mixed[:, k] = S[:, k]
            residual = data.rows.residual(data.factors(point.values) * data.points.values(mixed))
            if (cost := measure.cost(replace(point, residual=residual))) < best:
                best, wave, depth = cost, k[-1], scale
    if wave is None:
        return fit
    # Of all changes that deepen the well for that wave, this one does the least harm to the others.
    lever = measure.cheapest(point, _depth_slopes(data, point, wave, depth))
    line = (data.near(point, point.values + x * (depth - 1) * lever) for x in _ALONG_LEVER)
    start = min(filter(None, line), key=measure.cost, default=point)
    placed = fit_trend(data, start.values, _EXTRA_ERRORS[-1:])
    return placed if placed and placed.cost < fit.cost else fit


def _depth_slopes(data: Observed[Ansatz], point: Scattered, wave: int, depth: float) -> FloatArray:
    """The relative change of the well that each parameter is worth, to this wave at this depth."""
    ansatz, waves = data.form, data.points.waves
    well = point.terms.real * _CENTRAL
    by_radius = waves.differentiate(point.terms + (depth - 1) * well)[1][:, wave]
    energy = np.abs(by_radius @ well[0]).argmax()
    gains = ansatz.gains(point.values, waves.radii, ansatz.basis(waves.radii))
    terms = ansatz.assembled(gains[:, : len(ansatz.parameters)])
    slopes = waves.factors[energy, :, wave] @ (terms @ by_radius[energy])
    return np.asarray((slopes / (by_radius[energy] @ well[0])).real)


def distinct(fits: list[TrendFit]) -> list[TrendFit]:
    """The best of each family, the best first."""
    kept: list[TrendFit] = []
    for fit in sorted(fits, key=lambda fit: fit.cost):
        if np.isfinite(fit.cost) and all(
            abs(fit.point.values[0] - other.point.values[0]) > _SAME_DEPTH for other in kept
        ):
            kept.append(fit)
    return kept


class _Marquardt:
    """Far lighter than the engine's descent, as nothing here has a scale to be chosen."""

    def __init__(self, data: Observed[Ansatz], extra_error: float) -> None:
        ansatz, rows = data.form, data.rows
        self._data, self.errors = data, rows.widened(extra_error)
        self._free = np.r_[: len(ansatz.parameters), ansatz.size : ansatz.size + rows.free.size]
        self._mean = np.append(ansatz.laws[0], 0 * rows.shared_errors)
        self._deviation = np.append(ansatz.laws[1], rows.shared_errors)

    def cost(self, point: Scattered) -> float:
        pulls, strain = point.residual / self.errors / _HEAVY_TAIL, self._strain(point)
        return float(_HEAVY_TAIL**2 * np.log1p(pulls**2).sum() / 2 + strain @ strain / 2)

    def run(self, point: Scattered) -> Scattered:
        damping, cost = _FIRST_DAMPING, self.cost(point)
        for _ in range(_STEPS):
            weights, slopes = self._linear(point)
            curvatures, axes = np.linalg.eigh(slopes.T @ slopes)
            pull = (weights * point.residual @ slopes - self._strain(point)) @ axes
            while damping < _MOST_DAMPING:
                values = point.values.copy()
                values[self._free] += self._deviation * (axes @ (pull / (curvatures + 1 + damping)))
                trial = self._data.near(point, values)
                if trial is not None and (reached := self.cost(trial)) < cost:
                    break
                damping *= _DAMPING_FACTOR
            else:
                return point
            if cost - reached < _DONE * cost:
                return trial
            point, cost, damping = trial, reached, damping / _DAMPING_FACTOR
        return point

    def cheapest(self, point: Scattered, gradient: FloatArray) -> FloatArray:
        """The change of the values that costs least, of those that raise this linear form by 1."""
        slopes = self._linear(point)[1]
        scaled = np.pad(gradient, (0, self._free.size - gradient.size)) * self._deviation
        direction = np.linalg.solve(slopes.T @ slopes + np.eye(scaled.size), scaled)
        change = np.zeros(point.values.size)
        change[self._free] = self._deviation * direction / (direction @ scaled)
        return change

    def _linear(self, point: Scattered) -> tuple[FloatArray, FloatArray]:
        """The weight of each point, and the weighted Jacobian in deviations of the prior."""
        weights = 1 / np.hypot(self.errors, point.residual / _HEAVY_TAIL)
        jacobian = self._data.jacobian(point, with_basis=False)
        return weights, weights[:, None] * jacobian * self._deviation

    def _strain(self, point: Scattered) -> FloatArray:
        return np.asarray((point.values[self._free] - self._mean) / self._deviation)
