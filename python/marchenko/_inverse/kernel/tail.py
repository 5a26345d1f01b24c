"""S beyond the last sample, which decides the potential at small r."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from marchenko._inverse.assumptions import Assumptions
from marchenko._physics.channels import Channels, both_open
from marchenko._physics.parametrisation import continuous_phase
from marchenko._physics.samples import Samples
from marchenko._util.arrays import ComplexArray, FloatArray
from marchenko._util.errors import EarlyEnd, Miscount

_WINDOWS = (0.8, 0.6, 0.4)  # Where a fit may begin, as a fraction of the last momentum.
_MOST_TERMS = 10
_MOST_POINTS = 80  # Per window. More would not improve a series of so few terms.
_PROBES = np.array([1.0, 0.8, 0.5, 0.2])  # Values of q_last/q at which series are compared.
_USABLE = 0.02  # A series that is less sure than this, in radians, is no better than a guess.
_SETTLED = 1e-5  # One this sure leaves V in doubt by less than about 1e-3 fm⁻², at r = 0.
_FAR = 0.4  # Of its largest value, to which |S − 1| has fallen at high energy.
_CLOSE = 1e-3  # Of a phase. Only a local V at high energy lets a series foretell it so well.
_LOGARITHM = 1e-2  # Two powers this close together stand for one of them times a logarithm.
_NOISE_GAIN = 20  # Extrapolation magnifies the noise of the data by up to about this factor.

_Series = tuple[float, FloatArray, FloatArray]  # error of extrapolation, powers, coefficients


@dataclass(frozen=True, eq=False)
class Tail:
    """S = exp(2iΔ), with the real symmetric Δ a sum of powers of start/q."""

    start: float
    powers: FloatArray  # (terms,)
    coefficients: FloatArray  # (terms, n, n)
    settled: bool  # Whether the data reach the high-energy form, to within their noise.
    far: bool  # Whether they reach high energy, even if a sharp V keeps them from that form.
    error: float  # Of the best series, in radians.
    assumed: tuple[str, ...]
    doubts: tuple[str, ...]

    def s_matrix(self, q: ArrayLike) -> ComplexArray:
        """S (m, n, n) at real or complex momenta with Re q ≥ start."""
        terms = (self.start / np.asarray(q))[:, None] ** self.powers
        return np.asarray(
            scipy.linalg.expm(2j * np.tensordot(terms, self.coefficients, 1)), dtype=complex
        )


def phase_sum(channels: Channels, q: FloatArray, S: ComplexArray) -> FloatArray:
    """The sum of the open channels' eigenphases along rising q, counted from 0 at q = 0."""
    block = np.where(both_open(channels, q), S, np.eye(len(channels)))
    return continuous_phase(np.linalg.det(block))


def fit_tail(
    samples: Samples,
    assumptions: Assumptions,
    *,
    turn: float | None = None,
    noise: float = 0.0,
    first_logarithm: int | None = None,
) -> Tail:
    """Continue complete samples to infinite q, on the branch that Levinson's theorem demands.

    `turn` is the last value of `phase_sum`, if it is known from a finer grid than the samples.
    `noise` is the scatter of S, if the samples have no errors that say so.
    From the power `first_logarithm` on, a Coulomb force gives each term a partner with log q.
    """
    last = float(samples.q[-1])
    if turn is None:
        turn = float(phase_sum(samples.channels, samples.q, samples.S)[-1])
    if samples.sigma is not None:
        noise = float(np.median(samples.sigma[-_MOST_POINTS:]))
    q, phases = _phase_matrices(samples, turn + np.pi * len(samples.bound_states))
    value, slope = _value_and_slope(q, phases)
    miscounted = _miscounted(float(np.trace(value)), float(np.trace(slope)), samples)

    error, powers, coefficients = _best_series(q, phases, samples.channels, first_logarithm)
    if assumptions.tail_power is None and error < _USABLE:
        how = f"follow a series of {powers.size} term(s) in 1/q, fitted to the last samples"
    else:
        # A large phase that fell only as 1/q would need a core of thousands of fm⁻².
        power = assumptions.tail_power or (1.0 if np.linalg.norm(value, 2) < np.pi / 2 else 3.0)
        powers = np.array([power, power + 2])
        second = -(slope + power * value) / 2
        coefficients = np.array([value - second, second])
        law = "1/q" if power == 1 else f"1/q^{power:g}"
        how = f"go on with the same value and slope, then fall as {law}"
    if miscounted:  # The data may settle all the same, on a branch that the count denies.
        nearest = _phase_matrices(samples, None)
        error = min(error, _best_series(*nearest, samples.channels, first_logarithm)[0])
    sizes = np.nan_to_num(np.abs(samples.S - np.eye(len(samples.channels)))).max(axis=(1, 2))
    peak = samples.q[np.argmax(sizes >= sizes.max() - 4 * noise)]
    # Noise can hide what is still to come, so then the phases must also be long past their peak.
    # The centrifugal barrier delays the peak, but not the high-energy form.
    falling = error < _USABLE and samples.q[-1] > (2 if any(samples.channels.l) else 4) * peak
    settled = error < _SETTLED or (falling and error < _NOISE_GAIN * noise)
    far = error < _SETTLED or (falling and last > 8 * peak and sizes[-1] < _FAR * sizes.max())
    # A phase of radians keeps S far from 1, so there the series alone must show it.
    size = float(np.linalg.norm(value, 2))
    far = bool(far or (not miscounted and size > 1 and error < _CLOSE * size))
    doubts: list[str] = []
    if miscounted and (far or (miscounted > 0 and _falls_at_once(samples))):
        doubts.append(Miscount(_levinson_advice(miscounted, float(np.trace(value)), samples)))
    if not settled:
        doubts.append(
            EarlyEnd(
                f"S has not reached its high-energy form at the last sample (q = {last:.3g} fm⁻¹): "
                "the data end early, or V has a step, a cusp or a singular core that they cannot "
                f"resolve. V inside about {np.pi / last:.2g} fm, and any detail finer than "
                f"{np.pi / (2 * last):.2g} fm, rest on the assumed tail. Add data at higher "
                "energy, or vary tail_power to see how much it matters."
            )
        )
    assumed = f"Beyond q = {last:.4g} fm⁻¹ the phases {how}; they vanish at infinity (Levinson)."
    return Tail(last, powers, coefficients, settled, far, error, (assumed,), tuple(doubts))


def _phase_matrices(samples: Samples, total: float | None) -> tuple[FloatArray, FloatArray]:
    """q and Δ = log(S)/2i at high energy, continuous and ending with this trace, or the least."""
    above = np.flatnonzero(samples.q > samples.channels.thresholds[-1])
    count = max(int(np.sum(samples.q[above] >= _WINDOWS[-1] * samples.q[-1])), 6)
    chosen = above[-count:][:: -(1 + count // (3 * _MOST_POINTS))][::-1]
    S = samples.S[chosen]
    # Re S and Im S commute. A generic mixture of the two has their common eigenvectors.
    vectors = np.linalg.eigh(S.imag + 0.1234 * S.real)[1]
    angles = np.angle(np.einsum("kai,kab,kbi->ki", vectors, S, vectors)) / 2
    missing = 0 if total is None else round((total - angles[-1].sum()) / np.pi)
    for _ in range(abs(missing)):
        angles[-1, np.argmin(np.sign(missing) * angles[-1])] += np.sign(missing) * np.pi
    if missing or np.abs(angles).max() > 1:
        overlaps = np.einsum("kai,kaj->kij", vectors[:-1], vectors[1:]) ** 2
        for k in range(len(angles) - 2, -1, -1):
            angles[k] += np.pi * np.round((overlaps[k] @ angles[k + 1] - angles[k]) / np.pi)
    return samples.q[chosen], (vectors * angles[:, None, :]) @ vectors.swapaxes(1, 2)


def _value_and_slope(q: FloatArray, phases: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Δ and q dΔ/dq at the last sample, from a parabola through the last twelfth of the range."""
    count = min(max(int(np.sum(q > q[-1] * 11 / 12)), 5), q.size)
    flat = phases[-count:].reshape(count, -1)
    parabola = polynomial.polyfit(q[-count:] / q[-1] - 1, flat, min(2, count - 1))
    return parabola[0].reshape(phases.shape[1:]), parabola[1].reshape(phases.shape[1:])


def _best_series(
    q: FloatArray, phases: FloatArray, channels: Channels, first_logarithm: int | None
) -> _Series:
    fits = _series(q[-1] / q, phases, first_logarithm, mixed_l=len(set(channels.l)) > 1)
    return min(fits, key=lambda series: series[0], default=(np.inf, np.empty(0), np.empty(0)))


def _series(
    x: FloatArray, phases: FloatArray, first_logarithm: int | None, *, mixed_l: bool
) -> Iterator[_Series]:
    """Fits in x = q_last/q.

    Δ is odd in q, except that a coupling between different l adds even powers.
    """
    for stride in (2, 1) if mixed_l else (2,):
        for window in _WINDOWS:
            rows = np.flatnonzero(x <= 1 / window)
            terms = min(_MOST_TERMS + 1, rows.size // 2)
            if terms < 2:
                continue
            powers = 1 + stride * np.arange(terms, dtype=np.float64)
            if first_logarithm is not None:
                partners = powers[powers >= first_logarithm] + _LOGARITHM
                powers = np.sort(np.append(powers, partners))[:terms]
            basis, triangle = np.linalg.qr(x[rows, None] ** powers)
            target = phases[rows].reshape(rows.size, -1)
            shares = basis.T @ target
            inverse = scipy.linalg.solve_triangular(triangle, np.eye(terms))
            # What each further term would change is the measure of what is still missing.
            reach = np.abs(_PROBES[:, None] ** powers @ inverse).max(axis=0)
            changes = reach * np.abs(shares).max(axis=1)
            for kept in range(1, terms):
                residual = np.abs(target - basis[:, :kept] @ shares[:kept]).max()
                error = max(changes[kept], changes[kept - 1] / 10 if kept > 1 else 0, residual)
                coefficients = inverse[:kept, :kept] @ shares[:kept]
                yield float(error), powers[:kept], coefficients.reshape(kept, *phases.shape[1:])


def _miscounted(total: float, slope: float, samples: Samples) -> int:
    """How many more bound states than were given the phases suggest, by Levinson's theorem."""
    # Where phases go as 1/q, total + slope is their limit at infinity, which should be 0.
    now, limit = round(total / np.pi), round((total + slope) / np.pi)
    if now < 0 and limit < 0:
        return -max(now, limit)
    return -min(now, limit, len(samples.bound_states)) if now > 0 and limit > 0 else 0


def _falls_at_once(samples: Samples) -> bool:
    """Whether the phases lose most of a further 180°, half of it early on, as over a shallow state.

    The theorem is about infinite energy. Repulsion lowers the phases of a short table too, but
    more steadily.
    """
    fall = -phase_sum(samples.channels, samples.q, samples.S) - np.pi * len(samples.bound_states)
    early = np.interp(samples.q[-1] / 3, samples.q, fall)
    return bool(fall[-1] > 3 * np.pi / 4 and early > fall[-1] / 2 and fall[-1] >= fall.max() - 0.1)


def _levinson_advice(missing: int, total: float, samples: Samples) -> str:
    given = len(samples.bound_states)
    if missing < 0:
        return (
            f"{given} bound state(s) were given, but the phases fall too little for so many "
            "(Levinson's theorem). Check that each belongs to this partial wave."
        )
    return (
        f"The phases fall by {np.degrees(given * np.pi - total):.0f}° over the data, which by "
        f"Levinson's theorem implies {given + missing} bound state(s), but {given} were given. "
        "Pass them as bound_states. Otherwise the cause is a very hard core, a wide barrier, or a "
        "narrow resonance between two samples, which needs more samples."
    )
