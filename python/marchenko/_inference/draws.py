"""Values at random from a posterior, corrected until they meet the data as it promised."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Generic

import numpy as np

from marchenko._inference.forward import ForwardModel, P
from marchenko._inference.noise import Noise
from marchenko._util.arrays import FloatArray, ReadOnlyArrays, frozen

_CLOSE = 0.3  # Of the posterior's own spread in the residuals: how well a point must meet its aim.
_CORRECTIONS = 5  # At each curb.
_CURBS = (0, *np.logspace(-2, 4, 7))
_FINEST = 1e-10  # No residual is computed better than this.


@dataclass(frozen=True, eq=False)
class Component(ReadOnlyArrays):
    """One prior's share of the posterior, linearised about its likeliest values."""

    family: str
    weight: float
    peak: FloatArray
    mean: FloatArray
    root: FloatArray  # (values, any), of the covariance

    def __post_init__(self) -> None:
        for array in (self.peak, self.mean, self.root):
            frozen(array)


@dataclass(frozen=True, eq=False)
class Draw(Generic[P]):
    point: P
    linear: FloatArray  # The values that the normal law gave, before any correction.


def draw_points(
    forward: ForwardModel[P],
    noise: Noise,
    components: Sequence[Component],
    peaks: Sequence[P],
    rng: np.random.Generator,
) -> Iterator[Draw[P]]:
    """Without end. `peaks` are the points at each component's peak."""
    jacobians = [forward.jacobian(peak) for peak in peaks]
    weights = np.array([part.weight for part in components])
    while True:
        k = rng.choice(weights.size, p=weights / weights.sum())
        part = components[k]
        root = np.column_stack([part.root, np.ravel(part.mean - part.peak)])
        c = np.append(rng.normal(size=part.root.shape[1]), 1)
        response = jacobians[k] @ root
        aim, spread = peaks[k].residual - response @ c, np.linalg.norm(response, axis=1)
        moved = carry(forward, noise, peaks[k], root, c, aim, spread)
        yield Draw(moved, part.peak + (root @ c).reshape(part.peak.shape))


def carry(
    forward: ForwardModel[P],
    noise: Noise,
    point: P,
    root: FloatArray,
    c: FloatArray,
    aim: FloatArray,
    spread: FloatArray,
) -> P:
    """values + root c, corrected until it has the residual `aim` that linear theory promised.

    `spread` is the posterior's deviation of each residual. Where the data leave the values free,
    the change can be far too large for that theory. It is then curbed there, and kept elsewhere.
    """
    spread = _allowance(noise, spread)
    strengths = np.hypot(point.values.ravel(), forward.samples.q[-1] ** 2)
    _, excesses, axes = np.linalg.svd(root / strengths[:, None], full_matrices=False)
    for curb in _CURBS:
        step = c - (1 - 1 / (1 + curb * excesses**2)) * (axes @ c) @ axes
        least = np.inf
        for _ in range(_CORRECTIONS):
            trial = forward.near(point, point.values + (root @ step).reshape(point.values.shape))
            if trial is None:
                break
            miss = (trial.residual - aim) / spread
            if (size := float(np.linalg.norm(miss))) < _CLOSE and trial.faults <= point.faults:
                return trial
            if size > least:
                break
            least, response = size, forward.jacobian(trial) @ root / spread[:, None]
            # A step of one standard deviation costs as much as a miss that is close enough.
            stiffness = np.eye(c.size) + curb * axes.T * excesses**2 @ axes
            normal = response.T @ response + _CLOSE**2 / c.size * stiffness
            step = step + np.linalg.solve(normal, response.T @ miss)
    return point


def _allowance(noise: Noise, spread: FloatArray) -> FloatArray:
    """Misses of each row by which all the samples together, or all other rows, have a norm of 1."""
    samples, owned = np.linalg.norm(noise.by_sample(spread), axis=1), noise.owners >= 0
    # A sample that is known better than the rest need not be kept to its own precision.
    samples = np.hypot(samples, np.median(samples) / 2) * np.sqrt(2 * samples.size)
    return np.hypot(
        np.where(owned, samples[noise.owners], spread * np.sqrt(np.sum(~owned))), _FINEST
    )
