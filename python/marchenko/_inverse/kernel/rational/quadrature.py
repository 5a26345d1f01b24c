"""The integral over q in the Marchenko kernel, as a sum of separable terms."""

import numpy as np
from numpy.polynomial import legendre

from marchenko._inverse.kernel.interpolation.amplitude import Amplitude, Interval
from marchenko._inverse.kernel.tail import Tail
from marchenko._inverse.kernel.terms import Terms
from marchenko._physics.channels import Channels, either_open, flux_factors, is_open
from marchenko._physics.parametrisation import closed_block
from marchenko._util.arrays import ComplexArray, FloatArray

_NODES, _WEIGHTS = legendre.leggauss(24)
_PHASE = 42.0  # Radians of exp(iq(x + y)) that 24 nodes integrate to 1e-11.
_MOST_HALVINGS = 30
_MOST_SPLITS = 40  # Per round. More means that noise, not a resonance, is being chased.

_E_FOLDS = 23.0  # Of accuracy along the tail's contour.
_STEEPEST = 1000.0  # The largest Im q, over the last momentum.


def real_axis_rule(amplitude: Amplitude, span: float, goal: float) -> tuple[FloatArray, FloatArray]:
    """Rising nodes and weights on an interval that give F for x + y ≤ span to about `goal`."""
    interval = amplitude.interval
    fine = np.linspace(0, 1, 200)
    momenta = interval.channels.momenta(_momentum(interval, fine)[0]).real
    turned = span * np.append(0, np.cumsum(np.diff(momenta, axis=0).max(axis=1)))
    edges = np.interp(np.linspace(0, turned[-1], int(turned[-1] / _PHASE) + 2), turned, fine)
    lefts, rights = np.append(0, edges[1:-1]), np.append(edges[1:-1], 1)

    def rule(lefts: FloatArray, rights: FloatArray) -> tuple[FloatArray, FloatArray]:
        halves = (rights - lefts)[:, None] / 2
        q, slope = _momentum(interval, np.ravel(lefts[:, None] + halves * (1 + _NODES)))
        return q, slope * np.ravel(halves * _WEIGHTS)

    def integrals(lefts: FloatArray, rights: FloatArray) -> ComplexArray:
        """The kernel's integrand, much as it is at x + y = 0 and at the span, panel by panel."""
        q, weights = rule(lefts, rights)
        momenta = interval.channels.momenta(q)
        reduced = amplitude.approximant(interval.variable(momenta))
        reduced *= (weights * q / interval.crossover)[:, None]
        both = np.hstack([reduced, reduced * np.exp(1j * span * q)[:, None]])
        return np.asarray(both.reshape(lefts.size, _NODES.size, -1).sum(axis=1))

    settled: list[float] = [1.0]
    for _ in range(_MOST_HALVINGS):
        middles = (lefts + rights) / 2
        whole = integrals(lefts, rights)
        change = np.abs(whole - integrals(lefts, middles) - integrals(middles, rights))
        rough = (change > goal * np.maximum(1, np.abs(whole))).any(axis=1)
        if not 0 < rough.sum() <= _MOST_SPLITS:
            break
        settled.extend(lefts[~rough])
        lefts = np.append(lefts[rough], middles[rough])
        rights = np.append(middles[rough], rights[rough])
    edges = np.unique(np.append(settled, lefts))
    return rule(edges[:-1], edges[1:])


def real_axis_terms(
    channels: Channels, q: FloatArray, weights: FloatArray, T: ComplexArray
) -> Terms:
    """(1/π) dq ρ (1 − S) ρ at the nodes, with the closed block built from the open ones."""
    flux, one = is_open(channels, q), np.eye(len(channels))
    either = either_open(channels, q)
    return _terms(
        channels, q, weights, np.where(either, -2j * T, one - closed_block(one + 2j * T, flux))
    )


def tail_terms(channels: Channels, tail: Tail, span: float) -> Terms:
    """The integral beyond the last sample, along q = start + it, where it decays with t."""
    step = _contour_step(tail)
    v = np.arange(-3.3, np.log(_STEEPEST * tail.start * max(span, 1 / tail.start)), step)
    t = np.exp(v - np.exp(-v)) / span
    q = tail.start + 1j * t
    deviation = np.eye(len(channels)) - tail.s_matrix(q)
    return _terms(channels, q, 1j * step * t * (1 + np.exp(-v)), deviation)


def _contour_step(tail: Tail) -> float:
    """The trapezoidal rule in log t errs by exp(−2π angle/step) × |S| on a ray at that angle."""
    angles = np.linspace(0.3, 1.45, 12)
    sizes = np.linalg.norm(tail.coefficients, 2, axis=(1, 2))
    growth = 2 * np.cos(angles)[:, None] ** -tail.powers @ sizes
    return float(np.max(2 * np.pi * angles / (_E_FOLDS + growth)))


def _terms(
    channels: Channels,
    q: FloatArray | ComplexArray,
    weights: FloatArray | ComplexArray,
    deviation: ComplexArray,
) -> Terms:
    rho = flux_factors(channels, q)
    matrices = (weights / np.pi)[:, None, None] * rho[:, :, None] * deviation * rho[:, None, :]
    return Terms(channels.momenta(q), (matrices + matrices.swapaxes(1, 2)) / 2)


def _momentum(interval: Interval, x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """q and dq/dx for 0 ≤ x ≤ 1, a variable in which every channel's momentum is smooth."""
    room = np.sqrt((interval.high - interval.low) * (interval.high + interval.low))
    if interval.opened == len(interval.channels):
        p, slope = room * x, np.full(x.size, room)
    else:
        p, slope = room * np.sin(np.pi * x / 2), room * np.pi / 2 * np.cos(np.pi * x / 2)
    q = np.hypot(interval.low, p)
    return q, slope * p / q if interval.low else slope
