"""Refinement: from the Marchenko potential to the one that best fits what was measured."""

from dataclasses import dataclass

import numpy as np

from marchenko._inverse.kernel.outlook import Outlook
from marchenko._inverse.refine.strategy import SURE, Strategy, widest
from marchenko._physics.potential import Potential
from marchenko._physics.samples import Samples
from marchenko._util.progress import Progress

_EXACT = 1e-7  # A misfit in S that only exact data allow.


@dataclass(frozen=True, eq=False)
class Refined:
    potential: Potential
    band: Potential
    converged: bool
    noise: float  # The error of S that the band assumes.
    drift: float  # The smooth error of the phases that was discounted, in radians, or 0.


def refine_potential(
    samples: Samples, start: Potential, outlook: Outlook, threads: int, bar: Progress
) -> Refined:
    """Fit V to the data, or return `start` if no fit gives the open channels back as well."""
    strategy = Strategy(samples, start, outlook, threads, bar)
    descent, unit = strategy.best(), strategy.data.typical_error
    basis, likeliest, noise = descent.basis, descent.point.parameters, descent.noise * unit

    to_beat = strategy.data.open_misfit(strategy.start_residual)
    exact = to_beat * unit < _EXACT and not strategy.anchored and not any(samples.channels.l)
    # For exact s-wave data the tail's series resolves a sharp core better than the prior does.
    keep_start = exact and widest(descent) > 5 * SURE
    parameters = None if keep_start else descent.fitting_as_well_as(to_beat)

    # Whatever separates the answer from the likeliest potential counts as part of its error.
    shift = (basis.project(start) if parameters is None else parameters) - likeliest
    roots = [descent.covariance_roots(), shift]
    if noise > _EXACT:
        roots.append(descent.discrepancy_roots())
    return Refined(
        start if parameters is None else basis.potential(parameters),
        basis.band(likeliest, np.dstack(roots)),
        descent.converged,
        noise,
        descent.data.drift,
    )
