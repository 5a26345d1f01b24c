"""Refinement: from the Marchenko potential to the one that best fits what was measured."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from marchenko._potential import Potential, values_to_series
from marchenko._progress import Progress
from marchenko._refine.basis import Basis
from marchenko._refine.descent import Descent
from marchenko._refine.measurements import Measurements
from marchenko._refine.prior import Prior
from marchenko._samples import Samples

_SIZES = (64, 96, 144, 216)  # Of the basis, tried in turn.
_STEPS = 60
# Data that end early and state no errors are usually a model's, and not exactly those of any local
# potential. Fitting them closer than this in S, or 0.01° in a phase, buys  oscillations.
_MODEL_ERROR = 3e-4
_TIGHTENINGS = 4


@dataclass(frozen=True, eq=False)
class Refined:
    potential: Potential
    band: Potential
    converged: bool
    noise: float  # The error of S that the band assumes.


def refine_potential(
    samples: Samples,
    start: Potential,
    reach: float,
    *,
    ends_early: bool,
    threads: int,
    bar: Progress,
) -> Refined:
    """Fit V on 0 ≤ r ≤ reach. The open-channel misfit is never above that of `start`."""
    data = Measurements(samples, reach, threads)
    own = data.residual(start)
    cautious = ends_early and samples.sigma is None
    floor = max(min(_MODEL_ERROR / data.typical_error, data.misfit(own)), 1.0) if cautious else 1.0

    def basis_of(size: int) -> Basis:
        return Basis(len(samples.channels), size, reach, start.r_max, float(samples.q[-1]))

    tolerable = 2 * data.misfit(own) + 0.02 / data.typical_error
    # An assumed tail tends to make a sharp core, which a small basis answers with ripples.
    for size in _SIZES[int(ends_early) : 3]:
        basis = basis_of(size)
        anchor = basis.project(start)
        descent = Descent(data, basis, Prior.resembling(basis.nodes, anchor), anchor, anchor)
        if descent.misfit < tolerable:
            break
    converged = descent.run(floor, _STEPS, bar)
    if cautious and converged and (deeper := _deeper(descent, floor, bar)):
        descent, floor = deeper, 1.0
    for size in _SIZES:
        if descent.basis.size < min(size, samples.q[-1] * reach + 16) and _unresolved(
            descent, floor
        ):
            basis = basis_of(size)
            current = basis.project(descent.basis.potential(descent.point.parameters))
            descent = Descent(data, basis, descent.prior.at_nodes(basis.nodes), current, current)
            converged = descent.run(floor, _STEPS // 4, bar)

    noise, roots = descent.noise * data.typical_error, descent.posterior.covariance_roots()
    for attempt in range(_TIGHTENINGS + 1):
        if data.open_misfit(descent.point.residual) <= data.open_misfit(own):
            potential = descent.basis.potential(descent.point.parameters)
            return Refined(potential, descent.basis.band(roots), converged, noise)
        if attempt < _TIGHTENINGS:
            descent.tighten()
    gap = descent.basis.project(start) - descent.point.parameters
    return Refined(start, descent.basis.band(np.dstack([roots, gap])), converged, noise)


def _deeper(descent: Descent, floor: float, bar: Progress) -> Descent | None:
    """Go on to the data's own precision, if that makes the potential much surer."""
    if descent.strained or descent.misfit > floor / 2:
        return None
    deeper = copy(descent)
    for _ in range(_STEPS // 5):
        converged = deeper.run(1.0, 1, bar)
        if deeper.strained or _spread(deeper) > _spread(descent):
            return None
        if converged:
            return deeper if _spread(deeper) < _spread(descent) / 10 else None
    return None


def _spread(descent: Descent) -> float:
    return float(
        np.exp(np.log(np.linalg.norm(descent.posterior.covariance_roots(), axis=2)).mean())
    )


def _unresolved(descent: Descent, floor: float) -> bool:
    """Whether the misfit may be due to the basis, whose last terms have not died out."""
    series = descent.point.parameters @ values_to_series(descent.basis.size).T
    last = np.abs(series[:, -descent.basis.size // 8 :]).max() * descent.basis.reach**2
    return bool(descent.noise > 1.3 * floor and last > descent.noise * descent.data.typical_error)
