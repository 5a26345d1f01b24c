"""Choosing the scales of the priors by marginal likelihood, and the band that follows."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from marchenko._inverse.refine.posterior import Linearisation, Posterior
from marchenko._inverse.refine.prior import LEEWAY, Prior
from marchenko._util.arrays import FloatArray

_FIRST_RADIUS = 0.5  # Of the trust region, in the logarithms of the scales.
_SETTLED = 0.1  # A gain in log evidence that is not worth another trial.
_PATIENCE, _CREEPING = 6, 0.5  # Nor is this gain over so many trials.
_DAMPINGS = np.append(0, np.logspace(-6, 0, 40))
# The gain in log evidence for which an element gets scales of its own. Below it they would be
# fitted to the noise, and the band would be too narrow.
_DECISIVE = 10.0
_QUICK, _THOROUGH = 6, 40  # Trials of the scales.
_PASSES = 2
_LINEAR = 0.5  # The change of a scale's logarithm up to which the response is roughly linear.
_LEVEL = attrgetter("level")
_MOST_ELEMENTS = 15  # Each takes a factorisation of the whole problem.


@dataclass(frozen=True, eq=False)
class _Trial:
    """One prior, for every block of a linear problem."""

    level: float  # −log of the evidence, up to a constant
    prior: Prior
    posterior: Posterior
    white: FloatArray


@dataclass(frozen=True, eq=False)
class _Search:
    """The evidence of a linear problem, as a function of one prior for all its blocks."""

    triangle: FloatArray
    target: FloatArray
    noise: float

    def trial(self, prior: Prior) -> _Trial:
        blocks = self.triangle.shape[1] // prior.r.size
        posterior = Posterior(self.triangle, [prior] * blocks, self.noise)
        white, least = posterior.solve(self.target)
        level = (least + np.sum(prior.strain() ** 2)) / 2 + posterior.log_volume()
        return _Trial(float(level), prior, posterior, white)

    def climb(self, best: _Trial, trials: int, rival: float = np.inf) -> _Trial:
        """Improve the scales by Fisher scoring, while there is hope of beating a rival's level."""
        low, high = best.prior.family.bounds()
        radius, stretch, scored = _FIRST_RADIUS, 1.5, None
        levels = []
        for _ in range(trials):
            levels.append(best.level)
            if len(levels) > _PATIENCE and levels[-_PATIENCE] - best.level < max(
                _CREEPING, (best.level - rival) / 2
            ):
                break
            if scored is not best:
                scored, (gradient, information) = best, _scoring(best)
            scales = best.prior.scales
            free = np.where(gradient > 0, scales > low, scales < high)
            step = np.zeros_like(scales)
            step[free] = _trust_step(stretch * gradient[free], information[free][:, free], radius)
            if (promise := -gradient @ step) < _SETTLED:
                break
            trial = self.trial(best.prior.with_scales(scales + step))
            if (gain := best.level - trial.level) > 0:
                # Under a loose prior the level is nearly linear, and scoring is too timid.
                stretch = 2.5 * stretch if gain > 0.8 * promise else max(stretch / 2, 1)
                best, radius = trial, min(2 * radius, 1.0)
            else:
                radius, stretch = float(np.linalg.norm(step)) / 3, 1
        return best

    def best_of_all_shapes(self, prior: Prior) -> _Trial:
        """Each shape wants scales of its own, so none can be judged at another's."""
        best = self.climb(self.trial(prior), _THOROUGH)
        for other in best.prior.other_shapes():
            best = min(best, self.climb(self.trial(other), _THOROUGH, best.level), key=_LEVEL)
        return best


def quick_prior(triangle: FloatArray, target: FloatArray, prior: Prior, noise: float) -> Prior:
    """A likelier prior for all elements alike."""
    search = _Search(triangle, target, noise)
    start = min(map(search.trial, [prior, *prior.other_shapes()]), key=_LEVEL)
    return search.climb(start, _QUICK).prior


def thorough_priors(
    triangle: FloatArray, target: FloatArray, prior: Prior, noise: float
) -> list[Prior]:
    """The likeliest shared prior; then each element's own, where the data call for that."""
    size = prior.r.size
    shared = _Search(triangle, target, noise).best_of_all_shapes(prior).prior
    priors = [shared] * (triangle.shape[1] // size)
    for _ in range(_PASSES if 1 < len(priors) <= _MOST_ELEMENTS else 0):
        previous = list(priors)
        for index, current in enumerate(previous):
            # What the other elements cannot explain is a problem in this one alone.
            own = np.arange(index * size, (index + 1) * size)
            others = Posterior(
                np.delete(triangle, own, 1), priors[:index] + priors[index + 1 :], noise
            )
            left = others.unexplained(np.column_stack([triangle[:, own], target]))
            reduced = Linearisation(left).triangle[:size]
            search = _Search(reduced[:, :-1], reduced[:, -1], 1.0)
            best = search.best_of_all_shapes(current)
            if best.level < search.trial(current).level - _DECISIVE:
                priors[index] = best.prior
        if priors == previous:
            break
    return priors


def covariance_roots(posterior: Posterior, white: FloatArray) -> FloatArray:
    """A root of the covariance of the parameters, (pairs, size, any), around the solution c.

    The scales are uncertain too, and the solution's response to each element's is added.
    """
    blocks = posterior.white_root.reshape(*white.shape, -1)
    columns = [posterior.white_root]
    for prior, block, c in zip(posterior.priors, blocks, white, strict=True):
        changes = prior.derivatives()
        information = _information(block[None], changes)[1] + np.eye(len(changes)) / _LINEAR**2
        spread = np.linalg.inv(np.linalg.cholesky(information))
        columns.append(2 * posterior.white_root @ (block.T @ (spread @ (changes @ c)).T))
    roots = np.array([prior.root for prior in posterior.priors])
    return np.asarray(roots @ np.hstack(columns).reshape(*white.shape, -1))


def _information(roots: FloatArray, changes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The gradient of the log volume in the scales, and their Fisher information.

    `roots` (blocks, size, any) is the posterior's. Correlations between blocks add little to the
    information, and are left out.
    """
    learnt = np.eye(roots.shape[1]) - roots @ roots.swapaxes(1, 2)
    products = changes[:, None] @ learnt
    flat = products.reshape(len(changes), -1)
    curvatures, axes = np.linalg.eigh(2 * flat @ products.swapaxes(2, 3).reshape(flat.shape).T)
    floor = 1e-12 * max(curvatures[-1], 0)  # Rounding can leave a small one negative.
    information = axes * np.maximum(curvatures, floor) @ axes.T + np.diag(LEEWAY**-2)
    return np.trace(products, axis1=2, axis2=3).sum(axis=1), information


def _scoring(trial: _Trial) -> tuple[FloatArray, FloatArray]:
    """The gradient of the level in the scales, and its expected Hessian."""
    changes = trial.prior.derivatives()
    volume, information = _information(
        trial.posterior.white_root.reshape(*trial.white.shape, -1), changes
    )
    fit = np.sum(trial.white @ changes * trial.white, axis=(1, 2))
    return volume - fit + trial.prior.strain() / LEEWAY, information


def _trust_step(gradient: FloatArray, hessian: FloatArray, radius: float) -> FloatArray:
    """Newton's step, with the least damping that keeps it within the radius."""
    curvatures, axes = np.linalg.eigh(hessian)
    dampings = np.linalg.norm(gradient) / radius * _DAMPINGS
    steps = -(gradient @ axes) / (curvatures + dampings[:, None])
    return np.asarray(axes @ steps[np.argmax(np.linalg.norm(steps, axis=1) <= radius * 1.001)])
