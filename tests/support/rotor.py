"""The atom and rigid rotor of MOLSCAT's first example (Hutson and Le Sueur), in Å and cm⁻¹."""

from fractions import Fraction
from math import factorial, prod, sqrt

import numpy as np

import marchenko as mk

KINETIC = 16.857629 / 20  # ħ²/2μ
R_MAX = 14.0


def _triangle(a, b, c):
    parts = (a + b - c, a - b + c, b + c - a)
    return 0 if min(parts) < 0 else Fraction(prod(map(factorial, parts)), factorial(a + b + c + 1))


def _three_j(a, b, c):
    """With all projections zero, and an even sum."""
    if not _triangle(a, b, c):
        return 0
    g = (a + b + c) // 2
    ways = Fraction(factorial(g), prod(factorial(g - x) for x in (a, b, c)))
    return (-1) ** g * sqrt(_triangle(a, b, c) * ways**2)


def _six_j(a, b, c, d, e, f):
    """Racah's sum."""
    triads = [(a, b, c), (a, e, f), (d, b, f), (d, e, c)]
    lows, highs = list(map(sum, triads)), [a + b + d + e, b + c + e + f, a + c + d + f]
    total = sum(
        Fraction(
            (-1) ** t * factorial(t + 1),
            prod(factorial(t - x) for x in lows) * prod(factorial(x - t) for x in highs),
        )
        for t in range(max(lows), min(highs) + 1)
    )
    return np.sign(total) * sqrt(total**2 * prod(_triangle(*triad) for triad in triads))


def _percival_seaton(j, l, k, m, total):
    size = sqrt(prod(2 * x + 1 for x in (j, l, k, m))) * _three_j(j, 2, k) * _three_j(l, 2, m)
    return size and (-1) ** total * size * _six_j(j, l, total, m, k, 2)


def rotor(j_max, total=12):
    """V and the channels: 4, 16 and 49 of them for j_max = 2, 6 and 12."""
    states = [
        (j, l) for j in range(0, j_max + 1, 2) for l in range(abs(total - j), total + j + 1, 2)
    ]
    P2 = np.array([[_percival_seaton(*a, *b, total) for b in states] for a in states], dtype=float)
    unit = np.eye(len(states))

    def V(r):
        x6 = (3.5 / r)[:, None, None] ** 6
        return 50 / KINETIC * (x6 * (x6 - 2) * unit - 0.2 * x6 * P2)

    offsets = [30 * j * (j + 1) / KINETIC for j, _ in states]
    return V, mk.Channels.from_offsets(offsets, [l for _, l in states])


def momenta(energies):
    return np.sqrt(np.asarray(energies, dtype=float) / KINETIC)
