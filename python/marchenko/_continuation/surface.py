"""Momenta, energy and threshold laws at a complex q, on the sheets that join the physical one.

Such a sheet is named by the number of channels that are open where it joins.
"""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from marchenko._core import HBARC
from marchenko._physics.channels import Channels
from marchenko._util.arrays import ComplexArray

_KINEMATIC_STEPS = 6  # Newton's. One q_a² is all but linear in another.


def joining_sheets(channels: Channels) -> list[tuple[int, float, float]]:
    """Each one, with the real q between which it joins."""
    edges = [*channels.thresholds.tolist(), np.inf]
    return [(a, edges[a - 1], edges[a]) for a in range(1, len(edges)) if edges[a] > edges[a - 1]]


def continued_momenta(channels: Channels, q: ComplexArray, opened: int) -> ComplexArray:
    """Of each channel, (m, n)."""
    if len(channels) == 1:
        return q[:, None]
    squares = channels.momenta(np.where(q.imag < 0, -q, q)) ** 2
    momenta = np.where(np.arange(len(channels)) < opened, np.sqrt(squares), 1j * np.sqrt(-squares))
    lowest = channels.thresholds == 0  # These go on to the imaginary axis.
    momenta[:, lowest] = q[:, None] * np.sqrt(squares[:, lowest] / q[:, None] ** 2)
    return momenta


def first_momentum(channels: Channels, a: int, momentum: ComplexArray) -> ComplexArray:
    """The q, with Re q > 0, at which channel a has this momentum."""
    square = np.full(momentum.shape, channels.thresholds[a] ** 2, dtype=complex)
    for _ in range(_KINEMATIC_STEPS):
        q = 1j * np.sqrt(-square)
        miss = channels.momenta(q)[:, a] ** 2 - momentum**2
        square -= miss / channels._native.slopes(q)[:, a]
    return np.asarray(np.sqrt(square))


def complex_energy(channels: Channels, q: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
    """In MeV above the first threshold, or q² without masses; and its derivative by q."""
    momentum = np.asarray(q, dtype=complex)
    if channels.kinematics != "relativistic" or channels.masses is None:
        unit = 1.0 if channels.masses is None else float(channels.energy(1.0))
        return unit * momentum**2, 2 * unit * momentum
    square, masses = (HBARC * momentum[..., None]) ** 2, np.array(channels.masses[0])
    totals = np.sqrt(square + masses**2)
    return np.sum(square / (totals + masses), -1), HBARC**2 * momentum * np.sum(1 / totals, -1)


def threshold_law(
    channels: Channels, a: int, k: ComplexArray, unit: float
) -> tuple[ComplexArray, ComplexArray]:
    """The P and G for which M in T_aa = P/(M − G) is analytic at channel a's own threshold.

    They are k^(2l+1) and iP without charges. Momenta count in this `unit`.
    """
    l = channels.l[a]
    if not (channels.coulomb and channels.coulomb[a]):
        power = (k / unit) ** (2 * l + 1)
        return power, 1j * power
    strength = np.full(k.shape, channels.coulomb[a], dtype=complex)
    if channels.sommerfeld == "relativistic":
        strength = np.array([channels._native.coulomb_at(a, own) for own in k])
    eta = strength / (2 * k)
    orders = np.arange(1, l + 1)[:, None]
    scale = np.prod((k / unit) ** 2 * (1 + (eta / orders) ** 2), axis=0) * strength / unit
    sign = np.sign(channels.coulomb[a])
    h = scipy.special.psi(1j * eta) + 1 / (2j * eta) - np.log(1j * sign * eta)
    falling = np.exp(-2 * np.pi * sign * eta)  # So that nothing overflows under a thick barrier.
    return scale * np.pi * (falling if sign > 0 else -1) / (1 - falling), scale * h
