"""An r_max from the data, for a user who gives none."""

from __future__ import annotations

import numpy as np

from marchenko._inverse.assumptions import Assumptions
from marchenko._inverse.limits import longest_range
from marchenko._inverse.preparation import prepare
from marchenko._inverse.refine.data_errors import LAST_DIGIT
from marchenko._inverse.refine.deep_well import is_deep_well, well_sizes
from marchenko._inverse.refine.hard_core import hard_core_radius, is_hard_core
from marchenko._inverse.refine.starts import sizes_of
from marchenko._inverse.solve.equation import potential_from_kernel
from marchenko._physics.channels import is_charged
from marchenko._physics.observables import unmeasured_elements
from marchenko._physics.samples import Samples
from marchenko._physics.screening import pooled

# Times 1/q_max. A short table hardly resolves its force, which so ends within the first of these.
# A deep well or a hard core has its own size, and `longest_range` may be shorter still.
_SHORTEST, _LONGEST = 28.0, 400.0
_EXTENTS = 8.0  # A Yukawa has fallen to 3e-4 of itself at this many times its extent.
_WELL_SIZES = 3.0
_CORE_RADII = 10.0  # What a van der Waals tail adds to a phase from there on is under 0.1°.


def followed_range(samples: Samples) -> float:
    """The radius out to which the samples are close enough to show V."""
    q_max = samples.q[-1]
    followed = np.pi / (2 * np.median(np.diff(pooled(samples).q)))
    return float(np.clip(followed * q_max, _SHORTEST, _LONGEST) / q_max)


def default_r_max(samples: Samples, assumptions: Assumptions, threads: int) -> float:
    """Where the Marchenko potential has died out, within what the samples can follow."""
    q_max, longest = samples.q[-1], followed_range(samples)
    if is_deep_well(samples):
        longest = reach = _WELL_SIZES * sum(well_sizes(samples))
    elif is_hard_core(samples):
        longest = reach = _CORE_RADII * hard_core_radius(samples)
    else:
        stage = prepare(samples, longest, "rational", assumptions)
        if stage.outlook.far and not is_charged(samples.channels):
            reach = stage.outlook.reach
        elif unmeasured_elements(samples.channels, samples.q, samples.S):
            reach = 0.0  # The Marchenko potential is then a guess.
        else:
            potential = potential_from_kernel(stage.kernel, longest, threads=threads)[0]
            error = LAST_DIGIT if samples.sigma is None else float(np.median(samples.sigma))
            reach = _EXTENTS * sizes_of(samples, potential, error).extent
    chosen = min(max(reach, _SHORTEST / q_max), longest, longest_range(samples))
    return float(f"{chosen:.2g}")
