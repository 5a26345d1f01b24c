"""Problems that try the search: resonances seen in the elastic element alone, and deep wells."""

from contextlib import suppress

import numpy as np

import marchenko as mk
from support.cases import gaussians

BINDING = np.array([2.68, 12.1, 26.9, 47.0])  # Depth × width² at which a Gaussian binds, by l.
RESONANT_Q = np.linspace(0.1, 5, 60)


def pion_channels(l):
    return mk.Channels.relativistic([(939.0, 139.6), (939.0, 279.2)], l=l)


def elastic_only(V, channels, q, sigma=None):
    S = mk.scatter(V, channels, q, 8.0).S.copy()
    S[:, 1] = S[:, :, 1] = np.nan
    return mk.ScatteringData(channels, q, S, sigma)


def resonant(seed):
    """S₁₁ of a well that binds nothing, but whose eigenphases rise by 90° within 0.8 fm⁻¹."""
    rng, q = np.random.default_rng(seed), np.linspace(0.02, 5, 500)
    while True:
        l, width = rng.integers(4, size=2).tolist(), rng.uniform(0.5, 1)
        first, second = BINDING[l] / width**2
        coupling = rng.uniform(0.1, 0.4) * np.sqrt(first * second)
        depths = -rng.uniform(0.3, 0.9) * first, rng.uniform(-0.9, 0.5) * second
        V = gaussians(([[depths[0], coupling], [coupling, depths[1]]], width**-2))
        channels = pion_channels(l)
        S = mk.scatter(V, channels, q, 8.0).S
        total = np.where(q > channels.thresholds[1], np.linalg.det(S), S[:, 0, 0])
        phase = np.unwrap(np.angle(total)) / 2
        with suppress(ValueError):  # A state too deep for the kinematics.
            if np.max(phase[80:] - phase[:-80]) > np.pi / 2 and not mk.bound_states(V, channels, 8):
                return elastic_only(V, channels, RESONANT_Q)


WELLS = {  # V over its depth, and r_max
    "Gaussian": (lambda r: -np.exp(-((r / 3) ** 2)), 14.0),
    "Morse": (lambda r: np.exp(4 - 2 * r) - 2 * np.exp(2 - r), 15.0),
    "Woods-Saxon": (lambda r: -1 / (1 + np.exp((r - 5) / 0.6)), 18.0),
    "Lennard-Jones": (lambda r: (3 / r) ** 12 - 2 * (3 / r) ** 6, 20.0),
    "barrier": (lambda r: np.exp(-((r - 6) ** 2)) / 6 - np.exp(-((r / 3) ** 2)), 14.0),
    "two wells": (lambda r: -np.exp(-((r - 1) ** 2)) - np.exp(-((r - 5) ** 2)) / 1.5, 12.0),
}


def invert_well(name, depth, *, l=0, count=300):
    """From exact data up to nine times the depth. Also the largest error of V, over the depth.

    That is taken from 0.2 to 8 fm, wherever V and the centrifugal term are below the depth.
    """
    (shape, r_max), channels = WELLS[name], mk.Channels.from_offsets([0.0], l=[l])

    def V(r):
        return depth * shape(r)

    q = 3 * np.sqrt(depth) * np.arange(1, count + 1) / count
    S, states = mk.scatter(V, channels, q, r_max).S, mk.bound_states(V, channels, r_max)
    result = mk.invert(mk.ScatteringData(channels, q, S, None, states), r_max)
    r = np.linspace(0.2, 8, 400)
    r = r[V(r) + l * (l + 1) / r**2 < depth]
    return result, np.abs(result.potential(r).ravel() - V(r)).max() / depth
