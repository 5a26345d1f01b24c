"""The data in the one shape that the stages of an inversion work on."""

from dataclasses import dataclass

from marchenko._arrays import ComplexArray, FloatArray
from marchenko._channels import Channels
from marchenko._data import BoundState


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


@dataclass(frozen=True)
class Outlook:
    """What the making of the kernel has learnt about the data, for the stages after it."""

    reach: float  # in fm, beyond which they show no sign of a potential
    scatter: float  # rms of S about a smooth curve; 0 if that is not known
    ends_early: bool  # before S has reached its high-energy form
    exact: bool = False  # whether the Marchenko potential should be as good as the data
