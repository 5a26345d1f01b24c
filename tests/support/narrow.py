"""Seeded potentials that each hold a narrow resonance, and how well `poles` gives its width."""

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal
from scipy.optimize import brentq
from scipy.special import expit

import marchenko as mk
from support.gamow import System, resonance, squared_momenta


def seeded_shape(rng, radius):
    """A square or a Woods–Saxon well of unit height, where it ends, and its grain."""
    if rng.random() < 0.4:
        return lambda r: 1.0 * (r <= radius), radius, np.inf
    skin = radius * rng.uniform(0.04, 0.12)
    return lambda r: expit((radius - r) / skin), radius + 18 * skin, skin


def tuned_depth(shape, rest, square, box, nodes):
    """The depth of the shape at which a state with these nodes has this q² in a box."""
    r, step = np.linspace(0, box, 3001, retstep=True)
    r = r[1:-1]

    def excess(depth):
        diagonal = 2 / step**2 + rest(r) - depth * shape(r)
        beside = np.full(r.size - 1, -1 / step**2)
        return eigvalsh_tridiagonal(diagonal, beside, "i", (nodes, nodes))[0] - square

    return brentq(excess, -1e5, 1e5, xtol=1e-6)


def behind_a_free_barrier(rng, l, coulomb):
    radius = rng.uniform(1, 8)
    shape, end, grain = seeded_shape(rng, radius)

    def barrier(r):
        return l * (l + 1) / r**2 + coulomb / radius / r

    square = barrier(radius) * rng.uniform(0.05, 0.3)
    depth = tuned_depth(shape, barrier, square, 1.8 * radius, rng.integers(3))
    channels = mk.Channels.from_offsets([0], [l], coulomb=[coulomb / radius])
    return System(lambda r: -depth * shape(r) * (r <= end), channels, (radius, end), grain), square


def centrifugal(rng):
    return behind_a_free_barrier(rng, int(rng.integers(12, 61)), 0)


def coulomb(rng):
    return behind_a_free_barrier(rng, int(rng.choice([0, 1, 4, 20])), rng.uniform(100, 700))


def own_barrier(rng):
    """A square or a Gaussian wall, through which the wave falls by 8 to 50 e-folds."""
    l, radius, height = int(rng.integers(4)), rng.uniform(1, 3), rng.uniform(30, 200)
    thickness = rng.uniform(8, 50) / np.sqrt(height)
    is_square = rng.random() < 0.4
    end = radius + thickness * (1 if is_square else 3.5)

    def wall(r):
        x = (r - radius) / thickness
        return height * (r <= end) * (x > 0 if is_square else np.exp(-4 * (x - 1) ** 2))

    def shape(r):
        return 1.0 * (r <= radius) if is_square else np.exp(-((r / radius) ** 2)) * (r <= end)

    square = height * rng.uniform(0.02, 0.2)
    box = radius + thickness
    depth = tuned_depth(shape, lambda r: wall(r) + l * (l + 1) / r**2, square, box, 2)
    channels = mk.Channels.from_offsets([0], [l])
    grain = np.inf if is_square else min(radius, thickness) / 4
    return System(lambda r: wall(r) - depth * shape(r), channels, (radius, end), grain), square


def feshbach(rng, n, kinematics="offsets"):
    """A state of the closed last channel, with couplings from 1e-8 to 1e-3 to the rest."""
    radius, l = rng.uniform(1, 2.5), rng.choice([0, 0, 1, 2, 5, 12, 30], n).tolist()
    l[-1] = int(rng.integers(3))
    gaps = np.cumsum([0, *rng.uniform(0.5, 2, n - 2), rng.uniform(4, 8)])
    charges = rng.integers(0, 20, n) * (rng.random() < 0.3)
    if kinematics == "offsets":
        channels, unit = mk.Channels.from_offsets(gaps, l, coulomb=charges / 2), 1
    else:
        unit = 30
        masses = [(1870.0, 940 + unit * gap) for gap in gaps]
        pairs = [(int(charge), 10) for charge in charges] if kinematics != "relativistic" else None
        channels = getattr(mk.Channels, kinematics)(masses, l=l, charges=pairs)
    energy = unit * (gaps[-2] + (gaps[-1] - gaps[-2]) * rng.uniform(0.2, 0.7))
    shape, end, grain = seeded_shape(rng, radius)
    repulsion = channels.coulomb[-1] if channels.coulomb else 0
    closed = float(squared_momenta(channels, energy)[-1])
    depth = tuned_depth(
        shape, lambda r: (l[-1] * (l[-1] + 1) / r + repulsion) / r, closed, 12.0, rng.integers(2)
    )
    wells = np.zeros((n, n))
    wells[:-1, :-1] = rng.uniform(-2, 1, (n - 1, n - 1))
    wells = (wells + wells.T) / 2
    wells[-1, -1] = -depth
    weak = np.zeros((n, n))
    weak[-1, :-1] = weak[:-1, -1] = 10 ** rng.uniform(-8, -3, n - 1)
    spread = radius * rng.uniform(0.5, 0.9)
    smooth = np.isfinite(grain)

    def V(r):
        coupling = np.exp(-((r / spread) ** 2)) if smooth else shape(r)
        both = np.multiply.outer(shape(r), wells) + np.multiply.outer(coupling, weak)
        return both * (r <= end)[:, None, None]

    return System(V, channels, (radius, end), grain), energy


FAMILIES = {
    "centrifugal barrier": centrifugal,
    "Coulomb barrier": coulomb,
    "barrier of V": own_barrier,
    "weak coupling": lambda rng: feshbach(rng, 2),
    "two open channels": lambda rng: feshbach(rng, 3, rng.choice(["offsets", "nonrelativistic"])),
    "relativistic": lambda rng: feshbach(rng, rng.integers(2, 4), "relativistic"),
}
# r_max over the end of V, and the depth.
SEARCHES = [(1, None), (1, 1e-3), (1.7, 0.05), (3, None), (1e3, 0.3)]


def width_errors(seed, searches=SEARCHES):
    """The family, the true width over the energy, and the worst relative errors of the width and
    of a partial width among the searches. They are infinite if one misses or doubts the pole."""
    family = list(FAMILIES)[seed % len(FAMILIES)]
    system, aim = FAMILIES[family](np.random.default_rng(seed))
    q_max = 1.3 * float(squared_momenta(system.channels, aim)[0]) ** 0.5
    found = []
    for stretch, depth in searches:
        listed = mk.poles(system.V, system.channels, stretch * system.edges[-1], q_max, depth=depth)
        near = [pole for pole in listed if abs(pole.energy / aim - 1) < 0.2]
        if not near or any(pole.width < 0 for pole in listed):
            return family, np.nan, np.inf, np.inf
        found.append(min(near, key=lambda pole: pole.width))
    smallest = min(own[own > 0].min(initial=aim) for own in (p.partial_widths for p in found))
    energy, shares = resonance(system, found[0].energy.real, 40 - int(np.log10(smallest / aim)))
    width = -2 * energy.imag
    errors = [np.inf if pole.caveats else abs(pole.width / width - 1) for pole in found]
    partial = np.array([pole.partial_widths for pole in found])[:, shares > 0]
    return (
        family,
        width / aim,
        max(errors),
        np.abs(partial / (width * shares[shares > 0]) - 1).max(),
    )
