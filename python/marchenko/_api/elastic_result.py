"""The outcome of an inversion of cross sections, with the evidence for it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from marchenko._api.derived import DRAWS, MOST_DRAWS
from marchenko._api.wave_poles import wave_bound_states, wave_effective_range, wave_poles
from marchenko._direct.poles import EffectiveRange, Poles
from marchenko._io.elastic_file import encode_elastic
from marchenko._io.elastic_summary import elastic_summary
from marchenko._io.optical_files import banded_table
from marchenko._optical.candidates import FLAT_SPAN
from marchenko._optical.single_wave import SingleWave, WaveWell
from marchenko._optical.stacked import Rows
from marchenko._optical.verdict import ElasticRecord
from marchenko._physics.data import ScatteringData
from marchenko._physics.measurement import Measurement
from marchenko._physics.optical_potential import OpticalPotential
from marchenko._physics.partial_waves import PartialWaves
from marchenko._util.arrays import FloatArray, real_vector, whole_number
from marchenko._util.errors import as_numerical_errors, warn_all
from marchenko._util.files import FilePath, write_atomically
from marchenko._util.threads import serial_blas, thread_count

_MOST_PHASES = 100  # By default. More would only make the covariance larger.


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
        self._warn_beyond_data(rows.T_lab)
        with serial_blas(), as_numerical_errors():
            values, root = self._belief.predict(rows, thread_count(threads))
        return values, np.linalg.norm(root, axis=1)

    def draw(
        self, count: int, *, seed: int = 0, threads: int | None = None
    ) -> list[OpticalPotential]:
        """Potentials at random from the posterior of this family. Each meets the data."""
        count = whole_number("count", count, 1, MOST_DRAWS)
        seed, rows = whole_number("seed", seed, 0), Rows(self.measurements)
        with serial_blas(), as_numerical_errors():
            return self._belief.draw(rows, self._extra_errors, count, seed, thread_count(threads))

    def phases(
        self,
        l: int | str,
        j: float | None = None,
        T_lab: ArrayLike | None = None,
        *,
        threads: int | None = None,
    ) -> ScatteringData:
        """S of one wave with its covariance, which `invert` takes; by default at the data's T_lab.

        The wave is given as l and j, or by a name such as "p3/2". If U is real, its bound states
        come too.
        """
        wave, energies = self._wave(l, j), self._energies
        if T_lab is not None:
            energies = np.unique(real_vector("T_lab", T_lab))
        elif energies.size > _MOST_PHASES:
            energies = energies[np.linspace(0, energies.size - 1, _MOST_PHASES).astype(int)]
        ones = np.ones(energies.size)
        rows = Rows([PartialWaves(wave.collision, energies, wave.l, wave.j, ones)])
        self._warn_beyond_data(energies)
        with serial_blas(), as_numerical_errors():
            S, root = self._belief.predict(rows, thread_count(threads))
            states = []
            if self._has_wells:
                states = wave_bound_states(wave, self._wells(wave), energies / wave.lab_per_cm)
        # A wave that never reaches the nucleus would have no error at all.
        covariance = root @ root.T + np.diag(~root.any(axis=1) * np.finfo(float).eps ** 2)
        note = "S and any bound states are those of an optical potential that was fitted to data."
        q = wave.momenta(energies)
        return ScatteringData(
            wave.channels, q, S.view(complex), None, states, notes=[note], covariance=covariance
        )

    def poles(self, l: int | str, j: float | None = None, *, threads: int | None = None) -> Poles:
        """Of one wave of a real potential, with errors from the draws. Energies are in the c.m."""
        wave = self._wave(l, j)
        energies, wells = self._energies / wave.lab_per_cm, self._wells(wave)
        with as_numerical_errors():
            return wave_poles(wave, wells, energies, self.resolved_radius, thread_count(threads))

    def effective_range(self, l: int | str = 0, j: float | None = None) -> EffectiveRange:
        """a and r of one wave of a real potential, with errors from the draws."""
        wave = self._wave(l, j)
        return wave_effective_range(wave, self._wells(wave))

    def save(self, path: FilePath, *, overwrite: bool = False) -> None:
        """Write everything to a JSON file, which `marchenko.load` reads back exactly."""
        write_atomically(path, encode_elastic(self), overwrite=overwrite)

    def save_table(
        self, path: FilePath, *, r: ArrayLike | None = None, overwrite: bool = False
    ) -> None:
        """Write each term and its error as a text table, at the radii `r` in fm."""
        write_atomically(path, banded_table(self, r), overwrite=overwrite)

    @cached_property
    def _energies(self) -> FloatArray:
        return np.unique(Rows(self.measurements).T_lab)

    @cached_property
    def _draws(self) -> list[OpticalPotential]:
        return self.draw(DRAWS)

    @property
    def _has_wells(self) -> bool:
        """Whether each wave is a problem of one real channel."""
        is_slow = self._belief.collision.kinematics == "nonrelativistic"
        return is_slow and "absorption" not in self.terms

    def _wells(self, wave: SingleWave) -> list[WaveWell]:
        if not self._has_wells:
            raise ValueError(
                "poles, a and r need a real potential and nonrelativistic kinematics; below the "
                'first inelastic threshold, invert again with terms that leave out "absorption"'
            )
        return list(map(wave.well, [self.potential, *self._draws]))

    def _wave(self, l: int | str, j: float | None) -> SingleWave:
        return SingleWave.named(self._belief.collision, l, j)

    def _warn_beyond_data(self, T_lab: FloatArray) -> None:
        low, high = self._energies[[0, -1]] * [1 - FLAT_SPAN, 1 + FLAT_SPAN]
        if np.any((T_lab < low) | (T_lab > high)):
            warn_all(["These energies lie outside those of the data, and U may differ there."])

    def __repr__(self) -> str:
        return elastic_summary(self).text()

    def _repr_html_(self) -> str:
        return elastic_summary(self).html()
