"""Values at random from a posterior, corrected until they meet the data as it promised."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Generic

import numpy as np

from marchenko._inference.forward import ForwardModel, P
from marchenko._util.arrays import BoolArray, FloatArray, IntArray, ReadOnlyArrays, frozen
from marchenko._util.errors import NumericalError

_CLOSE = 0.3  # Of the posterior's own spread in the residuals: how well a point must meet its aim.
_CORRECTIONS = 8  # At each curb.
# A correction costs as much as a miss that is close enough if it moves the values by this share of
# their deviations, or by this share of the change at which linear theory ends.
_USUAL_SHIFT, _USUAL_STRAIN = 0.3, 0.02
_MOST_SHIFT = 0.7  # In those deviations. A draw that needs more is no longer one of the posterior.
_RIDGE = 1e-5  # The cost of a unit of c, for columns of a root that are not independent.
_CURBS = (0, *np.logspace(-2, 4, 7))  # Times the square of a change, in units of the nonlinear one.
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


def draw_points(
    forward: ForwardModel[P],
    components: Sequence[Component],
    peaks: Sequence[P],
    owners: IntArray,
    gate: Gate,
    rng: np.random.Generator,
) -> Iterator[Draw[P]]:
    """Without end. `peaks` are the points at each component's peak; the first passes the gate."""
    weights = np.array([part.weight for part in components])
    weights *= [gate.misfit(peak.residual) < _AIMED_SHARE for peak in peaks]
    roots = [np.column_stack([part.root, np.ravel(part.mean - part.peak)]) for part in components]
    carriers = [Carrier(forward, peak, root) for peak, root in zip(peaks, roots, strict=True)]
    responses = [forward.jacobian(peak) @ root for peak, root in zip(peaks, roots, strict=True)]
    # Steps of the golden ratio give each component its share of even a few draws.
    for place in count(rng.random(), (np.sqrt(5) - 1) / 2):
        k = int(np.searchsorted(np.cumsum(weights), place % 1 * weights.sum()))
        peak, c = peaks[k], np.append(rng.normal(size=components[k].root.shape[1]), 1)
        change, spread = responses[k] @ c, np.linalg.norm(responses[k], axis=1)
        share = np.where(gate.rows, gate.share_of(change, peak.residual), 1)
        aim = Aim.within(share * spread, peak.residual - share * change, owners)
        moved = carriers[k].carry(c, aim)
        linear = peak.values + (roots[k] @ c).reshape(peak.values.shape)
        yield Draw(moved if gate.misfit(moved.residual) <= 1 else peak, linear)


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
        strains = (curb * self._excesses**2 for curb in _CURBS)
        curbed = (c - x / (1 + x) * (self._axes @ c) @ self._axes for x in strains)
        return next(filter(None, (self._corrected(own, aim) for own in curbed)), self._point)

    def _corrected(self, c: FloatArray, aim: Aim) -> P | None:
        forward, point, root = self._forward, self._point, self._root
        shift, least = np.zeros(c.size), np.inf
        for _ in range(_CORRECTIONS):
            change = (root @ (c + shift)).reshape(point.values.shape)
            trial = forward.near(point, point.values + change)
            if trial is None:
                break
            miss = (trial.residual - aim.residual) / aim.leeway
            if (size := float(np.linalg.norm(miss))) < _CLOSE and trial.faults <= point.faults:
                return trial if shift @ self._in_band @ shift < _MOST_SHIFT**2 else None
            if size > least:
                break
            try:
                least, response = size, forward.jacobian(trial) @ root / aim.leeway[:, None]
                normal = response.T @ response + _CLOSE**2 * self._stiffness
                shift += np.linalg.solve(normal, response.T @ miss)
            except (
                NumericalError,
                np.linalg.LinAlgError,
            ):  # As when rounding drowns the stiffness.
                break
        return None
