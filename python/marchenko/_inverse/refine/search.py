"""Which descents to run: a scout from each start, and then each family from the best of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from marchenko._inverse.kernel.outlook import Outlook
from marchenko._inverse.refine.average import MARGIN
from marchenko._inverse.refine.deep_well import is_deep_well
from marchenko._inverse.refine.descent import TRIALS, Fit, Problem, descend
from marchenko._inverse.refine.evidence import climb
from marchenko._inverse.refine.grid import PANEL_DEGREE, Grid, graded_edges
from marchenko._inverse.refine.measurements import Measurements
from marchenko._inverse.refine.noise import LAST_DIGIT, Noise, Quality, judge_quality, least_misfit
from marchenko._inverse.refine.priors import Family, PriorName, Rough, Smooth, Yardsticks
from marchenko._inverse.refine.starts import first_values, smoothed, starts, yardsticks
from marchenko._physics.observables import unmeasured_elements
from marchenko._physics.potential import Potential
from marchenko._physics.samples import Samples
from marchenko._util.arrays import FloatArray
from marchenko._util.errors import NumericalError
from marchenko._util.progress import Progress

_DEGREES = (63, 95, 143, 215)  # Of the one polynomial that precise data get, tried in turn.
_MOST_VALUES = 1500  # It grows no further than this, over all elements of V,
_HARMLESS = 1000.0  # nor once its last terms change S by less than this times the error.
# q_max times the extent of a V that the data just resolve, and the V r² that turns a phase by 1.
_SHORT_RANGE = 4.0
_FIRST_CUTOFF = 10.0  # Times 1/q_max: room for three half waves, as a resonance needs.
_WIDENING = 1.5  # Of the cutoff from try to try.
_CLEARLY = 1.5  # The ratio at which two misfits differ.


@dataclass(frozen=True, eq=False)
class Task:
    samples: Samples
    completed: Samples
    guide: Potential  # The Marchenko potential, or for a deep well one that was fitted.
    outlook: Outlook
    prior: PriorName | None
    keep_tail: bool  # whether the assumed tail should shape the result, and not only the start
    threads: int
    bar: Progress
    cutoff: float = np.inf  # of every prior

    @cached_property
    def quality(self) -> Quality:
        return judge_quality(self.samples, self.outlook)

    @property
    def scatter(self) -> float:
        """The white error of S, stated or seen."""
        return max(self.quality.white, self.outlook.scatter if self.samples.sigma is None else 0)

    @cached_property
    def enough(self) -> float:
        """The misfit, in white errors, at which a scout has met the data."""
        least = max(self.scatter, least_misfit(self.samples))
        return max(_CLEARLY * least, self.quality.smooth) / self.quality.white

    @property
    def precise(self) -> bool:
        """Whether the data fix V to many digits, so that only one potential meets them."""
        return self.outlook.far and not self.outlook.ends_early and self.scatter < LAST_DIGIT

    @cached_property
    def underdetermined(self) -> bool:
        """Whether elements of S are unmeasured, so that many different potentials meet the rest."""
        samples = self.samples
        unmeasured = unmeasured_elements(samples.channels, samples.q, samples.S)
        return bool(unmeasured) and not self.outlook.far

    def yardsticks(self, potential: Potential) -> Yardsticks:
        sticks = yardsticks(self.samples, potential, max(self.scatter, self.quality.faintest))
        return replace(sticks, cutoff=self.cutoff)


def shortest(task: Task) -> tuple[Task, Problem, Fit]:
    """The scout's fit under the least cutoff that meets the data, or does about as well as any."""
    first, r_max = _FIRST_CUTOFF / task.samples.q[-1], task.guide.r_max
    rungs = first * _WIDENING ** np.arange(np.log(r_max / first) / np.log(_WIDENING) - 1)
    tried = []
    for cutoff in (*rungs, np.inf) if task.underdetermined else (np.inf,):
        held = replace(task, cutoff=float(cutoff))
        problem, fit = scout(held)
        tried.append((held, problem, fit))
        if _miss(fit) < (0, task.enough):
            return tried[-1]
    miscount, least = min(_miss(fit) for _, _, fit in tried)
    return next(own for own in tried if _miss(own[2]) <= (miscount, _CLEARLY * least))


def scout(task: Task) -> tuple[Problem, Fit]:
    """The best fit that the most flexible family finds from any start."""
    sticks, precise = task.yardsticks(task.guide), task.precise
    if task.underdetermined:
        # The size of the Marchenko potential is then that of a guess, and often far too long.
        extent = _SHORT_RANGE / sticks.q_max
        sticks = replace(sticks, extent=extent, height=_SHORT_RANGE / extent**2)
    if precise:
        problem = _on_grid(task, sticks, np.array([0, task.outlook.reach]), _DEGREES[0])
        grid, limit = problem.data.grid, sticks.q_max**2
        first = [grid.project(np.clip(task.guide(grid.radii), -limit, limit))]
    else:
        edges = graded_edges(sticks.q_max, sticks.extent, task.guide.r_max)
        problem = _on_grid(task, sticks, edges, PANEL_DEGREE)
        grid = problem.data.grid
        first = first_values(problem.data, task.guide, sticks)
    family = (Smooth if precise else Rough)(grid.nodes, sticks, len(problem.centre))
    fits: list[Fit] = []
    for point, marching in starts(problem.data, sticks, first):
        rival = _best_level(fits) + MARGIN
        fit = descend(problem, family, point, rival=rival, marching=marching, roughly=True)
        fits.append(fit)
        misfit = np.abs(fit.point.residual[: problem.data.s_rows]).mean()
        if precise and not fit.point.miscount and misfit < _HARMLESS * task.scatter:
            break
        # Many bound states leave no other branch, and among countless solutions any one will do.
        if (is_deep_well(task.samples) or task.underdetermined) and _miss(fit) < (0, task.enough):
            break
    if not fits:
        raise NumericalError(
            "no potential to start from has these bound states; check their kappa and constants"
        )
    fit = min(fits, key=_rank)
    while precise and (finer := _finer(task, problem, fit)):
        problem, fit = finer
    return problem, fit


def contest(problem: Problem, scouted: Fit, families: Sequence[Family]) -> list[Fit]:
    """The fits of the families that can matter in the average, the best first."""
    known, fits = scouted.model, list[Fit]()
    kin = [f for f in families if (f.name, f.sticks) == (known.family.name, known.family.sticks)]
    for family in families:
        scales = known.scales[:, : family.guess.shape[1]] if family in kin else family.guess
        model = replace(known, family=family, logs=np.append(scales, known.logs[-2:]))
        # Judged at another family's potential, a level can be off by much more than the margin.
        best = _best_level([*fits, scouted] if kin else fits)
        model = climb(model, model.factors[1], 2 * TRIALS, best + MARGIN**2)
        if model.level < best + MARGIN**2 or (family is families[-1] and not fits):
            fit = descend(problem, family, scouted.point, model.logs, rival=best + MARGIN)
            retraced = family in kin and type(family) is type(known.family)
            fits.append(min(fit, scouted, key=_rank) if retraced else fit)
    fits.sort(key=_rank)
    return [
        fit for fit in fits if _rank(fit) <= (fits[0].point.miscount, fits[0].level + 2 * MARGIN)
    ]


def _on_grid(task: Task, sticks: Yardsticks, edges: FloatArray, degree: int) -> Problem:
    samples = task.samples
    grid = Grid(len(samples.channels), edges, degree, task.guide.r_max, sticks.q_max)
    error = min(task.quality.white, LAST_DIGIT)
    data = Measurements(samples, grid, error, task.threads)
    # The Marchenko potential carries the assumptions, and only where nothing else speaks.
    assumed = ~data.measured | task.keep_tail
    centre = np.zeros((assumed.size, grid.nodes.size))
    if assumed.any():
        centre[assumed] = smoothed(samples, task.guide, grid, sticks)[assumed]
    return Problem(
        data,
        Noise(data, task.completed.S, task.quality),
        centre,
        task.bar,
        task.enough * task.underdetermined,
    )


def _finer(task: Task, problem: Problem, fit: Fit) -> tuple[Problem, Fit] | None:
    """A better fit by a polynomial of higher degree, if the degree is what limits this one."""
    grid, values, sticks = problem.data.grid, fit.point.values, fit.model.family.sticks
    degree = next((degree for degree in _DEGREES if degree > grid.degree), _MOST_VALUES)
    last_terms = np.abs(values @ grid.to_series[-grid.degree // 8 :].T).max() * grid.edges[-1] ** 2
    resolved = last_terms < _HARMLESS * task.quality.white * np.sqrt(fit.model.factors[1])
    if resolved or (degree + 1) * len(values) > _MOST_VALUES:
        return None
    finer = _on_grid(task, sticks, grid.edges, degree)
    nodes = finer.data.grid.nodes
    start = finer.data.at(values @ grid.functions(nodes).T)
    rival = descend(finer, Smooth(nodes, sticks, len(values)), start, fit.model.logs)
    return (finer, rival) if _rank(rival) < _rank(fit) else None


def _rank(fit: Fit) -> tuple[int, float]:
    return fit.point.miscount, fit.level


def _miss(fit: Fit) -> tuple[int, float]:
    """The miscount of states, and the factor on the white errors that would explain the misfit."""
    return fit.point.miscount, fit.excess


def _best_level(fits: list[Fit]) -> float:
    return min((fit.level for fit in fits if not fit.point.miscount), default=np.inf)
