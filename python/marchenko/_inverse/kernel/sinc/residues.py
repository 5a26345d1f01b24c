"""The part of the Marchenko kernel that comes from S⁽⁰⁾.

Closing F = (1/2π) ∫ dq H⁺(Qx) W H⁺(Qy), W = ρ (1 − S⁽⁰⁾) ρ, in the upper half-plane leaves the
residues at the poles and, with relativistic kinematics, an integral round the cut of q₂.
"""

from dataclasses import dataclass

import numpy as np

from marchenko._core import HBARC
from marchenko._inverse.kernel.sinc.first_approximation import RationalS
from marchenko._inverse.kernel.terms import Terms, join
from marchenko._physics.channels import Channels, flux_factors, slopes
from marchenko._util.arrays import ComplexArray, FloatArray

# Laurent coefficients come from a circle of this many points, at this fraction of the distance to
# the next singularity. The error is the fraction to the power of the number.
_CIRCLE_POINTS = 32
_CIRCLE_FRACTION = 0.3
# The relative error allowed for the integral round the cut, and the most nodes spent on it.
_LOOP_TOLERANCE = 1e-8
_MOST_LOOP_NODES = 256


def rational_terms(rational: RationalS) -> Terms:
    channels = rational.channels
    simple, double = rational.poles()
    poles = np.append(simple, double)
    distances = np.abs(poles[:, None] - poles) + np.diag(poles.imag)
    clearance = distances.min(axis=1, initial=np.inf)
    # A pole and its mirror image −β* give conjugate terms, so one of them counts twice.
    on_axis = np.abs(poles.real) < 1e-3 * clearance
    wanted = on_axis | (poles.real > 0)
    parts = []
    if cut := _Cut.of(channels):
        size, nodes = cut.loop_between(poles)
        wanted &= cut.ellipse_through(poles) > size
        clearance = np.minimum(clearance, cut.distance(poles))
        parts.append(_loop_terms(rational, cut, size, nodes))
    for order, group in enumerate(np.split(np.arange(poles.size), [simple.size]), start=1):
        at = group[wanted[group]]
        copies = np.where(on_axis[at], 1.0, 2.0)
        parts.append(_pole_terms(rational, poles[at], clearance[at], copies, order))
    return join(*parts)


def _integrand(rational: RationalS, q: ComplexArray) -> ComplexArray:
    rho = flux_factors(rational.channels, q)
    return np.asarray(rho[:, :, None] * rational.amplitude(q) * rho[:, None, :])


def _pole_terms(
    rational: RationalS, poles: ComplexArray, clearance: FloatArray, copies: FloatArray, order: int
) -> Terms:
    """i times the residue, for W = A₂/(q − β)² + A₁/(q − β) + …"""
    channels, n = rational.channels, len(rational.channels)
    circle = np.exp(2j * np.pi * np.arange(_CIRCLE_POINTS) / _CIRCLE_POINTS)
    offsets = _CIRCLE_FRACTION * clearance[:, None] * circle
    values = _integrand(rational, np.ravel(poles[:, None] + offsets)).reshape(*offsets.shape, n, n)
    first, second = (
        np.einsum("p,pk,pkab->pab", 1j * copies / _CIRCLE_POINTS, offsets**power, values)
        for power in (1, 2)
    )
    momenta = channels.momenta(poles)
    if order == 1:
        return Terms(momenta, first)
    rates = slopes(channels, poles) * poles[:, None] / momenta  # dq_a/dq
    return Terms(momenta, first, rates[:, :, None] * second)


@dataclass(frozen=True)
class _Cut:
    """The segment i(centre ± half) on which q₂ and ρ are singular, and its confocal ellipses.

    For πN it runs from the mass of π to that of N. The ellipse of size s is
    q = i(centre + half cosh(s + iφ)).
    """

    centre: float
    half: float

    @staticmethod
    def of(channels: Channels) -> "_Cut | None":
        if channels.kinematics != "relativistic" or channels.masses is None:
            return None
        first, second = np.sort(channels.masses)[[0, -1]] / HBARC
        if np.array_equal(first, second):
            return None
        # q_a has a branch point, and ρ a pole or a zero, where M² = ±(m_a1² − m_a2²).
        own, other = np.diff(first**2)[0], np.diff(second**2)[0]
        split = other if own < other < first.sum() ** 2 else own
        if split == 0:
            return None
        lower, upper = np.sqrt(
            np.sum(first**2) / 2 + np.array([-1, 1]) * (split + own**2 / split) / 4
        )
        return _Cut((upper + lower) / 2, (upper - lower) / 2)

    def ellipse_through(self, q: ComplexArray) -> FloatArray:
        return np.asarray(np.abs(np.arccosh((q / 1j - self.centre) / self.half).real))

    def distance(self, q: ComplexArray) -> FloatArray:
        nearest = np.clip(q.imag, self.centre - self.half, self.centre + self.half)
        return np.asarray(np.abs(q - 1j * nearest))

    def loop_between(self, poles: ComplexArray) -> tuple[float, int]:
        """The ellipse farthest from the poles and the real axis, and the nodes for half of it."""
        touching = np.arccosh(self.centre / self.half)
        sizes = np.sort(np.append(np.minimum(self.ellipse_through(poles), touching), [0, touching]))
        widest = np.argmax(np.diff(sizes))
        margin = (sizes[widest + 1] - sizes[widest]) / 2
        nodes = np.ceil(-np.log(_LOOP_TOLERANCE) / (2 * margin))
        return float(sizes[widest] + margin), int(min(nodes, _MOST_LOOP_NODES))


def _loop_terms(rational: RationalS, cut: _Cut, size: float, nodes: int) -> Terms:
    """The midpoint rule on the right half of the ellipse; it takes in the poles inside."""
    angle = size - 1j * np.pi * (np.arange(nodes) + 0.5) / nodes
    q = np.asarray(1j * (cut.centre + cut.half * np.cosh(angle)), dtype=complex)
    weights = -cut.half * np.sinh(angle) / nodes
    return Terms(rational.channels.momenta(q), weights[:, None, None] * _integrand(rational, q))
