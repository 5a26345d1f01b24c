"""A start with a narrow resonance just where a few neighbouring samples show one.

No descent finds that. S changes only within a width of the resonance, so one in the wrong place
does best to hide between two samples. But its energy is close to linear in V, and can be held by a
further row of data until all else fits.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import scipy

from marchenko._inference.descent import Fit, Goal, Problem, descend
from marchenko._inference.forward import Point, Start
from marchenko._inverse.refine.measurements import Measurements, Solved
from marchenko._physics.samples import open_determinant
from marchenko._util.arrays import FloatArray
from marchenko._util.errors import NumericalError

_PRECISION = 1e-7  # Relative, of a resonance's momentum. No table shows one that is narrower.
_LOWEST = 1e-5  # Of q_max, from where it is sought.


@dataclass(frozen=True, eq=False)
class _Resonance:
    momentum: float
    half_width: float
    background: FloatArray  # the absolute phase at each sample, without the resonance


def starts_with_resonance(
    data: Measurements, problem: Problem[Solved], fit: Fit[Solved], starts: Iterable[Start[Solved]]
) -> Iterator[Start[Solved]]:
    """If the fit's strays show a resonance: starts with a node for it, and that in its place."""
    if (wanted := _flanked(data, fit)) is None:
        return
    forward = _Pinned(data, wanted)
    noise = fit.model.linear.noise.with_row(2 * wanted.momentum * wanted.half_width / forward.unit)
    pinned = Problem(forward, noise, problem.centre, problem.bar)
    for start in starts:
        if round((data.phases(start.point.values)[-1] - wanted.background[-1]) / np.pi) == 1:
            with suppress(ValueError, NumericalError):
                first = Start(forward.held(start.point), start.marching)
                yield Start(descend(pinned, fit.model.prior, first, Goal(rough=True)).point.free)


def _flanked(data: Measurements, fit: Fit[Solved]) -> _Resonance | None:
    """One that the fit lacks, if the phase at two of its strays is too high and then too low.

    The cotangent of what a resonance adds to the phase falls linearly, through 0 at its centre.
    """
    samples, strays = data.samples, fit.model.linear.noise.strays
    below = np.array([k for k in strays if k + 1 in strays], dtype=int)
    if not below.size:
        return None
    background, own = data.phases(fit.point.values), np.ones(data.known.shape, dtype=complex)
    own[data.known] = data.own_elements(fit.point)
    misses = np.angle(open_determinant(samples)) / 2 - background
    # Where elements are unmeasured, the first channel's phase has to stand for the sum.
    slopes = np.tan(
        np.where(np.isnan(misses), np.angle(samples.S[:, 0, 0] * own[:, 0].conj()) / 2, misses)
    )
    products = np.nan_to_num(np.maximum(slopes[below], 0) * -slopes[below + 1])
    if not products.max() > 0:
        return None
    k = below[products.argmax()]
    half_width = (samples.q[k + 1] - samples.q[k]) / (1 / slopes[k] - 1 / slopes[k + 1])
    momentum = samples.q[k] + half_width / slopes[k]
    if hidden := data.hidden_states(fit.point):  # The fit has it, but in the wrong place.
        background[min(hidden, key=lambda above: abs(above - k)) :] -= np.pi
    return _Resonance(float(momentum), float(half_width), background)


@dataclass(frozen=True, eq=False)
class _Held(Point):
    free: Solved
    momentum: float  # of the resonance


class _Pinned:
    """The measurements, and then the energy of the resonance."""

    def __init__(self, data: Measurements, wanted: _Resonance) -> None:
        self._data, self._wanted = data, wanted
        self.unit = float(self._data.samples.q[-1] ** 2)

    def held(self, point: Solved) -> _Held:
        def lead(q: float) -> float:
            background = np.interp(q, self._data.samples.q, self._wanted.background)
            return float(self._data.at_momentum(q).phases(point.values)[0] - background - np.pi / 2)

        q = self._data.samples.q[-1]
        momentum = scipy.optimize.brentq(lead, _LOWEST * q, q, rtol=_PRECISION)
        residual = np.append(point.residual, (self._wanted.momentum**2 - momentum**2) / self.unit)
        return _Held(point.values, residual, point.faults, point, momentum)

    def near(self, point: _Held, values: FloatArray) -> _Held | None:
        with suppress(ValueError):  # The step has lost the resonance.
            free = self._data.near(point.free, values)
            return None if free is None else self.held(free)
        return None

    def jacobian(self, point: _Held) -> FloatArray:
        there = self._data.at_momentum(point.momentum)
        turns, free = (
            there.phase_jacobian(there.at(values))[0].reshape(values.shape)
            for values in (point.values, 0 * point.values)
        )
        # A constant added to the diagonal of V moves all phases along the energy by as much.
        slope = (turns - free)[np.equal(*self._data.grid.pairs)].sum()
        if not slope:
            raise NumericalError("the resonance is too narrow to be followed")
        return np.vstack([self._data.jacobian(point.free), turns.ravel() / slope / self.unit])

    def nonlinearity(self, values: FloatArray) -> FloatArray:
        return self._data.nonlinearity(values)

    def oddity(self, point: _Held) -> float:
        return 0.0
