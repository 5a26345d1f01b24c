"""Measured cross sections and polarisations as a forward model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from marchenko._direct.prepared import PreparedPoints, PreparedWaves
from marchenko._inference.forward import Point
from marchenko._inference.noise import Noise
from marchenko._optical.ansatz import PROFILES, Ansatz
from marchenko._physics.measurement import POLARISATIONS, Measurement
from marchenko._physics.optical_potential import TERMS, OpticalPotential
from marchenko._util.arrays import BoolArray, ComplexArray, FloatArray
from marchenko._util.errors import NumericalError

_GRID_TOLERANCE = 1e-4  # Of S, for a well that is deeper and wider than the fit's.
_TYPICAL = {"J": 1.5, "J_W": 1.0, "R_W": 1.0, "a_W": 1.0}  # That well, in deviations of the prior.
# Changes at which the cross sections stop being linear: in deviations of a parameter's prior, and
# as a share of the trend.
_LARGE_PARAMETER, _LARGE_DEPARTURE = 1.0, 0.3
_LARGE_ABSORPTION = 1.0  # For the logarithm of its factor.
_WILDEST = 8.0  # Deviations of its prior, past which a parameter is not handed to the solver.


class Rows:
    """The points of all sets in turn. Cross sections enter by their logarithms."""

    def __init__(self, sets: Sequence[Measurement]) -> None:
        self.sets, self.collision = tuple(sets), sets[0].collision
        self.owner = np.repeat(np.arange(len(sets)), [one.values.size for one in sets])
        self.quantities = [one.quantity for one in sets for _ in one.values]
        self.T_lab = np.concatenate([np.broadcast_to(x.T_lab, x.values.shape) for x in sets])
        self.angles = np.concatenate(
            [np.full(x.values.size, 90.0) if x.angles is None else x.angles for x in sets]
        )
        self.is_log: BoolArray = ~np.isin(self.quantities, POLARISATIONS)
        self.values = np.concatenate([one.values for one in sets])
        errors = np.concatenate([one.errors for one in sets])
        self.errors = errors / np.where(self.is_log, self.values, 1)
        shared = np.array([one.normalisation for one in sets])
        self.free = np.flatnonzero(shared)  # the sets whose normalisation is fitted
        self.shared_errors = shared[self.free]
        self.membership = (self.owner[:, None] == self.free).astype(float)

    def points(self, ansatz: Ansatz, threads: int) -> PreparedPoints:
        return prepare_points(ansatz, self.quantities, self.T_lab, self.angles, threads)

    def factors(self, logs: FloatArray) -> FloatArray:
        """The normalisation of each set, given the logarithms of the free ones."""
        factors = np.ones(len(self.sets))
        factors[self.free] = np.exp(logs)
        return factors

    def residual(self, computed: FloatArray) -> FloatArray:
        """`computed` holds the normalisations."""
        ratios = np.where(self.is_log, self.values, 1) / np.where(self.is_log, computed, 1)
        return np.where(self.is_log, np.log(ratios), self.values - computed)

    def noise(self, extra_error: float) -> Noise:
        """The stated errors, and this one in quadrature."""
        ones, errors = np.ones(self.values.size), np.hypot(self.errors, extra_error)
        return Noise(
            errors=errors,
            owners=np.arange(ones.size),
            shares=ones,
            watched=ones > 0,
            typical=float(np.median(errors)),
            stated=True,
            moves=np.zeros((ones.size, 0)),
        )


def prepare_points(
    ansatz: Ansatz, quantities: Sequence[str], T_lab: FloatArray, angles: FloatArray, threads: int
) -> PreparedPoints:
    """On a grid that serves this ansatz, with absorption or without."""
    widest = replace(ansatz, options=ansatz.options | {"absorption"})
    shifts = [_TYPICAL.get(name, 0.0) for name in widest.parameters]
    typical = potential_of(widest, widest.plain(widest.laws[0] + shifts * widest.laws[1]))
    collision = ansatz.systematics.collision
    waves = PreparedWaves(typical, collision, T_lab, tol=_GRID_TOLERANCE, threads=threads)
    return PreparedPoints(waves, quantities, T_lab, angles)


def potential_of(ansatz: Ansatz, values: FloatArray) -> OpticalPotential:
    return as_potential(ansatz, partial(_terms_at, ansatz, values))


def as_potential(ansatz: Ansatz, terms: Callable[[FloatArray], ComplexArray]) -> OpticalPotential:
    """Of a function that gives all `TERMS` at a vector of radii. It can be pickled."""
    present = {PROFILES[name][0] for name in ansatz.profiles}
    central, *others = (partial(_one_term, terms, k, ansatz.r_max) for k in range(len(TERMS)))
    orbit, parity, slope = (
        x if name in present else None for x, name in zip(others, TERMS[1:], strict=True)
    )
    T_ref = ansatz.systematics.T_ref
    return OpticalPotential(central, orbit, parity, ansatz.r_max, slope=slope, T_ref=T_ref)


def _terms_at(ansatz: Ansatz, values: FloatArray, r: FloatArray) -> ComplexArray:
    return ansatz.terms(values, r, ansatz.waves(r))


def _one_term(
    terms: Callable[[FloatArray], ComplexArray], index: int, r_max: float, r: FloatArray
) -> ComplexArray:
    radii = np.asarray(r, dtype=float)
    term = terms(np.minimum(radii.ravel(), r_max))[index].reshape(radii.shape)
    return np.where(radii > r_max, 0, term)


def observable_slopes(
    points: PreparedPoints,
    ansatz: Ansatz,
    values: FloatArray,
    waves: FloatArray,
    terms: ComplexArray,
    with_waves: bool = True,
) -> FloatArray:
    """Of each point in the ansatz's parameters, and then in its amplitudes."""
    places, units = zip(*map(PROFILES.__getitem__, ansatz.profiles), strict=True)
    present = sorted(set(map(TERMS.index, places)))
    by_term = points.jacobian(*points.waves.differentiate(terms), present)
    own = (by_term[:, present.index(TERMS.index(place))] for place in places)
    by_profile = np.stack([(unit * slopes).real for unit, slopes in zip(units, own, strict=True)])
    gains, count = ansatz.gains(values, points.waves.radii, waves), len(ansatz.parameters)
    columns = [np.sum(by_profile @ gains[:, :count].swapaxes(1, 2), axis=0)]
    if with_waves:
        columns += list(np.einsum("pnr,pgr->gnr", by_profile, gains[:, count:]) @ waves)
    return np.hstack(columns)


@dataclass(frozen=True, eq=False)
class Scattered(Point):
    """Its values are those of the ansatz, and then the logarithms of the free normalisations."""

    terms: ComplexArray
    computed: FloatArray  # without the normalisations


class Observed:
    def __init__(self, rows: Rows, points: PreparedPoints, ansatz: Ansatz) -> None:
        self.rows, self.points, self.ansatz = rows, points, ansatz
        self._radii = points.waves.radii
        self._waves = ansatz.waves(self._radii)
        large = [
            _LARGE_ABSORPTION if x == "absorption" else _LARGE_DEPARTURE for x in ansatz.processes
        ]
        sizes = _LARGE_PARAMETER * ansatz.laws[1], np.repeat(large, ansatz.frequencies.size)
        self._metric = 1 / np.concatenate([*sizes, np.ones(rows.free.size)])

    def at(self, values: FloatArray) -> Scattered:
        with np.errstate(all="ignore"):
            terms = self.ansatz.terms(values, self._radii, self._waves)
            computed = self.points.values(self.points.waves.solve(terms))
            residual = self.rows.residual(self.factors(values) * computed)
        if not np.isfinite(residual).all():
            raise NumericalError("the cross sections of this potential overflow")
        return Scattered(values, residual, 0, terms, computed)

    def near(self, point: Scattered, values: FloatArray) -> Scattered | None:
        mean, deviation = self.ansatz.laws
        if np.any(np.abs(values[: mean.size] - mean) > _WILDEST * deviation):
            return None
        try:
            return self.at(values)
        except (ValueError, NumericalError):
            return None

    def jacobian(self, point: Scattered, *, with_waves: bool = True) -> FloatArray:
        rows, factors = self.rows, self.factors(point.values)
        slopes = observable_slopes(
            self.points, self.ansatz, point.values, self._waves, point.terms, with_waves
        )
        scales = np.where(rows.is_log, 1 / np.where(rows.is_log, point.computed, 1), factors)
        shared = rows.membership * np.where(rows.is_log, 1, factors * point.computed)[:, None]
        return np.hstack([scales[:, None] * slopes, shared])

    def nonlinearity(self, values: FloatArray) -> FloatArray:
        return self._metric

    def oddity(self, point: Scattered) -> float:
        return 0.0

    def factors(self, values: FloatArray) -> FloatArray:
        """The normalisation of each point."""
        return self.rows.factors(values[self.ansatz.size :])[self.rows.owner]
