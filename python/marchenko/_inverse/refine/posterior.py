"""The linear problem of one Gauss–Newton step.

Everything goes through QR factors. With exact data the condition number passes 1e10, which the
normal equations would square.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy

from marchenko._inverse.refine.prior import Prior
from marchenko._util.arrays import FloatArray

_BLOCK = 16  # LAPACK's block size.


class Linearisation:
    """A Jacobian J = QR, which reduces any residual to as many numbers as there are parameters."""

    def __init__(self, jacobian: FloatArray) -> None:
        rank = min(jacobian.shape)
        reflectors, self._blocks, _ = scipy.linalg.lapack.dgeqrt(min(2 * _BLOCK, rank), jacobian)
        self._reflectors = reflectors[:, :rank]
        self.triangle = np.triu(reflectors[:rank])

    def reduce(self, residual: FloatArray) -> tuple[FloatArray, float]:
        """Qᵀ residual, and the sum of squares that no change of the parameters can remove."""
        rank = len(self.triangle)
        rotated = scipy.linalg.lapack.dgemqrt(
            self._reflectors, self._blocks, residual[:, None], trans="T"
        )[0]
        return rotated[:rank, 0], float(np.sum(rotated[rank:] ** 2))


class Posterior:
    """Minimises |R root c − target|²/noise² + |c|², with one prior for each block of R."""

    def __init__(self, triangle: FloatArray, priors: Sequence[Prior], noise: float) -> None:
        self.priors, self.noise = tuple(priors), noise
        size, width = triangle.shape[1], priors[0].r.size
        design = np.empty(triangle.shape, order="F")
        for first, prior in zip(range(0, size, width), priors, strict=True):
            block = slice(first, first + width)
            np.matmul(triangle[:, block], prior.root / noise, out=design[:, block])
        self._triangle, self._reflectors, self._blocks, _ = scipy.linalg.lapack.dtpqrt(
            0, min(_BLOCK, size), np.eye(size, order="F"), design, overwrite_a=1, overwrite_b=1
        )

    def solve(self, target: FloatArray) -> tuple[FloatArray, float]:
        """The best c, (blocks, size), and the least value of the sum."""
        top, rest = self._rotate(target[:, None])
        white = scipy.linalg.lapack.dtrtrs(self._triangle, top)[0]
        return white.reshape(len(self.priors), -1), float(np.sum(rest**2))

    def unexplained(self, columns: FloatArray) -> FloatArray:
        """Maps each column to a vector whose squared length is the least sum for that target."""
        return self._rotate(columns)[1]

    def colour(self, white: FloatArray) -> FloatArray:
        """The parameters root c."""
        return np.array([prior.root @ c for prior, c in zip(self.priors, white, strict=True)])

    def log_volume(self) -> float:
        """The log of the factor by which the data shrink the space of likely potentials."""
        return float(np.sum(np.log(np.abs(np.diag(self._triangle)))))

    @cached_property
    def white_root(self) -> FloatArray:
        """A root of the covariance of c."""
        return np.ascontiguousarray(scipy.linalg.lapack.dtrtri(self._triangle)[0])

    def fitted_count(self) -> float:
        """How many parameters the data determine."""
        return float(len(self._triangle) - np.sum(self.white_root**2))

    def _rotate(self, columns: FloatArray) -> tuple[FloatArray, FloatArray]:
        top = np.zeros((len(self._triangle), columns.shape[1]), order="F")
        top, rest, _ = scipy.linalg.lapack.dtpmqrt(
            0, self._reflectors, self._blocks, top, columns / self.noise, trans="T", overwrite_a=1
        )
        return top, rest
