"""What must be added to each set's errors, as no local potential meets real data exactly."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy

from marchenko._inference.evidence import Model
from marchenko._optical.stacked import Rows
from marchenko._util.arrays import FloatArray

LEAST_EXTRA_ERROR = 1e-3  # Even on exact data, the ansatz follows a true potential no closer.
_MOST = 1.0
_SCATTER = 0.7  # Of their logarithms among the sets, which so differ by a factor of two or so.
_TRIED_RATIOS = np.linspace(-3, 3, 31) * _SCATTER  # Logarithms too.


def errors_cost(rows: Rows, extras: FloatArray) -> float:
    """What they add to −log evidence, by their size and by their differences."""
    scatter = float(np.var(np.log(extras))) / _SCATTER**2
    return rows.log_volume(rows.widened(extras)) + extras.size * scatter / 2


def likeliest_extra_errors(
    rows: Rows, model: Model, present: FloatArray
) -> tuple[FloatArray, float]:
    """And the log evidence that they gain. They take the place of a factor on all errors."""
    unscaled = replace(model, logs=np.append(model.logs[:-1], 0))
    ratios = _ratios(rows, model, present)

    def scaled(log_size: float) -> FloatArray:
        return np.asarray(np.maximum(np.exp(log_size) * ratios, LEAST_EXTRA_ERROR))

    def cost(log_size: float) -> float:
        noise = replace(rows.noise(scaled(log_size)), strays=model.linear.noise.strays)
        return unscaled.under(noise).cost + errors_cost(rows, scaled(log_size))

    bounds = np.log(LEAST_EXTRA_ERROR), np.log(_MOST)
    best = scipy.optimize.minimize_scalar(cost, bounds=bounds, options={"xatol": 0.2})
    return scaled(best.x), model.cost + errors_cost(rows, present) - float(best.fun)


def _ratios(rows: Rows, model: Model, present: FloatArray) -> FloatArray:
    """Of each set's extra error to the usual one, from how the other points foretell each point.

    The likelihood of those misses has the slope of the evidence, and needs no new solution.
    """
    if present.size == 1:
        return np.ones(1)
    noise, (chi2, squares) = model.linear.noise, model.left_out()
    first = noise.rows[:, 0]
    trusted = (noise.widening[first] == 1) & (chi2 > 0)
    first, squares = first[trusted], squares[trusted]
    numbers = noise.by_sample(noise.shares).sum(axis=1)[trusted]
    foretold = np.maximum(squares / chi2[trusted] - model.factors[1] ** 2, 0)
    usual = np.exp(np.log(present).mean()) * model.factors[1]
    tried = usual * np.exp(_TRIED_RATIOS)[:, None] * rows.sizes[first]
    variances = foretold + (rows.errors[first] ** 2 + tried**2) / noise.errors[first] ** 2
    costs = (squares / variances + numbers * np.log(variances)) / 2
    by_set = costs @ (rows.owner[first, None] == np.arange(present.size))
    logs = _TRIED_RATIOS[np.argmin(by_set.T + (_TRIED_RATIOS / _SCATTER) ** 2 / 2, axis=1)]
    return np.asarray(np.exp(logs - logs.mean()))
