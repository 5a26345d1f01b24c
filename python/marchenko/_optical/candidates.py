"""Which terms and which family: each is fitted with its processes, and the evidence chooses."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import scipy

from marchenko._inference.descent import Fit, Goal, Problem, descend, linearised_anew
from marchenko._inference.evidence import Model
from marchenko._inference.forward import Start
from marchenko._optical.ansatz import Ansatz, TrendAndWaves
from marchenko._optical.observed import Observed, Rows, Scattered
from marchenko._optical.systematics import Systematics
from marchenko._optical.trend_search import trend_families
from marchenko._physics.measurement import POLARISATIONS, nucleon_numbers
from marchenko._util.arrays import FloatArray
from marchenko._util.errors import NumericalError
from marchenko._util.progress import Progress

_EXTRA_ERRORS = 1e-3, 1.0  # The least and the most. No local potential is trusted further.
_ROUNDS = 4  # Of a descent and a new extra error.
_SETTLED = 0.5  # The gain in log evidence under which that error is left as it is.
_TREND_LAG = 0.5  # For each point: the most log evidence that the processes make up on a rival.
_MOST_FAMILIES = 4
_TERM_LAG = 10.0  # The most log evidence that a new extra error gains for other terms.
_TERM_ODDS = 1.0  # −log of the prior odds on each term.
_EXCHANGE_RATIO = 5.0  # Of the masses, up to which exchange can tell odd waves from even ones.
FLAT_SPAN = 0.02  # Relative, of the energy. Over less, U shows no slope and needs none.
_FAINT_ABSORPTION = -2.0  # In deviations of its prior: there may as well be none.


@dataclass(frozen=True, eq=False)
class Candidate:
    data: Observed
    fit: Fit[Scattered]
    extra_error: float

    @property
    def cost(self) -> float:
        """−log evidence. The engine leaves out the size of the errors, which differs here."""
        errors = self.data.rows.noise(self.extra_error).errors
        return (
            self.fit.cost + float(np.log(errors).sum()) + _TERM_ODDS * len(self.data.ansatz.options)
        )


def find_candidates(
    rows: Rows, fixed: frozenset[str] | None, family: float | None, threads: int, bar: Progress
) -> list[Candidate]:
    """One for each family, the best first. `fixed` are the optional terms, or None to choose.

    The family nearest to the volume integral `family` is among them, however unlikely.
    """
    low, high = rows.T_lab.min(), rows.T_lab.max()
    systematics = Systematics(rows.collision, float(low + high) / 2)
    ansatz = Ansatz(systematics, frozenset(), float(high - low) / 2)
    ansatz = replace(ansatz, options=_likely_options(ansatz, rows) if fixed is None else fixed)
    data = Observed(rows, rows.points(ansatz, threads), ansatz)

    trends = trend_families(data, bar)
    most = trends[0].cost + _TREND_LAG * rows.values.size
    chosen = [trend for trend in trends[:_MOST_FAMILIES] if trend.cost < most]
    if family is not None:
        nearest = min(trends, key=lambda trend: abs(trend.point.values[0] - np.log(family)))
        chosen += [nearest] * (nearest not in chosen)
    found = []
    for trend in chosen:
        anchored = Observed(rows, data.points, ansatz.anchored(trend.point.values))
        found.append(_refitted(anchored, trend.point.values, trend.extra_error, bar))
    found.sort(key=lambda candidate: candidate.cost)
    if fixed is None:
        for option in _doubtful_options(found[0]):
            if (other := _flipped(found[0], option, bar)).cost < found[0].cost:
                found = [other, *(_flipped(rival, option, bar) for rival in found[1:])]
    return sorted(found, key=lambda candidate: candidate.cost)


def _likely_options(ansatz: Ansatz, rows: Rows) -> frozenset[str]:
    systematics, collision = ansatz.systematics, ansatz.systematics.collision
    likely = {
        "absorption": not systematics.is_light or "reaction" in rows.quantities,
        "spin_orbit": bool(collision.spin),
        "parity": systematics.is_light and not collision.identical,
        "slope": ansatz.energy_span > FLAT_SPAN * systematics.T_ref,
    }
    return frozenset(name for name, is_likely in likely.items() if is_likely)


def _doubtful_options(best: Candidate) -> Iterator[str]:
    """Those whose presence or absence is worth a second fit."""
    ansatz, rows = best.data.ansatz, best.data.rows
    small, large = np.sort(nucleon_numbers(rows.collision))
    strains = (best.fit.point.values[: len(ansatz.parameters)] - ansatz.laws[0]) / ansatz.laws[1]
    if dict(zip(ansatz.parameters, strains, strict=True)).get("J_W", -np.inf) < _FAINT_ABSORPTION:
        yield "absorption"
    if "slope" in ansatz.options:
        yield "slope"
    if large < _EXCHANGE_RATIO * small and not rows.collision.identical:
        yield "parity"
    if "spin_orbit" in ansatz.options and not set(rows.quantities) & set(POLARISATIONS):
        yield "spin_orbit"


def _flipped(old: Candidate, option: str, bar: Progress) -> Candidate:
    """With this term added or removed; as it was if the solver cannot take that."""
    rows, ansatz, values = old.data.rows, old.data.ansatz, old.fit.point.values
    other = replace(ansatz, options=ansatz.options ^ {option})
    start = np.append(other.taken_from(ansatz, values), values[ansatz.size :])
    rival = old.fit.cost + _TERM_LAG
    try:
        return _refitted(Observed(rows, old.data.points, other), start, old.extra_error, bar, rival)
    except (ValueError, NumericalError):
        return old


def _refitted(
    data: Observed, values: FloatArray, extra_error: float, bar: Progress, rival: float = np.inf
) -> Candidate:
    """Given up if, with this extra error, its cost stays above the rival's."""
    prior = TrendAndWaves(data.ansatz, data.rows.shared_errors)
    point, scales, strays = data.at(values), prior.guess, dict[int, float]()
    extra = max(extra_error, _EXTRA_ERRORS[0])
    for left in range(_ROUNDS, 0, -1):
        noise = replace(data.rows.noise(extra), strays=strays)
        problem = Problem(data, noise, prior.centre, bar)
        fit = descend(problem, prior, Start(point), Goal(rival), np.append(scales, [0, 0]))
        if fit.cost > rival:
            break
        fit = linearised_anew(problem, fit)
        better, gain = _likeliest_extra_error(data.rows, fit.model, extra)
        if gain < _SETTLED or left == 1:
            break
        extra, point, rival = better, fit.point, np.inf
        scales = np.maximum(fit.model.scales, prior.guess)  # A large error lets a process die out.
        strays = fit.model.linear.noise.strays
    return Candidate(data, fit, extra)


def _likeliest_extra_error(rows: Rows, model: Model, present: float) -> tuple[float, float]:
    """And the log evidence that it gains. It takes the place of a factor on all errors."""
    unscaled = replace(model, logs=np.append(model.logs[:-1], 0))

    def cost(log_extra: float) -> float:
        noise = replace(rows.noise(np.exp(log_extra)), strays=model.linear.noise.strays)
        return unscaled.under(noise).cost + float(np.log(noise.errors).sum())

    bounds = np.log(_EXTRA_ERRORS[0]), np.log(_EXTRA_ERRORS[1])
    best = scipy.optimize.minimize_scalar(cost, bounds=bounds, options={"xatol": 0.2})
    before = model.cost + float(np.log(rows.noise(present).errors).sum())
    return float(np.exp(best.x)), before - float(best.fun)
