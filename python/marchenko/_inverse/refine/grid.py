"""The potentials that refinement chooses from: continuous, and a polynomial on each panel."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from marchenko._physics.potential import Potential
from marchenko._util.arrays import FloatArray

PANEL_DEGREE = 14  # The highest that the direct solver takes without halving a panel.


def graded_edges(q_max: float, extent: float, reach: float) -> FloatArray:
    """Panels that double in width from 1/q_max, but keep a node per 2/q_max within V.

    The first holds any hard core, whose polynomial would otherwise ripple where the data see V.
    """
    edges = [0.0]
    while edges[-1] < reach:
        r = edges[-1]
        edges.append(r + min(r + 1 / q_max, 2 * PANEL_DEGREE / q_max + max(r - 2 * extent, 0)))
    # The last panel ends at `reach`, and is stretched if it would be a sliver.
    kept = -2 if len(edges) > 2 and 2 * (reach - edges[-2]) < np.diff(edges)[-2] else -1
    return np.array([*edges[:kept], reach])


class Grid:
    """`values` are (elements, nodes): the upper triangle of V at each panel's Chebyshev points."""

    def __init__(
        self, channels: int, edges: FloatArray, degree: int, r_max: float, q_max: float
    ) -> None:
        """V is zero from the last edge to `r_max`."""
        self.channels, self.edges, self.r_max = channels, edges, r_max
        self.pairs = np.triu_indices(channels)
        self.degree, points = degree, chebyshev.chebpts2(degree + 1)
        self.to_series = np.linalg.inv(chebyshev.chebvander(points, degree))
        self._in_panel = degree * np.arange(edges.size - 1)[:, None] + np.arange(degree + 1)
        self.nodes = np.empty(self._in_panel.max() + 1)
        self.nodes[self._in_panel] = edges[:-1, None] + np.outer(np.diff(edges), 1 + points) / 2

        # Gauss rules that integrate a panel's polynomial times two waves.
        radii, weights = [], []
        for left, right in pairwise(edges):
            x, w = scipy.special.roots_legendre(
                int(q_max * (right - left) * 2 / np.pi) + degree + 1
            )
            radii.append(left + (right - left) * (1 + x) / 2)
            weights.append((right - left) * w / 2)
        self.radii, self.weights = np.concatenate(radii), np.concatenate(weights)
        self._at_radii = self.functions(self.radii)
        self.weighted = self.weights[:, None] * self._at_radii

    def functions(self, r: FloatArray) -> FloatArray:
        """The potential that is 1 at one node and 0 at the others, (radii, nodes)."""
        edges = self.edges
        panel = np.clip(np.searchsorted(edges, r) - 1, 0, edges.size - 2)
        x = 2 * (r - edges[panel]) / np.diff(edges)[panel] - 1
        functions = np.zeros((r.size, self.nodes.size))
        local = chebyshev.chebvander(x, self.degree) @ self.to_series
        np.put_along_axis(functions, self._in_panel[panel], local, axis=1)
        return functions

    def project(self, matrices: FloatArray) -> FloatArray:
        """The values nearest in the mean square to V (radii, n, n) at `self.radii`."""
        moments = self.weighted.T @ matrices[:, *self.pairs]
        return np.asarray(np.linalg.solve(self.weighted.T @ self._at_radii, moments).T, np.float64)

    def potential(self, values: FloatArray) -> Potential:
        series, edges = self.matrices(self.to_series @ values.T[self._in_panel]), self.edges.copy()
        if edges[-1] < self.r_max:
            series, edges = np.vstack([series, 0 * series[:1]]), np.append(edges, self.r_max)
        return Potential(edges, series)

    def matrices(self, elements: FloatArray) -> FloatArray:
        """Symmetric matrices from upper triangles along the last axis."""
        a, b = self.pairs
        matrices = np.empty((*elements.shape[:-1], self.channels, self.channels))
        matrices[..., a, b] = matrices[..., b, a] = elements
        return matrices

    def phase(self, values: FloatArray) -> float:
        """∫ √|V| dr, which bounds the work of the direct solver.

        Repulsion counts a tenth, since it binds no states that would have to be found.
        """
        V = self.matrices(self._at_radii @ values.T)
        diagonal = np.diagonal(V, axis1=1, axis2=2)
        coupling = np.abs(V).sum(axis=2) - np.abs(diagonal)  # Gershgorin's radii
        size = np.maximum(coupling - diagonal, (coupling + diagonal) / 100).max(axis=1)
        return float(np.sqrt(size) @ self.weights)
