"""Refinement: from the Marchenko potential to the posterior of V, given what was measured.

One flexible family of priors scouts for a potential that fits. The families that suit the data
are then fitted from there, unless their evidence is hopeless, and their posteriors are averaged by
evidence. `_inference` does the statistics, and docs/theory.md has the model.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from marchenko._direct.misfit import measure_misfit
from marchenko._direct.solver import scatter
from marchenko._inference.contest import NEGLIGIBLE, compare_priors
from marchenko._inference.descent import Fit, linearised_anew
from marchenko._inference.mixture import average_fits, root_about
from marchenko._inverse.kernel.outlook import Outlook
from marchenko._inverse.refine.data_errors import LAST_DIGIT
from marchenko._inverse.refine.measurements import Measurements, Solved
from marchenko._inverse.refine.phase_branches import may_lack_a_node
from marchenko._inverse.refine.posterior import Posterior, band, resolved_radius
from marchenko._inverse.refine.priors import FAMILIES, faint_root
from marchenko._inverse.refine.regime import Regime, choose_regime
from marchenko._inverse.refine.search import Scouted, Task, find_potential
from marchenko._inverse.refine.starts import sizes_of
from marchenko._physics.potential import Potential
from marchenko._util.arrays import FloatArray

__all__ = ["Refined", "Task", "refine_potential"]

_NARROW_BAND = 3e-7  # Relative. So narrow a band at every radius is not worth a finer tuning,
_SHORT_DESCENT = 6  # unless it took more steps than this, which may have ended at poor scales.


@dataclass(frozen=True, eq=False)
class Refined:
    task: Task
    regime: Regime
    potential: Potential
    band: Potential
    posterior: Posterior
    settled: bool  # whether the search came to rest
    cutoff: float  # of the priors
    resolved_radius: float
    error_factor: float  # on the white errors
    smooth_error: float  # of a phase at the last sample, in radians
    strays: tuple[int, ...]  # the samples that were distrusted
    miscount: int  # the given states that V lacks, plus others that the data could feel
    last_phase: float  # the absolute sum of its eigenphases at the last sample
    hidden: tuple[int, ...]  # for each of its resonances that no sample touches, the next sample
    rival: int  # how many more nodes a potential has that may be as likely; 0 if none is


def refine_potential(task: Task, outlook: Outlook) -> Refined:
    regime = choose_regime(task.samples, task.guide, outlook)
    found = find_potential(task, regime)
    data, grid, scouted = found.data, found.data.grid, found.fits[0]
    scouted_band = band(grid, scouted.model.conditioned.spread())
    sure = scouted_band(grid.nodes).max() < _NARROW_BAND * np.abs(scouted.point.values).max()
    sure &= scouted.settled and scouted.steps <= _SHORT_DESCENT
    fits, *others = sorted(
        (
            [own] if sure and task.prior is None else _family_fits(task, regime, found, own)
            for own in found.fits
        ),
        key=lambda fits: fits[0].rank,
    )

    extra = _beyond_the_data(regime, found, fits[0]) if regime.tail_error else None
    mean, components = average_fits(data, fits, over_scales=regime.over_scales, extra=extra)
    potential, values = grid.potential(mean.values), mean.values
    if _marchenko_is_better(task, regime, potential):
        potential, values = task.guide, grid.project(task.guide(grid.radii))
    width = band(grid, root_about(components, values))
    quarter_wave = 0 if regime.outlook.far else np.pi / (2 * found.sizes.q_max)
    blurred = bool(task.smearing) / found.sizes.q_max  # Where point charges were smeared.
    # A rigid prior narrows the band where the data do not, so the scout's is asked too.
    radius = resolved_radius(data, potential, (width, scouted_band), max(quarter_wave, blurred))
    best = fits[0]
    close = [own[0] for own in others if own[0].rank < (best.rank[0], best.rank[1] + NEGLIGIBLE)]
    phases = [data.phases(fit.point.values)[-1] for fit in (best, *close[:1])]
    return Refined(
        task,
        regime,
        potential,
        width,
        Posterior(
            grid.edges, grid.degree, components, task.smearing, _assumed_error(data, best, extra)
        ),
        settled=best.settled,
        cutoff=found.sizes.cutoff,
        resolved_radius=radius,
        error_factor=float(best.model.factors[1]),
        smooth_error=float(best.model.factors[0] * regime.quality.smooth),
        strays=tuple(sorted(best.model.linear.noise.strays)),
        miscount=mean.faults,
        last_phase=float(phases[0]),
        hidden=tuple(data.hidden_states(mean)),
        rival=round((phases[-1] - phases[0]) / np.pi) or int(may_lack_a_node(data, values, radius)),
    )


def _family_fits(
    task: Task, regime: Regime, found: Scouted, scouted: Fit[Solved]
) -> list[Fit[Solved]]:
    grid, sizes = found.data.grid, found.sizes
    if regime.resized:
        white = regime.quality.white * scouted.model.factors[1]
        error = max(regime.scatter, regime.quality.faintest, white)
        sizes = sizes_of(task.samples, grid.potential(scouted.point.values), error)
    kinds = regime.families if task.prior is None else FAMILIES[task.prior]
    families = [kind(grid.nodes, sizes, len(scouted.point.values)) for kind in kinds]
    fits = compare_priors(found.problem, scouted, families, enough=regime.enough)
    return [linearised_anew(found.problem, fit) for fit in fits]


def _beyond_the_data(regime: Regime, found: Scouted, best: Fit[Solved]) -> FloatArray:
    """A root for what exact data leave open past their ends, which their errors do not show.

    The scout meets them as well as the best family does, so the distance of the two counts too.
    """
    data = found.data
    unseen = regime.tail_error * faint_root(data.grid.nodes, found.sizes)
    apart = np.ravel(best.point.values - found.fits[0].point.values)
    return np.column_stack([scipy.linalg.block_diag(*[unseen] * data.measured.size), apart])


def _assumed_error(data: Measurements, fit: Fit[Solved], extra: FloatArray | None) -> float:
    """The rms error of S that the band rests on, if the data state none."""
    linear, (smooth, white) = fit.model.linear, fit.model.factors
    moves = smooth * linear.noise.moves
    if extra is not None:
        moves = np.hstack([moves, linear.unreduced @ extra])
    variances = linear.noise.shares * (white * linear.noise.errors) ** 2 + np.sum(moves**2, axis=1)
    return 0.0 if linear.noise.stated else float(np.sqrt(2 * variances[data.open_rows].mean()))


def _marchenko_is_better(task: Task, regime: Regime, refined: Potential) -> bool:
    """Whether exact data at high energy show a step or a core too sharp for any of the priors."""
    samples = task.samples
    if not regime.outlook.far or regime.counts_nodes or samples.sigma is not None:
        return False
    own, other = (
        measure_misfit(
            samples, scatter(V, samples.channels, samples.q, V.r_max, threads=task.threads).S
        ).rms
        for V in (task.guide, refined)
    )
    return own < min(other, LAST_DIGIT)
