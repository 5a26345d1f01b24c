"""Which samples of a dense table are enough to hold a change of V to all of them."""

from __future__ import annotations

import numpy as np

from marchenko._physics.samples import Samples
from marchenko._util.arrays import BoolArray

# Over r_max. S cannot follow V more quickly than exp(2ik r_max) turns, so π/2 would just do.
_MOMENTUM_STEP = 0.5
_RELATIVE_STEP = 0.2  # Near a threshold S goes as a power of the momentum,
_S_STEP = 0.2  # and across a resonance it turns.


def telling_samples(samples: Samples, r_max: float) -> BoolArray:
    """Between two of these, neither a momentum nor S changes much, and the same is known."""
    momenta, unknown = samples.channels.momenta(samples.q), np.isnan(samples.S)
    steps = np.minimum(_MOMENTUM_STEP / r_max, _RELATIVE_STEP * np.abs(momenta))
    kept, last = np.ones(samples.q.size, dtype=bool), 0
    for k in range(2, kept.size):
        kept[k - 1] = (
            np.any(np.abs(momenta[k] - momenta[last]) > steps[last])
            or np.any(np.abs(samples.S[k] - samples.S[last]) > _S_STEP)
            or np.any(unknown[k - 1 : k + 1] != unknown[last])
        )
        last = k - 1 if kept[k - 1] else last
    return kept
