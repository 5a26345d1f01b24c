"""Which descents to run: a scout from each start, and then each prior from the best of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from marchenko._inference.descent import Fit, Goal, Problem, descend
from marchenko._inference.evidence import climb
from marchenko._inference.forward import P, Start
from marchenko._inference.prior import Prior

NEGLIGIBLE = 6.0  # A fit whose log evidence is this far below the best has no weight.
_STILL_TO_GAIN = 6.0  # The most log evidence that a descent gains once its cost shows,
_GAIN_BY_AVERAGING = 6.0  # that an average over the scales gains on their peak,
_GAIN_BY_MOVING = 36.0  # and that a prior gains on its showing at another prior's values.
_SCALE_TRIALS = 10  # For a prior that begins at its guess.


def scout(
    problem: Problem[P],
    prior: Prior,
    start: Start[P],
    earlier: Sequence[Fit[P]] = (),
    enough: float = 0.0,
) -> list[Fit[P]]:
    """A rough fit from the start, given up if it cannot rival the earlier ones; all, best first."""
    goal = Goal(_best_cost(earlier) + _STILL_TO_GAIN, rough=True, enough=enough)
    return sorted([*earlier, descend(problem, prior, start, goal)], key=lambda fit: fit.rank)


def compare_priors(
    problem: Problem[P], scouted: Fit[P], priors: Sequence[Prior], *, enough: float = 0.0
) -> list[Fit[P]]:
    """The fits of the priors that can matter in an average, the best first."""
    known, fits = scouted.model, list[Fit[P]]()
    problem = replace(problem, noise=known.linear.noise)
    inherited = [prior.scales_from(known.prior, known.scales) for prior in priors]
    has_kin = any(scales is not None for scales in inherited)
    for prior, scales in zip(priors, inherited, strict=True):
        logs = np.append(prior.guess if scales is None else scales, known.logs[-2:])
        best = _best_cost([*fits, scouted] if has_kin else fits) - scouted.oddity
        model = replace(known, prior=prior, logs=logs)
        model = climb(model, model.factors[1], _SCALE_TRIALS, best + _GAIN_BY_MOVING)
        if model.cost < best + _GAIN_BY_MOVING or (prior is priors[-1] and not fits):
            goal = Goal(best + _STILL_TO_GAIN, enough=enough)
            fit = descend(problem, prior, Start(scouted.point), goal, model.logs)
            retraced = scales is not None and type(prior) is type(known.prior)
            fits.append(scouted if retraced and scouted.rank < fit.rank else fit)
    fits.sort(key=lambda fit: fit.rank)
    faults, cost = fits[0].rank
    return [fit for fit in fits if fit.rank <= (faults, cost + NEGLIGIBLE + _GAIN_BY_AVERAGING)]


def _best_cost(fits: Sequence[Fit[P]]) -> float:
    return min((cost for faults, cost in (fit.rank for fit in fits) if not faults), default=np.inf)
