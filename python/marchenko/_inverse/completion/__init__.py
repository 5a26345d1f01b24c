"""Fills in the elements of S that the Marchenko equation needs and nobody measured."""

from dataclasses import dataclass, replace

import numpy as np

from marchenko._inverse.assumptions import Assumptions
from marchenko._inverse.completion.closed_coupling import model_closed_coupling
from marchenko._inverse.completion.draft import Draft
from marchenko._inverse.completion.gaps import bridge_gaps, restore_unitarity
from marchenko._inverse.completion.open_block import model_open_block
from marchenko._physics.samples import Samples


@dataclass(frozen=True, eq=False)
class Completed:
    """Samples with every open-open and open-closed element, and what was done to get them."""

    samples: Samples
    assumed: tuple[str, ...]
    doubts: tuple[str, ...]


def complete(samples: Samples, assumptions: Assumptions) -> Completed:
    """Fill the unknown elements that involve an open channel; measured ones are not touched.

    Every channel must open within the samples.
    Elements between closed channels stay NaN, as do those of a channel exactly on its threshold.
    Where there are errors, those of filled elements grow to cover the noise that they inherit.
    """
    draft = Draft(samples)
    if not draft.missing().any():
        return Completed(samples, (), ())
    bridged = bridge_gaps(draft)
    overdetermined = model_open_block(draft, assumptions)
    restore_unitarity(draft, bridged | overdetermined)
    model_closed_coupling(draft, assumptions)
    filled = replace(samples, S=np.where(draft.needed, draft.S, samples.S), sigma=draft.sigma)
    return Completed(filled, tuple(draft.assumed), tuple(draft.doubts))
