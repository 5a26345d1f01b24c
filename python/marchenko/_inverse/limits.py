"""What an inversion needs of its data, and the sizes that it refuses before allocating."""

import numpy as np

from marchenko._physics.samples import Samples

_PHASE_LIMITS = (0.1, 5000.0)  # Of r_max times the largest q.
_MOST_SAMPLES = 100_000
_MOST_REFINED_CHANNELS = 10  # The time grows as the sixth power of their number.
_MOST_DERIVATIVES = 1_500_000  # Samples times the squared number of elements, at 1 kB each.


def require_tractable(samples: Samples, r_max: float, *, refine: bool) -> None:
    opening = samples.channels.thresholds[-1]
    if (above := np.count_nonzero(samples.q > opening)) < 3:
        raise ValueError(
            f"the last channel opens at q = {opening:.4g} fm⁻¹, with {above} sample(s) above, and "
            "its potential needs at least 3; add data there, or leave that channel out"
        )
    phase = r_max * samples.q[-1]
    if not _PHASE_LIMITS[0] <= phase <= _PHASE_LIMITS[1]:
        raise ValueError(
            f"r_max times the largest q is {phase:.3g}, outside the limits of {_PHASE_LIMITS[0]:g} "
            f"to {_PHASE_LIMITS[1]:g}; give q in fm⁻¹, and r_max in fm a little beyond the range "
            "of the force"
        )
    n, count = len(samples.channels), samples.q.size
    if refine and n > _MOST_REFINED_CHANNELS:
        raise ValueError(
            f"there are {n} channels, and the limit for refinement is {_MOST_REFINED_CHANNELS}; "
            "use refine=False"
        )
    elements = n * (n + 1) // 2
    most = min(_MOST_SAMPLES, _MOST_DERIVATIVES // (elements**2 if refine else elements))
    if count > most:
        raise ValueError(
            f"there are {count} samples, and the limit for {n} channel(s) is {most}; a few "
            "hundred are enough, so thin them out or average them"
        )
