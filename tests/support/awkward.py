"""Seeded tables off the beaten track: wide wells, odd ranges, a bad row, too small errors."""

from dataclasses import replace

import numpy as np

import marchenko as mk
from support.realistic import SHAPES, Problem, problem, with_noise

TROUBLES = ("wide well", "high momenta", "late start", "stray row", "small errors")


def wide_well(rng):
    """A heavy nucleus. Behind the centrifugal barrier it may hold very narrow resonances."""
    depth, radius, surface = rng.uniform(1.0, 2.8), rng.uniform(5.0, 8.0), rng.uniform(0.45, 0.75)
    return lambda r: -depth / (1 + np.exp((r - radius) / surface))


def _measured(rng, name, shape, l, q, noise):
    channels, r_max = mk.Channels.from_offsets([0.0], l=[l]), 15.0

    def V(r):
        return shape(r)[:, None, None]

    S = with_noise(rng, mk.scatter(V, channels, q, r_max).S, np.ones(q.size, dtype=int), noise)
    states = mk.bound_states(V, channels, r_max)
    data = mk.ScatteringData(channels, q, S, 2 * np.radians(noise) or None, states)
    return Problem(name, noise, V, data, r_max)


def _with(data, S, sigma):
    return mk.ScatteringData(data.channels, data.q, S, sigma, data.bound_states)


def awkward_problem(seed):
    """The trouble runs through its kinds with the seed, and stands as the problem's `shape`."""
    rng, trouble = np.random.default_rng(seed), TROUBLES[seed % len(TROUBLES)]
    noise, count = float(rng.choice([0.0, 0.1, 1.0])), rng.integers(25, 101)
    if trouble == "wide well":
        q = np.linspace(0.05, rng.uniform(3.0, 6.0), rng.integers(50, 101))
        return _measured(rng, trouble, wide_well(rng), int(rng.integers(13)), q, noise)
    if trouble in ("high momenta", "late start"):
        late = trouble == "late start"
        last = rng.uniform(2.0, 4.0) if late else rng.uniform(4.0, 6.0)
        q = np.linspace(last * (rng.uniform(0.15, 0.35) if late else 1 / count), last, count)
        return _measured(rng, trouble, rng.choice(SHAPES)(rng), int(rng.integers(5)), q, noise)

    case = problem(3 * int(rng.integers(10**4, 10**8)) + int(rng.integers(1, 3)))  # A noisy one.
    data, sigma = case.data, 2 * np.radians(case.noise)
    if trouble == "small errors":
        return replace(case, shape=trouble, data=_with(data, data.S, sigma / 3))
    turn = np.ones(len(data.channels), dtype=complex)
    turn[0] = np.exp(0.5j * sigma * rng.uniform(10, 20) * rng.choice([-1, 1]))
    S = data.S.copy()
    S[rng.integers(data.q.size)] *= np.outer(turn, turn)
    return replace(case, shape=trouble, data=_with(data, S, sigma))
