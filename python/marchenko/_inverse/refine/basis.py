"""The potentials that refinement chooses from: polynomials, given by their values at nodes."""

from functools import lru_cache

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from marchenko._physics.potential import Potential, from_node_values, panel_nodes, values_to_series
from marchenko._util.arrays import FloatArray

_SPARE_NODES = 24  # Beyond those that the degree of the Jacobian's integrand calls for.
_BAND_POINTS = 400
_LEAST_BAND = 3e-9  # Of the largest |V|: the floor of the prior's envelope leaves errors this big.


class Basis:
    """Parameters are (pairs, size): each upper element of V at `size` Chebyshev nodes."""

    def __init__(self, channels: int, size: int, reach: float, r_max: float, q_max: float) -> None:
        self.channels, self.size, self.reach, self.r_max = channels, size, reach, r_max
        self.q_max = q_max
        self.pairs = np.triu_indices(channels)
        self.nodes = panel_nodes(np.array([0.0, reach]), size)
        x, weights = _gauss_rule(int((1.1 * q_max * reach + size) / 2) + _SPARE_NODES + size // 4)
        self.radii, self.weights = reach * (1 + x) / 2, reach * weights / 2
        self._at_radii = self.functions(self.radii)
        self.weighted = self.weights[:, None] * self._at_radii

    def functions(self, r: FloatArray) -> FloatArray:
        """The cardinal polynomial of each node, (m, size)."""
        series = chebyshev.chebvander(2 * r / self.reach - 1, self.size - 1)
        return np.asarray(series @ values_to_series(self.size))

    def project(self, potential: Potential, limit: float = np.inf) -> FloatArray:
        """The parameters nearest in the mean square to a potential, once clipped to ±limit."""
        moments = self.weighted.T @ np.clip(potential(self.radii)[:, *self.pairs], -limit, limit)
        return np.asarray(np.linalg.solve(self.weighted.T @ self._at_radii, moments).T, np.float64)

    def potential(self, parameters: FloatArray) -> Potential:
        values, edges = self._matrices(parameters.T), [0.0, self.reach]
        if self.reach < self.r_max:
            values, edges = np.concatenate([values, np.zeros_like(values)]), [*edges, self.r_max]
        return from_node_values(np.array(edges), values)

    def band(self, parameters: FloatArray, roots: FloatArray) -> Potential:
        """The standard deviation, given a root (pairs, size, any) of the parameters' covariance."""
        edges = self.reach * (1 + chebyshev.chebpts2(_BAND_POINTS)) / 2
        deviations = self._matrices(np.linalg.norm(self.functions(edges) @ roots, axis=2).T)
        deviations = np.hypot(deviations, _LEAST_BAND * np.abs(parameters).max())
        # An envelope learnt from the bulk says little of a faint tail, which may be exponential.
        size = np.abs(self._at_radii @ parameters.T).max(axis=1) * self.weights + 1e-300
        mean_radius = max(size @ self.radii / size.sum(), self.reach / 100)
        outside = edges > 2 * mean_radius
        growth = np.exp(edges[outside] / mean_radius)[:, None, None]
        deviations[outside] = np.maximum.accumulate(deviations[outside] * growth) / growth
        if self.reach < self.r_max:
            edges, deviations = (
                np.append(edges, self.r_max),
                np.vstack([deviations, deviations[-1:]]),
            )
        # Straight lines between the points, so that it cannot dip below zero.
        series = np.stack([deviations[1:] + deviations[:-1], np.diff(deviations, axis=0)], 1) / 2
        return Potential(edges, series)

    def _matrices(self, elements: FloatArray) -> FloatArray:
        a, b = self.pairs
        matrices = np.empty((len(elements), self.channels, self.channels))
        matrices[:, a, b] = matrices[:, b, a] = elements
        return matrices


@lru_cache(maxsize=16)
def _gauss_rule(count: int) -> tuple[FloatArray, FloatArray]:
    nodes, weights = scipy.special.roots_legendre(count)
    return nodes, weights
