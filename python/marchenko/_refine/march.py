"""A start for the refinement that does not depend on the Marchenko potential."""

import numpy as np

from marchenko._progress import Progress
from marchenko._refine.basis import Basis
from marchenko._refine.descent import Descent
from marchenko._refine.measurements import Measurements
from marchenko._refine.prior import Prior
from marchenko._samples import Samples

_RATIO = 1.7  # Of the momenta at which one stage and the next begin.
_STAGE_NOISE = 1e-6  # A stage need only bring the next within reach.
_STAGE_STEPS, _FINAL_STEPS = 3, 30


def march_down(
    samples: Samples, data: Measurements, basis: Basis, threads: int, bar: Progress
) -> Descent:
    """A descent from V = 0 that begins at high energy, where the problem is nearly linear.

    It finds what a guessed coupling hides from the Marchenko equation, such as a state bound in
    a closed channel.
    """
    q, width = samples.q, basis.reach / 6
    strength = q[-1] * np.nanmax(np.abs(samples.S[-1] - np.eye(basis.channels))) / width
    prior = Prior.resembling(
        basis.nodes, strength * np.exp(-((basis.nodes[None] / width) ** 2)), may_be_even=True
    )
    parameters = np.zeros((basis.pairs[0].size, basis.size))
    lowest, last_threshold = q[-1], max(samples.channels.thresholds[-1], 1 / basis.reach)
    while lowest > last_threshold:
        lowest = max(lowest / _RATIO, last_threshold)
        rows = slice(min(int(np.searchsorted(q, lowest, "right")), q.size - 3), None)
        sigma = None if samples.sigma is None else samples.sigma[rows]
        stage = Measurements(
            Samples(samples.channels, q[rows], samples.S[rows], sigma, ()), basis.reach, threads
        )
        descent = Descent(stage, basis, prior, parameters, None, bar)
        descent.floor = max(1.0, _STAGE_NOISE / stage.typical_error)
        descent.run(_STAGE_STEPS)
        prior, parameters = descent.priors[0], descent.point.parameters
    descent = Descent(data, basis, prior, parameters, None, bar)
    descent.run(_FINAL_STEPS)
    return descent
