"""Resonances as eigenvalues of a Hamiltonian whose radius is turned into the complex plane."""

import numpy as np
from scipy import linalg

import marchenko as mk

# Where the eigenvalues are compared: the momentum of the highest open channel has at least this
# real part, and at most this slope below the real axis.
LOWEST, STEEPEST, Q_MAX = 0.45, 0.2, 3.0


def eigenvalues(V, channels, angle, box=110.0, points=110):
    """Of q², by Chebyshev collocation on a grid that is stretched far out."""
    cheb, n, l = np.polynomial.chebyshev, len(channels), np.array(channels.l)
    x = cheb.chebpts2(points + 1)
    first = cheb.chebval(x, cheb.chebder(np.linalg.inv(cheb.chebvander(x, points)))).T
    stretch = np.arcsinh(box / 5) / 2
    r = 5 * np.sinh(stretch * (x + 1)) * np.exp(1j * angle)
    slope = first / (first @ r)[:, None]
    r = r[1:-1, None]
    diagonal = np.add(channels.offsets, (l * (l + 1) / r + np.array(channels.coulomb or 0)) / r)
    local = V(r[:, 0]) + np.eye(n) * diagonal[:, None, :]
    kinetic = np.kron((slope @ slope)[1:-1, 1:-1], np.eye(n))
    return linalg.eigvals(linalg.block_diag(*local) - kinetic)


def in_window(energies, channels, margin):
    """Between two thresholds and near the axis; `margin` moves the limits by that factor."""
    energies = np.asarray(energies, dtype=complex)
    offsets = np.array(channels.offsets)
    opened = np.maximum(np.searchsorted(offsets, energies.real), 1)
    p, above = np.sqrt(energies - offsets[opened - 1]), np.append(offsets, np.inf)[opened]
    inside = (p.real * margin > LOWEST) & (np.abs(p.imag) < STEEPEST * margin * p.real)
    inside &= (above - energies.real) * margin > LOWEST**2
    return energies[inside & (energies.real < margin * Q_MAX**2 / 1.2)]


def seeded_system(seed):
    """Wells inside barriers, in one to three channels; every fourth is charged."""
    rng, n = np.random.default_rng(seed), 1 + seed % 3
    well, barrier = (np.triu(rng.uniform(-1, 1, (n, n))) for _ in range(2))
    well = well + well.T - np.diag(rng.uniform(2, 12, n))
    barrier = (barrier + barrier.T) / 4 + np.diag(rng.uniform(1, 5, n))
    inner, outer = rng.uniform(1, 2), rng.uniform(1.5, 2.2)

    def V(r):
        x, y = (r[:, None, None] / inner) ** 2, (r[:, None, None] / outer) ** 2
        return well * np.exp(-x) + barrier * y**2 * np.exp(-y)

    offsets = np.append(0, np.cumsum(rng.uniform(0.5, 2.5, n - 1)))
    coulomb = rng.uniform(0, 1, n) if seed % 4 == 3 else None
    return V, mk.Channels.from_offsets(offsets, rng.integers(4, size=n), coulomb=coulomb)


def compare(seed):
    """How many resonances the eigenvalues show, and how many `poles` misses and invents."""
    V, channels = seeded_system(seed)
    offsets = np.array(channels.offsets)
    own = [
        pole.energy
        for pole in mk.poles(V, channels, 14.0, Q_MAX, depth=0.8)
        if pole.sheet == tuple(np.where(offsets < pole.energy.real, -1, 1))
    ]
    first, second = (eigenvalues(V, channels, angle) for angle in (0.45, 0.55))
    true = first[np.abs(first[:, None] - second).min(axis=1) < 1e-3]

    def lacking(some, others):
        wanted = in_window(some, channels, 1)
        distances = np.abs(wanted[:, None] - in_window(others, channels, 1.05))
        return int(np.sum(distances.min(axis=1, initial=np.inf) > 1e-3))

    return in_window(true, channels, 1).size, lacking(true, own), lacking(own, true)
