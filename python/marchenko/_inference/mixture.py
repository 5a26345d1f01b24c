"""The posterior: the priors' own, averaged by their evidence into a mixture of normal laws."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from marchenko._inference.contest import NEGLIGIBLE
from marchenko._inference.descent import Fit
from marchenko._inference.draws import Aim, Carrier, Component
from marchenko._inference.evidence import Average, average_over_scales
from marchenko._inference.forward import ForwardModel, P
from marchenko._util.arrays import BoolArray, FloatArray

_PRECISION = 1e-6  # To which a root keeps each value's deviation.


def average_fits(
    forward: ForwardModel[P],
    fits: Sequence[Fit[P]],
    *,
    over_scales: bool = True,
    extra: FloatArray | None = None,
) -> tuple[P, tuple[Component, ...]]:
    """The mean, brought back onto the data, and the components, the heaviest first.

    `extra` is a root (values, any) of a further covariance.
    """
    averages = [
        average_over_scales(fit.model, sample=over_scales)
        if over_scales or len(fits) > 1
        else Average(0.0, np.zeros(fit.point.values.size), fit.model.conditioned.spread())
        for fit in fits
    ]
    shortfalls = np.array([fit.rank[1] - fit.model.cost for fit in fits])
    logs = np.array([average.log_evidence for average in averages]) - shortfalls
    weights = np.exp(logs - logs.max())
    kept = [k for k in np.argsort(-weights) if weights[k] > np.exp(-NEGLIGIBLE)]
    weights /= weights[kept].sum()

    parts, best = [], fits[kept[0]]
    residual, variance = np.zeros((2, best.point.residual.size))
    for k in kept:
        point, average, model = fits[k].point, averages[k], fits[k].model
        root = compressed(average.root if extra is None else np.hstack([average.root, extra]))
        mean = point.values + average.shift.reshape(point.values.shape)
        parts.append(Component(model.prior.name, float(weights[k]), point.values, mean, root))
        residual += weights[k] * (point.residual - model.linear.unreduced @ average.shift)
        variance += weights[k] * np.sum((model.linear.unreduced @ root) ** 2, axis=1)

    change = sum(part.weight * part.mean for part in parts) - best.point.values
    root = np.column_stack([parts[0].root, np.ravel(change)])
    aim = Aim.within(np.sqrt(variance), residual, best.model.linear.noise.owners)
    return Carrier(forward, best.point, root).carry(np.eye(root.shape[1])[-1], aim), tuple(parts)


def root_about(components: Sequence[Component], values: FloatArray) -> FloatArray:
    """A root of the posterior's mean square distance from these values."""
    return np.hstack(
        [
            np.sqrt(part.weight) * np.column_stack([part.root, np.ravel(part.mean - values)])
            for part in components
        ]
    )


def is_fixed_beyond(size: FloatArray, sigma: FloatArray, share: float) -> BoolArray:
    """For each point, whether from there on the band is under this share of the largest size."""
    size, sigma = (np.maximum.accumulate(x[::-1])[::-1] for x in (size, sigma))
    return sigma <= share * size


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
