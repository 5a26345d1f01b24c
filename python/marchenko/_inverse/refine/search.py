"""The search for a potential that meets the data: over grids and cutoffs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from marchenko._inference.descent import Fit, Goal, Problem, descend
from marchenko._inference.forward import Start
from marchenko._inverse.refine.data_errors import LAST_DIGIT, noise_of
from marchenko._inverse.refine.deep_well import is_deep_well
from marchenko._inverse.refine.exploration import Exploration
from marchenko._inverse.refine.grid import PANEL_DEGREE, Grid, graded_edges
from marchenko._inverse.refine.measurements import Measurements, Solved
from marchenko._inverse.refine.priors import PriorName, Sizes
from marchenko._inverse.refine.regime import Regime
from marchenko._inverse.refine.starts import first_values, smoothed
from marchenko._physics.potential import Potential
from marchenko._physics.samples import Samples
from marchenko._util.arrays import FloatArray
from marchenko._util.progress import Progress

_MOST_VALUES = 1500  # One polynomial grows no further than this, over all elements of V,
_HARMLESS_TERMS = 1000.0  # nor once its last terms change S by less than this times the error.
_RIGHT_BRANCH = 1000.0  # Times the error of exact data. No other branch comes as close to them.
_LEAST_EXACT_SLIP = 3e-7  # In S. No solver that made the data is off by so much at one sample.
_CLEARLY = 1.5  # The ratio at which two misfits differ.


@dataclass(frozen=True, eq=False)
class Task:
    samples: Samples
    completed: Samples
    guide: Potential  # The Marchenko potential, or for a deep well one that was fitted.
    smearing: float  # The width of the Gaussian charges that stand for points in `samples`, or 0.
    prior: PriorName | None
    keep_tail: bool  # whether the assumed tail should shape the result, and not only the start
    threads: int
    bar: Progress


@dataclass(frozen=True, eq=False)
class Scouted:
    data: Measurements
    problem: Problem[Solved]
    sizes: Sizes
    fits: list[Fit[Solved]]  # the best of each branch that can matter, the best first

    @property
    def miss(self) -> tuple[int, float]:
        """The miscount of states, and the factor on the white errors that explains the misfit."""
        return self.fits[0].point.faults, self.fits[0].excess


def find_potential(task: Task, regime: Regime) -> Scouted:
    """The scout's fit under the least cutoff that meets the data, or does about as well as any."""
    tried = []
    for cutoff in regime.cutoffs:
        sizes = replace(regime.sizes, cutoff=cutoff)
        found = _under(task, regime, sizes)
        if not regime.unique and _distrusts_a_cusp(found):
            regime = replace(regime, forgiving=False)
            found = _gone_on_from(found.fits[0], _under(task, regime, sizes), regime)
        tried.append(found)
        if tried[-1].miss < (0, regime.met):
            return tried[-1]
    miscount, least = min(own.miss for own in tried)
    return next(own for own in tried if own.miss <= (miscount, _CLEARLY * least))


def _distrusts_a_cusp(found: Scouted) -> bool:
    """Whether strays lie side by side or at a threshold. A longer range may well meet those."""
    samples, strays = found.data.samples, found.fits[0].model.linear.noise.strays
    above = np.searchsorted(samples.q, samples.channels.thresholds[1:])
    return any(k + 1 in strays or k in above or k + 1 in above for k in strays)


def _gone_on_from(lenient: Fit[Solved], strict: Scouted, regime: Regime) -> Scouted:
    """If the fits that trust every sample fail, one that missed only a few is a further start."""
    if strict.miss < (0, regime.met):
        return strict
    start, goal = Start(lenient.point), Goal(rough=True, enough=regime.enough)
    fit = descend(strict.problem, lenient.model.prior, start, goal)
    return replace(strict, fits=[fit]) if fit.meets(regime.met) else strict


def _under(task: Task, regime: Regime, sizes: Sizes) -> Scouted:
    """The fits that the most flexible family finds from the starts."""
    if regime.degrees:
        return _by_one_polynomial(task, regime, sizes)
    edges = graded_edges(sizes.q_max, sizes.extent, task.guide.r_max)
    data, problem = _on_grid(task, regime, sizes, edges, PANEL_DEGREE)
    family = regime.scout(data.grid.nodes, sizes, len(problem.centre))
    # Many bound states leave no other branch, and among countless solutions any one will do.
    good = regime.met if is_deep_well(task.samples) else regime.enough
    fits = Exploration(data, problem, family, regime).run(
        first_values(data, task.guide, sizes),
        will_do=lambda fit: not fit.oddity and (fit.point.faults, fit.excess) < (0, good),
    )
    return Scouted(data, problem, sizes, fits)


def _by_one_polynomial(task: Task, regime: Regime, sizes: Sizes) -> Scouted:
    edges, limit = np.array([0, regime.outlook.reach]), sizes.q_max**2
    data, problem = _on_grid(task, regime, sizes, edges, regime.degrees[0])
    grid = data.grid
    family = regime.scout(grid.nodes, sizes, len(problem.centre))
    fits = Exploration(data, problem, family, regime).run(
        [grid.project(np.clip(task.guide(grid.radii), -limit, limit))],
        will_do=lambda fit: (
            not fit.point.faults
            and np.abs(fit.point.residual[: data.s_rows]).mean()
            < (regime.scatter if fit.oddity else _RIGHT_BRANCH * regime.scatter)
        ),
    )
    if fits[0].excess > _CLEARLY:  # One slip would explain that.
        problem = replace(problem, noise=replace(problem.noise, least_stray=_LEAST_EXACT_SLIP))
        again = descend(problem, family, Start(fits[0].point), Goal(), fits[0].model.logs)
        fits[0] = min(fits[0], again, key=lambda fit: fit.rank)
    found = Scouted(data, problem, sizes, fits)
    for degree in regime.degrees[1:]:
        if (finer := _finer(task, regime, found, degree)) is None:
            break
        found = finer
    return found


def _finer(task: Task, regime: Regime, found: Scouted, degree: int) -> Scouted | None:
    """A better fit by a polynomial of this degree, if the degree is what limits the one found."""
    grid, fit = found.data.grid, found.fits[0]
    values, error = fit.point.values, regime.quality.white * np.sqrt(fit.model.factors[1])
    last_terms = np.abs(values @ grid.to_series[-grid.degree // 8 :].T).max() * grid.edges[-1] ** 2
    if last_terms < _HARMLESS_TERMS * error or (degree + 1) * len(values) > _MOST_VALUES:
        return None
    data, problem = _on_grid(task, regime, found.sizes, grid.edges, degree)
    problem = replace(problem, noise=fit.model.linear.noise)
    start = Start(data.at(values @ grid.functions(data.grid.nodes).T))
    family = regime.scout(data.grid.nodes, found.sizes, len(values))
    rival = descend(problem, family, start, Goal(), fit.model.logs)
    return Scouted(data, problem, found.sizes, [rival]) if rival.rank < fit.rank else None


def _on_grid(
    task: Task, regime: Regime, sizes: Sizes, edges: FloatArray, degree: int
) -> tuple[Measurements, Problem[Solved]]:
    samples = task.samples
    grid = Grid(len(samples.channels), edges, degree, task.guide.r_max, sizes.q_max)
    data = Measurements(samples, grid, min(regime.quality.white, LAST_DIGIT), task.threads)
    # The Marchenko potential carries the assumptions, and only where nothing else speaks.
    assumed = ~data.measured | task.keep_tail
    centre = np.zeros((assumed.size, grid.nodes.size))
    if assumed.any():
        centre[assumed] = smoothed(samples, task.guide, grid, sizes)[assumed]
    noise = noise_of(data, task.completed, regime.quality)
    noise = noise if regime.forgiving else replace(noise, least_stray=np.inf)
    return data, Problem(data, noise, centre, task.bar)
