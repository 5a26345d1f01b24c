"""Values at random from a posterior, corrected until they meet the data as it promised."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Generic

import numpy as np
import scipy

from marchenko._inference.forward import ForwardModel, P
from marchenko._util.arrays import BoolArray, FloatArray, IntArray, ReadOnlyArrays, frozen
from marchenko._util.errors import NumericalError

_CLOSE = 0.3  # Of the posterior's own spread in the residuals: how well a point must meet its aim.
_CORRECTIONS = 8  # At each curb.
# A correction costs as much as a miss that is close enough if it moves the values by this share of
# their deviations, or by this share of the change at which linear theory ends.
_USUAL_SHIFT, _USUAL_STRAIN = 0.3, 0.02
_MOST_SHIFT = 0.7  # In those deviations. A draw that needs more is no longer one of the posterior.
_HOPELESS_SHIFT = 2 * _MOST_SHIFT  # Later corrections seldom take back half of an earlier one.
_HOPELESS_MISS = 1.0  # Rows are pure numbers, and no linear step undoes a miss of their own size.
# Of the miss before a correction: how closely the Jacobian must foretell the next to serve again.
_FORETOLD = 0.2
_RIDGE = 1e-5  # The cost of a unit of c, for columns of a root that are not independent.
_CURBS = (0, *np.logspace(-2, 4, 7))  # Times the square of a change, in units of the nonlinear one.
_ALIKE_STRAIN = 0.8  # A curb that leaves more of a strain that failed is not worth a try.
# Of the usual spread of a sample: how closely the best known are held. Those at low energy fix the
# scattering length, but others are tiny only because a barrier keeps the wave from V.
_TIGHTEST = 0.05
_FINEST = 1e-10  # No residual is computed better than this.
_AIMED_SHARE = 0.85  # Of the misfit that a draw may have. The rest is room to miss the aim.


@dataclass(frozen=True, eq=False)
class Component(ReadOnlyArrays):
    """One prior's share of the posterior, linearised about its likeliest values."""

    family: str
    weight: float
    peak: FloatArray
    mean: FloatArray
    root: FloatArray  # (values, any), of the covariance

    def __post_init__(self) -> None:
        for array in (self.peak, self.mean, self.root):
            frozen(array)


@dataclass(frozen=True, eq=False)
class Gate:
    """What a draw must pass to count as meeting the data."""

    rows: BoolArray
    most: float  # the norm of the residuals in those rows

    def misfit(self, residual: FloatArray) -> float:
        """As a share of the most."""
        return float(np.linalg.norm(residual[self.rows])) / self.most

    def share_of(self, change: FloatArray, residual: FloatArray) -> float:
        """How much of a change, up to all, can be taken from a residual that is within the aim."""
        x, d = residual[self.rows] / self.most, change[self.rows] / self.most
        if np.linalg.norm(x - d) <= _AIMED_SHARE:
            return 1.0
        room = max(_AIMED_SHARE**2 - float(x @ x), 0.0)
        return float((x @ d + np.sqrt((x @ d) ** 2 + room * (d @ d))) / (d @ d))


@dataclass(frozen=True, eq=False)
class Aim:
    """The residual that linear theory promises, and how far each row may be from it."""

    residual: FloatArray
    leeway: FloatArray

    @classmethod
    def within(cls, spread: FloatArray, residual: FloatArray, owners: IntArray) -> Aim:
        """`spread` is the posterior's deviation of each row, and `owners` its sample or −1."""
        owned = owners >= 0
        samples = np.sqrt(np.bincount(owners[owned], spread[owned] ** 2))
        samples = np.hypot(samples, _TIGHTEST * np.median(samples)) * np.sqrt(2 * samples.size)
        leeway = np.where(owned, samples[owners], spread * np.sqrt(np.sum(~owned)))
        return cls(residual, np.hypot(leeway, _FINEST))


@dataclass(frozen=True, eq=False)
class Draw(Generic[P]):
    point: P
    linear: FloatArray  # The values that the normal law gave, before any correction.


@dataclass(frozen=True, eq=False)
class Sketch(Generic[P]):
    """A cheaper model of some of the rows, which the others follow."""

    forward: ForwardModel[P]
    peaks: Sequence[P]
    rows: BoolArray
    owners: IntArray


def draw_points(
    forward: ForwardModel[P],
    components: Sequence[Component],
    peaks: Sequence[P],
    owners: IntArray,
    gate: Gate,
    rng: np.random.Generator,
) -> Iterator[Draw[P]]:
    """Without end. `peaks` are the points at each component's peak; the first passes the gate."""
    return (job() for job in draw_jobs(forward, components, peaks, owners, gate, rng))


def draw_jobs(
    forward: ForwardModel[P],
    components: Sequence[Component],
    peaks: Sequence[P],
    owners: IntArray,
    gate: Gate,
    rng: np.random.Generator,
    sketch: Sketch[P] | None = None,
) -> Iterator[Callable[[], Draw[P]]]:
    """The same as work that has its random numbers, and so may be done in any order.

    With a `sketch` the corrections go by its rows alone. The gate judges all rows even then.
    """
    guide = sketch or Sketch(forward, peaks, np.ones(owners.size, dtype=bool), owners)
    weights = np.array([part.weight for part in components])
    weights *= [gate.misfit(peak.residual) < _AIMED_SHARE for peak in peaks]
    roots = [np.column_stack([part.root, np.ravel(part.mean - part.peak)]) for part in components]
    carriers = [Carrier(guide.forward, *own) for own in zip(guide.peaks, roots, strict=True)]
    responses = [forward.jacobian(peak) @ root for peak, root in zip(peaks, roots, strict=True)]
    spreads = [np.linalg.norm(response, axis=1) for response in responses]

    def drawn(k: int, c: FloatArray) -> Draw[P]:
        peak, change = peaks[k], responses[k] @ c
        share = np.where(gate.rows, gate.share_of(change, peak.residual), 1)
        spread, residual = share * spreads[k], peak.residual - share * change
        aim = Aim.within(spread[guide.rows], residual[guide.rows], guide.owners)
        moved = carriers[k].carry(c, aim)
        if sketch:
            moved = forward.near(peak, moved.values) or peak
        linear = peak.values + (roots[k] @ c).reshape(peak.values.shape)
        return Draw(moved if gate.misfit(moved.residual) <= 1 else peak, linear)

    # Steps of the golden ratio give each component its share of even a few draws.
    for place in count(rng.random(), (np.sqrt(5) - 1) / 2):
        k = int(np.searchsorted(np.cumsum(weights), place % 1 * weights.sum()))
        yield partial(drawn, k, np.append(rng.normal(size=components[k].root.shape[1]), 1))


class Carrier(Generic[P]):
    """Takes a point to values + root c, and corrects it until it has the residual of an aim.

    Where the data leave the values free, the change can be far too large for linear theory. It is
    then curbed there, and kept elsewhere.
    """

    def __init__(self, forward: ForwardModel[P], point: P, root: FloatArray) -> None:
        self._forward, self._point, self._root = forward, point, root
        metric = forward.nonlinearity(point.values).reshape(-1, 1)
        _, self._excesses, self._axes = np.linalg.svd(metric * root, full_matrices=False)
        sizes = np.linalg.norm(root, axis=1, keepdims=True) + np.finfo(float).tiny
        # Gives the mean square of a change, in standard deviations of each value.
        self._in_band = (root / sizes).T @ (root / sizes) / len(root)
        # A correction is not weighed by c: that would bar the very changes that the data see best.
        nonlinear = self._axes.T * self._excesses**2 @ self._axes
        self._stiffness = self._in_band / _USUAL_SHIFT**2 + nonlinear / _USUAL_STRAIN**2
        self._stiffness += _RIDGE * np.eye(root.shape[1])

    def carry(self, c: FloatArray, aim: Aim) -> P:
        """The point itself if no curb helps."""
        along, failed = self._axes @ c, np.inf
        for curb in _CURBS:
            kept = along / (1 + curb * self._excesses**2)
            strain = float(np.linalg.norm(self._excesses * kept))
            if strain < _ALIKE_STRAIN * failed or curb == _CURBS[-1]:
                if carried := self._corrected(c - (along - kept) @ self._axes, aim):
                    return carried
                failed = strain
        return self._point

    def _corrected(self, c: FloatArray, aim: Aim) -> P | None:
        forward, point, root = self._forward, self._point, self._root
        shift, least, foretold = np.zeros(c.size), np.inf, None
        for left in reversed(range(_CORRECTIONS)):
            change = (root @ (c + shift)).reshape(point.values.shape)
            trial = forward.near(point, point.values + change)
            if trial is None:
                break
            miss = (trial.residual - aim.residual) / aim.leeway
            if (size := float(np.linalg.norm(miss))) < _CLOSE and trial.faults <= point.faults:
                return trial if self._is_within(shift, _MOST_SHIFT) else None
            is_wild = np.abs(trial.residual - aim.residual).max() > _HOPELESS_MISS
            if size > least or not left or is_wild:
                break
            try:
                if foretold is None or np.linalg.norm(miss - foretold) > _FORETOLD * least:
                    response = forward.jacobian(trial) @ root
                    response /= aim.leeway[:, None]
                    lower = np.linalg.cholesky(response.T @ response + _CLOSE**2 * self._stiffness)
                step = scipy.linalg.lapack.dpotrs(lower.T, miss @ response)[0]
            except (NumericalError, np.linalg.LinAlgError):
                break  # As when rounding drowns the stiffness.
            shift, least, foretold = shift + step, size, miss - response @ step
            if not self._is_within(shift, _HOPELESS_SHIFT):
                break
        return None

    def _is_within(self, shift: FloatArray, deviations: float) -> bool:
        return bool(shift @ self._in_band @ shift < deviations**2)
