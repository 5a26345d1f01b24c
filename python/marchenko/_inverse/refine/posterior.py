"""The posterior of V: a mixture of normal laws on a grid, with its band and its draws."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from marchenko._inference.draws import Component, draw_points
from marchenko._inverse.kernel.outlook import Outlook
from marchenko._inverse.refine.error_budget import EXACT, judge_quality, noise_of
from marchenko._inverse.refine.grid import Grid
from marchenko._inverse.refine.measurements import Measurements
from marchenko._physics.coulomb import rebased, smeared
from marchenko._physics.potential import Potential, panel_nodes
from marchenko._physics.samples import Samples
from marchenko._util.arrays import FloatArray, ReadOnlyArrays, frozen

_RESOLVED = 0.2  # The largest band, relative to V from there outward, that counts as fixing V.


@dataclass(frozen=True, eq=False)
class Posterior(ReadOnlyArrays):
    edges: FloatArray  # of the grid's panels
    degree: int
    components: tuple[Component, ...]  # the heaviest first
    smearing: float = 0.0  # If not 0, V is taken beside Gaussian charges of this width, not points.

    def __post_init__(self) -> None:
        frozen(self.edges)

    def family_weights(self) -> dict[str, float]:
        weights: dict[str, float] = {}
        for part in self.components:
            weights[part.family] = weights.get(part.family, 0.0) + part.weight
        return dict(sorted(weights.items(), key=lambda item: -item[1]))

    def draw(
        self, samples: Samples, r_max: float, count: int, seed: int, threads: int
    ) -> list[Potential]:
        """Potentials at random, each of which gives the data back as well as the posterior says."""
        grid = Grid(len(samples.channels), self.edges, self.degree, r_max, samples.q[-1])
        working = replace(samples, channels=smeared(samples.channels, self.smearing))
        data, rng = Measurements(working, grid, EXACT, threads), np.random.default_rng(seed)
        peaks = [data.at(part.peak) for part in self.components]
        noise = noise_of(data, working, judge_quality(working, Outlook(0, 0, True, False, 0)))
        draws = islice(draw_points(data, noise, self.components, peaks, rng), count)
        potentials = [grid.potential(draw.point.values) for draw in draws]
        return [rebased(V, working.channels, samples.channels, samples.q[-1]) for V in potentials]


def band(grid: Grid, roots: FloatArray) -> Potential:
    """The standard deviation of V, given a root (elements × nodes, any) of its covariance."""
    r = np.union1d(grid.edges, panel_nodes(grid.edges, 2 * grid.degree))
    by_element = roots.reshape(-1, grid.nodes.size, roots.shape[1])
    sigma = grid.matrices(np.linalg.norm(grid.functions(r) @ by_element, axis=2).T)
    if r[-1] < grid.r_max:
        r, sigma = np.append(r, grid.r_max), np.vstack([sigma, sigma[-1:]])
    # Straight lines between the points, so that it cannot dip below zero.
    return Potential(r, np.stack([sigma[1:] + sigma[:-1], np.diff(sigma, axis=0)], 1) / 2)


def resolved_radius(data: Measurements, potential: Potential, *bands: Potential) -> float:
    """From where outward every band is small beside V, in the measured elements; else r_max."""
    r, (a, b) = data.grid.radii, (index[data.measured] for index in data.grid.pairs)
    sigma = np.max([width(r)[:, a, b] for width in bands], axis=(0, 2))
    size = np.abs(potential(r)[:, a, b]).max(axis=1)
    sigma, size = (np.maximum.accumulate(x[::-1])[::-1] for x in (sigma, size))
    fixed = np.flatnonzero(sigma <= _RESOLVED * size)
    if not fixed.size:
        return data.grid.r_max
    return float(r[fixed[0]]) if fixed[0] else 0.0
