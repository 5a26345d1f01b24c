"""One angle of the rational S⁽⁰⁾, as tan(θ/2) = f₁(q)/f₂(q), and the search for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import polynomial

from marchenko._util.arrays import BoolArray, ComplexArray, FloatArray, IntArray

# The degree may exceed the lowest power of f₁ by this much. The paper finds that spurious poles
# can hardly be avoided beyond about 10.
_DEGREE_RANGE = 11
# Sets of nodes tried for each degree: first at random, then ever closer to the best so far.
_TRIALS = 24
_SCATTERS = (0.1, 0.03)
# A higher degree must cut the error to this fraction to be worth its poles.
_WORTHWHILE = 0.8
# The points that lead an angle from its first sample down to q = 0, and how much they count.
_MOST_GUIDES, _GUIDE_WEIGHT = 30, 0.1
# In fm⁻¹. A pole this far from the real axis has died away at the paper's R, seen or not.
_SAFE_DISTANCE = 0.25
# Poles closer than this, relative to their size, have huge residues that cancel.
_SEPARATION = 0.01
# An angle, or a coefficient among others of order 1, that is no more than rounding.
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False)
class RationalAngle:
    """exp(iθ) = (f₂ + i f₁)/(f₂ − i f₁) for real polynomials, with f₂ even and f₁(0) = 0."""

    f1: FloatArray  # rising powers of q/scale
    f2: FloatArray
    scale: float

    def rotation(self, q: ComplexArray | FloatArray) -> ComplexArray:
        """exp(iθ) at any complex q."""
        f1, f2 = (polynomial.polyval(q / self.scale, f) for f in (self.f1, self.f2))
        return np.asarray((f2 + 1j * f1) / (f2 - 1j * f1))

    def poles(self) -> ComplexArray:
        """Of exp(iθ), in both half-planes. Those of exp(−iθ) are their conjugates."""
        return np.asarray(self.scale * polynomial.polyroots(self.f2 - 1j * self.f1), dtype=complex)


@dataclass(frozen=True, eq=False)
class Target:
    """The angle to be fitted, which starts as q^lowest_power and ends near a multiple of π."""

    q: FloatArray
    angle: FloatArray
    weights: FloatArray
    lowest_power: int


def search_angle(target: Target, taken: ComplexArray, rng: np.random.Generator) -> RationalAngle:
    """The best interpolant without spurious poles, of all degrees and of random sets of nodes.

    Its poles also keep clear of those in `taken`, so that S⁽⁰⁾ has none beyond the second order.
    """
    if np.abs(target.angle).max() < _NEGLIGIBLE:
        return RationalAngle(np.zeros(1), np.ones(1), 1.0)
    best, least = _asymptote(target), np.inf
    seen, target = target.q, _guided_to_zero(target)
    for powers in _power_sets(target):
        found, error = _search_nodes(target, powers, seen, taken, rng)
        if found is not None and error < _WORTHWHILE * least:
            best, least = found, error
    return best


def _asymptote(target: Target) -> RationalAngle:
    """A last resort, which has the right size at large q and its poles far from the real axis."""
    power, scale = target.lowest_power, float(np.median(target.q))
    # Distinct roots of f₂, so that the poles are distinct too.
    squares = polynomial.polyfromroots(-1 - np.arange(power // 2 + 1.0) - power / 10)
    f1, f2 = np.zeros((2, 2 * squares.size - 1))
    f2[::2], x = squares, target.q[-1] / scale
    f1[power] = np.tan(target.angle[-1] / 2) * polynomial.polyval(x, f2) / x**power
    return RationalAngle(f1, f2, scale)


def _guided_to_zero(target: Target) -> Target:
    """Add points below the first sample, where an interpolant left to itself would grow poles."""
    count = min(int(target.q[0] / np.median(np.diff(target.q[:9]))), _MOST_GUIDES)
    x, power = np.arange(1, count) / count, target.lowest_power
    angle = target.angle[0] * x**power * (2 / (1 + x**2)) ** (power + 0.5)
    return replace(
        target,
        q=np.append(x * target.q[0], target.q),
        angle=np.append(angle, target.angle),
        weights=np.append(np.full(x.size, _GUIDE_WEIGHT), target.weights),
    )


def _power_sets(target: Target) -> Iterator[tuple[IntArray, IntArray]]:
    lowest = target.lowest_power
    for degree in range(lowest, lowest + _DEGREE_RANGE + 1):
        # θ ends at an odd multiple of π if f₁ leads, and at an even one if f₂ does.
        if (degree - round(target.angle[-1] / np.pi)) % 2:
            continue
        first = np.arange(lowest, degree + degree % 2, 2)
        second = np.arange(0, degree + 1, 2)
        if first.size and first.size + second.size - 1 <= target.q.size:
            yield first, second


def _search_nodes(
    target: Target,
    powers: tuple[IntArray, IntArray],
    seen: FloatArray,
    taken: ComplexArray,
    rng: np.random.Generator,
) -> tuple[RationalAngle | None, float]:
    count, degree = target.q.size, max(powers[0][-1], powers[1][-1])
    scale = float(np.median(target.q)) / 2
    x = target.q[:, None] / scale
    first, second = (x**each / np.hypot(1, x) ** degree for each in powers)
    half = target.angle[:, None] / 2
    equations = np.hstack([first * np.cos(half), -second * np.sin(half)])
    equations /= np.linalg.norm(equations, axis=1, keepdims=True)
    nodes, goal = equations.shape[1] - 1, np.exp(1j * target.angle)

    best, least, best_places = None, np.inf, None
    for scatter in _SCATTERS[:1] + _SCATTERS:
        if best_places is None:
            # One node in each stratum; the power crowds some sets towards the threshold.
            strata = (np.arange(nodes) + rng.random((_TRIALS, nodes))) / nodes
            places = strata ** rng.uniform(1, 3, (_TRIALS, 1))
        else:
            places = best_places * np.exp(scatter * rng.normal(size=(_TRIALS, nodes)))
        rows = np.minimum(places * count, count - 1).astype(int)
        solutions = np.linalg.svd(equations[rows])[2][:, -1]
        c1, c2 = np.split(solutions, [powers[0].size], axis=1)
        fitted = np.exp(2j * np.arctan2(c1 @ first.T, c2 @ second.T))
        errors = np.linalg.norm((fitted - goal) * target.weights, axis=1)
        f1, f2 = np.zeros((2, _TRIALS, degree + 1))
        f1[:, powers[0]], f2[:, powers[1]] = c1, c2
        denominators = f2 - 1j * f1
        better = np.flatnonzero((errors < least) & (np.abs(denominators[:, -1]) > _NEGLIGIBLE))
        poles = scale * _roots(denominators[better])
        # A pole below the real axis adds π to θ(∞), and one above takes π away. A fit that turns
        # once more beyond the last sample would break Levinson's theorem.
        on_branch = -np.sign(poles.imag).sum(axis=1) == np.round(target.angle[-1] / np.pi)
        better = better[on_branch & ~has_spurious(poles, seen, taken)]
        if better.size:
            trial = better[np.argmin(errors[better])]
            best = RationalAngle(f1[trial], f2[trial], scale)
            least, best_places = float(errors[trial]), places[trial]
    return best, least


def _roots(series: ComplexArray) -> ComplexArray:
    """Of many polynomials of one degree at once."""
    degree = series.shape[1] - 1
    companions = np.tile(np.eye(degree, k=-1, dtype=complex), (len(series), 1, 1))
    companions[:, :, -1] = -series[:, :-1] / series[:, -1:]
    return np.asarray(np.linalg.eigvals(companions), dtype=complex)


def has_spurious(poles: ComplexArray, q: FloatArray, taken: ComplexArray) -> BoolArray:
    """Which sets of poles have one nearer the real axis than samples q could show, or a twin."""
    gap = np.diff(q, prepend=0, append=np.inf)[np.searchsorted(q, np.abs(poles.real))]
    unseen = np.abs(poles.imag) < np.minimum(gap / 2, _SAFE_DISTANCE)
    own = np.abs(poles[:, :, None] - poles[:, None, :]) + np.diag(np.full(poles.shape[1], np.inf))
    others = np.abs(upper_images(poles)[:, :, None] - taken)
    crowded = np.concatenate([own, others], axis=2).min(axis=2) < _SEPARATION * np.abs(poles)
    return np.asarray(np.any(unseen | crowded, axis=1))


def upper_images(poles: ComplexArray) -> ComplexArray:
    return np.asarray(poles.real + 1j * np.abs(poles.imag))
