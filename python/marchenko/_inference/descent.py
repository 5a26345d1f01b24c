"""The optimiser: it alternates between the likeliest scales and a step to the likeliest values."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum
from typing import Generic

import numpy as np

from marchenko._inference.evidence import Model, climb, model_about
from marchenko._inference.forward import ForwardModel, P, Start
from marchenko._inference.linear import Linearisation
from marchenko._inference.noise import Noise
from marchenko._inference.prior import Prior
from marchenko._inference.schedule import Caution, Schedule, first_inflation
from marchenko._inference.step import MOST_DAMPING, Step
from marchenko._inference.strays import reviewed
from marchenko._util.arrays import FloatArray
from marchenko._util.progress import Progress

_MOST_STEPS = 60
_MOST_REVIEWS = 3  # Of the strays. The first finds nearly all.
_UNSEEN_MOVE = 1e-5  # Relative, of the values. No data are precise enough to see its square.
_LABOURED = 5.0  # A damping above which a rough descent will not soon catch up with a rival.


class Stop(Enum):
    AT_REST = "neither a step nor other scales gain anything"
    CLOSE_ENOUGH = "a rough descent has only a linear way left, or has met the data"
    OUTDONE = "a rival is out of reach"
    STUCK = "no damping gives a step that gains"
    OUT_OF_STEPS = "it was still moving after the most steps allowed"


@dataclass(frozen=True, eq=False)
class Problem(Generic[P]):
    forward: ForwardModel[P]
    noise: Noise
    centre: FloatArray  # of every prior, shaped like the values
    bar: Progress


@dataclass(frozen=True)
class Goal:
    rival: float = np.inf  # The descent gives up if its `cost` stays above this.
    rough: bool = False  # Whether to stop once the rest of the way is linear.
    enough: float = 0.0  # If countless solutions will do, the `excess` at which a rough one does.


@dataclass(frozen=True, eq=False)
class Fit(Generic[P]):
    """The likeliest values under a prior, and the model linearised next to them."""

    point: P
    model: Model
    stop: Stop
    steps: int
    # −log evidence: the model's, plus what the point falls short of it, samples set aside included.
    cost: float
    excess: float  # The rms misfit in white errors, less what the smooth errors explain.
    oddity: float = 0.0  # as the forward model judges the point

    @property
    def rank(self) -> tuple[int, float]:
        """The lower, the better."""
        return self.point.faults, self.cost + self.oddity

    def meets(self, excess: float) -> bool:
        """Whether it has no fault, and is this close to the data with every sample trusted."""
        return not (self.point.faults or self.model.linear.noise.strays) and self.excess < excess

    @property
    def settled(self) -> bool:
        return self.stop in (Stop.AT_REST, Stop.CLOSE_ENOUGH)


def descend(
    problem: Problem[P], prior: Prior, start: Start[P], goal: Goal, logs: FloatArray | None = None
) -> Fit[P]:
    """The fit from a start, with any stray samples distrusted. It may go on from a `Model.logs`."""
    fit = _run(problem, prior, start, goal, logs)
    for _ in range(_MOST_REVIEWS):
        if _is_past_saving(fit):
            break
        model = reviewed(fit.model, fit.point.residual)
        if model is fit.model:
            break
        problem = replace(problem, noise=model.linear.noise)
        fit = _run(problem, prior, Start(fit.point), goal, model.logs)
    return replace(fit, oddity=problem.forward.oddity(fit.point))


def _is_past_saving(fit: Fit[P]) -> bool:
    """Outdone, and charged more by the prior than by all the data, so that no stray is to blame."""
    if fit.stop is not Stop.OUTDONE:
        return False
    noise = fit.model.linear.noise
    return bool(fit.excess**2 * noise.count > 2 * np.sum(noise.whiten(fit.point.residual) ** 2))


def linearised_anew(problem: Problem[P], fit: Fit[P]) -> Fit[P]:
    """With the model taken about the fit's own point, and not the one before its last step.

    Where the data leave wide directions open, even a short step turns those into ones they see.
    """
    old = fit.model
    if old.linear.point is fit.point:
        return fit
    noise = old.linear.noise
    linear = _linearised(problem.forward, noise, fit.point, noise.weights(old.factors[1]))
    model = model_about(linear, old.prior, old.logs, problem.centre)
    return replace(fit, model=model, cost=fit.cost + model.cost - old.cost)


def _run(
    problem: Problem[P], prior: Prior, start: Start[P], goal: Goal, logs: FloatArray | None
) -> Fit[P]:
    noise, point = problem.noise, start.point
    if logs is None:
        logs = np.append(prior.guess, [0, np.log(first_inflation(noise, point.residual))])
    factor = float(np.exp(logs[-1]))
    schedule = Schedule(factor, factor, Caution.MARCHING if start.marching else Caution.WARY)
    for count in range(_MOST_STEPS):
        outcome = _iterate(problem, prior, logs, point, schedule)
        problem.bar.advance(f"refining, misfit {outcome.misfit * noise.typical:.1e}")
        if stop := outcome.reason_to_stop(goal, count):
            return outcome.fit(stop, count + 1)
        point, logs, schedule = outcome.point, outcome.model.logs, outcome.next_schedule(goal)
    return outcome.fit(Stop.OUT_OF_STEPS, _MOST_STEPS)


def _linearised(
    forward: ForwardModel[P], noise: Noise, point: P, weights: FloatArray
) -> Linearisation:
    metric = forward.nonlinearity(point.values).ravel()
    return Linearisation(point, forward.jacobian(point), noise, weights, metric)


def _iterate(
    problem: Problem[P], prior: Prior, logs: FloatArray, point: P, schedule: Schedule
) -> _Outcome[P]:
    """Weigh the samples, linearise, choose the scales, and step."""
    noise = problem.noise
    weights, trust = noise.weights(schedule.factor), schedule.trust(noise, point.residual)
    linear = _linearised(problem.forward, noise, point, weights * trust)
    first = model_about(
        linear, prior, np.append(logs[:-1], np.log(schedule.factor)), problem.centre
    )
    model = climb(first, schedule.floor, schedule.scale_trials)
    step = Step(problem.forward, model, point)
    move = step.take(schedule.damping)

    factor, trusting = float(model.factors[1]), bool(trust.min() == 1)
    squares = (weights * noise.whiten(move.point.residual) / factor) ** 2
    change = np.abs(move.point.values - point.values).max()
    return _Outcome(
        move.point,
        model,
        replace(
            schedule,
            factor=factor,
            damping=move.damping,
            trusting_steps=schedule.trusting_steps + trusting,
        ),
        chi2=step.chi2(move.point),
        set_aside=float(squares @ (1 - trust**2)),
        shortfall=step.shortfall(move.point),
        step_gain=move.gain,
        scales_gain=first.cost - model.cost,
        moved=bool(change > _UNSEEN_MOVE * np.abs(move.point.values).max()),
        trusting=trusting,
    )


@dataclass(frozen=True, eq=False)
class _Outcome(Generic[P]):
    """What one iteration reached, and what follows from that."""

    point: P
    model: Model
    schedule: Schedule  # with the factor and the damping that it ended on
    chi2: float
    set_aside: float  # the χ² that the samples out of reach would add
    shortfall: float  # of the point's cost from the least that the linear problem promises
    step_gain: float
    scales_gain: float
    moved: bool
    trusting: bool  # whether it took every sample in full

    @property
    def misfit(self) -> float:
        """The rms, in white errors."""
        return self._in_errors(self.chi2)

    @property
    def excess(self) -> float:
        # A start that the prior rules out has not met the data, however close it is to them.
        return self._in_errors(self.set_aside + max(self.chi2, self.shortfall))

    def fit(self, stop: Stop, steps: int) -> Fit[P]:
        cost = self.model.cost + (self.set_aside + self.shortfall) / 2
        return Fit(self.point, self.model, stop, steps, cost, self.excess)

    def reason_to_stop(self, goal: Goal, count: int) -> Stop | None:
        if self._is_at_rest(goal, count):
            return Stop.AT_REST
        if goal.rough and self.trusting and (self._has_linear_way() or self.excess < goal.enough):
            return Stop.CLOSE_ENOUGH
        if self.model.cost > goal.rival and self._shows_final_cost(goal, count):
            return Stop.OUTDONE
        if self.schedule.damping > MOST_DAMPING and not self._waits_in_vain(goal):
            return Stop.STUCK
        return None

    def next_schedule(self, goal: Goal) -> Schedule:
        noise, residual = self.model.linear.noise, self.point.residual
        if self._waits_in_vain(goal):
            return self.schedule.with_less_caution(noise, residual)
        curvature = noise.second_order(residual)
        return self.schedule.cooled(self.misfit, curvature, idle=self._is_idle(goal))

    def _is_idle(self, goal: Goal) -> bool:
        """Whether the step gained too little to go on for."""
        damping, worthwhile = self.schedule.damping, self.model.linear.noticeable / 2
        if not (self.moved or damping):
            return True
        if goal.enough:
            return self.step_gain < max(worthwhile, goal.rough * self.chi2 / _MOST_STEPS)
        # Short steps down a long valley are worth their time, if they lead to the one answer.
        patience = np.sqrt(1 + damping) if self.schedule.annealed else 1
        return bool(self.step_gain * patience < worthwhile)

    def _is_at_rest(self, goal: Goal, count: int) -> bool:
        tuned = self.scales_gain < self.model.linear.noticeable / 2 or (count and not self.moved)
        free = self.trusting and self.schedule.annealed and self.schedule.damping <= MOST_DAMPING
        return bool(free and tuned and self._is_idle(goal))

    def _has_linear_way(self) -> bool:
        return self.schedule.factor**2 < 2 and self.shortfall < 2 * self.model.linear.noticeable

    def _shows_final_cost(self, goal: Goal, count: int) -> bool:
        slowing = self._is_idle(goal) or self.schedule.damping > _LABOURED
        return (self.trusting and count > 1) or (goal.rough and slowing)

    def _waits_in_vain(self, goal: Goal) -> bool:
        """Whether samples are set aside that no further step will bring within reach."""
        schedule = self.schedule
        spent = schedule.annealed or schedule.damping > MOST_DAMPING
        marching = schedule.caution is Caution.MARCHING
        return not self.trusting and self._is_idle(goal) and (spent or marching)

    def _in_errors(self, chi2: float) -> float:
        return float(self.schedule.factor * np.sqrt(chi2 / self.model.linear.noise.count))
