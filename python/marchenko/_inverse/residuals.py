"""What the misfit looks like: the scatter of noisy rows, or the smooth one of a wrong potential."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from marchenko._direct.misfit import Misfit, measure_misfit, measured_open, pulls_of
from marchenko._physics.samples import Samples, some_rows
from marchenko._physics.screening import allowed_sigmas
from marchenko._util.arrays import ComplexArray, FloatArray, IntArray

_CORRELATED = 2.5  # Of neighbours, in standard deviations. Noise seldom passes that.
_WINDOW = 5  # Rows. What a cubic through them leaves is the most that their noise can be.
_BEYOND_NOISE = 3.0  # Times that: a misfit that noise does not explain.
_RUN = 3  # So many strays in a row are no accident.


@dataclass(frozen=True, eq=False)
class Residuals:
    rows: Samples
    S: ComplexArray  # of the potential, at each row
    strays: IntArray  # the rows that the fit distrusted, rising

    @property
    def trusted(self) -> Residuals:
        kept = np.setdiff1d(np.arange(self.rows.q.size), self.strays)
        return Residuals(some_rows(self.rows, kept), self.S[kept], self.strays[:0])

    @property
    def misfit(self) -> Misfit:
        return measure_misfit(self.rows, self.S)

    def misses(self, row: int) -> tuple[float, float]:
        """The largest of a row, in S and in its errors; the second is NaN if it has none."""
        measured = measured_open(self.rows)[row]
        misses = np.abs(self.S - self.rows.S)[row][measured]
        errors = np.nan if self.rows.sigma is None else self.rows.sigma[row][measured]
        return float(misses.max(initial=0)), float(np.max(misses / errors, initial=0))

    def among_many(self) -> Residuals:
        """With only the strays that stand out from all rows, and not just from means of them."""
        pulls = np.abs(pulls_of(self.rows, self.S)).max(axis=(1, 2))
        least = allowed_sigmas(pulls.size) * np.sqrt(np.mean(np.delete(pulls, self.strays) ** 2))
        return replace(self, strays=self.strays[pulls[self.strays] > least])

    def slips(self) -> IntArray:
        """The strays that stand alone or in pairs."""
        runs = np.split(self.strays, 1 + np.flatnonzero(np.diff(self.strays) > 1))
        return np.concatenate([self.strays[:0], *(run for run in runs if run.size < _RUN)])

    def is_smooth(self) -> bool:
        """Whether neighbours are missed alike, or by far more than the rows scatter."""
        rows, measured = self.rows, measured_open(self.rows)
        # Turned with S, so that a miss of a phase keeps its direction.
        pulls = pulls_of(rows, self.S) * np.exp(-1j * np.angle(np.nan_to_num(self.S)))
        total = np.sum(np.abs(pulls) ** 2)
        alike = np.sum(pulls[1:] * pulls[:-1].conj()).real / total
        if alike > _CORRELATED / np.sqrt(np.count_nonzero(measured)):
            return True
        if rows.covariance is not None:
            return False  # The rows' own errors then say nothing of their scatter.
        errors = np.ones(rows.S.shape) if rows.sigma is None else rows.sigma
        noise = _roughness(rows.q, np.where(measured, rows.S, np.nan), errors)
        return bool(total / np.count_nonzero(measured) > _BEYOND_NOISE**2 * noise)


def _roughness(q: FloatArray, S: ComplexArray, errors: FloatArray) -> float:
    """The mean square, in errors, by which windows of rows miss a polynomial."""
    if q.size < _WINDOW:
        return np.inf
    x, values, sigma = (sliding_window_view(a, _WINDOW, axis=0) for a in (q, S, errors))
    x = (x - x[:, :1]) / (np.ptp(x, axis=1, keepdims=True) + np.spacing(q[-1]))
    blind = np.linalg.svd(x[:, None] ** np.arange(_WINDOW - 1)[:, None])[2][:, -1, None, None]
    squares = np.abs(np.sum(blind * values, axis=-1)) ** 2 / np.sum((blind * sigma) ** 2, axis=-1)
    known = squares[~np.isnan(squares)]
    return float(known.mean()) if known.size else np.inf
