"""Seeded angular distributions of known optical potentials, most of them no Woods–Saxon."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

import marchenko as mk

KINDS = ("nucleon", "alpha", "nucleon", "cluster")
TARGETS = ("16O", "28Si", "40Ca", "58Ni", "90Zr", "120Sn", "208Pb")


@dataclass(frozen=True)
class Experiment:
    kind: str
    U: mk.OpticalPotential
    sets: list
    reach: float  # in fm, out to which U matters


def _surface(rng, radius, diffuseness):
    """A Woods–Saxon, a power of one, or one with a dimple or a bump. It is about 1 inside."""
    style, power = rng.integers(4), rng.uniform(1.3, 2.0)
    dimple, bump = rng.uniform(-0.2, 0.2), rng.uniform(-0.12, 0.12)
    place, width = radius * rng.uniform(0.5, 1.1), rng.uniform(0.8, 1.4)

    def shape(r):
        plain = expit((radius - r) / diffuseness)
        wide = diffuseness * power**0.6
        return (
            plain,
            expit((radius + wide * np.log(power) - r) / wide) ** power,
            plain * (1 + dimple * (1 - (r / radius) ** 2)),
            plain * (1 + bump * np.exp(-(((r - place) / width) ** 2)) * 2),
        )[style]

    return shape


def _nucleon(rng, target, size):
    T_lab, beam = float(np.exp(rng.uniform(np.log(12), np.log(90)))), rng.choice(["p", "p", "n"])
    depth = (55 - 0.3 * T_lab) * rng.uniform(0.92, 1.08)
    real = _surface(rng, rng.uniform(1.14, 1.24) * size, rng.uniform(0.6, 0.78))
    inside = _surface(rng, rng.uniform(1.15, 1.35) * size, rng.uniform(0.55, 0.7))
    volume, skin = (
        0.11 * T_lab * rng.uniform(0.5, 1.3),
        9 * np.exp(-T_lab / 70) * rng.uniform(0.7, 1.2),
    )
    peak, width = rng.uniform(1.2, 1.35) * size, rng.uniform(0.95, 1.4)
    strength, edge, a = rng.uniform(4.5, 7), rng.uniform(0.98, 1.12) * size, rng.uniform(0.55, 0.75)

    def central(r):
        surface = skin / np.cosh((r - peak) / width) ** 2
        return -depth * real(r) - 1j * (volume * inside(r) + surface)

    def spin_orbit(r):
        return -2 * strength * expit((edge - r) / a) * expit((r - edge) / a) / (a * np.hypot(r, 1))

    pair = mk.Collision(str(beam), target, charge_radius=1.25 * size)
    return pair, mk.OpticalPotential(central, spin_orbit), T_lab, 1.2 * size + 3


def _alpha(rng, target, size):
    T_lab, radius = rng.uniform(70, 170), rng.uniform(1.2, 1.32) * size
    real, outer = _surface(rng, radius, rng.uniform(0.72, 0.88)), rng.uniform(1.5, 1.65) * size
    inside, absorption = _surface(rng, outer, rng.uniform(0.55, 0.75)), rng.uniform(14, 24)
    r = np.linspace(0, 20, 400)
    depth = (
        (380 - 0.55 * T_lab) * rng.uniform(0.92, 1.08) * size**3 / (np.pi * r[1] * r**2 @ real(r))
    )
    U = mk.OpticalPotential(lambda r: -depth * real(r) - 1j * absorption * inside(r))
    return mk.Collision("alpha", target, charge_radius=1.3 * size), U, T_lab, outer + 2


def _cluster(rng):
    beam, depth, radius, energies = [
        ("p", 50, 2.25, (3, 16)),
        ("n", 50, 2.25, (2, 16)),
        ("alpha", 122, 2.13, (8, 30)),
        ("3He", 85, 2.5, (6, 16)),
    ][rng.integers(4)]
    depth, radius = depth * rng.uniform(0.9, 1.1), radius * rng.uniform(0.95, 1.05)
    power, parity = rng.uniform(1.7, 2.6), rng.choice([0, rng.uniform(-0.12, 0.12)])
    orbit = rng.uniform(0.08, 0.14) if beam in "pn" else rng.uniform(0.01, 0.025)

    def well(r):
        return -depth * np.exp(-((r / radius) ** power))

    U = mk.OpticalPotential(
        well,
        None if beam == "alpha" else lambda r: orbit * well(1.1 * r),
        None if beam == "alpha" else lambda r: parity * well(r),
    )
    return mk.Collision(beam, "alpha", charge_radius=2.4), U, np.linspace(*energies, 6), 5.0


def experiment(seed):
    rng, kind, target = np.random.default_rng(seed), KINDS[seed % 4], TARGETS[seed % 7]
    size = int(target.rstrip("OSiCaNZrnPb")) ** (1 / 3)
    makers = {"nucleon": _nucleon, "alpha": _alpha, "cluster": lambda rng, *_: _cluster(rng)}
    pair, U, energies, reach = makers[kind](rng, target, size)
    if kind == "cluster":
        angles = np.linspace(20, 90 if pair.identical else 160, 15)
    else:
        last = rng.uniform(60, 100) if kind == "alpha" or energies > 50 else 165
        angles = np.linspace(
            12, last, rng.integers(50, 90) if kind == "alpha" else rng.integers(25, 50)
        )
    T_lab, angles = (x.ravel() for x in np.meshgrid(energies, angles))
    out, noise, sets = mk.elastic(U, pair, T_lab, angles), rng.choice([0.01, 0.03]), []
    quantities = {"cross_section": 0.05, "analysing_power": 0.02}
    for quantity, shared in list(quantities.items())[: 1 + bool(pair.spin and rng.random() < 0.8)]:
        true = getattr(out, quantity)
        errors = noise * (true if quantity == "cross_section" else np.ones(true.size))
        factor = 1 + shared * rng.normal()
        values = factor * true + errors * rng.normal(size=true.size)
        sets.append(mk.Measurement(pair, quantity, T_lab, angles, values, errors, shared))
    return Experiment(kind, U, sets, reach)
