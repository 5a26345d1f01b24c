"""Which terms and which family: each is fitted with its processes, and the evidence chooses."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from marchenko._inference.contest import NEGLIGIBLE
from marchenko._inference.descent import Fit, Goal, Problem, descend, linearised_anew
from marchenko._inference.forward import Start
from marchenko._optical.ansatz import OPTIONAL_TERMS, Ansatz, TrendAndWaves
from marchenko._optical.extra_errors import LEAST_EXTRA_ERROR, errors_cost, likeliest_extra_errors
from marchenko._optical.observed import Observed, Scattered
from marchenko._optical.stacked import Rows
from marchenko._optical.systematics import Systematics
from marchenko._optical.trend_search import trend_families
from marchenko._optical.trends import GivenTrend, UsualTrend
from marchenko._physics.inelastic import inelastic_threshold
from marchenko._physics.measurement import nucleon_numbers
from marchenko._physics.optical_potential import OpticalPotential
from marchenko._util.arrays import FloatArray
from marchenko._util.errors import NumericalError
from marchenko._util.progress import Progress

_GRID_SHARE = 0.1  # Of the least extra error: what the grid may miss of a deep and wide well's S.
_TYPICAL = {"J": 1.5, "J_W": 1.0, "R_W": 1.0, "a_W": 1.0}  # That well, in deviations of the prior.
_ROUNDS = 4  # Of a descent and a new extra error.
_SETTLED = 0.5  # The gain in log evidence under which that error is left as it is.
_TREND_LAG = 1.5  # For each point: the most log evidence that the processes make up on a rival.
_MOST_FAMILIES = 5
# In log evidence. That rests on the priors, so a rival is listed well past a negligible weight.
RULED_OUT = 2 * NEGLIGIBLE
_TERM_LAG = 10.0  # The most log evidence that a new extra error gains for other terms.
# −log of the prior odds on a term that such a collision usually has, and on any other. To drop one
# of the first kind narrows every band, so that takes clear evidence.
_LIKELY_TERM, _UNLIKELY_TERM = -3.0, 1.0
_FAINT_ORBIT = 0.2  # Of its usual strength: there may as well be none.
_EXCHANGE_RATIO = 5.0  # Of the masses, up to which exchange can tell odd waves from even ones.
FLAT_SPAN = 0.02  # Relative, of the energy. Over less, U shows no slope and needs none.
_FAINT_ABSORPTION = -2.0  # In deviations of its prior: there may as well be none.


@dataclass(frozen=True, eq=False)
class Candidate:
    data: Observed[Ansatz]
    fit: Fit[Scattered]
    extra_errors: FloatArray  # one for each set

    @property
    def cost(self) -> float:
        """−log evidence. The engine leaves out the size of the errors, which differs here."""
        rows, ansatz = self.data.rows, self.data.form
        likely = _likely_options(ansatz, rows)
        odds = sum(_LIKELY_TERM if name in likely else _UNLIKELY_TERM for name in ansatz.options)
        return self.fit.cost + errors_cost(rows, self.extra_errors) + odds


@dataclass(frozen=True)
class Wishes:
    terms: frozenset[str] | None = None  # The optional ones, or None to let the data choose.
    family: float | None = None  # A volume integral.
    trend: OpticalPotential | None = None
    emission: bool = False


def find_candidates(rows: Rows, wishes: Wishes, threads: int, bar: Progress) -> list[Candidate]:
    """The best first; a family may come with several sets of terms.

    One that is asked for is there, however unlikely.
    """
    fixed, family, low, high = wishes.terms, wishes.family, rows.T_lab.min(), rows.T_lab.max()
    systematics = Systematics(rows.collision, float(low + high) / 2)
    shapes = UsualTrend(systematics)
    if wishes.trend is not None:
        shapes = GivenTrend(systematics, wishes.trend, emits=wishes.emission)
    ansatz = Ansatz(shapes, frozenset(), float(high - low) / 2, wishes.emission)
    ansatz = replace(ansatz, options=_likely_options(ansatz, rows) if fixed is None else fixed)
    data = observed_with(rows, ansatz, threads)

    trends = trend_families(data, threads, bar)
    most = trends[0].cost + _TREND_LAG * rows.values.size
    chosen = [x for x in trends if x.cost < most and not x.lacks_resonance][:_MOST_FAMILIES]
    if family is not None:
        nearest = min(trends, key=lambda trend: abs(trend.point.values[0] - np.log(family)))
        chosen += [nearest] * (nearest not in chosen)
    found = []
    for trend in chosen:
        anchored = Observed(rows, data.points, ansatz.anchored(trend.point.values))
        extras = np.full(len(rows.sets), max(trend.extra_error, LEAST_EXTRA_ERROR))
        found.append(_refitted(anchored, trend.point.values, extras, bar))
    found.sort(key=lambda candidate: candidate.cost)
    if fixed is None:
        for option in _doubtful_options(found[0]):
            best, other = found[0], _flipped(found[0], option, bar)
            if other.cost < best.cost - NEGLIGIBLE:  # The rivals would gain about as much.
                near = (x for x in found[1:] if x.cost < best.cost + RULED_OUT)
                found += [_flipped(rival, option, bar) for rival in list(near)]
            found = sorted([*found, other], key=lambda candidate: candidate.cost)
    return sorted(found, key=lambda candidate: candidate.cost)


def _likely_options(ansatz: Ansatz, rows: Rows) -> frozenset[str]:
    systematics, collision = ansatz.systematics, ansatz.systematics.collision
    likely = {
        "absorption": rows.shows_absorption or not (systematics.is_light or rows.is_wave.any()),
        "spin_orbit": bool(collision.spin),
        "parity": systematics.is_light and not collision.identical,
        "slope": ansatz.energy_span > FLAT_SPAN * systematics.T_ref,
    }
    given = ansatz.trend.given - impossible_terms(rows).keys()
    return frozenset(name for name in OPTIONAL_TERMS if likely[name] or name in given)


def is_below_threshold(rows: Rows) -> bool:
    """Whether no flux can be lost. Absorption would then only mimic a fault of the data."""
    return bool(rows.T_lab.max() < (inelastic_threshold(rows.collision) or 0))


def impossible_terms(rows: Rows) -> dict[str, str]:
    """With the reason for each."""
    collision = rows.collision
    reasons = {
        "spin_orbit": (not collision.spin, f"{collision} has no spin"),
        "parity": (collision.identical, "identical particles have only even waves"),
        "slope": (not np.ptp(rows.T_lab), "the measurements have one energy"),
    }
    return {name: reason for name, (holds, reason) in reasons.items() if holds}


def observed_with(rows: Rows, ansatz: Ansatz, threads: int) -> Observed[Ansatz]:
    """On a grid that serves this ansatz, with absorption or without."""
    widest = replace(ansatz, options=ansatz.options | {"absorption"})
    shifts = [_TYPICAL.get(name, 0.0) for name in widest.parameters]
    typical = widest.potential(widest.plain(widest.laws[0] + shifts * widest.laws[1]))
    points = rows.points(typical, _GRID_SHARE * LEAST_EXTRA_ERROR, threads)
    return Observed(rows, points, ansatz)


def _doubtful_options(best: Candidate) -> Iterator[str]:
    """Those whose presence or absence is worth a second fit."""
    ansatz, rows = best.data.form, best.data.rows
    small, large = np.sort(nucleon_numbers(rows.collision))
    laws, own = ansatz.trend.laws, dict(zip(ansatz.parameters, best.fit.point.values, strict=False))
    strain = (own.get("J_W", -np.inf) - laws["J_W"][0]) / laws["J_W"][1]
    if strain < _FAINT_ABSORPTION and not is_below_threshold(rows):
        yield "absorption"
    if "slope" in ansatz.options:
        yield "slope"
    if large < _EXCHANGE_RATIO * small and not rows.collision.identical:
        yield "parity"
    if "so" in own and (not rows.sees_spin or abs(own["so"]) < _FAINT_ORBIT * laws["so"][0]):
        yield "spin_orbit"


def _flipped(old: Candidate, option: str, bar: Progress) -> Candidate:
    """With this term added or removed; as it was if the solver cannot take that."""
    rows, ansatz, values = old.data.rows, old.data.form, old.fit.point.values
    other = replace(ansatz, options=ansatz.options ^ {option})
    start = np.append(other.taken_from(ansatz, values), values[ansatz.size :])
    rival = old.fit.cost + _TERM_LAG
    try:
        return _refitted(
            Observed(rows, old.data.points, other), start, old.extra_errors, bar, rival
        )
    except (ValueError, NumericalError):
        return old


def _refitted(
    data: Observed[Ansatz],
    values: FloatArray,
    extra: FloatArray,
    bar: Progress,
    rival: float = np.inf,
) -> Candidate:
    """Given up if, with this extra error, its cost stays above the rival's."""
    prior = TrendAndWaves(data.form, data.rows.shared_errors)
    point, scales, strays = data.at(values), prior.guess, dict[int, float]()
    for left in range(_ROUNDS, 0, -1):
        noise = replace(data.rows.noise(extra), strays=strays)
        problem = Problem(data, noise, prior.centre, bar)
        fit = descend(problem, prior, Start(point), Goal(rival), np.append(scales, [0, 0]))
        if fit.cost > rival:
            break
        fit = linearised_anew(problem, fit)
        better, gain = likeliest_extra_errors(data.rows, fit.model, extra)
        if gain < _SETTLED or left == 1:
            break
        extra, point, rival = better, fit.point, np.inf
        scales = np.maximum(fit.model.scales, prior.guess)  # A large error lets a process die out.
        strays = fit.model.linear.noise.strays
    return Candidate(data, fit, extra)
