"""The data in the one shape that the stages of an inversion work on."""

from dataclasses import dataclass, replace

import numpy as np

from marchenko._physics.channels import Channels, both_open
from marchenko._physics.covariance import covariance_of_rows
from marchenko._physics.data import BoundState
from marchenko._util.arrays import ComplexArray, FloatArray, IntArray

_NUCLEAR = (0.5, 50.0)  # fm⁻¹, of the last momentum


@dataclass(frozen=True, eq=False)
class Samples:
    """Checked data: q is positive and rising, and S is symmetric.

    Independent measurements with errors may share a momentum, until they are `pooled`.

    S is NaN where it is not known, which includes every element between two closed channels and
    the row and column of a channel that is exactly on its threshold.
    """

    channels: Channels
    q: FloatArray  # (m,)
    S: ComplexArray  # (m, n, n)
    sigma: FloatArray | None  # (m, n, n), positive everywhere
    bound_states: tuple[BoundState, ...]  # deepest first
    covariance: FloatArray | None = None  # whose diagonal `sigma` sums up


def some_rows(samples: Samples, rows: IntArray) -> Samples:
    sigma = None if samples.sigma is None else samples.sigma[rows]
    covariance = covariance_of_rows(samples.covariance, samples.q.size, rows)
    return replace(
        samples, q=samples.q[rows], S=samples.S[rows], sigma=sigma, covariance=covariance
    )


def open_determinant(samples: Samples) -> ComplexArray:
    """det S of the open block, which is exp(2i × the sum of the eigenphases); NaN if not known."""
    opened = both_open(samples.channels, samples.q)
    block = np.where(opened, samples.S, np.eye(len(samples.channels)))
    return np.where(np.isnan(block).any(axis=(1, 2)), np.nan, np.linalg.det(np.nan_to_num(block)))


def momentum_unit(samples: Samples) -> float:
    """What stands for 1 fm⁻¹ in the paper's model: itself for nuclear data, else q_max/10."""
    q_max = float(samples.q[-1])
    return 1.0 if _NUCLEAR[0] <= q_max <= _NUCLEAR[1] else q_max / 10
