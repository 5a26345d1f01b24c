"""A start for the refinement that does not depend on the Marchenko potential."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from marchenko._progress import Progress
from marchenko._refine.basis import Basis
from marchenko._refine.descent import Descent
from marchenko._refine.measurements import Measurements
from marchenko._refine.prior import Prior
from marchenko._samples import Samples

_RATIO = 2.0  # Of the momenta at which one stage and the next begin.
# A stage need only bring the next within reach. A closer fit would spoil the smooth guess at
# what its samples cannot see.
_STAGE_ERROR = 1e-3
_CLOSED_ERRORS = (0.3, 0.03)  # Given in turn to the samples with a closed channel.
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
    prior = Prior.resembling(basis.nodes, bump, may_be_even=True)
    parameters = np.zeros((basis.pairs[0].size, basis.size))
    for stage in _stages(samples, basis.reach):
        descent = Descent(
            Measurements(stage, basis.reach, threads), basis, prior, parameters, None, bar
        )
        descent.run(_STAGE_STEPS)
        prior, parameters = descent.priors[0], descent.point.parameters
    descent = Descent(data, basis, prior, parameters, None, bar)
    descent.run(_FINAL_STEPS)
    return descent


def _stages(samples: Samples, reach: float) -> Iterator[Samples]:
    """More and more of the data, with generous errors."""
    q = samples.q
    sigma = np.fmax(
        np.full(samples.S.shape, _STAGE_ERROR), 0 if samples.sigma is None else samples.sigma
    )
    lowest, all_open = q[-1], max(samples.channels.thresholds[-1], 1 / reach)
    while lowest > all_open:
        lowest = max(lowest / _RATIO, all_open)
        rows = slice(min(int(np.searchsorted(q, lowest, "right")), q.size - 3), None)
        yield Samples(samples.channels, q[rows], samples.S[rows], sigma[rows], ())
    for error in _CLOSED_ERRORS:
        loose = np.where((q <= all_open)[:, None, None], np.maximum(sigma, error), sigma)
        yield replace(samples, sigma=loose, bound_states=())
