"""The data in the one shape that the stages of an inversion work on."""

from dataclasses import dataclass

import numpy as np

from marchenko._physics.channels import Channels, both_open
from marchenko._physics.data import BoundState
from marchenko._util.arrays import ComplexArray, FloatArray

_NUCLEAR = (0.5, 50.0)  # fm⁻¹, of the last momentum


@dataclass(frozen=True, eq=False)
class Samples:
    """Checked data: q is positive and strictly rising, and S is symmetric.

    S is NaN where it is not known, which includes every element between two closed channels and
    the row and column of a channel that is exactly on its threshold.
    """

    channels: Channels
    q: FloatArray  # (m,)
    S: ComplexArray  # (m, n, n)
    sigma: FloatArray | None  # (m, n, n), positive everywhere
    bound_states: tuple[BoundState, ...]  # deepest first
    covariance: FloatArray | None = None  # whose diagonal `sigma` sums up


def open_determinant(samples: Samples) -> ComplexArray:
    """det S of the open block, which is exp(2i × the sum of the eigenphases); NaN if not known."""
    opened = both_open(samples.channels, samples.q)
    block = np.where(opened, samples.S, np.eye(len(samples.channels)))
    return np.where(np.isnan(block).any(axis=(1, 2)), np.nan, np.linalg.det(np.nan_to_num(block)))


def momentum_unit(samples: Samples) -> float:
    """What stands for 1 fm⁻¹ in the paper's model: itself for nuclear data, else q_max/10."""
    q_max = float(samples.q[-1])
    return 1.0 if _NUCLEAR[0] <= q_max <= _NUCLEAR[1] else q_max / 10
