"""What an inversion needs of its data, and the sizes that it refuses before allocating."""

import numpy as np

from marchenko._inverse.refine.measurements import E_FOLDS
from marchenko._inverse.screened_coulomb import FADED, screening_radius
from marchenko._physics.channels import Channels, is_charged
from marchenko._physics.samples import Samples

_PHASE_LIMITS = (0.1, 5000.0)  # Of r_max times the largest q.
_MOST_SAMPLES = 100_000
_MOST_REFINED_CHANNELS = 10  # The time grows as the sixth power of their number.
_MOST_DERIVATIVES = 1_500_000  # Samples times the squared number of elements, at 1 kB each.


def require_tractable(samples: Samples, r_max: float, *, refine: bool) -> None:
    opening = samples.channels.thresholds[-1]
    if (above := np.count_nonzero(np.unique(samples.q) > opening)) < 3:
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


def require_invertible_charges(channels: Channels, r_max: float, method: str) -> None:
    if not is_charged(channels):
        return
    if method == "sinc":
        raise ValueError('the method of the paper knows no charges; use method="rational"')
    # By Bargmann's bound, a weaker force binds nothing within its screened range.
    attraction = -min(channels.coulomb or ())
    if attraction * FADED * screening_radius(channels, r_max) > 1:
        raise ValueError(
            f"an attractive Coulomb force of {attraction:.3g} fm⁻¹ binds states of its own within "
            "the range of V, which the inversion cannot take; it needs an r_max under "
            f"{1 / (FADED * attraction):.3g} fm. The direct solver has no such limit"
        )


def longest_range(samples: Samples) -> float:
    """An r_max that is safely within the limits for an attractive force and for deep states."""
    attraction = max(0.0, *(-c for c in samples.channels.coulomb or (0.0,)))
    kappas = [samples.channels.momenta(1j * s.kappa).imag.max() for s in samples.bound_states]
    return 0.9 / max(FADED * attraction, max(kappas, default=0) / E_FOLDS, np.finfo(float).tiny)
