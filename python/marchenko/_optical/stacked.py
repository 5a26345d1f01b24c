"""The points of all sets as one vector of real numbers, with their errors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from marchenko._direct.prepared import PreparedPoints, PreparedWaves
from marchenko._inference.noise import Noise
from marchenko._physics.measurement import POLARISATIONS, Measurement
from marchenko._physics.optical_potential import OpticalPotential
from marchenko._physics.partial_waves import PartialWaves
from marchenko._util.arrays import BoolArray, ComplexArray, FloatArray, IntArray

DataSet = Measurement | PartialWaves

_PARTS = ("Re S", "Im S")
_UNITARY = 1e-4  # An |S| this close to 1 comes from a real phase.
_FAINTEST_WAVE = 0.01  # The least share of the extra error that a faint wave gets.
_LEAST_SLIP = 1e-3  # A smaller miss is the ansatz's own, and does not make a point a stray.


class _Columns(NamedTuple):
    """Of one set, with an entry for each row."""

    point: IntArray
    quantities: NDArray[np.str_]
    angles: FloatArray
    l: IntArray
    j: FloatArray
    values: FloatArray
    shares: FloatArray
    sizes: FloatArray


class Rows:
    """Cross sections enter by their logarithms, and S by its real and its imaginary part."""

    def __init__(self, sets: Sequence[DataSet]) -> None:
        self.sets, self.collision = tuple(sets), sets[0].collision
        parts = list(map(_columns_of, sets))
        joined = _Columns(*map(np.concatenate, zip(*parts, strict=True)))
        self.point, self.angles, self.l, self.j = joined.point, joined.angles, joined.l, joined.j
        self.quantities, self.values = list(map(str, joined.quantities)), joined.values
        # Of an independent number in each row, and of the extra error.
        self.shares, self.sizes = joined.shares, joined.sizes
        self.owner = np.repeat(np.arange(len(sets)), [own.point.size for own in parts])
        self.sample = np.cumsum([0, *(one.values.size for one in sets)])[self.owner] + self.point
        self.T_lab, errors = (
            np.concatenate([np.broadcast_to(getattr(x, name), x.values.shape) for x in sets])
            for name in ("T_lab", "errors")
        )
        self.T_lab = self.T_lab[self.sample]
        self.is_wave: BoolArray = np.isin(self.quantities, _PARTS)
        self.is_log: BoolArray = ~np.isin(self.quantities, POLARISATIONS) & ~self.is_wave
        self.errors = errors[self.sample] / np.where(self.is_log, self.values, 1)
        shared = np.array([one.normalisation for one in sets])
        self.free = np.flatnonzero(shared)  # the sets whose normalisation is fitted
        self.shared_errors = shared[self.free]
        self.membership = (self.owner[:, None] == self.free).astype(float)

    @property
    def sees_spin(self) -> bool:
        """Whether the data can tell the sign of a spin–orbit term."""
        return not self.is_log.all()

    @property
    def shows_absorption(self) -> bool:
        return "reaction" in self.quantities or bool(np.any(self.shares[self.is_wave] == 1))

    def points(self, typical: OpticalPotential, tol: float, threads: int) -> PreparedPoints:
        """On a grid that gives the S of this potential to `tol`."""
        waves = PreparedWaves(typical, self.collision, self.T_lab, tol=tol, threads=threads)
        if self.is_wave.any():
            return _WithWaves(waves, self)
        return PreparedPoints(waves, self.quantities, self.T_lab, self.angles)

    def factors(self, logs: FloatArray) -> FloatArray:
        """The normalisation of each set, given the logarithms of the free ones."""
        factors = np.ones(len(self.sets))
        factors[self.free] = np.exp(logs)
        return factors

    def residual(self, computed: FloatArray) -> FloatArray:
        """`computed` holds the normalisations."""
        ratios = np.where(self.is_log, self.values, 1) / np.where(self.is_log, computed, 1)
        return np.where(self.is_log, np.log(ratios), self.values - computed)

    def widened(self, extra: float | FloatArray) -> FloatArray:
        """The stated errors, and in quadrature this one, or one for each set."""
        own = np.broadcast_to(extra, len(self.sets))[self.owner]
        return np.asarray(np.hypot(self.errors, own * self.sizes))

    def log_volume(self, errors: FloatArray) -> float:
        """What their size costs in log evidence."""
        return float(self.shares @ np.log(errors))

    def noise(self, extra: FloatArray) -> Noise:
        errors = self.widened(extra)
        return Noise(
            errors=errors,
            owners=self.sample,
            shares=self.shares,
            watched=self.shares > 0,
            typical=float(np.median(errors[self.sizes >= np.median(self.sizes)])),
            stated=True,
            moves=np.zeros((errors.size, 0)),
            least_stray=_LEAST_SLIP,
        )


def _columns_of(one: DataSet) -> _Columns:
    count = one.values.size
    if isinstance(one, Measurement):
        angles = np.full(count, 90.0) if one.angles is None else one.angles
        ones, waves = np.ones(count), (np.zeros(count, int), np.zeros(count))
        return _Columns(
            np.arange(count), np.full(count, one.quantity), angles, *waves, one.values, ones, ones
        )
    point, is_real = np.arange(count).repeat(2), np.all(np.abs(np.abs(one.S) - 1) < _UNITARY)
    return _Columns(
        point,
        np.tile(_PARTS, count),
        np.full(point.size, 90.0),
        one.l[point],
        one.j[point],
        one.S.view(float),
        np.full(point.size, 0.5 if is_real else 1.0),
        _wave_sizes(one)[point],
    )


def _wave_sizes(one: PartialWaves) -> FloatArray:
    """What U misses of a wave falls off with |S − 1| outward, and with |S| where it absorbs."""
    energies, sizes = np.broadcast_to(one.T_lab, one.S.shape), np.abs(one.S - 1)
    for energy in np.unique(energies):
        own = np.flatnonzero(energies == energy)
        inward = own[np.lexsort((-sizes[own], -one.l[own]))]
        # |S| may dip in one wave, where the echoes of the barrier and of the interior cancel.
        near = np.abs(one.l[inward, None] - one.l[inward]) <= 1
        survivors = np.max(near * np.abs(one.S[inward]), axis=1)
        sizes[inward] = np.minimum(np.maximum.accumulate(sizes[inward]), survivors)
    return np.asarray(np.clip(sizes, _FAINTEST_WAVE, 1))


class _WithWaves(PreparedPoints):
    """Some points are parts of S itself. It is 1 for a wave that the grid does not reach."""

    def __init__(self, waves: PreparedWaves, rows: Rows) -> None:
        stand_ins = np.where(rows.is_wave, "reaction", rows.quantities).tolist()
        super().__init__(waves, stand_ins, rows.T_lab, rows.angles)
        self._rows = np.flatnonzero(rows.is_wave)
        l, j = rows.l[self._rows, None], rows.j[self._rows, None]
        self._picks = (l == waves.l) & (j == waves.j)
        self._units = np.where(np.array(rows.quantities)[self._rows] == _PARTS[0], 1, -1j)

    def values(self, S: ComplexArray) -> FloatArray:
        values, own = super().values(S), S[self.energy[self._rows]] - 1
        values[self._rows] = (self._units * (1 + np.sum(own, axis=1, where=self._picks))).real
        return values

    def gradient(self, S: ComplexArray) -> ComplexArray:
        gradient = np.array(super().gradient(S))
        gradient[self._rows] = self._units[:, None] * self._picks
        return gradient
