"""The problem linearised about one point, where every prior has a Gaussian posterior.

Everything goes through QR factors. With exact data the condition number passes 1e10, which the
normal equations would square.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Literal

import numpy as np
import scipy

from marchenko._inference.forward import Point
from marchenko._inference.noise import Noise
from marchenko._util.arrays import FloatArray, IntArray

_BLOCK = 24  # LAPACK's block size.
_UNSEEN = 1e-2  # A change of the data, in errors, that need not be followed.


class Linearisation:
    """The whitened Jacobian and smooth errors, reduced to as many rows as they can move."""

    def __init__(
        self,
        point: Point,
        jacobian: FloatArray,
        noise: Noise,
        weights: FloatArray,
        metric: FloatArray,
    ) -> None:
        """`weights` multiply the whitened rows. 1/`metric` is a large change of each value."""
        self.point, self.unreduced, self.noise = point, jacobian, noise
        self.weights, self.metric = weights, metric
        size = jacobian.shape[1]
        columns = np.empty((len(jacobian), size + noise.smooth.shape[1]))
        noise.whiten(jacobian, out=columns[:, :size])
        columns[:, size:] = noise.smooth
        if weights.min() < 1:
            columns *= weights[:, None]
        self.noticeable = 1 + min(columns.shape) / 100  # A change of χ² that matters.
        order, count = _spanning(columns, np.append(1 / metric, np.ones(noise.smooth.shape[1])))
        self.rank: int = min(len(columns), count)
        columns = np.asfortranarray(columns[:, order])
        factors, self._blocks, _ = scipy.linalg.lapack.dgeqrt(
            min(_BLOCK, self.rank), columns[:, :count], overwrite_a=1
        )
        self._reflectors = factors[:, : self.rank]
        reduced = np.empty((self.rank, order.size), order="F")
        reduced[:, order[:count]] = np.triu(factors[: self.rank])
        if count < order.size:
            reduced[:, order[count:]] = self._rotate(columns[:, count:])[: self.rank]
        self.jacobian, self.smooth = reduced[:, :size], reduced[:, size:]
        self.log_weight = float(np.log(weights).sum())
        self._axes, self._sizes, _ = np.linalg.svd(self.smooth, full_matrices=False)

    def reduce(self, residual: FloatArray) -> tuple[FloatArray, float]:
        """The residual in those rows, and the sum of squares that lies outside them."""
        rotated = self._rotate((self.weights * self.noise.whiten(residual))[:, None])[:, 0]
        return rotated[: self.rank], float(rotated[self.rank :] @ rotated[self.rank :])

    def basis(self) -> FloatArray:
        """The reduced rows as orthonormal combinations of the whitened ones, (rows, rank)."""
        return self._rotate(np.eye(len(self.weights), self.rank), "N")

    def _rotate(self, columns: FloatArray, trans: Literal["N", "T"] = "T") -> FloatArray:
        """It may overwrite the columns."""
        rotated = scipy.linalg.lapack.dgemqrt(
            self._reflectors, self._blocks, columns, trans=trans, overwrite_c=1
        )
        return np.asarray(rotated[0])

    def chi2(self, reduced: FloatArray, rest: float, factors: FloatArray) -> float:
        """χ², given the factors on the smooth and on the white errors."""
        smooth, white = factors
        along = reduced @ self._axes
        across = np.sum((reduced - self._axes @ along) ** 2) + rest
        return float(
            across / white**2 + np.sum(along**2 / (white**2 + (smooth * self._sizes) ** 2))
        )


def _spanning(columns: FloatArray, leeway: FloatArray) -> tuple[IntArray, int]:
    """An order of the columns, and how many lead it that span all that the data can see."""
    squares = np.einsum("ij,ij->j", columns, columns) * leeway**2
    rounding = np.finfo(float).eps * squares.max()
    if rounding > _UNSEEN:
        return np.arange(leeway.size), leeway.size
    gram = scipy.linalg.blas.dsyrk(1.0, columns.T)
    gram *= leeway
    gram *= leeway[:, None]
    _, order, rank, _ = scipy.linalg.lapack.dpstrf(gram, max(_UNSEEN**2, rounding), overwrite_a=1)
    return np.asarray(order - 1, dtype=np.intp), max(rank, 1)


def stacked_triangle(diagonal: float, rows: FloatArray) -> tuple[FloatArray, ...]:
    """R with RᵀR = diagonal² + rowsᵀrows, and the reflectors and blocks of its Q."""
    size = rows.shape[1]
    top = diagonal * np.eye(size, order="F")
    return tuple(scipy.linalg.lapack.dtpqrt(0, min(_BLOCK, size), top, rows, 1)[:3])


def split_rows(array: FloatArray, roots: Sequence[FloatArray]) -> list[FloatArray]:
    """The rows that belong to each of these blocks."""
    return [array[start:end] for start, end in pairwise(accumulate(map(len, roots), initial=0))]


class Conditioned:
    """A prior, with one root for each block of values, conditioned on the linearised data.

    The data have the covariance RᵀR = white² + A Aᵀ, where A holds the Jacobian times the roots,
    and the smooth errors. R is `triangle`.
    """

    def __init__(
        self, linear: Linearisation, roots: Sequence[FloatArray], factors: FloatArray
    ) -> None:
        self._roots, (smooth, white) = roots, factors
        blocks = map(np.transpose, split_rows(linear.jacobian.T, roots))
        design = np.concatenate([*map(np.matmul, blocks, roots), smooth * linear.smooth], axis=1)
        self.triangle, self._reflectors, self._blocks = stacked_triangle(white, design.T)

    def whiten(self, columns: FloatArray) -> FloatArray:
        """R⁻ᵀ columns."""
        return np.asarray(scipy.linalg.lapack.dtrtrs(self.triangle, columns, trans=1)[0])

    def mean(self, target: FloatArray) -> FloatArray:
        """The likeliest values for these reduced data."""
        nothing = np.zeros((len(self._reflectors), 1))
        return self._values(self.whiten(target)[:, None], nothing).ravel()

    def spread(self) -> FloatArray:
        """A root of the covariance of the values, (values, any)."""
        features = len(self._reflectors)
        return self._values(np.zeros((len(self.triangle), features)), np.eye(features))

    def _values(self, top: FloatArray, bottom: FloatArray) -> FloatArray:
        """The roots times the coefficients that Q gives for these columns."""
        c = scipy.linalg.lapack.dtpmqrt(0, self._reflectors, self._blocks, top, bottom)[1]
        parts = split_rows(c, [root.T for root in self._roots])
        return np.concatenate(list(map(np.matmul, self._roots, parts)))
