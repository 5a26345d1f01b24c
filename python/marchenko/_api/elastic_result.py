"""The outcome of an inversion of cross sections, with the evidence for it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from marchenko._api.derived import MOST_DRAWS
from marchenko._io.elastic_summary import elastic_summary
from marchenko._optical.candidates import FLAT_SPAN
from marchenko._optical.observed import Rows
from marchenko._optical.verdict import ElasticRecord
from marchenko._physics.measurement import Measurement
from marchenko._physics.optical_potential import OpticalPotential
from marchenko._util.arrays import FloatArray, real_vector, whole_number
from marchenko._util.errors import as_numerical_errors, warn_all
from marchenko._util.threads import serial_blas, thread_count


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ElasticResult(ElasticRecord):
    """An optical potential, how well it gives the measurements back, and how sure it is."""

    def predict(
        self,
        quantity: str,
        T_lab: ArrayLike,
        angles: ArrayLike | None = None,
        *,
        threads: int | None = None,
    ) -> tuple[FloatArray, FloatArray]:
        """A quantity at these points, and one standard deviation of it.

        The arguments are those of a `Measurement`. A new measurement would scatter by more: by
        its own errors, its normalisation and the `extra_error`.
        """
        given = (T_lab, 0 if angles is None else angles)
        count = max(real_vector(*x).size for x in zip(("T_lab", "angles"), given, strict=True))
        collision = self.measurements[0].collision
        rows = Rows([Measurement(collision, quantity, T_lab, angles, np.ones(count), _doubts=[])])
        known = Rows(self.measurements).T_lab
        low, high = known.min() * (1 - FLAT_SPAN), known.max() * (1 + FLAT_SPAN)
        if np.any((rows.T_lab < low) | (rows.T_lab > high)):
            warn_all(["These energies lie outside those of the data, and U may differ there."])
        with serial_blas(), as_numerical_errors():
            return self._belief.predict(quantity, rows.T_lab, rows.angles, thread_count(threads))

    def draw(
        self, count: int, *, seed: int = 0, threads: int | None = None
    ) -> list[OpticalPotential]:
        """Potentials at random from the posterior of this family. Each meets the data."""
        count = whole_number("count", count, 1, MOST_DRAWS)
        seed, rows = whole_number("seed", seed, 0), Rows(self.measurements)
        with serial_blas(), as_numerical_errors():
            return self._belief.draw(rows, self.extra_error, count, seed, thread_count(threads))

    def __repr__(self) -> str:
        return elastic_summary(self).text()

    def _repr_html_(self) -> str:
        return elastic_summary(self).html()
