"""Starts on a chosen branch of the phase.

S fixes a phase only to 180°, so a descent stays on the branch on which it began. The absolute
phase, which counts the nodes of the wave, has no such ambiguity and is far closer to linear in V.
Branch 0 follows the samples from their value at q = 0, and branch k has k more nodes.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from marchenko._inference.descent import Fit, Goal, Problem, descend
from marchenko._inference.forward import Point, Start
from marchenko._inference.noise import Noise
from marchenko._inference.prior import Prior
from marchenko._inverse.refine.measurements import Measurements, Solved
from marchenko._physics.parametrisation import followed_phase
from marchenko._physics.samples import open_determinant
from marchenko._util.arrays import FloatArray
from marchenko._util.errors import NumericalError

_ABOVE_BARRIERS = 1 / 3  # Of q_max. Below may lie narrow resonances, where the phase jumps.
_AIMED_SAMPLES = 16  # The absolute phase is smooth, and so many pin it down.
_LINEAR_TURN = 2 * np.pi  # The change over which it is about linear in V.
_PHASE_ERROR = 0.05  # In radians: near enough for S to be linear in what is left.
_REACHED = 4.0  # Times that: a misfit past which the branch is out of reach.
_UNLIKELY = 6.0  # In log evidence. The right branch is seldom even 3 behind in such a fit.
_HIDING_L = 2  # The least l whose barrier can hide a state from the samples.
_STAND_IN_CORE = 0.6, 1.1  # Times that core, of which the well around it hides a part.


class Branches:
    """Finds starts by rough fits of the absolute phase. Data that lack it have but one branch."""

    def __init__(self, data: Measurements, problem: Problem[Solved], prior: Prior) -> None:
        samples, determinants = data.samples, open_determinant(data.samples)
        whole = np.flatnonzero(~np.isnan(determinants))
        q = samples.q[whole]
        self._data, self._problem, self._prior = data, problem, prior
        self._costs: dict[int, float] = {}  # of the rough fit of each branch that was tried
        self._upper: Measurements | None = None
        self._lowest = 0
        if (above := np.flatnonzero(q > _ABOVE_BARRIERS * samples.q[-1])).size:
            rows = np.unique(np.searchsorted(q, np.linspace(q[above[0]], q[-1], _AIMED_SAMPLES)))
            phases = followed_phase(q, determinants[whole]) + np.pi * len(samples.bound_states)
            self._upper, self._phases = data.of_rows(whole[rows]), phases[rows]
            # Below the first sample the phase can have fallen no faster than that of a hard sphere.
            rise = phases[0] - np.pi * len(samples.bound_states)
            self._lowest = -int(max(rise + q[0] * data.grid.r_max, 0) / np.pi)

    def of(self, point: Solved) -> int:
        if self._upper is None:
            return 0
        return round(float(np.median(self._upper.phases(point.values) - self._phases)) / np.pi)

    def settle(self, fit: Fit[Solved]) -> None:
        """Take the branch of a fit that meets the data as tried, and as a rival for the others."""
        if self._upper is not None:
            self._aim(self._upper, self.of(fit.point), fit.point.values, np.inf, fit.model.scales)

    def next_start(
        self, best: int, wells: Sequence[FloatArray], *, desperate: bool
    ) -> Start[Solved] | None:
        """From the shallow or the deep well, on branch 0 or a new one next to the `best` so far.

        A branch whose rough fit is far less likely than another's is left out, unless `desperate`.
        """
        for branch in (0, *range(min(best, 0), best + 2), max(min(best, 0) - 1, self._lowest)):
            if self._upper is None or branch in self._costs:
                continue
            rival = np.inf if desperate else min(self._costs.values(), default=np.inf) + _UNLIKELY
            if (
                values := self._aim(self._upper, branch, wells[branch > 0], rival, None)
            ) is not None:
                with suppress(ValueError, NumericalError):
                    return Start(self._data.at(values), marching=True)
        return None

    def _aim(
        self,
        upper: Measurements,
        branch: int,
        values: FloatArray,
        rival: float,
        scales: FloatArray | None,
    ) -> FloatArray | None:
        """A rough fit of that branch from these values, if it gets there and rivals that cost."""
        self._costs[branch] = np.inf
        with suppress(ValueError, NumericalError):
            forward = _AbsolutePhases(upper, self._phases + branch * np.pi)
            point = forward.followed(upper.at(values))
            aimed = Problem(forward, forward.noise(point), self._problem.centre, self._problem.bar)
            logs = None if scales is None else np.append(scales, [0, 0])
            fit = descend(
                aimed, self._prior, Start(point), Goal(rival, rough=True, enough=1.0), logs
            )
            if fit.excess < _REACHED and fit.cost < rival:
                self._costs[branch] = fit.cost
                return fit.point.values
        return None


def may_lack_a_node(data: Measurements, values: FloatArray, resolved_radius: float) -> bool:
    """Whether V has the core that takes the place of a state which no sample touches.

    Removing such a state from a well leaves S as it is, and adds (4l + 6)/r² at small r.
    """
    l, r = np.array(data.samples.channels.l), data.grid.nodes
    diagonal = np.equal(*data.grid.pairs)
    shares = (values[diagonal] * r**2)[:, r >= resolved_radius].max(axis=1, initial=0) / (4 * l + 6)
    low, high = _STAND_IN_CORE
    return bool(
        np.any(data.measured[diagonal] & (l >= _HIDING_L) & (low < shares) & (shares < high))
    )


@dataclass(frozen=True, eq=False)
class _Followed(Point):
    solved: Solved


class _AbsolutePhases:
    """A forward model of the sum of the eigenphases at each q, and then the bound states."""

    def __init__(self, data: Measurements, wanted: FloatArray) -> None:
        self._data, self._wanted = data, wanted

    def noise(self, point: _Followed) -> Noise:
        size, error = point.residual.size, _PHASE_ERROR / _LINEAR_TURN
        owners = np.where(np.arange(size) < self._wanted.size, np.arange(size), -1)
        return Noise(
            errors=np.full(size, error),
            owners=owners,
            shares=np.ones(size),
            watched=np.ones(size, dtype=bool),
            typical=error,
            stated=True,
            moves=np.zeros((size, 0)),
            least_stray=np.inf,
        )

    def followed(self, solved: Solved) -> _Followed:
        misses = self._wanted - self._data.phases(solved.values)
        residual = np.append(misses, solved.residual[self._data.s_rows :]) / _LINEAR_TURN
        return _Followed(solved.values, residual, solved.faults, solved)

    def near(self, point: _Followed, values: FloatArray) -> _Followed | None:
        solved = self._data.near(point.solved, values)
        return None if solved is None else self.followed(solved)

    def jacobian(self, point: _Followed) -> FloatArray:
        return self._data.phase_jacobian(point.solved) / _LINEAR_TURN

    def nonlinearity(self, values: FloatArray) -> FloatArray:
        return self._data.nonlinearity(values)

    def oddity(self, point: _Followed) -> float:
        return 0.0
