"""Refinement: from the Marchenko potential to the one that best fits what was measured."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial

import numpy as np

from marchenko._channels import is_open
from marchenko._misfit import measured_open
from marchenko._potential import Potential, values_to_series
from marchenko._progress import Progress
from marchenko._refine.basis import Basis
from marchenko._refine.descent import Descent
from marchenko._refine.march import march_down
from marchenko._refine.measurements import Measurements
from marchenko._refine.prior import Prior
from marchenko._samples import Outlook, Samples

_SIZES = (64, 96, 144, 216)  # Of the basis, tried in turn.
_MOST_PARAMETERS = 1500  # The basis grows no further than this, over all elements of V.
_STEPS = 60
# Data that end early and state no errors are usually a model's, and not exactly those of any local
# potential. Fitting them closer than this in S, or 0.01° in a phase, buys only oscillations.
_MODEL_ERROR = 3e-4
_SURE = 2e-4  # A band this narrow, times the reach squared, is not worth a finer tuning.
_WILD = 0.5  # One this wide, from precise data, shows that the model is at odds with them.
_TAME_ERRORS = (1e-6, 1e-4)
_DRIFT = 1e-7  # In radians; what a solver run at a tolerance of 1e-9 leaves at high q.
_MET = 1e-7  # A misfit in S that only exact data allow.
_PROJECTION_LOSS = 0.02  # The misfit in S that putting the start on the basis may add.
_HARMLESS = 300.0  # Times the noise: last terms that do not matter while the data are met.
_ON_TRACK = 1e-5  # A misfit in S that a wrong minimum does not reach in the first few steps.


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
    n, q_max = len(samples.channels), float(samples.q[-1])
    reach, ends_early = outlook.reach, outlook.ends_early
    goal = _MODEL_ERROR if ends_early and samples.sigma is None else 0.0
    data = Measurements(samples, reach, threads, goal)
    basis_of = partial(Basis, n, reach=reach, r_max=start.r_max, q_max=q_max)
    sizes = [size for size in _SIZES if size * n * (n + 1) / 2 <= _MOST_PARAMETERS] or [_SIZES[0]]
    own = data.residual(start)

    opened = is_open(samples.channels, samples.q).sum(axis=1)
    partly_measured = measured_open(samples).sum() < 0.9 * np.sum(opened * (opened + 1) / 2)
    anchored = ends_early or partly_measured
    if anchored:
        # An assumed tail tends to make a sharp core, which a small basis answers with ripples.
        for size in sizes[int(ends_early) : 3] or sizes:
            descent = _begin(data, basis_of(size), start, bar, anchored=True)
            if descent.misfit < 2 * data.misfit(own) + _PROJECTION_LOSS / data.typical_error:
                break
        descent.floor = max(min(data.floor, data.misfit(own)), 1.0)
        descent.run(_STEPS)
    else:
        # The data fix V, and all that the Marchenko potential could add is its errors.
        descent = _begin(data, basis_of(sizes[0]), start, bar, anchored=False)
        march = partial(march_down, samples, data, descent.basis, threads, bar)
        descent = _better_start(descent, march, outlook.scatter / data.typical_error)
        if descent.noise * data.typical_error < _DRIFT and _widest(descent) > _SURE:
            # A core that the data seem to ask for may be the drift of the solver that made them.
            drifting = Measurements(samples, reach, threads, drift=_DRIFT)
            rival = _begin(drifting, descent.basis, start, bar, anchored=False)
            rival.run(_STEPS // 10)
            if (
                rival.converged
                and rival.noise <= descent.noise
                and _widest(rival) < _widest(descent) / 2
            ):
                descent = rival
    descent = _deepened(descent)
    descent = _resolved(descent, basis_of, [size for size in sizes if size < 1.5 * q_max * reach])
    if descent.converged and not (anchored and descent.strained) and _widest(descent) > _SURE:
        descent.polish(_STEPS // 4)

    if not anchored and samples.sigma is None:
        descent = _tamed(
            descent, partial(_begin, data, basis_of(sizes[0]), start, bar, anchored=False)
        )

    basis, likeliest = descent.basis, descent.point.parameters
    parameters = descent.fitting_as_well_as(data.open_misfit(own))
    # For exact s-wave data the tail's series resolves a sharp core better than the prior does.
    exact = data.open_misfit(own) * data.typical_error < _MET and not any(samples.channels.l)
    if exact and not anchored and _widest(descent) > 5 * _SURE:
        parameters = None
    potential = start if parameters is None else basis.potential(parameters)
    shift = (basis.project(start) if parameters is None else parameters) - likeliest
    noise, roots = descent.noise * data.typical_error, [descent.covariance_roots(), shift]
    if noise > _MET:
        roots.append(descent.discrepancy_roots())
    return Refined(
        potential,
        basis.band(likeliest, np.dstack(roots)),
        descent.converged,
        noise,
        descent.data.drift,
    )


def _begin(
    data: Measurements, basis: Basis, start: Potential, bar: Progress, *, anchored: bool
) -> Descent:
    # Data that reach their high-energy form rule out a core near their own energy. One appears
    # all the same when a guessed coupling joins channels of different l.
    parameters = basis.project(start, np.inf if anchored else basis.q_max**2 / 4)
    # Where no wave reaches, the Marchenko potential is an artefact of the tail and of noise.
    unseen = (data.least_l if anchored else data.least_l + 2) / basis.q_max
    credible = parameters / (1 + (unseen / basis.nodes) ** 4)
    prior = Prior.resembling(basis.nodes, credible, finest=0 if anchored else 2 / basis.q_max)
    return Descent(data, basis, prior, parameters, credible if anchored else None, bar)


def _better_start(descent: Descent, march: Callable[[], Descent], scatter: float) -> Descent:
    """Run the descent; if it makes a poor beginning, try marching down in energy instead."""
    goal = 2 * max(1.0, scatter)
    descent.run(3)
    rival = None
    if descent.misfit > max(goal, _ON_TRACK / descent.data.typical_error) or (
        descent.strained and descent.noise * descent.data.typical_error > _ON_TRACK
    ):
        rival = march()
        if rival.converged and rival.misfit < goal:
            return rival
    if not descent.converged:
        descent.run(_STEPS // 2)
    return rival if rival and rival.misfit < descent.misfit else descent


def _deepened(descent: Descent) -> Descent:
    """Go below the floor to the data's own precision, if that makes the potential much surer."""
    if descent.floor == 1 or descent.strained or descent.misfit > descent.floor / 2:
        return descent
    deeper, spread = copy(descent), _spread(descent)
    deeper.floor = 1.0
    for _ in range(_STEPS // 6):
        deeper.run(1)
        if deeper.strained or deeper.converged or _spread(deeper) > spread:
            break
    return deeper if deeper.converged and _spread(deeper) < spread / 10 else descent


def _resolved(descent: Descent, basis_of: Callable[[int], Basis], sizes: list[int]) -> Descent:
    """Enlarge the basis while the misfit may be due to it, as its last terms have not died out."""
    for size in sizes:
        basis = descent.basis
        series = descent.point.parameters @ values_to_series(basis.size).T
        last = np.abs(series[:, -basis.size // 8 :]).max() * basis.reach**2
        margin = 1 if descent.noise > 1.3 * descent.floor else _HARMLESS
        if size > basis.size and last > margin * descent.noise * descent.data.typical_error:
            descent = descent.on_basis(basis_of(size))
            descent.run(_STEPS // 6)
    return descent


def _tamed(descent: Descent, begin: Callable[[], Descent]) -> Descent:
    """Fit less closely if that makes the potential much surer.

    Precise data that no potential of this range has are otherwise met by a wild one.
    """
    for error in _TAME_ERRORS:
        if _widest(descent) > _WILD and error > descent.noise * descent.data.typical_error:
            milder = begin()
            milder.floor = error / descent.data.typical_error
            milder.run(_STEPS // 6)
            if milder.converged and _widest(milder) < _widest(descent) / 3:
                descent = milder
    return descent


def _spread(descent: Descent) -> float:
    """The geometric mean of the band."""
    return float(np.exp(np.log(np.linalg.norm(descent.covariance_roots(), axis=2)).mean()))


def _widest(descent: Descent) -> float:
    """The widest point of the band, times the reach squared."""
    widest = np.linalg.norm(descent.covariance_roots(), axis=2).max()
    return float(widest * descent.basis.reach**2)
