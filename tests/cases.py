"""Systems and potentials that several test files share."""

import numpy as np

import marchenko as mk

PAPER_Q = 0.0491 * np.arange(1, 401)
PAPER_CHANNELS = mk.Channels.relativistic([(939.0, 139.6), (939.0, 418.8)], l=[0, 0])
OFFSET_TWIN = mk.Channels.from_offsets([0.0, 2.8536], l=[0, 0])


def gaussians(*terms):
    """The sum of depth * exp(-a r^2) over the pairs (depth matrix, a)."""
    return lambda r: sum(
        np.exp(-a * r**2)[:, None, None] * np.atleast_2d(depth) for depth, a in terms
    )


paper_potential = gaussians((np.full((2, 2), -1.5), 2.0))
