"""Seeded tables that no potential made, and their poles: Breit–Wigner and K-matrix amplitudes."""

from dataclasses import dataclass
from math import factorial

import numpy as np

import marchenko as mk

# The masses, the range of the force in fm, and the highest energy of a table in MeV.
SYSTEMS = {
    "ππ": ("relativistic", (139.57, 139.57), 0.8, 1100.0),
    "πK": ("relativistic", (139.57, 493.68), 0.7, 900.0),
    "πN": ("relativistic", (139.57, 938.92), 0.9, 900.0),
    "nα": ("nonrelativistic", (939.57, 3727.38), 3.0, 25.0),
    "n¹⁶O": ("nonrelativistic", (939.57, 14895.1), 4.5, 10.0),
    "α⁴⁰Ca": ("nonrelativistic", (3727.38, 37214.7), 6.0, 3.0),
}


def barrier(l, z):
    """Blatt and Weisskopf's factor z^(2l + 1)/|z^l h_l(z)|², as a numerator and a denominator."""
    terms = [
        factorial(2 * l - s) * factorial(2 * l - 2 * s) / factorial(s) / factorial(l - s) ** 2
        for s in range(l + 1)
    ]
    return z ** (2 * l + 1), sum(t * z ** (2 * s) / 4 ** (l - s) for s, t in enumerate(terms))


@dataclass(frozen=True)
class Amplitude:
    """K = Σ g g/(level − E) + background, between barrier factors and background phases."""

    channels: mk.Channels
    radius: float
    levels: np.ndarray  # (r,), MeV
    couplings: np.ndarray  # (r, n)
    background: np.ndarray  # (n, n)
    repulsion: float  # The slope of a background phase in the first channel, over the radius.

    def squares(self, energy):
        """Of each channel's momentum, (m, n)."""
        first, second = np.transpose(self.channels.masses)
        above = np.asarray(energy)[:, None] - (first + second - first[0] - second[0])
        if self.channels.kinematics == "nonrelativistic":
            return 2 * first * second / (first + second) * above / mk.HBARC**2
        s = (above + first + second) ** 2
        return (s - (first + second) ** 2) * (s - (first - second) ** 2) / (4 * s * mk.HBARC**2)

    def barriers(self, momenta):
        own = [barrier(l, momenta[:, a] * self.radius) for a, l in enumerate(self.channels.l)]
        return np.transpose(own, (1, 2, 0))

    def k_matrix(self, energy):
        shares = 1 / (self.levels - energy[:, None])
        return np.einsum("mr,ra,rb->mab", shares, self.couplings, self.couplings) + self.background

    def s_matrix(self, energy):
        momenta = np.sqrt(self.squares(energy) + 0j)
        rho, K = np.divide(*self.barriers(momenta)), self.k_matrix(energy)
        one, z = np.eye(len(self.channels)), momenta[:, 0].real * self.radius
        T = np.linalg.solve(one - 1j * K * rho[:, None], K)
        S = one + 2j * np.sqrt(rho)[:, :, None] * T * np.sqrt(rho)[:, None]
        turn = np.ones(momenta.shape, dtype=complex)
        turn[:, 0] = np.exp(-1j * self.repulsion * z * (z**2 / (4 + z**2)) ** self.channels.l[0])
        opened = momenta.real > 0
        return np.where(
            opened[:, :, None] & opened[:, None], turn[:, :, None] * S * turn[:, None], np.nan
        )

    def denominator(self, k, opened):
        """Whose zeros are the poles. k² is the energy, and so many channels radiate."""
        squares = self.squares(k**2)
        momenta = np.where(
            np.arange(len(self.channels)) < opened, np.sqrt(squares), 1j * np.sqrt(-squares)
        )
        momenta[:, 0] = k * np.sqrt(squares[:, 0] / k**2)
        top, bottom = self.barriers(momenta)
        matrix = bottom[:, None] * np.eye(len(self.channels))
        matrix = matrix - 1j * self.k_matrix(k**2) * top[:, None]
        return np.linalg.det(matrix) * np.prod(self.levels - k[:, None] ** 2, axis=1)

    def poles(self, highest):
        """Pairs of an energy and the number of channels that radiate, by Newton's method."""
        found, size = [], np.sqrt(highest)
        for opened in range(1, len(self.channels) + 1):
            k = (
                size
                * np.add.outer(np.linspace(0.01, 1.5, 60), [-0.002j, -0.1j, -0.4j, -1j]).ravel()
            )
            with np.errstate(all="ignore"):
                for _ in range(60):
                    here, near = (self.denominator(k + h, opened) for h in (0, 1e-7 * size))
                    step = 1e-7 * size * here / (near - here)
                    k = k - step
            for root in k[(np.abs(step) < 1e-10 * size) & (k.imag < 0) & (k.real > -1e-9)]:
                if all(abs(root**2 - E) > 1e-6 * highest or n != opened for E, n in found):
                    found.append((complex(root**2), opened))
        return found


def seeded_amplitude(rng):
    """With one or two resonances, and the highest energy of its table."""
    name = rng.choice(list(SYSTEMS))
    kinematics, masses, radius, highest = SYSTEMS[name]
    radius, highest = radius * rng.uniform(0.8, 1.25), highest * rng.uniform(0.6, 1)
    n, l = 1 + (rng.random() < 0.45), int(rng.integers(5))
    pairs = [masses, np.add(masses, highest * rng.uniform(0.15, 0.6) / 2)][:n]
    channels = getattr(mk.Channels, kinematics)(pairs, l=[l, int(rng.choice([0, 2]))][:n])
    is_k_matrix = rng.random() < 0.5
    if is_k_matrix and rng.random() < 0.6:
        levels = highest * np.array([rng.uniform(0.25, 0.45), rng.uniform(0.6, 0.85)])
    else:
        levels = highest * rng.uniform(0.25, 0.75, 1)
    bare = Amplitude(channels, radius, levels, np.zeros((levels.size, n)), np.zeros((n, n)), 0)

    def strengths(energies):
        return np.abs(np.divide(*bare.barriers(np.sqrt(bare.squares(energies) + 0j))))

    widths = levels * np.exp(rng.uniform(np.log(0.06), np.log(0.5 / levels.size), levels.size))
    elastic = rng.uniform(0.3, 0.9, levels.size) if n == 2 else np.ones(levels.size)
    partial = widths[:, None] * np.column_stack([elastic, 1 - elastic])[:, :n]
    # A coupling to a channel that has hardly opened would otherwise be huge.
    at_end = strengths(np.array([highest]))
    couplings = np.sqrt(partial / 2 / np.maximum(strengths(levels), 0.1 * at_end))
    couplings *= rng.choice([-1, 1], couplings.shape)
    background = rng.uniform(-0.4, 0.4, (n, n)) / np.sqrt(at_end.T @ at_end) * is_k_matrix
    repulsion = rng.uniform(0, 0.4) * (not is_k_matrix and rng.random() < 0.6)
    amplitude = Amplitude(
        channels, radius, levels, couplings, (background + background.T) / 2, repulsion
    )
    return name, amplitude, highest


@dataclass(frozen=True)
class Table:
    name: str
    data: mk.ScatteringData
    poles: list  # Every one, as Amplitude.poles gives them.
    inside: list  # Those among the samples, next to the real axis, and no wider than they lie high.


def seeded_table(seed):
    rng = np.random.default_rng(seed)
    name, amplitude, highest = seeded_amplitude(rng)
    channels, count = amplitude.channels, int(rng.integers(25, 71))
    energy = highest * np.linspace(rng.uniform(0.02, 0.08), 1, count)
    S, n = amplitude.s_matrix(energy), len(channels)
    sigma = 2 * np.radians(rng.choice([0.1, 0.3, 1.0])) if rng.random() < 0.6 else None
    if sigma:
        noise = sigma * (rng.normal(size=S.shape) + 1j * rng.normal(size=S.shape))
        noise = np.triu(noise) + np.triu(noise, 1).swapaxes(1, 2)
        is_elastic = np.isnan(S[:, 1:, 1:]).all(axis=(1, 2))[:, None, None]
        S = np.where(is_elastic, S * np.exp(1j * noise.real), S + noise)
    is_whole = n == 1 or rng.random() < 0.35
    if not is_whole:
        S[:, 1], S[:, :, 1] = np.nan, np.nan
    q = np.sqrt(amplitude.squares(energy)[:, 0])
    poles = amplitude.poles(highest)
    openings = [sum(pair) - sum(channels.masses[0]) for pair in channels.masses] + [np.inf]
    inside = [
        (E, opened)
        for E, opened in poles
        if max(energy[0], openings[opened - 1], -2 * E.imag)
        < E.real
        < min(highest, openings[opened])
    ]
    kind = "elastic" if n == 1 else "whole S" if is_whole else "S11 alone"
    errors = f"{np.degrees(sigma / 2):.1f}°" if sigma else "exact"
    return Table(
        f"{name}, l = {channels.l[0]}, {kind}, {errors}",
        mk.ScatteringData(channels, q, S, sigma),
        poles,
        inside,
    )


def rho_meson(highest=950.0):
    """A Breit–Wigner ρ, whose pole is at W = 770.74 − 75.10i MeV."""
    W, mass = np.arange(300, highest + 1, 25), 139.57
    k, at_peak = (np.sqrt(x**2 / 4 - mass**2) for x in (W, 775))
    width = 149 * (k / at_peak) ** 3 * 775 / W * (300**2 + at_peak**2) / (300**2 + k**2)
    delta = np.arctan2(775 * width, 775**2 - W**2)
    channels = mk.Channels.relativistic([(mass, mass)], l=[1])
    return mk.ScatteringData(channels, k / mk.HBARC, np.exp(2j * delta))


@dataclass(frozen=True)
class Verdict:
    missed: list  # True poles inside the range that are not listed.
    false: list  # Listed poles that have no caveat, and are no true ones.
    found: list  # Pairs of a listed pole and its true energy.

    def pulls(self):
        """Of E and Γ for each pair, in its errors."""
        misses = [(pole.energy - truth, pole.energy_sigma) for pole, truth in self.found]
        return np.abs([(d.real / s.real, d.imag / s.imag) for d, s in misses]).reshape(-1, 2)


def judge(table, listed):
    """A listed pole stands for a true one of its sheet that is within half of its |Im E|."""

    def stands_for(pole, truth, opened):
        reach = abs(truth.imag if pole.kind == "resonance" else truth) / 2
        return pole.sheet.count(-1) == opened and abs(pole.energy - truth) < reach

    missed, found = [], []
    for truth, opened in table.inside:
        near = [pole for pole in listed if stands_for(pole, truth, opened)]
        if near:
            found.append((min(near, key=lambda pole: abs(pole.energy - truth)), truth))
        else:
            missed.append(truth)
    clean = (pole for pole in listed if not pole.caveats)
    false = [pole for pole in clean if not any(stands_for(pole, *own) for own in table.poles)]
    return Verdict(missed, false, found)
