"""The one optimiser: Levenberg–Marquardt steps that trust the data more as they come closer."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import scipy

from marchenko._inverse.refine.evidence import Model, climb
from marchenko._inverse.refine.linear import Conditioned, Linearisation, stacked_triangle
from marchenko._inverse.refine.measurements import Measurements, Point
from marchenko._inverse.refine.noise import EXACT, ROUNDING, Caution, Noise
from marchenko._inverse.refine.priors import Family
from marchenko._util.arrays import FloatArray
from marchenko._util.progress import Progress

_STEPS = 60
TRIALS = 5  # Of the scales before each step. A step takes up to twice as many corrections.
# The damping changes by this factor, and so does the boldness: the factor by which one step is
# asked to cut the misfit. Both give out at a high power of it.
_RUNG = 5.0
_TOP = _RUNG**5
_STRIDE = 3.0  # How far a damping of 1 lets V move, in the measure in which S is nonlinear.


@dataclass(frozen=True, eq=False)
class Problem:
    data: Measurements
    noise: Noise
    centre: FloatArray  # (elements, nodes), of every prior
    bar: Progress
    enough: float = 0.0  # If countless potentials meet the data, the `excess` at which one does.


@dataclass(frozen=True, eq=False)
class Fit:
    """The likeliest potential of a family, and the model linearised next to it."""

    point: Point
    model: Model
    converged: bool
    level: float  # The model's, plus what the point falls short of it, distrusted samples included.
    excess: float  # The rms misfit in white errors, less what the smooth error explains.


def descend(
    problem: Problem,
    family: Family,
    point: Point,
    logs: FloatArray | None = None,
    *,
    rival: float = np.inf,
    marching: bool = False,
    roughly: bool = False,
) -> Fit:
    """Alternate between the likeliest scales and a step towards the likeliest V.

    The white errors start inflated to a fraction of the misfit, and sink with it. `logs` are those
    of a `Model` to go on from. The descent gives up if its level stays above the `rival`. A
    descent that goes `roughly` stops once the rest of the way is linear.
    """
    noise, boldness, damping, converged = problem.noise, _RUNG**2, 0.0, False
    logs = np.append(family.guess, [0, _inflation(noise, point)]) if logs is None else logs
    least, caution = float(np.exp(logs[-1])), Caution.MARCHING if marching else Caution.WARY
    trusted = 0  # Steps that took every sample in full. After some, the scales are held.
    for count in range(_STEPS):
        weights = noise.state_weights(np.exp(logs[-1]))
        trust = noise.trust(point.residual, np.exp(logs[-1]) / weights, boldness, caution)
        metric = problem.data.nonlinearity(point.values)
        first = _model_about(problem, family, logs, point, weights * trust, metric)
        linear = first.linear
        # Scales for inflated errors are soon outdated, so they get fewer trials.
        model = climb(first, least, 0 if trusted >= 2 * TRIALS else TRIALS if least == 1 else 2)
        before, logs, white = point, model.logs.copy(), model.factors[1]
        step = _Step(problem, model, point, metric)
        point, damping, gain = step.take(damping)
        misfit = white * np.sqrt(step.chi2(point) / noise.count)
        problem.bar.advance(f"refining, misfit {misfit * noise.quality.white:.1e}")

        noticeable, trusting = linear.noticeable, trust.min() == 1
        trusted += trusting
        # After a change whose square no data can see, nothing is left but to polish the scales.
        moved = (
            np.abs(point.values - before.values).max() > np.sqrt(EXACT) * np.abs(point.values).max()
        )
        annealed = least == 1 or white**2 > 2 * least**2
        # Short steps down a long valley are worth their time only if they lead to the one answer.
        patience = np.sqrt(1 + damping) if annealed and not problem.enough else 1
        hasty, chi2 = roughly and problem.enough > 0, step.chi2(point)
        idle = gain * patience < max(noticeable / 2, hasty * chi2 / _STEPS) or not (
            moved or damping
        )
        tuned = first.level - model.level < noticeable / 2 or (count > 0 and not moved)
        converged = annealed and idle and tuned and trusting and damping <= _TOP
        shortfall = step.shortfall(point)
        arrived = trusting and white**2 < 2 and shortfall < 2 * noticeable
        # A start that the prior rules out has not met the data, however close it is to them.
        squares = (weights * noise.whiten(point.residual) / white) ** 2
        distrusted = float(squares @ (1 - trust**2))
        excess = white * np.sqrt((distrusted + max(chi2, shortfall)) / noise.count)
        settling = (trusting and count > 1) or (roughly and (idle or damping > _RUNG))
        converged |= roughly and (arrived or (trusting and excess < problem.enough))
        if converged or (settling and model.level > rival):
            break
        if not trusting and idle and (annealed or damping > _TOP or caution is Caution.MARCHING):
            # The samples that were set aside have not come within reach, so they count more.
            caution, damping = Caution(caution.value - 1), 0.0
            if caution is Caution.NONE:
                logs[-1] = max(logs[-1], _inflation(noise, point))
                least = float(np.exp(logs[-1]))
        elif damping > _TOP:
            break
        else:
            boldness = _RUNG if damping else min(_RUNG * boldness, _TOP)
            if idle or not damping:
                curvature = 0.0 if idle else noise.second_order(point.residual)
                least = max(1.0, min(least, max(misfit / boldness, curvature)))
                logs[-1] = logs[-1] if annealed else np.log(least)
    return Fit(point, model, bool(converged), model.level + (distrusted + shortfall) / 2, excess)


def linearised_anew(problem: Problem, fit: Fit) -> Fit:
    """With the model taken about the fit's own point, and not the one before its last step.

    Where the data leave wide directions open, even a short step turns those into ones they see.
    """
    old = fit.model
    weights = problem.noise.state_weights(old.factors[1])
    metric = problem.data.nonlinearity(fit.point.values)
    model = _model_about(problem, old.family, old.logs, fit.point, weights, metric)
    return replace(fit, model=model, level=fit.level + model.level - old.level)


def _model_about(
    problem: Problem,
    family: Family,
    logs: FloatArray,
    point: Point,
    weights: FloatArray,
    metric: FloatArray,
) -> Model:
    linear = Linearisation(problem.data.jacobian(point), problem.noise, weights, 1 / metric)
    reduced, rest = linear.reduce(point.residual)
    target = reduced + linear.jacobian @ np.ravel(point.values - problem.centre)
    return Model(family, logs, linear, target, rest)


def _inflation(noise: Noise, point: Point) -> float:
    """The logarithm of the factor on the white errors with which to set out from a point."""
    misfit = np.sqrt(np.mean(noise.whiten(point.residual) ** 2))
    return float(np.log(max(1, min(misfit, 1 / noise.quality.white) / _RUNG**2)))


class _Step:
    """Lowers the cost χ² + |c|², where V = centre + root c."""

    def __init__(self, problem: Problem, model: Model, point: Point, metric: FloatArray) -> None:
        self._problem, self._model, self._point, self._metric = problem, model, point, metric
        self._reduce = cache(lambda point: model.linear.reduce(point.residual))
        # A square root of each element's prior, in that metric.
        self._roots = [
            stacked_triangle(ROUNDING * float(np.linalg.norm(scaled)), scaled.T)[0].T
            for scaled in metric[:, :, None] * model.roots
        ]
        self._full = self._aim(model.conditioned, problem.centre, point)

    def take(self, damping: float) -> tuple[Point, float, float]:
        """A point of lower cost if any is found, the damping for the next step, and the gain.

        A damping of 1 about halves the step, in the measure in which S is nonlinear.
        """
        point, linear = self._point, self._model.linear
        chi2 = self.chi2(point)
        cost = chi2 + self._strain(point.values)
        # Shedding ripples lowers the cost so much that it must not set the scale of the damping,
        # nor excuse any loss of fit.
        worth = min(self.shortfall(point), chi2 + linear.rank / 2)
        ruled_out = self.shortfall(point) > _RUNG * (chi2 + linear.noise.count)
        length = np.sum((self._metric * (self._full[0] - point.values)) ** 2)
        while damping <= _TOP and worth > linear.noticeable / _RUNG:
            fit, centre = self._held(damping * worth / length)
            if ruled_out and damping:
                # No stiffness holds what the prior cannot have, so that is shed in parts.
                gap = centre - point.values
                share = _STRIDE / np.sqrt(damping) / np.linalg.norm(self._metric * gap)
                centre = point.values + min(share, 1) * gap
            values, aim = self._aim(fit, centre, point)
            hoped = cost - aim - self._strain(values)
            trial, reached, tries = self._corrected(fit, centre, values, aim, hoped)
            gain = cost - reached - self._strain(trial.values)
            if gain > 0 and reached < _RUNG * (max(chi2, aim) + linear.noise.count):
                if gain > hoped / 2 and tries <= TRIALS:
                    eased = damping / (_RUNG if 2 * tries < TRIALS else np.sqrt(_RUNG))
                    damping = eased if damping * _RUNG >= 1 else 0.0
                return trial, damping, float(gain)
            damping = max(1 / _RUNG, _RUNG * damping)
        # So near the goal, a failure shows only the errors of the solver and of the Jacobian.
        return point, damping * (self.shortfall(point) > _RUNG * linear.noticeable), 0.0

    def shortfall(self, point: Point) -> float:
        """How much the cost of a point exceeds the least that the linear problem promises."""
        least = self._full[1] + self._strain(self._full[0])
        return max(self.chi2(point) + self._strain(point.values) - least, 0.0)

    def _held(self, stiffness: float) -> tuple[Conditioned, FloatArray]:
        """The prior and its centre, once V is also held to where it is with this stiffness."""
        model, centre = self._model, self._problem.centre
        if not stiffness:
            return model.conditioned, centre
        roots, pulls = [], []
        for root, metric, own in zip(
            self._roots, self._metric, self._point.values - centre, strict=True
        ):
            triangle = stacked_triangle(1, np.sqrt(stiffness) * root)[0]
            held = scipy.linalg.lapack.dtrtrs(triangle, root.T, trans=1)[0].T
            roots.append(held / metric[:, None])
            pulls.append(stiffness * roots[-1] @ (metric * own @ held))
        return Conditioned(model.linear, roots, model.factors), centre + pulls

    def _corrected(
        self, fit: Conditioned, centre: FloatArray, values: FloatArray, aim: float, hoped: float
    ) -> tuple[Point, float, int]:
        """The step, its χ² and the tries, with the same Jacobian, to make up for the curvature."""
        best, lowest, misses = self._point, np.inf, [np.inf, np.inf]
        for _ in range(2 * TRIALS):
            trial = self._problem.data.near(self._point, values)
            if trial is None:
                break
            reached = self.chi2(trial)
            if reached < lowest and trial.miscount <= self._point.miscount:
                best, lowest = trial, reached
            misses.append(reached - aim)
            # The misses tend to fall in every other try.
            slow = misses[-1] > min(misses[-3] / _RUNG, _RUNG * misses[-2])
            if slow or misses[-1] < min(self._model.linear.noticeable, hoped / 2):
                break
            values, _ = self._aim(fit, centre, trial)
        return best, lowest, len(misses) - 2

    def _aim(self, fit: Conditioned, centre: FloatArray, point: Point) -> tuple[FloatArray, float]:
        """The best values if the problem were linear, and their χ²."""
        linear = self._model.linear
        reduced, rest = self._reduce(point)
        values = centre + fit.mean(reduced + linear.jacobian @ np.ravel(point.values - centre))
        left = reduced - linear.jacobian @ np.ravel(values - point.values)
        return values, linear.chi2(left, rest, self._model.factors)

    def chi2(self, point: Point) -> float:
        return self._model.linear.chi2(*self._reduce(point), self._model.factors)

    def _strain(self, values: FloatArray) -> float:
        parts = self._metric * (values - self._problem.centre)
        solve = scipy.linalg.lapack.dtrtrs
        return float(
            sum(
                np.sum(solve(root.T, own, trans=1)[0] ** 2)
                for root, own in zip(self._roots, parts, strict=True)
            )
        )
