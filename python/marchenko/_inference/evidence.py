"""The evidence of the linearised data as a function of a prior's scales: its peak and average."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np
import scipy

from marchenko._inference.linear import Conditioned, Linearisation, split_rows
from marchenko._inference.noise import Noise
from marchenko._inference.prior import Prior
from marchenko._util.arrays import FloatArray

# The logarithm of a factor on the errors is normal with this deviation if they were guessed,
_GUESSED_LEEWAY = 2.0
# and follows Cauchy's law of this width if they were stated: most are right, some far too small.
_STATED_LEEWAY = 0.4
# Of the factor on smooth errors. A larger one would be an excuse for a prior that is too tight.
_MOST_DRIFT = np.e**2
# In units of the damping that makes Newton's step one along the gradient.
_SCALE_DAMPINGS = np.append(0, np.geomspace(1e-5, 2))
_SCALE_DRAWS = 32  # In an average.
_ROUNDING = 1e-12  # Of a projection.


@dataclass(frozen=True, eq=False)
class Model:
    """A prior at certain scales, facing linear data."""

    prior: Prior
    logs: FloatArray  # of its scales, then of the factors on the smooth and the white errors
    linear: Linearisation
    centre: FloatArray
    target: FloatArray  # The reduced data that values − centre must explain,
    rest: float  # and the sum of squares that they cannot.

    @property
    def scales(self) -> FloatArray:
        """Their logarithms."""
        return self.logs[:-2]

    @property
    def factors(self) -> FloatArray:
        return np.exp(self.logs[-2:])

    @cached_property
    def roots(self) -> list[FloatArray]:
        return self.prior.roots(self.scales)

    @cached_property
    def conditioned(self) -> Conditioned:
        return Conditioned(self.linear, self.roots, self.factors)

    @cached_property
    def white(self) -> FloatArray:
        """The target, whitened by the covariance that this model expects of it."""
        return self.conditioned.whiten(self.target)

    @cached_property
    def cost(self) -> float:
        """−log(evidence × the prior density of the scales), up to a constant."""
        linear = self.linear
        squares = self.white @ self.white + self.rest / self.factors[1] ** 2
        volume = np.log(np.abs(np.diag(self.conditioned.triangle))).sum() - linear.log_weight
        volume += (linear.noise.count - linear.rank) * self.logs[-1]
        return float(squares / 2 + volume + self._hyperprior[0] + linear.noise.surcharge)

    @cached_property
    def curvature(self) -> tuple[FloatArray, FloatArray]:
        """The gradient of the cost in `logs`, and a positive stand-in for its Hessian.

        With Σ the covariance of the data y, M = R⁻ᵀ dΣ R⁻¹ and z = R⁻ᵀy, the gradient is
        (tr M − zᵀMz)/2. The Hessian is near (Mz)·(M′z)/2 under too tight a prior, and near that
        product's expectation under too loose a one, so it is taken as their mean.
        """
        fit, linear, z = self.conditioned, self.linear, self.white
        responses = map(np.transpose, split_rows(fit.whiten(linear.jacobian).T, self.roots))
        derivatives, precision = self.prior.derivatives(self.scales), self._hyperprior[1]
        gradient, moves, expected = [], [], []
        for changes, root, response in zip(derivatives, self.roots, responses, strict=True):
            if not len(changes):
                continue
            basis = response @ root[:, : changes.shape[2]]
            c, pull = z @ basis, z @ response
            slopes = response.T @ basis - pull[:, None] * c
            gradient += [*changes.reshape(len(changes), -1) @ slopes.ravel()]
            moves += [*(changes @ c @ response.T + pull @ changes @ basis.T)]
            expected.append(_expected_information(response, root[:, : changes.shape[2]], changes))
        inverse = scipy.linalg.lapack.dtrtri(fit.triangle)[0].T
        for basis in map(np.multiply, self.factors, (fit.whiten(linear.smooth), inverse)):
            gradient.append(np.sum(basis**2) - np.sum((z @ basis) ** 2))
            moves.append(2 * basis @ (z @ basis))
        information = np.array(moves) @ np.transpose(moves) / 2
        information[:-2, :-2] /= 2
        for end, block in zip(accumulate(map(len, expected)), expected, strict=True):
            information[end - len(block) : end, end - len(block) : end] += block / 2
        information += precision
        rest = self.rest / self.factors[1] ** 2
        gradient[-1] += linear.noise.count - linear.rank - rest
        information[-1, -1] += 2 * rest
        return np.array(gradient) + precision @ self._strain(), information

    def under(self, noise: Noise) -> Model:
        """The same with other errors, and with no sample set aside."""
        old = self.linear
        weights = noise.weights(self.factors[1])
        linear = Linearisation(old.point, old.unreduced, noise, weights, old.metric)
        return model_about(linear, self.prior, self.logs, self.centre)

    def left_out(self) -> tuple[FloatArray, FloatArray]:
        """The squares by which each sample misses what the others foretell: as χ², and in errors.

        With Σ the covariance of the data y, the miss of the rows g is (Σ⁻¹)_gg⁻¹ (Σ⁻¹y)_g.
        """
        linear, white, rows = self.linear, self.factors[1], self.linear.noise.rows
        basis, y = linear.basis(), linear.weights * linear.noise.whiten(linear.point.residual)
        seen = self.conditioned.whiten(basis.T).T
        forces = seen @ self.white + (y - basis @ (y @ basis)) / white**2
        # A further row of zeros stands for the rows that a sample lacks.
        seen, basis = (np.pad(x, [(0, 1), (0, 0)])[rows] for x in (seen, basis))
        unseen = np.eye(rows.shape[1]) * (1 + _ROUNDING) - basis @ basis.swapaxes(1, 2)
        forces = np.append(forces, 0)[rows, None]
        misses = np.linalg.solve(seen @ seen.swapaxes(1, 2) + unseen / white**2, forces)
        return np.sum(forces * misses, axis=(1, 2)), np.sum(misses**2, axis=(1, 2))

    @cached_property
    def _hyperprior(self) -> tuple[float, FloatArray]:
        """−log of the prior density of `logs`, and the precision of a normal law of that slope."""
        strain, precision = self._strain(), np.eye(self.logs.size) / _GUESSED_LEEWAY**2
        precision[:-2, :-2] = self.prior.precision
        if not self.linear.noise.stated:
            return float(strain @ precision @ strain / 2), precision
        spread = 1 + (strain[-1] / _STATED_LEEWAY) ** 2
        precision[-1, -1] = 2 / _STATED_LEEWAY**2 / spread
        others = strain[:-1] @ precision[:-1, :-1] @ strain[:-1]
        return float(others / 2 + np.log(spread)), precision

    def _strain(self) -> FloatArray:
        return np.asarray(self.logs - np.append(self.prior.guess, [0, 0]))


def model_about(linear: Linearisation, prior: Prior, logs: FloatArray, centre: FloatArray) -> Model:
    reduced, rest = linear.reduce(linear.point.residual)
    target = reduced + linear.jacobian @ np.ravel(linear.point.values - centre)
    return Model(prior, logs, linear, centre, target, rest)


def _expected_information(
    response: FloatArray, root: FloatArray, changes: FloatArray
) -> FloatArray:
    """tr(MM′)/2 for the scales of one block."""
    if len(response) > response.shape[1]:
        response = np.asarray(np.linalg.qr(response, mode="r"))
    halves = response @ changes @ (response @ root).T
    flat = (halves + halves.swapaxes(1, 2)).reshape(len(changes), -1)
    return np.asarray(flat @ flat.T / 2)


def climb(model: Model, least: float, trials: int, rival: float = np.inf) -> Model:
    """Newton's method in a trust region, while there is hope of reaching a rival's cost.

    `least` bounds the factor on the white errors from below.
    """
    low, high = np.full(model.logs.size, -np.inf), np.full(model.logs.size, np.inf)
    low[-1] = np.log(least)
    low[-2], high[-2] = (-np.inf, np.log(_MOST_DRIFT)) if model.linear.noise.adjustable else (0, 0)
    leeway = np.append(model.prior.leeway, [_GUESSED_LEEWAY] * 2)
    radius = 1.0
    for left in range(trials, 0, -1):
        gradient, hessian = model.curvature
        free = np.where(gradient > 0, model.logs > low, model.logs < high)
        # Under too tight a prior the cost is exponential in the logarithms, and Newton is timid.
        stretch = 1 + np.log(max(float(np.mean(model.white**2)), 1))
        step, units = np.zeros_like(gradient), leeway[free]
        scaled = np.outer(units, units) * hessian[free][:, free]
        step[free] = units * _trust_step(stretch * units * gradient[free], scaled, radius)
        step = np.clip(step, low - model.logs, high - model.logs)
        if -step @ gradient < max(model.linear.noticeable / 4, (model.cost - rival) / left):
            break
        trial = replace(model, logs=model.logs + step)
        if trial.cost < model.cost:
            model, radius = trial, min(2 * radius, 1.0)
        else:
            radius = np.abs(step / leeway).max() / 2
    return model


def _trust_step(gradient: FloatArray, hessian: FloatArray, radius: float) -> FloatArray:
    """Newton's step, with the least damping that keeps every component within the radius."""
    curvatures, axes = np.linalg.eigh(hessian)
    dampings = np.linalg.norm(gradient) / radius * _SCALE_DAMPINGS
    steps = -(gradient @ axes) / (np.abs(curvatures) + dampings[:, None]) @ axes.T
    return np.asarray(steps[np.argmax(np.abs(steps).max(axis=1) <= radius)])


@dataclass(frozen=True, eq=False)
class Average:
    """A prior's posterior, averaged over its scales."""

    log_evidence: float
    shift: FloatArray  # of its mean from that at the peak
    root: FloatArray  # (values, any)


def average_over_scales(peak: Model, *, sample: bool) -> Average:
    """Laplace's approximation, or with `sample` importance sampling from it, at fixed errors."""
    size = peak.logs.size - 2
    curvatures, axes = np.linalg.eigh(peak.curvature[1][:-2, :-2])
    curvatures = np.maximum(curvatures, np.linalg.eigvalsh(peak.prior.precision)[0])
    half = np.random.default_rng(0).normal(size=(_SCALE_DRAWS // 2 * sample, size))
    draws = np.vstack([half, -half])
    steps = np.pad(draws / np.sqrt(curvatures) @ axes.T, [(0, 0), (0, 2)])
    models = [peak, *(replace(peak, logs=peak.logs + step) for step in steps)]
    logs = np.append(0, np.sum(draws**2, axis=1) / 2) - [m.cost - peak.cost for m in models]
    weights = np.exp(logs - logs.max())
    # Truncation keeps one lucky draw from standing for them all.
    weights = np.minimum(weights, weights.mean() * np.sqrt(weights.size))
    volume = (np.linalg.slogdet(peak.prior.precision)[1] - np.log(curvatures).sum()) / 2
    log_evidence = np.log(weights.mean()) + logs.max() + volume - peak.cost

    weights /= weights.sum()
    means = np.array([model.conditioned.mean(peak.target) for model in models])
    mean = weights @ means
    roots = [(means - mean).T * np.sqrt(weights)]
    # A few models, picked by their weights, stand for the spread within all of them.
    picks = np.searchsorted(np.cumsum(weights), np.linspace(0, 1, _SCALE_DRAWS // 2 + 1)[1::2])
    for k, times in zip(*np.unique(picks, return_counts=True), strict=True):
        roots.append(np.sqrt(times / picks.size) * models[k].conditioned.spread())
    return Average(float(log_evidence), mean - means[0], np.hstack(roots))
