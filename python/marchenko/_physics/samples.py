"""The data in the one shape that the stages of an inversion work on."""

from dataclasses import dataclass

from marchenko._physics.channels import Channels
from marchenko._physics.data import BoundState
from marchenko._util.arrays import ComplexArray, FloatArray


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
