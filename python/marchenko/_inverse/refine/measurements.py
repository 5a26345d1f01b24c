"""What was measured, as a vector of residuals, and its exact Jacobian."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from marchenko._core import (
    Potential as NativePotential,
    bound_spectrum,
    scatter as native_scatter,
    sensitivity,
    wave_functions as native_wave_functions,
    wave_phases,
)
from marchenko._direct.misfit import measured_open
from marchenko._direct.solver import Spectrum, native_potential
from marchenko._inference.forward import Point
from marchenko._inverse.refine.grid import Grid
from marchenko._physics.channels import both_open, is_charged, slopes
from marchenko._physics.data import BoundState
from marchenko._physics.samples import Samples
from marchenko._util.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from marchenko._util.errors import NumericalError

_POLE_DISTANCE = 1e-3  # Relative, in κ², at which the pole of the wave function is averaged out.
_UNTOUCHED = 0.8  # Of the 180° of a resonance. If so much lies between two samples, they miss it.
_HIDDEN_STATE_ODDS = 5.0  # −log of the odds that a table hides a resonance, and just there.
_ROUGH_ERROR = 1e-4  # Of S, where a few samples only steer the search.
E_FOLDS = 690  # Just within the range of a double.


@dataclass(frozen=True, eq=False)
class Solved(Point):
    """A potential's values (elements, nodes), and how it misses the data.

    Its faults are the given states that it lacks, plus others that the data could feel.
    """

    states: Spectrum
    phase: float  # as `Grid.phase`


class Measurements:
    """Rows are Re and Im of each known element, then κ and the constants of each bound state.

    A state's rows are relative differences, so that all rows are pure numbers.
    """

    def __init__(self, samples: Samples, grid: Grid, error: float, threads: int) -> None:
        """The direct solver stays well within `error` of S."""
        self.samples, self.grid = samples, grid
        self._tolerance, self._threads = error / 100, threads
        self.known = ~np.isnan(samples.S[:, *grid.pairs])
        self.measured: BoolArray = np.asarray(self.known.any(axis=0))  # for each element of V
        self._elements = samples.S[:, *grid.pairs][self.known]
        # The search may pass through a state this shallow. Behind a Coulomb barrier it would come
        # to rest there, as κ² then moves evenly through zero.
        self._unfelt = 0.0 if is_charged(samples.channels) else float(samples.q[0]) / 10
        self.s_rows = 2 * self._elements.size
        self.owners: IntArray = self.by_row(np.nonzero(self.known)[0], -1)  # each row's sample
        self.open_rows: BoolArray = self.by_row(
            measured_open(samples)[:, *grid.pairs][self.known], False
        )

    def by_row(self, of_elements: NDArray[Any], of_states: float) -> NDArray[Any]:
        """A value for each row, from one for each known element and one for all states' rows."""
        state_rows = len(self.samples.bound_states) * (1 + self.grid.channels)
        return np.append(np.repeat(of_elements, 2), np.full(state_rows, of_states))

    def of_rows(self, rows: IntArray) -> Measurements:
        """Of these samples alone, and without their errors."""
        return self._of(self.samples.q[rows], self.samples.S[rows])

    def thinned(self, kept: BoolArray) -> Measurements:
        """The same, but solved as finely as this one."""
        other = self.of_rows(np.flatnonzero(kept))
        other._tolerance = self._tolerance
        return other

    def at_momentum(self, q: float) -> Measurements:
        """Of an open block of zeros at q, to get at the potential's own."""
        opened = both_open(self.samples.channels, np.array([q]))
        return self._of(np.array([q]), np.where(opened, 0j, np.nan))

    def _of(self, q: FloatArray, S: ComplexArray) -> Measurements:
        part = replace(self.samples, q=q, S=S, sigma=None, covariance=None)
        other = Measurements(part, self.grid, _ROUGH_ERROR, self._threads)
        other._unfelt = self._unfelt
        return other

    def own_elements(self, point: Solved) -> ComplexArray:
        """The potential's values of the known elements of S."""
        return np.asarray(self._elements - point.residual[: self.s_rows].view(np.complex128))

    def at(self, values: FloatArray) -> Solved:
        return self._solved(values, self.grid.phase(values))

    def _solved(self, values: FloatArray, phase: float) -> Solved:
        channels, given = self.samples.channels, self.samples.bound_states
        native = self._native(values)
        S = native_scatter(native, channels._native, self.samples.q, self._tolerance, self._threads)
        rows = [(self._elements - S[:, *self.grid.pairs][self.known]).view(np.float64)]
        found = bound_spectrum(native, channels._native, self.grid.radii, self._tolerance)
        if given and found:
            self._require_in_range(found[0][0])
        rows += [_state_miss(state, *own[:2])[0] for state, own in zip(given, found, strict=False)]
        rows += [np.ones(1 + len(channels)) for _ in given[len(found) :]]
        residual = np.concatenate(rows)
        if not np.isfinite(residual).all():
            raise NumericalError("S or a bound state's constants overflow")
        surplus = sum(kappa > self._unfelt for kappa, _, _ in found[len(given) :])
        return Solved(values, residual, surplus + len(given[len(found) :]), found, phase)

    def count_states(self, values: FloatArray) -> float:
        """Infinite if they are past what the direct solver takes."""
        channels = self.samples.channels._native
        try:
            return len(bound_spectrum(self._native(values), channels, np.empty(0), self._tolerance))
        except (ValueError, NumericalError):
            return np.inf

    def near(self, point: Solved, values: FloatArray) -> Solved | None:
        """The same for a step from `point`; None if it is too wild for the direct solver."""
        if not (phase := self.grid.phase(values)) < 2 * (point.phase + np.pi):
            return None
        try:
            return self._solved(values, phase)
        except (ValueError, NumericalError):
            return None

    def nonlinearity(self, values: FloatArray) -> FloatArray:
        """Weights for a change of the values, whose norm is about 1 where S stops being linear.

        That happens when it rivals V, or the kinetic energy of a wave as long as the radius.
        """
        x = self.grid.nodes + 1 / self.samples.q[-1]
        return np.asarray(np.sqrt(np.gradient(np.log(x))) / np.hypot(values, x**-2))

    def phases(self, values: FloatArray) -> FloatArray:
        """The sum of the eigenphases at each q, on the branch that vanishes at infinite energy."""
        return self._wave_phases(values) - self._free_phases

    @cached_property
    def _free_phases(self) -> FloatArray:
        return self._wave_phases(np.zeros((self.measured.size, self.grid.nodes.size)))

    def _wave_phases(self, values: FloatArray) -> FloatArray:
        channels = self.samples.channels._native
        return wave_phases(self._native(values), channels, self.samples.q, self._tolerance)

    def oddity(self, point: Solved) -> float:
        return _HIDDEN_STATE_ODDS * len(self.hidden_states(point))

    def hidden_states(self, point: Solved) -> list[int]:
        """For each resonance that no sample touches, the first sample above it."""
        steps = np.diff(self.phases(point.values), prepend=np.pi * len(point.states))
        if steps.max() < np.pi / 4:
            return []
        # The phase may fall steeply on both sides of the jump.
        widths = np.diff(self.samples.q, prepend=0)
        slopes = np.pad(np.divide(steps, widths, out=0 * steps, where=widths > 0)[1:], (2, 1))
        trend = np.minimum(slopes[:-2], slopes[2:]).clip(max=0) * widths
        trend[0] = 0
        jumps = np.floor((steps - trend) / np.pi + 1 - _UNTOUCHED).clip(min=0).astype(int)
        return list(map(int, np.repeat(np.arange(steps.size), jumps * (steps > np.pi / 4))))

    def jacobian(self, point: Solved) -> FloatArray:
        """−d(residual)/d(values), (rows, elements × nodes)."""
        native, grid = self._native(point.values), self.grid
        rows = sensitivity(
            native,
            self.samples.channels._native,
            self.samples.q,
            grid.radii,
            grid.weighted,
            self.known,
            point.residual.size - self.s_rows,
            self._tolerance,
            self._threads,
        )
        blocks = rows[self.s_rows :].reshape(-1, 1 + grid.channels, point.values.size)
        given = self.samples.bound_states
        regular = self._regular_parts(native, point.states, len(given))
        for k, (wanted, own, part) in enumerate(zip(given, point.states, regular, strict=False)):
            blocks[k] = _state_miss(wanted, *own[:2])[1] @ self._state_slopes(own[0], own[2], part)
        return rows

    def phase_jacobian(self, point: Solved) -> FloatArray:
        """The same with a row of `phases` for each sample: Im tr(S†δS)/2, over the open block."""
        (a, b), (sample, pair) = self.grid.pairs, np.nonzero(self.known)
        weights = measured_open(self.samples)[:, a, b] * np.where(a == b, 0.5, 1)
        own, slopes = weights[sample, pair] * self.own_elements(point), self.jacobian(point)
        real, imaginary = slopes[: self.s_rows : 2], slopes[1 : self.s_rows : 2]
        turns = own.real[:, None] * imaginary - own.imag[:, None] * real
        sums = np.add.reduceat(turns, np.searchsorted(sample, np.arange(self.samples.q.size)))
        return np.vstack([sums, slopes[self.s_rows :]])

    def _require_in_range(self, kappa: float) -> None:
        """The derivatives of a state need its growing partner all over the grid."""
        decay, reach = self.samples.channels.momenta(1j * kappa).imag.max(), self.grid.edges[-1]
        if decay * reach > E_FOLDS:
            raise NumericalError(
                f"a bound state falls by exp(-{decay * reach:.0f}) over the range of V, past what "
                f"a double holds; give an r_max under {0.9 * E_FOLDS / decay:.2g} fm"
            )

    def _native(self, values: FloatArray) -> NativePotential:
        potential = self.grid.potential(values)
        return native_potential(potential, self.samples.channels, self.grid.edges[-1])

    def _regular_parts(self, native: NativePotential, states: Spectrum, count: int) -> FloatArray:
        """φ_a = Ψ_a/(iˡ q_a) at q = iκ without its pole, for the first `count` states."""
        channels, levels = self.samples.channels, np.array([0.0, *(s[0] ** 2 for s in states)])
        squares = levels[1 : count + 1, None]
        if not squares.size:
            return np.empty(0)
        gaps = np.maximum(np.sort(np.abs(levels - squares))[:, 1:2], _POLE_DISTANCE * squares)
        q = 1j * np.sqrt(squares + _POLE_DISTANCE * gaps * [-1, 1]).ravel()
        psi = native_wave_functions(
            native, channels._native, q, self.grid.radii, self._tolerance, self._threads
        )
        psi = (psi / (1j ** np.array(channels.l) * channels.momenta(q))[:, None, None, :]).real
        return np.asarray((psi[::2] + psi[1::2]) / 2)

    def _state_slopes(self, kappa: float, u: FloatArray, regular: FloatArray) -> FloatArray:
        """δκ² = −⟨u|δV|u⟩/⟨u|dQ²/dq²|u⟩ and δC_a = −⟨u|δV|φ_a⟩, with φ the `regular` part.

        If dQ²/dq² is not 1 the second formula omits the change of ⟨u|dQ²/dq²|u⟩, which only slows
        convergence.
        """
        channels, grid = self.samples.channels, self.grid
        norm = 1 + grid.weights @ u**2 @ (slopes(channels, 1j * kappa)[0].real - 1)
        partners = np.concatenate([u[:, :, None] / (2 * kappa * norm), regular], axis=2)
        a, b = grid.pairs
        products = (
            u[:, a, None] * partners[:, b] + (a != b)[:, None] * u[:, b, None] * partners[:, a]
        )
        return np.asarray(-(products.T @ grid.weighted).reshape(1 + grid.channels, -1))


def state_sizes(state: BoundState) -> FloatArray:
    """What the differences of κ and of each constant are relative to."""
    sizes = np.maximum(np.abs(state.anc), np.abs(state.anc).max() / 10)
    return np.append(state.kappa, sizes * np.linalg.norm(state.anc / sizes))


def _state_miss(given: BoundState, kappa: float, anc: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A state's residuals, and minus their derivatives in κ and the constants.

    The constants change exponentially with V, so their common size enters by its logarithm.
    """
    sizes = state_sizes(given)[1:]
    wanted = given.anc / sizes
    sizes = sizes * np.copysign(1, anc / sizes @ wanted)
    length = np.hypot.reduce(np.abs(anc / sizes))  # The square may overflow.
    own = anc / sizes / length
    derivatives = np.eye(1 + anc.size) / given.kappa
    derivatives[1:, 1:] = (np.outer(wanted - own, own) + np.eye(anc.size)) / (length * sizes)
    return np.append(1 - kappa / given.kappa, wanted * (1 - np.log(length)) - own), derivatives
