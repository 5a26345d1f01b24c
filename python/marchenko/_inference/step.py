"""One Levenberg–Marquardt step in the values, with corrections for the curvature."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Generic

import numpy as np
import scipy

from marchenko._inference.evidence import Model
from marchenko._inference.forward import ForwardModel, P
from marchenko._inference.linear import Conditioned, split_rows, stacked_triangle
from marchenko._util.arrays import FloatArray

# A damping of 1 about halves the step, in the measure in which the model is nonlinear.
_LEAST_DAMPING, MOST_DAMPING = 0.2, 3125.0  # Less hardly acts, and more leaves no step to take.
_DAMPING_FACTOR = 5.0  # After a failure, or a success that needed next to no correction.
_STRIDE = 3.0  # How far a damping of 1 lets the values move, in that measure.
_CORRECTIONS = 10  # The most in one step; each takes the forward model, but not its Jacobian.
_FEW_CORRECTIONS, _MANY_CORRECTIONS = 2, 5  # Up to these the damping is eased in full, and by half.
_PROGRESS = 5.0  # The factor by which two corrections must cut the miss to be worth a third.
_CHI2_RISE = 5.0  # The most by which a gain in the prior may excuse a worse χ², as a factor.
_RULED_OUT = 5.0  # The prior rules a point out if it costs this many times what the data do.
# In changes of χ² that matter: a gain not worth a step, and one that the model's errors can hide.
_FUTILE, _HIDDEN_GAIN = 0.2, 5.0
_RIDGE = 1e-14  # Of a root's norm. It gives a finite cost to values that are off it by rounding.


@dataclass(frozen=True, eq=False)
class Move(Generic[P]):
    point: P  # where the step began, if none of lower cost was found
    gain: float
    damping: float  # for the next step


class Step(Generic[P]):
    """Lowers the cost χ² + |c|², where the values are centre + root c."""

    def __init__(self, forward: ForwardModel[P], model: Model, point: P) -> None:
        self._forward, self._model, self._point = forward, model, point
        self._centre, self._values = model.centre.ravel(), point.values.ravel()
        self._metric = model.linear.metric
        self._reduce = cache(lambda point: model.linear.reduce(point.residual))
        # A square root of each block's prior, in that metric.
        scaled = map(np.multiply, split_rows(self._metric[:, None], model.roots), model.roots)
        self._roots = [
            stacked_triangle(_RIDGE * float(np.linalg.norm(root)), root.T)[0].T for root in scaled
        ]
        self._best_values, best_chi2 = self._aim(model.conditioned, self._centre, point)
        self._least_cost = best_chi2 + self._strain(self._best_values)

    def take(self, damping: float) -> Move[P]:
        point, linear = self._point, self._model.linear
        chi2, shortfall = self.chi2(point), self.shortfall(point)
        cost = chi2 + self._strain(self._values)
        # Shedding ripples lowers the cost so much that it must not set the scale of the damping,
        # nor excuse any loss of fit.
        worth = min(shortfall, chi2 + linear.rank / 2)
        ruled_out = shortfall > _RULED_OUT * (chi2 + linear.noise.count)
        length = np.sum((self._metric * (self._best_values - self._values)) ** 2)
        while damping <= MOST_DAMPING and worth > _FUTILE * linear.noticeable:
            fit, centre = self._held(damping * worth / length)
            if ruled_out and damping:
                # No stiffness holds what the prior cannot have, so that is shed in parts.
                gap = centre - self._values
                share = _STRIDE / np.sqrt(damping) / np.linalg.norm(self._metric * gap)
                centre = self._values + min(share, 1) * gap
            values, aim = self._aim(fit, centre, point)
            hoped = cost - aim - self._strain(values)
            trial, reached, tries = self._corrected(fit, centre, values, aim, hoped)
            gain = cost - reached - self._strain(trial.values.ravel())
            if gain > 0 and reached < _CHI2_RISE * (max(chi2, aim) + linear.noise.count):
                return Move(trial, gain, _eased(damping, tries) if gain > hoped / 2 else damping)
            damping = max(_LEAST_DAMPING, _DAMPING_FACTOR * damping)
        return Move(point, 0.0, damping if shortfall > _HIDDEN_GAIN * linear.noticeable else 0.0)

    def chi2(self, point: P) -> float:
        return self._model.linear.chi2(*self._reduce(point), self._model.factors)

    def shortfall(self, point: P) -> float:
        """How much the cost of a point exceeds the least that the linear problem promises."""
        return max(self.chi2(point) + self._strain(point.values.ravel()) - self._least_cost, 0.0)

    def _held(self, stiffness: float) -> tuple[Conditioned, FloatArray]:
        """The prior and its centre, once the values are also held in place with this stiffness."""
        model = self._model
        if not stiffness:
            return model.conditioned, self._centre
        roots, pulls = [], []
        for root, metric, own in zip(
            self._roots,
            split_rows(self._metric, self._roots),
            split_rows(self._values - self._centre, self._roots),
            strict=True,
        ):
            triangle = stacked_triangle(1, np.sqrt(stiffness) * root)[0]
            held = scipy.linalg.lapack.dtrtrs(triangle, root.T, trans=1)[0].T
            roots.append(held / metric[:, None])
            pulls.append(stiffness * roots[-1] @ (metric * own @ held))
        return Conditioned(model.linear, roots, model.factors), self._centre + np.concatenate(pulls)

    def _corrected(
        self, fit: Conditioned, centre: FloatArray, values: FloatArray, aim: float, hoped: float
    ) -> tuple[P, float, int]:
        """The step, its χ² and the tries, with the same Jacobian, to make up for the curvature."""
        best, lowest, misses = self._point, np.inf, [np.inf, np.inf]
        for _ in range(_CORRECTIONS):
            trial = self._forward.near(self._point, values.reshape(self._point.values.shape))
            if trial is None:
                break
            reached = self.chi2(trial)
            if reached < lowest and trial.faults <= self._point.faults:
                best, lowest = trial, reached
            misses.append(reached - aim)
            # The misses tend to fall in every other try.
            slow = misses[-1] > min(misses[-3] / _PROGRESS, _PROGRESS * misses[-2])
            if slow or misses[-1] < min(self._model.linear.noticeable, hoped / 2):
                break
            values, _ = self._aim(fit, centre, trial)
        return best, lowest, len(misses) - 2

    def _aim(self, fit: Conditioned, centre: FloatArray, point: P) -> tuple[FloatArray, float]:
        """The best values if the problem were linear, and their χ²."""
        linear, own = self._model.linear, point.values.ravel()
        reduced, rest = self._reduce(point)
        values = centre + fit.mean(reduced + linear.jacobian @ (own - centre))
        left = reduced - linear.jacobian @ (values - own)
        return values, linear.chi2(left, rest, self._model.factors)

    def _strain(self, values: FloatArray) -> float:
        parts = split_rows(self._metric * (values - self._centre), self._roots)
        solve = scipy.linalg.lapack.dtrtrs
        return float(
            sum(
                np.sum(solve(root.T, own, trans=1)[0] ** 2)
                for root, own in zip(self._roots, parts, strict=True)
            )
        )


def _eased(damping: float, tries: int) -> float:
    """The damping after a step that gained what was hoped, with so many corrections."""
    if tries > _MANY_CORRECTIONS:
        return damping
    damping /= _DAMPING_FACTOR if tries <= _FEW_CORRECTIONS else np.sqrt(_DAMPING_FACTOR)
    return damping if damping >= _LEAST_DAMPING else 0.0
