"""The average of the families' posteriors, weighted by their evidence."""

from __future__ import annotations

import numpy as np

from marchenko._inverse.refine.descent import Fit
from marchenko._inverse.refine.evidence import Average, average_over_scales
from marchenko._inverse.refine.measurements import Measurements, Point
from marchenko._inverse.refine.posterior import Component, Posterior, carry, compressed
from marchenko._physics.potential import Potential
from marchenko._util.arrays import FloatArray

MARGIN = 6.0  # A family whose log evidence is this far below the best counts for nothing.
_RESOLVED = 0.2  # The largest band, relative to V from there outward, that counts as fixing V.


def average_fits(
    data: Measurements, fits: list[Fit], extra: FloatArray, *, sample: bool
) -> tuple[Point, Posterior]:
    """The mean potential, brought back onto the data, and the posterior.

    `extra` is a root of a further covariance of each element. `sample` averages over the scales.
    """
    averages = [
        average_over_scales(fit.model, sample=sample)
        if sample or len(fits) > 1
        else Average(0.0, 0 * fit.point.values, fit.model.conditioned.spread())
        for fit in fits
    ]
    shortfalls = np.array([fit.level - fit.model.level for fit in fits])
    logs = np.array([average.log_evidence for average in averages]) - shortfalls
    weights = np.exp(logs - logs.max())
    kept = [k for k in np.argsort(-weights) if weights[k] > np.exp(-MARGIN)]
    weights /= weights[kept].sum()

    parts, best = [], fits[kept[0]].point
    aim, variance = np.zeros((2, best.residual.size))
    for k in kept:
        point, average, jacobian = fits[k].point, averages[k], fits[k].model.linear.unreduced
        root = compressed(np.hstack([average.root, np.kron(np.eye(len(point.values)), extra)]))
        name = fits[k].model.family.name
        parts.append(
            Component(name, float(weights[k]), point.values, point.values + average.shift, root)
        )
        aim += weights[k] * (point.residual - jacobian @ average.shift.ravel())
        variance += weights[k] * np.sum((jacobian @ root) ** 2, axis=1)

    change = sum(part.weight * part.mean for part in parts) - best.values
    root = np.column_stack([parts[0].root, np.ravel(change)])
    mean = carry(data, best, root, np.eye(root.shape[1])[-1], aim, np.sqrt(variance))
    return mean, Posterior(data.grid.edges, data.grid.degree, tuple(parts))


def root_about(posterior: Posterior, values: FloatArray) -> FloatArray:
    """A root of the posterior's mean square distance from these values."""
    return np.hstack(
        [
            np.sqrt(part.weight) * np.column_stack([part.root, np.ravel(part.mean - values)])
            for part in posterior.components
        ]
    )


def resolved_radius(data: Measurements, potential: Potential, *bands: Potential) -> float:
    """From where outward every band of every measured element is small beside V.

    If that holds nowhere, it is where they are smallest beside V, or r_max if even that is half.
    """
    r, (a, b) = data.grid.radii, data.grid.pairs
    sigma = np.max([width(r)[:, a, b][:, data.measured] for width in bands], axis=(0, 2))
    size = np.abs(potential(r)).max(axis=(1, 2))
    sigma, size = (np.maximum.accumulate(x[::-1])[::-1] for x in (sigma, size))
    share = size / sigma
    fixed = np.flatnonzero(share >= min(1 / _RESOLVED, max(share.max(), 2)))
    if not fixed.size:
        return data.grid.r_max
    return float(r[fixed[0]]) if fixed[0] else 0.0
