"""The posterior of an optical potential within one family, and what follows from it linearly."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice

import numpy as np

from marchenko._inference.draws import Component, Gate, draw_points
from marchenko._inference.mixture import average_fits, is_fixed_beyond, root_about
from marchenko._optical.ansatz import Ansatz
from marchenko._optical.candidates import Candidate
from marchenko._optical.observed import (
    Observed,
    Rows,
    as_potential,
    observable_slopes,
    potential_of,
    prepare_points,
)
from marchenko._physics.optical_potential import OpticalPotential
from marchenko._util.arrays import ComplexArray, FloatArray, ReadOnlyArrays, frozen

_RADII = 400  # Of the midpoint rule for moments, and of the search for the resolved radii.
_MOST_MISFITS = 3.0  # Times the larger of the fit's misfit and the errors: the most for a draw.
_FIXED = 0.1  # The largest band, as a share of the well's depth, that counts as fixing it.


@dataclass(frozen=True, eq=False)
class Belief(ReadOnlyArrays):
    ansatz: Ansatz
    values: FloatArray  # the ansatz's, and then the logarithms of the free normalisations
    component: Component

    def __post_init__(self) -> None:
        frozen(self.values)

    @classmethod
    def of(cls, candidate: Candidate) -> Belief:
        mean, (component,) = average_fits(candidate.data, [candidate.fit])
        return cls(candidate.data.ansatz, mean.values, component)

    @property
    def root(self) -> FloatArray:
        """Of the covariance of the ansatz's values."""
        return root_about([self.component], self.values)[: self.ansatz.size]

    def potential(self) -> OpticalPotential:
        return potential_of(self.ansatz, self.values)

    def uncertainty(self) -> OpticalPotential:
        return as_potential(self.ansatz, self._band)

    def changes(self, r: FloatArray) -> ComplexArray:
        """Independent changes of the terms by one deviation, (terms, radii, any)."""
        slopes = self.ansatz.slopes(self.values, r, self.ansatz.waves(r))
        return self.ansatz.assembled(slopes @ self.root)

    def moments(self) -> tuple[complex, complex, complex, complex]:
        """−∫ central d³r/(A₁A₂) and the rms radius, each followed by its error.

        The real and the imaginary part of each are those of the well and of the absorption.
        """
        r = self._radii()
        weights = -4 * np.pi * r**2 * (r[1] - r[0]) / self.ansatz.systematics.pairs
        central, changes = self.potential().central(r), self.changes(r)[0]
        found = np.zeros((2, 4))
        for own, part in zip(found, (np.real, np.imag), strict=True):
            volume, square = np.array([weights, weights * r**2]) @ part(central)
            if volume:
                radius = np.sqrt(abs(square / volume))
                shifts = (
                    (weights * (r**2 - square / volume)) @ part(changes) / (2 * radius * volume)
                )
                own[:] = (
                    volume,
                    np.linalg.norm(weights @ part(changes)),
                    radius,
                    np.linalg.norm(shifts),
                )
        J, J_sigma, rms, rms_sigma = ([1, 1j] @ found).tolist()
        return J, J_sigma, rms, rms_sigma

    def resolved_radius(self) -> float:
        """The first beyond which the band of the real well is small beside it; else r_max."""
        r = self._radii()
        size, sigma = np.abs(np.real(self.potential().central(r))), self._band(r)[0].real
        fixed = is_fixed_beyond(size, sigma, _FIXED)
        return 0.0 if fixed[0] else float(r[fixed].min(initial=self.ansatz.r_max))

    def predict(
        self, quantity: str, T_lab: FloatArray, angles: FloatArray, threads: int
    ) -> tuple[FloatArray, FloatArray]:
        """The values at these points, and their errors."""
        points = prepare_points(self.ansatz, [quantity] * T_lab.size, T_lab, angles, threads)
        waves = self.ansatz.waves(points.waves.radii)
        terms = self.ansatz.terms(self.values, points.waves.radii, waves)
        slopes = observable_slopes(points, self.ansatz, self.values, waves, terms)
        return points.values(points.waves.solve(terms)), np.linalg.norm(slopes @ self.root, axis=1)

    def draw(
        self, rows: Rows, extra_error: float, count: int, seed: int, threads: int
    ) -> list[OpticalPotential]:
        data = Observed(rows, rows.points(self.ansatz, threads), self.ansatz)
        peak, noise = data.at(self.component.peak), rows.noise(extra_error)
        most = _MOST_MISFITS * float(max(map(np.linalg.norm, (peak.residual, noise.errors))))
        gate, rng = Gate(noise.watched, most), np.random.default_rng(seed)
        draws = draw_points(data, [self.component], [peak], noise.owners, gate, rng)
        return [potential_of(self.ansatz, draw.point.values) for draw in islice(draws, count)]

    def _band(self, r: FloatArray) -> ComplexArray:
        changes = self.changes(r)
        real, imaginary = (np.linalg.norm(x, axis=2) for x in (changes.real, changes.imag))
        return np.asarray(real + 1j * imaginary)

    def _radii(self) -> FloatArray:
        return np.arange(0.5, _RADII) * self.ansatz.r_max / _RADII
