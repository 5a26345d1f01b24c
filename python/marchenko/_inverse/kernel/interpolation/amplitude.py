"""A fit to S that is exact in its behaviour at every threshold.

Between two thresholds the reduced amplitude t = Q^(−L−½) T Q^(−L−½), with S = 1 + 2iT, is
meromorphic in z, the sum of the momenta of the two channels that open there. Unitarity gives t on
the far side of each threshold too (q_a → −q_a), so that the fit never has to extrapolate.
"""

from dataclasses import dataclass

import numpy as np

from marchenko._inverse.kernel.interpolation.approximant import Approximant, approximate
from marchenko._physics.channels import Channels
from marchenko._physics.parametrisation import admissible_coupling, threshold_factors
from marchenko._physics.samples import Samples
from marchenko._util.arrays import ComplexArray, FloatArray, IntArray

_MIRRORED = 12  # Samples reflected through each threshold.
_UNITARISING_STEPS = 8
_BEYOND = 24  # Samples taken from above the upper threshold.


@dataclass(frozen=True, eq=False)
class Interval:
    """A range of q in which the first `opened` channels are open."""

    channels: Channels
    low: float
    high: float
    opened: int
    ends: tuple[int, ...]  # A channel of each threshold that z makes regular.
    crossover: float  # The momentum above which the centrifugal barrier no longer shapes T.

    @property
    def elements(self) -> tuple[IntArray, IntArray]:
        """The upper triangle's elements that have an open channel."""
        rows, columns = np.triu_indices(len(self.channels))
        return rows[rows < self.opened], columns[rows < self.opened]

    def variable(self, momenta: ComplexArray) -> ComplexArray:
        return np.asarray(momenta[:, self.ends].sum(axis=1))

    def law(self, momenta: ComplexArray, signs: FloatArray | float = 1.0) -> ComplexArray:
        """T over the fitted function, for each element: the threshold law, levelled off."""
        l = np.array(self.channels.l)
        factors = threshold_factors(momenta, l) / (signs * momenta + 1j * self.crossover) ** l
        factors /= np.sqrt(self.crossover)
        rows, columns = self.elements
        return np.asarray(factors[:, rows] * factors[:, columns])


@dataclass(frozen=True, eq=False)
class Amplitude:
    """The fit on one interval."""

    interval: Interval
    approximant: Approximant

    def t_matrix(self, q: FloatArray) -> ComplexArray:
        """T (m, n, n), with zeros between closed channels. It is accurate also where it is tiny."""
        interval, n = self.interval, len(self.interval.channels)
        momenta = interval.channels.momenta(q)
        rows, columns = interval.elements
        T = np.zeros((q.size, n, n), dtype=complex)
        values = self.approximant(interval.variable(momenta)) * interval.law(momenta)
        T[:, rows, columns] = T[:, columns, rows] = values
        k = interval.opened
        T[:, :k, :k] = _unitarised(T[:, :k, :k])
        S = np.eye(k) + 2j * T[:, :k, :k]
        T[:, :k, k:] = admissible_coupling(2j * T[:, :k, k:], S, interval.channels.l[k:]) / 2j
        T[:, k:, :k] = T[:, :k, k:].swapaxes(1, 2)
        return T


def _unitarised(T: ComplexArray) -> ComplexArray:
    """T of the nearest unitary S, by Newton–Schulz steps that keep its relative accuracy.

    The Marchenko equation answers a unitary error with a small change of V, and any other with a
    singularity near r = 0.
    """
    for _ in range(_UNITARISING_STEPS):
        adjoint = T.conj().swapaxes(1, 2)
        defect = 2j * (T - adjoint) + 4 * adjoint @ T  # S†S − 1
        size = np.abs(defect).sum(axis=2).max(axis=1)[:, None, None]
        T = T + (0.25j * defect - T @ defect / 2) / np.maximum(1, size)
        if size.max() < 1e-7:
            break
    return T


def fit_amplitudes(
    samples: Samples, crossover: float, goal: float, last_goal: float
) -> list[Amplitude]:
    """One fit for each interval from q = 0 to the last sample, to a goal for the rms error of T.

    The last interval, where every channel is open, has a goal of its own.
    """
    thresholds = samples.channels.thresholds
    starts, firsts = np.unique(thresholds, return_index=True)
    fits = []
    for k, low in enumerate(starts):
        last = k + 1 == starts.size
        interval = Interval(
            samples.channels,
            low,
            samples.q[-1] if last else starts[k + 1],
            opened=len(thresholds) if last else firsts[k + 1],
            ends=tuple(firsts[max(k - 1, 0) :] if last else firsts[k : k + 2]),
            crossover=crossover,
        )
        fits.append(
            Amplitude(interval, _fit_interval(samples, interval, last_goal if last else goal))
        )
    return fits


def _fit_interval(samples: Samples, interval: Interval, goal: float) -> Approximant:
    q, thresholds = samples.q, samples.channels.thresholds
    usable = ~np.isin(q, thresholds)
    inside = np.flatnonzero(usable & (q > interval.low) & (q <= interval.high))
    beyond = np.flatnonzero(usable & (q > interval.high))
    further = thresholds[thresholds > interval.high]
    if further.size and beyond.size:
        # Stay clear of the next branch point, unless that leaves too little to fit.
        clear = np.sum(q[beyond] < interval.high + 0.75 * (further[0] - interval.high))
        beyond = beyond[: max(int(clear), 2 * _MIRRORED - inside.size, 3)]
    beyond = beyond[: max(_BEYOND, inside.size // 2)]

    lower, upper = (np.flatnonzero(thresholds == end) for end in (interval.low, interval.high))
    none = np.empty(0, dtype=np.intp)
    mirrored = max(_MIRRORED, inside.size // 30)
    arms = [(inside, none), (beyond, none), (inside[:mirrored], lower), (beyond[:mirrored], upper)]
    parts = [_arm(samples, interval, rows, flipped) for rows, flipped in arms if rows.size]
    z, values, weights = (np.concatenate(part) for part in zip(*parts, strict=True))
    stops = np.unique(np.concatenate([[interval.low], q[inside], [interval.high]]))
    return approximate(z, values, weights, interval.variable(samples.channels.momenta(stops)), goal)


def _arm(
    samples: Samples, interval: Interval, rows: IntArray, flipped: IntArray
) -> tuple[ComplexArray, ComplexArray, FloatArray]:
    """z, the fitted functions and their weights at these samples, with some momenta reversed."""
    momenta = samples.channels.momenta(samples.q[rows])
    S = np.nan_to_num(samples.S[rows])
    T = (S - np.eye(S.shape[-1])) / 2j
    signs = np.ones(S.shape[-1])
    trust = np.ones((rows.size, 1))
    if flipped.size:
        # t⁻¹ + i Q^(2L+1) is even in each momentum.
        block = S[:, flipped][:, :, flipped]
        T = T - 2j * T[:, :, flipped] @ np.linalg.pinv(block) @ T[:, flipped]
        signs[flipped] = -1
        trust = np.linalg.svd(block, compute_uv=False)[:, -1:] ** 2
    a, b = interval.elements
    if samples.sigma is not None:
        trust = trust * np.median(samples.sigma) / samples.sigma[rows][:, a, b]
    law = interval.law(momenta, signs)
    # The coupling to a closed channel can be huge, and is then known to relative accuracy only.
    weights = trust * np.abs(law) / np.maximum(1, np.abs(T[:, a, b]))
    return interval.variable(signs * momenta), T[:, a, b] / law, weights
