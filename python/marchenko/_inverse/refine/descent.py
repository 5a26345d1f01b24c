"""The one optimiser: Levenberg–Marquardt steps that trust the data more as they come closer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from marchenko._inverse.refine.evidence import Model, climb
from marchenko._inverse.refine.linear import Conditioned, Linearisation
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


@dataclass(frozen=True, eq=False)
class Problem:
    data: Measurements
    noise: Noise
    centre: FloatArray  # (elements, nodes), of every prior
    bar: Progress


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
        linear = Linearisation(problem.data.jacobian(point), noise, weights * trust)
        reduced, rest = linear.reduce(point.residual)
        target = reduced + linear.jacobian @ np.ravel(point.values - problem.centre)
        first = Model(family, logs, linear, target, rest)
        # Scales for inflated errors are soon outdated, so they get fewer trials.
        model = climb(first, least, 0 if trusted >= 2 * TRIALS else TRIALS if least == 1 else 2)
        before, logs, white = point, model.logs.copy(), model.factors[1]
        step = _Step(problem, model, point)
        point, damping, gain = step.take(damping)
        misfit = white * np.sqrt(step.chi2(point) / noise.count)
        problem.bar.advance(f"refining, misfit {misfit * noise.quality.white:.1e}")

        noticeable, trusting = linear.noticeable, trust.min() == 1
        trusted += trusting
        # After a change whose square no data can see, nothing is left but to polish the scales.
        moved = (
            np.abs(point.values - before.values).max() > np.sqrt(EXACT) * np.abs(point.values).max()
        )
        idle = gain * np.sqrt(1 + damping) < noticeable / 2 or not (moved or damping)
        annealed = least == 1 or white**2 > 2 * least**2
        tuned = first.level - model.level < noticeable / 2 or (count > 0 and not moved)
        converged = annealed and idle and tuned and trusting and damping <= _TOP
        arrived = trusting and white**2 < 2 and step.shortfall(point) < 2 * noticeable
        settling = (trusting and count > 1) or (roughly and (idle or damping > _RUNG))
        converged |= roughly and arrived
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
    squares = (weights * noise.whiten(point.residual) / white) ** 2
    distrusted, shortfall = float(squares @ (1 - trust**2)), step.shortfall(point)
    # A start that the prior rules out has not met the data, however close it is to them.
    excess = white * np.sqrt((distrusted + max(step.chi2(point), shortfall)) / noise.count)
    return Fit(point, model, bool(converged), model.level + (distrusted + shortfall) / 2, excess)


def _inflation(noise: Noise, point: Point) -> float:
    """The logarithm of the factor on the white errors with which to set out from a point."""
    misfit = np.sqrt(np.mean(noise.whiten(point.residual) ** 2))
    return float(np.log(max(1, min(misfit, 1 / noise.quality.white) / _RUNG**2)))


class _Step:
    """Lowers the cost χ² + |c|², where V = centre + root c."""

    def __init__(self, problem: Problem, model: Model, point: Point) -> None:
        self._problem, self._model, self._point = problem, model, point
        self._metric = problem.data.nonlinearity(point.values)
        scaled = self._metric[:, :, None] * np.array(model.roots)
        self._axes, sizes, _ = np.linalg.svd(scaled, full_matrices=False)
        self._sizes = np.maximum(sizes, ROUNDING * sizes[:, :1])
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
        length = np.sum((self._metric * (self._full[0] - point.values)) ** 2)
        while damping <= _TOP and worth > linear.noticeable / _RUNG:
            fit, centre = self._held(damping * worth / length)
            values, aim = self._aim(fit, centre, point)
            hoped = cost - aim - self._strain(values)
            trial, reached = self._corrected(fit, centre, values, aim, hoped)
            gain = cost - reached - self._strain(trial.values)
            if gain > 0 and reached < _RUNG * (max(chi2, aim) + linear.noise.count):
                if gain > hoped / 2:
                    damping = damping / _RUNG if damping * _RUNG >= 1 else 0.0
                return trial, damping, float(gain)
            damping = max(1 / _RUNG, _RUNG * damping)
        return point, damping, 0.0

    def shortfall(self, point: Point) -> float:
        """How much the cost of a point exceeds the least that the linear problem promises."""
        least = self._full[1] + self._strain(self._full[0])
        return max(self.chi2(point) + self._strain(point.values) - least, 0.0)

    def _held(self, stiffness: float) -> tuple[Conditioned, FloatArray]:
        """The prior and its centre, once V is also held to where it is with this stiffness."""
        model, centre = self._model, self._problem.centre
        if not stiffness:
            return model.conditioned, centre
        freedom = 1 / (1 + stiffness * self._sizes**2)
        roots = self._axes / self._metric[:, :, None] * self._sizes[:, None]
        pull = stiffness * self._sizes**2 * freedom * self._coefficients(self._point.values)
        held = Conditioned(model.linear, list(roots * np.sqrt(freedom)[:, None]), model.factors)
        return held, centre + np.einsum("eik,ek->ei", roots, pull)

    def _corrected(
        self, fit: Conditioned, centre: FloatArray, values: FloatArray, aim: float, hoped: float
    ) -> tuple[Point, float]:
        """The step and its χ², after more with the same Jacobian have made up for the curvature."""
        best, lowest, last = self._point, np.inf, np.inf
        for _ in range(2 * TRIALS):
            trial = self._problem.data.near(self._point, values)
            if trial is None or not (reached := self.chi2(trial)) < last:
                break
            slow, last = reached - aim > (last - aim) / 2, reached
            if trial.miscount <= self._point.miscount:
                best, lowest = trial, reached
            if slow or reached < aim + min(self._model.linear.noticeable, hoped / 2):
                break
            values, _ = self._aim(fit, centre, trial)
        return best, lowest

    def _aim(self, fit: Conditioned, centre: FloatArray, point: Point) -> tuple[FloatArray, float]:
        """The best values if the problem were linear, and their χ²."""
        linear = self._model.linear
        reduced, rest = linear.reduce(point.residual)
        values = centre + fit.mean(reduced + linear.jacobian @ np.ravel(point.values - centre))
        left = reduced - linear.jacobian @ np.ravel(values - point.values)
        return values, linear.chi2(left, rest, self._model.factors)

    def chi2(self, point: Point) -> float:
        linear = self._model.linear
        return linear.chi2(*linear.reduce(point.residual), self._model.factors)

    def _strain(self, values: FloatArray) -> float:
        return float(np.sum(self._coefficients(values) ** 2))

    def _coefficients(self, values: FloatArray) -> FloatArray:
        parts = np.einsum("eik,ei->ek", self._axes, self._metric * (values - self._problem.centre))
        return np.asarray(parts / self._sizes)
