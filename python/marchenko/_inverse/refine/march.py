"""A start for the refinement that does not depend on the Marchenko potential."""

from collections.abc import Callable, Iterator

import numpy as np

from marchenko._direct.solver import scatter
from marchenko._inverse.refine.basis import Basis
from marchenko._inverse.refine.descent import Descent
from marchenko._inverse.refine.measurements import Measurements
from marchenko._inverse.refine.prior import Prior
from marchenko._physics.potential import Potential
from marchenko._physics.samples import Samples
from marchenko._util.progress import Progress

_RATIO = 2.0  # Of the momenta at which one stage and the next begin.
# A stage need only bring the next within reach. A closer fit would spoil the smooth guess at
# what its samples cannot see.
_STAGE_ERROR = 1e-3
_CLOSED_ERROR = 0.3  # Given at first to the samples with a closed channel.
_ROBUST_ERRORS = (1e-3, 1e-3, 1e-5, 1e-7)
_STAGE_STEPS, _FINAL_STEPS = 6, 30


def march_down(
    samples: Samples, data: Measurements, basis: Basis, threads: int, bar: Progress
) -> Descent:
    """A descent from V = 0 that begins at high energy, where the problem is nearly linear.

    It finds what a guessed coupling hides from the Marchenko equation, such as a state bound in
    a closed channel.
    """
    width = basis.reach / 6
    strength = samples.q[-1] * np.nanmax(np.abs(samples.S[-1] - np.eye(basis.channels))) / width
    bump = strength * np.exp(-((basis.nodes[None] / width) ** 2))
    prior = Prior.resembling(basis.nodes, bump, finest=2 / basis.q_max)
    parameters = np.zeros((basis.pairs[0].size, basis.size))

    def descend(stage: Measurements, steps: int) -> Descent:
        nonlocal prior, parameters
        descent = Descent(stage, basis, prior, parameters, None, bar)
        descent.run(steps)
        prior, parameters = descent.priors[0], descent.point.parameters
        return descent

    for stage in _stages(samples, basis.reach, lambda: basis.potential(parameters)):
        descend(Measurements(stage, basis.reach, threads), _STAGE_STEPS)
    return descend(data, _FINAL_STEPS)


def _stages(samples: Samples, reach: float, current: Callable[[], Potential]) -> Iterator[Samples]:
    """More and more of the data, with generous errors."""
    channels, q, S = samples.channels, samples.q, samples.S
    own = np.zeros(S.shape) if samples.sigma is None else samples.sigma
    sigma = np.maximum(own, _STAGE_ERROR)
    lowest, all_open = q[-1], max(channels.thresholds[-1], 1 / reach)
    while lowest > all_open:
        lowest = max(lowest / _RATIO, all_open)
        rows = slice(min(int(np.searchsorted(q, lowest, "right")), q.size - 3), None)
        yield Samples(channels, q[rows], S[rows], sigma[rows], ())
    yield Samples(
        channels, q, S, np.maximum(sigma, _CLOSED_ERROR * (q <= all_open)[:, None, None]), ()
    )
    # A narrow resonance that is slightly misplaced would trap the fit. The samples that it spoils
    # count for little until the others have moved it to its place.
    for error in _ROBUST_ERRORS:
        if error >= min(own.min(), _STAGE_ERROR):
            misses = np.nan_to_num(np.abs(scatter(current(), channels, q, reach, threads=1).S - S))
            worst = misses.max(axis=(1, 2), keepdims=True)
            yield Samples(channels, q, S, np.maximum(np.maximum(own, error), worst), ())
