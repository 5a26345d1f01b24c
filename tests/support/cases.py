"""Systems and potentials that several test files share."""

import numpy as np

import marchenko as mk

PAPER_Q = 0.0491 * np.arange(1, 401)
PAPER_CHANNELS = mk.Channels.relativistic([(939.0, 139.6), (939.0, 418.8)], l=[0, 0])
ETA_CHANNELS = mk.Channels.relativistic([(939.0, 139.6), (939.0, 547.9)])
ONE_CHANNEL = mk.Channels.from_offsets([0.0])
OFFSET_TWIN = mk.Channels.from_offsets([0.0, 2.8536], l=[0, 0])


def gaussians(*terms):
    """The sum of depth * exp(-a r^2) over the pairs (depth matrix, a)."""
    return lambda r: sum(
        np.exp(-a * r**2)[:, None, None] * np.atleast_2d(depth) for depth, a in terms
    )


paper_potential = gaussians((np.full((2, 2), -1.5), 2.0))


def core_and_well(n, seed, depth=1.0):
    """Repulsive cores in wells, with every element different; each third seed is off centre."""
    rng, (a, b) = np.random.default_rng(seed), np.triu_indices(n)
    core = np.where(a == b, rng.uniform(0, 8, a.size), rng.uniform(-2, 2, a.size))
    narrow = rng.uniform(3, 9, a.size)
    well = depth * np.where(a == b, rng.uniform(-3, 0.5, a.size), rng.uniform(-1.5, 1.5, a.size))
    wide = rng.uniform(0.8, 2.5, a.size)
    centre = rng.uniform(0, 0.7, a.size) * (seed % 3 == 0)

    def potential(r):
        x, V = r[:, None], np.empty((r.size, n, n))
        elements = core * np.exp(-narrow * x**2) + well * np.exp(-wide * (x - centre) ** 2)
        V[:, a, b] = V[:, b, a] = elements
        return V

    return potential


def measure(V, channels, q=PAPER_Q, *, open_only=False, noise=None, seed=0):
    """The data of V cut at 6 fm: without the closed block, or with the open one alone."""
    S, flux = mk.scatter(V, channels, q, r_max=6.0).S.copy(), q[:, None] > channels.thresholds
    known = (np.logical_and if open_only else np.logical_or)(flux[:, :, None], flux[:, None, :])
    S[~known] = np.nan
    if noise:
        errors = np.triu(np.random.default_rng(seed).normal(size=(*S.shape, 2)) @ [1, 1j])
        S += noise * (errors + np.triu(errors, 1).swapaxes(1, 2))
    return mk.ScatteringData(channels, q, S, noise, mk.bound_states(V, channels, r_max=6.0))


def largest_error(result, V, start):
    """The largest |ΔV| from this radius to 4 fm."""
    r = np.linspace(start, 4, 400)
    found = result.potential(r)
    return np.abs(found - V(r).reshape(found.shape)).max()


def coverage(result, V):
    """The share of radii and elements at which the 2σ band holds the truth, and the largest σ."""
    r = np.linspace(0, 4, 401)
    sigma = result.uncertainty(r)
    return np.mean(np.abs(result.potential(r) - V(r)) <= 2 * sigma), sigma.max()
