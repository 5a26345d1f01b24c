"""Resonances in mpmath, with so many digits that a narrow width is simply Im E.

Each step of the radial equation is a real map at a real energy. So the errors of V's polynomials
and of the cut series change a width only relatively, and rounding is far below it.
"""

from dataclasses import dataclass
from itertools import product

import mpmath as mp
import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

import marchenko as mk

TERMS, DEGREE, TURN = 30, 11, 3.0
HBARC = 197.3269804


@dataclass
class System:
    """V is zero beyond the last of its `edges`, and between them smooth on the scale `grain`."""

    V: object
    channels: mk.Channels
    edges: tuple
    grain: float = np.inf

    def matrix(self, r):
        n = len(self.channels)
        return np.reshape(self.V(np.asarray(r, dtype=float)), (-1, n, n))


def squared_momenta(channels, energy):
    if not channels.masses:
        return [energy - offset for offset in channels.offsets]
    masses = [tuple(map(mp.mpf, pair)) for pair in channels.masses]
    W = energy + sum(masses[0])
    if channels.kinematics == "relativistic":
        return [
            (W**2 - (a + b) ** 2) * (W**2 - (a - b) ** 2) / (2 * W * HBARC) ** 2 for a, b in masses
        ]
    return [2 * a * b / (a + b) * (W - a - b) / HBARC**2 for a, b in masses]


def outgoing_slope(l, coulomb, square, r):
    """h'/h, on the sheet that joins the physical one at this energy."""
    q = mp.sqrt(square) if mp.re(square) > 0 else 1j * mp.sqrt(-square)
    x = -2j * q * r
    if coulomb:
        l += mp.mpf(2) ** -40  # For a whole l, mpmath takes a slow limit.
        a, b = l + 1 + 1j * coulomb / (2 * q), 2 * l + 2
        return (l + 1 - x / 2 - a * x * mp.hyperu(a + 1, b + 1, x) / mp.hyperu(a, b, x)) / r
    slope = -x / 2
    for k in range(1, l + 1):
        slope = (q * r) ** 2 / (k - slope) - k
    return slope / r


def steps(system, energy):
    """Each step's start and width, and the powers of V in the step's own variable."""
    channels, n = system.channels, len(system.channels)
    fastest = float(max(map(abs, squared_momenta(channels, energy))))
    strongest = np.abs(channels.coulomb or 0).max()
    r, nodes = 1e-4 * system.edges[0], (1 + np.polynomial.chebyshev.chebpts1(DEGREE + 1)) / 2
    for edge in system.edges:
        while r < edge:
            # Far inside the centrifugal barrier, errors are forgotten.
            barrier = max(channels.l) / r if r > system.edges[0] / 4 else 0
            height = np.abs(system.matrix([r * (1 + 1e-9)])).max()
            rate = np.sqrt(height + fastest + strongest / r + barrier**2)
            end = min(edge, r + min(r / 4, TURN / rate, system.grain))
            values = system.matrix(r + (end - r) * nodes)
            powers = {}
            for a, b in product(range(n), repeat=2):
                fit = Chebyshev.fit(nodes, values[:, a, b], DEGREE, domain=[0, 1])
                fit = fit.trim(1e-14 * np.abs(fit.coef).max())
                powers[a, b] = list(map(mp.mpf, fit.convert(kind=Polynomial).coef))
            yield mp.mpf(r), mp.mpf(end) - r, powers
            r = end


def mismatch(system, mesh, energy):
    """U'/U − h'/h at the last edge, det U, and those h'/h."""
    channels, n = system.channels, len(system.channels)
    l, coulomb = channels.l, channels.coulomb or [0] * n
    squares = squared_momenta(channels, energy)
    Y = mp.diag([(l[a] + 1) / mesh[0][0] + coulomb[a] / (2 * l[a] + 2) for a in range(n)])
    determinant = 1
    for r, width, powers in mesh:
        U, slopes, ratio = mp.zeros(n), mp.zeros(n), width / r
        for c in range(n):
            u = [[mp.mpf(a == c), Y[a, c] * width] for a in range(n)]
            over_r, over_r2 = [0] * n, [0] * n
            for k, a in product(range(TERMS), range(n)):
                over_r[a] = u[a][k] / r - ratio * over_r[a]
                over_r2[a] = over_r[a] / r - ratio * over_r2[a]
                force = mp.fdot(
                    pair for b in range(n) for pair in zip(powers[a, b], u[b][k::-1], strict=False)
                )
                force += l[a] * (l[a] + 1) * over_r2[a] + coulomb[a] * over_r[a]
                u[a].append((force - squares[a] * u[a][k]) * (width**2 / ((k + 1) * (k + 2))))
            for a in range(n):
                U[a, c], slopes[a, c] = mp.fsum(u[a]), mp.fdot(enumerate(u[a])) / width
        Y, determinant = slopes * U**-1, determinant * mp.det(U)
    edge = mp.mpf(system.edges[-1])
    outer = [outgoing_slope(l[a], coulomb[a], squares[a], edge) for a in range(n)]
    return Y - mp.diag(outer), determinant, outer


def secant_root(function, start, accuracy=1e-8):
    """Until the imaginary part has that relative accuracy."""
    old, new = mp.mpc(start) * (1 + mp.mpf(1e-10)), mp.mpc(start)
    last = function(old)
    for _ in range(30):
        value = function(new)
        old, new, last = new, new - value * (new - old) / (value - last), value
        if abs(new - old) < accuracy * abs(new.imag):
            return new
    raise ArithmeticError(f"no resonance near {start}")


def resonance(system, start, digits):
    """The energy E − iΓ/2 next to `start`, and for a narrow one each channel's share of Γ."""
    with mp.workdps(digits):
        mesh, latest = list(steps(system, mp.mpc(start))), {}

        def jost(energy):
            latest["matrix"], determinant, _ = mismatch(system, mesh, energy)
            return mp.det(latest["matrix"]) * determinant

        energy = secant_root(jost, start)
        channels, n = system.channels, len(system.channels)
        if n == 1:
            return complex(energy), np.ones(1)
        response = latest["matrix"] ** -1
        wave = response[:, max(range(n), key=lambda a: abs(response[a, a]))]
        coulomb, edge = channels.coulomb or [0] * n, mp.mpf(system.edges[-1])
        flux = [
            abs(wave[a]) ** 2 * mp.im(outgoing_slope(channels.l[a], coulomb[a], square, edge))
            if square > 0
            else 0
            for a, square in enumerate(squared_momenta(channels, energy.real))
        ]
        return complex(energy), np.array([float(own / sum(flux)) for own in flux])
