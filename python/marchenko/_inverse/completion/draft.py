"""The S-matrix while its elements are being filled in."""

from collections.abc import Iterable, Sequence

import numpy as np

from marchenko._physics.channels import both_open, either_open, is_open
from marchenko._physics.parametrisation import threshold_factors
from marchenko._physics.samples import Samples, momentum_unit
from marchenko._util.arrays import BoolArray, ComplexArray, FloatArray

# The error taken for an element that comes without one: that of a table with eight decimals.
ROUNDING = 1e-8
# A quantity counts as seen when it exceeds this many errors.
SIGNIFICANCE = 3.0


class Draft:
    """A working copy of the samples, with the sentences that describe the changes so far."""

    def __init__(self, samples: Samples) -> None:
        channels = samples.channels
        self.samples = samples
        self.q = samples.q
        self.unit = momentum_unit(samples)
        self.l = np.array(channels.l)
        self.thresholds = channels.thresholds
        self.momenta = channels.momenta(samples.q)  # (m, n)
        self.factors = threshold_factors(self.momenta, self.l)
        self.is_open = is_open(channels, samples.q)
        self.both_open = both_open(channels, samples.q)
        off_threshold = self.momenta != 0
        self.needed = either_open(channels, samples.q) & (
            off_threshold[:, :, None] & off_threshold[:, None, :]
        )
        self.S = samples.S.copy()
        self.sigma = None if samples.sigma is None else samples.sigma.copy()
        self.assumed: list[str] = []
        self.doubts: list[str] = []

    def missing(self) -> BoolArray:
        return np.asarray(self.needed & np.isnan(self.S))

    def error(self, a: int, b: int) -> FloatArray:
        return np.full(self.q.size, ROUNDING) if self.sigma is None else self.sigma[:, a, b]

    def fill(self, a: int, b: int, rows: BoolArray, values: ComplexArray) -> None:
        """Set S_ab and S_ba at these rows; `values` has one entry for each of them."""
        self.S[rows, a, b] = self.S[rows, b, a] = values

    def widen_error(self, a: int, b: int, rows: BoolArray, error: FloatArray) -> None:
        if self.sigma is not None:
            wider = np.maximum(self.sigma[rows, a, b], error)
            self.sigma[rows, a, b] = self.sigma[rows, b, a] = wider


def element_names(pairs: Iterable[Sequence[int]]) -> str:
    """For example "S12, S22", counting channels from 1."""
    return ", ".join(f"S{a + 1}{',' if b >= 9 else ''}{b + 1}" for a, b in pairs)
