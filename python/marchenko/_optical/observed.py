"""Cross sections, polarisations and partial waves as a forward model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from marchenko._direct.prepared import PreparedPoints
from marchenko._inference.forward import Point
from marchenko._optical.form import PROFILES, OpticalForm
from marchenko._optical.stacked import Rows
from marchenko._physics.optical_potential import TERMS
from marchenko._util.arrays import ComplexArray, FloatArray
from marchenko._util.errors import NumericalError

F = TypeVar("F", bound=OpticalForm)


@dataclass(frozen=True, eq=False)
class Scattered(Point):
    """Its values are those of the form, and then the logarithms of the free normalisations."""

    terms: ComplexArray
    computed: FloatArray  # without the normalisations


class Observed(Generic[F]):
    def __init__(self, rows: Rows, points: PreparedPoints, form: F) -> None:
        self.rows, self.points, self.form = rows, points, form
        self._radii = points.waves.radii
        self._basis = form.basis(self._radii)

    def at(self, values: FloatArray) -> Scattered:
        with np.errstate(all="ignore"):
            point = self.unjudged(values)
            residual = self.rows.residual(self.factors(values) * point.computed)
        if not np.isfinite(residual).all():
            raise NumericalError("the cross sections of this potential overflow")
        return replace(point, residual=residual)

    def unjudged(self, values: FloatArray) -> Scattered:
        """With no residual, for rows whose values are mere stand-ins."""
        terms = self.form.terms(values, self._radii, self._basis)
        computed = self.points.values(self.points.waves.solve(terms))
        return Scattered(values, np.zeros(0), 0, terms, computed)

    def near(self, point: Scattered | None, values: FloatArray) -> Scattered | None:
        try:
            return self.at(values) if self.form.admits(values) else None
        except (ValueError, NumericalError):
            return None

    def slopes(self, point: Scattered, *, with_basis: bool = True) -> FloatArray:
        """Of what is computed, in the form's values."""
        points = self.points
        places, units = zip(*map(PROFILES.__getitem__, self.form.profiles), strict=True)
        present = sorted(set(map(TERMS.index, places)))
        by_term = points.jacobian(*points.waves.differentiate(point.terms), present)
        own = (by_term[:, present.index(TERMS.index(place))] for place in places)
        by_profile = np.stack([(unit * x).real for unit, x in zip(units, own, strict=True)])
        basis = self._basis if with_basis else self._basis[:, :0]
        return self.form.pulled_back(by_profile, point.values, self._radii, basis)

    def jacobian(self, point: Scattered, *, with_basis: bool = True) -> FloatArray:
        rows, factors = self.rows, self.factors(point.values)
        scales = np.where(rows.is_log, 1 / np.where(rows.is_log, point.computed, 1), factors)
        shared = rows.membership * np.where(rows.is_log, 1, factors * point.computed)[:, None]
        return np.hstack([scales[:, None] * self.slopes(point, with_basis=with_basis), shared])

    def nonlinearity(self, values: FloatArray) -> FloatArray:
        return 1 / np.append(self.form.large_changes(values), np.ones(self.rows.free.size))

    def oddity(self, point: Scattered) -> float:
        return 0.0

    def factors(self, values: FloatArray) -> FloatArray:
        """The normalisation of each row."""
        return self.rows.factors(values[self.form.size :])[self.rows.owner]
