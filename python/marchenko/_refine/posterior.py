"""The linear problem of one Gauss–Newton step, and the prior that explains its data best.

Everything goes through QR factors. With exact data the condition number is near 1e10, which the
normal equations would square.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from marchenko._arrays import FloatArray
from marchenko._refine.prior import LEEWAY, Prior

_BLOCK = 16  # LAPACK's block size.
_EVEN_COST = 6.0  # Evenness narrows the band at r = 0, so the data must favour it clearly.
_FIRST_RADIUS = 0.5
_SETTLED = 1.0  # A gain in log evidence that is not worth another step.


class Linearisation:
    """A Jacobian J = QR, which reduces any residual to as many numbers as there are parameters."""

    def __init__(self, jacobian: FloatArray) -> None:
        rank = min(jacobian.shape)
        self._reflectors, self._blocks, _ = lapack.dgeqrt(
            min(2 * _BLOCK, rank), jacobian, overwrite_a=1
        )
        self.triangle = np.triu(self._reflectors[:rank])

    def reduce(self, residual: FloatArray) -> tuple[FloatArray, float]:
        """Qᵀ residual, and the sum of squares that no change of the parameters can remove."""
        rank = len(self.triangle)
        rotated = lapack.dgemqrt(
            self._reflectors[:, :rank], self._blocks, residual[:, None], trans="T"
        )[0]
        return rotated[:rank, 0], float(np.sum(rotated[rank:] ** 2))


class Posterior:
    """Minimises |R root c − target|²/noise² + |c|², for any target."""

    def __init__(self, triangle: FloatArray, prior: Prior, noise: float) -> None:
        self.prior, self.noise = prior, noise
        size = triangle.shape[1]
        design = (triangle.reshape(-1, prior.r.size) @ (prior.root / noise)).reshape(-1, size)
        self._triangle, self._reflectors, self._blocks, _ = lapack.dtpqrt(
            0, min(_BLOCK, size), np.eye(size, order="F"), design, overwrite_a=1, overwrite_b=1
        )

    def solve(self, target: FloatArray) -> tuple[FloatArray, float]:
        """The best c, and the least value of the sum."""
        top, rest, _ = lapack.dtpmqrt(
            0,
            self._reflectors,
            self._blocks,
            np.zeros((len(self._triangle), 1)),
            target[:, None] / self.noise,
            trans="T",
        )
        return lapack.dtrtrs(self._triangle, top)[0][:, 0], float(np.sum(rest**2))

    @cached_property
    def _white_roots(self) -> FloatArray:
        """A root of the covariance of c, (pairs, size, parameters)."""
        inverse = np.ascontiguousarray(lapack.dtrtri(self._triangle)[0])
        return inverse.reshape(-1, self.prior.r.size, len(inverse))

    def covariance_roots(self) -> FloatArray:
        """A root of the covariance of the parameters, in the same shape."""
        return np.asarray(self.prior.root @ self._white_roots)

    def fitted_count(self) -> float:
        """How many parameters the data determine."""
        return float(len(self._triangle) - np.sum(self._white_roots**2))

    def surprise(self, target: FloatArray) -> float:
        """−log of the evidence for the target, up to a constant."""
        volume = np.sum(np.log(np.abs(np.diag(self._triangle))))
        return (
            float((self.solve(target)[1] + np.sum(self.prior.strain() ** 2)) / 2 + volume)
            + _EVEN_COST * self.prior.even
        )

    def scoring(self, target: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The gradient of the surprise in the scales, and its expected Hessian."""
        white = self.solve(target)[0].reshape(-1, self.prior.r.size)
        roots = self._white_roots.reshape(white.size, white.size)
        learnt = np.eye(white.size) - roots @ roots.T
        changes = self.prior.derivatives()
        products = (learnt.reshape(-1, white.shape[1]) @ changes).reshape(-1, *learnt.shape)
        gradient = np.trace(products, axis1=1, axis2=2) - np.sum(white @ changes * white, (1, 2))
        flat = products.reshape(len(changes), -1)
        information = 2 * flat @ products.swapaxes(1, 2).reshape(flat.shape).T
        return gradient + self.prior.strain() / LEEWAY, information + np.diag(LEEWAY**-2)


def likeliest_prior(
    triangle: FloatArray, target: FloatArray, posterior: Posterior, trials: int
) -> Posterior:
    """Move the prior's scales towards the largest marginal likelihood, by Fisher scoring."""
    level = posterior.surprise(target)
    other = Posterior(triangle, posterior.prior.with_other_parity(), posterior.noise)
    if (other_level := other.surprise(target)) < level:
        posterior, level = other, other_level
    gradient, information = posterior.scoring(target)
    low, high = posterior.prior.bounds()
    radius, stretch = _FIRST_RADIUS, 1.5
    for trial_number in range(trials):
        scales = posterior.prior.scales
        free = np.where(gradient > 0, scales > low, scales < high)
        step = np.zeros_like(scales)
        step[free] = _trust_step(stretch * gradient[free], information[np.ix_(free, free)], radius)
        if -gradient @ step < _SETTLED:
            break
        prior = posterior.prior.with_scales(np.clip(scales + step, low, high))
        trial = Posterior(triangle, prior, posterior.noise)
        gain = level - trial.surprise(target)
        if not gain > 0:
            radius, stretch = float(np.linalg.norm(step)) / 3, 1
            continue
        # Under a loose prior the surprise is nearly linear in the scales, and scoring is timid.
        stretch = 2.5 * stretch if gain > -0.8 * gradient @ step else max(stretch / 2, 1)
        posterior, level, radius = trial, level - gain, min(2 * radius, 1.0)
        if gain < _SETTLED or trial_number + 1 == trials:
            break
        gradient, information = posterior.scoring(target)
    return posterior


def _trust_step(gradient: FloatArray, hessian: FloatArray, radius: float) -> FloatArray:
    """Newton's step, with the least damping that keeps it within the radius."""
    curvatures, axes = np.linalg.eigh(hessian)
    dampings = np.linalg.norm(gradient) / radius * np.append(0, np.logspace(-6, 0, 40))
    steps = -(gradient @ axes) / (np.maximum(curvatures, 0.1) + dampings[:, None])
    return np.asarray(axes @ steps[np.argmax(np.linalg.norm(steps, axis=1) <= radius)])
