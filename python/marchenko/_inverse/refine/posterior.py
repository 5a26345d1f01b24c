"""The posterior of V: a mixture of normal laws on a grid, with its band and its draws."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from marchenko._inverse.refine.descent import TRIALS
from marchenko._inverse.refine.grid import Grid
from marchenko._inverse.refine.measurements import Measurements, Point
from marchenko._inverse.refine.noise import EXACT
from marchenko._physics.coulomb import rebased, smeared
from marchenko._physics.potential import Potential, panel_nodes
from marchenko._physics.samples import Samples
from marchenko._util.arrays import FloatArray, ReadOnlyArrays, frozen

_CLOSE = 0.3  # Of the posterior's own spread in S: how well a potential must meet its aim.
_PRECISION = 1e-6  # To which a root keeps each node's deviation.


@dataclass(frozen=True, eq=False)
class Component(ReadOnlyArrays):
    """One family's share of the posterior, linearised about its likeliest potential."""

    family: str
    weight: float
    peak: FloatArray  # (elements, nodes)
    mean: FloatArray  # (elements, nodes)
    root: FloatArray  # (elements × nodes, any), of the covariance

    def __post_init__(self) -> None:
        for array in (self.peak, self.mean, self.root):
            frozen(array)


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
        jacobians = [data.jacobian(peak) for peak in peaks]
        weights = np.array([part.weight for part in self.components])
        potentials = []
        for _ in range(count):
            k = rng.choice(weights.size, p=weights / weights.sum())
            part = self.components[k]
            root = np.column_stack([part.root, np.ravel(part.mean - part.peak)])
            c = np.append(rng.normal(size=part.root.shape[1]), 1)
            response = jacobians[k] @ root
            aim = peaks[k].residual - response @ c
            moved = carry(data, peaks[k], root, c, aim, np.linalg.norm(response, axis=1))
            potentials.append(grid.potential(moved.values))
        return [rebased(V, working.channels, samples.channels, samples.q[-1]) for V in potentials]


def carry(
    data: Measurements,
    point: Point,
    root: FloatArray,
    c: FloatArray,
    aim: FloatArray,
    spread: FloatArray,
) -> Point:
    """V + root c, corrected until it has the residual `aim` that linear theory promised.

    `spread` is the posterior's deviation of each residual. Where the data leave a core free, the
    change can be far too large for that theory. It is then curbed there, and kept elsewhere.
    """
    elements, states = np.hypot(*spread[: data.s_rows].reshape(-1, 2).T), spread[data.s_rows :]
    # A sample that is known better than the rest need not be kept to its own precision.
    elements = np.repeat(np.hypot(elements, np.median(elements) / 2), 2)
    spread = np.concatenate([np.hypot(x, EXACT) * np.sqrt(x.size) for x in (elements, states)])
    strengths = np.hypot(point.values.ravel(), data.samples.q[-1] ** 2)
    _, excesses, axes = np.linalg.svd(root / strengths[:, None], full_matrices=False)
    for curb in (0, *np.logspace(-2, 4, 7)):
        step = c - (1 - 1 / (1 + curb * excesses**2)) * (axes @ c) @ axes
        least = np.inf
        for _ in range(TRIALS):
            trial = data.near(point, point.values + (root @ step).reshape(point.values.shape))
            if trial is None:
                break
            miss = (trial.residual - aim) / spread
            if (size := float(np.linalg.norm(miss))) < _CLOSE and trial.miscount <= point.miscount:
                return trial
            if size > least:
                break
            least, response = size, data.jacobian(trial) @ root / spread[:, None]
            # A step of one standard deviation costs as much as a miss that is close enough.
            stiffness = np.eye(c.size) + curb * axes.T * excesses**2 @ axes
            normal = response.T @ response + _CLOSE**2 / c.size * stiffness
            step = step + np.linalg.solve(normal, response.T @ miss)
    return point


def band(grid: Grid, roots: FloatArray) -> Potential:
    """The standard deviation of V, given a root (elements × nodes, any) of its covariance."""
    r = np.union1d(grid.edges, panel_nodes(grid.edges, 2 * grid.degree))
    by_element = roots.reshape(-1, grid.nodes.size, roots.shape[1])
    sigma = grid.matrices(np.linalg.norm(grid.functions(r) @ by_element, axis=2).T)
    if r[-1] < grid.r_max:
        r, sigma = np.append(r, grid.r_max), np.vstack([sigma, sigma[-1:]])
    # Straight lines between the points, so that it cannot dip below zero.
    return Potential(r, np.stack([sigma[1:] + sigma[:-1], np.diff(sigma, axis=0)], 1) / 2)


def compressed(root: FloatArray) -> FloatArray:
    """A root with fewer columns and digits, and all but the same covariance."""
    sizes = np.linalg.norm(root, axis=1)[:, None] + np.sqrt(np.finfo(float).tiny)
    axes, values, _ = np.linalg.svd(
        np.asarray(np.linalg.qr((root / sizes).T, mode="r")).T, full_matrices=False
    )
    kept = sizes * (axes * values)[:, values > _PRECISION * values[0]]
    # Short decimals keep a result file small.
    unit = 10 ** -np.floor(np.log10(_PRECISION * sizes))
    return np.ascontiguousarray(np.round(kept * unit) / unit)
