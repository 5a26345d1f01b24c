"""Refinement: from the Marchenko potential to the posterior of V, given what was measured.

One flexible family of priors scouts for a potential that fits. Every family then finds its own
from there, and their posteriors are averaged by evidence. docs/theory.md has the model.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from marchenko._direct.misfit import measure_misfit
from marchenko._direct.solver import scatter
from marchenko._inverse.refine.average import average_fits, resolved_radius, root_about
from marchenko._inverse.refine.descent import linearised_anew
from marchenko._inverse.refine.noise import EXACT, LAST_DIGIT
from marchenko._inverse.refine.posterior import Posterior, band
from marchenko._inverse.refine.priors import Even, Family, Rough, Smooth, Yukawa, faint_root
from marchenko._inverse.refine.search import Task, contest, shortest
from marchenko._physics.potential import Potential

__all__ = ["Refined", "Task", "refine_potential"]

# Of q_max times the extent of V. Phases also fall and level off above a shallow state, far lower.
_HIGH_ENERGY = 10.0


@dataclass(frozen=True, eq=False)
class Refined:
    task: Task
    potential: Potential
    band: Potential
    posterior: Posterior
    settled: bool  # whether the search came to rest
    resolved_radius: float
    white_error: float  # of S, typically
    smooth_error: float  # of a phase at the last sample, in radians


def refine_potential(task: Task) -> Refined:
    sticks = task.yardsticks(task.guide)
    if not task.precise and sticks.q_max * sticks.extent < _HIGH_ENERGY:
        task = replace(task, outlook=replace(task.outlook, far=False))
    task, problem, scouted = shortest(task)
    data, grid = problem.data, problem.data.grid

    if task.underdetermined:
        sticks = scouted.model.family.sticks  # The size of a chance solution is no yardstick.
    elif not task.precise:
        sticks = task.yardsticks(grid.potential(scouted.point.values))
    # The likelier families come first, so that the others can give up early. Only an analytic V
    # has a high-energy form that precise data can reach.
    kinds: list[type[Family]] = [Even, Smooth] if task.precise else [Rough, Yukawa, Smooth, Even]
    if task.prior is not None:
        kinds = [kind for kind in (Even, Smooth, Rough, Yukawa) if kind.name == task.prior]
    elif task.underdetermined:
        kinds = [Rough]  # The evidence would only compare chance members of a continuum.
    families = [kind(grid.nodes, sticks, len(problem.centre)) for kind in kinds]
    # Six digits at every radius are not worth a finer tuning.
    scouted_band = band(grid, scouted.model.conditioned.spread())
    sure = scouted_band(grid.nodes).max() < np.sqrt(EXACT) / 10 * np.abs(scouted.point.values).max()
    fits = [scouted] if sure and task.prior is None else contest(problem, scouted, families)
    if task.underdetermined:
        fits = [linearised_anew(problem, fit) for fit in fits]

    # What limits precise data is how well they have reached their high-energy form.
    unseen = (task.outlook.tail_error if task.precise else 0) * faint_root(grid.nodes, sticks)
    mean, posterior = average_fits(data, fits, unseen, sample=not task.precise)
    potential, values = grid.potential(mean.values), mean.values
    if _marchenko_is_better(task, potential):
        potential, values = task.guide, grid.project(task.guide(grid.radii))
    width = band(grid, root_about(posterior, values))
    # A rigid prior narrows the band where the data do not, so the scout's is asked too.
    radius = resolved_radius(data, potential, width, scouted_band)
    if not task.outlook.far:
        radius = max(radius, min(np.pi / (2 * sticks.q_max), grid.r_max))  # A quarter of a wave.
    smooth, white = fits[0].model.factors * (task.quality.smooth, task.quality.white)
    return Refined(task, potential, width, posterior, fits[0].converged, radius, white, smooth)


def _marchenko_is_better(task: Task, refined: Potential) -> bool:
    """Whether exact data at high energy show a step or a core too sharp for any of the priors."""
    samples = task.samples
    if not task.outlook.far or task.precise or samples.sigma is not None:
        return False
    own, other = (
        measure_misfit(
            samples, scatter(V, samples.channels, samples.q, V.r_max, threads=task.threads).S
        ).rms
        for V in (task.guide, refined)
    )
    return own < min(other, LAST_DIGIT)
