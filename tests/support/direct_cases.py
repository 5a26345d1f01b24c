"""Direct problems of many kinds, as (V, channels, q, r_max), for judging the tolerance."""

import numpy as np
from scipy.interpolate import make_interp_spline

import marchenko as mk
from support import rotor
from support.cases import (
    ONE_CHANNEL,
    PAPER_CHANNELS,
    PAPER_Q,
    core_and_well,
    gaussians,
    paper_potential,
)

WIDE = np.geomspace(0.01, 15, 40)


def seeded(n, seed):
    """Every kinematics in turn, with charges in one case of four."""
    rng = np.random.default_rng(seed)
    l, gaps = rng.integers(0, 1 + seed % 5, n), np.append(0, np.sort(rng.uniform(0, 1, n - 1)))
    masses = [(939.0, 139.6 + 400 * gap) for gap in gaps]
    force = {"charges": [(3, 2)] * n} if seed % 4 == 3 else {}
    channels = (
        mk.Channels.from_offsets(9 * gaps, l, coulomb=[0.3] * n if force else None),
        mk.Channels.relativistic(masses, l, **force),
        mk.Channels.nonrelativistic(masses, l, **force),
    )[seed % 3]
    return core_and_well(n, seed, depth=2.0), channels, WIDE, 6.0


def _rotor(j_max, energies):
    return *rotor.rotor(j_max), rotor.momenta(energies), rotor.R_MAX


def _lennard_jones(r):
    return (r**-12 - r**-6)[:, None, None] * np.array([[475.0, 47.0], [47.0, 475.0]])


def _tabulated():
    """Narrow panels, and many channels."""
    V, channels, q, r_max = seeded(11, 0)
    r = np.linspace(0, r_max, 150)
    return make_interp_spline(r, V(r), k=3), channels, q[::8], r_max


def _stepped():
    V, channels, q, r_max = seeded(11, 0)
    return lambda r: V(r) * (r < 1.234)[:, None, None], channels, q[::8], r_max


NAMED = {
    "tabulated": _tabulated,
    "stepped": _stepped,
    "Gaussian test": lambda: (paper_potential, PAPER_CHANNELS, PAPER_Q, 3.3),
    "Yukawa": lambda: (lambda r: -np.exp(-r) / r, ONE_CHANNEL, WIDE, 20.0),
    "square well": lambda: (lambda r: np.where(r < 1.234, -4.0, 0), ONE_CHANNEL, WIDE, 3.0),
    "far and fast": lambda: (gaussians((-0.5, 1e-3)), ONE_CHANNEL, np.linspace(5, 30), 150.0),
    "Lennard-Jones": lambda: (
        _lennard_jones,
        mk.Channels.from_offsets([0, 119.0], [0, 2]),
        np.linspace(0.1, 20),
        30.0,
    ),
    "rotor, 4": lambda: _rotor(2, 1250.5 + np.arange(64)),
    "rotor, 16": lambda: _rotor(6, 1250.5 + np.arange(64)),
    "rotor, 16, wide": lambda: _rotor(6, np.linspace(10, 2000, 40)),
    "rotor, 16, once": lambda: _rotor(6, [1250.5]),
}


def open_error(channels, q, S, truth):
    flux = np.asarray(q)[:, None] > channels.thresholds
    return np.abs(S - truth)[flux[:, :, None] & flux[:, None, :]].max()


def strongly_coupled(n, seed):
    """Dense couplings as large as the kinetic energy, with a long tail."""
    rng = np.random.default_rng(seed)
    core, tail = (M + M.T for M in rng.normal(size=(2, n, n)) / np.sqrt(n))

    def V(r):
        x = r[:, None, None]
        return 60 * (core + 2 * np.eye(n)) * np.exp(-x) + 20 * tail / (1 + (x / 3) ** 6)

    offsets = np.append(0, np.sort(rng.uniform(0, 300, n - 1)))
    return V, mk.Channels.from_offsets(offsets, rng.integers(0, 9, n)), np.linspace(12, 14, 9), 15.0
