"""The errors of the residuals: a white part, a smooth part, and a few samples that stray."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from marchenko._util.arrays import BoolArray, FloatArray, IntArray

# −log of the odds that a table has one more stray sample, and that it strays by about so much. One
# table in seven has one, and its miss is anywhere within a few e-folds.
_STRAY_ODDS = 3.5


@dataclass(frozen=True, eq=False)
class Noise:
    """Whitened residuals have the covariance a² + b² smooth smoothᵀ, with factors a and b.

    The rows come in samples, which lie in order along some axis such as the energy. After them may
    come rows of no sample, which neither stray nor take part in a march.
    """

    errors: FloatArray  # the white error of each row
    owners: IntArray  # the sample of each row, or −1
    # Of an independent real number in each row: ½ if a constraint ties two rows together.
    shares: FloatArray
    watched: BoolArray  # the rows whose miss tells how far from linear the problem is
    typical: float  # the white error of most rows
    stated: bool  # whether the white errors were given, and not guessed
    moves: FloatArray  # (rows, any): independent smooth errors
    adjustable: bool = False  # whether their size is to be found
    unscaled: FloatArray | float = 0.0  # a further error of each row, which no factor changes
    decorrelation: FloatArray | None = None  # whitens the leading rows, in place of their errors
    least_stray: float = 0.0  # A sample that is missed by less is never singled out.
    strays: dict[int, float] = field(default_factory=dict)  # sample: the factor on its errors

    @cached_property
    def count(self) -> float:
        """Of independent real numbers."""
        return float(self.shares.sum())

    @cached_property
    def samples(self) -> int:
        return int(self.owners.max()) + 1

    @cached_property
    def rows(self) -> IntArray:
        """Those of each sample, (samples, most rows), filled up with −1."""
        owned = np.flatnonzero(self.owners >= 0)
        owners = self.owners[owned]
        places = owned - np.searchsorted(owners, owners)
        rows = np.full((self.samples, places.max() + 1), -1)
        rows[owners, places] = owned
        return rows

    def by_sample(self, values: FloatArray) -> FloatArray:
        """The rows' values as (samples, most rows), filled up with 0."""
        return np.append(values, 0)[self.rows]

    @cached_property
    def smooth(self) -> FloatArray:
        return self.whiten(self.moves)

    @cached_property
    def widening(self) -> FloatArray:
        """The factor on each row's error, which is 1 but for the strays."""
        factors = np.ones(self.samples + 1)
        factors[list(self.strays)] = list(self.strays.values())
        return factors[self.owners]

    @cached_property
    def surcharge(self) -> float:
        """What the strays cost in log evidence."""
        odds = len(self.strays) * (_STRAY_ODDS + np.log(self.samples))
        return float(odds + self.shares @ np.log(self.widening))

    def distrusting(self, sample: int, factor: float) -> Noise:
        return replace(self, strays=self.strays | {sample: factor})

    def trusting(self, sample: int) -> Noise:
        return replace(self, strays={k: x for k, x in self.strays.items() if k != sample})

    def with_row(self, error: float) -> Noise:
        """With a further row of no sample."""
        return replace(
            self,
            errors=np.append(self.errors, error),
            owners=np.append(self.owners, -1),
            shares=np.append(self.shares, 1.0),
            watched=np.append(self.watched, True),
            moves=np.pad(self.moves, [(0, 1), (0, 0)]),
            unscaled=np.append(np.broadcast_to(self.unscaled, self.errors.shape), 0.0),
        )

    def whiten(self, rows: FloatArray, out: FloatArray | None = None) -> FloatArray:
        white = np.empty(rows.shape) if out is None else out
        np.divide(rows.T, self.errors * self.widening, out=white.T)
        if self.decorrelation is not None:
            size = len(self.decorrelation)
            white[:size] = self.decorrelation / self.widening[:size, None] @ rows[:size]
        return white

    def weights(self, factor: float) -> FloatArray:
        """For each row, what keeps this factor on the white errors off the unscaled ones."""
        return np.asarray(1 / np.hypot(1, self.unscaled / (factor * self.errors)))

    def misses(self, residual: FloatArray) -> FloatArray:
        """What the smooth errors cannot excuse of each watched row; 0 for others and strays."""
        return np.where(self._heeded, np.maximum(np.abs(residual) - self._excused, 0), 0)

    def second_order(self, residual: FloatArray) -> float:
        """What a linear step to remove this residual would leave, in white errors."""
        return float(np.mean(self.misses(residual)[self._heeded] ** 2) / self.typical)

    @cached_property
    def _heeded(self) -> BoolArray:
        return np.asarray(self.watched & (self.widening == 1))

    @cached_property
    def _excused(self) -> FloatArray:
        return np.asarray(2 * np.linalg.norm(self.moves, axis=1))
