"""The evidence of the linearised data as a function of a family's scales: its peak and average."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from marchenko._inverse.refine.linear import Conditioned, Linearisation
from marchenko._inverse.refine.noise import EXACT
from marchenko._inverse.refine.priors import SIZE_LEEWAY, Family
from marchenko._util.arrays import FloatArray

_STATED_LEEWAY = 0.3  # The deviation of the logarithm of the factor on errors that were stated.
_DRAWS = 32  # Of the scales, in an average.


@dataclass(frozen=True, eq=False)
class Model:
    """A family at certain scales, facing linear data."""

    family: Family
    logs: FloatArray  # of each element's scales, then of the factors on smooth and white errors
    linear: Linearisation
    target: FloatArray  # The reduced data that V − centre must explain,
    rest: float  # and the sum of squares that it cannot.

    @property
    def scales(self) -> FloatArray:
        """Their logarithms, (elements, any)."""
        return self.logs[:-2].reshape(self.family.guess.shape)

    @property
    def factors(self) -> FloatArray:
        return np.exp(self.logs[-2:])

    @cached_property
    def roots(self) -> list[FloatArray]:
        return [self.family.root(own) for own in self.scales]

    @cached_property
    def conditioned(self) -> Conditioned:
        return Conditioned(self.linear, self.roots, self.factors)

    @cached_property
    def white(self) -> FloatArray:
        """The target, whitened by the covariance that this model expects of it."""
        return self.conditioned.whiten(self.target)

    @cached_property
    def level(self) -> float:
        """−log(evidence × the prior density of the scales), up to a constant."""
        strain, linear = self._strain(), self.linear
        squares = self.white @ self.white + self.rest / self.factors[1] ** 2
        volume = np.log(np.abs(np.diag(self.conditioned.triangle))).sum() - linear.log_weight
        volume += (linear.noise.count - linear.rank) * self.logs[-1]
        return float((squares + strain @ self._precision() @ strain) / 2 + volume)

    @cached_property
    def curvature(self) -> tuple[FloatArray, FloatArray]:
        """The gradient of the level in `logs`, and a positive stand-in for its Hessian.

        With Σ the covariance of the data y, M = R⁻ᵀ dΣ R⁻¹ and z = R⁻ᵀy, the gradient is
        (tr M − zᵀMz)/2. The Hessian is near (Mz)·(M′z)/2 under too tight a prior, and near that
        product's expectation under too loose a one, so it is taken as their mean.
        """
        fit, linear, z = self.conditioned, self.linear, self.white
        responses = np.hsplit(fit.whiten(linear.jacobian), len(self.roots))
        gradient, moves, expected = [], [], []
        for own, root, response in zip(self.scales, self.roots, responses, strict=True):
            changes = self.family.derivatives(own)
            basis = response @ root[:, : changes.shape[2]]
            c, pull = z @ basis, z @ response
            gradient += [*np.tensordot(changes, response.T @ basis - np.outer(pull, c))]
            moves += [*(changes @ c @ response.T + pull @ changes @ basis.T)]
            expected.append(_expected_information(response, root[:, : changes.shape[2]], changes))
        inverse = scipy.linalg.lapack.dtrtri(fit.triangle)[0].T
        for basis in map(np.multiply, self.factors, (fit.whiten(linear.smooth), inverse)):
            gradient.append(np.sum(basis**2) - np.sum((z @ basis) ** 2))
            moves.append(2 * basis @ (z @ basis))
        information = np.array(moves) @ np.transpose(moves) / 2
        information[:-2, :-2] = (information[:-2, :-2] + scipy.linalg.block_diag(*expected)) / 2
        information += self._precision()
        rest = self.rest / self.factors[1] ** 2
        gradient[-1] += linear.noise.count - linear.rank - rest
        information[-1, -1] += 2 * rest
        return np.array(gradient) + self._precision() @ self._strain(), information

    def _precision(self) -> FloatArray:
        precision = np.eye(self.logs.size)
        precision /= (_STATED_LEEWAY if self.linear.noise.stated else SIZE_LEEWAY) ** 2
        precision[:-2, :-2] = self.family.precision
        return precision

    def _strain(self) -> FloatArray:
        return np.asarray(self.logs - np.append(self.family.guess, [0, 0]))


def _expected_information(
    response: FloatArray, root: FloatArray, changes: FloatArray
) -> FloatArray:
    """tr(MM′)/2 for the scales of one element."""
    triangle = np.asarray(np.linalg.qr(response, mode="r"))
    halves = triangle @ changes @ (triangle @ root).T
    flat = (halves + halves.swapaxes(1, 2)).reshape(len(changes), -1)
    return np.asarray(flat @ flat.T / 2)


def climb(model: Model, least: float, trials: int, rival: float = np.inf) -> Model:
    """Newton's method in a trust region, while there is hope of reaching a rival's level.

    `least` bounds the factor on the white errors from below.
    """
    low, high = np.full(model.logs.size, -np.inf), np.full(model.logs.size, np.inf)
    low[-1] = np.log(least)
    # A drift far above the usual one would be an excuse for a prior that is too tight.
    adjustable = model.linear.noise.quality.adjustable
    low[-2], high[-2] = (-np.inf, SIZE_LEEWAY) if adjustable else (0, 0)
    leeway = np.append(np.resize(model.family.leeway, low.size - 2), [SIZE_LEEWAY] * 2)
    radius = 1.0
    for left in range(trials, 0, -1):
        gradient, hessian = model.curvature
        free = np.where(gradient > 0, model.logs > low, model.logs < high)
        # Under too tight a prior the level is exponential in the logarithms, and Newton is timid.
        stretch = 1 + np.log(max(float(np.mean(model.white**2)), 1))
        step, units = np.zeros_like(gradient), leeway[free]
        scaled = np.outer(units, units) * hessian[free][:, free]
        step[free] = units * _trust_step(stretch * units * gradient[free], scaled, radius)
        step = np.clip(step, low - model.logs, high - model.logs)
        if -step @ gradient < max(model.linear.noticeable / 4, (model.level - rival) / left):
            break
        trial = replace(model, logs=model.logs + step)
        if trial.level < model.level:
            model, radius = trial, min(2 * radius, 1.0)
        else:
            radius = np.abs(step / leeway).max() / 2
    return model


def _trust_step(gradient: FloatArray, hessian: FloatArray, radius: float) -> FloatArray:
    """Newton's step, with the least damping that keeps every component within the radius."""
    curvatures, axes = np.linalg.eigh(hessian)
    dampings = np.linalg.norm(gradient) / radius * np.append(0, np.geomspace(np.sqrt(EXACT), 2))
    steps = -(gradient @ axes) / (np.abs(curvatures) + dampings[:, None]) @ axes.T
    return np.asarray(steps[np.argmax(np.abs(steps).max(axis=1) <= radius)])


@dataclass(frozen=True, eq=False)
class Average:
    """A family's posterior, averaged over its scales."""

    log_evidence: float
    shift: FloatArray  # (elements, nodes), of its mean from that at the peak
    root: FloatArray  # (elements × nodes, any)


def average_over_scales(peak: Model, *, sample: bool) -> Average:
    """Laplace's approximation, or with `sample` importance sampling from it, at fixed errors."""
    size = peak.logs.size - 2
    curvatures, axes = np.linalg.eigh(peak.curvature[1][:-2, :-2])
    curvatures = np.maximum(curvatures, np.linalg.eigvalsh(peak.family.precision)[0])
    half = np.random.default_rng(0).normal(size=(_DRAWS // 2 * sample, size))
    draws = np.vstack([half, -half])
    steps = np.pad(draws / np.sqrt(curvatures) @ axes.T, [(0, 0), (0, 2)])
    models = [peak, *(replace(peak, logs=peak.logs + step) for step in steps)]
    logs = np.append(0, np.sum(draws**2, axis=1) / 2) - [m.level - peak.level for m in models]
    weights = np.exp(logs - logs.max())
    # Truncation keeps one lucky draw from standing for them all.
    weights = np.minimum(weights, weights.mean() * np.sqrt(weights.size))
    volume = (np.linalg.slogdet(peak.family.precision)[1] - np.log(curvatures).sum()) / 2
    log_evidence = np.log(weights.mean()) + logs.max() + volume - peak.level

    weights /= weights.sum()
    means = np.array([model.conditioned.mean(peak.target) for model in models])
    mean = np.tensordot(weights, means, 1)
    roots = [(means - mean).reshape(weights.size, -1).T * np.sqrt(weights)]
    # A few models, picked by their weights, stand for the spread within all of them.
    picks = np.searchsorted(np.cumsum(weights), np.linspace(0, 1, _DRAWS // 2 + 1)[1::2])
    for k, times in zip(*np.unique(picks, return_counts=True), strict=True):
        roots.append(np.sqrt(times / picks.size) * models[k].conditioned.spread())
    return Average(float(log_evidence), mean - means[0], np.hstack(roots))
