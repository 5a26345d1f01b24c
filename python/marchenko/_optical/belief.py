"""The posterior of an optical potential within one family, and what follows from it linearly."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice

import numpy as np

from marchenko._inference.draws import Component, Gate, draw_points
from marchenko._inference.evidence import average_over_scales
from marchenko._inference.mixture import compressed, is_fixed_beyond
from marchenko._optical.candidates import Candidate
from marchenko._optical.form import COMPLEX_STEP
from marchenko._optical.observed import Observed
from marchenko._optical.stacked import Rows
from marchenko._optical.systematics import nucleon_pairs
from marchenko._optical.tabulation import NODE_SPACING, Tabulation
from marchenko._physics.collision import Collision
from marchenko._physics.optical_potential import OpticalPotential
from marchenko._util.arrays import ComplexArray, FloatArray, ReadOnlyArrays, frozen

_RADII = 400  # Of the midpoint rule for moments, and of the search for the resolved radii.
_MOST_MISFITS = 3.0  # Times the larger of the fit's misfit and the errors: the most for a draw.
_FIXED = 0.1  # The largest band, as a share of the well's depth, that counts as fixing it.
_TOLERANCE = 1e-6  # Of S, in what is reported.


@dataclass(frozen=True, eq=False)
class Belief(ReadOnlyArrays):
    """A normal law for a table of U. It holds nothing of the priors, and so can be stored."""

    collision: Collision
    form: Tabulation
    values: FloatArray  # the table's, and then the logarithms of the free normalisations
    root: FloatArray  # of their covariance, (values, any)

    def __post_init__(self) -> None:
        frozen(self.values)
        frozen(self.root)

    @classmethod
    def of(cls, candidate: Candidate) -> Belief:
        """About the fit's own point. Elsewhere its wide directions would be ones the data see."""
        ansatz, peak = candidate.data.form, candidate.fit.point.values
        average = average_over_scales(candidate.fit.model, sample=True)
        root, size = compressed(np.column_stack([average.root, average.shift])), ansatz.size
        form = Tabulation(
            tuple(ansatz.profiles),
            ansatz.r_max,
            NODE_SPACING,
            ansatz.T_ref,
            ansatz.energy_span,
            ansatz.emits,
        )
        r = form.nodes
        profiles = ansatz.sampled(peak, r, ansatz.basis(r))
        steps = 1j * COMPLEX_STEP * (ansatz.slopes(peak, r) @ root[:size])
        changes = form.entries_of(profiles[..., None] + steps).imag / COMPLEX_STEP
        values = np.append(form.entries_of(profiles), peak[size:])
        root = compressed(np.vstack([changes.reshape(form.size, -1), root[size:]]))
        return cls(ansatz.systematics.collision, form, values, root)

    def potential(self) -> OpticalPotential:
        return self.form.potential(self.values)

    def uncertainty(self) -> OpticalPotential:
        return self.form.as_potential(self._band)

    def changes(self, r: FloatArray) -> ComplexArray:
        """Independent changes of the terms by one deviation, (terms, radii, any)."""
        return self.form.assembled(self.form.changes(self.values, self.root, r))

    def facing(self, rows: Rows, threads: int) -> Observed[Tabulation]:
        return Observed(rows, rows.points(self.potential(), _TOLERANCE, threads), self.form)

    def moments(self) -> tuple[complex, complex, complex, complex]:
        """−∫ central d³r/(A₁A₂) and the rms radius, each followed by its error.

        The real and the imaginary part of each are those of the well and of the absorption.
        """
        r = self._radii()
        weights = -4 * np.pi * r**2 * (r[1] - r[0]) / nucleon_pairs(self.collision)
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
        return 0.0 if fixed[0] else float(r[fixed].min(initial=self.form.r_max))

    def predict(self, rows: Rows, threads: int) -> tuple[FloatArray, FloatArray]:
        """What U gives for these rows, and a root of its covariance, (rows, any)."""
        data, size = self.facing(rows, threads), self.form.size
        point = data.unjudged(self.values[:size])
        return point.computed, data.slopes(point) @ self.root[:size]

    def draw(
        self, rows: Rows, extra_errors: FloatArray, count: int, seed: int, threads: int
    ) -> list[OpticalPotential]:
        data = self.facing(rows, threads)
        peak, noise = data.at(self.values), rows.noise(extra_errors)
        most = _MOST_MISFITS * float(max(map(np.linalg.norm, (peak.residual, noise.errors))))
        gate, rng = Gate(noise.watched, most), np.random.default_rng(seed)
        law = Component("", 1.0, self.values, self.values, self.root)
        draws = draw_points(data, [law], [peak], noise.owners, gate, rng)
        return [self.form.potential(draw.point.values) for draw in islice(draws, count)]

    def _band(self, r: FloatArray) -> ComplexArray:
        changes = self.changes(r)
        real, imaginary = (np.linalg.norm(x, axis=2) for x in (changes.real, changes.imag))
        return np.asarray(real + 1j * imaginary)

    def _radii(self) -> FloatArray:
        return np.arange(0.5, _RADII) * self.form.r_max / _RADII
