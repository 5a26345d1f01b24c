"""Optical potentials, and their S by a route that shares no code with the package."""

from dataclasses import dataclass

import mpmath
import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import expit

import marchenko as mk

E_SQUARED = mk.HBARC / 137.035999084


def fermi(r, radius, diffuseness):
    return expit((radius - r) / diffuseness)


def _cadmium_central(r, c=112 ** (1 / 3)):
    g = fermi(r, 1.32 * c, 0.61)
    return -52.1791 * fermi(r, 1.1811 * c, 0.75) - 1j * g * (2.7928 + 33.2664 * (1 - g))


def _cadmium_spin_orbit(r, c=112 ** (1 / 3)):
    h = fermi(r, 1.01 * c, 0.75)
    return -12.4 / 0.75 * h * (1 - h) / r


@dataclass(frozen=True)
class Case:
    U: mk.OpticalPotential
    pair: mk.Collision
    T_lab: float

    def solve(self, angles=(), **options):
        return mk.elastic(self.U, self.pair, self.T_lab, angles, **options)


CADMIUM = Case(
    mk.OpticalPotential(_cadmium_central, _cadmium_spin_orbit),
    mk.Collision("1 u", "112 u", charges=(1, 48), spin=0.5, charge_radius=1.2 * 112 ** (1 / 3)),
    27.9,
)

# The beam, its target, the range of T_lab, and the depth of the well.
_SYSTEMS = [
    ("n", "56Fe", (0.1, 2), 50),
    ("16O", "16O", (1120, 100), 250),
    ("alpha", "208Pb", (12, 22), 150),
    ("p", "40Ca", (5, 200), 45),
    ("n", "208Pb", (1, 150), 45),
    ("alpha", "3He", (2, 20), 80),
    ("alpha", "alpha", (1, 40), 120),
    ("3He", "58Ni", (10, 200), 130),
    ("pi-", "12C", (20, 300), 30),
    ("16O", "208Pb", (70, 200), 60),
]


def seeded_case(seed):
    """Each system in turn. The first round is at the first end of each range of energies."""
    rng = np.random.default_rng(seed)
    beam, target, (first, last), depth = _SYSTEMS[seed % len(_SYSTEMS)]
    T_lab = first * (last / first) ** (rng.random() * (seed >= len(_SYSTEMS)))
    radius = rng.uniform(1.1, 1.3) * (sum(mk.Collision(beam, target).masses) / 931.5) ** (1 / 3)
    a, power, ripple = rng.uniform(0.45, 0.8), rng.choice([1, 2]), rng.uniform(0, 0.1)
    real = depth * rng.uniform(0.7, 1.3)
    volume, surface = rng.uniform(0, 0.25, 2) * depth * (rng.random() < 0.8)
    twist, exchange = rng.uniform(0, 20), rng.uniform(-5, 5)

    def central(r):
        f, g = fermi(r, radius, a), fermi(r, 1.1 * radius, 0.6)
        return -real * f**power * (1 + ripple * np.cos(2 * r)) - 1j * g * (
            volume + surface * (1 - g)
        )

    def spin_orbit(r):
        return -twist * fermi(r, radius, a) * fermi(-r, -radius, a) / r * (1 + 0.002j * volume)

    pair = mk.Collision(
        beam,
        target,
        charge_radius=radius if rng.random() < 0.7 else None,
        kinematics="relativistic" if rng.random() < 0.3 else "nonrelativistic",
    )
    U = mk.OpticalPotential(
        central,
        spin_orbit if pair.spin else None,
        (lambda r: exchange * np.exp(-((r / radius * 2) ** 2))) if rng.random() < 0.4 else None,
        r_max=radius + 18 * max(a, 0.6),
        slope=(lambda r: 0.2 * fermi(r, radius, a)) if rng.random() < 0.3 else None,
        T_ref=0.9 * T_lab,
    )
    return Case(U, pair, T_lab)


def motion(pair, T_lab):
    """k, 2μ/ħ² and η."""
    m, M = pair.masses
    if pair.kinematics == "relativistic":
        p = M * np.sqrt(T_lab * (T_lab + 2 * m) / (m * m + M * M + 2 * M * (T_lab + m)))
        mu = np.hypot(p, m) * np.hypot(p, M) / (np.hypot(p, m) + np.hypot(p, M))
    else:
        mu = m * M / (m + M)
        p = mu * np.sqrt(2 * T_lab / m)
    k, scale = p / mk.HBARC, 2 * mu / mk.HBARC**2
    return k, scale, scale * np.prod(pair.charges) * E_SQUARED / (2 * k)


def outgoing_slopes(l, eta, rho):
    """H′/H and H*/H for H = G + iF, from mpmath's two lowest waves and 50 digits."""
    with mpmath.workdps(50):
        eta, rho = mpmath.mpf(eta), mpmath.mpf(rho)
        H = [mpmath.coulombg(n, eta, rho) + 1j * mpmath.coulombf(n, eta, rho) for n in (0, 1)]
        R = [None] + [mpmath.sqrt(1 + (eta / n) ** 2) for n in range(1, max(l) + 2)]
        S = [None] + [n / rho + eta / n for n in range(1, max(l) + 2)]
        for n in range(1, max(l) + 1):
            H.append(((S[n] + S[n + 1]) * H[n] - R[n] * H[n - 1]) / R[n + 1])
        pairs = [(S[n + 1] - R[n + 1] * H[n + 1] / H[n], H[n].conjugate() / H[n]) for n in l]
        return np.array(pairs, complex).T


def integrated_s(case, l, j):
    """By DOP853. Each wave starts deep under its own barrier, and all share a variable t."""
    U, pair = case.U, case.pair
    k, scale, eta = motion(pair, case.T_lab)
    sphere = pair.charge_radius or 0.0
    barrier = l * (l + 1.0)
    terms = [
        (U.central, 1),
        (U.spin_orbit, j * (j + 1) - barrier - pair.spin * (pair.spin + 1)),
        (U.parity, (-1.0) ** l),
        (U.slope, case.T_lab - U.T_ref),
    ]

    def equation(t, y, start, length):
        r, (u, slope) = start + t * length, y.reshape(2, -1)
        outer = np.maximum(r, sphere)
        W = barrier / r**2 - k * k + eta * k * (3 - (r / outer) ** 2) / outer
        W = W + scale * sum(factor * term(r) for term, factor in terms if term)
        return np.concatenate([length * slope, length * W * u])

    fastest = np.sqrt(k * k + 2 * scale * np.abs(U.central(np.linspace(0.1, U.r_max))).max())
    start = np.minimum((l + 1) / (2 * fastest), 0.7 * U.r_max) * np.exp(-14 / (l + 0.75))
    y = (l + 1) / start + 0j
    for stop in (0.1, sphere, U.r_max):
        length = np.maximum(stop - start, 0)
        first = np.concatenate([np.ones_like(y), y]) / np.tile(np.abs(y) + 1, 2)
        options = {"args": (start, length), "rtol": 3e-14, "atol": 1e-30, "t_eval": [1]}
        u, slope = solve_ivp(equation, (0, 1), first, "DOP853", **options).y.reshape(2, -1)
        start, y = start + length, slope / u
    slope, phase = outgoing_slopes(l.tolist(), eta, k * U.r_max)
    return phase * (y - k * slope.conj()) / (y - k * slope)


def with_next_waves(out, count=4):
    """l, j and S, continued by waves that the solver left out."""
    step = 2 if out.collision.identical else 1
    more = out.l[-1] + step * np.arange(1, count + 1)
    j = more + out.collision.spin * (-1) ** np.arange(count)
    return np.r_[out.l, more], np.r_[out.j, j], np.r_[out.S, np.ones(count)]
