"""A potential matrix stored as piecewise Chebyshev series."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from marchenko._util.arrays import FloatArray, ReadOnlyArrays, frozen, real_vector

PotentialFunction = Callable[[FloatArray], ArrayLike]

_OCTAVE_ORDER = 20  # Gives 1/r to all digits from r to 2r.


@dataclass(frozen=True, eq=False, repr=False)
class Potential(ReadOnlyArrays):
    """V(r) in fm⁻²: call it with radii (m,) to get (m, n, n). It is zero beyond `r_max`."""

    _edges: FloatArray  # (panels + 1,), rising from 0
    _coefficients: FloatArray  # (panels, order, n, n)

    def __post_init__(self) -> None:
        frozen(self._edges)
        frozen(self._coefficients)

    @property
    def r_max(self) -> float:
        return float(self._edges[-1])

    def __call__(self, r: ArrayLike) -> FloatArray:
        radii = real_vector("r", r)
        if np.any(radii < 0):
            raise ValueError(f"r = {radii.min():g} is negative; give radii from 0 upward")
        edges, (panels, order, n, _) = self._edges, self._coefficients.shape
        panel = np.clip(np.searchsorted(edges, radii) - 1, 0, panels - 1)
        x = 2 * (np.minimum(radii, edges[-1]) - edges[panel]) / np.diff(edges)[panel] - 1
        values = np.zeros((radii.size, n, n))
        for degree, polynomial in enumerate(chebyshev.chebvander(x, order - 1).T):
            values += polynomial[:, None, None] * self._coefficients[panel, degree]
        values[radii > edges[-1]] = 0.0
        return values if np.ndim(r) else values[0]

    def __repr__(self) -> str:
        return f"<Potential: {self._coefficients.shape[-1]} channel(s), r_max = {self.r_max:g} fm>"


def panel_nodes(edges: FloatArray, order: int) -> FloatArray:
    """The Chebyshev points of every panel, (panels × order,), rising and never on an edge."""
    fraction = (1 + chebyshev.chebpts1(order)) / 2
    return np.ravel(edges[:-1, None] + np.diff(edges)[:, None] * fraction)


def from_node_values(edges: FloatArray, values: FloatArray) -> Potential:
    """The potential that takes `values` (panels × order, n, n) at the `panel_nodes`."""
    panels, n = edges.size - 1, values.shape[-1]
    order = len(values) // panels
    series = values_to_series(order) @ values.reshape(panels, order, n * n)
    return Potential(edges.copy(), series.reshape(panels, order, n, n))


def plus(
    potential: Potential, term: Callable[[FloatArray], FloatArray], edges: FloatArray
) -> Potential:
    """With a term added that is as smooth between these edges as 1/r is over an octave."""
    edges = np.union1d(potential._edges, edges)
    r = panel_nodes(edges, max(potential._coefficients.shape[1], _OCTAVE_ORDER))
    return from_node_values(edges, potential(r) + term(r))


@cache
def values_to_series(order: int) -> FloatArray:
    """The matrix from values at Chebyshev points to Chebyshev coefficients."""
    transform = chebyshev.chebvander(chebyshev.chebpts1(order), order - 1).T * (2 / order)
    transform[0] /= 2
    return frozen(np.asarray(transform, dtype=np.float64))
