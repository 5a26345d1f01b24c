"""Seeded problems like real tables: few samples that end early, from many kinds of potential."""

from dataclasses import dataclass

import numpy as np

import marchenko as mk
from support.cases import ONE_CHANNEL


def meson_exchange(rng):
    """A repulsive core, an attraction and a long tail, each a Yukawa."""
    tail, middle, core = rng.uniform(0.6, 1.0), rng.uniform(1.5, 2.8), rng.uniform(3.5, 5.5)
    pull = rng.uniform(0.6, 1.8) * middle**3
    strengths = (
        rng.uniform(-0.8, 0.4),
        -pull,
        pull * np.exp(rng.uniform(0.4, 0.8) * (core - middle)),
    )
    softness = rng.choice([0.0, 0.15, 0.4])

    def V(r):
        s = np.hypot(r, softness)
        return (
            sum(c * np.exp(-m * s) for c, m in zip(strengths, (tail, middle, core), strict=True))
            / s
        )

    return V


def woods_saxon(rng):
    """A nucleus, with a spin-orbit term on its surface."""
    depth, radius, surface = rng.uniform(1.0, 2.8), rng.uniform(2.0, 4.5), rng.uniform(0.45, 0.75)
    spin_orbit = rng.uniform(-0.4, 0.4) * rng.integers(2)

    def V(r):
        f = 1 / (1 + np.exp((r - radius) / surface))
        return -depth * f * (1 + 4 * spin_orbit * (1 - f))

    return V


def cluster(rng):
    """A Gaussian well, most often with a Gaussian core."""
    depth, width = rng.uniform(1.0, 9.0), rng.uniform(1.2, 2.4)
    core, narrow = rng.uniform(1.5, 5.0) * depth * (rng.random() < 0.7), rng.uniform(0.35, 0.7)
    return lambda r: (
        core * np.exp(-((r / narrow / width) ** 2)) - depth * np.exp(-((r / width) ** 2))
    )


def morse(rng):
    depth, centre, rate = rng.uniform(0.3, 2.0), rng.uniform(0.7, 1.5), rng.uniform(1.0, 1.8)
    return lambda r: depth * (np.exp(-2 * rate * (r - centre)) - 2 * np.exp(-rate * (r - centre)))


def barrier(rng):
    """A well inside a barrier, which makes shape resonances."""
    depth, width = rng.uniform(0.0, 4.0), rng.uniform(0.8, 1.6)
    height, top = rng.uniform(0.3, 1.5), rng.uniform(1.2, 2.2)
    return lambda r: (
        height * (r / top) ** 2 * np.exp(2 - 2 * r / top) - depth / np.cosh(r / width) ** 2
    )


def cut_off_pion(rng):
    """One- and two-pion exchange with a form factor, round a Woods–Saxon core."""
    one, two = rng.uniform(-0.6, 0.6), rng.uniform(0.03, 0.15)
    core, cutoff = rng.uniform(20.0, 70.0), rng.uniform(1.5, 2.5)

    def V(r):
        x, form = 0.7 * r, -np.expm1(-cutoff * r**2)
        tensor = (1 + 3 / x + 3 / x**2) * np.exp(-x) / x * form**2
        pions = one * np.exp(-x) / x * form - two * tensor**2
        return pions + core / (1 + np.exp((r - 0.5) / 0.2))

    return V


def exponential(rng):
    """An exponential or a Hulthén potential, of either sign."""
    strength, rate, hulthen = rng.uniform(-4.0, 4.0), rng.uniform(0.9, 2.0), rng.integers(2)
    return lambda r: strength / (np.expm1(rate * r) + (not hulthen))


def malfliet_tjon(r):
    """Their singlet potential I."""
    return (1438.72 * np.exp(-3.11 * r) - 513.968 * np.exp(-1.55 * r)) / (41.47 * r)


def phases_with_noise(V, q, sigma, *, r_max=15.0, seed=0, channels=ONE_CHANNEL):
    """One channel's S times exp(i sigma × normal), with the bound states of V."""
    S = mk.scatter(V, channels, q, r_max).S[:, 0, 0]
    S = S * np.exp(1j * sigma * np.random.default_rng(seed).normal(size=q.size))
    return mk.ScatteringData(channels, q, S, sigma or None, mk.bound_states(V, channels, r_max))


def nucleon_alpha(depth, nucleon="n"):
    """A p-wave well of this depth in MeV, and its phases from 0.3 to 20 MeV with errors of 0.5°."""
    charges = [(1, 2)] if nucleon == "p" else None
    channels = mk.Channels.nonrelativistic([(nucleon, "alpha")], l=[1], charges=charges)

    def V(r):
        return -channels.from_mev(depth).item() / (1 + np.exp((r - 2) / 0.7))

    first, second = channels.masses[0]
    energies = np.linspace(0.3, 20, 21) * second / (first + second)
    q = np.sqrt(energies / channels.energy(1.0))
    return V, phases_with_noise(V, q, 2 * np.radians(0.5), channels=channels)


SHAPES = (meson_exchange, woods_saxon, cluster, morse, barrier, cut_off_pion, exponential)
NOISES = (0.0, 0.1, 1.0)  # Degrees.


@dataclass(frozen=True)
class Problem:
    shape: str
    noise: float
    V: object
    data: mk.ScatteringData
    r_max: float


def _channels(rng, coupled):
    l = int(rng.choice([0, 1, 2, 3, 4, 5, 6], p=[0.34, 0.2, 0.18, 0.11, 0.11, 0.03, 0.03]))
    if not coupled:
        return mk.Channels.from_offsets([0.0], l=[l])
    l = min(l, 2)
    if rng.integers(2):
        return mk.Channels.from_offsets([0.0, 0.0], l=[l, l + 2])
    return mk.Channels.from_offsets([0.0, rng.uniform(0.2, 0.8)], l=[l, l])


def _matrix(rng, shape, coupled):
    first = shape(rng)
    if not coupled:
        return lambda r: first(r)[:, None, None]
    second, mixing, strength = shape(rng), shape(rng), rng.uniform(0.15, 0.5) * rng.choice([-1, 1])

    def V(r):
        coupling = strength * mixing(r)
        return np.array([[first(r), coupling], [coupling, second(r)]]).transpose(2, 0, 1)

    return V


def with_noise(rng, S, opened, degrees):
    """The open block of S with its phases and mixing angles off by this much, and so unitary."""
    noisy = np.full(S.shape, np.nan, dtype=complex)
    for row, count in enumerate(opened):
        angles = np.radians(degrees) * rng.normal(size=(count, count))
        values, axes = np.linalg.eigh(np.triu(angles) + np.triu(angles, 1).T)
        turn = axes * np.exp(1j * values) @ axes.T
        noisy[row, :count, :count] = turn @ S[row, :count, :count] @ turn
    return noisy


def problem(seed, shapes=SHAPES, *, charged=False):
    """Shape, noise and the number of channels run through all their combinations with the seed."""
    rng = np.random.default_rng(seed)
    shape, noise, coupled = shapes[seed % len(shapes)], NOISES[seed % 3], seed % 5 == 4
    channels, V = _channels(rng, coupled), _matrix(rng, shape, coupled)
    if charged:  # From two protons to two alpha particles.
        coulomb = np.exp(rng.uniform(np.log(0.03), np.log(0.6), len(channels)))
        channels = mk.Channels.from_offsets(channels.offsets, l=channels.l, coulomb=coulomb)
    q_max, r_max = rng.uniform(1.5, 4.0), float(rng.choice([12.0, 15.0]))
    count = round(np.exp(rng.uniform(np.log(12 if coupled else 7), np.log(100))))
    q = q_max * (np.arange(1, count + 1) / count) ** rng.choice([1.0, 0.5])  # Even in q or energy.
    S = mk.scatter(V, channels, q, r_max).S
    S = with_noise(rng, S, (q[:, None] > channels.thresholds).sum(axis=1), noise)
    states = mk.bound_states(V, channels, r_max)
    data = mk.ScatteringData(channels, q, S, 2 * np.radians(noise) or None, states)
    return Problem(shape.__name__, noise, V, data, r_max)


def pole_pulls(seed):
    """By how many σ a noisy table's result misses a resonance's energy and width, and a and r."""
    rng, poles = np.random.default_rng(seed), []
    while not poles:
        shape = (barrier, woods_saxon, cluster)[rng.integers(3)]
        V, coulomb = shape(rng), [rng.uniform(0.03, 0.5)] if seed % 4 == 3 else None
        channels = mk.Channels.from_offsets([0.0], l=[rng.integers(3)], coulomb=coulomb)
        found = mk.poles(V, channels, 15.0, 1.6, depth=0.2)
        poles = [pole for pole in found if 0.02 < -pole.q.imag < pole.q.real / 4]
    q, noise = np.linspace(0.05, 2.5, rng.integers(25, 60)), 2 * np.radians(rng.choice([0.1, 1]))
    result = mk.invert(phases_with_noise(V, q, noise, seed=seed, channels=channels), 15.0)
    true, low, own = poles[0], mk.effective_range(V, channels, 15.0), result.effective_range()
    pole = min(result.poles(), key=lambda pole: abs(pole.q - true.q), default=None)
    pulls = [abs(own.a - low.a) / own.a_sigma, abs(own.r - low.r) / own.r_sigma]
    if pole is None:
        return [np.inf, np.inf, *pulls]
    miss, sigma = pole.energy - true.energy, pole.energy_sigma
    return [abs(miss.real) / sigma.real, abs(miss.imag) / sigma.imag, *pulls]
